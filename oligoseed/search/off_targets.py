"""Searching the whole corpus for probes' off-target sites: a map over pieces, then a reduce."""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array
from oligoseed._parallel import Workers
from oligoseed.binding.nearest_neighbours import EnergyTables, energy_tables
from oligoseed.search.join import ENDLESS, find_sites
from oligoseed.search.judge import SITE, Judge, worst_rows
from oligoseed.search.plan import Plan
from oligoseed.search.queries import Probes, make_queries
from oligoseed.sequences.corpus import Corpus, Piece
from oligoseed.sequences.ownership import Ownership, make_ownership

#: Patience to stop at a probe's first site past the identity limit, or to look on for a worse one.
FIRST_FAULT, WORST_FAULT = 1, 20_000

_PROBES_AT_ONCE = 1 << 15


class _Task(NamedTuple):
    probes: Probes
    ownership: Ownership
    plan: Plan
    patience: int
    tables: EnergyTables


@dataclass(frozen=True)
class Search:
    corpus: Corpus
    ownership: Ownership
    workers: Workers
    #: Where in the corpus to stop; None for its end.
    stop: int | None = None

    def owned_by(self, groups: Iterable[Iterable[int]]) -> "Search":
        """The same search, where owner i has all that the owners in `groups[i]` have here."""
        spans = [[span for owner in group for span in self.ownership.of(owner)] for group in groups]
        return dataclasses.replace(self, ownership=make_ownership(spans))

    def among_targets(self) -> "Search":
        """For owner 0, who owns nothing, and without the backgrounds."""
        return Search(self.corpus, make_ownership([[]]), self.workers, self.corpus.background_start)

    def worst_sites(self, probes: Probes, plan: Plan, patience: int, stage: str) -> Array:
        """In order of probe. A probe that no seed hit anywhere has none."""
        done, worst = [], np.empty(0, SITE)
        for new_batch, sites in self._run(probes, plan, patience, stage):
            if new_batch:
                done.append(worst)
            worst = sites if new_batch else _worst_of([worst, sites], plan)
        return np.concatenate([*done, worst])

    def faulty_sites(self, probes: Probes, plan: Plan, stage: str) -> Array:
        """Every site found that breaks a limit, in order of probe, strand and position."""
        found = [sites for _, sites in self._run(probes, plan, ENDLESS, stage)]
        sites = np.concatenate([np.empty(0, SITE), *found])
        return sites[np.lexsort((sites["start"], sites["reverse"], sites["probe"]))]

    def _run(
        self, probes: Probes, plan: Plan, patience: int, stage: str
    ) -> Iterator[tuple[bool, Array]]:
        count, pieces = len(probes.codes), len(self.corpus.cuts(0, self.stop))
        batches = -(-count // _PROBES_AT_ONCE)
        size = -(-count // max(batches, 1))

        def results() -> Iterator[tuple[bool, Array]]:
            for first in range(0, count, max(size, 1)):
                batch = probes.take(slice(first, first + size))
                task = _Task(batch, self.ownership, plan, patience, energy_tables())
                found = self.workers.spread(_search_piece, self.corpus.pieces(0, self.stop), task)
                for index, sites in enumerate(found):
                    sites = sites.copy()
                    sites["probe"] += first
                    yield index == 0, sites

        return self.workers.track(stage, results(), batches * pieces)


def _search_piece(piece: Piece, task: _Task) -> Array:
    queries = make_queries(task.probes)
    judge = Judge(queries.with_ends, queries.owners, piece, task.ownership, task.tables)
    found = [np.empty(0, SITE)]
    for keys in find_sites(queries, piece, task.ownership, task.plan, task.patience):
        keys.sort()
        if task.patience == ENDLESS:
            sites = judge.measure(keys, task.plan, with_energy=True)
            found.append(sites[sites["broken"] > 0])
        else:
            found = [_worst_of([*found, judge.worst(keys, task.plan)], task.plan)]
    return np.concatenate(found)


def _worst_of(parts: list[Array], plan: Plan) -> Array:
    sites = np.concatenate(parts)
    sites = sites[np.argsort(sites["probe"], kind="stable")]
    return sites[worst_rows(sites, plan)]
