"""Clearing a sweep's false alarms, where they are so many that judging each would be slow.

The energy bound is loose in GC-rich sequence, and may flag nearly every block. The exact kernel
then runs along a whole segment of a lane, for a vector of probes at once. That loses nothing.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.binding.energy import duplex_energies
from oligoseed.binding.lanes import empty_lanes, workspace
from oligoseed.binding.profiles import empty_profile, profile_table, set_probes
from oligoseed.packed.corpus import Piece
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.runtime.jit import inline, kernel
from oligoseed.search.columns import LANES
from oligoseed.search.queries import Queries

#: The columns of a lane that share a flag.
BLOCK = 32
#: Blocks in a segment. Fewer would spend more on the lead-in, and more would leave the cache.
_SEGMENT = 16
#: Flags in a segment, over all the probes of a vector, from which the exact kernel is the quicker.
_WORTHWHILE = 40


class Slab(NamedTuple):
    piece: Piece
    #: [lane, k]: the row of the piece that the lane reads as its k-th.
    rows: Ints
    reverse: int
    lanes: Array
    #: How many bases a site can cover.
    reach: int


class _Bench(NamedTuple):
    profile: Array
    text: Codes
    work: Array
    energies: Array


def thin(
    flags: Ints, probes: Ints, queries: Queries, slab: Slab, ownership: Ownership, limit: float
) -> None:
    """`flags[i, block]` has a bit for each lane in which `probes[i]` may break the energy limit."""
    counts = np.bitwise_count(flags.view(np.uint64)).sum(axis=1)
    lanes = empty_lanes(queries.length, slab.reach + _SEGMENT * BLOCK)
    text, profile = np.empty(len(lanes), np.uint8), empty_profile(queries.length, lanes)
    bench, order = _Bench(profile, text, workspace(lanes), lanes[0]), counts.argsort()[::-1]
    for first in range(0, len(order), lanes.shape[1]):
        rows = order[first : first + lanes.shape[1]]
        some, owners = flags[rows], queries.owners[probes[rows]]
        set_probes(profile, queries.with_ends[probes[rows]], profile_table())
        _thin(some, owners, slab, ownership, (float(limit), _WORTHWHILE), bench)
        flags[rows] = some


@kernel
def _thin(
    flags: Ints,
    owners: Ints,
    slab: Slab,
    ownership: Ownership,
    limits: tuple[float, int],
    bench: _Bench,
) -> None:
    limit, worthwhile = limits
    for first in range(0, flags.shape[1], _SEGMENT):
        stop = min(first + _SEGMENT, flags.shape[1])
        columns = max(first * BLOCK - slab.reach, 0), min(stop * BLOCK + 1, len(slab.lanes))
        for lane in range(LANES):
            if _count(flags, first, stop, lane) < worthwhile:
                continue
            _align(slab, lane, columns, bench)
            for i, owner in enumerate(owners):
                harmless = bench.energies[i] / 100 >= limit
                if harmless and not _owns_any(ownership, owner, slab, lane, columns):
                    for block in range(first, stop):
                        flags[i, block] &= ~(1 << lane)


@inline
def _count(flags: Ints, first: int, stop: int, lane: int) -> int:
    count = 0
    for i in range(len(flags)):
        for block in range(first, stop):
            count += flags[np.uint64(i), np.uint64(block)] >> lane & 1
    return count


@inline
def _align(slab: Slab, lane: int, columns: tuple[int, int], bench: _Bench) -> None:
    size = columns[1] - columns[0]
    for j in range(size):
        bench.text[j] = slab.lanes[columns[0] + j, lane]
    band = -2 * size - slab.reach, 2 * size, 0, 2 * size + slab.reach
    duplex_energies(bench.profile, bench.text[:size], band, bench.work, bench.energies)


@inline
def _owns_any(
    ownership: Ownership, owner: int, slab: Slab, lane: int, columns: tuple[int, int]
) -> bool:
    """To its owner a base is unknown, which may make a duplex beside it stronger."""
    owned = 0
    for k in range(columns[0] >> 6, columns[1] + 63 >> 6):
        owned |= own_bits(ownership, owner, slab.piece.origin + 64 * slab.rows[lane, k])
    return owned != 0
