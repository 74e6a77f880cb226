"""BFAST's search for masks, as Bigvand (2011, 3.5) describes it: the best of many random sets."""

import itertools
from collections.abc import Iterator

import numpy as np

from oligoseed.runtime.parallel import Workers
from oligoseed.seeds.designers.problem import (
    Clock,
    Found,
    Patterns,
    Problem,
    exact_score,
    random_seed,
)

_SETS_AT_ONCE, _USUAL_SEEDS = 16, 4000


def random_masks(problem: Problem, workers: Workers, clock: Clock, seed: int) -> Iterator[Found]:
    rng, best = np.random.default_rng(seed), -2.0
    usual = max(_USUAL_SEEDS // (_SETS_AT_ONCE * problem.count), 1)
    for batch in itertools.count():
        if batch and (progress := clock.progress(batch, usual)) >= 1:
            return
        workers.progress("Trying random seeds", int(100 * progress) if batch else 0, 100)
        sets = [_draw(problem, rng) for _ in range(_SETS_AT_ONCE)]
        for score, seeds in zip(workers.spread(exact_score, sets, problem), sets, strict=True):
            if score > best:
                best = score
                yield Found(seeds, score if score >= 0 else None)


def _draw(problem: Problem, rng: np.random.Generator) -> Patterns:
    """Unless there are fixed seeds to start from, the first of several is contiguous."""
    widest = problem.max_span if problem.cares > 1 else 1
    spans = rng.integers(problem.cares, widest + 1, problem.count).tolist()
    if problem.count > 1 and not problem.fixed:
        spans[0] = problem.cares
    return tuple(
        random_seed(span, problem.cares, problem.transitions, rng)
        for span in problem.spans or spans
    )
