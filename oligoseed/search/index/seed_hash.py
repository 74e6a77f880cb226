"""The seed-hash index, for probes in a search and for targets in the study.

A seed's hash at a position keeps both bit planes under each 1, and the low (pyrimidine) plane
under each @. Those up to 128 bits are scrambled into a short slot number, so whoever finds two
positions in one bucket confirms the hit with `seed_hits`.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.planes import EVERYWHERE, HIGH, KNOWN, LOW, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    Vector,
    funnel,
    load,
    shift_right,
    signed,
    splat,
    store,
    trailing_zeros,
)
from oligoseed.seeds.seed import Seed

#: A hit is its bucket times 2^32 plus its position.
POSITION_MASK = (1 << 32) - 1
OFFSETS = np.arange(64)

_MIX_LOW, _MIX_HIGH = signed(0x9E3779B97F4A7C15), signed(0xC2B2AE3D27D4EB4F)
_HALF = (1 << 32) - 1
#: Slots are 16 times finer than buckets, so that most misses end at the `occupied` bits.
_SLOTS_PER_BUCKET_BITS = 4
#: A search orders its hits by so many top bits of their buckets, which every index has.
FEWEST_BUCKET_BITS, _MOST_BUCKET_BITS = 10, 21
#: The `occupied` bits of so many still fit the second-level cache with ease.
_ROOMY_BUCKET_BITS = 16

#: The positions of a seed that keep the low plane, and those that keep the high one.
Masks = tuple[int, int]


class SeedIndex(NamedTuple):
    """Bucket b holds the hits `entries[starts[b]:starts[b + 1]]`, in order of position."""

    masks: Masks
    slot_bits: int
    #: One bit for each slot.
    occupied: Ints
    starts: Array
    entries: Ints

    @property
    def bucket_bits(self) -> int:
        return self.slot_bits - _SLOTS_PER_BUCKET_BITS


def masks_of(seed: Seed) -> Masks:
    return signed(seed.bits("1@")), signed(seed.bits("1"))


def build_index(planes: Ints, seed: Seed, look_ups: int = 0) -> SeedIndex:
    """Index every position at which the seed reads known bases only. For many `look_ups`, a small
    index gets more slots, so that fewer of them hit by chance."""
    rows, bases = len(planes) - 1, int(np.bitwise_count(planes[:, KNOWN].view(np.uint64)).sum())
    bits = min(int(2 * seed.weight) + 4, (bases * 3 // 4).bit_length(), _MOST_BUCKET_BITS)
    roomy = min((look_ups >> 8).bit_length(), _ROOMY_BUCKET_BITS)
    bits = max(bits, roomy, FEWEST_BUCKET_BITS) + _SLOTS_PER_BUCKET_BITS
    occupied = np.full(1 << bits - 6, -1)
    hits = np.empty(64 * rows + 1, np.int64)
    count = _filter(
        planes,
        (0, rows),
        EVERYWHERE,
        masks_of(seed),
        bits,
        occupied,
        0,
        hits,
        np.empty_like(OFFSETS),
    )
    occupied[:] = 0
    _mark_slots(hits[:count], occupied)
    entries, starts = sort_hits(hits[:count], bits - _SLOTS_PER_BUCKET_BITS, 0)
    return SeedIndex(masks_of(seed), bits, occupied, starts, entries)


def look_up(
    index: SeedIndex, planes: Ints, start: int, stop: int, room: Ints, wanted: Ints = EVERYWHERE
) -> Ints:
    """The hits, at positions between two multiples of 64, whose slot the index holds.

    They are written into `room`, which must be longer than that range. Rows without any `wanted`
    position are passed over.
    """
    masks, bits, coarse = index.masks, index.slot_bits, _SLOTS_PER_BUCKET_BITS
    rows, slots = (start >> 6, stop >> 6), np.empty_like(OFFSETS)
    return room[: _filter(planes, rows, wanted, masks, bits, index.occupied, coarse, room, slots)]


def sort_hits(
    hits: Ints, bits: int, dropped_bits: int, room: Ints | None = None
) -> tuple[Ints, Array]:
    """A stable counting sort on the bucket without its lowest bits, and where each group starts."""
    starts = np.zeros((1 << bits - dropped_bits) + 2, np.int32)
    ordered = np.empty_like(hits) if room is None else room[: len(hits)]
    _counting_sort(hits, 32 + dropped_bits, starts, ordered)
    return ordered, starts[:-1]


@inline
def seed_hits(masks: Masks, first: Ints, first_start: int, second: Ints, second_start: int) -> bool:
    """Whether two hashed positions really have the same hash."""
    low, high, _ = window(first, first_start)
    other_low, other_high, _ = window(second, second_start)
    return ((low ^ other_low) & masks[0]) | ((high ^ other_high) & masks[1]) == 0


@inline
def windows_at(planes: Ints, row: int, lane: int) -> tuple[Vector, Vector, Vector]:
    """Like `window`, for a vector of consecutive positions from 64 * row + lane."""
    offsets = load(OFFSETS, lane)
    return (
        funnel(planes[row, LOW], planes[row + 1, LOW], offsets),
        funnel(planes[row, HIGH], planes[row + 1, HIGH], offsets),
        funnel(planes[row, KNOWN], planes[row + 1, KNOWN], offsets),
    )


@inline
def scramble(low: Vector, high: Vector) -> Vector:
    """The top bits of the result depend on every bit of both."""
    return low * _MIX_LOW + (high + shift_right(low, 32)) * _MIX_HIGH


@kernel
def _filter(
    planes: Ints,
    rows: tuple[int, int],
    wanted: Ints,
    masks: Masks,
    bits: int,
    occupied: Ints,
    dropped_bits: int,
    hits: Ints,
    slots: Ints,
) -> int:
    count, lows, shift = 0, masks[0], 64 - bits
    for row in range(rows[0], rows[1]):
        whole = whole_seeds(planes, row, lows) if not len(wanted) or wanted[row] else 0
        if not whole:
            continue
        if shift_right(lows, 32):
            _hash_wide(planes, row, masks, shift, slots)
        else:
            _hash_narrow(planes, row, masks, shift, slots)
        # No store comes between these loads, so the processor can overlap their cache misses.
        found = 0
        for lane in range(64):
            found |= (occupied[np.uint64(slots[lane] >> 6)] >> (slots[lane] & 63) & 1) << lane
        found &= whole
        while found:
            lane, found = trailing_zeros(found), found & found - 1
            hits[np.uint64(count)] = slots[np.uint64(lane)] >> dropped_bits << 32 | 64 * row + lane
            count += 1
    return count


@inline
def whole_seeds(planes: Ints, row: int, needed: int) -> int:
    """The positions of a row from which a seed with these bits reads known bases only."""
    whole, known, following = -1, planes[row, KNOWN], planes[row + 1, KNOWN]
    while needed and known & following != -1:
        whole &= funnel(known, following, trailing_zeros(needed))
        needed &= needed - 1
    return whole


@inline
def _hash_wide(planes: Ints, row: int, masks: Masks, shift: int, slots: Ints) -> None:
    for lane in range(0, 64, WORD_LANES):
        low, high, _ = windows_at(planes, row, lane)
        store(slots, lane, shift_right(scramble(low & masks[0], high & masks[1]), shift))


@inline
def _hash_narrow(planes: Ints, row: int, masks: Masks, shift: int, slots: Ints) -> None:
    """Up to a span of 32, products of 32 bits suffice, and AVX2 has no wider ones."""
    for half in range(0, 64, 32):
        low, high, _ = window(planes, 64 * row + half)
        for lane in range(0, 32, WORD_LANES):
            value = _narrow_hash(low, high, lane, masks)
            store(slots, half + lane, shift_right(value, shift - 32))


@inline
def _narrow_hash(low: int, high: int, lane: int, masks: Masks) -> Vector:
    """32 bits for each of a vector of positions, from `lane` of the 64 bases on."""
    offsets = load(OFFSETS, lane)
    lows = shift_right(splat(OFFSETS, low), offsets) & masks[0] & _HALF
    highs = shift_right(splat(OFFSETS, high), offsets) & masks[1] & _HALF
    return lows * (_MIX_LOW >> 32 & _HALF) + highs * (_MIX_HIGH & _HALF) & _HALF


@kernel
def _mark_slots(hits: Ints, occupied: Ints) -> None:
    """Also replaces each hit's slot by its bucket."""
    for i in range(len(hits)):
        slot = hits[i] >> 32
        occupied[slot >> 6] |= 1 << (slot & 63)
        hits[i] = (slot >> _SLOTS_PER_BUCKET_BITS) << 32 | hits[i] & POSITION_MASK


@kernel
def _counting_sort(hits: Ints, shift: int, starts: Array, ordered: Ints) -> None:
    for hit in hits:
        starts[np.uint64((hit >> shift) + 2)] += 1
    for group in range(1, len(starts)):
        starts[group] += starts[group - 1]
    for hit in hits:
        cursor = np.uint64((hit >> shift) + 1)
        ordered[np.uint32(starts[cursor])] = hit
        starts[cursor] += 1
