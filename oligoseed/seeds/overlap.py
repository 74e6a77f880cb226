"""Overlap complexity (Ilie and Ilie 2007): how much seeds' hits coincide."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import popcount, shift_right, signed
from oligoseed.seeds.seed import Seed


def pair_complexity(first: Seed, second: Seed) -> float:
    """The sum over all overlapping shifts of 2 to the weight shared; an @ shares a half."""
    low, high = (first.bits(letters) << second.span for letters in ("1@", "1"))
    other_low, other_high = second.bits("1@"), second.bits("1")
    return sum(
        math.sqrt(2 ** ((low & other_low << i).bit_count() + (high & other_high << i).bit_count()))
        for i in range(1, first.span + second.span)
    )


def set_complexity(seeds: Sequence[Seed]) -> float:
    """Over all pairs, each seed with itself included."""
    return sum(
        itertools.starmap(pair_complexity, itertools.combinations_with_replacement(seeds, 2))
    )


def swap_down(spans: Sequence[int], weight: int) -> list[Seed]:
    """From contiguous seeds, make the swap that lowers complexity most, while one does."""
    lengths = np.array(spans, np.int64)
    masks = np.array([signed((1 << weight) - 1 << span - weight) for span in spans])
    for _ in range(len(spans) * weight + 1):
        if not _best_swap(masks, lengths):
            break
    return [Seed(Seed.from_bits(mask).pattern.strip("*")) for mask in masks.tolist()]


@inline
def _pair(first: int, first_span: int, second: int, second_span: int) -> float:
    total = 0.0
    for shift in range(first_span):
        total += np.float64(
            np.uint64(1) << np.uint64(min(popcount(shift_right(first, shift) & second), 63))
        )
    for shift in range(1, second_span):
        total += np.float64(np.uint64(1) << np.uint64(popcount(shift_right(second, shift) & first)))
    return total


@inline
def _with_all(masks: Ints, spans: Ints, seed: int, mask: int) -> float:
    total = 0.0
    for other in range(len(masks)):
        total += _pair(mask, spans[seed], mask if other == seed else masks[other], spans[other])
    return total


@kernel
def _best_swap(masks: Ints, spans: Ints) -> bool:
    best, best_seed, best_mask = 0.0, -1, 0
    for seed in range(len(masks)):
        mask = masks[seed]
        before = _with_all(masks, spans, seed, mask)
        for i in range(spans[seed]):
            for j in range(i + 1, spans[seed]):
                if (mask >> i ^ mask >> j) & 1:
                    change = _with_all(masks, spans, seed, mask ^ 1 << i ^ 1 << j) - before
                    if change < best:
                        best, best_seed, best_mask = change, seed, mask ^ 1 << i ^ 1 << j
    if best_seed >= 0:
        masks[best_seed] = best_mask
    return best_seed >= 0
