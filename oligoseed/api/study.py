"""The whole seed study."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from oligoseed._arrays import Floats, Ints
from oligoseed._errors import InputError, warn
from oligoseed._journal import removed_on_success
from oligoseed._parallel import Workers, start_workers
from oligoseed._tables import Table
from oligoseed.api.datasets import job_count, plan_jobs, read_genes
from oligoseed.api.evaluation import Evaluation, families, given_entrants, recall_bounds
from oligoseed.api.plotting import sensitivity_curves
from oligoseed.api.tuning import MOST_TRAINING_PAIRS, USUAL_COUNT, make_goal
from oligoseed.output.files import Content, require_folder, write_folder
from oligoseed.output.html import render_page
from oligoseed.output.plots import datasets_figure, frontier_figure, render
from oligoseed.output.text import tsv
from oligoseed.seeds.designers.problem import Clock, Patterns
from oligoseed.seeds.seed import SeedSet, parse_seeds, spell
from oligoseed.sequences.targets import Targets
from oligoseed.settings.options import FilePath, takes
from oligoseed.settings.probes import LONGEST_PROBE, SHORTEST_PROBE
from oligoseed.settings.seeds import parse_whole_numbers
from oligoseed.settings.study import StudySettings
from oligoseed.study.datasets import Pairs
from oligoseed.study.distributions import Distributions, histograms
from oligoseed.study.evaluator import Tallies, tally
from oligoseed.study.generator import Job, Recipe, make_pairs, make_recipe
from oligoseed.study.scores import Entrant, ranking, score_table
from oligoseed.study.slices import make_slices
from oligoseed.study.tuning import tune

if TYPE_CHECKING:
    import pandas as pd

#: The designed family is a ladder of as many sets as the other families have weights.
_DESIGNED_RECALLS = [1 - 0.13 * 0.76**rung for rung in range(14)]
_SHOWN_RECALLS = {0.9, 0.95, 0.99}
_USUAL_RECALL = 0.95


class _Part(NamedTuple):
    length: int
    scores: Table
    frontier: Table
    ranking: list[tuple[str, float]]
    recommendation: str
    distributions: Distributions


class Study:
    """What `run_study` returns. Its mappings are by target length."""

    def __init__(self, parts: list[_Part], run: dict[str, Any]) -> None:
        self._parts, self._run = parts, run

    @functools.cached_property
    def scores(self) -> dict[int, "pd.DataFrame"]:
        return {part.length: part.scores.frame() for part in self._parts}

    @functools.cached_property
    def frontiers(self) -> dict[int, "pd.DataFrame"]:
        return {part.length: part.frontier.frame() for part in self._parts}

    @property
    def summary(self) -> str:
        return "\n".join(
            f"{part.length}-mers: {' > '.join(family for family, _ in part.ranking)}\n"
            f"{part.recommendation}"
            for part in self._parts
        )

    def write(self, folder: FilePath) -> None:
        """Write the files of `oligoseed study -o`."""
        figures = {
            "sensitivity.png": sensitivity_curves([], 70),
            "datasets.png": datasets_figure([part.distributions for part in self._parts]),
        }
        files: dict[str, Content] = {}
        for part in self._parts:
            files[f"scores_{part.length}.tsv"] = tsv(part.scores)
            files[f"frontier_{part.length}.tsv"] = tsv(part.frontier)
            for kind in ("discriminability", "efficiency"):
                figure = frontier_figure(kind, {f"{part.length}-mers": part.frontier})
                figures[f"{kind}_{part.length}.png"] = figure
        pictures = {name: render(figure, "png") for name, figure in figures.items()}
        bounds = set(self._parts[0].frontier.column("min_recall"))
        shown = sorted(bounds & _SHOWN_RECALLS or bounds)
        page = render_page(
            "study.html", parts=self._parts, pictures=pictures, shown=shown, run=self._run
        )
        files |= {name: [data] for name, data in (pictures | {"report.html": page}).items()}
        require_folder(
            folder, "study", files, [i["path"] for i in self._run["inputs"] if i["path"]]
        )
        write_folder(folder, files, self._run)


@takes(StudySettings)
def run_study(settings: StudySettings) -> Study:
    """Generate, evaluate and rank. Keywords are the flags of `oligoseed study`."""
    with removed_on_success(settings.checkpoint):
        return conduct(settings)


def conduct(settings: StudySettings) -> Study:
    lengths = parse_whole_numbers("lengths", settings.lengths, SHORTEST_PROBE, LONGEST_PROBE)
    bounds = recall_bounds(settings)
    given = [entrant._replace(family="custom") for entrant in given_entrants(settings)]
    genes, checksums = read_genes(settings)
    resolved = {"seeds": [spell(entrant.seeds) for entrant in given], "lengths": lengths}
    recorded = settings.recorded() | resolved | {"recalls": bounds}
    with start_workers(settings) as workers:
        if workers.journal:
            workers.journal.open([item["sha256"] for item in checksums], recorded)
        parts = [_study_length(settings, n, given, genes, workers) for n in dict.fromkeys(lengths)]
    return Study(parts, {"command": "study", "settings": recorded, "inputs": checksums})


def _study_length(
    settings: StudySettings,
    length: int,
    given: list[Entrant],
    genes: Targets | None,
    workers: Workers,
) -> _Part:
    recipe = make_recipe(settings, length)
    entrants = families(settings, length, workers) + given
    if not (settings.no_design or settings.exhaustive):
        entrants += _designed(settings, length, genes, workers)
    tallies, distributions = Tallies(len(entrants)), Distributions(f"{length}-mers")
    jobs, sets = (
        plan_jobs(settings, recipe, genes, workers),
        [entrant.seeds for entrant in entrants],
    )
    results = workers.spread(_make_and_tally, jobs, recipe, sets)
    for counted, found in workers.track(f"Scoring {length}-mers", results, job_count(settings)):
        tallies.add(*counted)
        distributions.add(found)
    scores = score_table(entrants, tallies.counts, sum(distributions.sizes), settings.chung_park)
    evaluation = Evaluation(scores, tallies.counts)
    frontier = evaluation.frontier(settings)
    advice = evaluation.recommendation(settings.min_recall or _USUAL_RECALL)
    return _Part(length, scores, frontier, ranking(frontier), advice, distributions)


def _make_and_tally(
    job: Job | Pairs, recipe: Recipe, sets: Sequence[SeedSet]
) -> tuple[tuple[Ints, Floats], Ints]:
    pairs = make_pairs(job, recipe)
    return tally(pairs, sets), histograms(pairs)


def _designed(
    settings: StudySettings, length: int, genes: Targets | None, workers: Workers
) -> list[Entrant]:
    """Learnt from a data set of its own, without any target of the one that is scored."""
    scored = plan_jobs(
        dataclasses.replace(settings, variants=1), make_recipe(settings, length), genes, workers
    )
    known = {job.target.tobytes() for job in scored if isinstance(job, Job)}
    # More targets with fewer variants each teach more, except that real sites are a ranked list.
    factor = 1 if genes else 5
    variants = min(max(settings.variants // factor, 1), MOST_TRAINING_PAIRS // 10)
    targets = min(settings.targets * factor, MOST_TRAINING_PAIRS // 2 // variants)
    recipe = make_recipe(settings, length, stream=1)
    jobs = plan_jobs(
        dataclasses.replace(settings, targets=targets, variants=variants), recipe, genes, workers
    )
    unseen = (job for job in jobs if isinstance(job, Job) and job.target.tobytes() not in known)
    try:
        slices = make_slices(workers.spread(make_pairs, unseen, recipe))
    except InputError as error:
        warn(f"no seeds were designed for {length}-mers: {error}")
        return []
    sets: list[Patterns] = [()]
    for recall in _DESIGNED_RECALLS:
        goal = make_goal(slices, recall, USUAL_COUNT, None)._replace(start=sets[-1])
        *_, seeds = tune(slices, goal, workers, Clock(None), settings.random_seed)
        sets.append(seeds)
    return [Entrant("designed", parse_seeds(",".join(seeds))) for seeds in sets[1:]]
