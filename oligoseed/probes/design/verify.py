"""Verifying: from windows to their sites.

Where a genome is scanned, a search takes about as long for a few windows as for a hundred. So the
likely successors are searched for too, and their sites are held back until they are asked for. The
answer is the same whenever it is found, so looking ahead changes only the time.
"""

import numpy as np

from oligoseed._arrays import Array, Flags, Ints, distinct
from oligoseed.binding.criteria import C
from oligoseed.probes.design.candidates import Candidates
from oligoseed.probes.design.select import WindowsToVerify, successors
from oligoseed.probes.design.stretches import in_repeats, stretch_costs
from oligoseed.search.plan import Step
from oligoseed.search.shared_words import WordsInBackgrounds

#: The sites of windows that have been searched for, by step, slot, and the grade that they had
#: then.
HeldSites = dict[tuple[Step, int, int], Array]

_STAGES = {
    Step.IDENTITY: "Proving identity among the targets",
    Step.STRETCHES: "Proving stretches among the targets",
    Step.HELICES: "Screening probes among the targets",
    Step.BACKGROUNDS: "Proving probes in the backgrounds",
    Step.SWEEP: "Proving probes",
}


def examine(candidates: Candidates, wanted: Flags, known: WordsInBackgrounds | None) -> None:
    """The quick search for the stretches that many windows share with other sequences."""
    if candidates.request.specification.settings.max_repeat:
        candidates.enter_repeats(
            in_repeats(candidates.request, candidates.windows, candidates.unexamined(wanted))
        )
    found = stretch_costs(
        candidates.request, candidates.windows, candidates.unexamined(wanted), known
    )
    candidates.enter_examined(wanted, found)


def verify(candidates: Candidates, due: WindowsToVerify, held: HeldSites) -> dict[int, Array]:
    """The sites of each window that was asked about, by slot. Groups whose sites are all `held`
    are answered first, without a search, so that their next windows can join the other groups'
    pass over the corpus."""
    (step, goals, slots), search = due, candidates.request.search
    is_held = np.array([key in held for key in _keys(candidates, step, slots)])
    groups = candidates.groups_of(slots)
    if not (ready := ~np.isin(groups, groups[~is_held])).any():
        room = (search.workers.tuning.look_ahead - len(slots)) * search.is_slow(step)
        sought = distinct(np.append(slots, successors(candidates, step, goals, room)))
        is_new = [key not in held for key in _keys(candidates, step, sought)]
        held.update(_search(candidates, step, sought[is_new]))
        ready[:] = True
    return {key[1]: held.pop(key) for key in _keys(candidates, step, slots[ready])}


def _keys(candidates: Candidates, step: Step, slots: Ints) -> list[tuple[Step, int, int]]:
    """What a search finds for a window depends on the best grade that it may still have."""
    grades = np.minimum(candidates.state.costs[slots], C).tolist()
    return [(step, slot, grade) for slot, grade in zip(slots.tolist(), grades, strict=True)]


def _search(candidates: Candidates, step: Step, slots: Ints) -> HeldSites:
    request, found = candidates.request, HeldSites()
    for length, some in candidates.windows.grouped(slots):
        keys = _keys(candidates, step, some)
        ownership, owners = request.owners_of(
            candidates.groups_of(some), candidates.positions_of(some), length
        )
        probes, grades = candidates.probes_of(some, owners), np.array([key[2] for key in keys])
        search, plan = request.search.owning(ownership), candidates.plans[length]
        sites = search.sites(probes, plan, _STAGES[step], [step], grades)
        bounds = sites["probe"].searchsorted(np.arange(len(some) + 1)).tolist()
        sites["probe"] = some[sites["probe"]]
        found.update((key, sites[bounds[row] : bounds[row + 1]]) for row, key in enumerate(keys))
    return found
