"""The screen for low-energy sites, and for gapped ones where those cannot be proven.

The positions that hold the probes' seeds are taken from the index 64 at a time, and the bases
around them are laid out once for all the probes that hold one of those words:

    matches[4 * column + base][lane]    a byte with one bit for each of 8 neighbouring diagonals,
                                        set if the lane has that base there

A probe's row is thus one load, and ANDs of successive rows are runs of matches. A hit scores the
energy of each stack that ends a run of four on any diagonal, and half that of each stack on the
seed's own. Hits that score enough go to the prefilter.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Floats, Ints
from oligoseed.binding.bounds import FULL, NOTHING
from oligoseed.binding.nearest_neighbours import stack_gains
from oligoseed.packed.corpus import Piece
from oligoseed.packed.planes import codes_at, load_rows, low_bits, row_index
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    Vector,
    add_clipped,
    aligned,
    funnel,
    lane_bits,
    load,
    load_words,
    prefetch,
    splat,
    store,
    trailing_zeros,
    unsigned_minimum,
    where,
)
from oligoseed.search.alignment.columns import LANES, Transposer, make_transposer, turn
from oligoseed.search.index.buckets import Buckets, buckets_of
from oligoseed.search.index.seed_hash import POSITION_MASK, Masks, masks_of, seed_hits
from oligoseed.search.index.store import IndexedPiece
from oligoseed.search.index.word_keys import SHORT_WORD, WORD
from oligoseed.search.plan import Plan
from oligoseed.search.queries import LEAD, Queries
from oligoseed.search.screen.helices import (
    BEFORE,
    QUERY_SHIFT,
    add_words,
    helix_words,
    keys_of,
    seed_words,
)
from oligoseed.seeds.seed import Seed
from oligoseed.settings import tuning

#: The seed starts in this one of the 128 columns. The bit of its own diagonal lags by `_OWN`.
_SEED_COLUMN, _COLUMNS, _OWN = 60, 128, 3
_STEPS_PER_KCAL = 4
#: A kernel returns after so many vectors of hits, or with so many sites.
_VECTORS_AT_ONCE, _SITES_AT_ONCE = 1 << 20, 1 << 16
_BASE, _GAIN, _HALF_GAIN = range(3)


class HelixScoring(NamedTuple):
    #: [query, base, what]
    rows: Array
    #: For each query, the least score that passes, counted from `NOTHING`.
    least: Array


class _Join(NamedTuple):
    queries: Queries
    scoring: HelixScoring
    piece: Piece
    #: Of the user's seed, whose hits have to be confirmed; otherwise zeros.
    masks: Masks
    #: A row for each word that has positions, in order: their range, and its details as in
    #: `helices`.
    words: Ints
    positions: Array
    #: A word's bucket has the bases from so far after a position.
    lead: int
    #: The rows of the words that may have positions among those at hand.
    active: Ints
    #: The `row_index` of the bases around the positions at hand, and around the next.
    rows: Ints
    table: Transposer
    matches: Array


def make_scoring(queries: Queries, limits: Floats, gaps: bool) -> HelixScoring:
    """Each query has its own energy limit."""
    starts = LEAD + queries.stride * np.arange(len(queries.tags))
    codes = codes_at(queries.planes, starts, queries.length)
    gains = stack_gains(np.indices((5, 5), np.uint8).reshape(2, -1).T)[:, 1] * _STEPS_PER_KCAL
    table = np.column_stack([np.arange(25) % 5 & 3, np.rint(gains), np.rint(gains / 2)])
    codes[:, 1:] += 5 * codes[:, :-1]
    codes[:, 0] += 20
    rows = table.astype(np.int8).take(codes, axis=0)
    least = np.maximum(-limits - tuning.SHORT_OF_LIMIT, 0) * _STEPS_PER_KCAL
    if gaps:
        least = np.minimum(least, tuning.SHARE_OF_DUPLEX * rows[:, :, _GAIN].sum(axis=1))
    return HelixScoring(rows, np.minimum(NOTHING + np.rint(least), FULL).astype(np.int8))


def screen_keys(
    queries: Queries, indexed: IndexedPiece, plan: Plan, grades: Ints
) -> Iterator[Ints]:
    """Batches of keys, as in `index.lookup`. Each probe is screened at the limits of its grade. A
    batch is overwritten by the next."""
    limits = plan.sought_energies(grades, queries.allowances)[queries.tags >> 1]
    scoring = make_scoring(queries, limits, plan.screens_gaps or not plan.measures_energy)
    batches = []
    for seed in plan.seeds or [None]:
        if seed is None:
            words = helix_words(scoring.rows, limits, plan, 1 / _STEPS_PER_KCAL)
        else:
            words = seed_words(queries, seed)
        indexed.ask(seed, len(words), functools.partial(add_words, words))
        batches.append(_joined(queries, scoring, words, indexed, seed))
    return itertools.chain(*batches)


def _joined(
    queries: Queries, scoring: HelixScoring, words: Ints, indexed: IndexedPiece, seed: Seed | None
) -> Iterator[Ints]:
    theirs, found = indexed.buckets(seed), np.empty(_SITES_AT_ONCE + LANES, np.int64)
    ranges = np.empty((len(words), 3), np.int64)
    words = ranges[: _list_ranges(words, theirs, ranges)]
    join = _Join(
        *(queries, scoring, indexed.piece, masks_of(seed) if seed else (0, 0), words),
        positions=theirs.positions,
        lead=0 if seed else WORD - SHORT_WORD,
        active=np.empty_like(words),
        rows=np.zeros(2 * LANES, np.int64),
        table=make_transposer(4),
        matches=aligned(4 * _COLUMNS),
    )
    state = np.zeros(5, np.int64)
    while state[1] < len(words) or state[2]:
        yield found[: _screen(join, state, found)]


@kernel
def _list_ranges(words: Ints, buckets: Buckets, ranges: Ints) -> int:
    count = 0
    for word in words:
        key, keys = keys_of(word)
        first, stop = buckets_of(buckets, key, keys)
        ranges[count, 0], ranges[count, 1] = buckets.starts[first], buckets.starts[stop]
        ranges[count, 2] = word & POSITION_MASK
        count += ranges[count, 0] < ranges[count, 1]
    return count


@kernel
def _screen(join: _Join, state: Ints, found: Ints) -> int:
    """Returns the number of keys found. `state` says where to go on: the first position at hand,
    the next word, the active words, how many of those are done, and how many of them stay."""
    words, positions, active = join.words, join.positions, join.active
    done, word, size, row, kept = state[0], state[1], state[2], state[3], state[4]
    count = vectors = 0
    while (size or word < len(words)) and vectors < _VECTORS_AT_ONCE and count < _SITES_AT_ONCE:
        if not size:
            done = words[word, 0]
        while word < len(words) and words[word, 0] < done + LANES:
            for column in range(3):
                active[size, column] = words[word, column]
            _fetch_rows(join, words[word, 2] >> QUERY_SHIFT)
            size, word = size + 1, word + 1
        lowest, highest, reached = _COLUMNS, 0, 0
        for _, last, details in active[:size]:
            lowest, highest = min(lowest, details >> 6 & 127), max(highest, details >> 6 & 127)
            reached = max(reached, last)
        stop = min(done + LANES, reached)
        following = stop if reached > stop or word == len(words) else max(stop, words[word, 0])
        _lay_out(join, (done, stop, following), (lowest - BEFORE, highest - BEFORE))
        while row < size and count < _SITES_AT_ONCE:
            first, last, details = active[row, 0], active[row, 1], active[row, 2]
            lanes = low_bits(min(last, stop) - done) & ~low_bits(first - done)
            count = _meet(join, details, lanes, positions[done:stop], found, count)
            active[kept, 0], active[kept, 1], active[kept, 2] = first, last, details
            row, kept = row + 1, kept + (last > stop)
        vectors += size + 16
        if row == size:
            done, size, row, kept = stop, kept, 0, 0
    state[0], state[1], state[2], state[3], state[4] = done, word, size, row, kept
    return count


@inline
def _fetch_rows(join: _Join, query: int) -> None:
    prefetch(join.queries.tags, query)
    prefetch(join.scoring.least, query)
    for byte in range(0, 3 * join.queries.length + 63, 64):
        prefetch(join.scoring.rows, 3 * join.queries.length * query + byte)


@inline
def _lay_out(join: _Join, entries: tuple[int, int, int], offsets: tuple[int, int]) -> None:
    """Fill `matches` from a range of the positions, for seeds between two offsets into their
    probes. Meanwhile the bases are fetched for the range that starts at the third of the `entries`.
    An unknown base reads as A, which only lets more through."""
    words, planes, length = join.table.words, join.piece.planes, join.queries.length
    (first, stop, following), lead = entries, join.lead - _SEED_COLUMN
    last = len(join.positions) - WORD_LANES
    for lane in range(0, LANES, WORD_LANES):
        store(
            join.rows, lane, row_index(load_words(join.positions, min(first + lane, last)) + lead)
        )
        ahead = load_words(join.positions, min(following + lane, last)) + lead
        store(join.rows, LANES + lane, row_index(ahead))
    for lane in range(0, stop - first, WORD_LANES):
        starts = load_words(join.positions, first + lane) + lead
        low, high = load_rows(planes, join.rows, lane, 0)
        for word in range(2):
            next_low, next_high = load_rows(planes, join.rows, lane, word + 1)
            store(words, word * LANES + lane, funnel(low, next_low, starts))
            store(words, (2 + word) * LANES + lane, funnel(high, next_high, starts))
            low, high = next_low, next_high
        for ahead in range(lane // 2, lane // 2 + WORD_LANES // 2):
            _fetch_site(join, ahead)
    turn(join.table)
    ahead = (stop - first + WORD_LANES - 1) // WORD_LANES * WORD_LANES // 2
    lows = highs = zero = splat(join.matches, 0)
    first = max(_SEED_COLUMN + _OWN - offsets[1] - 7, 0) >> 3
    stop = min(_SEED_COLUMN + _OWN - offsets[0] + length + 7, _COLUMNS) >> 3
    for octet in range(first, stop):
        low, high = load(join.table.octets, octet), load(join.table.octets, 16 + octet)
        for _ in range(min(4, LANES - ahead)):
            _fetch_site(join, ahead)
            ahead += 1
        for bit in range(8):
            lows = lows + lows + where((low & 1 << bit) == 0, zero, 1)
            highs = highs + highs + where((high & 1 << bit) == 0, zero, 1)
            row = 4 * (8 * octet + bit)
            store(join.matches, row, (lows | highs) ^ -1)
            store(join.matches, row + 1, lows & (highs ^ -1))
            store(join.matches, row + 2, highs & (lows ^ -1))
            store(join.matches, row + 3, lows & highs)
    for lane in range(ahead, LANES):
        _fetch_site(join, lane)


@inline
def _fetch_site(join: _Join, lane: int) -> None:
    prefetch(join.piece.planes, join.rows[np.uint64(LANES + lane)])
    prefetch(join.piece.planes, join.rows[np.uint64(LANES + lane)] + 7)


@inline
def _meet(join: _Join, details: int, lanes: int, sites: Array, found: Ints, count: int) -> int:
    """One word of one query against the lanes that have it."""
    queries, query, offset = join.queries, details >> QUERY_SHIFT, (details >> 6 & 127) - BEFORE
    tag, rows = queries.tags[query], join.scoring.rows[query]
    passing = lanes & lane_bits(_scores(join.matches, rows, offset) >= join.scoring.least[query])
    if passing and details & 7:
        # In a longer run of matches, only the first word is followed up.
        free, before = details >> 3 & 7, splat(join.matches, -1)
        for column in range(free - (details & 7), free):
            before = before & load(
                join.matches, 4 * (_SEED_COLUMN + _OWN + column) + rows[offset + column, _BASE]
            )
        passing &= lane_bits((before & 1 << _OWN) == 0)
    at = LEAD + query * queries.stride + offset
    while passing:
        site, passing = sites[trailing_zeros(passing)] + join.lead, passing & passing - 1
        found[count] = tag << 32 | site - offset
        count += not join.masks[0] or seed_hits(
            join.masks, queries.planes, at, join.piece.planes, site
        )
    return count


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
