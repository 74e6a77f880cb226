"""Which words of some sequences also occur in a part of the corpus that is not their own.

This clears away most hopeless windows at once. It can only downgrade windows. No proof rests on it:
the search tests each pick's stretches again.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Flags, Ints
from oligoseed.packed.layout import Layout
from oligoseed.packed.ownership import Span
from oligoseed.packed.planes import marks_from
from oligoseed.runtime.jit import kernel
from oligoseed.search.off_targets import Search
from oligoseed.search.words_in_piece import PackedSequences, WordQuery, WordsTask, words_in_piece

LONGEST_SHARED_WORD, MOST_COUNTED = 64, 250
#: A blocking record is kept for one in so many positions.
BLOCKER_STEP = 16


class SharedWords(NamedTuple):
    #: For each position, how many other targets and background records hold the word there.
    counts: Codes
    #: For each `BLOCKER_STEP` positions, 1 more than the first record of the corpus that shares a
    #: word there; otherwise 0.
    blocking_records: Array


#: For each piece of the backgrounds: rows of the type `FOUND` for each query, and the piece's
#: outer holders.
WordsInBackgrounds = list[tuple[list[Array], Span]]


def find_shared_words(
    sequences: tuple[Layout, Ints],
    queries: list[WordQuery],
    search: Search,
    both_strands: bool,
    known: WordsInBackgrounds | None = None,
) -> list[SharedWords]:
    """For packed sequences whose owners are those of the search. One answer for each query. The
    backgrounds may be `known` from the same queries for these words and more."""
    size = sequences[0].size
    answers = [
        SharedWords(np.zeros(size, np.uint8), np.zeros(size // BLOCKER_STEP, np.int32))
        for _ in queries
    ]
    last_holders = [np.zeros(size * (query.most > 1), np.int32) for query in queries]

    def add(results: Iterable[tuple[list[Array], Span]]) -> None:
        for found, outer in results:
            for rows, query, answer, last in zip(
                found, queries, answers, last_holders, strict=True
            ):
                _add(rows, outer, query, answer, last)

    corpus = search.corpus
    add(words_in(corpus.target_span, sequences, queries, search, both_strands))
    if known is None and corpus.background_span[0] < corpus.size:
        # A word that has enough holders is not sought again.
        rest = [
            query._replace(wanted=_without(query.wanted, answer.counts >= query.most))
            for query, answer in zip(queries, answers, strict=True)
        ]
        add(words_in(corpus.background_span, sequences, rest, search, both_strands))
    add(known or ())
    return answers


def _without(marks: Ints, flags: Flags) -> Ints:
    return np.asarray(marks & ~np.resize(marks_from(flags), len(marks)))


def words_in(
    span: Span,
    sequences: tuple[Layout, Ints],
    queries: list[WordQuery],
    search: Search,
    both_strands: bool,
) -> Iterator[tuple[list[Array], Span]]:
    """What each piece of the targets or of the backgrounds holds."""
    if not queries or span[0] == span[1]:
        return
    corpus = search.corpus
    owners, first = corpus.targets.layout.owners, len(corpus.targets.names)
    holders = np.append(owners, np.arange(first, first + len(corpus.names) - len(owners)))
    ours = PackedSequences(*sequences, search.ownership, 1 + both_strands)
    task = WordsTask(ours, queries, corpus.ends[:-1], holders)
    yield from search.on_pieces(words_in_piece, span, [task], "Comparing with all other sequences")


@kernel
def _add(
    found: Array, outer: Span, query: WordQuery, shared: SharedWords, last_holders: Array
) -> None:
    """For the pieces in order. A holder that reaches over from an earlier piece counts once."""
    for i in range(len(found)):
        row = found[i]
        at, count = np.int64(row["position"]), np.int64(row["holders"])
        if not query.wanted[at >> 6] >> (at & 63) & 1:
            continue
        if row["in_first"] and len(last_holders):
            count -= last_holders[at] == outer[0] + 1 and count < query.most
        if row["in_last"] and len(last_holders):
            last_holders[at] = outer[1] + 1
        shared.counts[at] = min(shared.counts[at] + count, query.most)
        blocked = shared.blocking_records[at // BLOCKER_STEP]
        shared.blocking_records[at // BLOCKER_STEP] = min(blocked or 1 << 30, row["record"] + 1)
