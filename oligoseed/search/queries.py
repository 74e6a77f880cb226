"""Probes of one length, in the form that a search compares with the corpus."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes, Ints
from oligoseed._jit import inline
from oligoseed._simd import popcount
from oligoseed.binding.lanes import with_ends
from oligoseed.sequences.alphabet import AMBIGUOUS, reverse_complement_codes
from oligoseed.sequences.corpus import Piece
from oligoseed.sequences.ownership import Ownership, own_bits
from oligoseed.sequences.planes import matching_bits, pack

#: The strands of the corpus on which a probe is sought, as bits.
FORWARD, REVERSE, BOTH = 1, 2, 3
#: Unknown bases before the first query and after each, so that no seed joins two.
LEAD = 64


class Probes(NamedTuple):
    #: A row for each probe, as it would be synthesised.
    codes: Codes
    owners: Ints
    strands: Ints

    def take(self, rows: slice | Ints) -> "Probes":
        return Probes(self.codes[rows], self.owners[rows], self.strands[rows])


class Queries(NamedTuple):
    """A query is a probe or its reverse complement, to compare with the corpus as it reads.

    Query q lies in `planes` from `LEAD + q * stride`.
    """

    planes: Ints
    length: int
    stride: int
    #: For each query: twice its probe's number, plus 1 if it is the reverse complement.
    tags: Ints
    #: For each probe.
    owners: Ints
    with_ends: Codes


def make_queries(probes: Probes) -> Queries:
    length = probes.codes.shape[1]
    tags = np.flatnonzero(np.column_stack([probes.strands & FORWARD, probes.strands & REVERSE]))
    stride = 1 << (length + LEAD - 1).bit_length()
    codes = np.full(LEAD + len(tags) * stride, AMBIGUOUS, np.uint8)
    both = np.stack([probes.codes, reverse_complement_codes(probes.codes)], axis=1)
    codes[LEAD:].reshape(-1, stride)[:, :length] = both.reshape(-1, length)[tags]
    return Queries(pack(codes), length, stride, tags, probes.owners, with_ends(probes.codes))


@inline
def count_matches(
    queries: Queries, query: int, piece: Piece, start: int, ownership: Ownership
) -> int:
    """With the query's first base on position `start` of the piece's planes."""
    owner, matches = queries.owners[queries.tags[query] >> 1], 0
    for offset in range(0, queries.length, 64):
        at = LEAD + query * queries.stride + offset
        same = matching_bits(queries.planes, at, piece.planes, start + offset)
        matches += popcount(same & ~own_bits(ownership, owner, piece.origin + start + offset))
    return matches
