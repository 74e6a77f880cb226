"""The searchable form of the corpus: pieces of it, each with its positions sorted by their words.

The targets are one piece, whose index is *stored*: built once, kept in the cache, and mapped into
memory. The backgrounds have no index. They are *scanned*: cut into pieces, in which each search
finds and sorts just the positions that hold its own words. So are targets that are too large to
store. Both ways give the same sites.
"""

import threading
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from oligoseed._arrays import Ints
from oligoseed.binding.bounds import LONGEST_BULGE
from oligoseed.packed.cache import NO_CACHE, Cache, checksum
from oligoseed.packed.corpus import MARGIN, Corpus, Piece
from oligoseed.search.index.buckets import Buckets, sort_positions
from oligoseed.search.index.word_keys import WORD, no_keys
from oligoseed.seeds.seed import Seed
from oligoseed.settings.specificity import LONGEST_PROBE
from oligoseed.settings.tuning import Tuning

#: The most bases that a site covers. What an isoform only repeats of an earlier one is left out of
#: the index, except so near to a difference.
SITE_REACH = LONGEST_PROBE + LONGEST_BULGE
#: Kernels keep twice a position of a piece in 31 bits.
_LARGEST_PIECE = 1 << 29
#: Where more than this share of all keys is asked for, sorting all positions is quicker.
_MOST_SCANNED = 0.5


class IndexedPiece:
    """Its positions are sorted when they are first asked for, and do not travel with it."""

    def __init__(self, piece: Piece, cache: Cache = NO_CACHE) -> None:
        self.piece, self._cache = piece, cache
        self._sorted: dict[Seed | None, Buckets] = {}
        self._locks: dict[Seed | None, threading.Lock] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.piece, Cache(self._cache.room))

    def ask(self, seed: Seed | None, count: int, add: Callable[[Ints], None]) -> None:
        """Say which keys will be looked up: about so many, which `add` puts into a table from
        `no_keys`. All that are asked for before a call of `buckets` share one scan."""

    def buckets(self, seed: Seed | None) -> Buckets:
        """By contiguous words, or by a seed."""
        with self._locks.setdefault(seed, threading.Lock()):
            if seed not in self._sorted and self._cache.suits(self.piece.size):
                key = "index", checksum([self.piece.planes, self.piece.fresh]), str(seed)
                self._sorted[seed] = self._cache.made(key, lambda: self._sort(seed))
            elif seed not in self._sorted:
                self._sorted[seed] = self._sort(seed)
            return self._sorted[seed]

    def release(self) -> None:
        """Give the memory back. A later search would sort the positions again."""
        self._sorted.clear()

    def _sort(self, seed: Seed | None, keys: Ints | None = None) -> Buckets:
        """A word that starts within the piece may be looked up by any part of it."""
        piece = self.piece
        return sort_positions(
            piece.planes, piece.fresh, (MARGIN, MARGIN + piece.size + 64), seed, keys
        )


class ScannedPiece(IndexedPiece):
    """For one search, on one thread."""

    def __init__(self, piece: Piece) -> None:
        super().__init__(piece)
        self._asked = defaultdict[Seed | None, list[tuple[int, Callable[[Ints], None]]]](list)

    def ask(self, seed: Seed | None, count: int, add: Callable[[Ints], None]) -> None:
        self._asked[seed].append((count, add))
        self._sorted.pop(seed, None)

    def buckets(self, seed: Seed | None) -> Buckets:
        if seed not in self._sorted:
            self.release()
            self._sorted[seed] = self._sort(seed, self._keys(seed))
        return self._sorted[seed]

    def _keys(self, seed: Seed | None) -> Ints | None:
        """The set of all that have been asked for; None if it would not pay."""
        count = sum(count for count, _ in self._asked[seed])
        if count > min(self.piece.size, _MOST_SCANNED * 4 ** (seed.weight if seed else WORD)):
            return None
        keys = no_keys(count, seed)
        for _, add in self._asked[seed]:
            add(keys)
        return keys


def index_targets(corpus: Corpus, tuning: Tuning, cache: Cache) -> IndexedPiece | None:
    """None if they are too large. The piece has nothing of the backgrounds, so its entry in the
    cache serves with any."""
    start, stop = corpus.target_span
    if stop - corpus.repeated_bases(SITE_REACH) > tuning.stored_positions or stop > _LARGEST_PIECE:
        return None
    piece = next(corpus.pieces([(start, stop)], SITE_REACH))
    piece.planes[(MARGIN + stop) // 64 :] = 0
    return IndexedPiece(piece, cache)
