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
#: Without a seed, a position's bucket is up to so many bases from it, the last one in the top
#: bits. So the positions of any shorter word that ends there lie in one range of buckets.
SORTED_WORD = 9


class Buckets(NamedTuple):
    """Bucket b holds `positions[starts[b]:starts[b + 1]]`, in order.

    The words of a seed may share a bucket.
    """

    starts: Array
    positions: Array


class _Reader(NamedTuple):
    planes: Ints
    wanted: Ints
    masks: Masks
    #: The bucket is a hash of so many bits; 0 without a seed.
    bits: int
    #: For each bucket, 1 if its positions are kept.
    kept: Array
    words: Ints


def sort_positions(
    planes: Ints, wanted: Ints, span: tuple[int, int], seed: Seed | None, kept: Array | None = None
) -> Buckets:
    """The marked positions between two multiples of 64, in the buckets that are `kept`. Without a
    seed, a word has as many bases as make that many buckets, and only its last has to be known."""
    bits = min(int(2 * seed.weight) + 3, _MOST_BITS) if seed else 0
    kept = np.ones(1 << (bits or 2 * SORTED_WORD), np.uint8) if kept is None else kept
    masks = masks_of(seed) if seed else (1 << len(kept).bit_length() // 2 - 1, 0)
    reader = _Reader(planes, wanted, masks, bits, kept, np.empty_like(OFFSETS))
    starts, rows = np.zeros(len(kept) + 2, np.int32), (span[0] >> 6, span[1] >> 6)
    marks = np.empty(rows[1] - rows[0], np.int64)
    if kept.any():
        _count(reader, rows[0], marks, starts)
    np.cumsum(starts, out=starts)
    positions = np.empty(starts[-1], np.int32)
    if len(positions):
        _place(reader, rows[0], marks, starts, positions)
    return Buckets(starts[:-1], positions)


@kernel
def _count(reader: _Reader, first: int, marks: Ints, starts: Array) -> None:
    """Also marks the positions that are kept, in the rows from the `first`."""
    for row in range(first, first + len(marks)):
        hits, kept = reader.wanted[row] & whole_seeds(reader.planes, row, reader.masks[0]), 0
        if hits:
            _read(reader, row)
            for lane in range(64):
                kept |= reader.kept[np.uint64(reader.words[lane])] << lane
        marks[row - first] = hits = hits & kept
        while hits:
            lane, hits = trailing_zeros(hits), hits & hits - 1
            starts[np.uint64(reader.words[np.uint64(lane)] + 2)] += 1


@kernel
def _place(reader: _Reader, first: int, marks: Ints, starts: Array, positions: Array) -> None:
    for row in range(first, first + len(marks)):
        hits = rest = marks[row - first]
        if not hits:
            continue
        _read(reader, row)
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
def _read(reader: _Reader, row: int) -> None:
    """Write the bucket of each position in the row."""
    lows, highs = reader.masks
    for lane in range(0, 64 * (reader.bits > 0), WORD_LANES):
        low, high, _ = windows_at(reader.planes, row, lane)
        store(reader.words, lane, shift_right(scramble(low & lows, high & highs), 64 - reader.bits))
    for first in range(0, 64 * (reader.bits == 0), 16):
        near = window(reader.planes, 64 * row + first)
        bases = splat(OFFSETS, interleaved(near[0], near[1]))
        for lane in range(0, 16, WORD_LANES):
            words = shift_right(bases, load(OFFSETS, lane) << 1) & len(reader.kept) - 1
            store(reader.words, first + lane, words)


@inline
def interleaved(low: int, high: int) -> int:
    """The codes of the first 32 bases of two planes."""
    return _spread(low) | _spread(high) << 1


@inline
def _spread(bits: int) -> int:
    """Move each of the low 32 bits to twice its place."""
    bits &= 0xFFFFFFFF
    bits = (bits | bits << 16) & 0x0000FFFF0000FFFF
    bits = (bits | bits << 8) & 0x00FF00FF00FF00FF
    bits = (bits | bits << 4) & 0x0F0F0F0F0F0F0F0F
    bits = (bits | bits << 2) & 0x3333333333333333
    return (bits | bits << 1) & 0x5555555555555555
