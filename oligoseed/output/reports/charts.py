"""Histograms, which the page draws as plain SVG: matplotlib is slow to load."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

_MOST_BARS = 30


class Chart(NamedTuple):
    title: str
    #: What the bars count.
    unit: str
    bars: list[tuple[str, int]]


def bars_of(values: Sequence[float | None], step: float, slack: float = 0) -> list[tuple[str, int]]:
    """Labelled by their lowest value. The last bar takes a long tail."""
    known = sorted(value for value in values if value is not None)
    if not known:
        return []
    step *= math.ceil((known[len(known) * 99 // 100] - known[0]) / step / (_MOST_BARS - 2)) or 1
    counts = Counter(math.floor((value + slack) / step) for value in known)
    last = min(max(counts), min(counts) + _MOST_BARS - 1)
    bars = [(f"{round(i * step, 1):g}", counts[i]) for i in range(min(counts), last + 1)]
    if tail := sum(count for i, count in counts.items() if i > last):
        bars[-1] = bars[-1][0] + "+", bars[-1][1] + tail
    return bars
