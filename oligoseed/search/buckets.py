"""Sorting positions by the word that a seed reads there, for seeds with many hits."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.planes import window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    load,
    prefetch,
    shift_right,
    splat,
    store,
    trailing_zeros,
)
from oligoseed.search.index import OFFSETS, Masks, masks_of, scramble, whole_seeds, windows_at
from oligoseed.seeds.seed import Seed

_MOST_BITS = 20


class Buckets(NamedTuple):
    """Bucket b holds `positions[starts[b]:starts[b + 1]]`, in order.

    A light contiguous seed has a bucket for each word. The words of other seeds may share one.
    """

    starts: Array
    positions: Array


class _Reader(NamedTuple):
    planes: Ints
    wanted: Ints
    masks: Masks
    #: The seed's span if its word is the bucket; 0 if that is a hash of so many `bits`.
    span: int
    bits: int
    #: For each bucket, 1 if its positions are kept.
    kept: Array
    words: Ints


def sort_positions(
    planes: Ints, wanted: Ints, span: tuple[int, int], seed: Seed, partner: Buckets | None = None
) -> Buckets:
    """The marked positions between two multiples of 64, where the partner's bucket has any."""
    direct = seed.weight == seed.span and 2 * seed.span <= _MOST_BITS
    bits = 2 * seed.span if direct else min(int(2 * seed.weight) + 3, _MOST_BITS)
    kept = np.ones(1 << bits, np.uint8) if partner is None else np.diff(partner.starts) > 0
    words = np.empty_like(OFFSETS)
    reader = _Reader(
        planes, wanted, masks_of(seed), seed.span * direct, bits, kept.view(np.uint8), words
    )
    starts, rows = np.zeros((1 << bits) + 2, np.int32), (span[0] >> 6, span[1] >> 6)
    if kept.any():
        _count(reader, rows, starts)
    np.cumsum(starts, out=starts)
    positions = np.empty(starts[-1], np.int32)
    if len(positions):
        _place(reader, rows, starts, positions)
    return Buckets(starts[:-1], positions)


@kernel
def _count(reader: _Reader, rows: tuple[int, int], starts: Array) -> None:
    for row in range(rows[0], rows[1]):
        hits = _read(reader, row)
        while hits:
            lane, hits = trailing_zeros(hits), hits & hits - 1
            starts[np.uint64(reader.words[np.uint64(lane)] + 2)] += 1


@kernel
def _place(reader: _Reader, rows: tuple[int, int], starts: Array, positions: Array) -> None:
    for row in range(rows[0], rows[1]):
        hits = rest = _read(reader, row)
        # All places are taken before any is written to, so that their cache misses overlap.
        while rest:
            lane, rest = np.uint64(trailing_zeros(rest)), rest & rest - 1
            cursor = np.uint64(reader.words[lane] + 1)
            reader.words[lane] = starts[cursor]
            prefetch(positions, starts[cursor])
            starts[cursor] += 1
        while hits:
            lane, hits = np.uint64(trailing_zeros(hits)), hits & hits - 1
            positions[np.uint64(reader.words[lane])] = 64 * row + np.int64(lane)


@inline
def _read(reader: _Reader, row: int) -> int:
    """Write the bucket of each position in the row, and return a bit for each that is kept."""
    lows, highs = reader.masks
    wanted = reader.wanted[row] & whole_seeds(reader.planes, row, lows)
    if not wanted:
        return 0
    for lane in range(0, 64, WORD_LANES):
        if reader.span:
            near, steps = window(reader.planes, 64 * row + lane), load(OFFSETS, 0)
            low, high = (
                shift_right(splat(OFFSETS, near[0]), steps),
                shift_right(splat(OFFSETS, near[1]), steps),
            )
            store(reader.words, lane, (low & lows) | (high & highs) << reader.span)
        else:
            low, high, _ = windows_at(reader.planes, row, lane)
            value = scramble(low & lows, high & highs)
            store(reader.words, lane, shift_right(value, 64 - reader.bits))
    kept = 0
    for lane in range(64):
        kept |= reader.kept[np.uint64(reader.words[lane])] << lane
    return int(kept & wanted)
