"""Finding the transcripts of other genes that are near copies of a gene's coding sequence.

Short words from along the reading frame are looked up in the index. A paralog or pseudogene that is
90% identical has about one in eight of them, and an unrelated gene hardly ever has two.
"""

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
#: A hit is its word's number, and in so many lower bits its position in the corpus.
_POSITION_BITS = 38
#: This bounds the memory: a mammal's frames have millions of hits.
_FRAMES_AT_ONCE = 2048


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
    hits, found = _look_up(search, records, offsets.ravel(), spans), dict[int, list[NearCopy]]()
    firsts = np.arange(_FRAMES_AT_ONCE, len(records), _FRAMES_AT_ONCE) * _WORDS
    for some in np.split(hits, hits.searchsorted(firsts << _POSITION_BITS)):
        words, positions = some >> _POSITION_BITS, some & (1 << _POSITION_BITS) - 1
        others = corpus.records_at(positions)
        rows = np.flatnonzero((others < len(layout.ends)) | np.isin(others, list(transcripts)))
        rows = rows[_closest(words[rows], others[rows])]
        words, others = words[rows], others[rows]
        starts = offsets.ravel()[words] - positions[rows] + corpus.starts[others]
        for record, *copy in np.column_stack([records[words // _WORDS], others, starts]).tolist():
            found.setdefault(record, []).append(NearCopy(*copy))
    return found


def _closest(words: Ints, others: Ints) -> Ints:
    """Of some hits in order, the first on each of the records that have most of a frame's words.
    Each word counts once for a record."""
    keys, rows = np.unique((words // _WORDS << 32 | others) * _WORDS + words % _WORDS, True)
    _, firsts, shared = np.unique(keys // _WORDS, return_index=True, return_counts=True)
    firsts, shared = firsts[shared >= _LEAST_SHARED], shared[shared >= _LEAST_SHARED]
    rows = rows[firsts[np.lexsort((-shared, keys[firsts] // _WORDS >> 32))]]
    frames = words[rows] // _WORDS
    return np.asarray(rows[np.arange(len(rows)) - frames.searchsorted(frames) < _MOST_COPIES])


def _look_up(search: Search, records: Ints, offsets: Ints, spans: list[Span]) -> Ints:
    """The hits, in order."""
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
    return distinct(np.concatenate(found))


def _in_piece(indexed: IndexedPiece, task: tuple[Ints, Probes, Ownership]) -> Ints:
    numbers, words, ownership = task
    pattern = stretch_pattern(_WORD, _WORD)._replace(matches=_WORD)
    found = [
        numbers[probe_of(keys)] << _POSITION_BITS | start_of(keys) + indexed.piece.origin
        for keys in diagonal_keys(make_queries(words), indexed, ownership, pattern)
    ]
    return np.concatenate([NOTHING, *found])
