"""The optimum, by scoring every set."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TypeVar

from oligoseed._errors import SettingError, warn
from oligoseed.runtime.parallel import Workers
from oligoseed.seeds.designers.problem import Clock, Found, Patterns, Problem

MAX_SETS = 10_000_000
_SETS_AT_ONCE = 200
_Result = TypeVar("_Result")


def try_every_set(
    problem: Problem, workers: Workers, attempt: Callable[[list[Patterns], Problem], _Result]
) -> Iterator[_Result]:
    """The result for each batch of sets."""
    total = search_size(problem)
    if not 0 < total <= MAX_SETS:
        size = f"{total:,}" if total < 10**15 else f"about 10^{math.log10(total):.0f}"
        raise SettingError(
            f"an exhaustive search would try {size} sets, and can try from 1 to {MAX_SETS:,}: "
            "change --max-span or --spans, or use --method anneal"
        )
    sets = _every_set(problem)
    batches = iter(lambda: list(itertools.islice(sets, _SETS_AT_ONCE)), [])
    # Read backwards, a Bernoulli alignment is just as likely: one of two mirror images will do.
    if problem.model.is_bernoulli and not problem.fixed:
        batches = ([s for s in some if sorted(s) >= sorted(w[::-1] for w in s)] for some in batches)
    results = workers.spread(attempt, batches, problem)
    return workers.track("Trying seeds", results, -(-total // _SETS_AT_ONCE))


def exhaustive(problem: Problem, workers: Workers, clock: Clock, seed: int) -> Iterator[Found]:
    best = -1.0
    for score, seeds in try_every_set(problem, workers, _best_of):
        if score > best:
            best = score
            yield Found(seeds, score)
        if clock.expired and best >= 0:
            warn("--time ended the exhaustive search, so a better set may exist")
            return


def search_size(problem: Problem) -> int:
    return math.prod(
        math.comb(sum(_seed_count(problem, span) for span in spans), count)
        for spans, count in _choices(problem)
    )


def _choices(problem: Problem) -> list[tuple[range, int]]:
    """How many different seeds to take from each range of spans."""
    if problem.spans:
        return [(range(span, span + 1), count) for span, count in Counter(problem.spans).items()]
    return [(range(problem.cares, problem.max_span + 1), problem.count)]


def _seed_count(problem: Problem, span: int) -> int:
    if problem.cares == 1:
        return int(span == 1)
    return math.comb(span - 2, problem.cares - 2) * math.comb(problem.cares, problem.transitions)


def _every_seed(problem: Problem, spans: range) -> Iterator[str]:
    for span in spans if problem.cares > 1 else [1]:
        for inner in itertools.combinations(range(1, span - 1), max(problem.cares - 2, 0)):
            cares = sorted({0, *inner, span - 1})
            for transitions in itertools.combinations(cares, problem.transitions):
                letters = ["*"] * span
                for position in cares:
                    letters[position] = "@" if position in transitions else "1"
                yield "".join(letters)


def _every_set(problem: Problem) -> Iterator[Patterns]:
    choices = _choices(problem)
    if problem.count == 1:
        return ((seed,) for seed in _every_seed(problem, choices[0][0]))
    parts = [itertools.combinations(_every_seed(problem, spans), n) for spans, n in choices]
    if len(parts) == 1:
        return parts[0]
    return (sum(chosen, ()) for chosen in itertools.product(*parts))


def _best_of(sets: list[Patterns], problem: Problem) -> tuple[float, Patterns]:
    return max(((problem.score(seeds), seeds) for seeds in sets), default=(-1.0, ()))
