"""Ranking down the windows that are likely to break the energy limit by chance.

That saves searches, since fewer picks fail, and leaves the screen fewer such sites to miss. The
risk is that among a fixed amount of random sequence with the GC content of the window's own record,
so it does not depend on the corpus.
"""

from collections.abc import Sequence

import numpy as np

from oligoseed._arrays import Codes, Flags, Floats
from oligoseed.binding.chance import Chance, chance_among, sum_helices
from oligoseed.binding.criteria import B, Criteria
from oligoseed.packed.planes import unpack
from oligoseed.probes.windows.table import FLAW_SCALE, Windows, length_at, slots_of
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.parallel import Workers
from oligoseed.sequences.alphabet import AMBIGUOUS
from oligoseed.settings import tuning


def add_chance_risk(
    windows: Windows, wanted: Flags, costs: Codes, grades: Sequence[Criteria], workers: Workers
) -> None:
    """To each `wanted` window's flaws, under the limits of the best grade that its cost allows."""
    limits = [criteria.min_energy for criteria in grades if criteria.min_energy is not None]
    doublings = np.arange(1, 256) / (tuning.RISK_PENALTY * FLAW_SCALE)
    risks = tuning.SLIGHT_RISK * (2**doublings - 1)

    def add(shard: tuple[slice, Windows]) -> None:
        slots, some = shard
        codes = unpack(some.planes)
        sums = np.empty((2, int((some.layout.ends - some.layout.starts).max()) + 1))
        for grade, limit in enumerate(limits):
            chance = chance_among(tuning.CHANCE_POSITIONS[grade], 0.5, limit)
            _add(some, wanted[slots], costs[slots], grade, codes, chance, risks, sums)

    list(workers.map(add, windows.shards() if limits else []))


@kernel
def _add(
    windows: Windows,
    wanted: Flags,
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
            if not wanted[at] or min(costs[at], B) != grade:
                continue
            if not summed:
                bases = codes[first : windows.layout.ends[run]]
                _set_odds(bases, chance.odds)
                sum_helices(bases, chance, sums[0], sums[1])
                summed = True
            risk = sums[0, slot - first + length_at(windows, slot)] - sums[1, slot - first]
            while flaws < len(risks) and risks[flaws] < risk:
                flaws += 1
            while flaws and risks[flaws - 1] >= risk:
                flaws -= 1
            windows.flaws[at] = min(windows.flaws[at] + flaws, 255)


@inline
def _set_odds(bases: Codes, odds: Floats) -> None:
    """As in `Chance`. One more base of each kind is counted, so that none is impossible."""
    strong, known = 2, 4
    for base in bases:
        strong, known = strong + ((base + 1) >> 1 & 1), known + (base != AMBIGUOUS)
    odds[1] = odds[2] = strong / known / 2
    odds[0] = odds[3] = 0.5 - odds[1]
