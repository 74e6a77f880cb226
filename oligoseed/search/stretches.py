"""Which words of the targets also occur in a sequence that is not their own.

This clears away most hopeless windows at once. It decides nothing about the probes that are
reported: the search proves their stretches again.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.packed.corpus import Piece
from oligoseed.packed.layout import PADDING, Layout, record_at
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.packed.planes import low_bits, marks_at, marks_of
from oligoseed.packed.repeats import BASES, COPY, SOURCE
from oligoseed.packed.targets import Targets
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import prefetch, shift_right, trailing_zeros
from oligoseed.search.index import POSITION_MASK
from oligoseed.search.off_targets import Search
from oligoseed.search.words import hash_filter, piece_keys, same_word, sorted_within, word_keys

#: Blame is kept for one in so many positions.
SLOT = 16
MOST_COUNTED = 255

_KEYS_AT_ONCE, _MOST_SHARES, _AHEAD = 1 << 23, 64, 16


class SharedWords(NamedTuple):
    size: int
    #: Marks where a shared word starts.
    marks: Ints
    #: For each `SLOT` positions, 0 or a block of the corpus that shares a word there. Block b is
    #: the `PADDING` positions from `b * PADDING`, which lie on one record at most.
    blame: Array


class _Words(NamedTuple):
    """The targets' words of one size."""

    planes: Ints
    layout: Layout
    ownership: Ownership
    size: int
    either_strand: bool
    wanted: Ints

    def keys(self, share: tuple[int, int]) -> Ints:
        stop = self.layout.size - 64
        return word_keys(self.planes, 0, stop, self.size, self.either_strand, share, self.wanted)

    def shares(self, keys_at_once: int, fewest: int) -> list[tuple[int, int]]:
        keys = int(np.bitwise_count(self.wanted[: self.layout.size // 64].view(np.uint64)).sum())
        count = min(max(1 << (keys // keys_at_once).bit_length(), fewest), _MOST_SHARES)
        return [(i, count) for i in range(count)]


def no_shared_words(layout: Layout, size: int) -> SharedWords:
    marks = marks_of(np.empty((0, 2), np.int64), layout.size)
    return SharedWords(size, marks, np.zeros(layout.size // SLOT, np.uint32))


def find_shared_words(
    targets: Targets, search: Search, size: int, either: bool, shorter: SharedWords | None = None
) -> SharedWords:
    """`shorter` is the answer for a lower size: all those parts of a shared word are shared."""
    corpus, workers, layout = search.corpus, search.workers, targets.layout
    # The targets may be other sequences than those that lead the corpus.
    leading = targets is corpus.targets and not corpus.entangled
    repeats = corpus.repeats[(corpus.repeats[:, BASES] >= size) & leading]
    copies = np.column_stack([repeats[:, COPY], repeats[:, COPY] + repeats[:, BASES] - size + 1])
    wanted = ~marks_of(copies, layout.size)
    if shorter is not None:
        _require_run(wanted, shorter.marks, size - shorter.size + 1)
    words = _Words(targets.planes, layout, search.ownership, size, either, wanted)
    shared = no_shared_words(layout, size)
    if leading:
        shares = words.shares(_KEYS_AT_ONCE, 2)
        results = workers.map(_among_targets, shares, words)
        for found in workers.track("Comparing targets", results, len(shares)):
            _record(found, shared)
    for found in _in_corpus(words, search, corpus.background_start if leading else 0, False):
        _record(found, shared)
    _copy_along(repeats, shared)
    return shared


def count_shared_words(targets: Targets, search: Search, size: int, either: bool) -> Codes:
    """For each position, the other targets and background records that hold its word."""
    wanted = ~no_shared_words(targets.layout, size).marks
    words = _Words(targets.planes, targets.layout, search.ownership, size, either, wanted)
    counts = np.zeros(targets.layout.size, np.uint8)
    for found in _in_corpus(words, search, 0, True):
        _add_counts(found, counts)
    return counts


def _among_targets(share: tuple[int, int], words: _Words) -> Array:
    keys = words.keys(share)
    if 32 * words.layout.size < 4**words.size and len(keys) < _KEYS_AT_ONCE // 2:
        keys = sorted_within(keys, hash_filter(keys, repeated=True))
    else:
        keys.sort()
    keys = keys[: _keep_twins(keys)]
    found = np.empty((len(keys), 2), np.uint32)
    return found[: _compare_twins(words, keys, found)]


def _in_corpus(words: _Words, search: Search, start: int, counting: bool) -> Iterator[Array]:
    """Rows of a position and a block to blame; when `counting`, a count in place of the block."""
    corpus, workers = search.corpus, search.workers
    if not (cuts := corpus.cuts(start)):
        return iter([])
    shares = words.shares(4 * _KEYS_AT_ONCE, 1)
    units = (corpus.ends, corpus.units) if counting else None

    def results() -> Iterator[Array]:
        for share in shares:
            keys = words.keys(share)
            keys.sort()
            pieces = corpus.pieces(cuts, words.size, start)
            yield from workers.spread(
                _in_piece, pieces, words, keys, hash_filter(keys), share, units
            )

    return workers.track("Comparing with all other sequences", results(), len(shares) * len(cuts))


def _in_piece(
    piece: Piece,
    words: _Words,
    keys: Ints,
    bits: Ints,
    share: tuple[int, int],
    units: tuple[Ints, Ints] | None,
) -> Array:
    others = piece_keys(piece, words.size, words.either_strand, share, bits)
    block_units = np.empty(0, np.int64)
    if units is not None:
        blocks = PADDING * (piece.origin // PADDING + np.arange(len(piece.planes) // 2 + 2))
        block_units = units[1][np.searchsorted(units[0][:-1], blocks, "right")]
    found = np.empty((len(keys), 2), np.uint32)
    return found[: _merge(words, keys, piece, others, block_units, found)].copy()


@kernel
def _require_run(wanted: Ints, marks: Ints, run: int) -> None:
    for row in range(len(wanted) - 2):
        for offset in range(run):
            wanted[row] &= marks_at(marks, 64 * row + offset)


@kernel
def _keep_twins(keys: Ints) -> int:
    """Of sorted keys, those whose hash is not alone."""
    count, before = 0, -1
    for i in range(len(keys)):
        key, after = keys[i], keys[i + 1] >> 32 if i + 1 < len(keys) else -1
        keys[np.uint64(count)] = key
        count += (key >> 32 == before) | (key >> 32 == after)
        before = key >> 32
    return count


@kernel
def _compare_twins(words: _Words, keys: Ints, found: Array) -> int:
    """Each run of equal hashes is sorted into its words, the first key's word first."""
    layout, count, first = words.layout, 0, 0
    while first < len(keys):
        head = keys[first] & POSITION_MASK
        owner, other = layout.owners[record_at(layout, head)], -1
        stop = after = first
        while after < len(keys) and keys[after] >> 32 == keys[first] >> 32:
            ahead = keys[np.uint64(min(after + _AHEAD, len(keys) - 1))] & POSITION_MASK
            prefetch(words.planes, 3 * (ahead >> 6))
            prefetch(words.planes, 3 * (ahead >> 6) + 5)
            prefetch(layout.block_records, ahead // PADDING)
            at = keys[after] & POSITION_MASK
            if same_word(words.planes, head, words.planes, at, words.size, words.either_strand):
                keys[stop], keys[after] = keys[after], keys[stop]
                if other < 0 and layout.owners[record_at(layout, at)] != owner:
                    other = at
                stop += 1
            after += 1
        for i in range(first, stop if other >= 0 else first):
            at = keys[i] & POSITION_MASK
            foreign = layout.owners[record_at(layout, at)] != owner
            found[count, 0], found[count, 1] = at, (head if foreign else other) // PADDING
            count += 1
        first = stop
    return count


@kernel
def _merge(words: _Words, keys: Ints, piece: Piece, others: Ints, units: Ints, found: Array) -> int:
    count = first = 0
    previous, previous_owner, answer = -1, -1, 0
    for i in range(len(keys)):
        while first < len(others) and others[first] >> 32 < keys[i] >> 32:
            first += 1
            ahead = others[np.uint64(min(first + _AHEAD, len(others) - 1))] & POSITION_MASK
            prefetch(piece.planes, 3 * (ahead >> 6))
        if first == len(others):
            break
        if others[first] >> 32 != keys[i] >> 32:
            continue
        at = keys[i] & POSITION_MASK
        owner = words.layout.owners[record_at(words.layout, at)]
        # The same word of the same owner has the same answer: a long repeat costs one scan.
        if owner != previous_owner or not same_word(
            words.planes, at, words.planes, previous, words.size, words.either_strand
        ):
            answer = _foreign_copies(words, at, owner, piece, others[first:], units)
        previous, previous_owner = at, owner
        if answer:
            found[count, 0], found[count, 1] = at, answer
            count += 1
    return count


@inline
def _foreign_copies(
    words: _Words, at: int, owner: int, piece: Piece, keys: Ints, units: Ints
) -> int:
    """The block of the word's first copy that is not the owner's, or 0. With `units`, which has
    the target or record of each block of the piece, the number of those that hold a copy."""
    count, last = 0, -1
    for key in keys:
        if key >> 32 != keys[0] >> 32 or count == MOST_COUNTED:
            break
        other = key & POSITION_MASK
        block = (piece.origin + other) // PADDING
        if len(units) and units[block - piece.origin // PADDING] == last:
            continue
        own = own_bits(words.ownership, owner, piece.origin + other) & low_bits(words.size)
        if not own and same_word(
            words.planes, at, piece.planes, other, words.size, words.either_strand
        ):
            if not len(units):
                return int(block)
            count, last = count + 1, units[block - piece.origin // PADDING]
    return count


@kernel
def _record(found: Array, shared: SharedWords) -> None:
    for i in range(len(found)):
        ahead = np.int64(found[min(i + _AHEAD, len(found) - 1), 0])
        prefetch(shared.marks, ahead >> 6)
        prefetch(shared.blame, ahead // SLOT)
        at = np.int64(found[i, 0])
        shared.marks[at >> 6] |= 1 << (at & 63)
        blamed = shared.blame[at // SLOT]
        shared.blame[at // SLOT] = blamed if blamed else found[i, 1]


@kernel
def _add_counts(found: Array, counts: Codes) -> None:
    for i in range(len(found)):
        counts[found[i, 0]] = min(np.int64(counts[found[i, 0]]) + found[i, 1], MOST_COUNTED)


@kernel
def _copy_along(repeats: Ints, shared: SharedWords) -> None:
    """Give the words in each repeat what their sources have."""
    for row in range(len(repeats)):
        at, distance = repeats[row, COPY], repeats[row, COPY] - repeats[row, SOURCE]
        stop = at + repeats[row, BASES] - shared.size + 1
        while at < stop:
            step = min(SLOT - at % SLOT, distance, stop - at)
            bits = marks_at(shared.marks, at - distance) & shift_right(-1, 64 - step)
            if bits:
                shared.marks[at >> 6] |= bits << (at & 63)
                source = at - distance + trailing_zeros(bits)
                shared.blame[at // SLOT] = shared.blame[source // SLOT]
            at += step
