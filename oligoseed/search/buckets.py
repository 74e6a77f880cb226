"""Sorting positions by the word that a seed reads there, for seeds with many hits."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed._jit import inline, kernel
from oligoseed._simd import WORD_LANES, shift_right, store, trailing_zeros
from oligoseed.search.index import OFFSETS, Masks, masks_of, scramble, windows_at
from oligoseed.seeds.seed import Seed
from oligoseed.sequences.planes import window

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
    hits: Ints


def sort_positions(
    planes: Ints, wanted: Ints, span: tuple[int, int], seed: Seed, partner: Buckets | None = None
) -> Buckets:
    """The marked positions between two multiples of 64, where the partner's bucket has any."""
    direct = seed.weight == seed.span and 2 * seed.span <= _MOST_BITS
    bits = 2 * seed.span if direct else min(int(2 * seed.weight) + 3, _MOST_BITS)
    kept = np.ones(1 << bits, np.uint8) if partner is None else np.diff(partner.starts) > 0
    room = np.empty_like(OFFSETS), np.empty(65, np.int64)
    reader = _Reader(
        planes, wanted, masks_of(seed), seed.span * direct, bits, kept.view(np.uint8), *room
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
        for i in range(_read(reader, row)):
            starts[np.uint64((reader.hits[i] >> 6) + 2)] += 1


@kernel
def _place(reader: _Reader, rows: tuple[int, int], starts: Array, positions: Array) -> None:
    for row in range(rows[0], rows[1]):
        for i in range(_read(reader, row)):
            cursor = np.uint64((reader.hits[i] >> 6) + 1)
            positions[np.uint32(starts[cursor])] = 64 * row + (reader.hits[i] & 63)
            starts[cursor] += 1


@inline
def _read(reader: _Reader, row: int) -> int:
    """Write each hit in the row as its bucket times 64 plus its offset, and count them."""
    wanted, (lows, highs) = reader.wanted[row], reader.masks
    needed = lows
    while needed and wanted:
        wanted &= window(reader.planes, 64 * row + trailing_zeros(needed))[2]
        needed &= needed - 1
    if not wanted:
        return 0
    for lane in range(0, 64, WORD_LANES):
        low, high, _ = windows_at(reader.planes, row, lane)
        if reader.span:
            store(reader.words, lane, (low & lows) | (high & highs) << reader.span)
        else:
            value = scramble(low & lows, high & highs)
            store(reader.words, lane, shift_right(value, 64 - reader.bits))
    count = 0
    for lane in range(64):
        reader.hits[np.uint64(count)] = reader.words[lane] << 6 | lane
        count += reader.kept[np.uint64(reader.words[lane])] & wanted >> lane
    return count
