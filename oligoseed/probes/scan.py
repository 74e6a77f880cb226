"""The cheap tests that are run on every window: those that need no other sequence or Tm range."""

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.packed.planes import marks_from, unpack
from oligoseed.packed.targets import Targets
from oligoseed.probes.composition import measure_windows
from oligoseed.probes.filters import Filters, motif_pattern
from oligoseed.probes.marks import AVOIDED, JUNCTION, STICKY, marked
from oligoseed.probes.rules import Rule
from oligoseed.probes.windows import Windows, reject_holding
from oligoseed.runtime.parallel import Workers
from oligoseed.sequences.alphabet import (
    AMBIGUOUS,
    MOST_READINGS,
    count_readings,
    reverse_complement,
)
from oligoseed.settings.probes import ProbeSettings

#: A probe that must cross a junction has at least one in so many of its bases on either side.
_LEAST_OVERHANG = 5


def scan_windows(
    targets: Targets, settings: ProbeSettings, filters: Filters, workers: Workers
) -> Windows:
    layout, every = targets.layout, measure_windows(targets, settings, filters, workers)
    antisense = settings.orientation == "antisense"
    banned = [
        (_motif_starts(targets, reverse_complement(m) if antisense else m), len(m), Rule.MOTIF)
        for m in filters.forbid
    ]
    for bit, width, rule in ((AVOIDED, 1, Rule.AVOID), (STICKY, every.length // 2, Rule.POOL)):
        if (flags := marked(targets, bit)) is not None:
            banned.append((marks_from(flags), width, rule))
    junctions = marked(targets, JUNCTION) if settings.junctions else None
    masked = _lower_case(targets) if settings.avoid_masked else None
    for windows in every.by_length():
        if settings.max_ambiguous and 4**settings.max_ambiguous > MOST_READINGS:
            _reject_too_degenerate(targets, windows)
        for marks, width, rule in banned:
            reject_holding(windows, marks, width, rule)
        if junctions is not None and settings.junctions == "avoid":
            reject_holding(windows, marks_from(junctions), 2, Rule.JUNCTION)
        elif junctions is not None:
            overhang = windows.length // _LEAST_OVERHANG
            crossing = windows._replace(rules=np.zeros_like(windows.rules))
            marks = marks_from(np.roll(junctions, 1 - overhang))
            reject_holding(crossing, marks, 2 * overhang, Rule.JUNCTION)
            windows.rules[(windows.rules == Rule.OPEN) & (crossing.rules == 0)] = Rule.JUNCTION
        if masked is not None:
            reject_holding(windows, masked, 1, Rule.MASKED)
        if settings.max_distance is not None:
            for start, end in zip(layout.starts.tolist(), layout.ends.tolist(), strict=True):
                far = windows.rules[
                    start : max(end - windows.length - settings.max_distance, start)
                ]
                far[far == Rule.OPEN] = Rule.DISTANCE
    return every


def _reject_too_degenerate(targets: Targets, windows: Windows) -> None:
    unknown = np.cumsum(unpack(targets.planes) == AMBIGUOUS, dtype=np.uint8)
    positions = np.flatnonzero(windows.rules == Rule.OPEN)
    positions = positions[unknown[positions + windows.length - 1] != unknown[positions - 1]]
    readings = np.array(list(map(count_readings, targets.texts(positions, windows.length))))
    windows.rules[positions[readings > MOST_READINGS]] = Rule.AMBIGUOUS


def _motif_starts(targets: Targets, motif: str) -> Ints:
    pattern, flags = motif_pattern(motif), np.zeros(targets.layout.size, bool)
    for record, start in zip(targets.records, targets.layout.starts.tolist(), strict=True):
        flags[[start + found.start() for found in pattern.finditer(record.bases)]] = True
    return marks_from(flags)


def _lower_case(targets: Targets) -> Ints:
    flags = np.zeros(targets.layout.size, bool)
    for record, start in zip(targets.records, targets.layout.starts.tolist(), strict=True):
        flags[start : start + len(record.bases)] = np.frombuffer(record.bases, np.uint8) >= ord("a")
    return marks_from(flags)
