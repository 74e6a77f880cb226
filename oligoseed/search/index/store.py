"""The searchable form of the corpus: pieces of it, each with its positions sorted by their words.

The targets are one piece and the backgrounds another, and their indexes are *stored*: built once,
kept in the cache, and mapped into memory. What would take too much memory for that is *streamed*:
it is cut into pieces, and each is indexed anew for every search. Both give the same sites.
"""

import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from oligoseed._arrays import Array
from oligoseed.binding.bounds import LONGEST_BULGE
from oligoseed.packed import cache
from oligoseed.packed.corpus import MARGIN, Corpus, Piece
from oligoseed.packed.ownership import Span
from oligoseed.search.index.buckets import ALL_BUCKETS, Buckets, bucket_bits, sort_positions
from oligoseed.seeds.seed import Seed
from oligoseed.settings.probes import LONGEST_PROBE
from oligoseed.settings.tuning import Tuning

#: The most bases that a site covers. What an isoform only repeats of an earlier one is left out of
#: the index, except so near to a difference.
SITE_REACH = LONGEST_PROBE + LONGEST_BULGE
#: Kernels keep twice a position of a piece in 31 bits.
_LARGEST_PIECE = 1 << 29


class IndexedPiece:
    """Its positions are sorted when they are first asked for, and do not travel with it."""

    def __init__(self, piece: Piece, stored: bool, cache_bytes: int = 0) -> None:
        """With `cache_bytes`, the cache may be used, and may grow to that size."""
        self.piece, self.stored, self._cache_bytes = piece, stored, cache_bytes
        self._sorted: dict[Seed | None, Buckets] = {}
        self._locks: dict[Seed | None, threading.Lock] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return IndexedPiece, (self.piece, self.stored, self._cache_bytes)

    def buckets(self, seed: Seed | None, needed: Callable[[int], Array] | None = None) -> Buckets:
        """By contiguous words, or by a seed. A streamed piece may keep only those that are
        `needed`: that is given the bits of a bucket's number, and flags the buckets."""
        if not self.stored:
            return self._sort(seed, needed)
        with self._locks.setdefault(seed, threading.Lock()):
            if seed not in self._sorted:
                self._sorted[seed] = self._cached(seed) if self._cache_bytes else self._sort(seed)
            return self._sorted[seed]

    def release(self) -> None:
        """Give the memory back. A later search would sort the positions again."""
        self._sorted.clear()

    @functools.cached_property
    def _positions(self) -> int:
        return int(np.bitwise_count(self.piece.fresh.view(np.uint64)).sum())

    def _sort(self, seed: Seed | None, needed: Callable[[int], Array] | None = None) -> Buckets:
        piece, bits = self.piece, bucket_bits(self._positions, seed)
        kept = needed(bits) if needed else ALL_BUCKETS
        # A word that starts within the piece may be looked up by any part of it.
        span = MARGIN, MARGIN + piece.size + 64
        return sort_positions(piece.planes, piece.fresh, span, seed, bits, kept)

    def _cached(self, seed: Seed | None) -> Buckets:
        content = cache.checksum([self.piece.planes, self.piece.fresh]).hex()
        entry = cache.entry_for(content, str(seed), suffix=cache.ARRAYS)
        if entry and (arrays := cache.map_arrays(entry)):
            starts, positions, shift = arrays
            return Buckets(starts, positions, int(shift[0]), whole=True)
        made = self._sort(seed)
        if entry:
            arrays = [made.starts, made.positions, np.array([made.shift], np.int32)]
            cache.save_arrays(entry, arrays, self._cache_bytes)
        return made


def index_corpus(corpus: Corpus, tuning: Tuning, caching: bool) -> dict[Span, IndexedPiece]:
    """The pieces that are stored, by their place in the corpus. The targets come first."""
    stored, room = dict[Span, IndexedPiece](), tuning.stored_positions
    for start, stop in (corpus.target_span, corpus.background_span):
        size = stop - start
        room -= size - (corpus.repeated_bases(SITE_REACH) if start == 0 else 0)
        if room >= 0 and 0 < size <= _LARGEST_PIECE:
            (piece,) = corpus.pieces([(start, stop)], SITE_REACH)
            worthwhile = caching and size >= tuning.least_cached
            stored[start, stop] = IndexedPiece(piece, True, tuning.cache_bytes * worthwhile)
    return stored


def streamed_pieces(corpus: Corpus, cuts: list[Span], whole: bool) -> Iterator[IndexedPiece]:
    """If they are to be `whole`, nothing that isoforms repeat is left out."""
    for piece in corpus.pieces(cuts, None if whole else SITE_REACH):
        yield IndexedPiece(piece, stored=False)
