"""The whole study: for each length, generate, design, score and rank."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

from oligoseed._arrays import Floats, Ints
from oligoseed._errors import InputError, warn
from oligoseed._tables import Table
from oligoseed.packed.targets import Targets
from oligoseed.runtime.parallel import Workers, start_workers
from oligoseed.seeds.designers.problem import Clock, Patterns
from oligoseed.seeds.seed import MAX_SPAN, SeedSet, parse_seeds, spell
from oligoseed.settings.seeds import parse_whole_numbers
from oligoseed.settings.specificity import LONGEST_PROBE, SHORTEST_PROBE
from oligoseed.settings.study import StudySettings
from oligoseed.study.comparing import Ranking, Recommendation
from oligoseed.study.datasets import Pairs
from oligoseed.study.distributions import Distributions, histograms
from oligoseed.study.evaluation import (
    Evaluation,
    families,
    given_entrants,
    known_like,
    recall_bounds,
)
from oligoseed.study.evaluator import Tallies, tally
from oligoseed.study.families import codon_entrants
from oligoseed.study.filters.comparison import Comparison
from oligoseed.study.filters.kinds import Relations
from oligoseed.study.filters.running import compare_filters, relate_genes
from oligoseed.study.filters.summary import findings
from oligoseed.study.generator import Job, Recipe, make_pairs, make_recipe
from oligoseed.study.held_out import MOST_TRAINING_PAIRS, USUAL_COUNT, make_goal
from oligoseed.study.jobs import job_count, plan_jobs, read_genes
from oligoseed.study.scores import Entrant, is_family, require_oligos, score_table
from oligoseed.study.slices import make_slices
from oligoseed.study.tuning import tune

#: The designed family is a ladder of as many sets as the other families have weights.
_DESIGNED_RECALLS = [1 - 0.13 * 0.76**rung for rung in range(14)]
_USUAL_RECALL = 0.95
#: A seed of this weight hits nearly any site.
_LIGHTEST_FILTER = 4


class StudyPart(NamedTuple):
    length: int
    scores: Table
    frontier: Table
    ranking: Ranking
    #: The set to use, if any reaches the recall; and the same in words.
    best: Recommendation | None
    recommendation: str
    #: For each of the user's sets, how it compares with the best known one.
    verdicts: list[str]
    distributions: Distributions
    #: Under --exhaustive: the seed sets as filters, and what that shows.
    filters: Comparison | None = None
    findings: Sequence[str] = ()

    @property
    def summary(self) -> str:
        if self.filters:
            return "\n".join([f"{self.length}-mers", *self.findings])
        ranked, names = dict(self.ranking.means), dict.fromkeys(self.scores.column("family"))
        others = [name for name in names if is_family(name) and name not in ranked]
        unranked = f" (no recall bound is reached by {', '.join(others)})" * bool(others)
        lines = [f"{self.length}-mers: {self.ranking}{unranked}"]
        if not all(self.ranking.apart):
            lines.append("~ stands between families that the data cannot tell apart")
        return "\n".join([*lines, *self.verdicts, self.recommendation])


def lengths_of(settings: StudySettings) -> list[int]:
    return parse_whole_numbers("lengths", settings.lengths, SHORTEST_PROBE, LONGEST_PROBE)


def conduct(settings: StudySettings) -> tuple[list[StudyPart], dict[str, Any]]:
    """The results for each length, and the content of `run.json`."""
    lengths, bounds = lengths_of(settings), recall_bounds(settings)
    given = given_entrants(settings)
    genes, checksums = read_genes(settings)
    resolved = {"seeds": [spell(entrant.seeds) for entrant in given], "lengths": lengths}
    recorded = settings.recorded() | resolved | {"recalls": bounds}
    with start_workers(settings) as workers:
        if workers.journal:
            workers.journal.open([item["sha256"] for item in checksums], recorded)
        parts = [_study_length(settings, n, given, genes, workers) for n in dict.fromkeys(lengths)]
        if settings.exhaustive and genes:
            related = relate_genes(genes, settings.random_seed, workers)
            parts = [_with_filters(part, settings, given, related, workers) for part in parts]
    return parts, {"command": "study", "settings": recorded, "inputs": checksums}


def _study_length(
    settings: StudySettings,
    length: int,
    given: list[Entrant],
    genes: Targets | None,
    workers: Workers,
) -> StudyPart:
    recipe = make_recipe(settings, length)
    entrants = families(settings, length, workers) + given
    if not (settings.no_design or settings.exhaustive):
        entrants += _designed(settings, length, genes, workers)
    shown, rivals = len(entrants), {}
    for own in given:
        known = known_like(own, settings, length, workers)
        rivals[entrants.index(own)] = range(len(entrants), len(entrants) + len(known))
        entrants += known
    tallies, distributions = Tallies(len(entrants)), Distributions(f"{length}-mers")
    jobs = plan_jobs(settings, recipe, genes, workers)
    sets = [entrant.seeds for entrant in entrants]
    results = workers.spread(_make_and_tally, jobs, recipe, sets)
    for counted, found in workers.track(f"Scoring {length}-mers", results, job_count(settings)):
        tallies.add(*counted)
        distributions.add(found)
    terms = sum(distributions.sizes), settings.chung_park
    every, counts = score_table(entrants, tallies.counts, *terms), tallies.counts
    scores = Table(every.columns, every.rows[:shown])
    if not settings.exhaustive:
        require_oligos(scores)
    elif not distributions.sizes[1]:  # The comparison of filters draws sites of its own.
        warn(f"the {length}-mers drawn have no oligos, and so no F-scores: use more --targets")
    evaluation, recall = (
        Evaluation(scores, counts[:, :shown], settings.random_seed),
        settings.min_recall or _USUAL_RECALL,
    )
    with_known = Evaluation(every, counts, settings.random_seed).comparer
    return StudyPart(
        *(length, scores, evaluation.frontier(settings)),
        ranking=evaluation.comparer.ranking(recall_bounds(settings)),
        best=evaluation.comparer.recommendation(recall),
        recommendation=evaluation.recommendation(recall),
        verdicts=[with_known.against(*pair) for pair in rivals.items()],
        distributions=distributions,
    )


def _with_filters(
    part: StudyPart,
    settings: StudySettings,
    given: list[Entrant],
    related: Relations,
    workers: Workers,
) -> StudyPart:
    """Each family goes on down to light seeds."""
    length, bound = part.length, settings.min_recall or _USUAL_RECALL
    weights = parse_whole_numbers("weights", settings.weights, 1, MAX_SPAN)
    weights = [*range(_LIGHTEST_FILTER, min(weights)), *weights]
    lighter = dataclasses.replace(settings, weights=weights)
    entrants = families(lighter, length, workers) + codon_entrants(length, weights)
    entrants += given
    entrants = [e for e in entrants if max(seed.span for seed in e.seeds) <= length]
    bounds = sorted({*recall_bounds(settings), bound})
    criteria = make_recipe(settings, length).criteria
    filters = compare_filters(related, criteria, entrants, bounds, settings.random_seed, workers)
    return part._replace(filters=filters, findings=findings(filters, bound))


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
