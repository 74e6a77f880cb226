"""The exhaustive search: each probe is aligned with every position, without seeds.

The fresh rows of a piece are dealt out to 64 lanes, which overlap by more than a site is long:

    lane 0   |lead-in|--------- stride ---------|
    lane 1                              |lead-in|--------- stride ---------|

The bounds of `binding/bounds.py` then run over all lanes, a block of columns at a time. They lose
nothing, so only a block that they flag can hold the end of a faulty site. The exact kernels judge
those blocks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.binding.bounds import (
    LOOP,
    NOTHING,
    PAIRED,
    READY,
    ROWS,
    EnergyBound,
    edits_row,
    energy_row,
)
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.packed.planes import HIGH, KNOWN, LOW, low_bits
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import lane_bits, load, maximum, splat, store, trailing_zeros
from oligoseed.search.columns import LANES, Turntable, aligned, make_turntable, set_lane, spell
from oligoseed.search.plan import LONGEST_DRIFT, Gate
from oligoseed.search.queries import Queries

BLOCK = 32

_STRIDE, _PROBES_AT_ONCE = 125, 128
#: Edits are clipped here, above any probe's length and below the top of a byte.
_FAR = 124


class _Slab(NamedTuple):
    #: [lane, k]: the row of the piece that the lane reads as its k-th.
    rows: Ints
    reverse: int
    lanes: Array


class _Room(NamedTuple):
    #: One block of one row, after a column for the block before.
    work: Array
    #: For each row, the states in the last column of the block before.
    edges: Array
    #: For each block, the lanes that are flagged.
    flags: Ints
    found: Ints


def sweep_reach(length: int) -> int:
    """How many bases a site can cover."""
    return length + LONGEST_DRIFT + 2


def flagged_blocks(
    queries: Queries, piece: Piece, ownership: Ownership, gate: Gate, settled: Array
) -> Iterator[Ints]:
    """Keys for `Judge`, each with the probe centred on a block. `settled` probes are skipped."""
    lead = -(-sweep_reach(queries.length) // 64)
    first, stop = MARGIN // 64 - lead, (MARGIN + piece.size) // 64 + lead
    rows = first + np.flatnonzero(piece.fresh[first:stop])
    table = make_turntable()
    for start in range(0, max(len(rows) - lead, 0), LANES * _STRIDE):
        some = rows[start : start + LANES * _STRIDE + lead]
        stride = -(-(len(some) - lead) // LANES)
        # Lanes past the end read the unknown row that closes the margin.
        some = np.append(some, np.full(LANES * stride + lead - len(some), -1))
        dealt = some[stride * np.arange(LANES)[:, None] + np.arange(stride + lead)]
        lanes, blocks = aligned(64 * dealt.shape[1]), 64 * dealt.shape[1] // BLOCK
        room = _Room(
            aligned(ROWS * BLOCK),
            aligned(ROWS * (queries.length + 1)),
            np.empty(blocks, np.int64),
            np.empty(_PROBES_AT_ONCE * LANES * blocks, np.int64),
        )
        found = []
        for reverse in (0, 1):
            slab = _Slab(dealt[:, ::-1].copy() if reverse else dealt, reverse, lanes)
            tags = queries.tags[(queries.tags & 1 == reverse) & ~settled[queries.tags >> 1]]
            _fill(piece, slab, table)
            for at in range(0, len(tags), _PROBES_AT_ONCE):
                batch = tags[at : at + _PROBES_AT_ONCE]
                count = _sweep(queries, batch, piece, ownership, gate, slab, room)
                found.append(room.found[:count].copy())
        yield np.unique(np.concatenate([np.empty(0, np.int64), *found]))


@kernel
def _fill(piece: Piece, slab: _Slab, table: Turntable) -> None:
    for k in range(slab.rows.shape[1]):
        for lane in range(LANES):
            row = slab.rows[lane, k]
            known = piece.planes[row, KNOWN] if row >= 0 else 0
            set_lane(
                table, lane, piece.planes[row, LOW], piece.planes[row, HIGH], known, slab.reverse
            )
        spell(table, slab.lanes, 64 * k, 64)


@kernel
def _sweep(
    queries: Queries,
    tags: Ints,
    piece: Piece,
    ownership: Ownership,
    gate: Gate,
    slab: _Slab,
    room: _Room,
) -> int:
    count = 0
    for tag in tags:
        probe, owner = queries.with_ends[tag >> 1], queries.owners[tag >> 1]
        room.flags[:] = 0
        if gate.energy:
            _flag_energy(probe, gate.bound, slab.lanes, room)
        if gate.edits >= 0:
            _flag_edits(probe, gate.edits, slab.lanes, room)
        for block in range(len(room.flags)):
            flags = room.flags[block]
            while flags:
                row, offset = slab.rows[trailing_zeros(flags), block * BLOCK >> 6], block * BLOCK
                flags &= flags - 1
                at = 64 * row + ((-offset - BLOCK if slab.reverse else offset) & 63)
                if row >= 0 and ~own_bits(ownership, owner, piece.origin + at) & low_bits(BLOCK):
                    room.found[count] = tag << 32 | at + (BLOCK - queries.length) // 2
                    count += 1
    return count


@inline
def _flag_energy(probe: Codes, bound: EnergyBound, lanes: Array, room: _Room) -> None:
    work, edges, last = room.work, room.edges, ROWS * (BLOCK - 1)
    edges[:] = NOTHING
    for block in range(len(room.flags)):
        work[:] = NOTHING
        columns, best = lanes[block * BLOCK :], splat(lanes, NOTHING)
        corner = best, best, best
        # Row 0 is the probe's start, from which a duplex can begin at its first base.
        for i in range(len(probe) - 1):
            edge = load(edges, ROWS * i), load(edges, ROWS * i + 1), load(edges, ROWS * i + 2)
            left = corner[PAIRED], corner[READY], corner[LOOP], edge[LOOP]
            best = maximum(best, energy_row(probe, i, bound, columns, (0, BLOCK), work, left))
            for state in range(ROWS):
                store(edges, ROWS * i + state, load(work, last + state))
            corner = edge
        room.flags[block] |= lane_bits(best >= bound.threshold)


@inline
def _flag_edits(probe: Codes, most: int, lanes: Array, room: _Room) -> None:
    """Ukkonen's cut: a block ends at the first row that no alignment within the limit can pass."""
    work, edges, length = room.work, room.edges, len(probe) - 2
    for i in range(length + 1):
        store(edges, i, i)
    depth = min(most, length)
    for block in range(len(room.flags)):
        work[:BLOCK] = 0
        columns, corner, next_depth = lanes[block * BLOCK :], splat(lanes, 0), 0
        for i in range(1, length + 1):
            left = load(edges, i) if i <= depth else splat(lanes, _FAR)
            within = lane_bits(edits_row(probe[i], columns, (0, BLOCK), work, corner, left) <= most)
            if not within and i > depth:
                break
            corner, edge = left, load(work, BLOCK - 1)
            store(edges, i, edge)
            if lane_bits(edge <= most):
                next_depth = i
            if i == length:
                room.flags[block] |= within
        depth = next_depth
