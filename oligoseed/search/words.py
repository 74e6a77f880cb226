"""Finding equal words (k-mers) by sorting.

A key is a word's 31-bit hash times 2^32, plus its position. Sorting brings equal words together;
whoever reads a run of equal hashes confirms them with `same_word`.
"""

import numpy as np

from oligoseed._arrays import Ints
from oligoseed._jit import inline, kernel
from oligoseed._simd import WORD_LANES, lane_bits, reverse_bits, shift_right, store
from oligoseed.search.index import OFFSETS, POSITION_MASK, scramble, windows_at
from oligoseed.sequences.planes import low_bits, window

LONGEST_WORD = 64


def sorted_keys(
    planes: Ints, start: int, stop: int, size: int, either_strand: bool, share: tuple[int, int]
) -> Ints:
    """For the words of known bases that start between two multiples of 64.

    `share` is (i, n), with n a power of two: only the i-th of n ranges of hashes is kept.
    """
    keys = np.empty(stop - start + 1, np.int64)
    hashes = np.empty_like(OFFSETS)
    keys = keys[: _keys(planes, start >> 6, stop >> 6, size, either_strand, share, keys, hashes)]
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
    first_row: int,
    stop_row: int,
    size: int,
    either_strand: bool,
    share: tuple[int, int],
    keys: Ints,
    hashes: Ints,
) -> int:
    mask, count = low_bits(size), 0
    for row in range(first_row, stop_row):
        wanted = 0
        for lane in range(0, 64, WORD_LANES):
            low, high, known = windows_at(planes, row, lane)
            value = scramble(low & mask, high & mask)
            if either_strand:
                low, high = (low ^ -1) << 64 - size, (high ^ -1) << 64 - size
                other = scramble(reverse_bits(low), reverse_bits(high))
                value = (value ^ shift_right(value, 32)) + (other ^ shift_right(other, 32))
            value = shift_right(value, 33)
            store(hashes, lane, value << 32)
            in_share = lane_bits((value * share[1] >> 31) == share[0])
            wanted |= (lane_bits((known & mask) == mask) & in_share) << lane
        for lane in range(64):
            keys[np.uint64(count)] = hashes[lane] | (64 * row + lane) & POSITION_MASK
            count += wanted >> lane & 1
    return count
