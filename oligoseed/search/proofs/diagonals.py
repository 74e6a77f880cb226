"""Sites that are judged on one diagonal: for stretches, identity without gaps, and paralogs.

Each search names words of which every wanted site must hold one, and a quick test of the bases
around a hit. If the mismatches of a site are spread over several segments of the probe, one segment
has no more than its share. So that segment is looked up with all such substitutions.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.binding.criteria import Pair
from oligoseed.packed.corpus import Piece
from oligoseed.packed.ownership import Ownership
from oligoseed.packed.planes import low_bits
from oligoseed.runtime.jit import kernel
from oligoseed.runtime.simd import WORD_LANES, lane_bits, load, popcount, signed, trailing_zeros
from oligoseed.search.index.lookup import (
    KEYS_AT_ONCE,
    VARIANT,
    Lookup,
    QueryWords,
    is_word,
    keys_by_lookup,
    mismatches,
    next_hits,
    runs_of,
    site_of,
)
from oligoseed.search.index.store import IndexedPiece
from oligoseed.search.index.word_keys import WORD
from oligoseed.search.queries import Queries, count_matches
from oligoseed.seeds.seed import Seed

#: A look-up takes as long as so many hits.
_LOOKUP_COST = 3
#: The 64 bases that are tested start so far before a hit.
_LEAD = 24
#: A longer run is found by a part, which fits those bases around any hit in it.
_LONGEST_RUN = 32


class Pattern(NamedTuple):
    #: Each word that is looked up: its offset in the probe, its size, and the bits to flip.
    words: tuple[tuple[int, int, int], ...]
    #: A hit needs so many matches on its diagonal, which are not the probe's own bases.
    matches: int = 1
    #: Among the 64 bases around it, it needs so many stacks, which are pairs of adjacent matches,
    #: and so many matches in a row.
    stacks: int = 0
    run: int = 1
    seed: Seed | None = None
    #: If not 0, the first test counts the mismatches of only so many of a query's first bases.
    part: int = 0


class _Limits(NamedTuple):
    matches: int
    stacks: int
    run: int
    mismatches: int


def stretch_pattern(length: int, run: int) -> Pattern:
    """Finds every site that shares a `run` of so many bases with a probe."""
    run = min(run, _LONGEST_RUN)
    return Pattern(_in_each_run(length, run, 0), run=run)


def stretch1_pattern(length: int, run: int) -> Pattern:
    """Likewise for a run with one mismatch, which takes two of its stacks."""
    run = min(run, _LONGEST_RUN)
    return Pattern(_in_each_run(length, run, 1), stacks=run - 3)


def related_pattern(length: int, seed: Seed, stacks: int) -> Pattern:
    """Finds the sites that a spaced seed hits, and that have so many stacks."""
    words = tuple((offset, seed.span, 0) for offset in range(length - seed.span + 1))
    return Pattern(words, stacks=stacks, seed=seed)


@functools.lru_cache(maxsize=256)
def identity_pattern(length: int, mismatches: int, position_bits: int) -> Pattern:
    """Finds just the sites with at most so many mismatches. The segments are those that take the
    least time among about 2 ** `position_bits` positions."""

    def shares(count: int) -> list[int]:
        """One more mismatch than these in every segment would be too many in all."""
        return [(mismatches + 1 + i) // count - 1 for i in range(count)]

    def cost(cut: tuple[int, int]) -> float:
        count, size = cut
        words = sum(math.comb(size, n) * 3**n for most in shares(count) for n in range(most + 1))
        return float(words * (_LOOKUP_COST + 2.0 ** (position_bits - 2 * size)))

    cuts = itertools.product(range(1, mismatches + 2), range(1, WORD + 1))
    count, size = min(
        ((n, size) for n, size in cuts if n * size <= length and max(shares(n)) < size), key=cost
    )
    segments = [(i * (length // count), most) for i, most in enumerate(shares(count))]
    return Pattern(_substituted(segments, size), matches=length - mismatches)


def arm_pattern(pair: Pair, position_bits: int) -> Pattern:
    """Finds the sites at which a query's first arm binds, wherever its second would lie."""
    return identity_pattern(pair.arm, pair.mismatches, position_bits)._replace(part=pair.arm)


def _in_each_run(length: int, run: int, most: int) -> tuple[tuple[int, int, int], ...]:
    """Words of which any run with up to so many mismatches holds one."""
    size = min(run, WORD)
    offsets = range(run - size, length - size + 1, run - size + 1)
    return _substituted([(offset, most) for offset in offsets], size)


def _substituted(segments: list[tuple[int, int]], size: int) -> tuple[tuple[int, int, int], ...]:
    """The words for segments of one size, each given as its offset and its most mismatches."""
    return tuple(
        (offset, size, flips) for offset, most in segments for flips in substitutions(size, most)
    )


@functools.cache
def substitutions(size: int, most: int) -> list[int]:
    """Each way to change up to so many bases of a word, as the bits to flip in its codes."""
    return [
        sum(flip << 2 * at for flip, at in zip(flips, places, strict=True))
        for count in range(most + 1)
        for places in itertools.combinations(range(size), count)
        for flips in itertools.product((1, 2, 3), repeat=count)
    ]


def diagonal_keys(
    queries: Queries, indexed: IndexedPiece, ownership: Ownership, pattern: Pattern
) -> Iterator[Ints]:
    """Batches of keys, as in `search.keys`."""
    part = pattern.part or queries.length
    limits = _Limits(pattern.matches, pattern.stacks, pattern.run, part - pattern.matches)

    def follow_up(lookup: Lookup, source: QueryWords, found: Ints) -> int:
        return _test_hits(lookup, source, indexed.piece, ownership, limits, found)

    return keys_by_lookup(
        queries, _variants_of(pattern.words, part), indexed, pattern.seed, follow_up
    )


@functools.lru_cache(maxsize=256)
def _variants_of(words: tuple[tuple[int, int, int], ...], part: int) -> Array:
    """A variant's details mark the bases of the query that count."""
    counted = (1 << part) - 1 << _LEAD
    rows = [
        (offset, size, 0, 0, 0, flips, offset - _LEAD, -_LEAD, signed(counted >> offset))
        for offset, size, flips in words
    ]
    return np.array(rows, VARIANT)


@kernel
def _test_hits(
    lookup: Lookup,
    source: QueryWords,
    piece: Piece,
    ownership: Ownership,
    limits: _Limits,
    found: Ints,
) -> int:
    """In the first test an unknown base of the corpus reads as A, which only lets more through."""
    count, queries = 0, source.queries
    while lookup.cursor[0] < len(lookup.words) and count < KEYS_AT_ONCE:
        hits = next_hits(lookup)
        for first in range(0, hits, WORD_LANES):
            known = load(lookup.hits.details, first)
            wrong = mismatches(lookup, first) & known
            same = known ^ wrong
            close = low_bits(hits - first) & ~lane_bits(runs_of(same, limits.run) == 0)
            close &= lane_bits(popcount(same & same << 1) >= limits.stacks)
            close &= lane_bits(popcount(wrong) <= limits.mismatches)
            while close:
                place, close = lookup.hits.places[first + trailing_zeros(close)], close & close - 1
                if is_word(lookup, source, place):
                    query, start = site_of(lookup, source, place)
                    found[count] = queries.tags[query] << 32 | start
                    count += (
                        count_matches(queries, query, piece, start, ownership) >= limits.matches
                    )
    return count
