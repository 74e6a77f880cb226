"""The key of the word that starts at a position, and finding the positions that have certain keys.

Words are read from *two-bit codes*: 32 bases in each number, the first in the lowest bits, and
unknown ones as A. A key has 24 bits. Without a seed, it is the `WORD` bases themselves, so the
last one is on top, and all keys that end with a shorter word form one range. With a seed, it is a
hash of the bases that the seed reads.
"""

import functools

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.planes import HIGH, LOW, low_bits, row_index
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    Vector,
    funnel,
    gather,
    load,
    minimum,
    shift_right,
    splat,
    store,
    trailing_zeros,
)
from oligoseed.seeds.seed import Seed

WORD, KEY_BITS = 12, 24
#: Every index tells words of so many bases apart.
SHORT_WORD = 9
#: For each 16 bases of a word: the bits of their codes that count, and a factor. The key is the
#: top of the sum of the products, in 32 bits.
Hashing = tuple[tuple[int, int], ...]

_FACTORS = 0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D, 0x27D4EB2F
_PART, _KEY_MASK = 16, (1 << KEY_BITS) - 1
#: The 32-bit lanes of a vector.
_LANES = 16
#: A set has 2 to this many bits for each of its keys, so that few other keys pass.
_SPARE_BITS = 8
_WORDS = np.arange(WORD_LANES)


def code_mask(seed: Seed) -> int:
    """The bits of the codes that it reads."""
    return sum({"1": 3, "@": 1}.get(letter, 0) << 2 * at for at, letter in enumerate(str(seed)))


@functools.cache
def hashing_of(seed: Seed | None) -> Hashing:
    if seed is None:
        return ((_KEY_MASK, 1 << 32 - KEY_BITS),)
    parts = range(-(-seed.span // _PART))
    return tuple((code_mask(seed) >> 32 * part & 0xFFFFFFFF, _FACTORS[part]) for part in parts)


def two_bit_codes(planes: Ints) -> Ints:
    """With room to read a whole vector at the end."""
    codes = np.empty(2 * len(planes) + _LANES, np.int64)
    _interleave(planes, codes)
    codes[2 * len(planes) :] = 0
    return codes


def slot_bits(wanted: int, seed: Seed | None) -> int:
    """How many of a key's top bits to tell apart: about so many, if they can differ."""
    return max(
        min(wanted, int(2 * seed.weight) + 2 if seed else KEY_BITS, KEY_BITS), 2 * SHORT_WORD
    )


def no_keys(count: int, seed: Seed | None) -> Ints:
    """An empty set for about so many keys: a bit for each value of a key's top bits, which are
    whole bases. A small one is read faster."""
    return np.zeros(1 << slot_bits(count.bit_length() + _SPARE_BITS + 1 & -2, seed) - 6, np.int64)


@inline
def add_keys(keys: Ints, first: int, count: int) -> None:
    """To such a set: a power of four of them, from a multiple of that."""
    dropped = KEY_BITS - 6 - trailing_zeros(len(keys))
    slot, slots = first >> dropped, max(count >> dropped, 1)
    for row in range(slot >> 6, slot + slots + 63 >> 6):
        keys[np.uint64(row)] |= low_bits(slots) << (slot & 63)


def keep_keys(codes: Ints, seed: Seed | None, keys: Ints, marks: Ints) -> None:
    """Of the marked positions, only those stay whose key is in the set. The marks fill whole
    vectors. The time goes into one read of a table for each position. Two
    neighbouring contiguous words share all bases but one, so there one read serves both."""
    units, room = codes.view(np.int32), np.empty(_LANES, np.int32)
    if seed:
        _keep_hashes(units, hashing_of(seed), keys.view(np.int32), room, marks.view(np.uint16))
    else:
        pairs = np.empty(4 * len(keys), np.int32)
        _pair_up(keys.view(np.uint16), keys.view(np.uint8).reshape(4, -1), pairs)
        _keep_pairs(units, pairs, room, marks.view(np.uint16))


@inline
def codes_from(codes: Ints, position: int) -> int:
    """Those of 32 bases."""
    word = np.uint64(position >> 5)
    return int(funnel(codes[word], codes[word + np.uint64(1)], 2 * position))


@inline
def key_at(codes: Ints, position: int, hashing: Hashing) -> int:
    total = 0
    for part, (mask, factor) in enumerate(hashing):
        total += (codes_from(codes, position + _PART * part) & mask) * factor
    return total >> 32 - KEY_BITS & _KEY_MASK


@inline
def word_key(codes: int, size: int) -> int:
    """The lowest key of the words that end with the first `size` of some codes."""
    return int(shift_right(codes << 64 - 2 * size, 64 - KEY_BITS))


@inline
def interleaved(low: Vector, high: Vector) -> Vector:
    """The codes of the first 32 bases of two planes, as single words or as vectors."""
    return _spread(low) | _spread(high) << 1


@inline
def _spread(bits: Vector) -> Vector:
    """Move each of the low 32 bits to twice its place."""
    bits = bits & 0xFFFFFFFF
    bits = (bits | bits << 16) & 0x0000FFFF0000FFFF
    bits = (bits | bits << 8) & 0x00FF00FF00FF00FF
    bits = (bits | bits << 4) & 0x0F0F0F0F0F0F0F0F
    bits = (bits | bits << 2) & 0x3333333333333333
    return (bits | bits << 1) & 0x5555555555555555


@kernel
def _interleave(planes: Ints, codes: Ints) -> None:
    """Each lane takes half of a row."""
    halves = load(_WORDS, 0)
    for first in range(0, 2 * len(planes), WORD_LANES):
        rows, shifts = (
            row_index(minimum(halves + first >> 1, len(planes) - 1) << 6),
            (halves & 1) << 5,
        )
        low, high = gather(planes, rows + LOW) >> shifts, gather(planes, rows + HIGH) >> shifts
        store(codes, first, interleaved(low, high))


@inline
def _codes_in_lanes(units: Array, first: int, offset: int) -> Vector:
    """Each lane has 16 bases, from an offset into one of the units from the `first` on."""
    return funnel(load(units, first), load(units, first + 1), 2 * offset)


@inline
def _has_marks(marks: Array, first: int) -> bool:
    found = 0
    for lane in range(_LANES):
        found |= marks[np.uint64(first + lane)]
    return found != 0


@inline
def _keep_marks(marks: Array, first: int, found: Vector, room: Array) -> None:
    store(room, 0, found)
    for lane in range(_LANES):
        marks[np.uint64(first + lane)] &= room[lane]


@kernel
def _keep_hashes(units: Array, hashing: Hashing, keys: Array, room: Array, marks: Array) -> None:
    """An element of `units` has the codes of 16 bases, and one of `marks` their bits."""
    dropped = 32 - 5 - trailing_zeros(len(keys))
    for first in range(0, len(marks), _LANES):
        found = splat(units, 0)
        for offset in range(_PART if _has_marks(marks, first) else 0):
            total = splat(units, 0)
            for part, (mask, factor) in enumerate(hashing):
                total = total + (_codes_in_lanes(units, first + part, offset) & mask) * factor
            slot = shift_right(total, dropped)
            found = found | (gather(keys, slot >> 5) >> (slot & 31) & 1) << offset
        _keep_marks(marks, first, found, room)


@kernel
def _pair_up(by_start: Array, by_end: Array, pairs: Array) -> None:
    """An entry serves four words that lack one base. It has 16 bits for the keys that have a base
    before one of those, and 16 for the keys that have a base after it."""
    a, c, g, t = by_end[0], by_end[1], by_end[2], by_end[3]
    for i in range(len(a)):
        even = a[i] & 15 | (c[i] & 15) << 4 | (g[i] & 15) << 8 | (t[i] & 15) << 12
        odd = a[i] >> 4 | c[i] >> 4 << 4 | g[i] >> 4 << 8 | t[i] >> 4 << 12
        pairs[2 * i], pairs[2 * i + 1] = (
            by_start[2 * i] | even << 16,
            by_start[2 * i + 1] | odd << 16,
        )


@kernel
def _keep_pairs(units: Array, pairs: Array, room: Array, marks: Array) -> None:
    """As `_keep_hashes`."""
    bits = trailing_zeros(len(pairs)) + 4
    for first in range(0, len(marks), _LANES):
        found = splat(units, 0)
        for offset in range(0, _PART if _has_marks(marks, first) else 0, 2):
            codes = _codes_in_lanes(units, first, offset) >> KEY_BITS - bits
            entry = gather(pairs, codes >> 4 & len(pairs) - 1)
            following = (codes >> bits - 2 & 12 | codes >> 2 & 3) + 16
            both = entry >> (codes & 15) & 1 | (entry >> following & 1) << 1
            found = found | both << offset
        _keep_marks(marks, first, found, room)
