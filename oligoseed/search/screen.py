"""The screen for gapped and low-energy sites.

The positions of a piece are sorted by their seed's word. Those of one word are then taken 64 at a
time, and the bases around them are laid out once for all the probes that hold the word:

    matches[4 * column + base][lane]    a byte with one bit for each of 8 neighbouring diagonals,
                                        set if the lane has that base there

A probe's row is thus one load, and ANDs of successive rows are runs of matches. A hit scores the
energy of each stack that ends a run of four on any diagonal, and half that of each stack on the
seed's own. Hits that score enough go to the gate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Floats, Ints
from oligoseed.binding.bounds import FULL, NOTHING
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.ownership import Ownership
from oligoseed.packed.planes import low_bits, marks_of, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    Vector,
    add_clipped,
    aligned,
    lane_bits,
    load,
    prefetch,
    splat,
    store,
    trailing_zeros,
    unsigned_minimum,
    where,
)
from oligoseed.search.buckets import Buckets, sort_positions
from oligoseed.search.columns import LANES, Turntable, make_turntable, turn
from oligoseed.search.effort import stack_gains
from oligoseed.search.gate import (
    Queues,
    enqueue,
    enqueue_keys,
    last_passed,
    make_queues,
    take_passed,
)
from oligoseed.search.index import Masks, masks_of, seed_hits
from oligoseed.search.plan import Plan
from oligoseed.search.queries import LEAD, Queries, query_at
from oligoseed.seeds.seed import Seed, SeedSet

#: The seed starts in this one of the 128 columns. The bit of its own diagonal lags by `_OWN`.
_SEED_COLUMN, _COLUMNS, _OWN = 60, 128, 3
_STEPS_PER_KCAL = 4
#: A kernel returns after so many vectors of hits, or with so many sites.
_VECTORS_AT_ONCE, _SITES_AT_ONCE = 1 << 20, 1 << 17
_BASE, _GAIN, _HALF_GAIN = range(3)


class Screening(NamedTuple):
    seeds: SeedSet
    #: [query, base, what]
    rows: Array
    #: For each query, the least score that passes, counted from `NOTHING`.
    least: Array


class _Join(NamedTuple):
    masks: Masks
    span: int
    #: Only the first word in a run of matches needs following up.
    contiguous: bool
    ours: Buckets
    theirs: Buckets
    rows: Array
    least: Array
    table: Turntable
    matches: Array


def score_rows(queries: Codes, least: Floats) -> tuple[Array, Array]:
    """The `rows` and `least` of a screening, from the queries as the corpus reads."""
    gains = stack_gains(queries) * _STEPS_PER_KCAL
    rows = np.stack([queries & 3, np.rint(gains), np.rint(gains / 2)], axis=-1).astype(np.int8)
    return rows, np.minimum(NOTHING + np.rint(least * _STEPS_PER_KCAL), FULL).astype(np.int8)


def screen_sites(
    queries: Queries,
    piece: Piece,
    ownership: Ownership,
    plan: Plan,
    screening: Screening,
    patience: Ints,
) -> Iterator[Ints]:
    """Yield keys for `Judge`. A probe is dropped once its patience has run out."""
    room = _SITES_AT_ONCE + LANES * len(queries.tags) * (queries.length + 1)
    queues = make_queues(queries, piece, ownership, plan.near_misses(), patience, room)
    wide = (
        make_queues(queries, piece, ownership, plan.widened(), patience, room)
        if plan.near_miss
        else None
    )

    def passed_on(keys: Ints) -> Ints:
        if wide is None:
            return keys
        # A probe that the first gate has settled needs only that site measured.
        settled = keys[patience[keys >> 33] <= 0]
        enqueue_keys(wide, keys)
        return np.append(settled, take_passed(wide))

    for seed in screening.seeds:
        join = _prepare(queries, piece, screening, seed, patience)
        bucket = done = 0
        while done < len(join.theirs.positions):
            bucket, done = _screen(join, queues, bucket, done)
            yield passed_on(take_passed(queues))
        del join
    yield passed_on(last_passed(queues))
    if wide is not None:
        yield last_passed(wide)


def _prepare(
    queries: Queries, piece: Piece, screening: Screening, seed: Seed, patience: Ints
) -> _Join:
    live = np.flatnonzero(patience[queries.tags >> 1] > 0)
    starts, size = LEAD + live * queries.stride, 64 * (len(queries.planes) - 2)
    wanted = marks_of(np.column_stack([starts, starts + queries.length]), size)
    ours = sort_positions(queries.planes, wanted, (0, size), seed)
    theirs = sort_positions(piece.planes, piece.fresh, (MARGIN, MARGIN + piece.size), seed, ours)
    return _Join(
        *(masks_of(seed), seed.span, seed.weight == seed.span, ours, theirs),
        *(screening.rows, screening.least, make_turntable(4), aligned(4 * _COLUMNS)),
    )


@kernel
def _screen(join: _Join, queues: Queues, bucket: int, done: int) -> tuple[int, int]:
    """Go on from a bucket and a position of the piece's, and return how far that got."""
    vectors, positions = 0, join.theirs.positions
    while done < len(positions) and vectors < _VECTORS_AT_ONCE:
        while join.theirs.starts[bucket + 1] <= done:
            bucket += 1
        count = min(join.theirs.starts[bucket + 1] - done, LANES)
        for ahead in range(done + count, min(done + 2 * count, len(positions))):
            prefetch(queues.piece.planes, 3 * ((positions[ahead] >> 6) - 1))
            prefetch(queues.piece.planes, 3 * ((positions[ahead] >> 6) + 1))
        sites = positions[done : done + count]
        follows_a_base = _lay_out(join, queues.piece, sites, queues.queries.length)
        first, stop = join.ours.starts[bucket], join.ours.starts[bucket + 1]
        for entry in range(first, stop):
            _fetch_rows(join, queues.queries, min(entry + 4, len(join.ours.positions) - 1))
            _meet(join, queues, join.ours.positions[entry], sites, follows_a_base)
        vectors, done = vectors + stop - first + 16, done + count
        if queues.passed[0] >= _SITES_AT_ONCE:
            break
    return bucket, done


@inline
def _fetch_rows(join: _Join, queries: Queries, entry: int) -> None:
    query, _ = query_at(queries, join.ours.positions[entry])
    prefetch(queries.tags, query)
    for byte in range(0, 3 * queries.length + 63, 64):
        prefetch(join.rows, 3 * queries.length * query + byte)


@inline
def _lay_out(join: _Join, piece: Piece, sites: Array, length: int) -> int:
    """Fill `matches`. An unknown base reads as A, which only lets more through. Returns the
    lanes whose seed has a known base before it."""
    words, follows_a_base = join.table.words, 0
    for lane in range(len(sites)):
        low, high, known = window(piece.planes, sites[lane] - _SEED_COLUMN)
        words[lane], words[2 * LANES + lane] = low, high
        follows_a_base |= (known >> _SEED_COLUMN - 1 & 1) << lane
        low, high, _ = window(piece.planes, sites[lane] - _SEED_COLUMN + 64)
        words[LANES + lane], words[3 * LANES + lane] = low, high
    turn(join.table)
    lows = highs = zero = splat(join.matches, 0)
    first = max(_SEED_COLUMN - length + join.span - 4, 0) >> 3
    for octet in range(first, min(_SEED_COLUMN + length + _OWN + 7, _COLUMNS) >> 3):
        low, high = load(join.table.octets, octet), load(join.table.octets, 16 + octet)
        for bit in range(8):
            lows = lows + lows + where((low & 1 << bit) == 0, zero, 1)
            highs = highs + highs + where((high & 1 << bit) == 0, zero, 1)
            row = 4 * (8 * octet + bit)
            store(join.matches, row, (lows | highs) ^ -1)
            store(join.matches, row + 1, lows & (highs ^ -1))
            store(join.matches, row + 2, highs & (lows ^ -1))
            store(join.matches, row + 3, lows & highs)
    return follows_a_base


@inline
def _meet(join: _Join, queues: Queues, at: int, sites: Array, follows_a_base: int) -> None:
    """One word of one query against the lanes."""
    queries = queues.queries
    query, offset = query_at(queries, at)
    tag, rows = queries.tags[query], join.rows[query]
    if queues.patience[tag >> 1] <= 0:
        return
    passing = lane_bits(_scores(join.matches, rows, offset) >= join.least[query])
    passing &= low_bits(len(sites))
    if join.contiguous and offset:
        before = load(join.matches, 4 * (_SEED_COLUMN + _OWN - 1) + rows[offset - 1, _BASE])
        passing &= lane_bits((before & 1 << _OWN) == 0) | ~follows_a_base
    while passing:
        site, passing = sites[trailing_zeros(passing)], passing & passing - 1
        if join.contiguous or seed_hits(join.masks, queries.planes, at, queues.piece.planes, site):
            enqueue(queues, tag, site - offset)


@inline
def _scores(matches: Array, rows: Array, offset: int) -> Vector:
    zero, score = splat(matches, 0), splat(matches, NOTHING)
    matched = stacked = stacked_before = zero
    shift = _SEED_COLUMN + _OWN - offset
    for i in range(max(7 - shift, 0), min(_COLUMNS - shift, len(rows))):
        row = np.uint64(i)
        match = load(matches, 4 * (i + shift) + rows[row, _BASE])
        stack = match & matched
        gain = where((stack & stacked_before) == 0, zero, rows[row, _GAIN])
        gain = gain + unsigned_minimum(stack & 1 << _OWN, rows[row, _HALF_GAIN])
        score = add_clipped(score, gain)
        matched, stacked, stacked_before = match, stack, stacked
    return score
