"""Choosing and applying the range of melting temperatures."""

from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Ints
from oligoseed._jit import kernel
from oligoseed.probes.filters import AUTO, Filters
from oligoseed.probes.rules import Rule
from oligoseed.probes.windows import Windows

#: Bins are a tenth of a degree wide, and cover all that `Windows.tm` can hold.
_ZERO_BIN, _BINS, _AUTO_BINS = 3400, 6800, 100


class TmRange(NamedTuple):
    #: In °C; None if Tm rejects nothing.
    limits: tuple[float, float] | None
    #: The median of the open windows, in hundredths of a degree. Probes are ranked around it.
    aim: int


def apply_tm_range(windows: Windows, spans: Ints, filters: Filters) -> TmRange:
    """`spans` has a row for each target."""
    counts, served, seen = np.zeros((3, _BINS), np.int64)
    _count(windows, spans, counts, served, seen)
    limits = filters.tm if isinstance(filters.tm, tuple) else None
    if filters.tm == AUTO and counts.any():
        total = np.concatenate([[0], np.cumsum(counts)])
        held = total[_AUTO_BINS:] - total[:-_AUTO_BINS]
        first = int(np.lexsort((held, np.cumsum(served)[: len(held)]))[-1]) - _ZERO_BIN
        limits = first / 10, (first + _AUTO_BINS) / 10
    if limits:
        low, high = round(100 * limits[0], 6), round(100 * limits[1], 6)
        _reject_outside(windows, int(np.ceil(low)), int(np.floor(high)))
        counts[: int(low // 10) + _ZERO_BIN] = counts[int(high // 10) + _ZERO_BIN + 1 :] = 0
    median = int(np.searchsorted(np.cumsum(counts), counts.sum() / 2))
    return TmRange(limits, 10 * (median - _ZERO_BIN) + 5)


@kernel
def _count(windows: Windows, spans: Ints, counts: Ints, served: Ints, seen: Ints) -> None:
    """Count open windows by bin. The running sum of `served` counts the targets that have an
    open window in the range that starts at each bin."""
    for target in range(len(spans)):
        lowest, highest = _BINS, 0
        for position in range(spans[target, 0], spans[target, 1]):
            if windows.rules[np.uint64(position)] == Rule.OPEN.value:
                tenth: Any = np.uint32(windows.tm[np.uint64(position)] + 10 * _ZERO_BIN)
                tenth = np.uint32(tenth // np.uint32(10))
                seen[tenth] += 1
                lowest, highest = min(lowest, tenth), max(highest, tenth)
        previous = 0
        for found in range(lowest, highest + 1):
            if seen[found]:
                counts[found] += seen[found]
                served[max(found - _AUTO_BINS, previous) + 1] += 1
                served[found + 1] -= 1
                previous, seen[found] = found, 0


@kernel
def _reject_outside(windows: Windows, low: int, high: int) -> None:
    rules, tm = windows.rules, windows.tm
    for position in range(len(rules)):
        outside = (rules[position] == Rule.OPEN.value) & (
            (tm[position] < low) | (tm[position] > high)
        )
        rules[position] = Rule.TM.value if outside else rules[position]
