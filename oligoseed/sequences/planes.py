"""Sequences as bit planes, so that one instruction compares 64 bases.

Row w of the array describes bases 64w to 64w + 63, the first in bit 0, in three words: the low
bit of each code, its high bit, and whether the base is known (not ambiguous).
"""

import numpy as np

from oligoseed._arrays import Codes, Ints
from oligoseed._jit import inline, kernel
from oligoseed._simd import funnel, lane_bits, load, shift_right
from oligoseed.sequences.alphabet import AMBIGUOUS

LOW, HIGH, KNOWN = 0, 1, 2
#: Rows of unknown bases after the end, so that a window may start at any base.
_SPARE_ROWS = 3


def pack(codes: Codes) -> Ints:
    flat = np.ascontiguousarray(codes).reshape(-1)
    if len(flat) % 64:
        flat = np.concatenate([flat, np.full(-len(flat) % 64, AMBIGUOUS, np.uint8)])
    planes = np.zeros((len(flat) // 64 + _SPARE_ROWS, 3), np.int64)
    _pack(flat, planes)
    return planes


def unpack(planes: Ints) -> Codes:
    low, high, known = (
        np.unpackbits(planes[:, plane].astype("<i8").view(np.uint8), bitorder="little")
        for plane in (LOW, HIGH, KNOWN)
    )
    return np.where(known, low + 2 * high, AMBIGUOUS).astype(np.uint8)


@kernel
def _pack(codes: Codes, planes: Ints) -> None:
    for row in range(len(codes) // 64):
        bases = load(codes, 64 * row)
        planes[row, LOW] = lane_bits((bases & 1) == 1)
        planes[row, HIGH] = lane_bits((bases & 2) == 2)
        planes[row, KNOWN] = lane_bits(bases <= 3)


@inline
def window(planes: Ints, start: int) -> tuple[int, int, int]:
    """The low, high and known bits of the 64 bases from `start`, which is not negative."""
    row = np.uint64(start >> 6)
    following = np.uint64((start >> 6) + 1)
    return (
        funnel(planes[row, 0], planes[following, 0], start),
        funnel(planes[row, 1], planes[following, 1], start),
        funnel(planes[row, 2], planes[following, 2], start),
    )


@inline
def matching_bits(first: Ints, first_start: int, second: Ints, second_start: int) -> int:
    """Bit i is set if two sequences have the same known base i places after their starts."""
    low, high, known = window(first, first_start)
    other_low, other_high, other_known = window(second, second_start)
    return ~((low ^ other_low) | (high ^ other_high)) & known & other_known


@inline
def low_bits(count: int) -> int:
    """A word with its lowest `count` bits set: none below 1, all above 63."""
    return 0 if count <= 0 else int(shift_right(-1, 64 - min(count, 64)))
