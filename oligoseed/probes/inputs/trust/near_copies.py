"""Finding the transcripts of other genes that are near copies of a gene's coding sequence.

Short words from along the reading frame are looked up in the index. A paralog or pseudogene that is
90% identical has about one in eight of them, and an unrelated gene hardly ever has two.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Ints, distinct
from oligoseed.packed.ownership import Ownership, Span
from oligoseed.packed.planes import codes_at
from oligoseed.probes.inputs.trust.frames import Frames
from oligoseed.search.index.store import IndexedPiece
from oligoseed.search.keys import probe_of, start_of
from oligoseed.search.off_targets import Search
from oligoseed.search.proofs.diagonals import diagonal_keys, stretch_pattern
from oligoseed.search.queries import FORWARD, Probes, make_queries
from oligoseed.sequences.alphabet import AMBIGUOUS

#: The size of a word, the words of one frame, and how many of them a near copy has.
_WORD, _WORDS, _LEAST_SHARED = 20, 32, 2
#: So many of a gene's near copies are kept: those with the most words.
_MOST_COPIES = 16


class NearCopy(NamedTuple):
    #: A record of the corpus.
    record: int
    #: Where that starts, if it is aligned with the gene's record by their first shared word.
    start: int


def find_near_copies(
    search: Search,
    records: Ints,
    frames: Frames,
    transcripts: Collection[int],
    among_targets: bool = True,
) -> dict[int, list[NearCopy]]:
    """For each of some coding records that has any. `transcripts` are the records of the
    backgrounds that count, beside the targets'."""
    corpus, layout = search.corpus, search.corpus.targets.layout
    room = (frames.stops - frames.starts - _WORD)[records]
    records, room = records[room >= _WORDS], room[room >= _WORDS]
    offsets = frames.starts[records, None] + room[:, None] * np.arange(_WORDS) // (_WORDS - 1)
    spans = [corpus.target_span] if among_targets else []
    if transcripts:
        spans.append(corpus.background_span)
    words, positions = _look_up(search, records, offsets.ravel(), spans)
    others = corpus.records_at(positions)
    counted = (others < len(layout.ends)) | np.isin(others, list(transcripts))
    words, positions, others = words[counted], positions[counted], others[counted]
    # Each word counts once for a record. The first row of a pair has its first word.
    keys, rows = np.unique((words // _WORDS << 32 | others) * _WORDS + words % _WORDS, True)
    _, firsts, shared = np.unique(keys // _WORDS, return_index=True, return_counts=True)
    firsts, shared = firsts[shared >= _LEAST_SHARED], shared[shared >= _LEAST_SHARED]
    rows = rows[firsts[np.lexsort((-shared, keys[firsts] // _WORDS >> 32))]]
    frames_of = words[rows] // _WORDS
    rows = rows[np.arange(len(rows)) - frames_of.searchsorted(frames_of) < _MOST_COPIES]
    starts = offsets.ravel()[words[rows]] - positions[rows] + corpus.starts[others[rows]]
    found = defaultdict[int, list[NearCopy]](list)
    for record, other, start in np.column_stack(
        [records[words[rows] // _WORDS], others[rows], starts]
    ).tolist():
        found[record].append(NearCopy(other, start))
    return dict(found)


def _look_up(search: Search, records: Ints, offsets: Ints, spans: list[Span]) -> tuple[Ints, Ints]:
    """Pairs of a word's number and a position of the corpus that has it, in order."""
    targets, size = search.corpus.targets, search.workers.tuning.probes_at_once
    records = np.repeat(records, _WORDS)
    codes = codes_at(targets.planes, targets.layout.starts[records] + offsets, _WORD)
    words = Probes(codes, targets.layout.owners[records], np.full(len(records), FORWARD))
    known = np.flatnonzero((codes != AMBIGUOUS).all(axis=1))
    tasks = [
        (rows, words.take(rows), search.ownership)
        for rows in (known[first : first + size] for first in range(0, len(known), size))
    ]
    found = [NOTHING]
    for span in spans if tasks else ():
        found += search.on_pieces(_in_piece, span, tasks, "Finding near copies")
    keys = distinct(np.concatenate(found))
    return keys >> 38, keys & (1 << 38) - 1


def _in_piece(indexed: IndexedPiece, task: tuple[Ints, Probes, Ownership]) -> Ints:
    """For each hit, its word's number times 2^38 plus its position."""
    numbers, words, ownership = task
    pattern = stretch_pattern(_WORD, _WORD)._replace(matches=_WORD)
    found = [
        numbers[probe_of(keys)] << 38 | start_of(keys) + indexed.piece.origin
        for keys in diagonal_keys(make_queries(words), indexed, ownership, pattern)
    ]
    return np.concatenate([NOTHING, *found])
