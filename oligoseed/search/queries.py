"""Probes of one length, in the form that a search compares with the corpus."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes, Ints
from oligoseed.binding.lanes import with_ends
from oligoseed.packed.corpus import Piece
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.packed.planes import matching_bits, pack
from oligoseed.runtime.jit import inline
from oligoseed.runtime.simd import popcount
from oligoseed.sequences.alphabet import AMBIGUOUS, choices_of, encode, reverse_complement_codes

#: The strands of the corpus on which a probe is sought, as bits.
FORWARD, REVERSE, BOTH = 1, 2, 3
#: Unknown bases before the first query and after each, so that no seed joins two.
LEAD = 64


class Probes(NamedTuple):
    #: A row for each probe, as it would be synthesised.
    codes: Codes
    owners: Ints
    strands: Ints
    #: As `codes`, but a bit for each base that a letter stands for. None if no probe is degenerate.
    choices: Codes | None = None
    #: As from `Criteria.allowances`, which the search fills in. None stands for zeros.
    allowances: Ints | None = None

    def take(self, rows: slice | Ints) -> "Probes":
        return Probes(*(None if column is None else column[rows] for column in self))  # type: ignore[arg-type]


def spelled_probes(texts: list[str], owners: Ints, strands: Ints) -> Probes:
    """From one or more texts of one length."""
    letters = "".join(texts)
    codes = encode(letters).reshape(len(texts), -1)
    choices = choices_of(letters).reshape(codes.shape) if (codes == AMBIGUOUS).any() else None
    return Probes(codes, owners, strands, choices)


def readings(probes: Probes) -> tuple[Probes, Ints]:
    """Each way to read the ambiguity codes as a probe of its own, and the probe that it reads."""
    if probes.choices is None:
        return probes, np.arange(len(probes.codes))
    choices, origins = probes.choices, np.arange(len(probes.codes))
    for column in np.flatnonzero((probes.codes == AMBIGUOUS).any(axis=0)).tolist():
        rows, bases = np.nonzero(choices[:, column, None] >> np.arange(4) & 1)
        choices, origins = choices[rows], origins[rows]
        choices[:, column] = 1 << bases
    codes = np.bitwise_count(choices - np.uint8(1))
    return probes.take(origins)._replace(codes=codes, choices=None), origins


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
    allowances: Ints


def make_queries(probes: Probes) -> Queries:
    length = probes.codes.shape[1]
    tags, stride = _tags(probes), 1 << (length + LEAD - 1).bit_length()
    codes = np.full(LEAD + len(tags) * stride, AMBIGUOUS, np.uint8)
    codes[LEAD:].reshape(-1, stride)[:, :length] = _query_codes(probes)
    allowances = 0 * probes.owners if probes.allowances is None else probes.allowances
    return Queries(
        pack(codes), length, stride, tags, probes.owners, with_ends(probes.codes), allowances
    )


def _query_codes(probes: Probes) -> Codes:
    both = np.stack([probes.codes, reverse_complement_codes(probes.codes)], axis=1)
    return np.take(both.reshape(-1, probes.codes.shape[1]), _tags(probes), axis=0)


def _tags(probes: Probes) -> Ints:
    return np.flatnonzero(np.column_stack([probes.strands & FORWARD, probes.strands & REVERSE]))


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
