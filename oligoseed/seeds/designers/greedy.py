"""One seed at a time, as in PatternHunter II, each by Mandala's climbing on exact sensitivity."""

import itertools
from collections.abc import Iterator

import numpy as np

from oligoseed.runtime.parallel import Workers
from oligoseed.seeds.designers.anneal import respawn
from oligoseed.seeds.designers.heat_bath import Schedule
from oligoseed.seeds.designers.problem import (
    Clock,
    Found,
    Patterns,
    Problem,
    exact_score,
    neighbours,
    random_seed,
)

_STARTS, _USUAL_CLIMBS, _AT_ONCE = 32, 2, 16


def greedy(problem: Problem, workers: Workers, clock: Clock, seed: int) -> Iterator[Found]:
    rng = np.random.default_rng(seed)
    chosen: Patterns = ()
    for index in range(problem.count):
        workers.progress("Adding seeds", index, problem.count)
        share = (index + 1) / problem.count
        best, leader = -2.0, chosen
        for climb in itertools.count(1):
            for score, seeds in _climb(problem, chosen, workers, clock, rng):
                if score > best:
                    best, leader = score, seeds
                    yield Found(
                        _completed(problem, seeds, rng),
                        score if share == 1 and score >= 0 else None,
                    )
                if clock.seconds and clock.progress(0, 1) >= share:
                    break
            if clock.progress(climb, _USUAL_CLIMBS) >= (share if clock.seconds else 1):
                break
        chosen = leader


def _spans(problem: Problem, index: int) -> range:
    if problem.spans:
        return range(problem.spans[index], problem.spans[index] + 1)
    return range(problem.cares, (problem.max_span if problem.cares > 1 else 1) + 1)


def _extended(problem: Problem, seeds: Patterns, rng: np.random.Generator) -> Patterns:
    """With one more seed, annealed beside the others."""
    span = int(rng.choice(_spans(problem, len(seeds))))
    longer = (*seeds, random_seed(span, problem.cares, problem.transitions, rng))
    return respawn(problem, longer, [len(seeds)], Schedule(1.8, 20, 0.4, 0.1), rng)


def _completed(problem: Problem, seeds: Patterns, rng: np.random.Generator) -> Patterns:
    """So that an interrupted search still gives as many seeds as were asked for."""
    while len(seeds) < problem.count:
        seeds = _extended(problem, seeds, rng)
    return seeds


def _climb(
    problem: Problem, chosen: Patterns, workers: Workers, clock: Clock, rng: np.random.Generator
) -> Iterator[tuple[float, Patterns]]:
    """Yields the best so far after each batch, until no swap in the last seed gains."""
    starts = [_extended(problem, chosen, rng) for _ in range(1 if clock.expired else _STARTS)]
    best: tuple[float, Patterns] = (-1.0, starts[0])
    waiting, tried = starts[clock.expired :], set(starts)
    while waiting:
        batch, waiting = waiting[:_AT_ONCE], waiting[_AT_ONCE:]
        top = max(zip(workers.spread(exact_score, batch, problem), batch, strict=True))
        if top[0] > best[0]:
            best = top
            near = neighbours(best[1][-1], _spans(problem, len(chosen)))
            around = [(*chosen, near[i]) for i in rng.permutation(len(near))]
            waiting = [s for s in waiting if s in starts] + [s for s in around if s not in tried]
        tried.update(batch)
        yield best
    yield best
