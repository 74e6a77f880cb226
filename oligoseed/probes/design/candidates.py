"""The windows of one request, and all that has been learnt of them. Nothing else changes that.

It starts no search: `verify` does, and enters here what was found. Of the corpus it reads only the
bases around those sites, to see which neighbouring windows they spoil too.

Each method changes a group's windows only by what was found for windows of the same group. So the
state of a gene does not depend on which other genes share its request.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from oligoseed._arrays import NOTHING, Array, Flags, Ints, distinct, paired
from oligoseed.binding.criteria import B, C
from oligoseed.binding.signal import NO_CROSS_SIGNAL, CrossSignal
from oligoseed.packed.planes import NOWHERE, marks_of
from oligoseed.probes.design import neighbours, signal
from oligoseed.probes.design.neighbours import Downgrades, Flanked, rules_broken, with_flanks
from oligoseed.probes.design.preparing import PreparedWindows
from oligoseed.probes.design.ranking import Picks
from oligoseed.probes.design.request import Request
from oligoseed.probes.design.state import (
    ANY_STEP,
    EXAMINED,
    STRUCTURE_PASSED,
    STRUCTURE_SUSPECTED,
    fresh_state,
)
from oligoseed.probes.design.stretches import StretchCosts
from oligoseed.probes.inputs.expression import Expression
from oligoseed.probes.windows.risk import add_chance_risk
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.table import QUALITY_SCALE
from oligoseed.probes.windows.tm_range import reject_outside
from oligoseed.search.plan import Step
from oligoseed.search.queries import Probes
from oligoseed.search.shared_words import BLOCKER_STEP, MOST_COUNTED
from oligoseed.search.sites import (
    NO_SITES,
    adds_signal,
    cross_signals,
    detected_by,
    joined,
    worst_of,
)
from oligoseed.settings import tuning

_Result = TypeVar("_Result")
_WINDOWS_AT_ONCE = 256


class FoundSites(NamedTuple):
    """By one step of the search, for some windows of one length."""

    length: int
    slots: Ints
    #: In order. A site's probe is its window's slot.
    sites: Array
    #: For each window, the best grade that it could still have, which decides what is found.
    grades: Ints


class FailedAttempts(NamedTuple):
    """The slots that a search has ranked down."""

    #: They lost a grade, or were rejected.
    failed: Ints
    #: They keep their grade, but detect more than was estimated or have more signal from others.
    outranked: Ints


class OverSetLimit(NamedTuple):
    """What some sets have beyond their limit."""

    #: The goals, and the picks that they can afford.
    goals: Ints
    afforded: Ints
    #: Of the other picks, in order of slot: the sites on the genes that their set binds too often.
    sites: Array


class Candidates:
    def __init__(self, request: Request, prepared: PreparedWindows) -> None:
        self.request, self.plans = request, request.specification.plans()
        self.windows, self.bases, self.occurrences, self.goals = prepared
        self.state = fresh_state(
            self.windows.layout.size, request.specification.expression is not None
        )
        #: As in `Ranking`. A tile has to lie in its interval, however doubtful that is.
        self.doubtful = NOWHERE
        if request.intervals is None and len(spans := request.specification.marks.doubtful):
            self.doubtful = marks_of(spans, request.targets.layout.size)
        #: The steps of the search that a probe has to go through.
        self.steps = sorted({step for plan in self.plans.values() for step in plan.steps})
        #: [goal, step]: how often its picks have failed, and how often they were outranked.
        self.times_failed, self.times_outranked = np.zeros(
            (2, len(self.goals), len(Step)), np.int64
        )
        #: By slot, the sites found for it so far.
        self._sites: dict[int, Array] = {}

    def groups_of(self, slots: Ints) -> Ints:
        return np.asarray(self.windows.runs["group"][self.windows.runs_at(slots)])

    def positions_of(self, slots: Ints) -> Ints:
        """Where each window lies among the targets."""
        records, starts = self.windows.places(slots)
        return np.asarray(self.request.targets.layout.starts[records] + starts)

    def sites_of(self, slots: Ints) -> Array:
        """All that have been found for some windows. A site's probe is its window's row here."""
        parts = [self._sites.get(slot, NO_SITES) for slot in slots.tolist()]
        sites = joined(parts)
        sites["probe"] = np.repeat(np.arange(len(parts)), list(map(len, parts)))
        return sites

    def holders_of(self, slots: Ints) -> list[list[int]]:
        """For each window, the records of its target that hold it."""
        targets, records = self.request.targets, self.windows.places(slots)[0]
        owners, sizes = targets.layout.owners[records], np.diff(targets.first_records)
        rows = zip(
            records.tolist(), owners.tolist(), self.windows.texts(slots, self.bases), strict=True
        )
        return [targets.holders(t, text) if sizes[t] > 1 else [record] for record, t, text in rows]

    def cross_signals_of(self, slots: Ints, length: int) -> list[CrossSignal]:
        """For windows of one length."""
        codes, corpus = self.probes_of(slots, NOTHING).codes, self.request.search.corpus
        found = cross_signals(self.sites_of(slots), codes, corpus, self.plans[length])
        return [found.get(row, NO_CROSS_SIGNAL) for row in range(len(slots))]

    def probes_of(self, slots: Ints, owners: Ints) -> Probes:
        return self.request.specification.probes(self.windows.texts(slots, self.bases), owners)

    def are_verified(self, slots: Ints) -> Flags:
        """Whether each has been through every step."""
        return np.asarray(self.state.done[slots] & ANY_STEP == sum(1 << s for s in self.steps))

    def unexamined(self, wanted: Flags) -> Flags:
        """Those of some slots whose windows are open, and have not been examined."""
        return np.asarray(
            wanted & (self.state.done & EXAMINED == 0) & (self.windows.rules == Rule.OPEN.value)
        )

    def enter_examined(self, wanted: Flags, found: StretchCosts) -> None:
        """What can be known of many windows at once: the stretches that they share, whether their
        Tm is in range, and their risk of chance sites."""
        windows, state, request = self.windows, self.state, self.request
        wanted, examined = self.unexamined(wanted), wanted
        state.done[:] |= examined * np.uint8(EXAMINED)
        worse = found.costs > state.costs
        np.copyto(state.costs, found.costs, where=worse)
        np.copyto(state.penalties, found.penalties, where=worse)
        np.copyto(state.broken_rules, Rule.STRETCH.value, where=worse)
        np.copyto(state.blocking_records, found.blocking_records, where=found.blocking_records > 0)
        if request.specification.filters_by_tm:
            reject_outside(windows, wanted, request.specification.tm_range)
        wanted &= windows.rules == Rule.OPEN.value
        grades = self.plans[windows.longest].grades
        add_chance_risk(windows, wanted, state.costs, grades, request.search.workers)

    def enter_repeats(self, found: StretchCosts) -> None:
        self.windows.rules[found.costs > 0] = Rule.REPEAT
        repeated = found.costs.reshape(-1, BLOCKER_STEP).any(axis=1) & (found.blocking_records > 0)
        np.copyto(self.state.blocking_records, found.blocking_records, where=repeated)

    def enter_surplus(self, surplus: OverSetLimit) -> None:
        """Reject the picks that a set cannot afford, and the windows around them that bind the same
        sites."""
        windows, rejected = self.windows, [surplus.sites["probe"]]
        for length, some in windows.grouped(distinct(surplus.sites["probe"])):
            sites = surplus.sites[np.isin(surplus.sites["probe"], some)]

            def alike(flanked: Flanked, length: int = length) -> Ints:
                return neighbours.too_alike(flanked, windows, self.plans[length])

            rejected += self._around(alike, sites, length, length)
        slots = np.setdiff1d(np.concatenate(rejected), surplus.afforded)
        windows.rules[slots[windows.rules[slots] == Rule.OPEN]] = Rule.SET_LIMIT
        blocked = surplus.sites["probe"] // BLOCKER_STEP
        self.state.blocking_records[blocked] = surplus.sites["record"] + 1

    def enter_folding(self, slots: Ints, rules: Ints) -> None:
        """Each window passes, or is rejected. If its rule is only an estimate, it is ranked down
        with those beside it, and is tested exactly if it is picked again."""
        windows, done = self.windows, self.state.done
        sure = (done[slots] & STRUCTURE_SUSPECTED > 0) | (rules == Rule.OPEN)
        windows.rules[slots[sure]] = rules[sure]
        done[slots[sure]] |= STRUCTURE_PASSED
        reach = windows.length // tuning.STRUCTURE_SHIFT
        penalty = tuning.STRUCTURE_PENALTY * QUALITY_SCALE
        near = distinct(slots[~sure, None] + np.arange(-reach, reach + 1))
        near = near[done[near] & (STRUCTURE_PASSED | STRUCTURE_SUSPECTED) == 0]
        windows.quality_penalties[near] = (
            np.minimum(windows.quality_penalties[near], 255 - penalty) + penalty
        )
        done[near] |= STRUCTURE_SUSPECTED

    def enter_crowding(self, slots: Ints, sizes: Ints) -> None:
        """So many windows from each slot on are too near the tile before, and get a penalty."""
        for slot, size in zip(slots.tolist(), sizes.tolist(), strict=True):
            near = self.state.penalties[slot : slot + size]
            near[near == 0] = 1

    def enter_sites(self, step: Step, found: list[FoundSites]) -> FailedAttempts:
        slots = np.concatenate([part.slots for part in found])
        unmeasured = slots[self.state.done[slots] & ANY_STEP == 0]
        failed, outranked = [NOTHING], [NOTHING]
        for length, some, sites, grades in found:
            sites = self._on_new_units(sites, some, length) if step == Step.SWEEP else sites
            # A search that has stopped at a fault must be made again, for the lower grade.
            faulty = sites["grade"] > grades[some.searchsorted(sites["probe"])]
            stopped = sites["probe"][faulty & step.stops_at_a_fault]
            self.state.done[np.setdiff1d(some, stopped)] |= 1 << step
            failed += self._enter_faults(sites, length)
            self._keep(sites)
            some = distinct(np.append(sites["probe"], np.intersect1d(some, unmeasured)))
            if self.request.worst >= C:
                outranked.append(
                    self._count_detected(some[self.state.costs[some] >= C], length, step)
                )
            if expression := self.request.specification.expression:
                outranked.append(self._rank_signal(some, length, expression))
        if self.request.worst >= C:
            failed.append(self._reject_unlisted(distinct(np.concatenate([slots, *failed]))))
        return FailedAttempts(np.concatenate(failed), np.concatenate(outranked))

    def count_failures(self, step: Step, picks: Picks, attempts: FailedAttempts) -> Ints:
        """Returns the goals that have to pick again."""
        failed, outranked = (distinct(picks.goals[np.isin(picks.slots, some)]) for some in attempts)
        tried = np.setdiff1d(outranked, failed, assume_unique=True)
        self.times_failed[failed, step] += 1
        self.times_outranked[tried, step] += 1
        return distinct(np.append(failed, tried))

    def _on_new_units(self, sites: Array, slots: Ints, length: int) -> Array:
        """Drop the sweep's sites on targets or records that the window is known to detect."""
        corpus, known = self.request.search.corpus, self.sites_of(slots)
        known = np.compress(known["grade"] == len(self.plans[length].grades), known)
        listed = paired(slots[known["probe"]], corpus.units[known["record"]])
        keys = paired(sites["probe"], corpus.units[sites["record"]])
        return np.compress(~np.isin(keys, listed), sites)

    def _keep(self, sites: Array) -> None:
        """Only those of windows that can still be picked."""
        sites = np.compress(self.state.costs[sites["probe"]] <= self.request.worst, sites)
        slots, firsts = np.unique(sites["probe"], return_index=True)
        for slot, some in zip(slots.tolist(), np.split(sites, firsts[1:]), strict=False):
            self._sites[slot] = joined([self._sites[slot], some]) if slot in self._sites else some

    def _enter_faults(self, sites: Array, length: int) -> list[Ints]:
        """Downgrade each window by its worst site, and those beside it that the same site
        spoils."""
        antisense = self.request.specification.antisense
        sites = np.compress(sites["grade"] > self.state.costs[sites["probe"]], sites)
        if not len(sites := sites.take(worst_of(sites, self.plans[length], sites["probe"]))):
            return []
        rules, records = rules_broken(sites, self.plans[length]), sites["record"]
        worse = [self._downgrade(Downgrades(sites["probe"], sites["grade"], rules, records))]
        for size, plan in self.plans.items():

            def beside(flanked: Flanked, size: int = size) -> Downgrades:
                return neighbours.faulty_neighbours(
                    flanked, self.windows, self.state, self.plans[size], antisense
                )

            found = self._around(beside, sites, length, plan.criteria.length)
            worse.append(
                self._downgrade(Downgrades(*map(np.concatenate, zip(*found, strict=True))))
            )
        return worse

    def _downgrade(self, downgrades: Downgrades) -> Ints:
        """Returns the slots that got worse. Of equal costs for one slot, the first counts."""
        state, (slots, costs, rules, records) = self.state, downgrades
        rows = np.lexsort((-np.arange(len(slots)), costs))
        rows = rows[costs[rows] > state.costs[slots[rows]]]
        slots = slots[rows]
        state.costs[slots], state.broken_rules[slots] = costs[rows], rules[rows]
        state.blocking_records[slots // BLOCKER_STEP] = records[rows] + 1
        return slots

    def _count_detected(self, slots: Ints, length: int, step: Step) -> Ints:
        """Rank windows of grade C by their sites so far, and return those that got worse."""
        state, plan = self.state, self.plans[length]
        found = detected_by(self.sites_of(slots), len(slots), self.request.search.corpus, plan)
        sites, excesses = found.sites, np.zeros_like(slots)
        np.maximum.at(excesses, sites["probe"], sites["matches"] - plan.criteria.max_matches)
        costs = np.maximum(B + np.minimum(np.diff(found.firsts), MOST_COUNTED), state.costs[slots])
        worse = (costs > state.costs[slots]) | (excesses > state.penalties[slots])
        state.costs[slots], state.penalties[slots] = costs, excesses
        followed = np.arange(len(sites)) - found.firsts[sites["probe"]] < tuning.SITES_FOLLOWED
        sites = np.compress(followed & worse[sites["probe"]], sites)
        sites["probe"] = slots[sites["probe"]]

        def estimates(flanked: Flanked) -> neighbours.Estimates:
            return neighbours.estimates_around(flanked, self.windows, state, plan, step)

        for others in self._around(estimates, sites, length, length):
            np.maximum.at(state.costs, others.slots, others.costs)
            np.maximum.at(state.penalties, others.slots, others.penalties)
        return np.compress(worse, slots)

    def _rank_signal(self, slots: Ints, length: int, expression: Expression) -> Ints:
        """Rank windows by the signal of their sites so far, and return those that got worse."""
        state, corpus, shares = self.state, self.request.search.corpus, np.zeros(len(slots))
        for row, cross in enumerate(self.cross_signals_of(slots, length) if len(slots) else ()):
            if len(cross.units):
                shares[row] = expression.share(self.holders_of(slots[row : row + 1])[0], cross)[0]
        ranks = signal.rank_of(shares / np.maximum(1 - shares, 1e-9))
        worse = slots[ranks > state.signal[slots]]
        state.signal[slots] = ranks
        sites = self.sites_of(worse)
        sites["probe"] = worse[sites["probe"]]
        sites = signal.on_abundant_genes(
            sites[adds_signal(sites, self.plans[length])], corpus, expression
        )

        def estimates(flanked: Flanked) -> tuple[Ints, Array]:
            own = self.request.targets.layout.owners[self.windows.places(flanked.sites["probe"])[0]]
            ratios = expression.ratios(expression.genes[corpus.units[flanked.sites["record"]]], own)
            return signal.ranks_around(flanked, self.windows, state, ratios, self.plans[length])

        for others, estimated in self._around(estimates, sites, length, length):
            np.maximum.at(state.signal, others, estimated)
        return worse

    def _reject_unlisted(self, slots: Ints) -> Ints:
        """Reject, and return, the windows of grade C for which the whole search has found no site
        of that grade. The screen has missed the site that a neighbour led to, so `also_detects`
        would lack it."""
        slots = slots[(self.state.costs[slots] >= C) & self.are_verified(slots)]
        sites = self.sites_of(slots)
        slots = np.delete(slots, sites["probe"][sites["grade"] == C])
        self.windows.rules[slots] = self.state.broken_rules[slots]
        return slots

    def _around(
        self, function: Callable[[Flanked], _Result], sites: Array, length: int, size: int
    ) -> list[_Result]:
        """Apply a function to batches of sites, with the flanks for neighbours of some `size`. The
        sites are in order of slot, and their windows have the `length`. All batches read the state
        before the caller changes it, so the batches' bounds change nothing."""
        request = self.request

        def on_batch(sites: Array) -> _Result:
            sites, opposite = sites.copy(), sites["reverse"] != request.specification.antisense
            # On the opposite strand, a window's start faces the site's end.
            sites["start"] += (length - size) * opposite
            owners = request.owners_of(
                self.groups_of(sites["probe"]), self.positions_of(sites["probe"]), length
            )
            return function(with_flanks(sites, opposite, size, request.search.corpus, *owners))

        firsts = np.unique(sites["probe"], return_index=True)[1]
        edges = np.append(firsts, len(sites))
        return request.search.workers.in_slices(
            lambda rows: on_batch(sites[edges[rows.start] : edges[rows.stop]]),
            len(firsts),
            _WINDOWS_AT_ONCE,
        )
