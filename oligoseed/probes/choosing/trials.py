"""Searching for windows, and entering what is found in their standing."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from oligoseed._arrays import NOTHING, Array, Ints, without
from oligoseed.packed.layout import PADDING
from oligoseed.probes.choosing import neighbours
from oligoseed.probes.choosing.circuit import Circuit
from oligoseed.probes.choosing.loudness import Loudness
from oligoseed.probes.choosing.neighbours import RELATED, Faults, rules_broken, with_flanks
from oligoseed.probes.choosing.request import Request
from oligoseed.probes.choosing.scouts import RANGE, ROUNDS, scouts_for
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.standing import COUNTED, SEARCHED, SWEPT, B, C, Standing, downgrade
from oligoseed.probes.windows.table import GROUP, Windows
from oligoseed.search.detection import Detected, by_unit
from oligoseed.search.judge import SITE, worst_of
from oligoseed.search.leaks import is_heard, leaks_of
from oligoseed.search.off_targets import Search, Wanted
from oligoseed.search.plan import Plan
from oligoseed.search.queries import Probes
from oligoseed.search.stretches import MOST_COUNTED

_FAULTS_AT_ONCE, _SITES_FOLLOWED = 256, 32
_RULING_OUT = "Ruling out similar windows"
#: The length of some windows, and sites whose probes are their slots.
_Faults = tuple[int, Array]


class Trials:
    def __init__(
        self, request: Request, windows: Windows, bases: Sequence[bytes], standing: Standing
    ) -> None:
        self._request, self._windows, self._bases = request, windows, bases
        self._standing, self._plans = standing, request.brief.plans
        self.parts = request.search.parts()
        self.circuit = Circuit(len(self.parts))
        #: The sites so far of those windows, if they are of grade C. A site's probe is a slot.
        self._listed = np.empty(0, SITE)
        #: By slot: the fields of its worst site; and at grade C all that it detects.
        self.nearest: dict[int, tuple[Any, ...]] = {}
        self.detects: dict[int, Ints] = {}
        #: Rows as in `Request.known`.
        self.known = [request.known[:0]]
        self.loudness = Loudness(request.brief, windows, standing, request.search.corpus)
        #: The sites that add to the signal of windows whose search is not yet complete.
        self._heard = np.empty(0, SITE)

    def search(self, slots: Ints, stage: str) -> Ints:
        """In the part whose turn it is. Returns the slots whose rank may have changed."""
        slots = self.circuit.enter(slots)
        worse = self._try(slots, self.parts[self.circuit.part], stage, sweep=False)
        # The search of a window goes on past grade A's limits, so it holds for grade B too.
        again = without(worse, slots[self._standing.costs[slots] == B])
        done = self.circuit.leave(again)
        self._standing.tests[done] |= SEARCHED
        counted = NOTHING if self.circuit.part else self._count_detected(without(slots, again))
        return np.concatenate([worse, counted, self._list_detected(done), self._weigh(done)])

    def sweep(self, slots: Ints, stage: str) -> Ints:
        """Likewise, at every position of the whole corpus."""
        self._standing.tests[slots] |= SWEPT
        listed = slots[self._standing.costs[slots] >= C]
        worse = self._try(slots, self._request.search, stage, sweep=True)
        counted, lost = self._count_detected(listed), self._list_detected(listed)
        return np.concatenate([worse, counted, lost, self._weigh(slots)])

    def _try(self, slots: Ints, search: Search, stage: str, sweep: bool) -> Ints:
        """Each is searched for under the limits of the best grade that it may still have."""
        faults = []
        for length, some in self._windows.grouped(slots):
            owned, probes = self._as_probes(some, length, search)
            costs = self._standing.costs[some].astype(np.int64)
            wanted = Wanted(costs >= C, np.minimum(costs, B), seeded=not sweep, swept=sweep)
            sites = owned.sites(probes, self._plans[length], stage, wanted)
            self.loudness.add(some, leaks_of(sites, probes, search.corpus, self._plans[length]))
            costs, sites["probe"] = costs[sites["probe"]], some[sites["probe"]]
            self._heard = np.append(self._heard, sites[is_heard(sites, self._plans[length])])
            self._listed = np.append(self._listed, sites[(costs >= C) & (sites["grade"] > B)])
            self._note_nearest(sites[(costs < C) & (sites["grade"] < C)], length)
            faults.append((length, sites[sites["grade"] > costs]))
        worse = [some for fault in faults for some in self._enter(*fault)]
        # A step of a tiling is so short that ruling out the neighbours deals with it.
        for _ in range(ROUNDS if self.circuit.part and self._request.steps is None else 0):
            faults = list(self._scout(faults, search))
            worse += [some for fault in faults for some in self._enter(*fault)]
        return np.concatenate([NOTHING, *worse])

    def _scout(self, faults: list[_Faults], search: Search) -> Iterator[_Faults]:
        """The faults of the scouts that these call for."""
        windows, standing = self._windows, self._standing
        related = [sites[sites["matches"] >= RELATED * length] for length, sites in faults]
        leads = np.concatenate([np.empty(0, SITE), *related])
        scouts = scouts_for(leads["probe"], windows, standing, min(self._request.worst, B))
        for length, some in windows.grouped(scouts):
            owned, probes = self._as_probes(some, length, search.near(leads["start"], RANGE))
            costs = standing.costs[some].astype(np.int64)
            wanted = Wanted(grade=np.minimum(costs, B), swept=False)
            sites = owned.sites(probes, self._plans[length], _RULING_OUT, wanted)
            sites = sites[sites["grade"] > costs[sites["probe"]]]
            sites["probe"] = some[sites["probe"]]
            yield length, sites

    def _as_probes(self, slots: Ints, length: int, search: Search) -> tuple[Search, Probes]:
        owned, owners = self._owning(slots, length, search)
        return owned, self._request.brief.probes(self._windows.texts(slots, self._bases), owners)

    def _owning(self, slots: Ints, length: int, search: Search) -> tuple[Search, Ints]:
        groups = self._windows.runs[self._windows.runs_at(slots), GROUP]
        return self._request.owning(search, groups, self._positions(slots), length)

    def _positions(self, slots: Ints) -> Ints:
        records, starts = self._windows.places(slots)
        return self._request.brief.targets.layout.starts[records] + starts

    def _note_nearest(self, sites: Array, length: int) -> None:
        """Another part of the corpus may have had a worse one."""
        known = [self.nearest[slot] for slot in sites["probe"].tolist() if slot in self.nearest]
        sites = np.concatenate([np.array(known, SITE), sites])
        sites = sites[worst_of(sites, self._plans[length], sites["probe"])]
        self.nearest.update(zip(sites["probe"].tolist(), sites.tolist(), strict=True))

    def _enter(self, length: int, sites: Array) -> Iterator[Ints]:
        """Downgrade the sites' windows, and those beside them that the same sites spoil."""
        windows, standing, workers = self._windows, self._standing, self._request.search.workers
        rules = rules_broken(sites, self._plans[length])
        yield self._downgrade(sites["probe"], sites["grade"], rules, sites["start"])
        firsts, antisense = range(0, len(sites), _FAULTS_AT_ONCE), self._request.brief.antisense
        for plan in self._plans.values() if len(sites) else ():

            def beside(first: int, plan: Plan = plan) -> tuple[Ints, ...]:
                rows = slice(first, first + _FAULTS_AT_ONCE)
                faults = self._with_flanks(sites[rows], length, plan.criteria.length)
                return neighbours.faulty_neighbours(faults, windows, standing, plan, antisense)

            # All batches read the standing before any changes it, so threads change no result.
            found = workers.track(_RULING_OUT, workers.map(beside, firsts), len(firsts))
            yield self._downgrade(*map(np.concatenate, zip(*list(found), strict=True)))

    def _with_flanks(self, sites: Array, length: int, size: int) -> Faults:
        """For the neighbours of some `size`, of windows that have the `length`."""
        sites, antisense = sites.copy(), self._request.brief.antisense
        # On the opposite strand, a window's start faces the site's end.
        sites["start"] += (length - size) * (sites["reverse"] != antisense)
        search, owners = self._owning(sites["probe"], length, self._request.search)
        return with_flanks(sites, owners, search, size, antisense)

    def _downgrade(self, slots: Ints, costs: Ints, rules: Ints, site_starts: Ints) -> Ints:
        corpus = self._request.search.corpus
        # A site may hang over the start of its record, or only just touch its end.
        blocks = np.maximum(site_starts, corpus.starts[corpus.records_at(site_starts)]) // PADDING
        if self._request.all_or_none:
            rows = [self._positions(slots), costs, rules, blocks]
            self.known.append(np.column_stack(rows).astype(np.uint32))
        return downgrade(self._standing, slots, costs, rules, blocks)

    def _weigh(self, slots: Ints) -> Ints:
        """Returns those of some windows that are louder than was known."""
        if (expression := self._request.brief.expression) is None:
            return NOTHING
        texts, complete = (
            self._windows.texts(slots, self._bases),
            np.isin(self._heard["probe"], slots),
        )
        worse = self.loudness.measure(slots, texts, expression)
        heard, self._heard = self._heard[complete], self._heard[~complete]
        for length, some in self._windows.grouped(worse):
            sites = self.loudness.loudest(heard[np.isin(heard["probe"], some)], expression)
            for part in _by_probes(sites, np.sort(some)):
                self.loudness.estimate(self._with_flanks(part, length, length), length, expression)
        return worse

    def _count_detected(self, slots: Ints) -> Ints:
        """Rank those of some windows that have grade C by their sites so far, and return them. In
        a genome that is done after the first part, so that a goal sends only one window round."""
        windows, standing = self._windows, self._standing
        slots = np.sort(slots[standing.costs[slots] >= C])
        standing.tests[slots] |= COUNTED
        for length, some in windows.grouped(slots):
            plan, found = self._plans[length], self._detected(some, length)
            sites, counts, excesses = found.sites, np.diff(found.firsts), np.zeros_like(some)
            np.maximum.at(excesses, sites["probe"], sites["matches"] - plan.criteria.max_matches)
            # Until a genome has been searched, the estimate from its words is all that is known.
            least = standing.costs[some] * (len(self.parts) > 1)
            standing.costs[some] = np.maximum(B + np.clip(counts, 1, MOST_COUNTED), least)
            standing.handicaps[some] = excesses
            followed = np.arange(len(sites)) - found.firsts[sites["probe"]] < _SITES_FOLLOWED
            sites["probe"] = some[sites["probe"]]
            for part in _by_probes(sites[followed], some):
                faults = self._with_flanks(part, length, length)
                neighbours.raise_estimates(faults, windows, standing, plan)
        return slots

    def _list_detected(self, slots: Ints) -> Ints:
        """For those of some windows that have grade C, once their search is complete. Returns the
        ones that it rejects."""
        windows, standing = self._windows, self._standing
        slots = np.sort(slots[standing.costs[slots] >= C])
        for length, some in windows.grouped(slots):
            plan, found = self._plans[length], self._detected(some, length)
            self._listed = self._listed[~np.isin(self._listed["probe"], some)]
            # The screen has missed a site that a neighbour led to, so no list would be whole.
            final = (standing.tests[some] & SWEPT > 0) | (not plan.sweeps)
            lost = some[(np.diff(found.firsts) == 0) & final]
            windows.rules[lost] = standing.faults[lost]
            self.detects.update((slot, found.of(row)) for row, slot in enumerate(some.tolist()))
            found.sites["probe"] = some[found.sites["probe"]]
            self._note_nearest(found.sites, length)
            if plan.sweeps:  # The sweep will add to them.
                self._listed = np.append(self._listed, found.sites)
        return np.compress(windows.rules[slots] != Rule.OPEN, slots)

    def _detected(self, slots: Ints, length: int) -> Detected:
        """For sorted slots, whose rows are the sites' probes."""
        sites = self._listed[np.isin(self._listed["probe"], slots)]
        sites["probe"] = slots.searchsorted(sites["probe"])
        return by_unit(sites, len(slots), self._request.search.corpus, self._plans[length])


def _by_probes(sites: Array, slots: Ints) -> Iterator[Array]:
    """Batches with all the sites of some of the slots. Both are in order of slot."""
    cuts = sites["probe"].searchsorted(slots[_FAULTS_AT_ONCE::_FAULTS_AT_ONCE])
    return filter(len, np.split(sites, cuts))
