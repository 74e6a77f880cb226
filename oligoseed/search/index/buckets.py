"""Sorting the positions of some planes by the word that starts at each.

A position's *slot* is the top bits of its key, as in `word_keys`. A small index has fewer slots
than keys, so whoever looks a word up must confirm each position that it gets. In a whole index each
slot has a bucket. A partial one has buckets only for the slots that have been asked for.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Array, Ints
from oligoseed.packed.planes import KNOWN
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    funnel,
    lane_bits,
    load,
    popcount,
    prefetch,
    trailing_zeros,
)
from oligoseed.search.index.seed_hash import masks_of, whole_seeds
from oligoseed.search.index.word_keys import (
    KEY_BITS,
    WORD,
    Hashing,
    hashing_of,
    keep_keys,
    key_at,
    slot_bits,
    two_bit_codes,
)
from oligoseed.seeds.seed import Seed

#: Positions are first dealt into 2 to this many groups of buckets, each of which is then sorted
#: within the processor's cache.
_GROUP_BITS = 9
_REST_BITS, _ROWS_AT_ONCE = KEY_BITS - _GROUP_BITS, 64


class Buckets(NamedTuple):
    """Bucket b holds `positions[starts[b]:starts[b + 1]]`, in order."""

    starts: Array
    #: Some spare ones follow the last bucket, so that a vector can be read anywhere.
    positions: Array
    #: A key's slot lacks so many of its low bits.
    shift: int
    #: For each 32 slots of a partial index: the buckets before them * 2^32, and a bit for each that
    #: has one. Empty in a whole index.
    ranks: Ints


class _Words(NamedTuple):
    codes: Ints
    hashing: Hashing
    #: The positions to sort, in a multiple of `_ROWS_AT_ONCE` rows.
    marks: Ints
    #: Room for those of `_ROWS_AT_ONCE` rows.
    listed: Array


def sort_positions(
    planes: Ints,
    wanted: Ints,
    span: tuple[int, int],
    seed: Seed | None,
    keys: Ints | None = None,
    bits: int = 0,
) -> Buckets:
    """The `wanted` positions between two multiples of 64, or only those with one of a set of
    `keys`. A seed must read known bases only, and a contiguous word at least one. There are a few
    positions in each bucket, unless a whole index is to have
    2 ** `bits` of them."""
    first, stop = span[0] >> 6, span[1] >> 6
    planes = planes[first : stop + 1]
    codes, marks = two_bit_codes(planes), np.zeros(-((first - stop) & -_ROWS_AT_ONCE), np.int64)
    _mark_readable(planes, wanted[first:stop], masks_of(seed)[0] if seed else 0, marks)
    if keys is not None:
        keep_keys(codes, seed, keys, marks)
    count = int(np.bitwise_count(marks.view(np.uint64)).sum())
    words = _Words(codes, hashing_of(seed), marks, np.empty(64 * _ROWS_AT_ONCE + 4, np.int32))
    sizes = np.zeros(1 << _GROUP_BITS, np.int64)
    _count_groups(words, sizes)
    room, cursors = np.empty(sizes.max(), np.int32), np.cumsum(sizes) - sizes
    positions, rests = np.empty(count + WORD_LANES, np.int32), np.empty(count, np.uint16)
    _place_in_groups(words, span[0], cursors, positions, rests)
    positions[count:] = span[0]
    if keys is None:
        bits, ranks = bits or slot_bits(count.bit_length() - 2, seed), NOTHING
        size = 1 << bits
    else:
        bits, ranks = (64 * len(keys) - 1).bit_length(), np.empty(2 * len(keys) + 1, np.int64)
        size = _rank_slots(keys.view(np.uint32), ranks)
    buckets = Buckets(np.zeros(size + 1, np.int32), positions, KEY_BITS - bits, ranks)
    _sort_groups(buckets, cursors, rests, room)
    return buckets


@inline
def buckets_of(buckets: Buckets, key: int, count: int) -> tuple[int, int]:
    """The range of those that hold so many keys from the one given."""
    first, last = key >> buckets.shift, key + count - 1 >> buckets.shift
    return _buckets_before(buckets, first), _buckets_before(buckets, last + 1)


@inline
def _buckets_before(buckets: Buckets, slot: int) -> int:
    if not len(buckets.ranks):
        return slot
    rank = buckets.ranks[np.uint64(slot >> 5)]
    return int((rank >> 32) + popcount(rank & (1 << (slot & 31)) - 1))


@kernel
def _rank_slots(slots: Array, ranks: Ints) -> int:
    """Returns the number of buckets."""
    count = 0
    for i, some in enumerate(slots):
        ranks[i], count = count << 32 | some, count + popcount(some)
    ranks[-1] = count << 32
    return count


@kernel
def _mark_readable(planes: Ints, wanted: Ints, needed: int, marks: Ints) -> None:
    """For a seed that reads these bases, or for contiguous words."""
    for row in range(len(wanted)):
        readable = -1
        if planes[row, KNOWN] & planes[row + 1, KNOWN] != -1:
            readable = whole_seeds(planes, row, needed) if needed else _partly_known(planes, row)
        marks[row] = wanted[row] & readable


@inline
def _partly_known(planes: Ints, row: int) -> int:
    known = planes[row, KNOWN]
    for offset in range(1, WORD):
        known |= funnel(planes[row, KNOWN], planes[row + 1, KNOWN], offset)
    return int(known)


@inline
def _list_marked(words: _Words, first: int) -> int:
    """Those of some rows, and returns their number. They are written four at a time, needed or not,
    since the processor cannot foresee how many a row has."""
    count = rows = 0
    for row in range(0, _ROWS_AT_ONCE, WORD_LANES):
        rows |= (lane_bits(load(words.marks, first + row) == 0) ^ 255) << row
    while rows:
        row, rows = first + trailing_zeros(rows), rows & rows - 1
        marks = words.marks[np.uint64(row)]
        stop = count + popcount(marks)
        while True:
            for i in range(4):
                words.listed[np.uint64(count + i)] = 64 * row + trailing_zeros(marks)
                marks &= marks - 1
            count += 4
            if count >= stop:
                break
        count = stop
    return count


@kernel
def _count_groups(words: _Words, counts: Ints) -> None:
    for first in range(0, len(words.marks), _ROWS_AT_ONCE):
        for position in words.listed[: _list_marked(words, first)]:
            counts[np.uint64(key_at(words.codes, position, words.hashing) >> _REST_BITS)] += 1


@kernel
def _place_in_groups(
    words: _Words, origin: int, cursors: Ints, positions: Array, rests: Array
) -> None:
    """Each position goes to its group, with the rest of its key beside it. Each group's cursor
    moves from its start to its end."""
    for first in range(0, len(words.marks), _ROWS_AT_ONCE):
        for position in words.listed[: _list_marked(words, first)]:
            key = key_at(words.codes, position, words.hashing)
            at = cursors[np.uint64(key >> _REST_BITS)]
            cursors[np.uint64(key >> _REST_BITS)] = at + 1
            prefetch(positions, at + 16)
            prefetch(rests, at + 32)
            positions[np.uint64(at)] = origin + position
            rests[np.uint64(at)] = key & (1 << _REST_BITS) - 1


@kernel
def _sort_groups(buckets: Buckets, ends: Ints, rests: Array, room: Array) -> None:
    """A counting sort within each group."""
    positions, first = buckets.positions, 0
    for group, end in enumerate(ends):
        lowest, stop = buckets_of(buckets, group << _REST_BITS, 1 << _REST_BITS)
        cursors, total = buckets.starts[lowest + 1 : stop + 1], first
        for i in range(first, end):
            at = np.uint64(i)
            slot = (group << _REST_BITS | rests[at]) >> buckets.shift
            room[np.uint64(i - first)], rests[at] = (
                positions[at],
                _buckets_before(buckets, slot) - lowest,
            )
            cursors[rests[at]] += 1
        for bucket in range(len(cursors)):
            cursors[bucket], total = total, total + cursors[bucket]
        for i in range(first, end):
            bucket = rests[np.uint64(i)]
            positions[np.uint64(cursors[bucket])] = room[np.uint64(i - first)]
            cursors[bucket] += 1
        first = end
