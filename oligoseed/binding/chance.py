"""How many sites break the energy limit by chance, and how long it takes to rule them all out.

Such a site is a few short helices with loops between them. A GC-rich probe in a GC-rich genome has
dozens, and an AT-rich one hardly any. The screen finds only a part of them, so a design prefers the
windows that are likely to have none.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes, Floats, Ints
from oligoseed.binding.nearest_neighbours import energy_tables
from oligoseed.runtime.jit import inline, kernel

#: In kcal/mol: a chance site is as likely as one perfect helix of half the limit and this much.
_BEYOND_HALF = 5
#: The logarithm of the number of chance sites falls by about this with each kcal/mol of the limit.
FALL_WITH_LIMIT = 0.45
#: Cells of the alignment matrix that the sweep fills in a second on one core, and the fewest
#: columns that it takes for each probe and strand.
_CELLS_A_SECOND, _FEWEST_COLUMNS = 8e9, 16_384


class Chance(NamedTuple):
    #: [base, next base]: in hundredths of a kcal/mol.
    gains: Floats
    #: For each base, how likely a position of the corpus is to have it.
    odds: Floats
    needed: float
    positions: float


def chance_among(positions: float, gc: float, limit: float) -> Chance:
    """For so many random positions, of which the share `gc` are G or C."""
    gains = np.maximum(-energy_tables().stack, 0).astype(float)
    odds = np.array([1 - gc, gc, gc, 1 - gc, 0]) / 2
    return Chance(gains, odds, 100 * (_BEYOND_HALF - limit / 2), float(positions))


def chance_sites(probes: Codes, chance: Chance, allowances: Ints) -> Floats:
    """About how many each row has. Its limit is lower by its allowance, as in `Criteria`."""
    risks = np.empty(len(probes))
    _sum_each(probes, chance, allowances, np.empty((2, probes.shape[1] + 1)), risks)
    return risks


@kernel
def _sum_each(probes: Codes, chance: Chance, allowances: Ints, sums: Floats, risks: Floats) -> None:
    for row in range(len(probes)):
        sum_helices(probes[row], lowered(chance, allowances[row] / 10), sums[0], sums[1])
        risks[row] = sums[0, -1]


@inline
def lowered(chance: Chance, energy: float) -> Chance:
    """For a limit that is lower by so many kcal/mol."""
    return Chance(chance.gains, chance.odds, chance.needed + 50 * energy, chance.positions)


@inline
def sum_helices(codes: Codes, chance: Chance, ended: Floats, begun: Floats) -> None:
    """From each base, take the shortest helix that is strong enough, and the number of positions
    expected to match it. `ended[i]` gets the sum for those that end before base i, and `begun[i]`
    for those that begin before it. A window's chance sites are about the difference of the two."""
    first, gain, expected, total = 0, 0.0, chance.positions, 0.0
    ended[0] = begun[0] = 0
    for last, base in enumerate(codes):
        if chance.odds[base] == 0:
            begun[first + 1 : last + 2] = total
            first, gain, expected = last + 1, 0.0, chance.positions
        else:
            expected *= chance.odds[base]
            gain += chance.gains[codes[last - 1], base] if last > first else 0.0
        while gain >= chance.needed and first < last:
            total += expected
            gain -= chance.gains[codes[first], codes[first + 1]]
            expected /= chance.odds[codes[first]]
            first += 1
            begun[first] = total
        ended[last + 1] = total
    begun[first + 1 : len(codes) + 1] = total


def sweep_seconds(probes: int, length: int, bases: int) -> float:
    """On one core, for both strands."""
    return 2 * probes * length * (bases + _FEWEST_COLUMNS) / _CELLS_A_SECOND
