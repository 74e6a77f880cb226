"""The design loop: pick the best windows, verify them, and pick again where that ranks them down.

It ends when every pick has been through every step of the search. All kinds of probe come from this
loop, so the guarantee has one implementation. The goals of a request share its searches, but each
goes through the same picks as it would alone: a goal that is further on only waits for the others.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Ints, distinct
from oligoseed.binding.criteria import C
from oligoseed.probes.design.candidates import Candidates
from oligoseed.probes.design.folding import fold
from oligoseed.probes.design.preparing import prepare_windows
from oligoseed.probes.design.probe import Probe
from oligoseed.probes.design.ranking import Picks, join_picks
from oligoseed.probes.design.request import Request
from oligoseed.probes.design.select import (
    best_windows,
    crowded_tiles,
    next_to_verify,
    preferred_windows,
    surplus_of,
    unexamined_goals,
    windows_of,
)
from oligoseed.probes.design.state import EXAMINED, STRUCTURE_PASSED, STRUCTURE_SUSPECTED
from oligoseed.probes.design.stretches import words_ahead
from oligoseed.probes.design.verify import examine, verify
from oligoseed.probes.proving import proofs_from
from oligoseed.probes.windows.rules import Rule
from oligoseed.search.plan import Step


class ChosenProbes(NamedTuple):
    candidates: Candidates
    #: In order of goal, and then best first.
    probes: list[Probe]
    #: For each probe.
    goals: Ints
    slots: Ints


def choose_probes(request: Request) -> ChosenProbes:
    candidates = Candidates(request, prepare_windows(request))
    picks = Picks(NOTHING, NOTHING)
    words = words_ahead(request, candidates.windows)
    examine(candidates, preferred_windows(candidates), words)
    changed = np.flatnonzero(candidates.goals["first"] < candidates.goals["stop"])
    while True:
        picks = _pick_again(candidates, picks, changed)
        waiting = unexamined_goals(candidates, picks)
        due = next_to_verify(candidates, picks.take(~np.isin(picks.goals, waiting)))
        # Each `examine` reads the corpus. So the goals that wait for it are examined together, once
        # the others have been through the quick steps.
        if len(waiting) and (due is None or due.step >= Step.HELICES):
            examine(candidates, windows_of(candidates, changed := waiting), words)
            continue
        # Tiles move apart as soon as they can, so that their next windows join the slow steps.
        if due is None or due.step >= Step.BACKGROUNDS:
            crowded, sizes = crowded_tiles(candidates, picks)
            if len(changed := distinct(crowded.goals)):
                candidates.enter_crowding(crowded.slots, sizes)
                continue
        if due and not (request.unscreened and due.step == Step.HELICES):
            attempts = candidates.enter_sites(due.step, verify(candidates, due))
            changed = candidates.count_failures(due.step, picks, attempts)
        elif len(changed := (surplus := surplus_of(candidates, picks)).goals):
            candidates.enter_surplus(surplus)
        else:
            picks = picks.take(picks.goals.argsort(kind="stable"))
            return ChosenProbes(candidates, _probes_at(candidates, picks.slots), *picks)


def _pick_again(candidates: Candidates, picks: Picks, goals: Ints) -> Picks:
    """For these goals, until all picks are free of hairpins and self-dimers."""
    request, windows, done = candidates.request, candidates.windows, candidates.state.done
    while len(goals):
        new = best_windows(candidates, goals)
        picks = join_picks([picks.take(~np.isin(picks.goals, goals)), new])
        new = new.take(done[new.slots] & (EXAMINED | STRUCTURE_PASSED) == EXAMINED)
        exact = done[new.slots] & STRUCTURE_SUSPECTED > 0
        rules = fold(windows, new.slots, exact, request.specification, request.search.workers)
        candidates.enter_folding(new.slots, rules)
        goals = distinct(new.goals[rules != Rule.OPEN])
    return picks


def _probes_at(candidates: Candidates, slots: Ints) -> list[Probe]:
    windows, request, by_slot = candidates.windows, candidates.request, dict[int, Probe]()
    for length, some in windows.grouped(slots):
        codes, sites = candidates.probes_of(some, NOTHING).codes, candidates.sites_of(some)
        proofs = proofs_from(sites, codes, request.search.corpus, candidates.plans[length])
        records, starts = (column.tolist() for column in windows.places(some))
        texts, holders = windows.texts(some, candidates.bases), candidates.holders_of(some)
        for row, slot in enumerate(some.tolist()):
            by_slot[slot] = Probe(
                kind="specific",
                targets=(int(request.targets.layout.owners[records[row]]),),
                record=records[row],
                pieces=((starts[row], starts[row] + length),),
                bases=texts[row],
                tm=int(windows.tm[slot]) / 100,
                nearest=None,
                holders=holders[row],
            ).with_proof(proofs[row]._replace(grade=min(int(candidates.state.costs[slot]), C)))
    return [by_slot[slot] for slot in slots.tolist()]
