"""The sensitivity of given seeds, exact or sampled."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from oligoseed._arrays import Ints
from oligoseed._errors import SettingError
from oligoseed._tables import Table
from oligoseed.runtime.parallel import Workers, start_workers
from oligoseed.seeds.loading import load_words
from oligoseed.seeds.overlap import set_complexity
from oligoseed.seeds.seed import Seed
from oligoseed.seeds.sensitivity.coverage import count_covered, require_plain
from oligoseed.seeds.sensitivity.exact import covering_automaton, hit_automaton, hit_probability
from oligoseed.seeds.sensitivity.matcher import make_matcher
from oligoseed.seeds.sensitivity.models import Model
from oligoseed.seeds.sensitivity.sampling import (
    BATCH,
    Sampler,
    count_hit,
    draw,
    make_sampler,
    wilson_interval,
)
from oligoseed.seeds.sensitivity.scenarios import scenarios
from oligoseed.settings.seeds import Alignments, SensitivitySettings

SENSITIVITY_COLUMNS: dict[str, type] = {
    **{"seeds": str, "length": int, "similarity": float, "transition": float},
    **{"sensitivity": float, "kind": str, "low": float, "high": float},
    **{"overlap_complexity": float, "random_hit_rate": float},
}
_COLUMNS_AT_ONCE = 1 << 22


class Estimate(float):
    """A sampled sensitivity. `low` and `high` bound its 95% confidence interval."""

    low: float
    high: float

    def __repr__(self) -> str:
        return f"{float(self):.6f} (estimate, 95% interval {self.low:.6f} to {self.high:.6f})"


def run_sensitivity(settings: SensitivitySettings, describe: bool = True) -> Table:
    words = load_words(settings.seeds, own_letters=settings.model not in (None, "DT1", "DT2", "NT"))
    cases = scenarios(settings, words)
    alphabet, length, memory = cases[0].model.alphabet, settings.length, settings.max_bytes
    if settings.estimate:
        with start_workers(settings) as workers:
            values: list[float] = [
                estimate(words, case.model, settings, settings.samples, workers) for case in cases
            ]
    else:
        if settings.coverage:
            automaton = covering_automaton(words, alphabet, length, settings.coverage, memory)
        else:
            automaton = hit_automaton(make_matcher(words, alphabet), length, settings.hits, memory)
        values = [hit_probability(automaton, case.model, settings.max_bytes) for case in cases]
    traits = seed_traits(words) if describe else (None, None)
    rows = [
        (",".join(words), settings.length, *case[:2], *sensitivity_cells(value), *traits)
        for case, value in zip(cases, values, strict=True)
    ]
    return Table(SENSITIVITY_COLUMNS, rows)


def sensitivity_cells(value: float) -> tuple[float, str, float | None, float | None]:
    if isinstance(value, Estimate):
        return value, "estimate", value.low, value.high
    return value, "exact", None, None


def seed_traits(words: Sequence[str]) -> tuple[float | None, float | None]:
    """Overlap complexity, and the hits expected at one pair of positions in random DNA."""
    try:
        seeds = [Seed(word) for word in words]
    except SettingError:
        return None, None
    return set_complexity(seeds), sum(4.0**-seed.weight for seed in seeds)


def estimate(
    words: Sequence[str], model: Model, settings: Alignments, samples: int, workers: Workers
) -> Estimate:
    sampler, batches = make_sampler(model, settings.length), -(-samples // BATCH)
    step = max(_COLUMNS_AT_ONCE // (BATCH * settings.length), 1)
    shards = ((first, min(step, batches - first)) for first in range(0, batches, step))
    count = functools.partial(count_hit, make_matcher(words, model.alphabet), hits=settings.hits)
    if settings.coverage:
        require_plain(words)
        count = functools.partial(count_covered, words, model.alphabet, least=settings.coverage)
    counts = workers.spread(_count, shards, sampler, count, settings.random_seed)
    hit = sum(workers.track("Sampling", counts, -(-batches // step)))
    result = Estimate(hit / (batches * BATCH))
    result.low, result.high = wilson_interval(hit, batches * BATCH)
    return result


def _count(
    shard: tuple[int, int], sampler: Sampler, count: Callable[[Ints], int], seed: int
) -> int:
    return count(draw(sampler, shard[1], np.random.default_rng([seed, shard[0]])))
