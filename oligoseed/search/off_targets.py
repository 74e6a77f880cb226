"""The one search for probes' off-target sites: a map over pieces of the corpus, then a reduce.

It returns sites, each with the grade that it leaves its probe. A probe's sites are a function of
the probe, the plan, and the sequences that it could bind. How the corpus is cut, whether it is
indexed or scanned, and which other probes are searched for with it can change only the time. There
is one exception: a site that only the sweep finds is reported on the best diagonal near its block,
and the blocks are counted from the start of the corpus.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.binding.chance import sweep_seconds
from oligoseed.binding.criteria import B
from oligoseed.packed.cache import NO_CACHE, Cache
from oligoseed.packed.corpus import Corpus, Piece, cuts_of
from oligoseed.packed.ownership import Ownership, Span, make_ownership
from oligoseed.runtime.memory import release_freed_memory
from oligoseed.runtime.parallel import Workers
from oligoseed.search.in_piece import SearchTask, seeded_sites, swept_sites
from oligoseed.search.index.store import SITE_REACH, IndexedPiece, ScannedPiece, index_targets
from oligoseed.search.plan import Plan, Step
from oligoseed.search.queries import Probes, make_queries, readings
from oligoseed.search.sites import NO_SITES, is_intolerable, joined, reduced
from oligoseed.search.sweep.flags import sweep_reach

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

#: Fewer probes are not worth a task of their own.
_FEWEST_PROBES = 32
#: A sweep's tasks are cut to about so many seconds, so that progress shows. Its pieces have a fixed
#: size, since the diagonal on which it reports a weak site can depend on them.
_SWEEP_SECONDS, _SWEEP_PIECE = 4, 1 << 22


@dataclass(frozen=True)
class Search:
    corpus: Corpus
    ownership: Ownership
    workers: Workers
    #: As from `index_targets`.
    stored: IndexedPiece | None

    @classmethod
    def of(
        cls, corpus: Corpus, ownership: Ownership, workers: Workers, cache: Cache = NO_CACHE
    ) -> "Search":
        return cls(corpus, ownership, workers, index_targets(corpus, workers.tuning, cache))

    def owning(self, ownership: Ownership) -> "Search":
        return dataclasses.replace(self, ownership=ownership)

    def owned_by(self, groups: Iterable[Iterable[int]]) -> "Search":
        """The same search, where owner i has all that the owners in `groups[i]` have here."""
        spans = [[span for owner in group for span in self.ownership.of(owner)] for group in groups]
        return self.owning(make_ownership(spans))

    def span_of(self, step: Step) -> Span:
        return self.corpus.background_span if step == Step.BACKGROUNDS else self.corpus.target_span

    def is_slow(self, step: Step) -> bool:
        """Whether each search in this step scans more than one piece, however few its probes."""
        start, stop = span = self.span_of(step)
        scans = step != Step.SWEEP and not self._is_stored(span)
        return scans and stop - start > self.workers.tuning.piece_bases

    def build_index(self, plans: Iterable[Plan]) -> None:
        """Sort the targets by each seed side by side, if this machine will search them. Otherwise
        the first search does that, while the others wait."""
        release_freed_memory()
        workers, seeds = self.workers, dict.fromkeys([None, *(p.related_seed for p in plans)])
        if self.stored and workers.executor is workers.threads:
            built = workers.map(self.stored.buckets, seeds)
            list(workers.track("Indexing the sequences", built, len(seeds)))

    def release_index(self) -> None:
        if self.stored:
            self.stored.release()

    def sites(
        self,
        probes: Probes,
        plan: Plan,
        stage: str,
        steps: Sequence[Step] = tuple(Step),
        grades: Ints | None = None,
        every: bool = False,
    ) -> Array:
        """As from `sites.reduced`, for those of the `steps` that the plan has. A probe without a
        faulty site has its nearest harmless one, unless no seed hit anywhere.

        A design gives `grades`: the best that each probe can still have. Sites that keep its limits
        need not be found, and a step that `stops_at_a_fault` gives only the first that breaks them.
        With `every`, each faulty site is kept, and not only one on each record.
        """
        allowances = plan.criteria.allowances(probes.codes)
        expanded, origins = readings(probes._replace(allowances=allowances))
        grades, found = None if grades is None else grades[origins], []
        for step in (step for step in steps if step in plan.steps and len(origins)):
            sites = self._in_step(step, expanded, plan, grades, every, stage)
            sites["probe"], sites["bound"] = origins[sites["probe"]], 0
            found.append(sites)
        return reduced(joined(found), plan, every)

    def among_targets(self) -> "Search":
        """For owner 0, who owns nothing, and without the backgrounds."""
        corpus = self.corpus.without_backgrounds()
        return dataclasses.replace(self, corpus=corpus, ownership=make_ownership([[]]))

    def on_pieces(
        self,
        function: Callable[[IndexedPiece, _Task], _Result],
        span: Span,
        tasks: list[_Task],
        stage: str,
        whole: bool = False,
        remaining: Callable[[_Task, Piece], _Task | None] = lambda task, _: task,
    ) -> Iterator[_Result]:
        """The result for each piece of the targets or the backgrounds, and in that for each task.
        If they are to be `whole`, the pieces include what isoforms only repeat. `remaining` gives
        what earlier results have left of a task for a piece; with None, that has no result."""
        workers = self.workers
        if self._is_stored(span) and not whole:
            shards = ((function, task) for task in tasks)
            results = workers.spread(_on_stored_piece, shards, self.stored, saved=len(tasks) > 1)
            return workers.track(stage, results, len(tasks))
        pieces = self.corpus.pieces(cuts := self._cuts(span), None if whole else SITE_REACH)
        scans = ((p, function, remaining(task, p)) for p in pieces for task in tasks)
        results = workers.spread(_scanning, (scan if scan[2] else None for scan in scans))
        tracked = workers.track(stage, results, len(cuts) * len(tasks))
        return (result for result in tracked if result is not None)

    def _is_stored(self, span: Span) -> bool:
        return self.stored is not None and span == self.corpus.target_span

    def _cuts(self, span: Span) -> list[Span]:
        return cuts_of(span, self.workers.tuning.piece_bases)

    def _in_step(
        self,
        step: Step,
        probes: Probes,
        plan: Plan,
        grades: Ints | None,
        every: bool,
        stage: str,
    ) -> Array:
        """For probes without ambiguity codes."""
        corpus, workers, span = self.corpus, self.workers, self.span_of(step)
        if span[0] == span[1]:
            return NO_SITES.copy()
        count, length = len(probes.codes), plan.criteria.length
        tolerated = grades if step.stops_at_a_fault else None
        sought = np.zeros(count, np.int64) if grades is None else np.minimum(grades, B)
        whole = every and span == corpus.target_span and len(corpus.repeats) > 0
        if step == Step.SWEEP:
            cuts = cuts_of((0, corpus.size), _SWEEP_PIECE)
            size = _SWEEP_SECONDS / sweep_seconds(1, length, cuts[0][1])
            size = min(size, count / max(workers.slots // len(cuts), 1))
        elif self._is_stored(span) and not whole:
            size = count / workers.slots
        else:
            size = count / max(workers.slots // len(self._cuts(span)), 1)
        size = min(max(size, _FEWEST_PROBES), workers.tuning.probes_at_once)

        def task_for(rows: Ints) -> SearchTask:
            return SearchTask(
                *(rows, make_queries(probes.take(rows)), self.ownership, plan, sought[rows]),
                tolerated=None if tolerated is None else tolerated[rows],
                record_ends=corpus.ends[:-1],
                every=every,
                step=step,
                sites_at_once=workers.tuning.sites_at_once,
            )

        def remaining(task: SearchTask, piece: Piece) -> SearchTask | None:
            """Only a probe's first fault counts, so it is not sought in the pieces after that."""
            rows = task.numbers[faults[task.numbers] >= piece.origin]
            return task if len(rows) == len(task.numbers) else task_for(rows) if len(rows) else None

        # Dealt out in turn, since the costly probes of a gene family are neighbours.
        turns, faults = math.ceil(count / size), np.full(count, corpus.size)
        tasks = [task_for(np.arange(first, count, turns)) for first in range(turns)]
        if step == Step.SWEEP:
            pieces = corpus.pieces(cuts, None if whole else sweep_reach(length))
            shards = ((piece, task) for piece in pieces for task in tasks)
            stage += ", at every position"
            results = workers.track(stage, workers.spread(_sweeping, shards), len(cuts) * turns)
        else:
            results = self.on_pieces(seeded_sites, span, tasks, stage, whole, remaining)
        found = []
        for sites in results:
            found.append(sites)
            if tolerated is not None:
                faulty = sites[is_intolerable(sites, tolerated)]
                np.minimum.at(faults, faulty["probe"], faulty["start"])
        return reduced(joined(found), plan, every, tolerated)


def _on_stored_piece(shard: tuple[Callable[..., _Result], Any], indexed: IndexedPiece) -> _Result:
    """The piece is common to all shards, so that a worker indexes it only once."""
    function, task = shard
    return function(indexed, task)


def _scanning(shard: tuple[Piece, Callable[..., _Result], Any] | None) -> _Result | None:
    if shard is None:
        return None
    piece, function, task = shard
    return function(ScannedPiece(piece), task)


def _sweeping(shard: tuple[Piece, SearchTask]) -> Array:
    return swept_sites(*shard)
