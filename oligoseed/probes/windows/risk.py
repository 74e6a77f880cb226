"""Ranking down the windows that are likely to break the energy limit by chance.

That saves searches, since fewer picks fail, and leaves the screen fewer such sites to miss.
"""

from collections.abc import Sequence

import numpy as np

from oligoseed._arrays import Codes, Floats
from oligoseed.binding.criteria import Criteria
from oligoseed.packed.planes import unpack
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.standing import B, Standing
from oligoseed.probes.windows.table import FLAW_SCALE, Windows, length_at, slots_of
from oligoseed.runtime.jit import kernel
from oligoseed.search.chance import Chance, chance_in, sum_helices
from oligoseed.search.off_targets import Search

#: So many expected sites hardly matter. Each doubling beyond that weighs as so many degrees.
SLIGHT, DOUBLING = 0.1, 3.0


def add_chance_risk(
    windows: Windows, standing: Standing, search: Search, grades: Sequence[Criteria], either: bool
) -> None:
    """To each window's flaws, under the limits of the best grade that it can have."""
    limits = [criteria.min_energy for criteria in grades if criteria.min_energy is not None]
    chances = [chance_in(search.corpus, limit, 1 + either) for limit in limits]
    parts = windows.parts() if chances else []
    shards = ((part._replace(tm=part.tm[:0]), standing.costs[slots]) for slots, part in parts)
    found = search.workers.spread(_with_risks, shards, chances, saved=False)
    for (_, part), flaws in zip(parts, found, strict=True):
        part.flaws[:] = flaws


def _with_risks(shard: tuple[Windows, Codes], chances: list[Chance]) -> Codes:
    (windows, costs), risks = (
        shard,
        SLIGHT * (2 ** (np.arange(1, 256) / (DOUBLING * FLAW_SCALE)) - 1),
    )
    windows, codes = windows._replace(flaws=windows.flaws.copy()), unpack(windows.planes)
    sums = np.empty((2, int((windows.layout.ends - windows.layout.starts).max()) + 1))
    for grade, chance in enumerate(chances):
        _add(windows, costs, grade, codes, chance, risks, sums)
    return windows.flaws


@kernel
def _add(
    windows: Windows,
    costs: Codes,
    grade: int,
    codes: Codes,
    chance: Chance,
    risks: Floats,
    sums: Floats,
) -> None:
    """A window gains a flaw for each of the rising `risks` that it passes."""
    for run in range(len(windows.runs)):
        (first, stop), flaws, summed = slots_of(windows, run), 0, False
        for slot in range(first, stop):
            at = np.uint64(slot)
            if windows.rules[at] != Rule.OPEN.value or min(costs[at], B) != grade:
                continue
            if not summed:
                sum_helices(codes[first : windows.layout.ends[run]], chance, sums[0], sums[1])
                summed = True
            risk = sums[0, slot - first + length_at(windows, slot)] - sums[1, slot - first]
            while flaws < len(risks) and risks[flaws] < risk:
                flaws += 1
            while flaws and risks[flaws - 1] >= risk:
                flaws -= 1
            windows.flaws[at] = min(windows.flaws[at] + flaws, 255)
