"""A covering, from its settings to its tables."""

from typing import Any

import numpy as np

from oligoseed._arrays import Codes
from oligoseed.covering.choosing import choose
from oligoseed.covering.family import Goal, family_of
from oligoseed.covering.inputs import open_inputs
from oligoseed.covering.keeping import keep_probes
from oligoseed.covering.rounds import Group, cover_groups
from oligoseed.covering.screening import Screen
from oligoseed.covering.tables import Outcome, tabulate
from oligoseed.packed.targets import Targets
from oligoseed.probes.keeping import read_kept
from oligoseed.probes.results.record import grades_by_length
from oligoseed.search.plan import assurance
from oligoseed.settings.covering import CoverSettings


def run_covering(settings: CoverSettings) -> tuple[Outcome, dict[str, Any]]:
    """The tables, and the content of `run.json`."""
    design = settings.of_a_design()
    goal = Goal(
        design.lengths[0], settings.mismatches or 0, settings.depth * (settings.goal == "members")
    )
    oligos, checksums = read_kept(design)
    with open_inputs(settings, goal) as inputs:
        search, screen = inputs.search, Screen(design, inputs)
        groups = _groups(search.corpus.targets, screen.barred_windows())
        idle, dropped = (
            keep_probes(oligos, groups, goal, screen, search.corpus) if oligos else ([], None)
        )
        cover_groups(groups, goal, screen, search.workers)
        search.release_index()
        choices = choose(groups, idle, goal, settings.coverage, settings.max_probes)
        outcome = tabulate(
            groups, choices, goal, screen.specification, search, {o.name for o in oligos}
        )
    plans = screen.specification.plans().values()
    return outcome._replace(exempt=inputs.exempt, dropped=dropped), {
        "command": "cover",
        "settings": settings.recorded(),
        "filters": vars(screen.specification.filters)
        | {"tm": screen.specification.tm_range.limits},
        "limits": grades_by_length(plans)[goal.length]["A"],
        **(assurance(plans) if screen.has_others else {"proven": [], "screened": []}),
        "exhaustive_seconds": round(screen.sweep_seconds or 0),
        "inputs": inputs.checksums + checksums,
    }


def _groups(targets: Targets, rules: dict[int, Codes]) -> list[Group]:
    """`rules` are as from `Screen.barred_windows`."""
    groups = []
    for members in map(targets.members, range(len(targets.names))):
        family = family_of(targets, members)
        barred = np.zeros(family.layout.size * bool(rules), np.uint8)
        for record, start in zip(members, family.layout.starts.tolist(), strict=True):
            if record in rules:
                barred[start : start + len(rules[record])] = rules[record]
        groups.append(Group(family, barred))
    return groups
