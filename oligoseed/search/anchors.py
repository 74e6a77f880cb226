"""Exact matches between evenly spaced words of the targets and a genome."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.packed.corpus import Corpus, Piece
from oligoseed.packed.targets import Targets
from oligoseed.runtime.jit import kernel
from oligoseed.runtime.parallel import Workers
from oligoseed.search.index import POSITION_MASK
from oligoseed.search.words import hash_filter, piece_keys, same_word, word_keys

WORD, _STEP = 24, 16
#: A word with more copies than this says little about where its record lies.
_MOST_COPIES = 48
_SHARES = 4


class _Sample(NamedTuple):
    planes: Ints
    keys: Ints
    bits: Ints


def find_anchors(targets: Targets, corpus: Corpus, start: int, workers: Workers) -> Ints:
    """Rows of layout position, corpus position from `start` on, and 1 for the reverse strand."""
    size = targets.layout.size

    def sampled(share: int) -> Ints:
        keys = word_keys(targets.planes, 0, size, WORD, True, (share, _SHARES))
        return np.compress(keys % _STEP == 0, keys)

    keys = np.sort(np.concatenate(list(workers.map(sampled, range(_SHARES)))))
    sample = _Sample(targets.planes, keys, hash_filter(keys))
    copies, found = np.zeros(size // _STEP + 1, np.int32), []
    cuts = corpus.cuts(start)
    results = workers.spread(_in_piece, corpus.pieces(cuts, start=start), sample)
    for anchors in workers.track("Finding the targets' loci", results, len(cuts)):
        np.add.at(copies, anchors[:, 0] // _STEP, 1)
        found.append(anchors[copies[anchors[:, 0] // _STEP] <= _MOST_COPIES])
    anchors = np.concatenate(found)
    return np.compress(copies[anchors[:, 0] // _STEP] <= _MOST_COPIES, anchors, axis=0)


def _in_piece(piece: Piece, sample: _Sample) -> Ints:
    others = piece_keys(piece, WORD, True, (0, 1), sample.bits)
    anchors = np.empty((_pair(sample, piece, others, np.empty((0, 3), np.int64)), 3), np.int64)
    _pair(sample, piece, others, anchors)
    return anchors


@kernel
def _pair(sample: _Sample, piece: Piece, others: Ints, anchors: Ints) -> int:
    """Merge two sorted lists of keys. Counts the anchors, and writes those that have room."""
    count = first = 0
    for key in sample.keys:
        while first < len(others) and others[first] >> 32 < key >> 32:
            first += 1
        last = first + _MOST_COPIES
        if last < len(others) and others[last] >> 32 == key >> 32:
            continue
        for i in range(first, len(others)):
            if others[i] >> 32 != key >> 32:
                break
            at, other = key & POSITION_MASK, others[i] & POSITION_MASK
            if same_word(sample.planes, at, piece.planes, other, WORD, True):
                if count < len(anchors):
                    forward = same_word(sample.planes, at, piece.planes, other, WORD, False)
                    anchors[count, 0], anchors[count, 1] = at, piece.origin + other
                    anchors[count, 2] = not forward
                count += 1
    return count
