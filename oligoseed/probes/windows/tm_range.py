"""Choosing and applying the range of melting temperatures."""

from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Codes, Ints
from oligoseed.probes.windows.filters import AUTO, Filters
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.table import Windows
from oligoseed.runtime.jit import kernel
from oligoseed.runtime.parallel import Workers

#: Bins are a tenth of a degree wide, and cover all that `Windows.tm` can hold.
_ZERO_BIN, _BINS, _AUTO_BINS = 3400, 6800, 100
_NEARLY_ALL, _SHARDS = 0.99, 8


class TmRange(NamedTuple):
    #: In °C; None if Tm rejects nothing.
    limits: tuple[float, float] | None
    #: The median of the open windows, in hundredths of a degree. Probes are ranked around it.
    aim: int


class Survey(NamedTuple):
    """By bin: the open windows, and the targets that have one in the range that starts there."""

    windows: Ints
    served: Ints

    def best_range(self) -> int:
        total = np.concatenate([[0], np.cumsum(self.windows)])
        held = total[_AUTO_BINS:] - total[:-_AUTO_BINS]
        return int(np.lexsort((held, self.served[: len(held)]))[-1])


def survey(windows: Windows, costs: Codes, worst: int, spans: Ints, workers: Workers) -> Survey:
    """Of the windows that cost no more than `worst`. `spans` has each target's slots."""

    def some(rows: Ints) -> Ints:
        tallies = np.zeros((3, _BINS), np.int64)
        _count(windows, costs, worst, rows, tallies)
        return tallies

    counts, served, _ = np.sum(list(workers.map(some, np.array_split(spans, _SHARDS))), axis=0)
    return Survey(counts, np.cumsum(served))


def choose_tm_range(strict: Survey, any_grade: Survey | None, filters: Filters) -> TmRange:
    """With looser grades on offer, the windows of grade A decide only while they are typical:
    in a large input, those that share no stretch are few, and rich in CpG."""
    limits, basis = filters.tm if isinstance(filters.tm, tuple) else None, strict
    if any_grade is not None:
        kept = any_grade.served[strict.best_range()] >= _NEARLY_ALL * any_grade.served.max()
        typical = 2 * strict.windows.sum() > any_grade.windows.sum()
        basis = strict if typical and (kept or filters.tm != AUTO) else any_grade
    counts = basis.windows.copy()
    if filters.tm == AUTO and counts.any():
        first = basis.best_range() - _ZERO_BIN
        limits = first / 10, (first + _AUTO_BINS) / 10
    if limits:
        low, high = (int(round(100 * limit, 6) // 10) + _ZERO_BIN for limit in limits)
        counts[:low] = counts[high + 1 :] = 0
    median = int(np.searchsorted(np.cumsum(counts), counts.sum() / 2))
    return TmRange(limits, 10 * (median - _ZERO_BIN) + 5)


def reject_outside(windows: Windows, tm_range: TmRange) -> None:
    if tm_range.limits:
        low, high = (round(100 * limit, 6) for limit in tm_range.limits)
        _reject_outside(windows, int(np.ceil(low)), int(np.floor(high)))


@kernel
def _count(windows: Windows, costs: Codes, worst: int, spans: Ints, tallies: Ints) -> None:
    """Count open windows by bin. The running sum of `served` counts the targets that have an
    open window in the range that starts at each bin."""
    counts, served, seen = tallies[0], tallies[1], tallies[2]
    for target in range(len(spans)):
        lowest, highest = _BINS, 0
        for position in range(spans[target, 0], spans[target, 1]):
            slot = np.uint64(position)
            if (windows.rules[slot] == Rule.OPEN.value) & (costs[slot] <= worst):
                tenth: Any = np.uint32(windows.tm[slot] + 10 * _ZERO_BIN)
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
