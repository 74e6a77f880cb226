"""How hard to look for gapped and low-energy sites.

Most such sites are chance: a few short helices with loops between them. A GC-rich probe in a
GC-rich genome has dozens, and passes only if all are missed; an AT-rich one has hardly any. So each
probe is screened as deeply as its own risk demands, and as the size of the corpus allows. Nothing
here depends on the other probes, the threads or the clock.
"""

import csv
import functools
from importlib import resources
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes, Floats, Ints
from oligoseed.binding.criteria import Criteria
from oligoseed.binding.nearest_neighbours import energy_tables
from oligoseed.runtime.jit import kernel
from oligoseed.seeds.seed import SeedSet, parse_seeds
from oligoseed.sequences.alphabet import AMBIGUOUS


class Depth(NamedTuple):
    #: The seeds do the work of a contiguous one of this weight. One less makes four times the hits.
    weight: int
    #: A hit is aligned if its score reaches this share of the energy limit...
    of_limit: float
    #: ...or this share of the probe's perfect duplex, which is how gapped identity shows.
    of_duplex: float
    #: Sites within so many kcal/mol of the limit are aligned again in a wide band; 0 for none.
    near_miss: float


QUICK = Depth(8, 0.78, 0.42, 0)
USUAL, CAREFUL = Depth(7, 0.80, 0.36, 0), Depth(7, 0.76, 0.36, 5)
DEEP, DEEPEST = Depth(6, 0.70, 0.36, 7), Depth(6, 0.55, 0.30, 7)
#: For a large corpus, where the seeds cannot be lighter. A heavier one misses real paralogs.
_LARGE = QUICK._replace(near_miss=3)
#: In kcal/mol. Few sites come near a limit this low, so they are cheap to follow up, and those that
#: break it have helices long enough for a high score.
_LOW_LIMIT = -35
_USUAL_IF_LOW = USUAL._replace(near_miss=3)
_LARGE_IF_LOW = _LARGE._replace(of_limit=0.92, of_duplex=0.44)
#: For the user's own seeds, which may be heavy: their few hits are followed up generously.
_GIVEN = Depth(0, 0.66, 0.30, 7)
#: In bases. Time grows with the corpus, so larger ones cannot afford the greater depths.
_SMALL, _MEDIUM = 16e6, 48e6
#: Each depth serves probes above a `chance_risk`, in corpora up to a size. Above these risks the
#: depth before misses a fault in about 1 of 300 probes that pass it.
_LADDER = (
    (USUAL, 0.1, _MEDIUM),
    (CAREFUL, 0.2, _MEDIUM),
    (DEEP, 0.4, _SMALL),
    (DEEPEST, 1.6, _SMALL),
)
#: A probe with a higher risk is first tried at these depths, where it will most likely fail.
SKIMMED_RISK, SKIMS = 2, (QUICK, CAREFUL)
#: In GC-rich sequence many faults are helices so far apart that no depth finds them, so the probes
#: that pass the screen are swept. That starts at this GC in a corpus of so many bases. With each
#: further step of GC such faults double, and half the size is enough.
_GC_RICH, _GC_RICH_BASES, _GC_STEP = 0.54, 4e6, 0.02
#: Only a probe with a lower risk is spared that.
SWEPT_RISK = 0.001

#: From this length, seven evenly spaced insertions leave a whole `QUICK` seed.
_SHORTEST_QUICK_PROBE = 60
#: A looser identity limit leaves fewer whole helices: shares of mismatches, and what is left of
#: `of_duplex` at each. The depths are set for the first.
_HELICES_LEFT = (0.14, 0.23), (1.0, 0.8)
#: In kcal/mol: a chance fault is as likely as one perfect helix of half the limit and this much.
_BEYOND_HALF = 5
#: Cells of the alignment matrix that the sweep fills in a second on one core, and the fewest
#: columns that it takes for each probe and strand.
_CELLS_A_SECOND, _FEWEST_COLUMNS = 8e9, 16_384


def seeds_of(depth: Depth, length: int) -> SeedSet:
    rows = [row for row in _seed_table() if int(row["weight"]) == depth.weight]
    return parse_seeds([row["seeds"] for row in rows if int(row["shortest"]) <= length][-1])


@functools.cache
def _seed_table() -> list[dict[str, str]]:
    """In order of length. `scripts/build_tables.py` chooses its seeds on real sites."""
    text = resources.files("oligoseed.search").joinpath("data/screen.tsv").read_text()
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def _ladder(criteria: Criteria, bases: int) -> list[tuple[Depth, float]]:
    """The depths on offer, each with the risk above which it is used."""
    low = criteria.min_energy is not None and criteria.min_energy <= _LOW_LIMIT
    if bases > _MEDIUM:
        return [(_LARGE_IF_LOW if low else _LARGE, -1)]
    rungs = []
    if is_deep(criteria, bases):
        rungs = [(depth, risk) for depth, risk, most in _LADDER if bases <= most]
    if criteria.length >= _SHORTEST_QUICK_PROBE:
        return [(QUICK, -1), *rungs]
    # Shorter probes start on the first rung, whatever their risk.
    return [(_USUAL_IF_LOW if low else USUAL, -1), *rungs[1:]]


def is_deep(criteria: Criteria, bases: int) -> bool:
    return criteria.min_energy is not None and bases <= _MEDIUM


def may_sweep(criteria: Criteria, bases: int, gc: float) -> bool:
    rich = gc > _GC_RICH and bases * 2 ** ((gc - _GC_RICH) / _GC_STEP) > _GC_RICH_BASES
    return rich and bases <= _SMALL and criteria.min_energy is not None


def depth_for_given_seeds(criteria: Criteria, bases: int) -> Depth:
    return _GIVEN if is_deep(criteria, bases) else _GIVEN._replace(near_miss=0)


def usual_seeds(criteria: Criteria, bases: int) -> SeedSet:
    """Each probe is screened with some of these."""
    ladder = _ladder(criteria, bases) if criteria.needs_alignment else []
    return tuple(dict.fromkeys(s for depth, _ in ladder for s in seeds_of(depth, criteria.length)))


def choose_depths(probes: Codes, criteria: Criteria, bases: int, gc: float) -> dict[Depth, Ints]:
    """The rows for each depth."""
    depths, risks = zip(*_ladder(criteria, bases), strict=True)
    rungs = np.searchsorted(risks, chance_risk(probes, criteria, bases, gc)) - 1
    return {depth: np.flatnonzero(rungs == rung) for rung, depth in enumerate(depths)}


def stack_gains(probes: Codes) -> Floats:
    """In kcal/mol, for the stack that ends at each base."""
    table = np.maximum(energy_tables().stack / -100, 0)
    gains = np.zeros(probes.shape)
    gains[:, 1:] = table[probes[:, :-1], probes[:, 1:]]
    return gains


def least_scores(probes: Codes, criteria: Criteria, depth: Depth) -> Floats:
    """In kcal/mol, what a hit of each probe must score in the screen to be aligned."""
    duplex = stack_gains(probes).sum(axis=1)
    scale = float(np.interp(criteria.mismatches / criteria.length, *_HELICES_LEFT))
    least: Floats = duplex * (depth.of_duplex * scale if criteria.gaps else 1)
    if criteria.min_energy is None:
        return least
    return np.minimum(least, -criteria.min_energy * depth.of_limit)


def chance_risk(probes: Codes, criteria: Criteria, bases: int, gc: float) -> Floats:
    """Roughly how many sites break each probe's energy limit by chance."""
    risks = np.zeros(len(probes))
    if criteria.min_energy is not None:
        odds = np.array([1 - gc, gc, gc, 1 - gc, 0]) / 2
        _helix_chances(
            probes, stack_gains(probes), odds, _BEYOND_HALF - criteria.min_energy / 2, risks
        )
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
