"""Ranking down the windows that are likely to break the energy limit by chance.

That saves searches, since fewer picks fail, and leaves the screen fewer such sites to miss.
"""

from collections.abc import Sequence

import numpy as np

from oligoseed._arrays import Codes, Floats
from oligoseed.binding.criteria import Criteria
from oligoseed.packed.layout import runs_of
from oligoseed.packed.planes import unpack
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.standing import B, Standing
from oligoseed.probes.windows.table import FLAW_SCALE, Windows, length_at, slots_of
from oligoseed.runtime.jit import kernel
from oligoseed.search.chance import Chance, chance_in, sum_helices
from oligoseed.search.off_targets import Search

#: So many expected sites hardly matter. Each doubling beyond that weighs as so many degrees.
SLIGHT, DOUBLING = 0.1, 3.0
_BASES_AT_ONCE = 1 << 20


def add_chance_risk(
    windows: Windows, standing: Standing, search: Search, grades: Sequence[Criteria], either: bool
) -> None:
    """To each window's flaws, under the limits of the best grade that it can have."""
    limits = [criteria.min_energy for criteria in grades if criteria.min_energy is not None]
    chances = [chance_in(search.corpus, limit, 1 + either) for limit in limits]
    layout, steps = windows.layout, DOUBLING * FLAW_SCALE
    risks = SLIGHT * (2 ** (np.arange(1, 256) / steps) - 1)

    def some(runs: tuple[int, int]) -> None:
        origin = int(layout.starts[runs[0]]) // 64 * 64
        codes = unpack(windows.planes[origin // 64 : layout.ends[runs[1] - 1] // 64 + 1])
        sums = np.empty((2, int((layout.ends - layout.starts)[slice(*runs)].max()) + 1))
        for grade, chance in enumerate(chances):
            _add(windows, standing.costs, (*runs, origin, grade), codes, chance, risks, sums)

    list(search.workers.map(some, runs_of(layout.starts, _BASES_AT_ONCE) if chances else []))


@kernel
def _add(
    windows: Windows,
    costs: Codes,
    task: tuple[int, int, int, int],
    codes: Codes,
    chance: Chance,
    risks: Floats,
    sums: Floats,
) -> None:
    """A task is a range of runs, the slot at which the `codes` start, and a grade. A window gains a
    flaw for each of the rising `risks` that it passes."""
    first_run, stop_run, origin, grade = task
    for run in range(first_run, stop_run):
        (first, stop), flaws, summed = slots_of(windows, run), 0, False
        for slot in range(first, stop):
            at = np.uint64(slot)
            if windows.rules[at] != Rule.OPEN.value or min(costs[at], B) != grade:
                continue
            if not summed:
                sum_helices(
                    codes[first - origin : windows.layout.ends[run] - origin],
                    chance,
                    sums[0],
                    sums[1],
                )
                summed = True
            risk = sums[0, slot - first + length_at(windows, slot)] - sums[1, slot - first]
            while flaws < len(risks) and risks[flaws] < risk:
                flaws += 1
            while flaws and risks[flaws - 1] >= risk:
                flaws -= 1
            windows.flaws[at] = min(windows.flaws[at] + flaws, 255)
