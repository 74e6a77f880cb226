"""Counting how often the words of the targets occur in reads.

A word is `WORD` bases, and equal to its reverse complement. Only the quarter of all words whose
hash has two zero bits is *sampled*. That choice depends on the word alone, so a read and a target
sample the same ones, and it saves three quarters of the memory and of the look-ups.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import prefetch, shift_right, signed
from oligoseed.sequences.alphabet import AMBIGUOUS, encode

#: Long enough to occur in a mammal's genes only once, and short enough for any reads.
WORD = 24
#: The owner of a word that several genes have.
SHARED = -1
#: A row of the hash table. An empty one has the key 0.
ENTRY = np.dtype([("key", np.int64), ("count", np.int32), ("owner", np.int32)])

_MIX, _LINE_END, _AHEAD, _MOST = signed(0x9E3779B97F4A7C15), 5, 16, (1 << 31) - 1
#: For each byte, the code of its base. Codes stand for themselves, so planes need no spelling.
_CODES = encode(bytes(range(256)))
_CODES[:4], _CODES[ord("\n")] = range(4), _LINE_END


class Words(NamedTuple):
    keys: Ints
    #: Where each starts in its text, if that has no line ends.
    places: Ints


def sampled_words(text: Codes, starts: Ints, stops: Ints) -> Words:
    """Of some ranges of a text, in order. It has letters or codes."""
    keys, places = np.empty((2, int((stops - starts).sum()) + 1), np.int64)
    count = _sample(text, starts, stops, _CODES, keys, places)
    return Words(keys[:count], places[:count])


def empty_table(words: int) -> Array:
    return np.zeros(words + words // 3 + 1, ENTRY)


def rows_of(table: Array, keys: Ints) -> Ints:
    """For each key its row, or the empty one that it would take."""
    rows = np.empty_like(keys)
    _find_rows(table, keys, rows)
    return rows


@kernel
def _sample(text: Codes, starts: Ints, stops: Ints, codes: Codes, keys: Ints, places: Ints) -> int:
    """A key is the word's hash, which no other word has, and is never 0."""
    count, mask = 0, (1 << 2 * WORD) - 1
    for row in range(len(starts)):
        forward = reverse = size = 0
        for at in range(starts[row], stops[row]):
            code = np.int64(codes[text[np.uint64(at)]])
            if code >= AMBIGUOUS:
                size *= code == _LINE_END
                continue
            forward = (forward << 2 | code) & mask  # type: ignore[assignment]
            reverse, size = reverse >> 2 | 3 - code << 2 * WORD - 2, size + 1  # type: ignore[assignment]
            key = (min(forward, reverse) + 1) * _MIX
            keys[np.uint64(count)], places[np.uint64(count)] = key, at + 1 - WORD
            count += (size >= WORD) & (shift_right(key, 62) == 0)
    return count


@inline
def _home(table: Array, key: int) -> int:
    return int(shift_right(key, 30) * len(table) >> 32)


@inline
def _row_of(table: Array, keys: Ints, i: int) -> int:
    prefetch(table, _home(table, keys[np.uint64(min(i + _AHEAD, len(keys) - 1))]))
    key, row = keys[i], _home(table, keys[i])
    while table[np.uint64(row)]["key"] != key and table[np.uint64(row)]["key"]:
        row = row + 1 if row + 1 < len(table) else 0
    return row


@kernel
def _find_rows(table: Array, keys: Ints, rows: Ints) -> None:
    for i in range(len(keys)):
        rows[i] = _row_of(table, keys, i)


@kernel
def enter_words(table: Array, words: Words, owners: Ints, ownership: Ownership) -> None:
    """The places are positions of the corpus. A new word gets its owner, unless that is `SHARED`,
    as for a background. A known word becomes `SHARED` if the place is not its owner's own."""
    for i, owner in enumerate(owners):
        entry = table[_row_of(table, words.keys, i)]
        if not entry["key"]:
            if owner != SHARED:
                entry["key"], entry["owner"] = words.keys[i], owner
        elif entry["owner"] != SHARED and entry["owner"] != owner:  # noqa: SIM102
            if not own_bits(ownership, entry["owner"], words.places[i]) & 1:
                entry["owner"] = SHARED


@kernel
def count_words(table: Array, keys: Ints, hits: Ints) -> None:
    """Add to the counts of the known words, and to the `hits` of their owners. The last of those
    is for shared words."""
    for i in range(len(keys)):
        entry = table[_row_of(table, keys, i)]
        if entry["key"]:
            entry["count"] += entry["count"] < _MOST
            hits[entry["owner"]] += 1
