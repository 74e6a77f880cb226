"""Looking up many words in an index at once, so that the waits for memory overlap.

Each hit comes with 64 bases of the piece, and with the 64 of its query that face them. A quick test
of those clears nearly all hits, a vector at a time. The few that remain are confirmed, and give
keys as in `search.keys`.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints, distinct
from oligoseed.packed.planes import load_rows, low_bits, row_index, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    Vector,
    funnel,
    load,
    load_words,
    prefetch,
    shift_right,
    signed,
    store,
)
from oligoseed.search.index.buckets import Buckets, buckets_of
from oligoseed.search.index.seed_hash import POSITION_MASK
from oligoseed.search.index.store import IndexedPiece
from oligoseed.search.index.word_keys import (
    WORD,
    Hashing,
    add_keys,
    code_mask,
    codes_from,
    hashing_of,
    interleaved,
    key_at,
    two_bit_codes,
    word_key,
)
from oligoseed.search.queries import LEAD, Queries
from oligoseed.seeds.seed import Seed

#: The most hits that are drawn together, and the keys with which a kernel returns.
HITS_AT_ONCE, KEYS_AT_ONCE = 512, 1 << 16
_WORDS_AT_ONCE = 1 << 15
#: Memory answers in about the time of so many look-ups, or hits.
_AHEAD, _HITS_AHEAD = 12, 32

#: How a word of up to 32 bases is made from each query. `size` bases are read from `offset`. At
#: `cut`, `dropped` bases are taken out and `added` bases of A put in. Then the bits `flips` of its
#: codes are flipped. The quick test reads the query from `query_start`, and the site from
#: `site_start` after the word's start. It also gets the `details`.
VARIANT = np.dtype(
    [
        (name, np.int64)
        for name in [
            "offset",
            "size",
            "cut",
            "dropped",
            "added",
            "flips",
            "query_start",
            "site_start",
            "details",
        ]
    ]
)
WORD_ROW = np.dtype(
    [
        # For the quick test: two planes of the query, and the details.
        ("low", np.int64),
        ("high", np.int64),
        ("details", np.int64),
        # Its range of buckets, and how far after a position of those the test reads the site.
        ("first", np.int32),
        ("stop", np.int32),
        ("lead", np.int32),
        ("query", np.int32),
        ("variant", np.int64),
    ]
)


class Hits(NamedTuple):
    """Room for what `next_hits` finds."""

    #: Its word's row * 2^32 + the position in the piece from which the site is read.
    places: Ints
    #: The `row_index` of that position.
    rows: Ints
    #: As in the word's row.
    low: Ints
    high: Ints
    details: Ints


class Lookup(NamedTuple):
    """Some words, where they are sought, and how far that has come."""

    #: Of the type `WORD_ROW`.
    words: Array
    buckets: Buckets
    planes: Ints
    #: The row of the next word, and the next entry of the index if that word is partly done.
    cursor: Ints
    hits: Hits


class QueryWords(NamedTuple):
    """Every variant of every query."""

    queries: Queries
    #: Of their planes, as from `two_bit_codes`.
    codes: Ints
    variants: Array
    hashing: Hashing
    #: The bits of a word's codes that a seed reads; 0 without one.
    seed_mask: int


def room_for_hits() -> Hits:
    return Hits(*np.zeros((5, HITS_AT_ONCE + _HITS_AHEAD + 2 * WORD_LANES), np.int64))


def keys_by_lookup(
    queries: Queries,
    variants: Array,
    indexed: IndexedPiece,
    seed: Seed | None,
    follow_up: Callable[[Lookup, QueryWords, Ints], int],
) -> Iterator[Ints]:
    """Sorted batches of keys. With a `seed`, only the bases that it reads count. `follow_up` is a
    kernel that draws `next_hits`, tests them, writes the `key_of` those for which `is_word` holds,
    and returns their number once that passes `KEYS_AT_ONCE`."""
    mask, count = signed(code_mask(seed)) if seed else 0, len(queries.tags)
    source = QueryWords(queries, two_bit_codes(queries.planes), variants, hashing_of(seed), mask)
    step = min(max(_WORDS_AT_ONCE // len(variants), 1), count)

    def looked_up() -> Iterator[Ints]:
        buckets, hits = indexed.buckets(seed), room_for_hits()
        found = np.empty(KEYS_AT_ONCE + 2 * HITS_AT_ONCE, np.int64)
        room = np.empty(step * len(variants), WORD_ROW)
        for first in range(0, count, step):
            words = room[: _list_words(source, first, min(first + step, count), buckets, room)]
            lookup = Lookup(words, buckets, indexed.piece.planes, np.zeros(2, np.int64), hits)
            while lookup.cursor[0] < len(words):
                yield distinct(found[: follow_up(lookup, source, found)])

    indexed.ask(seed, count * len(variants), lambda keys: _add_words(source, keys))
    return looked_up()


@inline
def _spelled(source: QueryWords, query: int, variant: Any) -> tuple[int, int, bool]:
    """A word's codes and size, and whether it is new. Within a run of one base, only the first of
    the equal deletions or insertions is."""
    cut, dropped, added = 2 * variant["cut"], 2 * variant["dropped"], 2 * variant["added"]
    own = codes_from(source.codes, LEAD + query * source.queries.stride + variant["offset"])
    codes = (own & (1 << cut) - 1 | own >> cut + dropped << cut + added) ^ variant["flips"]
    longer = codes if added else own
    repeated = ((longer ^ longer << 2) >> cut & 3 == 0) & (added != dropped) & (cut > added)
    return codes, variant["size"] + (added - dropped >> 1), not repeated


@inline
def _keys_of(source: QueryWords, query: int, variant: Any) -> tuple[int, int, int]:
    """A word's first key, their number if it is new, and its start after a position of those."""
    if source.seed_mask:
        at = LEAD + query * source.queries.stride + variant["offset"]
        return key_at(source.codes, at, source.hashing), 1, 0
    codes, size, new = _spelled(source, query, variant)
    return word_key(codes, size), new << 2 * max(WORD - size, 0), WORD - size


@kernel
def _list_words(source: QueryWords, first: int, stop: int, buckets: Buckets, words: Array) -> int:
    count, queries = 0, source.queries
    for query in range(first, stop):
        for number in range(len(source.variants)):
            variant, word = source.variants[number], words[np.uint64(count)]
            key, keys, start = _keys_of(source, query, variant)
            at = LEAD + query * queries.stride + variant["query_start"]
            word["low"], word["high"], _ = window(queries.planes, at)
            word["details"], word["lead"] = variant["details"], start + variant["site_start"]
            word["first"], word["stop"] = key, key + keys
            word["query"], word["variant"] = query, number
            count += keys > 0
    find_buckets(words[:count], buckets)
    return count


@inline
def find_buckets(words: Array, buckets: Buckets) -> None:
    """Replace each word's range of keys by its range of buckets."""
    for row in range(len(words)):
        word = words[row]
        prefetch(
            buckets.ranks,
            words[min(row + 2 * _AHEAD, len(words) - 1)]["first"] >> buckets.shift + 5,
        )
        word["first"], word["stop"] = buckets_of(
            buckets, word["first"], word["stop"] - word["first"]
        )


@kernel
def _add_words(source: QueryWords, keys: Ints) -> None:
    for query in range(len(source.queries.tags)):
        for number in range(len(source.variants)):
            key, count, _ = _keys_of(source, query, source.variants[number])
            add_keys(keys, key, max(count, 1))


@inline
def next_hits(lookup: Lookup) -> int:
    """Put the next positions of the words' buckets into `lookup.hits`, and return their number. All
    are done when the cursor has passed the last word."""
    words, buckets, hits = lookup.words, lookup.buckets, lookup.hits
    row, entry, count, last = lookup.cursor[0], lookup.cursor[1], 0, len(words) - 1
    while row < len(words) and count < HITS_AT_ONCE:
        prefetch(buckets.starts, words[np.uint64(min(row + 2 * _AHEAD, last))]["first"])
        ahead = words[np.uint64(min(row + _AHEAD, last))]
        prefetch(buckets.positions, buckets.starts[np.uint64(ahead["first"])])
        prefetch(buckets.positions, buckets.starts[np.uint64(ahead["stop"])] + WORD_LANES - 1)
        word = words[np.uint64(row)]
        entry = max(entry, buckets.starts[np.uint64(word["first"])])
        stop = buckets.starts[np.uint64(word["stop"])]
        taken = min(stop - entry, HITS_AT_ONCE - count)
        _draw(lookup, row, entry, count)
        for i in range(WORD_LANES, taken, WORD_LANES):
            _draw(lookup, row, entry + i, count + i)
        count, done = count + taken, entry + taken == stop
        row, entry = row + done, 0 if done else entry + taken
    lookup.cursor[0], lookup.cursor[1] = row, entry
    for i in range(0, _HITS_AHEAD + WORD_LANES, WORD_LANES):
        store(hits.rows, count + i, 0)
    for i in range(_HITS_AHEAD):
        _fetch_bases(lookup, i)
    return count


@inline
def _draw(lookup: Lookup, row: int, entry: int, first: int) -> None:
    """A vector of hits for one word. Those beyond its buckets are overwritten or never read."""
    word, hits = lookup.words[np.uint64(row)], lookup.hits
    starts = load_words(lookup.buckets.positions, entry) + word["lead"]
    store(hits.places, first, starts | row << 32)
    store(hits.rows, first, row_index(starts))
    store(hits.low, first, word["low"])
    store(hits.high, first, word["high"])
    store(hits.details, first, word["details"])


@inline
def site_bases(lookup: Lookup, first: int) -> tuple[Vector, Vector]:
    """The low and high planes for a vector of hits. Unknown bases read as A."""
    for i in range(first + _HITS_AHEAD, first + _HITS_AHEAD + WORD_LANES):
        _fetch_bases(lookup, i)
    low, high = load_rows(lookup.planes, lookup.hits.rows, first, 0)
    next_low, next_high = load_rows(lookup.planes, lookup.hits.rows, first, 1)
    starts = load(lookup.hits.places, first)
    return funnel(low, next_low, starts), funnel(high, next_high, starts)


@inline
def mismatches(lookup: Lookup, first: int) -> Vector:
    """For a vector of hits, a bit for each base in which the site differs from the query."""
    (low, high), hits = site_bases(lookup, first), lookup.hits
    return (low ^ load(hits.low, first)) | (high ^ load(hits.high, first))


@inline
def runs_of(bits: Vector, size: int) -> Vector:
    """The first bit of each run of so many."""
    found = 1
    while found < size:
        step = min(found, size - found)
        bits, found = bits & shift_right(bits, step), found + step
    return bits


@inline
def is_word(lookup: Lookup, source: QueryWords, place: int) -> bool:
    """Whether a hit really spells its word."""
    word = lookup.words[np.uint64(place >> 32)]
    variant = source.variants[np.uint64(word["variant"])]
    codes, size, _ = _spelled(source, word["query"], variant)
    low, high, _ = window(lookup.planes, (place & POSITION_MASK) - variant["site_start"])
    return not (interleaved(low, high) ^ codes) & (source.seed_mask or low_bits(2 * size))


@inline
def site_of(lookup: Lookup, source: QueryWords, place: int) -> tuple[int, int]:
    """A hit's query, and where that would start in the piece."""
    word = lookup.words[np.uint64(place >> 32)]
    variant = source.variants[np.uint64(word["variant"])]
    return word["query"], (place & POSITION_MASK) - variant["query_start"]


@inline
def _fetch_bases(lookup: Lookup, i: int) -> None:
    row = lookup.hits.rows[np.uint64(i)]
    prefetch(lookup.planes, row)
    prefetch(lookup.planes, row + 4)
