"""The proofs: streaming a piece of the corpus past the index of the probes' lossless seeds.

Each index entry carries the 64 bases around its seed, and a bucket's entries lie side by side, so
that a few vector instructions sieve eight of them against one position of the corpus. The corpus
positions are first grouped by bucket, which keeps those entries in the nearest cache.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed._jit import inline, kernel
from oligoseed._simd import (
    WORD_LANES,
    lane_bits,
    load,
    popcount,
    prefetch,
    signed,
    trailing_zeros,
)
from oligoseed.search.index import (
    POSITION_MASK,
    SeedIndex,
    build_index,
    look_up,
    seed_hits,
    sort_hits,
)
from oligoseed.search.plan import Plan, Sieve
from oligoseed.search.queries import LEAD, Queries, count_matches
from oligoseed.seeds.seed import Seed
from oligoseed.sequences.corpus import MARGIN, Piece
from oligoseed.sequences.ownership import Ownership, own_bits
from oligoseed.sequences.planes import low_bits, window

#: Patience that never runs out. Every site is then kept, even one that repeats another.
ENDLESS = 1 << 62

_BLOCK = 1 << 20
_GROUP_BITS, _AHEAD = 10, 8
_SITES_AT_ONCE = 1 << 20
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
    #: Fingerprints of recent sites, so that one is not judged again for each hit and each copy.
    seen: Ints
    #: For each probe, how many more hits that break the identity limit settle it.
    patience: Ints
    max_matches: int
    band: int


def find_sites(
    queries: Queries, piece: Piece, ownership: Ownership, plan: Plan, patience: Ints
) -> Iterator[Ints]:
    """Yield sites in batches; a batch is overwritten by the next."""
    collector = _Collector(
        np.empty(_SITES_AT_ONCE + len(queries.tags) * queries.length, np.int64),
        np.zeros(1 << _SEEN_BITS, np.int64),
        patience,
        plan.criteria.max_matches,
        plan.band,
    )
    count = 0
    for seed, sieve in plan.proofs:
        index = build_index(queries.planes, seed)
        contexts = _make_contexts(queries, index, seed, sieve)
        for hits in _grouped_hits(index, piece):
            while len(hits):
                done, count = _join(
                    hits, index, contexts, sieve, queries, piece, ownership, collector, count
                )
                hits = hits[done:]
                if count >= _SITES_AT_ONCE:
                    yield collector.sites[:count]
                    count = 0
    if count:
        yield collector.sites[:count]


def _grouped_hits(index: SeedIndex, piece: Piece) -> Iterator[Ints]:
    room, other_room = np.empty((2, min(piece.size, _BLOCK) + 1), np.int64)
    dropped_bits = max(index.bucket_bits - _GROUP_BITS, 0)
    for start in range(MARGIN, MARGIN + piece.size, _BLOCK):
        stop = min(start + _BLOCK, MARGIN + piece.size)
        hits = look_up(index, piece.planes, start, stop, room, piece.fresh)
        yield sort_hits(hits, index.bucket_bits, dropped_bits, other_room)[0]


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
        offset = (position - LEAD) & (queries.stride - 1)
        part_start = contexts.lead - offset + (part_length if offset >= part_length else 0)
        contexts.low[entry], contexts.high[entry] = low, high
        contexts.known[entry] = known & low_bits(part_start + part_length) & ~low_bits(part_start)


@kernel
def _join(
    hits: Ints,
    index: SeedIndex,
    contexts: _Contexts,
    sieve: Sieve,
    queries: Queries,
    piece: Piece,
    ownership: Ownership,
    collector: _Collector,
    count: int,
) -> tuple[int, int]:
    """Return how many hits were dealt with before the sites filled up, and the sites' count."""
    for i in range(len(hits)):
        _fetch_ahead(hits, i, index, contexts, piece)
        bucket, position = np.uint64(hits[i] >> 32), hits[i] & POSITION_MASK
        low, high, _ = window(piece.planes, position - contexts.lead)
        first, end = int(index.starts[bucket]), int(contexts.ends[bucket])
        if not _any_passes(contexts, first, end, low, high, sieve):
            continue
        # Backwards, so that an entry can be overwritten with the last one.
        for group in range(first + (end - first - 1) // WORD_LANES * WORD_LANES, first - 1, -8):
            passing = _passing(contexts, group, low, high, sieve) & low_bits(end - group)
            for lane in range(WORD_LANES - 1, -1 if passing else WORD_LANES, -1):
                if passing >> lane & 1:
                    at = index.entries[group + lane] & POSITION_MASK
                    query = (at - LEAD) >> trailing_zeros(queries.stride)
                    if collector.patience[queries.tags[query] >> 1] <= 0:
                        _drop(index, contexts, hits[i] >> 32, group + lane)
                    elif seed_hits(index.masks, queries.planes, at, piece.planes, position):
                        start = position - ((at - LEAD) & (queries.stride - 1))
                        if _is_new_site(queries, query, piece, start, ownership, sieve, collector):
                            collector.sites[count] = queries.tags[query] << 32 | start
                            count += 1
        if count >= _SITES_AT_ONCE:
            return i + 1, count
    return len(hits), count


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
def _is_new_site(
    queries: Queries,
    query: int,
    piece: Piece,
    start: int,
    ownership: Ownership,
    sieve: Sieve,
    collector: _Collector,
) -> bool:
    tag = queries.tags[query]
    matches = count_matches(queries, query, piece, start, ownership)
    patience = collector.patience[tag >> 1]
    if matches <= (collector.max_matches if sieve.identity else 0):
        return False
    if matches > collector.max_matches and patience != ENDLESS:
        patience = collector.patience[tag >> 1] = 0 if matches == queries.length else patience - 1
    fingerprint = np.uint64(tag << 32 | (start if patience == ENDLESS else 0)) * np.uint64(_MIX)
    size = queries.length + 2 * collector.band
    for offset in range(0, size, 64):
        at = start - collector.band + offset
        low, high, known = window(piece.planes, at)
        known &= ~own_bits(ownership, queries.owners[tag >> 1], piece.origin + at)
        known &= low_bits(size - offset)
        for word in (low & known, high & known, known):
            fingerprint ^= fingerprint >> np.uint64(29)
            fingerprint = (fingerprint ^ np.uint64(word)) * np.uint64(_MIX)
    slot = fingerprint >> np.uint64(64 - _SEEN_BITS)
    new = collector.seen[slot] != np.int64(fingerprint) or patience <= 0
    collector.seen[slot] = np.int64(fingerprint)
    return bool(new)
