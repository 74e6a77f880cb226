"""What `run.json` says of a design."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from oligoseed.binding.criteria import Criteria
from oligoseed.probes.design.specification import Specification
from oligoseed.search.plan import Plan, assurance
from oligoseed.seeds.seed import spell


def record_of_design(
    specification: Specification, sweep_seconds: float, checksums: list[dict[str, str | None]]
) -> dict[str, Any]:
    plans = specification.plans()
    grades = grades_by_length(plans.values())
    return {
        "command": "probes",
        "settings": _resolved_settings(specification),
        "grades": grades[max(grades)],
        **({"grades_by_length": grades} if len(grades) > 1 else {}),
        **assurance(plans.values()),
        "exhaustive_seconds": round(sweep_seconds),
        "tm_range": specification.tm_range.limits,
        "inputs": checksums,
    }


def grades_by_length(plans: Iterable[Plan]) -> dict[int, dict[str, Any]]:
    return {
        plan.criteria.length: {"AB"[grade]: _limits(some) for grade, some in enumerate(plan.grades)}
        for plan in plans
    }


def _limits(criteria: Criteria) -> dict[str, Any]:
    share = {"energy_share": criteria.energy_share} if criteria.energy_share else {}
    return criteria.recorded() | share


def _resolved_settings(specification: Specification) -> dict[str, Any]:
    """Given again, they make the same design. So a default is filled in only where giving that
    number would mean the same."""
    settings, given = specification.settings, specification.settings.recorded()
    resolved = given | dataclasses.asdict(specification.filters)
    resolved |= specification.criteria(settings.lengths[-1]).recorded()
    resolved |= {"seeds": spell(specification.seeds or ()), "tm_aim": specification.tm_range.aim}
    if resolved["tm"] is None and not settings.no_filters:
        resolved["tm"] = "off"
    as_given = ["max_stretch", "min_energy", "min_hairpin", "min_dimer"] * (
        len(settings.lengths) > 1
    )
    # The pieces of a split probe have their own energy limit, and a pool takes --min-dimer as its.
    as_given += ["min_energy"] * settings.split_probes + ["min_dimer"] * settings.pool
    return resolved | {name: given[name] for name in as_given}
