"""Verifying: from windows to their sites."""

import numpy as np

from oligoseed._arrays import Flags
from oligoseed.binding.criteria import C
from oligoseed.probes.design.candidates import Candidates, FoundSites
from oligoseed.probes.design.select import WindowsToVerify
from oligoseed.probes.design.stretches import in_repeats, stretch_costs
from oligoseed.search.plan import Step
from oligoseed.search.shared_words import WordsInBackgrounds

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


def verify(candidates: Candidates, due: WindowsToVerify) -> list[FoundSites]:
    """For each length of window."""
    request, step, found = candidates.request, due.step, []
    for length, some in candidates.windows.grouped(due.slots):
        ownership, owners = request.owners_of(
            candidates.groups_of(some), candidates.positions_of(some), length
        )
        probes = candidates.probes_of(some, owners)
        grades = np.minimum(candidates.state.costs[some], C).astype(np.int64)
        search, plan = request.search.owning(ownership), candidates.plans[length]
        sites = search.sites(probes, plan, _STAGES[step], [step], grades)
        sites["probe"] = some[sites["probe"]]
        found.append(FoundSites(length, some, sites, grades))
    return found
