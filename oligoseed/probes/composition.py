"""Measuring every window's composition and Tm, and choosing its length."""

import math
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes, Ints
from oligoseed.binding.melting import MeltingModel, melting_model, melting_point
from oligoseed.packed.layout import runs_of
from oligoseed.packed.planes import unpack
from oligoseed.packed.targets import Targets
from oligoseed.probes.filters import Filters, conditions_of
from oligoseed.probes.rules import Rule
from oligoseed.probes.windows import DUST_SCALE, Windows
from oligoseed.runtime.jit import kernel
from oligoseed.runtime.parallel import Workers
from oligoseed.sequences.alphabet import AMBIGUOUS
from oligoseed.settings.probes import ProbeSettings

_TRIPLETS_OF_64 = 62
_BASES_AT_ONCE = 1 << 20


class _Composition(NamedTuple):
    max_ambiguous: int
    gc: tuple[int, int]
    max_homopolymer: int
    #: Of equal triplets.
    max_pairs: int
    dust_per_pair: float


def measure_windows(
    targets: Targets, settings: ProbeSettings, filters: Filters, workers: Workers
) -> Windows:
    """From a range of lengths, each window takes the one with the Tm nearest to `filters.tm_aim`
    that the rules on composition allow."""
    shortest, *longer = settings.lengths
    best = _measure(targets, shortest, settings, filters, workers)
    if not longer:
        return best
    lengths, aim = np.full(len(best.rules), shortest, np.uint8), round(100 * (filters.tm_aim or 0))
    for length in longer:
        other = _measure(targets, length, settings, filters, workers)
        nearer = np.abs(other.tm - aim) < np.abs(best.tm - aim)
        better = (other.rules == Rule.OPEN) & (nearer | (best.rules != Rule.OPEN))
        for kept, new in zip(best[2:5], other[2:5], strict=True):
            np.copyto(kept, new, where=better)
        lengths[better] = length
    # Isoforms are compared in the longest windows, so a shorter one at the end would pass for new.
    layout, several = targets.layout, np.diff(targets.first_records) > 1
    for end in layout.ends[several[layout.owners] & (layout.ends - layout.starts >= longer[-1])]:
        best.rules[end - longer[-1] + 1 : end] = Rule.NONE
    return best._replace(longest=longer[-1], lengths=lengths)


def common_tm(
    targets: Targets, settings: ProbeSettings, filters: Filters, workers: Workers
) -> float:
    """What a range of lengths aims for: the middle of --tm, or the median at the middle length."""
    if isinstance(filters.tm, tuple):
        return sum(filters.tm) / 2
    for length in (settings.lengths[len(settings.lengths) // 2], settings.lengths[0]):
        windows = _measure(targets, length, settings, filters, workers)
        if len(temperatures := windows.tm[windows.rules == Rule.OPEN]):
            return round(float(np.median(temperatures)) / 100, 1)
    return 0


def _measure(
    targets: Targets, length: int, settings: ProbeSettings, filters: Filters, workers: Workers
) -> Windows:
    layout, size = targets.layout, targets.layout.size
    rules = np.full(size, Rule.NONE, np.uint8)
    windows = Windows(length, length, rules, np.zeros(size, np.int16), np.zeros(size, np.uint8))
    # DUST counts pairs of equal triplets. This scales it to what a 64-nt window would score.
    per_pair = _TRIPLETS_OF_64 / ((length - 2) * (length - 3))
    limits = _Composition(
        settings.max_ambiguous,
        filters.gc_counts(length),
        filters.max_homopolymer or length,
        length**2 if filters.max_dust is None else math.floor(filters.max_dust / per_pair + 1e-9),
        per_pair * DUST_SCALE,
    )
    model = melting_model(conditions_of(settings), length, settings.orientation == "antisense")
    spans = np.column_stack([layout.starts, layout.ends])
    shards = [spans[first:stop] for first, stop in runs_of(layout.starts, _BASES_AT_ONCE)]
    scans = workers.map(_scan_records, shards, targets.planes, model, limits, windows)
    list(workers.track("Measuring windows", scans, len(shards)))
    return windows


def _scan_records(
    spans: Ints, planes: Ints, model: MeltingModel, limits: _Composition, windows: Windows
) -> None:
    origin = int(spans[0, 0]) // 64 * 64 - 64
    codes = unpack(planes[origin // 64 : spans[-1, 1] // 64 + 2])
    part = Windows(windows.length, windows.length, *(values[origin:] for values in windows[2:]))
    _scan(spans - origin, codes, model, limits, part, np.empty(64, np.int64))


@kernel
def _scan(
    spans: Ints,
    codes: Codes,
    model: MeltingModel,
    limits: _Composition,
    windows: Windows,
    triplets: Ints,
) -> None:
    """Slide along each record: add the base that enters, judge, take off the one that leaves."""
    length, one = windows.length, np.uint64(1)
    for record in range(len(spans)):
        start, end = spans[record, 0], spans[record, 1]
        triplets[:] = 0
        gc = unknown = enthalpy = entropy = pairs = run = entering = leaving = 0
        long_run_start = -1
        for last in range(start, end):
            base, before = codes[np.uint64(last)], codes[np.uint64(last - 1)]
            gc += (base + 1) >> 1 & 1
            unknown += base == AMBIGUOUS
            run = (run if base == before and base != AMBIGUOUS else 0) + 1
            if run > limits.max_homopolymer:
                long_run_start = last - limits.max_homopolymer
            entering = (entering << 2 | base & 3) & 63
            if last > start:
                enthalpy += model.steps[before, base, 0]
                entropy += model.steps[before, base, 1]
            if last > start + 1:
                pairs += triplets[np.uint64(entering)]
                triplets[np.uint64(entering)] += 1
            if last - start < length - 1:
                continue

            first = np.uint64(last - length + 1)
            head, second = codes[first], codes[first + one]
            tm = melting_point(
                model,
                enthalpy + model.ends[head, 0] + model.ends[base, 0],
                entropy + model.ends[head, 1] + model.ends[base, 1],
                gc * (1 / length),
            )
            windows.tm[first] = np.floor(100 * tm + 0.5)
            windows.dust[first] = min(pairs * limits.dust_per_pair, 255)
            rule = Rule.COMPLEXITY.value if pairs > limits.max_pairs else Rule.OPEN.value
            rule = Rule.HOMOPOLYMER.value if long_run_start > last - length else rule
            rule = rule if limits.gc[0] <= gc <= limits.gc[1] else Rule.GC.value
            windows.rules[first] = Rule.AMBIGUOUS.value if unknown > limits.max_ambiguous else rule

            gc -= (head + 1) >> 1 & 1
            unknown -= head == AMBIGUOUS
            enthalpy -= model.steps[head, second, 0]
            entropy -= model.steps[head, second, 1]
            leaving = (head & 3) << 4 | (second & 3) << 2 | codes[first + one + one] & 3
            triplets[np.uint64(leaving)] -= 1
            pairs -= triplets[np.uint64(leaving)]
