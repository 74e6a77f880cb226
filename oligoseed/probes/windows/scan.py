"""The cheap tests that are run on every window: those that need no other sequence or Tm range."""

from collections.abc import Callable, Sequence

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.packed.planes import any_marked, marks_from, marks_of, unpack
from oligoseed.packed.targets import Targets
from oligoseed.probes.inputs.marks import Marks
from oligoseed.probes.windows.filters import Filters, motif_pattern
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.table import Windows, length_at, slots_of
from oligoseed.runtime.jit import kernel
from oligoseed.sequences.alphabet import (
    AMBIGUOUS,
    MOST_READINGS,
    choices_of,
    count_readings,
    reverse_complement,
)
from oligoseed.settings.probes import ProbeSettings
from oligoseed.settings.specificity import LONGEST_PROBE

#: A probe that must cross a junction has at least one in so many of its bases on either side.
_LEAST_OVERHANG = 5
#: For a window's length: the first of its positions at which a mark counts, and how many do.
_Reach = Callable[[int], tuple[int, int]]


def filter_by_bases(
    windows: Windows, bases: Sequence[bytes], settings: ProbeSettings, filters: Filters
) -> None:
    """`bases` are those of each run, as they were read."""
    starts, here = windows.layout.starts.tolist(), np.zeros(len(bases), np.int64)
    if 4**settings.max_ambiguous > MOST_READINGS:
        _reject_too_degenerate(windows, bases)
    for motif in filters.forbid:
        motif = reverse_complement(motif) if settings.orientation == "antisense" else motif
        pattern, flags, size = motif_pattern(motif), np.zeros(len(windows.rules), bool), len(motif)
        for text, start in zip(bases, starts, strict=True):
            flags[[start + found.start() for found in pattern.finditer(text)]] = True
        _reject(windows, here, marks_from(flags), lambda n, m=size: (0, n - m + 1), Rule.MOTIF)  # type: ignore[misc]
    if settings.arm and settings.arm_ends:
        _require_arm_ends(windows, settings.arm, settings.arm_ends.upper(), settings.orientation)
    if settings.avoid_masked:
        flags = np.zeros(len(windows.rules), bool)
        for text, start in zip(bases, starts, strict=True):
            flags[start : start + len(text)] = np.frombuffer(text, np.uint8) >= ord("a")
        _reject(windows, here, marks_from(flags), lambda n: (0, n), Rule.MASKED)


def filter_by_place(
    windows: Windows, targets: Targets, marks: Marks, settings: ProbeSettings
) -> None:
    records, shifts = windows.runs["record"], _shifts(windows, targets)
    _reject(windows, shifts, marks.avoided, lambda n: (0, n), Rule.AVOID)
    _reject(windows, shifts, marks.sticky, lambda n: (0, n - windows.length // 2 + 1), Rule.POOL)
    if settings.junctions == "avoid":
        _reject(windows, shifts, marks.junctions, lambda n: (0, n - 1), Rule.JUNCTION)
    elif settings.junctions:
        _reject(windows, shifts, marks.junctions, _inner_part, Rule.JUNCTION, lacking=True)
    for run, record in enumerate(records.tolist()) if settings.junctions else ():
        if not targets.records[record].header.locus:
            rules = windows.rules[windows.layout.starts[run] : windows.layout.ends[run]]
            rules[rules == Rule.OPEN] = Rule.JUNCTION
    if settings.max_distance is not None:
        _reject_ending_before(
            windows, targets.layout.ends[records] - shifts - settings.max_distance
        )


def filter_by_trust(windows: Windows, targets: Targets, marks: Marks, every_record: bool) -> None:
    """Rejects what lies off the main transcripts, unless `every_record` needs probes, and what is
    doubtful. Windows must have been linked with their copies, so that each is judged on a main
    transcript if one holds it."""
    off_main = ~marks.main[windows.runs["record"]] & (not every_record)
    for first, stop in windows.spans[off_main].tolist():
        rules = windows.rules[first:stop]
        rules[rules == Rule.OPEN.value] = Rule.OFF_MAIN
    if len(marks.doubtful):
        doubtful = marks_of(marks.doubtful, targets.layout.size)
        _reject(windows, _shifts(windows, targets), doubtful, lambda n: (0, 1), Rule.DOUBTFUL)


def _shifts(windows: Windows, targets: Targets) -> Ints:
    """For each run, how much further on its windows lie among the targets than its slots."""
    starts = targets.layout.starts[windows.runs["record"]]
    return np.asarray(starts + windows.runs["first"] - windows.layout.starts)


def _inner_part(length: int) -> tuple[int, int]:
    overhang = length // _LEAST_OVERHANG
    return overhang - 1, length - 2 * overhang + 1


def _require_arm_ends(windows: Windows, arm: int, ends: str, orientation: str) -> None:
    allowed = choices_of(reverse_complement(ends) if orientation == "antisense" else ends)
    codes, size = unpack(windows.planes), len(windows.rules) - windows.length
    for choices, offset in zip(allowed, (arm - 1, windows.length - arm), strict=True):
        wrong = choices >> codes[offset : offset + size] & 1 == 0
        windows.rules[:size][wrong & (windows.rules[:size] == Rule.OPEN.value)] = Rule.MOTIF


def _reject_too_degenerate(windows: Windows, bases: Sequence[bytes]) -> None:
    unknown = np.cumsum(unpack(windows.planes) == AMBIGUOUS, dtype=np.uint8)
    slots = np.flatnonzero(windows.rules == Rule.OPEN)
    slots = slots[unknown[slots + windows.lengths_at(slots) - 1] != unknown[slots - 1]]
    readings = np.array(list(map(count_readings, windows.texts(slots, bases))))
    windows.rules[slots[readings > MOST_READINGS]] = Rule.AMBIGUOUS


def _reject(
    windows: Windows, shifts: Ints, marks: Ints, reach: _Reach, rule: Rule, lacking: bool = False
) -> None:
    """The open windows that have a mark within reach, or that are `lacking` one. A run's marks lie
    `shifts[run]` further on than its slots."""
    if len(marks):
        reaches = np.array([reach(length) for length in range(LONGEST_PROBE + 1)])
        _reject_marked(windows, shifts, marks, reaches, rule.value, lacking)


@kernel
def _reject_marked(
    windows: Windows, shifts: Ints, marks: Ints, reaches: Ints, rule: int, lacking: bool
) -> None:
    for run in range(len(shifts)):
        first, stop = slots_of(windows, run)
        for slot in range(first, stop):
            if windows.rules[slot] == Rule.OPEN.value:
                lead, count = reaches[length_at(windows, slot)]
                if any_marked(marks, slot + shifts[run] + lead, count) != lacking:
                    windows.rules[slot] = rule


@kernel
def _reject_ending_before(windows: Windows, ends: Ints) -> None:
    for run in range(len(ends)):
        first, stop = slots_of(windows, run)
        for slot in range(first, stop):
            if (
                windows.rules[slot] == Rule.OPEN.value
                and slot + length_at(windows, slot) < ends[run]
            ):
                windows.rules[slot] = Rule.DISTANCE.value
