"""MultipleSeeds (Ilie and Ilie 2007) and SpEED (Bigvand 2011), as published.

Both choose spans, and then swap letters to lower the overlap complexity.
"""

import csv
import functools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib import resources

import numpy as np

from oligoseed.runtime.parallel import Workers
from oligoseed.seeds.designers.problem import Clock, Found, Patterns, Problem
from oligoseed.seeds.overlap import swap_down

#: The grid of `data/speed_spans.tsv`, and the similarity at which MinMax filled it.
TABLE_COUNTS, TABLE_WEIGHTS, TABLE_LENGTHS = (2, 3, 4, 10), range(10, 23, 2), (35, 50, 75, 100)
TABLE_SIMILARITY = 0.9

_ILIE_LONGEST = 25
_LEAPS = (-2, 2, -3, 3, -4, 4, -5, 5, -6, 6)
#: A larger set takes seconds to score, so that its leaps would take minutes.
_MOST_LEAPING = 4


def multiple_seeds(problem: Problem, workers: Workers, clock: Clock, seed: int) -> Iterator[Found]:
    weight, count = problem.weight, problem.count
    shortest = min(math.ceil(4 * weight / 3), problem.max_span)
    if problem.spans:
        yield Found(_swapped(problem.spans, weight))
    elif count == 1:
        longest = min(max(5 * weight // 3, shortest), problem.max_span)
        sets = [_swapped([span], weight) for span in range(shortest, longest + 1)]
        yield Found(max(sets, key=problem.score_if_possible))
    else:
        longest = min(max(_ILIE_LONGEST, shortest), problem.max_span)
        # The paper's listing counts from 1, but its Table 7 is that of counting from 0.
        steps = (math.ceil(2 * (longest - shortest) * i / count) for i in range(count))
        yield Found(_swapped([min(shortest + step, longest) for step in steps], weight))


def speed(problem: Problem, workers: Workers, clock: Clock, seed: int) -> Iterator[Found]:
    limits = tabled_limits(problem.count, problem.weight, problem.length)
    if problem.spans:
        yield Found(_swapped(problem.spans, problem.weight))
    elif limits:
        low, high = (min(limit, problem.max_span) for limit in limits)
        yield Found(_swapped(make_lengths(low, high, problem.count), problem.weight))
    else:
        for _, found in min_max(problem):
            yield found
            if clock.expired:
                return


def make_lengths(shortest: int, longest: int, count: int) -> list[int]:
    """Halve the way to the longest span; at most half the seeds have it, a quarter the next..."""
    spans = [shortest, longest][-count:]
    uses, span = Counter(spans), shortest
    descending = False
    while len(spans) < count:
        span = span if descending else math.ceil((span + longest) / 2)
        if uses[span] >= math.ceil(count / 2 ** (longest - span + 1)):
            descending, span = True, max(span - 1, shortest)
        uses[span] += 1
        spans.append(span)
    return sorted(spans)


def min_max(problem: Problem) -> Iterator[tuple[tuple[int, int], Found]]:
    """Climb on the longest span, then on the shortest, until neither gains. Sensitivity is
    rugged in both, so longer steps are tried before the search ends."""

    @functools.cache
    def tried(low: int, high: int) -> tuple[float, Patterns]:
        if not problem.weight <= low <= high <= problem.max_span:
            return -2.0, ()
        seeds = _swapped(make_lengths(low, high, problem.count), problem.weight)
        return problem.score_if_possible(seeds), seeds

    high = min(max(2 * problem.weight, problem.weight + 2), problem.max_span)
    limits, settled = (min(problem.weight + 2, high), high), None
    while limits != settled:
        settled = limits
        for low_step, high_step in ((0, 1), (1, 0)):
            while True:
                score, seeds = tried(*limits)
                yield limits, Found(seeds, score if score >= 0 else None)
                moves = [(limits[0] + s * low_step, limits[1] + s * high_step) for s in (-1, 1)]
                best = max(moves, key=lambda move: tried(*move)[0])
                if tried(*best)[0] <= score:
                    break
                limits = best
        if limits == settled and problem.count <= _MOST_LEAPING:
            low, high = limits
            leaps = [(low + s, high) for s in _LEAPS] + [(low, high + s) for s in _LEAPS]
            limits = max([limits, *leaps], key=lambda move: tried(*move)[0])


def tabled_limits(count: int, weight: int, length: int) -> tuple[int, int] | None:
    """The shortest and longest span, interpolated linearly; None outside the table."""
    if (
        count not in TABLE_COUNTS
        or not TABLE_WEIGHTS[0] <= weight <= TABLE_WEIGHTS[-1]
        or not TABLE_LENGTHS[0] <= length <= TABLE_LENGTHS[-1]
    ):
        return None
    text = resources.files("oligoseed.seeds").joinpath("data/speed_spans.tsv").read_text()
    rows = [
        r for r in csv.DictReader(text.splitlines(), delimiter="\t") if int(r["count"]) == count
    ]

    def between(column: str) -> int:
        grid = np.array([int(row[column]) for row in rows]).reshape(len(TABLE_WEIGHTS), -1)
        by_weight = [np.interp(length, TABLE_LENGTHS, row) for row in grid]
        return round(float(np.interp(weight, TABLE_WEIGHTS, by_weight)))

    return between("shortest"), between("longest")


def _swapped(spans: Sequence[int], weight: int) -> Patterns:
    return tuple(map(str, swap_down(spans, weight)))
