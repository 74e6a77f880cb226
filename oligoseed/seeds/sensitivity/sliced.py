"""Trying a spaced seed on 512 alignments at once, each in one bit of a vector."""

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.runtime.jit import inline
from oligoseed.runtime.simd import Vector, load, splat, trailing_zeros

#: The positions that `hits_from` tries together.
UNROLL = 4


@inline
def hits_from(matches: Ints, mask: int, first: int) -> tuple[Vector, Vector, Vector, Vector]:
    """`matches` has a row for each position, and `mask` a bit for each 1 of the seed."""
    a = b = c = d = splat(matches, -1)
    while mask:
        at = first + trailing_zeros(mask)
        mask = int(np.int64(np.uint64(mask) & np.uint64(mask) - np.uint64(1)))
        a, b = a & load(matches, at), b & load(matches, at + 1)
        c, d = c & load(matches, at + 2), d & load(matches, at + 3)
    return a, b, c, d
