"""The seed-hash index, for probes in a search and for targets in the study.

A seed's hash at a position keeps both bit planes under each 1, and the low (pyrimidine) plane
under each @. Those up to 128 bits are scrambled into a short slot number, so whoever finds two
positions in one bucket confirms the hit with `seed_hits`.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed._jit import inline, kernel
from oligoseed._simd import WORD_LANES, Vector, funnel, load, shift_right, signed, store, where
from oligoseed.seeds.seed import Seed
from oligoseed.sequences.planes import EVERYWHERE, HIGH, KNOWN, LOW, window

#: A hit is its bucket times 2^32 plus its position.
POSITION_MASK = (1 << 32) - 1
OFFSETS = np.arange(64)

_MIX_LOW, _MIX_HIGH = signed(0x9E3779B97F4A7C15), signed(0xC2B2AE3D27D4EB4F)
#: Slots are 16 times finer than buckets, so that most misses end at the `occupied` bits.
_SLOTS_PER_BUCKET_BITS = 4
_FEWEST_BUCKET_BITS, _MOST_BUCKET_BITS = 9, 21

#: The positions of a seed that keep the low plane, and those that keep the high one.
Masks = tuple[int, int]


class SeedIndex(NamedTuple):
    """Bucket b holds the hits `entries[starts[b]:starts[b + 1]]`, in order of position."""

    masks: Masks
    slot_bits: int
    #: One bit for each slot, and a last, clear word for positions with no hash.
    occupied: Ints
    starts: Array
    entries: Ints

    @property
    def bucket_bits(self) -> int:
        return self.slot_bits - _SLOTS_PER_BUCKET_BITS


def masks_of(seed: Seed) -> Masks:
    return signed(seed.bits("1@")), signed(seed.bits("1"))


def build_index(planes: Ints, seed: Seed) -> SeedIndex:
    """Index every position at which the seed reads known bases only."""
    rows, bases = len(planes) - 1, int(np.bitwise_count(planes[:, KNOWN].view(np.uint64)).sum())
    bits = min(int(2 * seed.weight) + 4, (bases * 3 // 4).bit_length(), _MOST_BUCKET_BITS)
    bits = max(bits, _FEWEST_BUCKET_BITS) + _SLOTS_PER_BUCKET_BITS
    occupied = np.zeros((1 << bits - 6) + 1, np.int64)
    occupied[:-1] = -1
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
    count = 0
    for row in range(rows[0], rows[1]):
        if (planes[row, KNOWN] == 0 and masks[0] & 1) or (len(wanted) and wanted[row] == 0):
            continue
        for lane in range(0, 64, WORD_LANES):
            low, high, known = windows_at(planes, row, lane)
            slot = shift_right(scramble(low & masks[0], high & masks[1]), 64 - bits)
            store(slots, lane, where((known & masks[0]) == masks[0], slot, 1 << bits))
        for lane in range(64):
            slot = slots[lane]
            hits[np.uint64(count)] = (slot >> dropped_bits) << 32 | 64 * row + lane
            count += occupied[np.uint64(slot >> 6)] >> (slot & 63) & 1
    return count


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
