"""Which words of some sequences one piece of the corpus holds. This is the task that workers run.

Several consecutive words hold the same short word, their *anchor*, so one look-up serves them all.
Each hit is extended both ways, which shows the words that match there:

    words     |-------------|
               |-------------|
                |-------------|
    anchor      |===========|

In a repeat that anchor has thousands of hits, most of them in vain. There each word is looked up by
the rarest short word that it holds.
"""

import functools
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.layout import PADDING, Layout, record_at
from oligoseed.packed.ownership import Ownership, Span, own_bits
from oligoseed.packed.planes import low_bits, marks_at, window
from oligoseed.runtime.jit import inline, inline_or_plain, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    lane_bits,
    leading_zeros,
    load,
    prefetch,
    reverse_bits,
    shift_right,
    trailing_zeros,
)
from oligoseed.search.index.buckets import Buckets, buckets_of
from oligoseed.search.index.lookup import (
    WORD_ROW,
    Hits,
    Lookup,
    find_buckets,
    mismatches,
    next_hits,
    room_for_hits,
    runs_of,
)
from oligoseed.search.index.seed_hash import POSITION_MASK
from oligoseed.search.index.store import IndexedPiece
from oligoseed.search.index.word_keys import WORD, add_keys, interleaved, word_key

#: Words that one anchor serves at most, and anchors that are listed together.
_MOST_SERVED, _ANCHORS_AT_ONCE = 16, 1 << 9
#: The rows with which a kernel returns.
_ROWS_AT_ONCE = 1 << 18
#: An anchor with more hits than this is taken to lie in a repeat.
_MANY_HITS = 96
#: Memory answers in about the time of so many anchors, or hits.
_AHEAD = 16

#: What a piece holds of the word at one position. A holder is a target, or any other record.
FOUND = np.dtype(
    [
        ("position", np.int32),
        # The first record of the corpus that has it.
        ("record", np.int32),
        ("holders", np.uint8),
        # Whether those include the piece's first holder, and its last. They may reach beyond it.
        ("in_first", np.bool_),
        ("in_last", np.bool_),
    ],
    align=True,
)


class WordQuery(NamedTuple):
    size: int
    #: Marks the positions whose words are wanted. All their bases are known.
    wanted: Ints
    #: Holders are counted up to this number.
    most: int
    #: In the holders from this one on, each place counts as a holder.
    copies_from: int = 1 << 62


class PackedSequences(NamedTuple):
    layout: Layout
    planes: Ints
    ownership: Ownership
    strands: int


class WordsTask(NamedTuple):
    sequences: PackedSequences
    queries: list[WordQuery]
    #: For each record of the corpus: where it ends, and its holder. Holders never fall.
    ends: Ints
    holders: Ints


class _Workspace(NamedTuple):
    #: For each anchor, where the first word that it serves starts.
    firsts: Ints
    #: For each anchor and strand: its key, its `WORD_ROW`, and how many `places` it has; or -1 if
    #: its buckets have to be read one by one.
    keys: Ints
    words: Array
    sizes: Ints
    #: The positions that pass the quick test, in the order of the anchors.
    places: Array
    hits: Hits
    cursor: Ints
    #: For each block of `PADDING` positions in the piece's planes, its record; and for each of
    #: those, its holder.
    block_records: Array
    holders: Array
    #: The holders at the piece's start and at its end.
    outer: tuple[int, int]
    #: For each holder: the last anchor that met it times 2^16, plus a bit for each word that did.
    met: Ints
    #: For each word of the anchor at hand: its holders, and its first record.
    counts: Ints
    records: Ints
    #: For each short word among those words: its bucket, and which of them it is the rarest of.
    buckets: Ints
    serves: Ints


def words_in_piece(indexed: IndexedPiece, task: WordsTask) -> tuple[list[Array], Span]:
    """Rows of the type `FOUND` for each query, and the piece's outer holders."""
    piece, sequences = indexed.piece, task.sequences
    blocks = len(piece.planes) // 2 + 2
    bounds = np.clip(-(-task.ends // PADDING) - piece.origin // PADDING, 0, blocks)
    records = np.arange(len(task.holders), dtype=np.int32)
    edges = piece.origin + MARGIN + np.array([0, piece.size])
    first, last = task.holders[task.ends.searchsorted(edges, "right")].tolist()
    room = _Workspace(
        firsts=np.empty(_ANCHORS_AT_ONCE, np.int64),
        keys=np.empty(2 * _ANCHORS_AT_ONCE, np.int64),
        words=np.empty(2 * _ANCHORS_AT_ONCE, WORD_ROW),
        sizes=np.empty(2 * _ANCHORS_AT_ONCE, np.int64),
        places=np.empty(2 * _ANCHORS_AT_ONCE * _MANY_HITS, np.int32),
        hits=room_for_hits(),
        cursor=np.empty(2, np.int64),
        block_records=np.repeat(records, np.diff(bounds, prepend=0, append=blocks)),
        holders=task.holders.astype(np.int32),
        outer=(first, last),
        met=np.empty(task.holders[-1] + 1, np.int64),
        counts=np.zeros(_MOST_SERVED, np.int64),
        records=np.empty(_MOST_SERVED, np.int64),
        buckets=np.empty(2 * _MOST_SERVED, np.int64),
        serves=np.empty(2 * _MOST_SERVED, np.int64),
    )

    for query in task.queries:
        anchors = int(np.bitwise_count(query.wanted.view(np.uint64)).sum()) // _served(query.size)
        add = functools.partial(_add_anchors, sequences, query, room)
        indexed.ask(None, anchors * sequences.strands, add)
    buckets = indexed.buckets(None)
    found, rows = [], np.empty(_ROWS_AT_ONCE, FOUND)
    for query in task.queries:
        room.met[:], cursor, parts = 0, np.zeros(1, np.int64), []
        while cursor[0] < sequences.layout.size:
            count = _look_up(sequences, query, piece, buckets, room, cursor, rows)
            parts.append(rows[:count].view(np.int32).copy())
        found.append(np.concatenate(parts).view(FOUND))
    return found, (first, last)


@inline_or_plain
def _served(size: int) -> int:
    """How many words an anchor serves. Together they fit 64 bases."""
    return max(min(size - WORD + 1, 65 - size, _MOST_SERVED), 1)


@inline
def _lead(size: int) -> int:
    """How far before an anchor's position in the index its first word starts."""
    return _served(size) - 1 + min(size - WORD, 0)


@inline
def _keys_of_anchor(size: int) -> int:
    return 1 << 2 * max(WORD - size, 0)


@inline
def _context(
    sequences: PackedSequences, first: int, size: int, strand: int
) -> tuple[int, int, int]:
    """The planes of the words that one anchor serves, or of their reverse complement. The anchor
    lies in the middle, or half a base before."""
    low, high, known = window(sequences.planes, first)
    unused = 65 - size - _served(size)
    if strand:
        return (
            reverse_bits(~low << unused),
            reverse_bits(~high << unused),
            reverse_bits(known << unused),
        )
    return low, high, known & low_bits(64 - unused)


@inline
def _list_anchors(
    sequences: PackedSequences, query: WordQuery, position: int, room: _Workspace
) -> tuple[int, int]:
    """From a position on. Returns their number, and where to go on."""
    count, served, stop = 0, _served(query.size), sequences.layout.size
    while position < stop and count < len(room.firsts):
        wanted = marks_at(query.wanted, position)
        if not wanted:
            position += 64
            continue
        position += trailing_zeros(wanted)
        room.firsts[count] = position
        for strand in range(sequences.strands):
            row = np.uint64(count * sequences.strands + strand)
            word = room.words[row]
            word["low"], word["high"], word["details"] = _context(
                sequences, position, query.size, strand
            )
            codes = interleaved(word["low"] >> served - 1, word["high"] >> served - 1)
            room.keys[row], word["lead"] = (
                word_key(codes, min(query.size, WORD)),
                -_lead(query.size),
            )
        count, position = count + 1, position + served
    return count, position


@kernel
def _add_anchors(
    sequences: PackedSequences, query: WordQuery, room: _Workspace, keys: Ints
) -> None:
    position = 0
    while position < sequences.layout.size:
        count, position = _list_anchors(sequences, query, position, room)
        for key in room.keys[: count * sequences.strands]:
            add_keys(keys, key, _keys_of_anchor(query.size))


@kernel
def _look_up(
    sequences: PackedSequences,
    query: WordQuery,
    piece: Piece,
    buckets: Buckets,
    room: _Workspace,
    cursor: Ints,
    found: Array,
) -> int:
    """From the position in `cursor` until `found` may be full. Returns the number of rows."""
    rows, served = 0, _served(query.size)
    while cursor[0] < sequences.layout.size and rows + served * len(room.firsts) <= len(found):
        count, cursor[0] = _list_anchors(sequences, query, cursor[0], room)
        words = room.words[: count * sequences.strands]
        _sift(Lookup(words, buckets, piece.planes, room.cursor, room.hits), query.size, room)
        taken = 0
        for anchor in range(count):
            first, met = room.firsts[anchor], 0
            for strand in range(sequences.strands):
                at = np.uint64(anchor * sequences.strands + strand)
                size = room.sizes[at]
                if not size:
                    continue
                wanted = marks_at(query.wanted, first) & low_bits(served)
                sought = first, strand, _on_strand(wanted, served, strand), _lead(query.size)
                if size < 0:
                    met |= _in_buckets(
                        sequences, query, piece, buckets, room.keys[at], sought, room
                    )
                else:
                    places, taken = room.places[taken : taken + size], taken + size
                    met |= _extend(sequences, query, piece, places, sought, room)
            while met:
                word, met = trailing_zeros(met), met & met - 1
                row, rows = found[rows], rows + 1
                row["position"], row["record"] = first + word, room.records[word]
                row["holders"], room.counts[word] = min(room.counts[word], query.most), 0
                row["in_first"] = _has_met(room, room.outer[0], first) >> word & 1
                row["in_last"] = _has_met(room, room.outer[1], first) >> word & 1
    return rows


@inline
def _sift(lookup: Lookup, size: int, room: _Workspace) -> None:
    """Fill in the anchors' `places` and `sizes`, with the hits that may hold a word of this
    size."""
    words, buckets, count = lookup.words, lookup.buckets, 0
    for row in range(len(words)):
        words[row]["first"], words[row]["stop"] = (
            room.keys[row],
            room.keys[row] + _keys_of_anchor(size),
        )
    find_buckets(words, buckets)
    for row in range(len(words)):
        prefetch(buckets.starts, words[min(row + _AHEAD, len(words) - 1)]["first"])
        first, stop = words[row]["first"], words[row]["stop"]
        many = (stop > first + 1) | (buckets.starts[stop] - buckets.starts[first] > _MANY_HITS)
        words[row]["stop"], room.sizes[row] = first if many else stop, -np.int64(many)
    lookup.cursor[:] = 0
    while lookup.cursor[0] < len(words):
        hits = next_hits(lookup)
        for first in range(0, hits, WORD_LANES):
            same = (mismatches(lookup, first) ^ -1) & load(lookup.hits.details, first)
            close = low_bits(min(hits - first, WORD_LANES)) & ~lane_bits(runs_of(same, size) == 0)
            while close:
                place, close = lookup.hits.places[first + trailing_zeros(close)], close & close - 1
                room.places[count], count = (place & POSITION_MASK) + _lead(size), count + 1
                room.sizes[np.uint64(place >> 32)] += 1
                prefetch(room.block_records, (place & POSITION_MASK) // PADDING)


@kernel
def _in_buckets(
    sequences: PackedSequences,
    query: WordQuery,
    piece: Piece,
    buckets: Buckets,
    key: int,
    sought: tuple[int, int, int, int],
    room: _Workspace,
) -> int:
    """As `_extend`, for an anchor that has many hits, or is shorter than the index's words."""
    if _served(query.size) > 1 and not len(buckets.ranks):
        return _by_rarest(sequences, query, piece, buckets, sought[:3], room)
    (first, stop), met = buckets_of(buckets, key, _keys_of_anchor(query.size)), 0
    for bucket in range(first, stop):
        places = buckets.positions[buckets.starts[bucket] : buckets.starts[bucket + 1]]
        met |= _extend(sequences, query, piece, places, sought, room)
    return met


@inline
def _has_met(room: _Workspace, holder: int, first: int) -> int:
    """A bit for each word of the anchor at hand that the holder is known to have."""
    stamp = room.met[np.uint64(holder)]
    return int(stamp & 0xFFFF if stamp >> 16 == first else 0)


@inline
def _size(buckets: Buckets, bucket: int) -> int:
    return int(buckets.starts[np.uint64(bucket + 1)] - buckets.starts[np.uint64(bucket)])


@inline
def _on_strand(words: int, served: int, strand: int) -> int:
    """On the reverse strand, the bits of an anchor's words come in the opposite order."""
    return int(shift_right(reverse_bits(words), 64 - served) if strand else words)


@inline
def _by_rarest(
    sequences: PackedSequences,
    query: WordQuery,
    piece: Piece,
    buckets: Buckets,
    sought: tuple[int, int, int],
    room: _Workspace,
) -> int:
    """As `_extend`, with each word's rarest short word for its anchor."""
    (first, strand, words), served, met = sought, _served(query.size), 0
    low, high, _ = _context(sequences, first, query.size, strand)
    for offset in range(2 * served - 1):
        room.buckets[offset] = (
            word_key(interleaved(low >> offset, high >> offset), WORD) >> buckets.shift
        )
        room.serves[offset] = 0
        prefetch(buckets.starts, room.buckets[offset])
    for word in range(served):
        rarest, fewest = word, 1 << 62
        for offset in range(word, word + served):
            hits = _size(buckets, room.buckets[offset])
            if hits < fewest:
                rarest, fewest = offset, hits
        room.serves[rarest] |= words & 1 << word
        prefetch(buckets.positions, buckets.starts[room.buckets[rarest]])
    for offset in range(2 * served - 1):
        if room.serves[offset]:
            bucket, some = room.buckets[offset], room.serves[offset]
            places = buckets.positions[buckets.starts[bucket] : buckets.starts[bucket + 1]]
            met |= _extend(sequences, query, piece, places, (first, strand, some, offset), room)
    return met


@kernel
def _extend(
    sequences: PackedSequences,
    query: WordQuery,
    piece: Piece,
    places: Array,
    sought: tuple[int, int, int, int],
    room: _Workspace,
) -> int:
    """Count the holders among some places, in order. `sought` has where the anchor's words start,
    the strand, a bit for each of them to seek as that strand reads, and how far before a place they
    would start. Returns a bit for each word that has a holder. A word that has enough holders needs
    only the first."""
    (first, strand, pending, lead), served, met = sought, _served(query.size), 0
    low, high, known = _context(sequences, first, query.size, strand)
    for place in places[:_AHEAD]:
        _fetch(piece, place - lead, room)
    for i in range(len(places)):
        _fetch(piece, places[np.uint64(min(i + _AHEAD, len(places) - 1))] - lead, room)
        start = places[i] - lead
        other_low, other_high, other_known = window(piece.planes, start)
        same = ~((low ^ other_low) | (high ^ other_high)) & known & other_known
        if _words_in(same, query.size, served) & pending == 0:
            continue
        owner = sequences.layout.owners[record_at(sequences.layout, first)]
        same &= ~own_bits(sequences.ownership, owner, piece.origin + start)
        # Pieces overlap. A word counts in the one that has the first place by which it is found.
        inside = start + min(query.size - WORD, 0) - MARGIN
        here = low_bits(piece.size - inside) & ~low_bits(-inside)
        words = _on_strand(_words_in(same, query.size, served) & pending & here, served, strand)
        if not words:
            continue
        place = start + served - 1
        record = room.block_records[(piece.origin + place) // PADDING - piece.origin // PADDING]
        met, before = met | words, 0
        if query.most > 1 and room.holders[record] < query.copies_from:
            before = _has_met(room, room.holders[record], first)
            room.met[np.uint64(room.holders[record])] = first << 16 | before | words
        while words:
            word, words = trailing_zeros(words), words & words - 1
            room.records[word] = min(room.records[word], record) if room.counts[word] else record
            room.counts[word] += 1 - (before >> word & 1)
            pending ^= (room.counts[word] >= query.most) << (served - 1 - word if strand else word)
        if not pending:
            break
    return met


@inline
def _fetch(piece: Piece, start: int, room: _Workspace) -> None:
    prefetch(piece.planes, 3 * (start >> 6))
    prefetch(piece.planes, 3 * (start >> 6) + 5)
    prefetch(room.block_records, start // PADDING)


@inline
def _words_in(same: int, size: int, served: int) -> int:
    """A bit for each of the words whose bases all match. They all hold the base `served` - 1."""
    before = leading_zeros(~same << 64 - served | 1 << 63 - served)
    after = trailing_zeros(~shift_right(same, served - 1))
    return low_bits(min(served + after - size, served)) & ~low_bits(served - before)
