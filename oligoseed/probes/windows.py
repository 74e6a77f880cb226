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
from oligoseed.sequences.alphabet import AMBIGUOUS, decode, reverse_complement
from oligoseed.sequences.layout import Layout
from oligoseed.sequences.targets import Targets
from oligoseed.settings.probes import ProbeSettings

#: `Windows.dust` holds the score times this.
DUST_SCALE = 50
_TRIPLETS_OF_64 = 62
_SHARDS = 8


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
    size, antisense = len(layout.codes), settings.orientation == "antisense"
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
    spans = np.array_split(np.column_stack([layout.starts, layout.ends]), _SHARDS)
    list(workers.map(_scan_records, spans, layout, model, limits, windows))

    for motif in filters.forbid:
        marks = _motif_starts(layout, reverse_complement(motif) if antisense else motif)
        reject_holding(windows, marks, len(motif), Rule.MOTIF)
    if settings.avoid_masked:
        reject_holding(windows, _lower_case(targets), 1, Rule.MASKED)
    if settings.max_distance is not None:
        for start, end in zip(layout.starts.tolist(), layout.ends.tolist(), strict=True):
            far = rules[start : max(end - length - settings.max_distance, start)]
            far[far == Rule.OPEN] = Rule.DISTANCE
    return windows


def reject_holding(windows: Windows, marks: Array, width: int, rule: Rule) -> None:
    """Reject the open windows that hold all `width` bases from a position with a mark."""
    if width <= windows.length:
        _reject_before(windows.rules, marks, windows.length - width, int(rule))


def _motif_starts(layout: Layout, motif: str) -> Array:
    from Bio.Data.IUPACData import ambiguous_dna_values

    pattern = "".join(f"[{ambiguous_dna_values[code]}]" for code in motif)
    marks = np.zeros(len(layout.codes), np.uint32)
    marks[[found.start() for found in re.finditer(f"(?={pattern})", decode(layout.codes))]] = 1
    return marks


def _lower_case(targets: Targets) -> Array:
    marks = np.zeros(len(targets.layout.codes), np.uint32)
    for record, start in zip(targets.records, targets.layout.starts.tolist(), strict=True):
        marks[start : start + len(record.bases)] = np.frombuffer(record.bases, np.uint8) >= ord("a")
    return marks


def _scan_records(
    spans: Ints, layout: Layout, model: MeltingModel, limits: _Composition, windows: Windows
) -> None:
    _scan(spans, layout.codes, model, limits, windows, np.empty(64, np.int64))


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
def _reject_before(rules: Codes, marks: Array, reach: int, rule: int) -> None:
    distance = reach + 1
    for position in range(len(rules) - 1, -1, -1):
        at = np.uint64(position)
        distance = 0 if marks[at] else distance + 1
        if distance <= reach and rules[at] == Rule.OPEN.value:
            rules[at] = rule
