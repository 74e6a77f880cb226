"""Searching the whole corpus for probes' off-target sites: a map over pieces, then a reduce."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.corpus import Corpus, Piece
from oligoseed.packed.ownership import Ownership, Span, make_ownership
from oligoseed.runtime.parallel import Workers
from oligoseed.search import effort
from oligoseed.search.blocks import sites_in_blocks
from oligoseed.search.effort import Depth
from oligoseed.search.join import ENDLESS, find_sites
from oligoseed.search.judge import SITE, Judge, worst_rows
from oligoseed.search.plan import Plan
from oligoseed.search.queries import Probes, Queries, make_queries, query_codes, readings
from oligoseed.search.screen import Screening, score_rows, screen_sites
from oligoseed.search.sweep import flagged_blocks, sweep_reach

#: Patience to stop at a probe's first site past the identity limit, or to look on for a worse one.
FIRST_FAULT, WORST_FAULT = 1, 20_000

_PROBES_AT_ONCE, _SITES_AT_ONCE, _SITES_FOR_EACH = 50_000, 1 << 20, 32
#: Enough to keep a few cores busy, and few enough that a bad probe is soon given up.
_PIECES_IN_A_PART = 8
#: A sweep's batches are cut to about this many seconds for each piece, so that progress shows.
_SWEEP_SECONDS = 4


class _Task(NamedTuple):
    queries: Queries
    ownership: Ownership
    plan: Plan
    screening: Screening | None
    patience: int
    #: Where each record of the corpus ends, if one site for each is enough; otherwise empty.
    record_ends: Ints


_Finder = Callable[[Piece, _Task], Array]


@dataclass(frozen=True)
class Search:
    corpus: Corpus
    ownership: Ownership
    workers: Workers
    #: The pieces to search; None for all.
    cuts: list[Span] | None = None

    def parts(self) -> list["Search"]:
        """Together they are this search. Anything short of a genome is one part."""
        cuts = self.cuts or self.corpus.cuts()
        size = _PIECES_IN_A_PART if len(cuts) > 2 * _PIECES_IN_A_PART else len(cuts)
        firsts = range(0, len(cuts), size)
        return [dataclasses.replace(self, cuts=cuts[first : first + size]) for first in firsts]

    def owned_by(self, groups: Iterable[Iterable[int]]) -> "Search":
        """The same search, where owner i has all that the owners in `groups[i]` have here."""
        spans = [[span for owner in group for span in self.ownership.of(owner)] for group in groups]
        return dataclasses.replace(self, ownership=make_ownership(spans))

    def among_targets(self) -> "Search":
        """For owner 0, who owns nothing, and without the backgrounds."""
        cuts = self.corpus.cuts(0, self.corpus.targets_stop)
        return Search(self.corpus, make_ownership([[]]), self.workers, cuts)

    def worst_sites(
        self, probes: Probes, plan: Plan, patience: int, stage: str, sweep: bool = True
    ) -> Array:
        """In order of probe. A probe that no seed hit anywhere has none.

        A caller that puts off the `sweep` must call `swept_faults` for the probes that it keeps.
        """
        job, sites = _Job(self, plan, patience, stage), np.empty(0, SITE)
        rows = np.arange(len(probes.codes))
        for finder in _finders(plan, sweep and self.sweeps(plan)):
            sites = _worst_of([sites, job.run(finder, probes, rows)], plan)
            if patience == FIRST_FAULT:
                rows = np.setdiff1d(rows, sites["probe"][sites["broken"] > 0])
        return sites

    def sweeps(self, plan: Plan) -> bool:
        """Whether any probe may be aligned at every position."""
        risky = effort.may_sweep(plan.criteria, self.corpus.bases, self.corpus.gc)
        return plan.exhaustive or (risky and plan.seeds is None)

    def swept_faults(self, probes: Probes, plan: Plan, stage: str) -> Array:
        """At most one for each probe."""
        return _Job(self, plan, FIRST_FAULT, stage).run(
            _swept, probes, np.arange(len(probes.codes))
        )

    def faulty_sites(self, probes: Probes, plan: Plan, stage: str, every: bool = True) -> Array:
        """The sites found that break a limit, in order of probe, strand and position.

        Unless `every` site is wanted, each target or background record has at least its worst.
        """
        job, rows = _Job(self, plan, ENDLESS, stage, every), np.arange(len(probes.codes))
        finders = _finders(plan, self.sweeps(plan))
        sites = np.concatenate([job.run(finder, probes, rows) for finder in finders])
        return sites[np.lexsort((sites["start"], 2 * sites["probe"] + sites["reverse"]))]


@dataclass(frozen=True)
class _Job:
    search: Search
    plan: Plan
    patience: int
    stage: str
    #: List every site, even those that an earlier isoform has too.
    every: bool = False

    def run(self, finder: _Finder, probes: Probes, rows: Ints) -> Array:
        criteria, corpus, found = self.plan.criteria, self.search.corpus, []
        if finder is _swept and not self.plan.exhaustive:
            risks = effort.chance_risk(probes.codes[rows], criteria, corpus.bases, corpus.gc)
            rows = rows[risks > effort.SWEPT_RISK]
        if finder is not _screened:
            return self._pass(finder, probes, rows, None)
        if self.plan.seeds is not None:
            depth = effort.depth_for_given_seeds(criteria, corpus.bases)
            return self._pass(finder, probes, rows, depth)
        if self.patience == FIRST_FAULT and effort.is_deep(criteria, corpus.bases):
            found.append(self._skim(probes, rows))
            rows = np.setdiff1d(rows, found[0]["probe"])
        depths = effort.choose_depths(probes.codes[rows], criteria, corpus.bases, corpus.gc)
        found += [self._pass(finder, probes, rows[some], depth) for depth, some in depths.items()]
        return np.concatenate(found)

    def _skim(self, probes: Probes, rows: Ints) -> Array:
        """The faults that shallow screens find, for the probes that most likely have many."""
        corpus = self.search.corpus
        risks = effort.chance_risk(probes.codes[rows], self.plan.criteria, corpus.bases, corpus.gc)
        rows, faults = rows[risks > effort.SKIMMED_RISK], []
        for depth in effort.SKIMS:
            sites = self._pass(_screened, probes, rows, depth)
            faults.append(sites[sites["broken"] > 0])
            rows = np.setdiff1d(rows, faults[-1]["probe"])
        return np.concatenate(faults)

    def _pass(self, finder: _Finder, probes: Probes, rows: Ints, depth: Depth | None) -> Array:
        """Once over the corpus, for each batch of the probes."""
        corpus, workers = self.search.corpus, self.search.workers
        expanded, origins = readings(probes.take(rows))
        plan = dataclasses.replace(self.plan, near_miss=depth.near_miss if depth else 0)
        count, length, cuts = len(origins), plan.criteria.length, self.search.cuts or corpus.cuts()
        size, reach = _PROBES_AT_ONCE, length + (plan.widened() if plan.near_miss else plan).band
        stage = self.stage + ", gaps and energy" * (finder is _screened)
        if finder is _swept:
            seconds = effort.sweep_seconds(1, length, cuts[0][1] - cuts[0][0])
            size, reach = min(size, int(_SWEEP_SECONDS / seconds) + 16), sweep_reach(length)
            stage += ", at every position"
        batches = np.array_split(np.arange(count), -(-count // size)) if count else []

        def results() -> Iterator[Array]:
            for batch in batches:
                task = self._task(expanded.take(batch), plan, depth)
                pieces = corpus.pieces(cuts, None if self.every else reach)
                for sites in workers.spread(finder, pieces, task):
                    sites = sites.copy()
                    sites["probe"] = rows[origins[batch[sites["probe"]]]]
                    yield sites

        found = [np.empty(0, SITE)]
        for sites in workers.track(stage, results(), len(batches) * len(cuts)) if count else ():
            found.append(sites)
            if self.patience != ENDLESS:
                found = [_worst_of(found, plan)]
        return np.concatenate(found)

    def _task(self, probes: Probes, plan: Plan, depth: Depth | None) -> _Task:
        screening, criteria = None, plan.criteria
        if depth is not None:
            codes, seeds = (
                query_codes(probes),
                plan.seeds or effort.seeds_of(depth, criteria.length),
            )
            screening = Screening(
                seeds, *score_rows(codes, effort.least_scores(codes, criteria, depth))
            )
        ends = self.search.corpus.ends[: 0 if self.every or self.patience != ENDLESS else None]
        return _Task(
            make_queries(probes), self.search.ownership, plan, screening, self.patience, ends
        )


def _finders(plan: Plan, sweep: bool) -> list[_Finder]:
    """The cheapest first, since a probe that has failed needs no other."""
    finders: list[_Finder] = [_proved]
    return finders + [_screened] * plan.screens + [_swept] * sweep


def _proved(piece: Piece, task: _Task) -> Array:
    patience = np.full(len(task.queries.owners), task.patience)
    batches = find_sites(task.queries, piece, task.ownership, task.plan, patience)
    return _judged(batches, piece, task, patience)


def _screened(piece: Piece, task: _Task) -> Array:
    patience = np.full(len(task.queries.owners), task.patience)
    assert task.screening is not None
    batches = screen_sites(task.queries, piece, task.ownership, task.plan, task.screening, patience)
    return _judged(batches, piece, task, patience)


def _judged(batches: Iterable[Ints], piece: Piece, task: _Task, patience: Ints) -> Array:
    queries, plan = task.queries, task.plan
    judge = Judge(queries.with_ends, queries.owners, piece, task.ownership)
    found = [np.empty(0, SITE)]
    for keys in _gathered(batches, min(_SITES_AT_ONCE, _SITES_FOR_EACH * len(patience))):
        if task.patience == ENDLESS:
            found.append(_listed(judge.measure(keys, plan, with_energy=True), task))
        else:
            found = [_worst_of([*found, judge.worst(keys, plan)], plan)]
            if task.patience == FIRST_FAULT:
                patience[found[0]["probe"][found[0]["broken"] > 0]] = 0
    return np.concatenate(found)


def _swept(piece: Piece, task: _Task) -> Array:
    queries, plan = task.queries, task.plan
    judge = Judge(queries.with_ends, queries.owners, piece, task.ownership)
    settled, found = np.zeros(len(queries.owners), bool), [np.empty(0, SITE)]
    for keys in flagged_blocks(queries, piece, task.ownership, plan, settled):
        sites = sites_in_blocks(judge, keys, plan)
        if task.patience == ENDLESS:
            found.append(_listed(sites, task))
        else:
            found = [_worst_of([*found, sites], plan)]
            settled[sites["probe"]] = task.patience == FIRST_FAULT
    return np.concatenate(found)


def _gathered(batches: Iterable[Ints], size: int) -> Iterator[Ints]:
    """Sorted keys in large batches, so that the judge's vectors are full and none is repeated."""
    held: list[Ints] = []
    for keys in itertools.chain(batches, [None]):
        held += [] if keys is None else [keys.copy()]
        if held and (keys is None or sum(map(len, held)) >= size):
            keys, held = np.sort(np.concatenate(held)), []
            yield keys[np.diff(keys, prepend=-1) > 0]


def _listed(sites: Array, task: _Task) -> Array:
    sites = sites[sites["broken"] > 0]
    if not len(task.record_ends):
        return sites
    groups = sites["probe"] << 32 | np.searchsorted(task.record_ends, sites["start"], "right")
    order = np.argsort(groups, kind="stable")
    return sites[order[worst_rows(sites[order], task.plan, groups[order])]]


def _worst_of(parts: list[Array], plan: Plan) -> Array:
    sites = np.concatenate(parts)
    sites = sites[np.argsort(sites["probe"], kind="stable")]
    return sites[worst_rows(sites, plan, sites["probe"])]
