"""Designing seeds for a data set, and scoring them on targets that the search never saw."""

import math
from collections.abc import Sequence

import numpy as np

from oligoseed._errors import InputError, SettingError, note, warn
from oligoseed.runtime.parallel import Workers, start_workers
from oligoseed.seeds.designers.problem import Clock
from oligoseed.seeds.designers.search import Interrupted, SeedDesign, last_step
from oligoseed.seeds.seed import parse_seeds
from oligoseed.seeds.sensitivity.measure import run_sensitivity
from oligoseed.settings.seeds import DesignSettings, SensitivitySettings
from oligoseed.study.datasets import Pairs, read_pairs
from oligoseed.study.evaluation import score
from oligoseed.study.evaluator import HIT, VARIANTS
from oligoseed.study.scores import Entrant
from oligoseed.study.slices import Slices, make_slices
from oligoseed.study.tuning import Goal, tune

USUAL_COUNT, MOST_TRAINING_PAIRS = 8, 1_000_000
_WIDEST = 32
_HELD_OUT = ("precision", "recall", "f_score", "efficiency")


def make_goal(slices: Slices, recall: float, count: int, max_span: int | None) -> Goal:
    return Goal(recall, count, min(max_span or _WIDEST, slices.length))


def _cautious(goal: Goal, seeds: Sequence[str], training: list[Pairs], workers: Workers) -> Goal:
    """Recall varies between targets, so aim to miss less: by two standard errors of the misses."""
    counts = score(training, [Entrant("designed", parse_seeds(",".join(seeds)))], workers).counts
    oligos, hit = counts[:, 0, VARIANTS, 1], counts[:, 0, HIT, 1]
    error = np.linalg.norm(hit - oligos * hit.sum() / oligos.sum()) / max((oligos - hit).sum(), 1)
    return goal._replace(recall=1 - (1 - goal.recall) * math.exp(-2 * min(float(error), 0.35)))


def run_tuning(settings: DesignSettings) -> SeedDesign:
    if settings.dataset is None or settings.min_recall is None:
        raise SettingError("--dataset and --min-recall need each other")
    if settings.method != "anneal" or settings.fixed or settings.spans or settings.transitions:
        raise SettingError("--dataset takes none of --method, --fixed, --spans and --transitions")
    if settings.coverage:
        raise SettingError("--dataset and --coverage exclude each other")
    training, held_out = _split(settings)
    slices = make_slices(training)
    goal = make_goal(slices, settings.min_recall, settings.count or USUAL_COUNT, settings.max_span)
    with start_workers(settings) as workers:
        goal = _cautious(goal, next(tune(slices, goal, workers, Clock(None), 0)), training, workers)
        seeds, stopped = last_step(
            tune(slices, goal, workers, Clock(settings.time), settings.random_seed)
        )
    with start_workers(settings, local=True) as workers:
        design = _assess(seeds, held_out, slices.length, settings, workers)
    if stopped:
        raise Interrupted(design)
    return design


def _split(settings: DesignSettings) -> tuple[list[Pairs], list[Pairs]]:
    """Every third target is held out."""
    training, held_out, count = list[Pairs](), list[Pairs](), 0
    for pairs in read_pairs(settings.dataset):
        if count >= 1.5 * MOST_TRAINING_PAIRS:
            warn(f"only the first {count:,} pairs of the data set were used")
            break
        if pairs.sampling is not None and not training:
            warn("the search counts each row once; only the held-out scores use stands_for")
        aside = (pairs.numbers % 3 == 1)[pairs.owners]
        training.append(pairs.take(~aside))
        held_out += [pairs.take(aside)] if np.any(aside) else []
        count += len(pairs.variants)
    if not held_out:
        raise InputError("the data set needs two targets or more, so that some can be held out")
    return training, held_out


def _assess(
    seeds: Sequence[str],
    held_out: list[Pairs],
    length: int,
    settings: DesignSettings,
    workers: Workers,
) -> SeedDesign:
    evaluation = score(held_out, [Entrant("designed", parse_seeds(",".join(seeds)))], workers)
    row = next(evaluation.scores.records())
    note(f"scores are from {len(evaluation.counts):,} held-out targets")
    if (row["recall"] or 0) < (settings.min_recall or 0):
        warn("on the held-out targets, the seeds fall short of --min-recall")
    wanted = SensitivitySettings(seeds, length=length, similarity=settings.similarity)
    value = run_sensitivity(wanted, describe=False).column("sensitivity")[0]
    return SeedDesign(list(seeds), value, {name: row[name] for name in _HELD_OUT})
