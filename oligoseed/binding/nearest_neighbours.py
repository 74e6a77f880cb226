"""Nearest-neighbour free energies at 37 °C and 1 M Na⁺, in hundredths of a kcal/mol.

Stacks, mismatches and dangling ends come from Biopython's tables. The loop costs are straight
lines through the loop table of SantaLucia and Hicks (2004), which is what makes the duplex
computable in time proportional to the product of the two lengths.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Floats

KELVIN = 273.15
ENERGY_CELSIUS = 37.0

INITIATION = 196
#: A bulge of one base costs this on top of the stack across it.
SINGLE_BULGE = 400
#: A bulge of n >= 2 bases costs BULGE_BASE + n * BULGE_STEP.
BULGE_BASE, BULGE_STEP = 264, 14
#: An internal loop of n >= 3 bases costs the lower of two such lines, plus its two terminal
#: mismatches, plus ASYMMETRY for each base by which one side is longer.
SMALL_LOOP_BASE, SMALL_LOOP_STEP = 200, 40
LARGE_LOOP_BASE, LARGE_LOOP_STEP = 408, 9
ASYMMETRY = 30
#: More than starting a new duplex costs, so never part of a best one.
IMPOSSIBLE = 2000

_AMBIGUOUS_MISMATCH = 100
_LETTERS, _PARTNERS = "ACGT.", "TGCA."
Table = dict[str, tuple[float, float]]


class EnergyTables(NamedTuple):
    """Indexed by probe bases in order, then by the site's base where that is unpaired."""

    #: [paired, paired]
    stack: Array
    #: [paired, unpaired, paired, site]: a lone mismatch.
    mismatch: Array
    #: [paired, unpaired, site]: a helix ends, at a loop or for good.
    leave: Array
    #: [unpaired, paired, site]: a helix begins.
    enter: Array


@functools.cache
def energy_tables(celsius: float = ENERGY_CELSIUS, salt_entropy: float = 0) -> EnergyTables:
    """At another temperature the energies are scaled by 310 K over it, so that loops cost the same.
    The salt adds its entropy, in cal/(mol K), to each step within a helix."""
    from Bio.SeqUtils import MeltingTemp as published

    def energy(entry: tuple[float, float], salt: float = 0) -> int:
        (enthalpy, entropy), usual = entry, KELVIN + ENERGY_CELSIUS
        return round(
            100 * (enthalpy * usual / (KELVIN + celsius) - usual * (entropy + salt) / 1000)
        )

    def step(table: Table, first: int, second: int, site: int, next_site: int, missing: int) -> int:
        """Two probe bases against the complements of two site bases, read from either strand."""
        key = f"{_LETTERS[first]}{_LETTERS[second]}/{_PARTNERS[site]}{_PARTNERS[next_site]}"
        entry = table.get(key) or table.get(key[::-1])
        return missing if entry is None else energy(entry, salt_entropy * (table is not ends))

    stack = np.full((5, 5), IMPOSSIBLE, np.int16)
    mismatch = np.full((5, 5, 5, 5), IMPOSSIBLE, np.int16)
    leave, enter = np.zeros((2, 5, 5, 5), np.int16)
    # Biopython gives this enthalpy as -0.7, which would make it the one repulsive terminal
    # mismatch, by 5 kcal/mol. Its entropy belongs with -7.0.
    ends = {**published.DNA_TMM1, **published.DNA_DE1, "GG/CG": (-7.0, -19.2)}
    weak_end = energy(published.DNA_NN4["init_A/T"])
    for first, second in itertools.product(range(4), repeat=2):
        stack[first, second] = step(published.DNA_NN3, first, second, first, second, 0)
    for paired, loose, site in itertools.product(range(4), range(5), range(5)):
        penalty = weak_end if _LETTERS[paired] in "AT" else 0
        leave[paired, loose, site] = penalty + step(ends, paired, loose, paired, site, 0)
        enter[loose, paired, site] = penalty + step(ends, loose, paired, site, paired, 0)
        for after in range(4):
            mismatch[paired, loose, after, site] = step(
                published.DNA_IMM1, paired, loose, paired, site, _AMBIGUOUS_MISMATCH
            ) + step(published.DNA_IMM1, loose, after, site, after, _AMBIGUOUS_MISMATCH)
    return EnergyTables(stack, mismatch, leave, enter)


def stack_gains(probes: Codes) -> Floats:
    """In kcal/mol, for the stack that ends at each base of each row."""
    table = np.maximum(energy_tables().stack / -100, 0)
    gains = np.zeros(probes.shape)
    gains[:, 1:] = table[probes[:, :-1], probes[:, 1:]]
    return gains


def perfect_energies(probes: Codes) -> Floats:
    """In kcal/mol, for each row with its complement."""
    return np.asarray(INITIATION / 100 - stack_gains(probes).sum(axis=1))
