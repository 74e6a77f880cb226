"""The screen's seeds: the shortest words of a probe that would make a strong helix.

A duplex past the energy limit nearly always has a helix that gives a good share of its energy. Such
a helix takes only six bases where they are G and C, and up to twelve where they are A and T. Words
of A and T are the commonest in most genomes, so this finds more for its work than any one length. A
helix of more than nine bases is sought by its last nine.
"""

import numpy as np

from oligoseed._arrays import Array, Floats, Ints
from oligoseed.packed.planes import marks_of
from oligoseed.runtime.jit import inline, kernel
from oligoseed.search.index.buckets import sort_positions
from oligoseed.search.index.word_keys import KEY_BITS, SHORT_WORD, add_keys
from oligoseed.search.plan import Plan
from oligoseed.search.queries import LEAD, Queries
from oligoseed.seeds.seed import Seed
from oligoseed.settings import tuning

_SHORTEST_WORD, _LONGEST_HELIX = 6, 12
#: Gapped identity can be screened only by words that are short whatever their energy.
_WORD_FOR_GAPS = 7


#: A word of a query is its first bucket times 2^32, plus its details. There are as many buckets
#: as words of `SHORT_WORD` bases.
BUCKET_BITS = 2 * SHORT_WORD
#: The details of a word, from the highest bit: its query; 7 bits for where the bases of its bucket
#: start in that, plus `BEFORE`; 3 for how many of those lie before the word; and 3 for how many
#: more would have to match for the query's word before it to hit too, or 0.
QUERY_SHIFT, BEFORE = 13, SHORT_WORD - _SHORTEST_WORD


def helix_words(rows: Array, limits: Floats, plan: Plan, unit: float) -> Ints:
    """In order. `rows[query, base]` starts with the base's code and the gain of its stack, in
    `unit`s. Each query has its own energy limit."""
    longest = _WORD_FOR_GAPS if plan.screens_gaps else _LONGEST_HELIX
    needed = (-tuning.HELIX_SHARE * limits - tuning.HELIX_LESS) / unit
    words = np.empty(rows.shape[0] * rows.shape[1], np.int64)
    return np.sort(words[: _list_helices(rows, needed, longest, words)])


def seed_words(queries: Queries, seed: Seed) -> Ints:
    """In order, for a seed of the user's at every position."""
    starts = LEAD + np.arange(len(queries.tags)) * queries.stride
    size = 64 * (len(queries.planes) - 2)
    wanted = marks_of(np.column_stack([starts, starts + queries.length]), size)
    ours = sort_positions(queries.planes, wanted, (0, size), seed, bits=BUCKET_BITS)
    query, offset = np.divmod(
        ours.positions[: ours.starts[-1]].astype(np.int64) - LEAD, queries.stride
    )
    buckets = np.repeat(np.arange(1 << BUCKET_BITS), np.diff(ours.starts))
    return np.asarray(buckets << 32 | query << QUERY_SHIFT | offset + BEFORE << 6)


@kernel
def add_words(words: Ints, keys: Ints) -> None:
    """Their keys, to a table as from `no_keys`."""
    for word in words:
        first, count = keys_of(word)
        add_keys(keys, first, count)


@inline
def keys_of(word: int) -> tuple[int, int]:
    """The first, and their number."""
    finer = KEY_BITS - BUCKET_BITS
    return word >> 32 << finer, 1 << finer + 2 * (word >> 3 & 7)


@kernel
def _list_helices(rows: Array, needs: Floats, longest: int, words: Ints) -> int:
    """A helix that holds another's word needs none of its own."""
    count = 0
    for query, needed in enumerate(needs):
        bases, bucket, previous = rows[query], 0, -1
        for last in range(len(bases)):
            bucket = bucket >> 2 | int(bases[last, 0]) << 2 * SHORT_WORD - 2
            first, gain = last, 0
            while first > 0 and last - first + 1 < longest:
                if gain >= needed and last - first + 1 >= _SHORTEST_WORD:
                    break
                first, gain = first - 1, gain + bases[first, 1]
            size = last - first + 1
            if first > previous and (
                size == longest or (gain >= needed and size >= _SHORTEST_WORD)
            ):
                first, free = max(first, last - SHORT_WORD + 1), max(SHORT_WORD - size, 0)
                back = (first - previous) * (previous >= 0)
                start, place = bucket >> 2 * free << 2 * free, last - SHORT_WORD + 1 + BEFORE
                words[count] = start << 32 | query << QUERY_SHIFT | place << 6 | free << 3 | back
                count, previous = count + 1, first
    return count
