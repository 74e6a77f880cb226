"""How hard to look for gapped and low-energy sites.

Most such sites are chance: a few short helices with loops between them. A GC-rich probe in a
GC-rich genome has dozens, and passes only if all are missed; an AT-rich one has hardly any. So each
probe is screened as deeply as its own risk demands, and as the size of the corpus allows. Nothing
here depends on the other probes, the threads or the clock.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes, Floats, Ints
from oligoseed._jit import kernel
from oligoseed.binding.criteria import Criteria
from oligoseed.binding.nearest_neighbours import energy_tables
from oligoseed.seeds.seed import Seed, SeedSet
from oligoseed.sequences.alphabet import AMBIGUOUS


class Depth(NamedTuple):
    #: Of the contiguous seed. Each base less makes four times the hits.
    weight: int
    #: A hit is aligned if its score reaches this share of the energy limit...
    of_limit: float
    #: ...or this share of the probe's perfect duplex, which is how gapped identity shows.
    of_duplex: float
    #: Used for probes with a higher `chance_risk`, and corpora of up to so many bases.
    least_risk: float
    most_bases: float


DEPTHS = (
    Depth(9, 0.80, 0.44, -1, np.inf),
    Depth(8, 0.78, 0.42, -1, np.inf),
    Depth(7, 0.66, 0.30, -1, 48e6),
    Depth(6, 0.60, 0.30, 0.03, 16e6),
    Depth(6, 0.52, 0.30, 0.5, 16e6),
)
#: The depth whose thresholds apply to the user's own seeds.
GIVEN_SEEDS = 2
#: A probe with a higher risk is first tried at this depth, where it will most likely fail.
SKIMMED_RISK, SKIM = 2, 1
#: To break a limit this low, a site needs helices long enough for the first depth, in kcal/mol.
_LOW_LIMIT = -35

#: A shorter probe has fewer places for a seed, so its seed is one base lighter.
_SHORTEST_LONG_PROBE = 36
#: Cells of the alignment matrix that the sweep fills in a second on one core, and the fewest
#: columns that it takes for each probe and strand.
_CELLS_A_SECOND, _FEWEST_COLUMNS = 8e9, 16_384


def seeds_of(depth: int, length: int) -> SeedSet:
    return (Seed("1" * (DEPTHS[depth].weight - (length < _SHORTEST_LONG_PROBE))),)


def allowed_depths(criteria: Criteria, bases: int) -> list[int]:
    allowed = [number for number, depth in enumerate(DEPTHS) if bases <= depth.most_bases]
    if len(allowed) > 2:
        return allowed[2:]
    return [0 if criteria.min_energy is not None and criteria.min_energy <= _LOW_LIMIT else 1]


def is_deep(criteria: Criteria, bases: int) -> bool:
    return criteria.min_energy is not None and bases <= DEPTHS[GIVEN_SEEDS].most_bases


def usual_seeds(criteria: Criteria, bases: int) -> SeedSet:
    """Each probe is screened with one of these."""
    depths = allowed_depths(criteria, bases) if criteria.needs_alignment else []
    return tuple(dict.fromkeys(seeds_of(depth, criteria.length)[0] for depth in depths))


def choose_depths(probes: Codes, criteria: Criteria, bases: int, gc: float) -> Ints:
    risks, depths = chance_risk(probes, criteria, bases, gc), np.zeros(len(probes), np.int64)
    for number in allowed_depths(criteria, bases):
        depths[risks > DEPTHS[number].least_risk] = number
    return depths


def stack_gains(probes: Codes) -> Floats:
    """In kcal/mol, for the stack that ends at each base."""
    table = np.maximum(energy_tables().stack / -100, 0)
    gains = np.zeros(probes.shape)
    gains[:, 1:] = table[probes[:, :-1], probes[:, 1:]]
    return gains


def least_scores(probes: Codes, criteria: Criteria, depth: Depth) -> Floats:
    """In kcal/mol, what a hit of each probe must score in the screen to be aligned."""
    duplex = stack_gains(probes).sum(axis=1)
    # A looser identity limit leaves fewer whole helices.
    scale = float(np.clip(1.3 - 2.2 * criteria.mismatches / criteria.length, 0.8, 1))
    least: Floats = duplex * (depth.of_duplex * scale if criteria.gaps else 1)
    if criteria.min_energy is None:
        return least
    return np.minimum(least, -criteria.min_energy * depth.of_limit)


def chance_risk(probes: Codes, criteria: Criteria, bases: int, gc: float) -> Floats:
    """Roughly how many sites break each probe's energy limit by chance.

    That is about as many as hold one perfect helix of half the limit and 5 kcal/mol more.
    """
    risks = np.zeros(len(probes))
    if criteria.min_energy is not None:
        odds = np.array([1 - gc, gc, gc, 1 - gc, 0]) / 2
        _helix_chances(probes, stack_gains(probes), odds, 5 - criteria.min_energy / 2, risks)
    return 2 * bases * risks


def sweep_seconds(probes: int, length: int, bases: int) -> float:
    """On one core, for both strands."""
    return 2 * probes * length * (bases + _FEWEST_COLUMNS) / _CELLS_A_SECOND


@kernel
def _helix_chances(probes: Codes, gains: Floats, odds: Floats, need: float, risks: Floats) -> None:
    for row in range(len(probes)):
        for first in range(probes.shape[1]):
            chance, gain = odds[probes[row, first]], 0.0
            for last in range(first + 1, probes.shape[1]):
                chance, gain = chance * odds[probes[row, last]], gain + gains[row, last]
                if gain >= need or probes[row, last] == AMBIGUOUS:
                    risks[row] += chance
                    break
