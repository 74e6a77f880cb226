"""Making targets and their variants, and labelling them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes
from oligoseed._errors import SettingError
from oligoseed.binding import criteria as limits
from oligoseed.binding.criteria import Criteria, criteria_for
from oligoseed.binding.pairs import pair_energies, pair_similarities
from oligoseed.sequences.alphabet import AMBIGUOUS, decode
from oligoseed.settings.options import parse_range
from oligoseed.settings.study import Generating
from oligoseed.study.datasets import BATCH_PAIRS, Pairs


@dataclass(frozen=True)
class Recipe:
    criteria: Criteria
    substitution_rate: tuple[float, float]
    transition_bias: float
    indel_rate: float
    #: Every limit must be broken, and not just one.
    strict: bool
    #: With a job's numbers, this decides its random draws.
    key: tuple[int, ...]


class Job(NamedTuple):
    """One batch of one target's variants."""

    number: int
    target: Codes
    first: int
    #: How many to make; or the variants themselves, where they are real sites.
    variants: int | Codes


def make_recipe(settings: Generating, length: int, stream: int = 0) -> Recipe:
    """Different streams give independent data sets."""
    rates = parse_range("substitution_rate", settings.substitution_rate, 0, 1)
    if settings.related and settings.indel_rate:
        raise SettingError("--related takes sites as they are, so --indel-rate has no use")
    criteria = criteria_for(settings, length, gaps=settings.exhaustive)
    mutation = rates, settings.transition_bias, settings.indel_rate
    return Recipe(
        criteria, *mutation, settings.rule == "all", (settings.random_seed, length, stream)
    )


def random_targets(recipe: Recipe, count: int, gc: float) -> Iterator[Codes]:
    rng, shares = np.random.default_rng(recipe.key), np.array([100 - gc, gc, gc, 100 - gc]) / 200
    return (rng.choice(4, recipe.criteria.length, p=shares).astype(np.uint8) for _ in range(count))


def mutation_jobs(targets: Iterable[Codes], variants: int) -> Iterator[Job]:
    for number, target in enumerate(targets):
        for first in range(0, variants, BATCH_PAIRS):
            yield Job(number, target, first, min(BATCH_PAIRS, variants - first))


def make_pairs(job: Job | Pairs, recipe: Recipe) -> Pairs:
    """The sites of an exhaustive search come labelled already."""
    if isinstance(job, Pairs):
        return job
    variants, length = job.variants, len(job.target)
    if isinstance(variants, int):
        rng = np.random.default_rng([*recipe.key, job.number + 1, job.first])
        variants = _mutate(job.target, variants, recipe, rng)
    matches, edits, stretch = pair_similarities(job.target, variants)
    matches = length - edits if recipe.indel_rate else matches
    energy = pair_energies(job.target, variants)
    broken = recipe.criteria.broken(matches, edits, stretch, energy)
    every = (
        limits.IDENTITY | limits.STRETCH | limits.ENERGY * (recipe.criteria.min_energy is not None)
    )
    text, width = decode(variants), variants.shape[1]
    return Pairs(
        [decode(job.target)],
        np.array([job.number]),
        [text[i : i + width].rstrip("N") for i in range(0, len(text), width)],
        np.zeros(len(variants), np.int64),
        broken == every if recipe.strict else broken > 0,
        np.array([np.round(100 * matches / length, 2), stretch, energy]),
    )


def _mutate(target: Codes, count: int, recipe: Recipe, rng: np.random.Generator) -> Codes:
    """A row for each variant, filled up with ambiguous bases."""
    shape, bias = (count, len(target)), recipe.transition_bias
    changed = rng.random(shape) < rng.uniform(*recipe.substitution_rate, (count, 1))
    # Flipping the high bit of a code is a transition; flipping the low bit is a transversion.
    flips = rng.choice(np.array([2, 1, 3], np.uint8), shape, p=np.array([bias, 1, 1]) / (bias + 2))
    variants: Codes = target ^ flips * changed
    if not recipe.indel_rate:
        return variants
    draws = rng.random(shape)
    inserted = np.where(draws < recipe.indel_rate / 2, rng.integers(4, size=shape), AMBIGUOUS)
    deleted = draws > 1 - recipe.indel_rate / 2
    deleted[deleted.all(axis=1)] = False
    both = np.stack([np.where(deleted, AMBIGUOUS, variants), inserted], axis=2).reshape(count, -1)
    closed = np.take_along_axis(both, np.argsort(both == AMBIGUOUS, axis=1, kind="stable"), axis=1)
    return closed[:, : (closed != AMBIGUOUS).sum(axis=1).max()].astype(np.uint8)
