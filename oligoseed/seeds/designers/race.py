"""Comparing sets of spaced seeds on the same random alignments, far faster than exactly.

A block is 512 long Bernoulli strings side by side, one in each bit of a vector. Every window of
a string is an alignment, so a seed is tried once at each position and not once for each window.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Floats, Ints
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    leading_zeros,
    load,
    popcount,
    shift_right,
    signed,
    splat,
    store,
    trailing_zeros,
)
from oligoseed.seeds.sensitivity.sliced import UNROLL, hits_from

_PRECISION = 12


class _Track(NamedTuple):
    length: int
    #: The similarity times 2^`_PRECISION`.
    chance: int
    #: A row for each position.
    matches: Ints
    hit: Ints
    #: Rows a, b, c and the counter of eight SFC64 generators.
    random: Ints


def sample_sensitivities(
    sets: Sequence[Sequence[int]],
    length: int,
    similarity: float,
    blocks: int,
    rng: np.random.Generator,
) -> Floats:
    """Each set has the same number of masks, whose lowest bit is set."""
    masks = np.array([[signed(mask) for mask in sorted(masks)] for masks in sets])
    track = make_track(length, similarity, rng)
    counts = np.zeros((len(sets), WORD_LANES), np.int64)
    for done in range(0, blocks, 256):
        _race(track, masks, min(blocks - done, 256), counts)
    windows = len(track.matches) - 2 * UNROLL - length + 1
    shares: Floats = counts.sum(axis=1) / (blocks * windows * 64 * WORD_LANES)
    return shares


def make_track(length: int, similarity: float, rng: np.random.Generator) -> _Track:
    rows = max(320, 4 * length) + 2 * UNROLL
    chance = min(max(round(similarity * 2**_PRECISION), 1), 2**_PRECISION - 1)
    random = rng.integers(-(2**63), 2**63, (4, WORD_LANES))
    return _Track(length, chance, _aligned(rows), _aligned(rows), random)


def _aligned(rows: int) -> Ints:
    """No vector straddles two cache lines."""
    room = np.zeros((rows + 1) * WORD_LANES, np.int64)
    first = -room.ctypes.data % 64 // 8
    return room[first : first + rows * WORD_LANES].reshape(rows, WORD_LANES)


@kernel
def _race(track: _Track, masks: Ints, blocks: int, counts: Array) -> None:
    size = len(track.matches) - 2 * UNROLL
    for _ in range(blocks):
        _fill(track)
        for entrant in range(len(masks)):
            # From the shortest seed up: `hit[t]` says that a seed so far hits within `span` of t.
            track.hit[:, :] = 0
            span = 0
            for mask in masks[entrant]:
                own_span = 64 - leading_zeros(mask)
                _widen(track.hit, size, own_span - span if span else 0)
                _add_hits(track, mask, size - own_span + 1)
                span = own_span
            _widen(track.hit, size, track.length - span)
            total = load(counts, entrant)
            for t in range(size - track.length + 1):
                total = total + popcount(load(track.hit, t))
            store(counts, entrant, total)


@inline
def _fill(track: _Track) -> None:
    """Each binary digit of the chance, from the lowest, takes a fair bit with AND or OR."""
    random = track.random
    a, b, c, counter = load(random, 0), load(random, 1), load(random, 2), load(random, 3)
    for t in range(len(track.matches)):
        bits = splat(random, 0)
        for digit in range(trailing_zeros(track.chance), _PRECISION):
            fair, counter = a + b + counter, counter + 1
            a, b, c = b ^ shift_right(b, 11), c + (c << 3), ((c << 24) | shift_right(c, 40)) + fair
            bits = bits | fair if track.chance >> digit & 1 else bits & fair
        store(track.matches, t, bits)
    store(random, 0, a)
    store(random, 1, b)
    store(random, 2, c)
    store(random, 3, counter)


@inline
def _add_hits(track: _Track, mask: int, count: int) -> None:
    matches, hit = track.matches, track.hit
    for t in range(0, count, UNROLL):
        a, b, c, d = hits_from(matches, mask, t)
        store(hit, t, load(hit, t) | a)
        store(hit, t + 1, load(hit, t + 1) | b)
        store(hit, t + 2, load(hit, t + 2) | c)
        store(hit, t + 3, load(hit, t + 3) | d)


@inline
def _widen(hit: Ints, size: int, extra: int) -> None:
    """OR each row with the `extra` rows after it, by doubling."""
    covered = 1
    while covered <= extra:
        step = min(covered, extra + 1 - covered)
        for t in range(size - step):
            store(hit, t, load(hit, t) | load(hit, t + step))
        covered += step
