"""Searching the whole corpus for probes' off-target sites: a map over pieces, then a reduce.

There is one search. It returns sites, each with the grade that it leaves its probe.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Array, Flags, Ints, distinct
from oligoseed.packed.corpus import Corpus, Piece
from oligoseed.packed.ownership import Ownership, Span, make_ownership
from oligoseed.packed.planes import marks_of
from oligoseed.runtime.parallel import Workers
from oligoseed.search.blocks import sites_in_blocks
from oligoseed.search.chance import sweep_seconds
from oligoseed.search.edits import near_parts
from oligoseed.search.gate import Gates
from oligoseed.search.join import find_sites
from oligoseed.search.judge import SITE, Judge, worst_of
from oligoseed.search.leaks import is_heard
from oligoseed.search.plan import Plan
from oligoseed.search.queries import Probes, Progress, Queries, make_queries, readings
from oligoseed.search.rounds import by_probes, gathered
from oligoseed.search.screen import screen_sites
from oligoseed.search.sweep import flagged_blocks, sweep_reach

#: A task is a piece and a batch of probes. There are only as many batches as give each core a task,
#: since reading a piece costs as much as a search for several thousand probes.
_FEWEST_PROBES, _MOST_PROBES = 500, 50_000
_SITES_AT_ONCE = 1 << 18
#: Enough to keep a few cores busy, and few enough that a bad probe is soon given up.
_PIECES_IN_A_PART = 8
#: A sweep's batches are cut to about this many seconds for each piece, so that progress shows.
_SWEEP_SECONDS = 4


class Wanted(NamedTuple):
    """What a search is to find out. Each of the first two is for all probes, or for each."""

    #: Give the worst faulty site on each record. Otherwise only the probe's one worst site is
    #: given, and its search ends at the first that breaks the limits of every grade.
    listed: bool | Flags = False
    #: The best grade that the probe can still have: sites that keep its limits need not be found.
    grade: int | Ints = 0
    #: List every faulty site, even those that an earlier isoform has too.
    every: bool = False
    #: Which of the search's two halves to run. A sweep runs only if the plan has one.
    seeded: bool = True
    swept: bool = True


class _Task(NamedTuple):
    queries: Queries
    plan: Plan
    listed: Flags
    grades: Ints
    #: Where each record of the corpus ends, if one site for each is enough; otherwise None.
    record_ends: Ints | None


@dataclass(frozen=True)
class Search:
    corpus: Corpus
    ownership: Ownership
    workers: Workers
    #: The pieces to search; None for all.
    cuts: list[Span] | None = None
    #: Rows of a start and a stop, if nothing else is to be searched.
    spans: Ints | None = None

    def parts(self) -> list["Search"]:
        """Together they are this search. Anything short of a genome is one part. Otherwise the
        first has the targets, or as many of them as a part holds."""
        cuts = self.cuts or self.corpus.cuts()
        if len(cuts) <= 2 * _PIECES_IN_A_PART:
            return [dataclasses.replace(self, cuts=cuts)]
        first = sum(start < self.corpus.targets_stop for start, _ in cuts[:_PIECES_IN_A_PART])
        ends = [0, *range(max(first, 1), len(cuts), _PIECES_IN_A_PART), len(cuts)]
        return [dataclasses.replace(self, cuts=cuts[a:b]) for a, b in itertools.pairwise(ends)]

    def owned_by(self, groups: Iterable[Iterable[int]]) -> "Search":
        """The same search, where owner i has all that the owners in `groups[i]` have here."""
        spans = [[span for owner in group for span in self.ownership.of(owner)] for group in groups]
        return dataclasses.replace(self, ownership=make_ownership(spans))

    def near(self, positions: Ints, reach: int) -> "Search":
        """Only so far around some positions, within the pieces that hold them."""
        cuts = self.cuts or self.corpus.cuts()
        held = np.searchsorted([start for start, _ in cuts[1:]], positions, "right")
        spans = positions[:, None] + np.array([-reach, reach])
        return dataclasses.replace(self, cuts=[cuts[i] for i in distinct(held)], spans=spans)

    def among_targets(self) -> "Search":
        """For owner 0, who owns nothing, and without the backgrounds."""
        cuts = self.corpus.cuts(0, self.corpus.targets_stop)
        return Search(self.corpus, make_ownership([[]]), self.workers, cuts)

    def sites(self, probes: Probes, plan: Plan, stage: str, wanted: Wanted = Wanted()) -> Array:  # noqa: B008
        """In order of probe, strand and position. A probe without a faulty site has its nearest
        harmless one, unless no seed hit anywhere."""
        count, found = len(probes.codes), [np.empty(0, SITE)]
        listed, grades = np.full(count, wanted.listed, bool), np.full(count, wanted.grade, np.int64)
        wanted, rows = wanted._replace(listed=listed, grade=grades), np.arange(count)
        if wanted.seeded:
            found += self._pass(_seeded, probes, rows, plan, stage, wanted)
        if wanted.swept and plan.sweeps:
            hopeless = np.concatenate([s["probe"][s["grade"] == len(plan.grades)] for s in found])
            rows = rows[listed | ~np.isin(rows, hopeless)]
            found += self._pass(_swept, probes, rows, plan, stage + ", at every position", wanted)
        sites = np.concatenate(found)
        return _reduced(sites, plan, listed, grades, None if wanted.every else self.corpus.ends)

    def _pass(
        self,
        finder: Callable[[tuple[Piece, _Task], Ownership], Array],
        probes: Probes,
        rows: Ints,
        plan: Plan,
        stage: str,
        wanted: Wanted,
    ) -> Iterator[Array]:
        """Once over the corpus, for each batch of some of the probes."""
        (expanded, origins), corpus = readings(probes.take(rows)), self.corpus
        count, length, cuts = len(origins), plan.criteria.length, self.cuts or corpus.cuts()
        size = math.ceil(count / max(self.workers.slots // len(cuts), 1))
        size = min(max(size, _FEWEST_PROBES), _MOST_PROBES)
        reach = length + plan.wide_band
        if finder is _swept:
            seconds = sweep_seconds(1, length, cuts[0][1] - cuts[0][0])
            size, reach = min(size, int(_SWEEP_SECONDS / seconds) + 16), sweep_reach(length)
        # Dealt out in turn, since the costly probes of a gene family are neighbours.
        turns = -(-count // size)
        batches = [np.arange(first, count, turns) for first in range(turns)]

        def task_for(batch: Ints) -> _Task:
            some, queries = rows[origins[batch]], make_queries(expanded.take(batch))
            listed, grades = np.take(wanted.listed, some), np.take(wanted.grade, some)
            ends = (
                None if wanted.every else corpus.ends[: None if listed.any() or plan.heard else 0]
            )
            return _Task(queries, plan, listed, grades, ends)

        def results() -> Iterator[Array]:
            tasks, pieces = (
                list(map(task_for, batches)),
                corpus.pieces(cuts, None if wanted.every else reach),
            )
            shards = ((piece, task) for piece in map(self._narrowed, pieces) for task in tasks)
            found = self.workers.spread(finder, shards, self.ownership)
            for sites, batch in zip(found, itertools.cycle(batches)):
                sites = sites.copy()
                sites["probe"] = rows[origins[batch]][sites["probe"]]
                yield sites

        return self.workers.track(stage, results(), len(batches) * len(cuts)) if count else iter([])

    def _narrowed(self, piece: Piece) -> Piece:
        if self.spans is None:
            return piece
        marks = marks_of(self.spans - piece.origin, 64 * len(piece.planes))
        return piece._replace(fresh=piece.fresh & marks)


class _Finds:
    """The sites of one piece so far, and what they leave to be sought."""

    def __init__(self, piece: Piece, task: _Task, ownership: Ownership) -> None:
        self._task, self._sites = task, [np.empty(0, SITE)]
        self.judge = Judge(task.queries.with_ends, task.queries.owners, piece, ownership)
        #: As from `_keys`, in order.
        self._hopeless = NOTHING
        self.progress = Progress(task.grades.copy(), np.ones_like(task.grades), task.listed)

    def measure(self, keys: Ints, energy: bool) -> None:
        """Add the sites of one round."""
        for some in by_probes(keys, _SITES_AT_ONCE):
            self.add(self.judge.sites(some, self._task.plan, self._settled if energy else None))

    def add(self, sites: Array) -> None:
        self._sites.append(sites := self._reduced(sites))
        self._settled(sites)
        sites, last = sites[~self._task.listed[sites["probe"]]], len(self._task.plan.grades) - 1
        self.progress.patience[sites["probe"][sites["grade"] > last]] = 0
        self.progress.sought[sites["probe"][sites["grade"] > 0]] = last

    def _settled(self, sites: Array) -> Flags:
        """Whether each breaks the limits of every grade, or another site does so for its probe: on
        the same record if the probe is listed. Those that do are remembered."""
        hopeless, keys = sites["grade"] == len(self._task.plan.grades), self._keys(sites)
        known = self._hopeless = gathered([self._hopeless, keys[hopeless]])
        return np.asarray(np.append(known, -1)[known.searchsorted(keys)] == keys)

    def _keys(self, sites: Array) -> Ints:
        """The same for all the sites of which one is enough."""
        ends, probes = self._task.record_ends, sites["probe"]
        places = 2 * (sites["start"] - self.judge.piece.origin) + sites["reverse"]
        places = places if ends is None else ends.searchsorted(sites["start"], "right")
        return np.asarray(probes << 32 | places * self._task.listed[probes])

    def result(self) -> Array:
        sites, plan = self._reduced(np.concatenate(self._sites)), self._task.plan
        every = self._task.record_ends is None or plan.heard is not None
        rows = np.arange(len(sites)) if every else worst_of(sites, plan, sites["probe"])
        self.judge.add_energies(sites, rows[np.isnan(sites["energy"][rows])], plan)
        return sites

    def _reduced(self, sites: Array) -> Array:
        task = self._task
        return _reduced(sites, task.plan, task.listed, task.grades, task.record_ends)


def _seeded(shard: tuple[Piece, _Task], ownership: Ownership) -> Array:
    """The cheapest seeds come first, since a probe that has failed needs no others."""
    piece, task = shard
    finds, queries, plan = _Finds(piece, task, ownership), task.queries, task.plan
    progress, patience = finds.progress, finds.progress.patience
    gates = Gates(queries, piece, ownership, plan, progress)

    def gated() -> Iterator[Ints]:
        for keys in find_sites(queries, piece, ownership, plan, progress):
            # The gates say for which of these the energy is worth measuring.
            finds.measure(keys, energy=False)
            yield from [gates.admit(keys)] if plan.screens else ()
        if plan.parts:
            yield from map(gates.admit, near_parts(queries, piece, plan.parts, patience))
        # Only a site that reaches the judge may settle a probe, and these have yet to pass a gate.
        apart = progress._replace(patience=patience.copy())
        related = find_sites(queries, piece, ownership, plan, apart, False)
        yield from map(gates.admit, related)
        if plan.screens:
            yield from map(gates.admit, screen_sites(queries, piece, plan, progress))
        yield gates.close()

    for keys in gated():
        finds.measure(keys, energy=True)
    return finds.result()


def _swept(shard: tuple[Piece, _Task], ownership: Ownership) -> Array:
    piece, task = shard
    finds, queries, plan = _Finds(piece, task, ownership), task.queries, task.plan
    for keys in flagged_blocks(queries, piece, ownership, plan, finds.progress):
        finds.add(sites_in_blocks(finds.judge, queries, keys, plan, finds.progress.sought))
    return finds.result()


def _reduced(sites: Array, plan: Plan, listed: Flags, grades: Ints, ends: Ints | None) -> Array:
    """Each probe's worst site; and for a listed probe the worst fault on each record, or without
    the records' `ends` at each place. Likewise for sites that add to any probe's signal."""
    probes, starts = sites["probe"], sites["start"]
    kept = worst_of(sites, plan, probes)
    wanted = listed[probes] & (sites["grade"] > grades[probes]) | is_heard(sites, plan)
    if len(rows := np.flatnonzero(wanted)):
        places = 2 * starts[rows] + sites["reverse"][rows]
        places = places if ends is None else ends.searchsorted(starts[rows], "right")
        rows = rows[worst_of(sites[rows], plan, probes[rows] << 38 | places)]
        kept = distinct(np.append(kept, rows))
    sites = sites[kept]
    return sites[np.argsort((2 * sites["probe"] + sites["reverse"]) << 38 | sites["start"])]
