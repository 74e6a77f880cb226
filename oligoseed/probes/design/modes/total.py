"""Sharing a total number of probes evenly among the targets."""

from collections import Counter
from typing import NamedTuple

from oligoseed._arrays import Ints
from oligoseed.probes.design.probe import Probe


class Shares(NamedTuple):
    """Of some probes that were designed with one number for each target."""

    #: For each probe, 1 if it is the first of a target that it serves, 2 if the second, and so on.
    levels: list[int]
    #: By target, its number of probes.
    counts: Counter[int]


def shares_of(probes: list[Probe], owners: Ints) -> Shares:
    """The probes of a target come best first. `owners` has the target of each record."""
    levels, counts = [], Counter[int]()
    for probe in probes:
        counts.update(served := set(owners[probe.holders].tolist()))
        levels.append(min(counts[target] for target in served))
    return Shares(levels, counts)


def within_total(probes: list[Probe], shares: Shares, total: int) -> list[Probe]:
    """All kept probes, and the new ones level by level. In the last, the better grades win."""
    rows = sorted(
        range(len(probes)), key=lambda r: (not probes[r].name, shares.levels[r], probes[r].grade)
    )
    return [probes[row] for row in sorted(rows[:total])]
