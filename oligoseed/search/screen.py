"""The screen for low-energy sites, and for gapped ones where those cannot be proven.

The positions of a piece are sorted by their words. They are then taken 64 at a time, and the bases
around them are laid out once for all the probes that hold one of those words:

    matches[4 * column + base][lane]    a byte with one bit for each of 8 neighbouring diagonals,
                                        set if the lane has that base there

A probe's row is thus one load, and ANDs of successive rows are runs of matches. A hit scores the
energy of each stack that ends a run of four on any diagonal, and half that of each stack on the
seed's own. Hits that score enough go to the gate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Floats, Ints
from oligoseed.binding.bounds import FULL, NOTHING
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.planes import codes_at, low_bits, window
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
from oligoseed.search.helices import BEFORE, QUERY_SHIFT, helix_words, seed_words, stack_gains
from oligoseed.search.index import POSITION_MASK, Masks, masks_of, seed_hits
from oligoseed.search.plan import Plan
from oligoseed.search.queries import LEAD, Progress, Queries
from oligoseed.search.rounds import gathered

#: A hit goes on if its score comes within so many kcal/mol of the energy limit. Where gapped
#: identity is screened, this share of the probe's perfect duplex is enough.
SHORT_OF_LIMIT, _OF_DUPLEX = 6.0, 0.29
#: The seed starts in this one of the 128 columns. The bit of its own diagonal lags by `_OWN`.
_SEED_COLUMN, _COLUMNS, _OWN = 60, 128, 3
_STEPS_PER_KCAL = 4
#: A kernel returns after so many vectors of hits, or with so many sites.
_VECTORS_AT_ONCE, _SITES_AT_ONCE = 1 << 20, 1 << 16
#: Each round has an equal share of all words. No seed has fewer buckets.
_ROUNDS = 16
_BASE, _GAIN, _HALF_GAIN = range(3)


class Scoring(NamedTuple):
    #: [query, base, what]
    rows: Array
    #: For each query, the least score that passes, counted from `NOTHING`.
    least: Array


class _Join(NamedTuple):
    queries: Queries
    scoring: Scoring
    patience: Ints
    piece: Piece
    #: Of the user's seed, whose hits have to be confirmed; otherwise zeros.
    masks: Masks
    #: As `Words.rows`.
    words: Ints
    theirs: Buckets
    #: The words that may have positions among those at hand: each as a range of them, and its row.
    active: Ints
    table: Turntable
    matches: Array


def make_scoring(queries: Queries, limits: Floats, gaps: bool) -> Scoring:
    """Each query has its own energy limit."""
    starts = LEAD + queries.stride * np.arange(len(queries.tags))
    codes = codes_at(queries.planes, starts, queries.length)
    gains = stack_gains(np.indices((5, 5), np.uint8).reshape(2, -1).T)[:, 1] * _STEPS_PER_KCAL
    table = np.column_stack([np.arange(25) % 5 & 3, np.rint(gains), np.rint(gains / 2)])
    codes[:, 1:] += 5 * codes[:, :-1]
    codes[:, 0] += 20
    rows = table.astype(np.int8).take(codes, axis=0)
    least = np.maximum(-limits - SHORT_OF_LIMIT, 0) * _STEPS_PER_KCAL
    if gaps:
        least = np.minimum(least, _OF_DUPLEX * rows[:, :, _GAIN].sum(axis=1))
    return Scoring(rows, np.minimum(NOTHING + np.rint(least), FULL).astype(np.int8))


def screen_sites(queries: Queries, piece: Piece, plan: Plan, progress: Progress) -> Iterator[Ints]:
    """Yield the keys of each round. A probe is dropped once its patience has run out."""
    energies = [-np.inf if energy is None else energy for energy in plan.sought_energies]
    limits, patience = np.array(energies)[progress.sought[queries.tags >> 1]], progress.patience
    scoring = make_scoring(queries, limits, plan.screens_gaps or plan.sought_energies[0] is None)
    span = MARGIN, MARGIN + piece.size
    for seed in plan.seeds or [None]:
        live = np.flatnonzero(patience[queries.tags >> 1] > 0)
        if seed is None:
            words = helix_words(scoring.rows, live, limits[live], plan, 1 / _STEPS_PER_KCAL)
        else:
            words = seed_words(queries, live, seed)
        join = _Join(
            *(queries, scoring, patience, piece, masks_of(seed) if seed else (0, 0), words.rows),
            theirs=sort_positions(piece.planes, piece.fresh, span, seed, words.kept),
            active=np.empty((len(words.rows), 3), np.int64),
            table=make_turntable(4),
            matches=aligned(4 * _COLUMNS),
        )
        state, starts = np.zeros(5, np.int64), join.theirs.starts
        for stop in starts[:: (len(starts) - 1) // _ROUNDS][1:].tolist():
            yield gathered(_screened(join, state, stop))
        del join, words, starts


def _screened(join: _Join, state: Ints, stop: int) -> Iterator[Ints]:
    found = np.empty(_SITES_AT_ONCE + LANES, np.int64)
    while state[0] < stop:
        yield found[: _screen(join, join.theirs.positions[:stop], state, found)]


@kernel
def _screen(join: _Join, positions: Array, state: Ints, found: Ints) -> int:
    """Returns the number of keys found. `state` says where to go on: the first position at hand,
    the next word, the active words, how many of those are done, and how many of them stay."""
    starts, active = join.theirs.starts, join.active
    done, word, size, row, kept = state[0], state[1], state[2], state[3], state[4]
    count = vectors = 0
    while done < len(positions) and vectors < _VECTORS_AT_ONCE and count < _SITES_AT_ONCE:
        stop = min(done + LANES, len(positions))
        while word < len(join.words) and starts[join.words[word] >> 32] < stop:
            bucket, details = join.words[word] >> 32, join.words[word] & POSITION_MASK
            last = starts[bucket + (1 << 2 * (details >> 3 & 7))]
            active[size, 0], active[size, 1], active[size, 2] = starts[bucket], last, details
            size, word = size + (last > starts[bucket]), word + 1
            _fetch_rows(join, details >> QUERY_SHIFT)
        for ahead in range(stop, min(stop + LANES, len(positions))):
            prefetch(join.piece.planes, 3 * ((positions[ahead] >> 6) - 1))
            prefetch(join.piece.planes, 3 * ((positions[ahead] >> 6) + 1) + 2)
        _lay_out(join, positions[done:stop])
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
def _lay_out(join: _Join, sites: Array) -> None:
    """Fill `matches`. An unknown base reads as A, which only lets more through."""
    words, planes, length = join.table.words, join.piece.planes, join.queries.length
    for lane in range(len(sites)):
        low, high, _ = window(planes, sites[lane] - _SEED_COLUMN)
        words[lane], words[2 * LANES + lane] = low, high
        low, high, _ = window(planes, sites[lane] - _SEED_COLUMN + 64)
        words[LANES + lane], words[3 * LANES + lane] = low, high
    turn(join.table)
    lows = highs = zero = splat(join.matches, 0)
    first = max(_SEED_COLUMN - length - 3, 0) >> 3
    for octet in range(first, min(_SEED_COLUMN + length + BEFORE + _OWN + 7, _COLUMNS) >> 3):
        low, high = load(join.table.octets, octet), load(join.table.octets, 16 + octet)
        for bit in range(8):
            lows = lows + lows + where((low & 1 << bit) == 0, zero, 1)
            highs = highs + highs + where((high & 1 << bit) == 0, zero, 1)
            row = 4 * (8 * octet + bit)
            store(join.matches, row, (lows | highs) ^ -1)
            store(join.matches, row + 1, lows & (highs ^ -1))
            store(join.matches, row + 2, highs & (lows ^ -1))
            store(join.matches, row + 3, lows & highs)


@inline
def _meet(join: _Join, details: int, lanes: int, sites: Array, found: Ints, count: int) -> int:
    """One word of one query against the lanes that have it."""
    queries, query, offset = join.queries, details >> QUERY_SHIFT, (details >> 6 & 127) - BEFORE
    tag, rows = queries.tags[query], join.scoring.rows[query]
    if join.patience[tag >> 1] <= 0:
        return count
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
        site, passing = sites[trailing_zeros(passing)], passing & passing - 1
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
