"""The screen's seeds: the shortest words of a probe that would make a strong helix.

A duplex past the energy limit nearly always has a helix that gives a good share of its energy. Such
a helix takes only six bases where they are G and C, and up to twelve where they are A and T. Words
of A and T are the commonest in most genomes, so this finds more for its work than any one length. A
helix of more than nine bases is sought by its last nine.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Floats, Ints
from oligoseed.binding.nearest_neighbours import energy_tables
from oligoseed.packed.planes import marks_of
from oligoseed.runtime.jit import kernel
from oligoseed.search.buckets import SORTED_WORD, sort_positions
from oligoseed.search.index import sort_hits
from oligoseed.search.plan import Plan
from oligoseed.search.queries import LEAD, Queries
from oligoseed.seeds.seed import Seed

#: A helix is strong if its stacks give this share of the energy limit, less so many kcal/mol.
HELIX_SHARE, HELIX_LESS = 0.35, 2.0
_SHORTEST_WORD, _LONGEST_HELIX = 6, 12
#: Gapped identity can be screened only by words that are short whatever their energy.
_WORD_FOR_GAPS = 7


class Words(NamedTuple):
    """Each row is a word of a query. They are in order of their first buckets."""

    #: The word's first bucket times 2^32, plus its details.
    rows: Ints
    #: For each bucket, 1 if a word has it.
    kept: Array


#: The details of a word, from the highest bit: its query; 7 bits for where the bases of its bucket
#: start in that, plus `BEFORE`; 3 for how many of those lie before the word; and 3 for how many
#: more would have to match for the query's word before it to hit too, or 0.
QUERY_SHIFT, BEFORE = 13, SORTED_WORD - _SHORTEST_WORD


def stack_gains(probes: Codes) -> Floats:
    """In kcal/mol, for the stack that ends at each base."""
    table = np.maximum(energy_tables().stack / -100, 0)
    gains = np.zeros(probes.shape)
    gains[:, 1:] = table[probes[:, :-1], probes[:, 1:]]
    return gains


def helix_words(rows: Array, live: Ints, limits: Floats, plan: Plan, unit: float) -> Words:
    """`rows[query, base]` starts with the base's code and the gain of its stack, in `unit`s. Each
    live query has its own energy limit."""
    longest = _WORD_FOR_GAPS if plan.screens_gaps else _LONGEST_HELIX
    needed = (-HELIX_SHARE * limits - HELIX_LESS) / unit
    words = Words(np.empty(len(live) * rows.shape[1], np.int64), np.zeros(4**SORTED_WORD, np.uint8))
    found = words.rows[: _list_helices(rows, live, needed, longest, words)]
    return words._replace(rows=sort_hits(found, 2 * SORTED_WORD, 0)[0])


def seed_words(queries: Queries, live: Ints, seed: Seed) -> Words:
    """For a seed of the user's, at every position."""
    starts, size = LEAD + live * queries.stride, 64 * (len(queries.planes) - 2)
    wanted = marks_of(np.column_stack([starts, starts + queries.length]), size)
    ours = sort_positions(queries.planes, wanted, (0, size), seed)
    counts = np.diff(ours.starts)
    query, offset = np.divmod(ours.positions.astype(np.int64) - LEAD, queries.stride)
    buckets = np.repeat(np.arange(len(counts)), counts)
    rows = buckets << 32 | query << QUERY_SHIFT | offset + BEFORE << 6
    return Words(rows, (counts > 0).view(np.uint8))


@kernel
def _list_helices(rows: Array, live: Ints, needs: Floats, longest: int, words: Words) -> int:
    """A helix that holds another's word needs none of its own."""
    count = 0
    for row, query in enumerate(live):
        needed = needs[row]
        bases, bucket, previous = rows[query], 0, -1
        for last in range(len(bases)):
            bucket = bucket >> 2 | int(bases[last, 0]) << 2 * SORTED_WORD - 2
            first, gain = last, 0
            while first > 0 and last - first + 1 < longest:
                if gain >= needed and last - first + 1 >= _SHORTEST_WORD:
                    break
                first, gain = first - 1, gain + bases[first, 1]
            size = last - first + 1
            if first > previous and (
                size == longest or (gain >= needed and size >= _SHORTEST_WORD)
            ):
                first, free = max(first, last - SORTED_WORD + 1), max(SORTED_WORD - size, 0)
                back = (first - previous) * (previous >= 0)
                start, place = bucket >> 2 * free << 2 * free, last - SORTED_WORD + 1 + BEFORE
                words.rows[count] = (
                    start << 32 | query << QUERY_SHIFT | place << 6 | free << 3 | back
                )
                words.kept[start : start + (1 << 2 * free)] = 1
                count, previous = count + 1, first
    return count
