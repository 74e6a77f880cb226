"""Which words of the targets also occur in a sequence that is not their own.

This clears away most hopeless windows at once. It decides nothing about the probes that are
reported: the search proves their stretches again.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed._jit import inline, kernel
from oligoseed.search.index import POSITION_MASK
from oligoseed.search.off_targets import Search
from oligoseed.search.words import hash_filter, same_word, sorted_within, word_keys
from oligoseed.sequences.corpus import MARGIN, Piece
from oligoseed.sequences.layout import PADDING, Layout, record_at
from oligoseed.sequences.ownership import Ownership, own_bits
from oligoseed.sequences.planes import low_bits
from oligoseed.sequences.targets import Targets

_KEYS_AT_ONCE, _MOST_SHARES = 1 << 22, 32


class _Words(NamedTuple):
    """The targets' words of one size."""

    planes: Ints
    layout: Layout
    ownership: Ownership
    size: int
    either_strand: bool

    def keys(self, share: tuple[int, int]) -> Ints:
        stop = int(self.layout.ends[-1]) // 64 * 64 + 64
        return word_keys(self.planes, 0, stop, self.size, self.either_strand, share)


def find_shared_words(targets: Targets, search: Search, size: int, either_strand: bool) -> Array:
    """For each position of the targets: 0, or the block of the corpus that shares its word.

    Block b is the `PADDING` positions from `b * PADDING`, which lie on one record at most.
    """
    workers, corpus, bases = search.workers, search.corpus, len(targets.layout.codes)
    layout = targets.layout._replace(codes=targets.layout.codes[:0])
    words = _Words(targets.planes, layout, search.ownership, size, either_strand)
    shares = min(1 << max((bases // _KEYS_AT_ONCE).bit_length(), 1), _MOST_SHARES)
    blockers = np.zeros(bases, np.uint32)
    # The targets may be other sequences than those that lead the corpus.
    start = corpus.background_start if targets is corpus.targets else 0
    if start:
        found = workers.map(_among_targets, [(i, shares) for i in range(shares)], words)
        for positions, blocks in workers.track("Comparing targets", found, shares):
            blockers[positions] = blocks
    if cuts := corpus.cuts(start):
        keys = np.sort(words.keys((0, 1)))
        found = workers.spread(_in_background, corpus.pieces(start), words, keys, hash_filter(keys))
        for positions, blocks in workers.track("Comparing with the background", found, len(cuts)):
            new = blockers[positions] == 0
            blockers[positions[new]] = blocks[new]
    return blockers


def _among_targets(share: tuple[int, int], words: _Words) -> tuple[Array, Array]:
    keys = words.keys(share)
    keys = sorted_within(keys, hash_filter(keys, repeated=True))
    return _shared(words, keys, Piece(words.planes, 0, 0), keys)


def _in_background(piece: Piece, words: _Words, keys: Ints, bits: Ints) -> tuple[Array, Array]:
    stop = MARGIN + piece.size
    others = word_keys(piece.planes, MARGIN, stop, words.size, words.either_strand, (0, 1))
    return _shared(words, keys, piece, sorted_within(others, bits))


def _shared(words: _Words, keys: Ints, piece: Piece, others: Ints) -> tuple[Array, Array]:
    found = np.empty((len(keys), 2), np.uint32)
    count = _merge(words, keys, piece, others, found)
    return found[:count, 0].copy(), found[:count, 1].copy()


@kernel
def _merge(words: _Words, keys: Ints, piece: Piece, others: Ints, found: Array) -> int:
    count = first = 0
    previous, previous_owner, answer = -1, -1, -1
    for key in keys:
        while first < len(others) and others[first] >> 32 < key >> 32:
            first += 1
        if first == len(others):
            break
        alone = first + 1 == len(others) or others[first + 1] >> 32 != key >> 32
        if others[first] >> 32 != key >> 32 or (alone and piece.size == 0):
            continue
        at = key & POSITION_MASK
        owner = words.layout.owners[record_at(words.layout, at)]
        # The same word of the same owner has the same answer: a long repeat costs one scan.
        if owner != previous_owner or not same_word(
            words.planes, at, words.planes, previous, words.size, words.either_strand
        ):
            answer = _first_foreign(words, at, owner, piece, others, first)
        previous, previous_owner = at, owner
        if answer >= 0:
            found[count, 0], found[count, 1] = at, answer // PADDING
            count += 1
    return count


@inline
def _first_foreign(words: _Words, at: int, owner: int, piece: Piece, keys: Ints, first: int) -> int:
    """The corpus position of the word's first copy that is not the owner's, or -1."""
    for i in range(first, len(keys)):
        if keys[i] >> 32 != keys[first] >> 32:
            break
        other = keys[i] & POSITION_MASK
        own = own_bits(words.ownership, owner, piece.origin + other) & low_bits(words.size)
        if not own and same_word(
            words.planes, at, piece.planes, other, words.size, words.either_strand
        ):
            return int(piece.origin + other)
    return -1
