"""From settings to a designer, and from its last step to a scored set."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from oligoseed._errors import SettingError
from oligoseed._tables import Table
from oligoseed.runtime.parallel import Workers, start_workers
from oligoseed.seeds.designers.anneal import anneal
from oligoseed.seeds.designers.dominant import dominant
from oligoseed.seeds.designers.exhaustive import exhaustive
from oligoseed.seeds.designers.greedy import greedy
from oligoseed.seeds.designers.problem import Clock, Found, Patterns, Problem, likely_states
from oligoseed.seeds.designers.published import multiple_seeds, speed
from oligoseed.seeds.designers.random_masks import random_masks
from oligoseed.seeds.loading import load_seeds
from oligoseed.seeds.seed import MAX_SEEDS, MAX_SPAN
from oligoseed.seeds.sensitivity.measure import estimate
from oligoseed.seeds.sensitivity.scenarios import scenarios
from oligoseed.settings.options import flag
from oligoseed.settings.seeds import DesignSettings, parse_whole_numbers

_DESIGNERS = {
    "anneal": anneal,
    "speed": speed,
    "multiple-seeds": multiple_seeds,
    "greedy": greedy,
    "exhaustive": exhaustive,
    "random": random_masks,
}
#: After Ctrl-C, a larger automaton would keep the user waiting.
_QUICK_STATES, _QUICK_SAMPLES, _SAMPLES = 500_000, 200_000, 4_000_000
_Step = TypeVar("_Step")


@dataclass(frozen=True)
class SeedDesign:
    """What `design_seeds` returns."""

    seeds: list[str]
    #: Exact, unless it is an `Estimate`.
    sensitivity: float
    #: For a data set: precision, recall, f_score and efficiency on its held-out targets.
    held_out: dict[str, float | None] | None = None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best result so far."""

    def __init__(self, best: Any) -> None:
        super().__init__()
        self.best = best


def run_dominant(settings: DesignSettings) -> Table:
    others = ("similarity", "transition", "model", "mismatches", "dataset", "min_recall", "time")
    given = [name for name in others if getattr(settings, name) is not None]
    if given := given + [
        name for name in ("transitions", "homogeneous") if getattr(settings, name)
    ]:
        raise SettingError(
            f"--dominant tries every seed at every similarity, without {flag(given[0])}"
        )
    with start_workers(settings) as workers:
        return dominant(make_problem(dataclasses.replace(settings, method="exhaustive")), workers)


def search_seeds(settings: DesignSettings, workers: Workers) -> Patterns:
    """Without scoring the result."""
    *_, found = _DESIGNERS[settings.method](make_problem(settings), workers, Clock(None), 0)
    return found.seeds


def run_seed_design(settings: DesignSettings) -> SeedDesign:
    problem = make_problem(settings)
    with start_workers(settings) as workers:
        clock = Clock(settings.time)
        steps = _DESIGNERS[settings.method](problem, workers, clock, settings.random_seed)
        found, stopped = last_step(steps)
        if not stopped:
            try:
                return _scored(found, problem, settings, workers, hurry=False)
            except KeyboardInterrupt:
                pass
    with start_workers(settings, local=True) as workers:
        raise Interrupted(_scored(found, problem, settings, workers, hurry=True))


def last_step(steps: Iterator[_Step]) -> tuple[_Step, bool]:
    """A search's last result, and whether Ctrl-C ended it."""
    best = next(steps)
    try:
        for step in steps:
            best = step
    except KeyboardInterrupt:
        return best, True
    return best, False


def make_problem(settings: DesignSettings) -> Problem:
    fixed = () if settings.fixed is None else load_seeds(settings.fixed)
    patterns = tuple(seed.pattern.strip("*") for seed in fixed)
    cases = scenarios(settings, [*patterns, "@" * settings.transitions])
    cares, widest = int(settings.weight + settings.transitions / 2), min(settings.length, MAX_SPAN)
    spans = None
    if len(cases) > 1:
        raise SettingError("a design takes one --similarity")
    if not 0 <= (ones := settings.weight - settings.transitions / 2) == int(ones):
        raise SettingError(
            "--transitions must be even for a whole --weight, odd for one such as 9.5, and at most "
            "twice it"
        )
    if (
        cares > min(widest, settings.max_span or widest)
        or max(map(len, patterns), default=0) > widest
    ):
        raise SettingError(f"the seeds do not fit --length, --max-span or the limit of {MAX_SPAN}")
    if settings.method in ("speed", "multiple-seeds") and (fixed or settings.transitions):
        raise SettingError(f"--method {settings.method} takes neither --fixed nor --transitions")
    if settings.spans is not None:
        most = min(widest, settings.max_span or widest) if cares > 1 else 1
        spans = tuple(sorted(parse_whole_numbers("spans", settings.spans, cares, most)))
        spans *= (settings.count or 1) if len(spans) == 1 else 1
        if settings.count not in (None, len(spans)):
            raise SettingError(f"--spans lists {len(spans)} spans for {settings.count} seeds")
    count = len(spans) if spans else settings.count or 1
    if count + len(fixed) > MAX_SEEDS:
        raise SettingError(f"a set may have {MAX_SEEDS} seeds at most")
    model = cases[0].model
    plain = (
        model.is_bernoulli
        and settings.hits == 1
        and not (settings.transitions or settings.coverage)
    )
    # Each joker can double an automaton, so the more sets are scored exactly, the fewer jokers.
    jokers = {"exhaustive": min(cares, 10), "greedy": 12, "random": 12}.get(
        settings.method, 26 if plain else 12
    )
    max_span = max(spans) if spans else min(widest, settings.max_span or cares + jokers)
    shape = count, int(settings.weight), settings.transitions, settings.length
    return Problem(
        *shape,
        model,
        settings.hits,
        max_span,
        spans,
        patterns,
        settings.max_bytes,
        settings.coverage,
    )


def _scored(
    found: Found, problem: Problem, settings: DesignSettings, workers: Workers, hurry: bool
) -> SeedDesign:
    seeds, value = problem.fixed + found.seeds, found.sensitivity
    if value is None and not (hurry and likely_states(seeds) > _QUICK_STATES):
        workers.progress("Computing the exact sensitivity", 0, 0)
        value = problem.score_if_possible(found.seeds)
    if value is None or value < 0:
        samples = _QUICK_SAMPLES if hurry else _SAMPLES
        value = estimate(seeds, problem.model, settings, samples, workers)
    return SeedDesign(list(seeds), value)
