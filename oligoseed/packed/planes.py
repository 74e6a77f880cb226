"""Sequences as bit planes, so that one instruction compares 64 bases.

Row w of the array describes bases 64w to 64w + 63, the first in bit 0, in three words: the low
bit of each code, its high bit, and whether the base is known (not ambiguous).

Marks are a plane on their own: one word for each row, and one more.
"""

import numpy as np

from oligoseed._arrays import Codes, Flags, Ints
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    Vector,
    evens,
    funnel,
    lane_bits,
    load,
    load_pairs,
    odds,
    shift_right,
)
from oligoseed.sequences.alphabet import AMBIGUOUS

LOW, HIGH, KNOWN = 0, 1, 2
#: In place of marks, where a function takes none to mean all positions, or to mean no position.
EVERYWHERE = NOWHERE = np.empty(0, np.int64)
#: Rows of unknown bases after the end, so that a window may start at any base.
_SPARE_ROWS = 3
_A, _C, _G, _T, _LOWER_CASE = *b"acgt", 32


def empty_planes(bases: int) -> Ints:
    return np.zeros((-(-bases // 64) + _SPARE_ROWS, 3), np.int64)


def pack(codes: Codes) -> Ints:
    flat = np.ascontiguousarray(codes).reshape(-1)
    if len(flat) % 64:
        flat = np.concatenate([flat, np.full(-len(flat) % 64, AMBIGUOUS, np.uint8)])
    planes = empty_planes(len(flat))
    _pack(flat, planes)
    return planes


def pack_letters(letters: bytes, planes: Ints) -> None:
    """Into the first rows of the planes, from letters in either case."""
    _pack_letters(np.frombuffer(letters + b"N" * (-len(letters) % 64), np.uint8), planes)


def unpack(planes: Ints) -> Codes:
    codes = np.empty(64 * len(planes), np.uint8)
    _unpack(np.ascontiguousarray(planes), codes)
    return codes


def codes_at(planes: Ints, starts: Ints, length: int) -> Codes:
    """A row of bases for each start. Those outside the planes are unknown."""
    codes = np.empty((len(starts), length), np.uint8)
    _codes_at(planes, np.ascontiguousarray(starts, np.int64), codes)
    return codes


def marks_of(spans: Ints, size: int) -> Ints:
    """Marks for `size` positions, set within each row's start and stop."""
    marks = np.zeros(size // 64 + _SPARE_ROWS, np.int64)
    _mark_spans(np.ascontiguousarray(np.clip(spans, 0, size), np.int64).reshape(-1, 2), marks)
    return marks


def is_marked(marks: Ints, positions: Ints) -> Flags:
    return np.asarray(marks[positions >> 6] >> (positions & 63) & 1, bool)


def marks_from(flags: Flags) -> Ints:
    """For a multiple of 64 positions."""
    words = np.packbits(flags, bitorder="little").view("<i8").astype(np.int64)
    return np.append(words, np.zeros(_SPARE_ROWS, np.int64))


@kernel
def _pack(codes: Codes, planes: Ints) -> None:
    for row in range(len(codes) // 64):
        bases = load(codes, 64 * row)
        planes[row, LOW] = lane_bits((bases & 1) == 1)
        planes[row, HIGH] = lane_bits((bases & 2) == 2)
        planes[row, KNOWN] = lane_bits(bases <= 3)


@kernel
def _pack_letters(letters: Codes, planes: Ints) -> None:
    for row in range(len(letters) // 64):
        lower = load(letters, 64 * row) | _LOWER_CASE
        c, g, t = lane_bits(lower == _C), lane_bits(lower == _G), lane_bits(lower == _T)
        planes[row, LOW], planes[row, HIGH] = c | t, g | t
        planes[row, KNOWN] = lane_bits(lower == _A) | c | g | t


@kernel
def _unpack(planes: Ints, codes: Codes) -> None:
    for row in range(len(planes)):
        low, high, unknown = planes[row, LOW], planes[row, HIGH], ~planes[row, KNOWN]
        for i in range(64):
            codes[np.uint64(64 * row + i)] = _code(low, high, unknown, i)


@kernel
def _codes_at(planes: Ints, starts: Ints, codes: Codes) -> None:
    for row in range(len(starts)):
        for offset in range(0, codes.shape[1], 64):
            start = starts[row] + offset
            low, high, known = (
                _word_at(planes, start, LOW),
                _word_at(planes, start, HIGH),
                _word_at(planes, start, KNOWN),
            )
            some = codes[row, offset : offset + 64]
            for i in range(len(some)):
                some[i] = _code(low, high, ~known, i)


@inline
def _word_at(planes: Ints, start: int, plane: int) -> int:
    """As `window` gives it, for any start."""
    row = start >> 6
    first = planes[row, plane] if 0 <= row < len(planes) else 0
    return int(funnel(first, planes[row + 1, plane] if 0 <= row + 1 < len(planes) else 0, start))


@inline
def _code(low: int, high: int, unknown: int, bit: int) -> int:
    return (low >> bit & 1) | (high >> bit & 1) << 1 | (unknown >> bit & 1) << 2


@kernel
def _mark_spans(spans: Ints, marks: Ints) -> None:
    for i in range(len(spans)):
        start, stop = spans[i, 0], spans[i, 1]
        marks[(start + 63) >> 6 : stop >> 6] = -1
        for row in (start >> 6, stop >> 6):
            marks[row] |= low_bits(stop - 64 * row) & ~low_bits(start - 64 * row)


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
def row_index(starts: Vector) -> Vector:
    """Where the row of each position begins, if the planes are read as flat."""
    return (starts >> 6) + (starts >> 6 << 1)


@inline
def load_rows(planes: Ints, indices: Ints, first: int, later: int) -> tuple[Vector, Vector]:
    """The low and the high words of eight rows, which are so many `later` than those whose
    `row_index` stands in `indices` from the `first` on."""
    at, step = indices[first:], 3 * later
    some = load_pairs(planes, at[0] + step, at[1] + step, at[2] + step, at[3] + step)
    more = load_pairs(planes, at[4] + step, at[5] + step, at[6] + step, at[7] + step)
    return evens(some, more), odds(some, more)


@inline
def marks_at(marks: Ints, start: int) -> int:
    """Like `window`, for marks."""
    return int(funnel(marks[np.uint64(start >> 6)], marks[np.uint64((start >> 6) + 1)], start))


@inline
def any_marked(marks: Ints, start: int, count: int) -> bool:
    """Among so many positions from `start`."""
    found = 0
    for offset in range(0, count if len(marks) else 0, 64):
        found |= marks_at(marks, start + offset) & low_bits(count - offset)
    return found != 0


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
