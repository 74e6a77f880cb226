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

from oligoseed._arrays import Array, Codes, Ints, distinct
from oligoseed.binding.bounds import (
    BULGE,
    LOOP,
    NOTHING,
    PAIRED,
    READY,
    ROWS,
    Gains,
    bound_gains,
    dropped,
    edits_row,
    energy_row,
    plan_drops,
    threshold,
)
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.packed.planes import HIGH, KNOWN, LOW, low_bits
from oligoseed.runtime.jit import kernel
from oligoseed.runtime.simd import (
    NATIVE_BYTES,
    NATIVE_PARTS,
    aligned,
    lane_bits,
    load,
    maximum,
    native,
    splat,
    store,
    trailing_zeros,
)
from oligoseed.search.alignment.columns import LANES, Transposer, make_transposer, set_lane, spell
from oligoseed.search.plan import LONGEST_DRIFT, Plan
from oligoseed.search.queries import Queries

#: The columns of a lane that share a flag.
BLOCK = 32
_STRIDE, _PROBES_AT_ONCE = 125, 512
#: Edits are clipped here, above any probe's length and below the top of a byte.
_FAR = 124


class _Slab(NamedTuple):
    piece: Piece
    #: [lane, k]: the row of the piece that the lane reads as its k-th.
    rows: Ints
    reverse: int
    lanes: Array


class _Room(NamedTuple):
    #: One block of one row, after a column for the block before.
    work: Array
    #: For each row, the states in the last column of the block before.
    edges: Array


def sweep_reach(length: int) -> int:
    """How many bases a site can cover."""
    return length + LONGEST_DRIFT + 2


def flagged_blocks(
    queries: Queries, piece: Piece, ownership: Ownership, plan: Plan, grades: Ints
) -> Iterator[Ints]:
    """Sorted keys, as in `index.lookup`, each with the probe centred on a block. Each probe is
    tested at the limits of its grade."""
    reach = sweep_reach(queries.length)
    lead = -(-reach // 64)
    first, stop = MARGIN // 64 - lead, (MARGIN + piece.size) // 64 + lead
    rows = first + np.flatnonzero(piece.fresh[first:stop])
    table = make_transposer()
    for start in range(0, max(len(rows) - lead, 0), LANES * _STRIDE):
        some = rows[start : start + LANES * _STRIDE + lead]
        stride = -(-(len(some) - lead) // LANES)
        # Lanes past the end read the unknown row that closes the margin.
        some = np.append(some, np.full(LANES * stride + lead - len(some), -1))
        dealt = some[stride * np.arange(LANES)[:, None] + np.arange(stride + lead)]
        lanes, found = aligned(64 * dealt.shape[1]), []
        for reverse in (0, 1):
            slab = _Slab(piece, dealt[:, ::-1].copy() if reverse else dealt, reverse, lanes)
            tags = queries.tags[queries.tags & 1 == reverse]
            _fill(slab, table)
            for at in range(0, len(tags), _PROBES_AT_ONCE):
                batch = tags[at : at + _PROBES_AT_ONCE]
                flags = _flags(queries, batch >> 1, slab, plan, grades)
                keys = np.empty(np.bitwise_count(flags.view(np.uint64)).sum(), np.int64)
                found.append(keys[: _list_blocks(flags, batch, queries, slab, ownership, keys)])
        yield distinct(np.concatenate(found))


@kernel
def _fill(slab: _Slab, table: Transposer) -> None:
    piece = slab.piece
    for k in range(slab.rows.shape[1]):
        for lane in range(LANES):
            row = slab.rows[lane, k]
            known = piece.planes[row, KNOWN] if row >= 0 else 0
            set_lane(
                table, lane, piece.planes[row, LOW], piece.planes[row, HIGH], known, slab.reverse
            )
        spell(table, slab.lanes, 64 * k, 64)


def _flags(queries: Queries, probes: Ints, slab: _Slab, plan: Plan, sought: Ints) -> Ints:
    """[probe, block]: a bit for each lane in which a faulty site may end."""
    room = _Room(aligned(ROWS * BLOCK), aligned(ROWS * (queries.length + 2)))
    parts, drops = _Room(*map(native, room)), np.empty(queries.length + 2, np.int64)
    flags, gains = np.zeros((len(probes), len(slab.lanes) // BLOCK), np.int64), bound_gains()
    limits = [limits.energy_limits(queries.allowances) for limits in plan.grades]
    needed = threshold(np.choose(sought, limits))
    for probe, row in zip(probes, flags, strict=True):
        codes = queries.with_ends[probe]
        if plan.criteria.min_energy is not None:
            _flag_energy(codes, gains, needed[probe], native(slab.lanes), parts, drops, row)
        if plan.screens_gaps:
            _flag_edits(codes, plan.criteria.mismatches, slab.lanes, room, row)
    return flags


@kernel
def _list_blocks(
    flags: Ints, tags: Ints, queries: Queries, slab: _Slab, ownership: Ownership, keys: Ints
) -> int:
    count, origin = 0, slab.piece.origin
    for i, tag in enumerate(tags):
        owner = queries.owners[tag >> 1]
        for block in range(flags.shape[1]):
            lanes = flags[i, block]
            while lanes:
                row, offset = slab.rows[trailing_zeros(lanes), block * BLOCK >> 6], block * BLOCK
                lanes &= lanes - 1
                at = 64 * row + ((-offset - BLOCK if slab.reverse else offset) & 63)
                # A site that ends just before the block is flagged in it.
                if row >= 0 and ~own_bits(ownership, owner, origin + at - 1) & low_bits(BLOCK + 2):
                    keys[count] = tag << 32 | at + (BLOCK - queries.length) // 2
                    count += 1
    return count


@kernel
def _flag_energy(
    probe: Codes, gains: Gains, needed: int, lanes: Array, room: _Room, drops: Ints, flags: Ints
) -> None:
    """The lanes and the room are `native`."""
    work, edges, last = room.work, room.edges, ROWS * (BLOCK - 1)
    least = plan_drops(probe, gains, needed, drops)
    reach = (len(probe) + LONGEST_DRIFT) // BLOCK + 2
    for part in range(NATIVE_PARTS):
        edges[:] = NOTHING
        for block in range(len(flags)):
            for row in range(ROWS * BLOCK):
                store(work, row, NOTHING)
            columns, best = lanes[NATIVE_PARTS * block * BLOCK + part :], splat(lanes, NOTHING)
            corner = best, best, best
            for i in range(len(probe)):
                at, drop = ROWS * i, drops[i]
                if drop:
                    for row in range(ROWS * BLOCK):
                        store(work, row, dropped(load(work, row), drop))
                    corner = (
                        dropped(corner[0], drop),
                        dropped(corner[1], drop),
                        dropped(corner[2], drop),
                    )
                edge = load(edges, at + PAIRED), load(edges, at + READY), load(edges, at + LOOP)
                left = edge[PAIRED], edge[LOOP], load(edges, at + BULGE)
                found = energy_row(probe, i, gains, columns, (0, BLOCK), work, corner, left)
                for state in range(ROWS):
                    store(edges, at + state, load(work, last + state))
                best, corner = maximum(best, found), edge
            flags[block] |= lane_bits(best >= least) << NATIVE_BYTES * part
            # A duplex that has filled the byte may end in a later block with too low a bound.
            filled = lane_bits(best >= gains.clipped) << NATIVE_BYTES * part
            if filled:
                for later in range(block, min(block + reach, len(flags))):
                    flags[later] |= filled


@kernel
def _flag_edits(probe: Codes, most: int, lanes: Array, room: _Room, flags: Ints) -> None:
    """Ukkonen's cut: a block ends at the first row that no alignment within the limit can pass."""
    work, edges, length = room.work, room.edges, len(probe) - 2
    for i in range(length + 1):
        store(edges, i, i)
    depth = min(most, length)
    for block in range(len(flags)):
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
                flags[block] |= within
        depth = next_depth
