"""Designing seeds for a data set, and scoring them on targets that the search never saw."""

from collections.abc import Sequence

import numpy as np

from oligoseed._errors import InputError, SettingError, note, warn
from oligoseed._parallel import Workers, start_workers
from oligoseed.api.evaluation import score
from oligoseed.api.seed_design import Interrupted, SeedDesign, last_step
from oligoseed.api.sensitivity import run_sensitivity
from oligoseed.seeds.designers.problem import Clock
from oligoseed.seeds.seed import parse_seeds
from oligoseed.settings.seeds import DesignSettings, SensitivitySettings
from oligoseed.study.datasets import Pairs, read_pairs
from oligoseed.study.scores import Entrant
from oligoseed.study.slices import Slices, make_slices
from oligoseed.study.tuning import Goal, tune

USUAL_COUNT, MOST_TRAINING_PAIRS = 8, 1_000_000
_WIDEST = 32
#: The search aims to miss this much less than the bound allows, since new targets vary.
_CAUTION = 0.1
_HELD_OUT = ("precision", "recall", "f_score", "efficiency")


def make_goal(
    slices: Slices, recall: float, caution: float, count: int, max_span: int | None
) -> Goal:
    return Goal(recall + caution * (1 - recall), count, min(max_span or _WIDEST, slices.length))


def run_tuning(settings: DesignSettings) -> SeedDesign:
    if settings.dataset is None or settings.min_recall is None:
        raise SettingError("--dataset and --min-recall need each other")
    if settings.method != "anneal" or settings.fixed or settings.spans or settings.transitions:
        raise SettingError("--dataset takes none of --method, --fixed, --spans and --transitions")
    training, held_out = _split(settings)
    slices = make_slices(training)
    goal = make_goal(
        slices, settings.min_recall, _CAUTION, settings.count or USUAL_COUNT, settings.max_span
    )
    with start_workers(settings) as workers:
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
    training, held_out, count = [], [], 0
    for pairs in read_pairs(settings.dataset):
        if count >= 1.5 * MOST_TRAINING_PAIRS:
            warn(f"only the first {count:,} pairs of the data set were used")
            break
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
