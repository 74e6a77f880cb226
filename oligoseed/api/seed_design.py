"""Designing seed sets, and proving or designing lossless ones."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from oligoseed._errors import SettingError, warn
from oligoseed._parallel import Workers, start_workers
from oligoseed._tables import Table
from oligoseed.api.alignments import parse_costs, per_letter, plain_alphabet, scenarios
from oligoseed.api.sensitivity import estimate
from oligoseed.seeds.automaton import TooLargeError, build_automaton
from oligoseed.seeds.designers.anneal import anneal
from oligoseed.seeds.designers.dominant import dominant
from oligoseed.seeds.designers.exhaustive import exhaustive
from oligoseed.seeds.designers.greedy import greedy
from oligoseed.seeds.designers.lossless import LosslessProblem, design_lossless
from oligoseed.seeds.designers.problem import Clock, Found, Patterns, Problem, likely_states
from oligoseed.seeds.designers.published import multiple_seeds, speed
from oligoseed.seeds.designers.random_masks import random_masks
from oligoseed.seeds.loading import load_seeds, load_words
from oligoseed.seeds.lossless import cheapest_miss, fewest_hits
from oligoseed.seeds.matcher import make_matcher
from oligoseed.seeds.seed import MAX_SEEDS, MAX_SPAN
from oligoseed.settings.options import flag, takes
from oligoseed.settings.seeds import DesignSettings, LosslessSettings, parse_whole_numbers

if TYPE_CHECKING:
    import pandas as pd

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


@dataclass(frozen=True)
class LosslessProof:
    """What `lossless` returns."""

    seeds: list[str]
    lossless: bool
    #: The fewest hits in any alignment within the limit; None if there was no memory to count.
    guaranteed_hits: int | None
    #: A cheapest alignment with no hit, if one is within the limit: 1 is a match, h a transition.
    missed: str | None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best result so far."""

    def __init__(self, best: Any) -> None:
        super().__init__()
        self.best = best


@takes(DesignSettings)
def design_seeds(settings: DesignSettings) -> SeedDesign:
    """Design a set of seeds. Keywords are the flags of `oligoseed seeds design`."""
    return run_seed_design(settings)


@takes(DesignSettings)
def dominant_seeds(settings: DesignSettings) -> "pd.DataFrame":
    """The seeds that are best at some similarity, as `oligoseed seeds design --dominant`."""
    return run_dominant(settings).frame()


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


@takes(LosslessSettings)
def lossless(settings: LosslessSettings) -> LosslessProof:
    """Prove seeds lossless, or design some. Keywords are as for `oligoseed seeds lossless`."""
    return run_lossless(settings)


def search_seeds(settings: DesignSettings, workers: Workers) -> Patterns:
    """Without scoring the result."""
    *_, found = _DESIGNERS[settings.method](make_problem(settings), workers, Clock(None), 0)
    return found.seeds


def run_seed_design(settings: DesignSettings) -> SeedDesign:
    if settings.dataset is not None or settings.min_recall is not None:
        from oligoseed.api.tuning import run_tuning

        return run_tuning(settings)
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


def run_lossless(settings: LosslessSettings) -> LosslessProof:
    if settings.seeds is not None:
        return _prove(load_words(settings.seeds), settings)
    if settings.costs is not None:
        raise SettingError("--costs serves for proving seeds; designs count mismatches")
    if settings.mismatches >= settings.length:
        raise SettingError("--mismatches must be below --length, or no match is left to hit")
    widest = min(settings.max_span, settings.length)
    problem = LosslessProblem(settings.length, settings.mismatches, settings.count, widest)
    with start_workers(settings) as workers:
        clock = Clock(settings.time)
        seeds, stopped = last_step(design_lossless(problem, workers, clock, settings.random_seed))
    proof = _prove(list(dict.fromkeys(seeds)), settings)
    if stopped:
        raise Interrupted(proof)
    return proof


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
    cares, widest = settings.weight + settings.transitions // 2, min(settings.length, MAX_SPAN)
    spans = None
    if len(cases) > 1:
        raise SettingError("a design takes one --similarity")
    if settings.transitions % 2 or settings.transitions > 2 * settings.weight:
        raise SettingError("--transitions must be even, and at most twice the --weight")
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
    shape = count, settings.weight, settings.transitions, settings.length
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


def _prove(words: list[str], settings: LosslessSettings) -> LosslessProof:
    length, limit, memory = settings.length, settings.mismatches, settings.max_bytes
    given = parse_costs(settings.costs)
    alphabet = plain_alphabet(words, given)
    matcher, costs = make_matcher(words, alphabet), per_letter("costs", given, alphabet)
    if length * min(costs) > limit:
        raise SettingError("no alignment is within --mismatches at those --costs")
    cost, letters = cheapest_miss(build_automaton(matcher, length, memory), costs, memory)
    if cost <= limit:
        return LosslessProof(words, False, 0, "".join(alphabet.letters[i] for i in letters))
    try:
        hits = fewest_hits(build_automaton(matcher, length, memory, True), costs, limit, memory)
    except TooLargeError:
        warn("the seeds are lossless, but counting their hits needs a higher --max-memory")
        hits = None
    return LosslessProof(words, True, hits, None)
