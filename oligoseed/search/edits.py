"""The proof of identity with gaps: every site that comes close to a part of a probe.

All words within a part's edits are indexed, and each word of the piece is looked up. A hit goes on
if the bases beyond the anchor are close enough to the part's partner, which Myers' bit-vector
algorithm tells for 32 hits at once. Unknown bases read as A, which can only let more through.

    a word     its bases' high bits, then their low bits
    an entry   word * 2^32 + 4 * (query * parts + part), plus 2 if the partner lies after the word,
               plus the edits that make the word
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.planes import KNOWN, low_bits, window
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
    where,
)
from oligoseed.search.index import OFFSETS, POSITION_MASK, sort_hits
from oligoseed.search.parts import PARTNER_REACH, Parts
from oligoseed.search.queries import LEAD, Queries

_ANCHOR, _DIRECTION, _SIZE, _EDITS, _PARTNER, _BUDGET = range(6)
_LANE = 0xFFFF
_PARTS_AT_ONCE, _MOST_WORDS, _POSITIONS_AT_ONCE, _AHEAD, _LANES = 1 << 15, 160, 1 << 16, 12, 32


class _Index(NamedTuple):
    word: int
    parts: Ints
    #: A bit for each word that has an entry.
    occupied: Ints
    #: Bucket b holds the entries whose words, without their `dropped` lowest bits, are b.
    dropped: int
    starts: Array
    entries: Ints
    #: [query * parts + part]: the partner as it reads from the anchor, the bit of its last base,
    #: and the budget less its size. These are four 16-bit numbers in one word.
    partners: Ints
    #: Likewise: the query's tag times 2^32, less how far the word lies into the query.
    keys: Ints


class _Batch(NamedTuple):
    """Hits that wait for `_keep_close`. Each has two words, of four 16-bit numbers each."""

    #: [0, hit]: as `_Index.partners`, less the word's edits. [1, hit]: the site's two planes.
    words: Ints
    #: The same memory, as vectors.
    lanes: Array
    #: For each hit: its entry's part times 2^32, plus its position.
    places: Ints


def near_parts(queries: Queries, piece: Piece, parts: Parts, patience: Ints) -> Iterator[Ints]:
    """Yield keys as for `Judge`, for the probes that have patience left."""
    live, size = np.flatnonzero(patience[queries.tags >> 1] > 0), _PARTS_AT_ONCE // len(parts.parts)
    hits, words = np.empty(_POSITIONS_AT_ONCE, np.int64), np.empty_like(OFFSETS)
    lanes = aligned(8, np.int16)
    batch = _Batch(lanes.view(np.int64).reshape(2, _LANES), lanes, np.empty(_LANES, np.int64))
    for first in range(0, len(live), size):
        index = _make_index(queries, live[first : first + size], parts)
        found = np.empty(
            _POSITIONS_AT_ONCE + int(np.diff(index.starts).max()) + 2 * _LANES, np.int64
        )
        row, stop = MARGIN // 64, (MARGIN + piece.size) // 64
        while row < stop:
            row, count = _look_up(index, piece, (row, stop), words, hits)
            rest = hits[:count]
            while len(rest):
                done, count = _extend(index, piece, rest, batch, found)
                rest = rest[done:]
                yield found[:count]


def _make_index(queries: Queries, some: Ints, parts: Parts) -> _Index:
    count, rows = len(some) * len(parts.parts), np.array(parts.parts)
    partners, keys = np.empty((2, count), np.int64)
    entries, occupied = (
        np.empty(count * _MOST_WORDS, np.int64),
        np.zeros(4**parts.word // 64, np.int64),
    )
    index = _Index(parts.word, rows, occupied, 0, np.empty(0, np.int32), entries, partners, keys)
    entries = entries[: _list_words(queries, some, index)]
    dropped = max(2 * parts.word - len(entries).bit_length() + 1, 0)
    entries, starts = sort_hits(entries, 2 * parts.word, dropped)
    return index._replace(dropped=dropped, starts=starts, entries=entries)


@kernel
def _list_words(queries: Queries, some: Ints, index: _Index) -> int:
    count = number = 0
    for query in some:
        origin = LEAD + query * queries.stride
        for part in index.parts:
            anchor, direction = origin + part[_ANCHOR], part[_DIRECTION]
            low, high = _read(queries.planes, anchor, -direction)
            top, slack = 1 << part[_PARTNER] >> 1, part[_BUDGET] - part[_PARTNER]
            index.partners[number] = low & _LANE | (high & _LANE) << 16 | top << 32 | slack << 48
            lead = part[_ANCHOR] - index.word * (direction < 0)
            index.keys[number] = (queries.tags[query] << 32) - lead
            bases = _read(queries.planes, anchor, direction)
            count = _add_variants(index, count, bases, part, number)
            number += 1
    return count


@inline
def _read(planes: Ints, anchor: int, direction: int) -> tuple[int, int]:
    """The low and high bits of the bases from an anchor on, in one direction."""
    low, high, _ = window(planes, anchor - 64 * (direction < 0))
    return (low, high) if direction > 0 else (reverse_bits(low), reverse_bits(high))


@inline
def _add_variants(
    index: _Index, count: int, bases: tuple[int, int], part: Ints, number: int
) -> int:
    """An edit that gives the same word as a later one is left out. An insertion at the anchor is
    the partner's."""
    (low, high), size = bases, min(part[_SIZE], index.word + 1)
    entry = 4 * number + 2 * (part[_DIRECTION] < 0)
    count = _add(index, count, (low, high, size), part, entry)
    for at in range(index.word * part[_EDITS]):
        for step in range(1, 4):
            other_low, other_high = low ^ (step & 1) << at, high ^ (step >> 1) << at
            count = _add(index, count, (other_low, other_high, size), part, entry + 1)
            if 0 < at < index.word - 1:
                longer = (
                    _spliced(other_low, low << 1, at + 1),
                    _spliced(other_high, high << 1, at + 1),
                )
                count = _add(index, count, (longer[0], longer[1], size + 1), part, entry + 1)
        if ((low ^ low >> 1) | (high ^ high >> 1)) >> at & 1 and at < index.word - 1:
            shorter = _spliced(low, low >> 1, at), _spliced(high, high >> 1, at)
            count = _add(index, count, (shorter[0], shorter[1], size - 1), part, entry + 1)
    return count


@inline
def _spliced(head: int, tail: int, at: int) -> int:
    return head & low_bits(at) | tail & ~low_bits(at)


@inline
def _add(index: _Index, count: int, variant: tuple[int, int, int], part: Ints, entry: int) -> int:
    """A variant that is shorter than a word may go on with any bases."""
    size = min(variant[2], index.word)
    free = index.word - size
    for more in range(1 << 2 * free):
        low = variant[0] & low_bits(size) | (more & low_bits(free)) << size
        high = variant[1] & low_bits(size) | more >> free << size
        if part[_DIRECTION] < 0:
            low, high = reverse_bits(low << 64 - index.word), reverse_bits(high << 64 - index.word)
        word = high << index.word | low
        index.occupied[word >> 6] |= 1 << (word & 63)
        index.entries[count + more] = word << 32 | entry
    return count + (1 << 2 * free)


@kernel
def _look_up(
    index: _Index, piece: Piece, rows: tuple[int, int], words: Ints, hits: Ints
) -> tuple[int, int]:
    """Write each word that has entries, times 2^32, plus its position. Returns the row to go on
    from, and the number of hits."""
    count, mask, planes = 0, low_bits(index.word), piece.planes
    for row in range(rows[0], rows[1]):
        if count + 64 > len(hits):
            return row, count
        if not piece.fresh[row] or not planes[row, KNOWN] | planes[row + 1, KNOWN]:
            continue
        for half in range(0, 64, 32):
            low, high, _ = window(planes, 64 * row + half)
            for lane in range(0, 32, WORD_LANES):
                lows = shift_right(splat(OFFSETS, low), load(OFFSETS, lane)) & mask
                highs = shift_right(splat(OFFSETS, high), load(OFFSETS, lane)) & mask
                store(words, half + lane, highs << index.word | lows)
        found = 0
        for lane in range(64):
            found |= (index.occupied[np.uint64(words[lane] >> 6)] >> (words[lane] & 63) & 1) << lane
        found &= piece.fresh[row]
        while found:
            lane, found = trailing_zeros(found), found & found - 1
            hits[np.uint64(count)] = words[np.uint64(lane)] << 32 | 64 * row + lane
            count += 1
    return rows[1], count


@kernel
def _extend(index: _Index, piece: Piece, hits: Ints, batch: _Batch, found: Ints) -> tuple[int, int]:
    """Returns how many hits were dealt with, and how many keys they gave."""
    count = filled = done = 0
    shift, last = 32 + index.dropped, len(hits) - 1
    while done < len(hits) and count < _POSITIONS_AT_ONCE:
        prefetch(index.starts, hits[np.uint64(min(done + 2 * _AHEAD, last))] >> shift)
        near = index.starts[np.uint64(hits[np.uint64(min(done + _AHEAD, last))] >> shift)]
        prefetch(index.entries, near)
        prefetch(index.entries, near + 4)
        hit, done = hits[np.uint64(done)], done + 1
        position, bucket = hit & POSITION_MASK, np.uint64(hit >> shift)
        low, high, _ = window(piece.planes, position - PARTNER_REACH)
        before = reverse_bits(low << 48 | (high & _LANE) << 32) & POSITION_MASK
        low, high = low >> PARTNER_REACH + index.word, high >> PARTNER_REACH + index.word
        after = low & _LANE | (high & _LANE) << 16
        for row in range(index.starts[bucket], index.starts[bucket + np.uint64(1)]):
            entry, lane = index.entries[np.uint64(row)], np.uint64(filled)
            number = (entry & POSITION_MASK) >> 2
            batch.words[0, lane] = index.partners[np.uint64(number)] - ((entry & 1) << 48)
            batch.words[1, lane] = after if entry & 2 else before
            batch.places[lane] = number << 32 | position
            filled += (entry ^ hit) >> 32 == 0
            if filled == _LANES:
                count, filled = _keep_close(index, batch, filled, found, count), 0
    return done, _keep_close(index, batch, filled, found, count)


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
def _keep_close(index: _Index, batch: _Batch, filled: int, found: Ints, count: int) -> int:
    """Myers' algorithm, for the edit distance from the partner to any start of the site's bases.
    Bit i of `rises` and `falls` tells how that distance changes with the partner's base i."""
    lanes = batch.lanes
    (low, high, top, slack), (site_low, site_high, _, _) = _columns(lanes, 0), _columns(lanes, 4)
    rises, falls = splat(lanes, -1), splat(lanes, 0)
    change = least = falls
    for column in range(PARTNER_REACH):
        same = (
            (low ^ site_low << 15 - column >> 15) | (high ^ site_high << 15 - column >> 15)
        ) ^ -1
        kept = ((same & rises) + rises ^ rises) | same | falls
        up, down = falls | (kept | rises) ^ -1, rises & kept
        change = where((up & top) == 0, change, change + 1)
        change = where((down & top) == 0, change, change - 1)
        least, up = minimum(least, change), up << 1 | 1
        rises, falls = down << 1 | (kept | up) ^ -1, up & kept
    close = lane_bits(least <= slack) & low_bits(filled)
    while close:
        place, close = batch.places[trailing_zeros(close)], close & close - 1
        found[count], count = index.keys[place >> 32] + (place & POSITION_MASK), count + 1
    return count
