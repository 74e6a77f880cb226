"""Probes side by side, each as the energies that its bases bring to a duplex.

    profile[FIELDS * i + field][lane]    for base i of the probe in that lane

So the lanes of a vector need not share a probe, and a probe with one site wastes none of them.
"""

import functools
import itertools

import numpy as np

from oligoseed._arrays import Array, Codes
from oligoseed.binding.nearest_neighbours import SINGLE_BULGE, energy_tables
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import aligned, store
from oligoseed.sequences.alphabet import AMBIGUOUS

#: `BASE` is the code that it pairs with, or -1. The last three have a row for each site's code.
BASE, STACK, OVER_BULGE, LEAVE, ENTER, MISMATCH, FIELDS = 0, 1, 2, 3, 8, 13, 18


@functools.cache
def profile_table(*conditions: float) -> Array:
    """[base before, base, base after, field], under the `conditions` of `energy_tables`."""
    tables, table = energy_tables(*conditions), np.empty((5, 5, 5, FIELDS), np.int16)
    for before, base, after in itertools.product(range(5), repeat=3):
        table[before, base, after] = (
            -1 if base == AMBIGUOUS else base,
            tables.stack[base, after],
            tables.stack[before, after] + SINGLE_BULGE,
            *tables.leave[before, base],
            *tables.enter[base, after],
            *tables.mismatch[before, base, after],
        )
    return table


def empty_profile(probe_length: int, lanes: Array) -> Array:
    return aligned(FIELDS * (probe_length + 2), lanes.dtype)


@inline
def set_probe(profile: Array, lane: int, probe: Codes, table: Array, count: int) -> None:
    """The first `count` fields. The probe has its ambiguous ends."""
    for i in range(len(probe)):
        fields = table[probe[max(i - 1, 0)], probe[i], probe[min(i + 1, len(probe) - 1)]]
        for field in range(count):
            profile[np.uint64(FIELDS * i + field), np.uint64(lane)] = fields[field]


@kernel
def set_probes(profile: Array, probes: Codes, table: Array) -> None:
    for lane in range(len(probes)):
        set_probe(profile, lane, probes[lane], table, FIELDS)


@kernel
def set_all_lanes(profile: Array, probe: Codes, table: Array) -> None:
    for i in range(len(probe)):
        fields = table[probe[max(i - 1, 0)], probe[i], probe[min(i + 1, len(probe) - 1)]]
        for field in range(FIELDS):
            store(profile, FIELDS * i + field, fields[field])
