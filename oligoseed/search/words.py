"""Finding equal words (k-mers) by sorting.

A key is a word's 31-bit hash times 2^32, plus its position. Sorting brings equal words together;
whoever reads a run of equal hashes confirms them with `same_word`.
"""

from typing import Any

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.planes import EVERYWHERE, KNOWN, low_bits, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    lane_bits,
    minimum,
    prefetch,
    reverse_bits,
    shift_right,
    store,
    trailing_zeros,
)
from oligoseed.search.index import OFFSETS, POSITION_MASK, scramble, windows_at

LONGEST_WORD = 64
_AHEAD, _BASES_AT_ONCE = 24, 1 << 20


def word_keys(
    planes: Ints,
    start: int,
    stop: int,
    size: int,
    either_strand: bool,
    share: tuple[int, int],
    wanted: Ints = EVERYWHERE,
) -> Ints:
    """Unsorted, for the words of known bases that start between two multiples of 64.

    `share` is (i, n), with n a power of two: only the i-th of n ranges of hashes is kept.
    """
    keys = np.empty(stop - start + 1, np.int64)
    hashes = np.empty_like(OFFSETS)
    rows = start >> 6, stop >> 6
    return keys[: _keys(planes, rows, wanted, size, either_strand, share, keys, hashes)]


def hash_filter(keys: Ints, repeated: bool = False) -> Ints:
    """Bits for the keys' hashes, or for those that occur twice. It spares most of the sorting."""
    once, twice = np.zeros((2, 1 << max(len(keys).bit_length() - 3, 0)), np.int64)
    _mark(keys, once, twice)
    return twice if repeated else once


def sorted_within(keys: Ints, bits: Ints) -> Ints:
    """The keys that pass a `hash_filter`. The given array is overwritten."""
    keys = keys[: _keep_marked(keys, bits)]
    keys.sort()
    return keys


def piece_keys(
    piece: Piece, size: int, either_strand: bool, share: tuple[int, int], bits: Ints
) -> Ints:
    """The sorted keys of a piece's fresh words that pass a `hash_filter`."""
    parts = []
    for start in range(MARGIN, MARGIN + piece.size, _BASES_AT_ONCE):
        stop = min(start + _BASES_AT_ONCE, MARGIN + piece.size)
        keys = word_keys(piece.planes, start, stop, size, either_strand, share, piece.fresh)
        parts.append(keys[: _keep_marked(keys, bits)].copy())
    keys = np.concatenate(parts)
    keys.sort()
    return keys


@inline
def same_word(first: Ints, at: int, second: Ints, other_at: int, size: int, either: bool) -> bool:
    low, high, _ = window(first, at)
    other_low, other_high, _ = window(second, other_at)
    if ((low ^ other_low) | (high ^ other_high)) & low_bits(size) == 0:
        return True
    low, high = reverse_bits(~low << 64 - size), reverse_bits(~high << 64 - size)
    return either and ((low ^ other_low) | (high ^ other_high)) & low_bits(size) == 0


@kernel
def _keys(
    planes: Ints,
    rows: tuple[int, int],
    marks: Ints,
    size: int,
    either_strand: bool,
    share: tuple[int, int],
    keys: Ints,
    hashes: Ints,
) -> int:
    mask, count = low_bits(size), 0
    for row in range(rows[0], rows[1]):
        wanted, marked = 0, marks[row] if len(marks) else -1
        if not marked & planes[row, KNOWN]:
            continue
        for lane in range(0, 64, WORD_LANES):
            low, high, known = windows_at(planes, row, lane)
            value = scramble(low & mask, high & mask)
            if either_strand:
                low, high = (low ^ -1) << 64 - size, (high ^ -1) << 64 - size
                other = scramble(reverse_bits(low), reverse_bits(high))
                value = minimum(value, other)
                value = scramble(value, shift_right(value, 29))
            value = shift_right(value, 33)
            store(hashes, lane, value << 32)
            in_share = lane_bits((value * share[1] >> 31) == share[0])
            wanted |= (lane_bits((known & mask) == mask) & in_share) << lane
        wanted &= marked
        while wanted:
            lane, wanted = trailing_zeros(wanted), wanted & wanted - 1
            keys[np.uint64(count)] = hashes[np.uint64(lane)] | (64 * row + lane) & POSITION_MASK
            count += 1
    return count


@inline
def _word_of(key: int, bits: Ints) -> Any:
    return np.uint64(key >> 38 & len(bits) - 1)


@kernel
def _mark(keys: Ints, once: Ints, twice: Ints) -> None:
    for i in range(len(keys)):
        prefetch(once, _word_of(keys[np.uint64(min(i + _AHEAD, len(keys) - 1))], once))
        word, bit = _word_of(keys[i], once), 1 << (keys[i] >> 32 & 63)
        if once[word] & bit:
            twice[word] |= bit
        once[word] |= bit


@kernel
def _keep_marked(keys: Ints, bits: Ints) -> int:
    count = 0
    for first in range(0, len(keys), 64):
        # As in `index._filter`, the loads come first, so that their cache misses overlap.
        marked = 0
        for i in range(min(64, len(keys) - first)):
            key = keys[np.uint64(first + i)]
            marked |= (bits[_word_of(key, bits)] >> (key >> 32 & 63) & 1) << i
        while marked:
            i, marked = trailing_zeros(marked), marked & marked - 1
            keys[np.uint64(count)] = keys[np.uint64(first + i)]
            count += 1
    return count
