"""Every window of the targets, and the cheap tests that are run on all of them."""

import math
import re
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed._jit import kernel
from oligoseed._parallel import Workers
from oligoseed.binding.melting import MeltingModel, melting_model, melting_point
from oligoseed.probes.filters import Filters, conditions_of
from oligoseed.probes.rules import Rule
from oligoseed.search.stretches import SLOT, SharedWords
from oligoseed.sequences.alphabet import (
    AMBIGUOUS,
    MOST_READINGS,
    count_readings,
    reverse_complement,
)
from oligoseed.sequences.layout import runs_of
from oligoseed.sequences.planes import marks_at, marks_from, unpack
from oligoseed.sequences.targets import Targets
from oligoseed.settings.probes import ProbeSettings

#: `Windows.dust` holds the score times this.
DUST_SCALE = 50
_TRIPLETS_OF_64 = 62
_BASES_AT_ONCE = 1 << 20
#: Tm is forgotten too, since the stretch limit comes before it.
_FORGOTTEN = sum(
    1 << rule for rule in (Rule.STRETCH, Rule.TM, Rule.IDENTITY, Rule.GAPPED_IDENTITY, Rule.ENERGY)
)


class Windows(NamedTuple):
    """Indexed by the layout position at which a window starts."""

    length: int
    rules: Codes
    #: In hundredths of a degree.
    tm: Array
    dust: Codes


class _Composition(NamedTuple):
    max_ambiguous: int
    gc: tuple[int, int]
    max_homopolymer: int
    #: Of equal triplets.
    max_pairs: int
    dust_per_pair: float


def scan_windows(
    targets: Targets, settings: ProbeSettings, filters: Filters, workers: Workers
) -> Windows:
    """Measure every window, and apply the rules that need no other sequence and no Tm range."""
    layout, length = targets.layout, settings.length
    size, antisense = layout.size, settings.orientation == "antisense"
    rules = np.full(size, Rule.NONE, np.uint8)
    windows = Windows(length, rules, np.zeros(size, np.int16), np.zeros(size, np.uint8))
    # DUST counts pairs of equal triplets. This scales it to what a 64-nt window would score.
    per_pair = _TRIPLETS_OF_64 / ((length - 2) * (length - 3))
    limits = _Composition(
        settings.max_ambiguous,
        filters.gc_counts(length),
        filters.max_homopolymer or length,
        length**2 if filters.max_dust is None else math.floor(filters.max_dust / per_pair + 1e-9),
        per_pair * DUST_SCALE,
    )
    model = melting_model(conditions_of(settings), length, antisense)
    spans = np.column_stack([layout.starts, layout.ends])
    shards = [spans[first:stop] for first, stop in runs_of(layout.starts, _BASES_AT_ONCE)]
    scans = workers.map(_scan_records, shards, targets.planes, model, limits, windows)
    list(workers.track("Measuring windows", scans, len(shards)))

    if settings.max_ambiguous and 4**settings.max_ambiguous > MOST_READINGS:
        _reject_too_degenerate(targets, windows)
    for motif in filters.forbid:
        marks = _motif_starts(targets, reverse_complement(motif) if antisense else motif)
        reject_holding(windows, marks, len(motif), Rule.MOTIF)
    if settings.avoid_masked:
        reject_holding(windows, _lower_case(targets), 1, Rule.MASKED)
    if settings.max_distance is not None:
        for start, end in zip(layout.starts.tolist(), layout.ends.tolist(), strict=True):
            far = rules[start : max(end - length - settings.max_distance, start)]
            far[far == Rule.OPEN] = Rule.DISTANCE
    return windows


def reject_holding(windows: Windows, marks: Ints, width: int, rule: Rule) -> None:
    """Reject the open windows that hold all `width` bases from a position with a mark."""
    if width <= windows.length:
        _reject_before(
            windows.rules, (0, len(windows.rules)), marks, windows.length - width, rule.value
        )


def reopen(windows: Windows, spans: Ints, words: SharedWords, blame: Array) -> None:
    """Within the spans, forget the limits on specificity, and reject by these words instead."""
    _reopen(windows.rules, spans, words, windows.length - words.size, blame)


def _reject_too_degenerate(targets: Targets, windows: Windows) -> None:
    unknown = np.cumsum(unpack(targets.planes) == AMBIGUOUS, dtype=np.uint8)
    positions = np.flatnonzero(windows.rules == Rule.OPEN)
    positions = positions[unknown[positions + windows.length - 1] != unknown[positions - 1]]
    readings = np.array(list(map(count_readings, targets.texts(positions, windows.length))))
    windows.rules[positions[readings > MOST_READINGS]] = Rule.AMBIGUOUS


def _motif_starts(targets: Targets, motif: str) -> Ints:
    """An ambiguity code in a probe spells the motif if any of its readings does."""
    from Bio.Data.IUPACData import ambiguous_dna_values as bases_of

    letters = ("".join(k for k, v in bases_of.items() if set(v) & set(bases_of[c])) for c in motif)
    pattern = re.compile(f"(?={''.join(f'[{some}]' for some in letters)})".encode(), re.IGNORECASE)
    flags = np.zeros(targets.layout.size, bool)
    for record, start in zip(targets.records, targets.layout.starts.tolist(), strict=True):
        flags[[start + found.start() for found in pattern.finditer(record.bases)]] = True
    return marks_from(flags)


def _lower_case(targets: Targets) -> Ints:
    flags = np.zeros(targets.layout.size, bool)
    for record, start in zip(targets.records, targets.layout.starts.tolist(), strict=True):
        flags[start : start + len(record.bases)] = np.frombuffer(record.bases, np.uint8) >= ord("a")
    return marks_from(flags)


def _scan_records(
    spans: Ints, planes: Ints, model: MeltingModel, limits: _Composition, windows: Windows
) -> None:
    origin = int(spans[0, 0]) // 64 * 64 - 64
    codes = unpack(planes[origin // 64 : spans[-1, 1] // 64 + 2])
    part = Windows(windows.length, *(values[origin:] for values in windows[1:]))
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


@kernel
def _reject_before(rules: Codes, span: tuple[int, int], marks: Ints, reach: int, rule: int) -> None:
    for start in range(span[0], span[1], 64):
        near = 0
        for offset in range(reach + 1):
            near |= marks_at(marks, start + offset)
        for i in range(min(span[1] - start, 64) if near else 0):
            at = np.uint64(start + i)
            rules[at] = rule if (near >> i & 1) & (rules[at] == Rule.OPEN.value) else rules[at]


@kernel
def _reopen(rules: Codes, spans: Ints, words: SharedWords, reach: int, blame: Array) -> None:
    for row in range(len(spans)):
        start, stop = spans[row, 0], spans[row, 1]
        for position in range(start, stop):
            rule = rules[np.uint64(position)]
            rules[np.uint64(position)] = Rule.OPEN.value if _FORGOTTEN >> rule & 1 else rule
        _reject_before(rules, (start, stop), words.marks, reach, Rule.STRETCH.value)
        for slot in range(start // SLOT, stop // SLOT + 1):
            blame[slot] = words.blame[slot]
