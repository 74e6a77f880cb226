"""Finding equal words (k-mers) by sorting.

A key is a word's 31-bit hash times 2^32, plus its position. Sorting brings equal words together;
whoever reads a run of equal hashes confirms them with `same_word`.
"""

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.planes import EVERYWHERE, KNOWN, low_bits, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    Vector,
    lane_bits,
    load,
    minimum,
    prefetch,
    reverse_bits,
    shift_right,
    splat,
    store,
    trailing_zeros,
)
from oligoseed.search.index.seed_hash import POSITION_MASK, whole_seeds

LONGEST_WORD = 64
#: A filter has at least 2 to this many words, which fit the second-level cache.
_FEWEST_FILTER_BITS = 15
_AHEAD, _BASES_AT_ONCE = 24, 1 << 20
_LANES, _MIXES = np.arange(16, dtype=np.int32), (0x7F4A7C15, 0x27D4EB4F, 0x2C1B3C6D)


def word_keys(
    planes: Ints,
    start: int,
    stop: int,
    size: int,
    either_strand: bool,
    share: tuple[int, int],
    wanted: Ints = EVERYWHERE,
    bits: Ints = EVERYWHERE,
) -> Ints:
    """Unsorted, for the words of known bases that start between two multiples of 64.

    `share` is (i, n), with n a power of two: only the i-th of n ranges of hashes is kept. With the
    `bits` of a `hash_filter`, only the keys that pass it are.
    """
    keys = np.empty(stop - start + 1, np.int64)
    hashes = np.empty(64, np.int32)
    rows = start >> 6, stop >> 6
    return keys[: _keys(planes, rows, (wanted, bits), size, either_strand, share, keys, hashes)]


def hash_filter(keys: Ints) -> Ints:
    """A bit for each of the keys' hashes. It spares most of the sorting of other keys."""
    bits = np.zeros(1 << max(len(keys).bit_length() - 3, _FEWEST_FILTER_BITS), np.int64)
    _mark(keys, bits)
    return bits


def piece_keys(
    piece: Piece, size: int, either_strand: bool, share: tuple[int, int], bits: Ints
) -> Ints:
    """The sorted keys of a piece's fresh words that pass a `hash_filter`."""
    parts = []
    for start in range(MARGIN, MARGIN + piece.size, _BASES_AT_ONCE):
        stop = min(start + _BASES_AT_ONCE, MARGIN + piece.size)
        keys = word_keys(piece.planes, start, stop, size, either_strand, share, piece.fresh, bits)
        parts.append(keys.copy())
    keys = np.concatenate(parts)
    keys.sort()
    return keys


def shared_hashes(keys: Ints, others: Ints) -> Ints:
    """For each of the sorted keys whose hash the sorted others have: the row of the first of those
    times 2^32, plus its position."""
    pairs = np.empty(len(keys), np.int64)
    return pairs[: _merge(keys, others, pairs)]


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
    filters: tuple[Ints, Ints],
    size: int,
    either_strand: bool,
    share: tuple[int, int],
    keys: Ints,
    hashes: Array,
) -> int:
    """Of a longer word than 32 bases, the middle is hashed, which is the same on both strands."""
    trim, count, shift = max(size - 31, 0) // 2, 0, 31 - trailing_zeros(share[1])
    marks, bits = filters
    for row in range(rows[0], rows[1]):
        wanted = (marks[row] if len(marks) else -1) & planes[row, KNOWN]
        if not (wanted and (wanted := wanted & whole_seeds(planes, row, low_bits(size)))):
            continue
        in_share = 0
        for lane in range(0, 64, len(_LANES)):
            low, high, _ = window(planes, 64 * row + lane + trim)
            value = _hashes(low, high, size - 2 * trim, load(_LANES, 0))
            if either_strand:
                unread = 64 - (size - 2 * trim) - _LANES[-1]
                low, high = reverse_bits(~low << unread), reverse_bits(~high << unread)
                value = minimum(value, _hashes(low, high, size - 2 * trim, load(_LANES, 0) ^ 15))
            value = shift_right((value ^ shift_right(value, 15)) * _MIXES[2], 1)
            store(hashes, lane, value)
            in_share |= lane_bits(value >> shift == share[0]) << lane
        wanted &= in_share
        if len(bits):
            # As in `index._filter`, the loads come first, so that their cache misses overlap.
            marked = 0
            for lane in range(64):
                value = np.int64(hashes[lane])
                word = bits[np.uint64(value >> 6 & len(bits) - 1) * np.uint64(wanted >> lane & 1)]
                marked |= (word >> (value & 63) & 1) << lane
            wanted &= marked
        while wanted:
            lane, wanted = trailing_zeros(wanted), wanted & wanted - 1
            keys[np.uint64(count)] = np.int64(hashes[np.uint64(lane)]) << 32 | 64 * row + lane
            count += 1
    return count


@inline
def _hashes(low: int, high: int, size: int, offsets: Vector) -> Vector:
    """In 32 bits, of the words that start at 16 offsets into some bases."""
    lows = (
        shift_right(splat(_LANES, low), offsets) | splat(_LANES, low >> 16) << (offsets ^ 15) << 1
    )
    highs = shift_right(splat(_LANES, high), offsets)
    highs = highs | splat(_LANES, high >> 16) << (offsets ^ 15) << 1
    lows = (lows & low_bits(size)) * _MIXES[0]
    return (lows ^ shift_right(lows, 16) ^ highs & low_bits(size)) * _MIXES[1]


@kernel
def _merge(keys: Ints, others: Ints, pairs: Ints) -> int:
    count = ours = theirs = 0
    while ours < len(keys) and theirs < len(others):
        key, other = keys[np.uint64(ours)], others[np.uint64(theirs)]
        pairs[np.uint64(count)] = theirs << 32 | key & POSITION_MASK
        count += key >> 32 == other >> 32
        ours, theirs = ours + (key >> 32 <= other >> 32), theirs + (key >> 32 > other >> 32)
    return count


@kernel
def _mark(keys: Ints, bits: Ints) -> None:
    for i in range(len(keys)):
        prefetch(bits, keys[np.uint64(min(i + _AHEAD, len(keys) - 1))] >> 38 & len(bits) - 1)
        bits[np.uint64(keys[i] >> 38 & len(bits) - 1)] |= 1 << (keys[i] >> 32 & 63)
