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
    next_question,
    preferred_windows,
    unexamined_goals,
    windows_of,
)
from oligoseed.probes.design.state import EXAMINED, STRUCTURE_PASSED, STRUCTURE_SUSPECTED
from oligoseed.probes.design.verify import HeldSites, verify
from oligoseed.probes.windows.rules import Rule
from oligoseed.search.plan import Step
from oligoseed.search.sites import detected_by, worst_of


class Answer(NamedTuple):
    candidates: Candidates
    #: In order of goal, and then best first.
    probes: list[Probe]
    #: For each probe.
    goals: Ints


def choose_probes(request: Request) -> Answer:
    candidates, picks, held = (
        Candidates(request, prepare_windows(request)),
        Picks(NOTHING, NOTHING),
        HeldSites(),
    )
    candidates.examine(preferred_windows(candidates))
    changed = np.flatnonzero(candidates.goals["first"] < candidates.goals["stop"])
    while True:
        picks = _pick_again(candidates, picks, changed)
        waiting = unexamined_goals(candidates, picks)
        question = next_question(candidates, picks.take(~np.isin(picks.goals, waiting)))
        # Each `examine` reads the corpus. So the goals that wait for it are examined together, once
        # the others have been through the quick steps.
        if len(waiting) and (question is None or question.step >= Step.HELICES):
            candidates.examine(windows_of(candidates, changed := waiting))
            continue
        if question:
            setbacks = candidates.enter_sites(question.step, verify(candidates, question, held))
            changed = candidates.count_setbacks(question.step, picks, setbacks)
            continue
        crowded, sizes = crowded_tiles(candidates, picks)
        if not len(changed := distinct(crowded.goals)):
            picks = picks.take(picks.goals.argsort(kind="stable"))
            return Answer(candidates, _probes_at(candidates, picks.slots), picks.goals)
        candidates.enter_crowding(crowded.slots, sizes)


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
        plan, sites = candidates.plans[length], candidates.sites_of(some)
        detected = detected_by(sites, len(some), request.search.corpus, plan)
        worst = sites.take(worst_of(sites, plan, sites["probe"]))
        nearest = dict(zip(worst["probe"].tolist(), worst.tolist(), strict=True))
        records, starts = (column.tolist() for column in windows.places(some))
        texts, holders = windows.texts(some, candidates.bases), candidates.holders_of(some)
        signals = candidates.cross_signals_of(some, length)
        for row, slot in enumerate(some.tolist()):
            grade = min(int(candidates.state.costs[slot]), C)
            by_slot[slot] = Probe(
                kind="ambiguous" if grade == C else "specific",
                targets=(int(request.targets.layout.owners[records[row]]),),
                record=records[row],
                pieces=((starts[row], starts[row] + length),),
                bases=texts[row],
                tm=int(windows.tm[slot]) / 100,
                nearest=nearest.get(row),
                holders=holders[row],
                grade="ABC"[grade],
                also_detects=detected.of(row) if grade == C else NOTHING,
                cross_signal=signals[row],
                edits=detected.edits_of(row) if grade == C else NOTHING,
            )
    return [by_slot[slot] for slot in slots.tolist()]
