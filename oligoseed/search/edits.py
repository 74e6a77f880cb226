"""The proof of identity with gaps: every site that comes close to a part of a probe.

The positions of a piece are sorted by the core that starts there. The arm of each probe with that
core is compared with 64 of them at once. For the few that come within its edits, Myers' bit-vector
algorithm tells whether the partner is close enough too, 32 at once. Unknown bases read as A, which
can only let more through.

    a flank    the bases that read away from a core on one side: 32 low bits, then 32 high bits
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.corpus import Piece
from oligoseed.packed.planes import low_bits, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    Vector,
    aligned,
    evens,
    lane_bits,
    load,
    minimum,
    odds,
    prefetch,
    reverse_bits,
    shift_right,
    splat,
    store,
    trailing_zeros,
    unsigned_minimum,
    where,
)
from oligoseed.search.buckets import Buckets, interleaved, sort_positions
from oligoseed.search.index import POSITION_MASK, sort_hits
from oligoseed.search.parts import PARTNER_REACH, Parts
from oligoseed.search.queries import LEAD, Queries
from oligoseed.search.rounds import blocks_of, gathered

#: The fields of a `Case`.
_CORE, _DIRECTION, _ARM, _EDITS, _BETWEEN, _ANCHOR, _PARTNER, _BUDGET = range(8)
#: The bytes of `_Arms.bytes`: the arm's planes, a mask of its size, the side of the core that it
#: lies on, and its edits; then the partner's side, and the bases to skip on that.
_LOW, _HIGH, _MASK, _SIDE, _EDITED, _PARTNER_SIDE, _SKIPPED = range(7)
_LANE, _LANES, _AHEAD = 0xFFFF, 32, 12
#: So many positions with one core are laid out together.
_AT_HAND = 1024
#: So many vectors of hits are followed up together. A kernel returns with so many sites.
_HITS_AT_ONCE, _SITES_AT_ONCE = 256, 1 << 16


class _Arms(NamedTuple):
    """A row for each case of each query. Those with core c start at row `starts[c]`."""

    core: int
    starts: Array
    bytes: Array
    #: Four 16-bit numbers: the partner's planes, the bit of its last base, and twice its budget
    #: less its size, plus 1 if it may start up to two bases late.
    partners: Ints
    #: The query's tag times 2^32, less how far the core lies into the query.
    keys: Ints


class _Desk(NamedTuple):
    #: [side * `_AT_HAND` + position at hand]; side 1 lies before the core.
    flanks: Ints
    #: Likewise, the first byte of each flank's planes.
    lows: Array
    highs: Array
    #: Vectors with hits: a bit for each, and the arm's row times 2^32 plus the first position.
    hits: Ints
    origins: Ints
    #: [0, hit]: as `_Arms.partners`. [1, hit]: its flank. `lanes` is the same memory, as vectors.
    words: Ints
    lanes: Array
    #: For each of those hits, as `origins`.
    places: Ints


def near_parts(queries: Queries, piece: Piece, parts: Parts, patience: Ints) -> Iterator[Ints]:
    """Yield the keys of each round, for the probes that have patience left."""
    arms = _list_arms(queries, np.flatnonzero(patience[queries.tags >> 1] > 0), parts)
    kept, lanes = (np.diff(arms.starts) > 0).view(np.uint8), aligned(8, np.int16)
    room = _HITS_AT_ONCE + _AT_HAND // 64
    desk = _Desk(
        flanks=aligned(2 * _AT_HAND // WORD_LANES, np.int64).reshape(-1),
        lows=aligned(2 * _AT_HAND // 64).reshape(-1),
        highs=aligned(2 * _AT_HAND // 64).reshape(-1),
        hits=np.empty(room, np.int64),
        origins=np.empty(room, np.int64),
        words=lanes.view(np.int64).reshape(2, _LANES),
        lanes=lanes,
        places=np.empty(_LANES, np.int64),
    )
    found = np.empty(_SITES_AT_ONCE + 64 * room, np.int64)

    def among(theirs: Buckets) -> Iterator[Ints]:
        state = np.zeros(3, np.int64)
        while state[1] < len(theirs.positions):
            yield found[: _compare(arms, piece.planes, theirs, desk, state, found)]

    for block in blocks_of(piece):
        yield gathered(among(sort_positions(piece.planes, piece.fresh, block, None, kept)))


def _list_arms(queries: Queries, some: Ints, parts: Parts) -> _Arms:
    cases = np.array(list(parts.cases()))
    order = np.empty(len(some) * len(cases), np.int64)
    _list_cores(queries, some, cases, parts.core, order)
    order, starts = sort_hits(order, 2 * parts.core, 0)
    partners, keys = np.empty((2, len(order)), np.int64)
    arms = _Arms(parts.core, starts, np.empty((len(order), 8), np.int8), partners, keys)
    _describe(queries, order, cases, arms)
    return arms


@kernel
def _list_cores(queries: Queries, some: Ints, cases: Ints, size: int, order: Ints) -> None:
    """Each core times 2^32, plus the number of its query and case."""
    for number, case in enumerate(cases):
        for row, query in enumerate(some):
            low, high, _ = window(queries.planes, LEAD + query * queries.stride + case[_CORE])
            core = interleaved(low, high) & low_bits(2 * size)
            order[number * len(some) + row] = core << 32 | query * len(cases) + number


@kernel
def _describe(queries: Queries, order: Ints, cases: Ints, arms: _Arms) -> None:
    for row in range(len(order)):
        query, number = divmod(order[row] & POSITION_MASK, len(cases))
        case, origin, fields = cases[number], LEAD + query * queries.stride, arms.bytes[row]
        direction, between, mask = case[_DIRECTION], case[_BETWEEN], low_bits(case[_ARM])
        edge = origin + case[_CORE] + arms.core * (direction > 0)
        low, high = _read(queries.planes, edge, direction)
        fields[_LOW], fields[_HIGH], fields[_MASK] = low & mask, high & mask, mask
        fields[_SIDE], fields[_EDITED] = direction < 0, case[_EDITS]
        direction = direction if between else -direction
        fields[_PARTNER_SIDE], fields[_SKIPPED] = direction < 0, (case[_ARM] - 1) * between
        low, high = _read(queries.planes, origin + case[_ANCHOR], direction)
        top, slack = 1 << case[_PARTNER] >> 1, 2 * (case[_BUDGET] - case[_PARTNER]) + between
        arms.partners[row] = low & _LANE | (high & _LANE) << 16 | top << 32 | slack << 48
        arms.keys[row] = (queries.tags[query] << 32) - case[_CORE]


@inline
def _read(planes: Ints, edge: int, direction: int) -> tuple[int, int]:
    """The low and high bits of the bases from an edge on, in one direction."""
    low, high, _ = window(planes, edge - 64 * (direction < 0))
    return (low, high) if direction > 0 else (reverse_bits(low), reverse_bits(high))


@kernel
def _compare(
    arms: _Arms, planes: Ints, theirs: Buckets, desk: _Desk, state: Ints, found: Ints
) -> int:
    """Returns the number of keys found. `state` says where to go on: the core, the first position
    at hand, and how many of the core's arms are done with those."""
    core, first, done, count = state[0], state[1], state[2], 0
    while first < len(theirs.positions) and count < _SITES_AT_ONCE:
        while theirs.starts[core + 1] <= first:
            core += 1
        sites = theirs.positions[first : min(first + _AT_HAND, theirs.starts[core + 1])]
        _lay_out(planes, sites, arms.core, desk)
        row, stop = arms.starts[core] + done, arms.starts[core + 1]
        while row < stop and count < _SITES_AT_ONCE:
            size = 0
            while row < stop and size < _HITS_AT_ONCE:
                size, row = _meet(arms.bytes[row], row, len(sites), desk, size), row + 1
            count = _follow_up(arms, sites, desk, size, found, count)
        done = (row - arms.starts[core]) * (row < stop)
        first += len(sites) * (row == stop)
    state[0], state[1], state[2] = core, first, done
    return count


@inline
def _lay_out(planes: Ints, sites: Array, core: int, desk: _Desk) -> None:
    for i in range(len(sites)):
        ahead = sites[np.uint64(min(i + _AHEAD, len(sites) - 1))] - 32 >> 6
        prefetch(planes, 3 * ahead)
        prefetch(planes, 3 * ahead + 4)
        low, high, _ = window(planes, sites[i] - 32)
        desk.flanks[i], desk.flanks[_AT_HAND + i] = low, high
    for i in range(0, len(sites), WORD_LANES):
        lows, highs = load(desk.flanks, i), load(desk.flanks, _AT_HAND + i)
        store(desk.flanks, i, shift_right(lows, 32 + core) | shift_right(highs, 32 + core) << 32)
        store(desk.flanks, _AT_HAND + i, reverse_bits(lows << 32 | highs & POSITION_MASK))
    for first in (0, _AT_HAND):
        flanks, lows, highs = desk.flanks[first:], desk.lows[first:], desk.highs[first:]
        for i in range(len(sites)):
            lows[i], highs[i] = flanks[i], flanks[i] >> 32


@inline
def _meet(arm: Array, row: int, sites: int, desk: _Desk, size: int) -> int:
    """Adds to the `size` vectors of hits. From the first mismatch on, an arm with one edit agrees
    with a site on its own diagonal, or on one beside it."""
    low, high, mask, side = arm[_LOW], arm[_HIGH], arm[_MASK], arm[_SIDE] * _AT_HAND
    edited = arm[_EDITED]
    for first in range(0, sites, 64):
        lows, highs = load(desk.lows, side + first), load(desk.highs, side + first)
        wrong = ((lows ^ low) | (highs ^ high)) & mask
        if edited:
            negated = splat(desk.lows, 0) - wrong
            deleted = ((lows ^ low >> 1) | (highs ^ high >> 1)) & mask >> 1 & (wrong | negated)
            inserted = ((lows ^ low << 1) | (highs ^ high << 1)) & mask << 1
            inserted = inserted & (wrong ^ negated)
            wrong = unsigned_minimum(wrong & (wrong ^ negated), unsigned_minimum(deleted, inserted))
        hits = lane_bits(wrong == 0)
        desk.hits[np.uint64(size)], desk.origins[np.uint64(size)] = hits, row << 32 | first
        size += hits != 0
    if size and desk.origins[size - 1] == row << 32 | sites & -64:
        desk.hits[size - 1] &= low_bits(sites & 63)
        size -= desk.hits[size - 1] == 0
    return size


@inline
def _follow_up(arms: _Arms, sites: Array, desk: _Desk, size: int, found: Ints, count: int) -> int:
    """Each round takes one hit from each vector, since a loop over its hits is hard to predict."""
    filled = 0
    while size:
        left = 0
        for i in range(size):
            hits, origin, lane = desk.hits[i], desk.origins[i], np.uint64(filled)
            place, row = origin + trailing_zeros(hits), np.uint64(origin >> 32)
            at = arms.bytes[row, _PARTNER_SIDE] * _AT_HAND + (place & POSITION_MASK)
            desk.words[0, lane], desk.places[lane] = arms.partners[row], place
            desk.words[1, lane] = desk.flanks[np.uint64(at)] >> arms.bytes[row, _SKIPPED]
            desk.hits[np.uint64(left)], desk.origins[np.uint64(left)] = hits & hits - 1, origin
            left, filled = left + (hits & hits - 1 != 0), filled + 1
            if filled == _LANES:
                count, filled = _keep_close(arms, sites, desk, filled, found, count), 0
        size = left
    return _keep_close(arms, sites, desk, filled, found, count) if filled else count


@inline
def _columns(lanes: Array, row: int) -> tuple[Vector, Vector, Vector, Vector]:
    """The first, second, third and fourth numbers of the words in four rows."""
    a, b, c, d = load(lanes, row), load(lanes, row + 1), load(lanes, row + 2), load(lanes, row + 3)
    even, odd = (evens(a, b), evens(c, d)), (odds(a, b), odds(c, d))
    return (
        evens(even[0], even[1]),
        evens(odd[0], odd[1]),
        odds(even[0], even[1]),
        odds(odd[0], odd[1]),
    )


@inline
def _keep_close(
    arms: _Arms, sites: Array, desk: _Desk, filled: int, found: Ints, count: int
) -> int:
    """Myers' algorithm, for the edit distance from the partner to any start of the site's bases.
    Bit i of `rises` and `falls` tells how that distance changes with the partner's base i."""
    lanes = desk.lanes
    (low, high, top, slack), (site_low, _, site_high, _) = _columns(lanes, 0), _columns(lanes, 4)
    rises, falls, prompt = splat(lanes, -1), splat(lanes, 0), slack & 1 ^ 1
    change = least = falls
    for column in range(PARTNER_REACH):
        same = (
            (low ^ site_low << 15 - column >> 15) | (high ^ site_high << 15 - column >> 15)
        ) ^ -1
        kept = ((same & rises) + rises ^ rises) | same | falls
        up, down = falls | (kept | rises) ^ -1, rises & kept
        change = where((up & top) == 0, change, change + 1)
        change = where((down & top) == 0, change, change - 1)
        least, up = minimum(least, change), up << 1 | (prompt if column < 2 else splat(lanes, 1))
        rises, falls = down << 1 | (kept | up) ^ -1, up & kept
    close = lane_bits(least <= slack >> 1) & low_bits(filled)
    while close:
        place, close = desk.places[trailing_zeros(close)], close & close - 1
        found[count], count = arms.keys[place >> 32] + sites[place & POSITION_MASK], count + 1
    return count
