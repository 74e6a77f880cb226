"""The proofs: streaming a piece of the corpus past the index of the probes' lossless seeds.

Each index entry carries the 64 bases around its seed, and a bucket's entries lie side by side, so
that a few vector instructions sieve eight of them against one position of the corpus. The corpus
positions are first grouped by bucket, which keeps those entries in the nearest cache.

    a hit          bucket * 2^32 + the seed's position in the piece
    an entry       bucket * 2^32 + the seed's position among the queries

                   starts[b]        ends[b]         starts[b + 1]
    entries        | live entries   | given up      |
    low            | 64 low bits of the bases around each entry's seed
    high           | their high bits
    known          | the bases that count: those of the probe, or of the part being proven

                   |<-- lead -->|<-- seed -->|<-- the rest of 64 bases -->|
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Flags, Ints
from oligoseed.packed.corpus import Piece
from oligoseed.packed.ownership import Ownership, Span
from oligoseed.packed.planes import low_bits, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    lane_bits,
    leading_zeros,
    load,
    popcount,
    prefetch,
    signed,
)
from oligoseed.search.index import (
    FEWEST_BUCKET_BITS,
    POSITION_MASK,
    SeedIndex,
    build_index,
    look_up,
    seed_hits,
    sort_hits,
)
from oligoseed.search.plan import Plan, Sieve
from oligoseed.search.queries import Progress, Queries, count_matches, query_at
from oligoseed.search.rounds import BLOCK, blocks_of, gathered
from oligoseed.seeds.seed import Seed

#: Memory answers in about the time of so many hits.
_AHEAD = 8
_SITES_AT_ONCE = 1 << 20
#: Keys of 512 KB, which stay in the second-level cache.
_SEEN_BITS = 16
_MIX = signed(0x9E3779B97F4A7C15)


class _Contexts(NamedTuple):
    """For each index entry, the planes of the 64 bases that start `lead` before its seed."""

    low: Ints
    high: Ints
    known: Ints
    lead: int
    #: Where each bucket's entries end. Those of settled probes are moved behind that.
    ends: Array


class _Collector(NamedTuple):
    #: A site is its query's tag times 2^32, plus where the query starts in the piece's planes.
    sites: Ints
    #: Recent sites, so that one is not collected again for each of its hits.
    seen: Ints
    #: As in `Progress`. A hit that breaks the identity limit sets it to minus its position,
    #: until the round ends.
    patience: Ints
    listed: Flags
    #: Its one element counts the sites.
    filled: Ints
    max_matches: int


class _Join(NamedTuple):
    """One seed's index, and what its hits are judged by."""

    seeds: SeedIndex
    contexts: _Contexts
    sieve: Sieve
    queries: Queries
    piece: Piece
    ownership: Ownership


def find_sites(
    queries: Queries,
    piece: Piece,
    ownership: Ownership,
    plan: Plan,
    progress: Progress,
    proving: bool = True,
) -> Iterator[Ints]:
    """Yield the keys of each round, for the plan's proofs, or else for its seed for relatives."""
    patience = progress.patience
    collector = _Collector(
        np.empty(_SITES_AT_ONCE + len(queries.tags) * queries.length, np.int64),
        np.full(1 << _SEEN_BITS, -1),
        patience,
        progress.listed,
        np.zeros(1, np.int64),
        plan.criteria.max_matches,
    )
    room, other_room = np.empty((2, min(piece.size, BLOCK) + 1), np.int64)

    def among(join: _Join, block: Span) -> Iterator[Ints]:
        bits = join.seeds.bucket_bits
        hits = look_up(join.seeds, piece.planes, *block, room, piece.fresh)
        hits = sort_hits(hits, bits, bits - FEWEST_BUCKET_BITS, other_room)[0]
        while len(hits):
            hits = hits[_join(hits, join, collector) :]
            yield collector.sites[: collector.filled[0]]
            collector.filled[0] = 0
        np.maximum(patience, 0, out=patience)

    for seed, sieve in plan.proofs if proving else plan.relatives:
        index = build_index(queries.planes, seed, piece.size)
        contexts = _make_contexts(queries, index, seed, sieve)
        join = _Join(index, contexts, sieve, queries, piece, ownership)
        for block in blocks_of(piece):
            yield gathered(among(join, block))
        del index, contexts, join  # Or two seeds' would be held at once.


def _make_contexts(queries: Queries, index: SeedIndex, seed: Seed, sieve: Sieve) -> _Contexts:
    low, high, known = np.zeros((3, len(index.entries) + WORD_LANES), np.int64)
    contexts = _Contexts(low, high, known, (64 - seed.span) // 2, index.starts[1:].copy())
    _fill_contexts(queries, index.entries, sieve.part_length, contexts)
    return contexts


@kernel
def _fill_contexts(queries: Queries, entries: Ints, part_length: int, contexts: _Contexts) -> None:
    for entry in range(len(entries)):
        position = entries[entry] & POSITION_MASK
        low, high, known = window(queries.planes, position - contexts.lead)
        offset = query_at(queries, position)[1]
        part_start = contexts.lead - offset + (part_length if offset >= part_length else 0)
        contexts.low[entry], contexts.high[entry] = low, high
        contexts.known[entry] = known & low_bits(part_start + part_length) & ~low_bits(part_start)


@kernel
def _join(hits: Ints, join: _Join, collector: _Collector) -> int:
    """Sieve each hit's bucket, and follow up the rare entries that pass. Returns how many hits
    were dealt with before the sites filled up."""
    index, contexts, piece = join.seeds, join.contexts, join.piece
    for i in range(len(hits)):
        _fetch_ahead(hits, i, index, contexts, piece)
        bucket, position = np.uint64(hits[i] >> 32), hits[i] & POSITION_MASK
        low, high, _ = window(piece.planes, position - contexts.lead)
        first, end = int(index.starts[bucket]), int(contexts.ends[bucket])
        if _any_passes(contexts, first, end, low, high, join.sieve):
            _follow_up(join, hits[i], low, high, collector)
            if collector.filled[0] >= _SITES_AT_ONCE:
                return i + 1
    return len(hits)


@inline
def _follow_up(join: _Join, hit: int, low: int, high: int, collector: _Collector) -> None:
    """Backwards through the bucket, so that an entry can be overwritten with the last one."""
    first, end = int(join.seeds.starts[hit >> 32]), int(join.contexts.ends[hit >> 32])
    last_vector = first + (end - first - 1) // WORD_LANES * WORD_LANES
    for vector in range(last_vector, first - 1, -WORD_LANES):
        passing = _passing(join.contexts, vector, low, high, join.sieve) & low_bits(end - vector)
        while passing:
            lane = 63 - leading_zeros(passing)
            passing ^= 1 << lane
            _confirm(join, hit, vector + lane, collector)


@inline
def _confirm(join: _Join, hit: int, entry: int, collector: _Collector) -> None:
    """Drop the entry if its probe was settled at an earlier hit. Otherwise, collect its site if the
    seed hits. So the order of a bucket's entries has no effect."""
    queries, at = join.queries, join.seeds.entries[entry] & POSITION_MASK
    (query, offset), position = query_at(queries, at), hit & POSITION_MASK
    tag, start = queries.tags[query], position - offset
    patience = collector.patience[tag >> 1]
    if patience <= 0 and patience != -position:
        _drop(join.seeds, join.contexts, hit >> 32, entry)
    elif seed_hits(join.seeds.masks, queries.planes, at, join.piece.planes, position):
        matches = count_matches(queries, query, join.piece, start, join.ownership)
        if matches > collector.max_matches and not collector.listed[tag >> 1]:
            collector.patience[tag >> 1] = -position
        if matches > collector.max_matches * join.sieve.identity:
            collector.sites[collector.filled[0]] = tag << 32 | start
            collector.filled[0] += _is_new(tag << 32 | start, collector.seen)


@inline
def _fetch_ahead(hits: Ints, i: int, index: SeedIndex, contexts: _Contexts, piece: Piece) -> None:
    if i + 2 * _AHEAD < len(hits):
        far, near = hits[np.uint64(i + 2 * _AHEAD)], hits[np.uint64(i + _AHEAD)]
        prefetch(index.starts, far >> 32)
        prefetch(contexts.ends, far >> 32)
        prefetch(piece.planes, 3 * ((near & POSITION_MASK) >> 6))
        entry = index.starts[np.uint64(near >> 32)]
        for plane in (contexts.low, contexts.high, contexts.known):
            prefetch(plane, entry)
            prefetch(plane, entry + WORD_LANES)


@inline
def _passing(contexts: _Contexts, entry: int, low: int, high: int, sieve: Sieve) -> int:
    """A bit for each of eight entries. An unknown base of the corpus reads as A, which can only
    let more through."""
    lows, highs = load(contexts.low, entry), load(contexts.high, entry)
    known = load(contexts.known, entry)
    if sieve.identity:
        return int(lane_bits(popcount(((lows ^ low) | (highs ^ high)) & known) <= sieve.limit))
    same = (lows ^ ~low) & (highs ^ ~high) & known
    return int(lane_bits(popcount(same & (same << 1)) >= sieve.limit))


@inline
def _any_passes(
    contexts: _Contexts, first: int, end: int, low: int, high: int, sieve: Sieve
) -> bool:
    """May also answer for a few entries of the next bucket."""
    passing = _passing(contexts, first, low, high, sieve)
    first += WORD_LANES
    while first < end:
        passing |= _passing(contexts, first, low, high, sieve)
        first += WORD_LANES
    return passing != 0


@inline
def _drop(index: SeedIndex, contexts: _Contexts, bucket: int, entry: int) -> None:
    contexts.ends[bucket] -= 1
    last = contexts.ends[bucket]
    index.entries[entry], contexts.known[entry] = index.entries[last], contexts.known[last]
    contexts.low[entry], contexts.high[entry] = contexts.low[last], contexts.high[last]


@inline
def _is_new(key: int, seen: Ints) -> bool:
    """It may be said more than once of a key."""
    slot = np.uint64(key) * np.uint64(_MIX) >> np.uint64(64 - _SEEN_BITS)
    new, seen[slot] = seen[slot] != key, key
    return bool(new)
