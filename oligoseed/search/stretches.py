"""Which words of the targets also occur in a sequence that is not their own.

This clears away most hopeless windows at once. It decides nothing about the probes that are
reported: the search proves their stretches again.
"""

import itertools
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.layout import PADDING, Layout, record_at
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.packed.planes import EVERYWHERE, low_bits, marks_at, marks_from
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import prefetch
from oligoseed.search.index import POSITION_MASK
from oligoseed.search.off_targets import Search
from oligoseed.search.words import hash_filter, piece_keys, same_word, shared_hashes, word_keys

#: Blame is kept for one in so many positions.
BLAME_STEP = 16
MOST_COUNTED = 250

#: Each share of so many keys takes a pass over the corpus. A genome is worth twice the memory.
_KEYS_AT_ONCE, _AHEAD = 20_000_000, 8


class SharedWords(NamedTuple):
    size: int
    #: For each position, how many other targets and background records hold the word there.
    counts: Codes
    #: For each `BLAME_STEP` positions, 0 or a block of the corpus that shares a word there. Block b
    #: is the `PADDING` positions from `b * PADDING`, which lie on one record at most.
    blame: Array


class _Words(NamedTuple):
    planes: Ints
    layout: Layout
    ownership: Ownership
    size: int
    either_strand: bool
    #: Where the count stops.
    most: int


class _Share:
    """Of the wanted words. Their keys are large, so they are made where they are needed."""

    def __init__(self, words: _Words, wanted: Ints, share: tuple[int, int]) -> None:
        self.words, self._wanted, self.share = words, wanted, share
        self._made: tuple[Ints, Ints] | None = None
        self._making = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Share, (self.words, self._wanted, self.share)

    def keys_and_filter(self) -> tuple[Ints, Ints]:
        with self._making:
            if self._made is None:
                planes, layout, _, size, either, _ = self.words
                keys = word_keys(
                    planes, 0, layout.size - 64, size, either, self.share, self._wanted
                )
                keys.sort()
                self._made = keys, hash_filter(keys)
            return self._made


def find_shared_words(
    sequences: tuple[Layout, Ints],
    search: Search,
    size: int,
    either: bool,
    most: int = 1,
    shorter: SharedWords | None = None,
) -> SharedWords:
    """For the words of some packed sequences, whose owners are those of the search. Copies are
    counted up to the `most`. `shorter` is the answer for a lower size, which saves work."""
    (layout, planes), corpus, workers = sequences, search.corpus, search.workers
    words, wanted = _Words(planes, layout, search.ownership, size, either, most), EVERYWHERE
    count = int((layout.ends - layout.starts).sum())
    if shorter is not None:
        # All those parts of a shared word are shared.
        wanted = marks_from(shorter.counts > 0)
        _require_run(wanted, wanted.copy(), size - shorter.size + 1)
        count = int(np.bitwise_count(wanted.view(np.uint64)).sum())
    at_once = _KEYS_AT_ONCE * (2 if len(search.parts()) > 1 else 1)
    shares, cuts = 1 << (count // at_once).bit_length(), corpus.cuts()
    units = corpus.ends, corpus.units

    def results() -> Iterator[Array]:
        for share in ((i, shares) for i in range(shares if count else 0)):
            pieces, ours = corpus.pieces(cuts, size), _Share(words, wanted, share)
            yield from workers.spread(_in_piece, pieces, ours, units)

    blame = np.zeros(layout.size // BLAME_STEP, np.uint32)
    shared = SharedWords(size, np.zeros(layout.size, np.uint8), blame)
    every = workers.track("Comparing with all other sequences", results(), shares * len(cuts))
    for found, (start, _) in zip(every, itertools.cycle(cuts)):
        _record(found, (start - MARGIN) // PADDING, shared, most)
    return shared


def _in_piece(piece: Piece, ours: _Share, units: tuple[Ints, Ints]) -> Array:
    """Rows of a position, and 256 times the piece's block that is to blame plus the count."""
    words, (keys, bits) = ours.words, ours.keys_and_filter()
    others = piece_keys(piece, words.size, words.either_strand, ours.share, bits)
    blocks = PADDING * (piece.origin // PADDING + np.arange(len(piece.planes) // 2 + 2))
    block_units = units[1][np.searchsorted(units[0][:-1], blocks, "right")]
    pairs = shared_hashes(keys, others)
    found = np.empty((len(pairs), 2), np.uint32)
    return found[: _confirm(words, pairs, piece, others, block_units, found)]


@kernel
def _require_run(wanted: Ints, marks: Ints, run: int) -> None:
    for row in range(len(wanted) - 2):
        for offset in range(run):
            wanted[row] &= marks_at(marks, 64 * row + offset)


@kernel
def _confirm(
    words: _Words, pairs: Ints, piece: Piece, others: Ints, units: Ints, found: Array
) -> int:
    count, previous, previous_owner, answer = 0, -1, -1, (0, 0)
    for i in range(len(pairs)):
        far, near = (
            pairs[min(i + 2 * _AHEAD, len(pairs) - 1)],
            pairs[min(i + _AHEAD, len(pairs) - 1)],
        )
        other = others[far >> 32] & POSITION_MASK
        for edge in (0, 5):
            prefetch(words.planes, 3 * ((far & POSITION_MASK) >> 6) + edge)
            prefetch(piece.planes, 3 * (other >> 6) + edge)
        prefetch(units, other // PADDING)
        prefetch(words.layout.block_records, (far & POSITION_MASK) // PADDING)
        run = words.layout.block_records[(near & POSITION_MASK) // PADDING]
        prefetch(words.layout.ends, run)
        prefetch(words.layout.owners, run)
        at, first = pairs[i] & POSITION_MASK, pairs[i] >> 32
        owner = words.layout.owners[record_at(words.layout, at)]
        # The same word of the same owner has the same answer: a long repeat costs one scan.
        if owner != previous_owner or not same_word(
            words.planes, at, words.planes, previous, words.size, words.either_strand
        ):
            answer = _foreign_copies(words, at, owner, piece, others[first:], units)
        previous, previous_owner = at, owner
        if answer[0]:
            found[count, 0], found[count, 1] = at, answer[1] << 8 | answer[0]
            count += 1
    return count


@inline
def _foreign_copies(
    words: _Words, at: int, owner: int, piece: Piece, keys: Ints, units: Ints
) -> tuple[int, int]:
    """How many targets and records hold a copy of the word that is not the owner's, and the piece's
    block with the first copy. `units` has the target or record of each of its blocks."""
    count, last, blamed = 0, -1, 0
    for key in keys:
        if key >> 32 != keys[0] >> 32 or count == words.most:
            break
        other = key & POSITION_MASK
        block = (piece.origin + other) // PADDING - piece.origin // PADDING
        if units[block] == last:
            continue
        own = own_bits(words.ownership, owner, piece.origin + other) & low_bits(words.size)
        if not own and same_word(
            words.planes, at, piece.planes, other, words.size, words.either_strand
        ):
            count, last, blamed = count + 1, units[block], blamed or block
    return count, blamed


@kernel
def _record(found: Array, first_block: int, shared: SharedWords, most: int) -> None:
    for i in range(len(found)):
        ahead = np.int64(found[min(i + _AHEAD, len(found) - 1), 0])
        prefetch(shared.counts, ahead)
        prefetch(shared.blame, ahead // BLAME_STEP)
        at, answer = np.int64(found[i, 0]), found[i, 1]
        shared.counts[at] = min(np.int64(shared.counts[at]) + (answer & 255), most)
        step = at // BLAME_STEP
        shared.blame[step] = np.int64(shared.blame[step]) or first_block + (answer >> 8)
