"""A spaced seed, and the places in a probe at which to look it up, that cannot miss a match.

If a probe is cut into segments, one of them has no more than its share of the mismatches. A seed
that repeats a block is lossless within that segment: `111*111*11` reads past any one mismatch at
one of four consecutive offsets, and a repeat of `111*1**` past any two at one of seven.
"""

from typing import NamedTuple

from oligoseed.seeds.seed import Seed

#: Each block, with the mismatches that it reads past.
_BLOCKS = (("1", 0), ("1*", 1), ("11*", 1), ("111*", 1), ("1111*", 1), ("111*1**", 2))
_LONGEST_SPAN = 32
#: A look-up takes as long as so many chance hits.
_LOOKUP_COST = 8


class Lookups(NamedTuple):
    seed: Seed
    offsets: tuple[int, ...]


def lossless_lookups(length: int, mismatches: int, positions: int) -> Lookups:
    """The quickest for an index of so many positions."""

    def cost(lookups: Lookups) -> float:
        return float(len(lookups.offsets) * (_LOOKUP_COST + positions / 4**lookups.seed.weight))

    return min(all_lookups(length, mismatches), key=cost)


def all_lookups(length: int, mismatches: int) -> list[Lookups]:
    """One for each block that fits."""
    found = []
    for block, tolerated in _BLOCKS:
        size = length // (count := mismatches // (tolerated + 1) + 1)
        if (span := min(size - len(block) + 1, _LONGEST_SPAN)) > 0:
            offsets = (
                first + at for first in range(0, count * size, size) for at in range(len(block))
            )
            found.append(Lookups(Seed((block * span)[:span].rstrip("*")), tuple(offsets)))
    return found
