"""Everything that probes are searched against, as one long sequence of bit planes.

The targets come first, at the positions of their layout, and then each background record. Large
corpora live in a temporary file, so memory does not grow with the background.
"""

import array
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.sequences.alphabet import encode
from oligoseed.sequences.layout import PADDING
from oligoseed.sequences.planes import pack, unpack
from oligoseed.sequences.records import Record
from oligoseed.sequences.targets import Targets

#: Bases that a piece holds on each side of its own, enough for any site that starts in it.
MARGIN = 512

_ROW_BYTES = 24
_IN_MEMORY_BYTES = 1 << 26
_BUFFERED_BASES = 1 << 21
_FEWEST_PIECES, _SMALLEST_PIECE, _LARGEST_PIECE = 4, 1 << 18, 1 << 23


class Piece(NamedTuple):
    """`size` bases of the corpus between two margins; `planes` begins at position `origin`."""

    planes: Ints
    origin: int
    size: int


def temporary_store() -> IO[bytes]:
    return tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, prefix="oligoseed-")


class Corpus:
    def __init__(self, targets: Targets, store: IO[bytes]) -> None:
        self.targets, self.names = targets, list(targets.record_names)
        self.starts, self.ends = targets.layout.starts, targets.layout.ends
        self.size = self.background_start = len(targets.layout.codes)
        self._store = store
        store.write(targets.planes[: self.size // 64].tobytes())

    def extend(self, parts: Iterable[Record]) -> None:
        starts, ends = array.array("q"), array.array("q")
        pending, header, position = bytearray(), None, self.size
        for part in parts:
            if part.header is not header:
                header = part.header
                pending += b"N" * PADDING
                position += PADDING
                self.names.append(header.name)
                starts.append(position)
                ends.append(position)
            pending += part.bases
            position = ends[-1] = position + len(part.bases)
            if len(pending) >= _BUFFERED_BASES:
                self._write(pending)
        self._write(pending + b"N" * (-len(pending) % 64 + PADDING))
        self.starts = np.concatenate([self.starts, np.array(starts, np.int64)])
        self.ends = np.concatenate([self.ends, np.array(ends, np.int64)])

    def cuts(self, start: int = 0, stop: int | None = None) -> list[tuple[int, int]]:
        """Where pieces start and stop. That depends on the sequences alone, never on threads."""
        stop = self.size if stop is None else stop
        count = max(_FEWEST_PIECES, -(-(stop - start) // _LARGEST_PIECE))
        step = max(_SMALLEST_PIECE, -(-(stop - start) // (64 * count)) * 64)
        return [(first, min(first + step, stop)) for first in range(start, stop, step)]

    def piece(self, start: int, stop: int) -> Piece:
        return Piece(self._planes(start - MARGIN, stop + MARGIN), start - MARGIN, stop - start)

    def pieces(self, start: int = 0, stop: int | None = None) -> Iterator[Piece]:
        return (self.piece(*cut) for cut in self.cuts(start, stop))

    def codes(self, starts: Ints, length: int) -> Codes:
        """A row of bases for each start."""
        rows = length // 64 + 2
        planes = np.empty((len(starts), rows, 3), np.int64)
        for index, start in enumerate((starts & -64).tolist()):
            planes[index] = self._planes(start, start + 64 * rows)
        codes = unpack(planes.reshape(-1, 3)).reshape(len(starts), 64 * rows)
        return np.take_along_axis(codes, (starts & 63)[:, None] + np.arange(length), axis=1)

    def records_at(self, positions: Array) -> Ints:
        """The record that holds each position; in padding, the record after it."""
        return np.searchsorted(self.ends[:-1], positions, "right")

    def _write(self, pending: bytearray) -> None:
        count = len(pending) // 64 * 64
        self._store.seek(self.size // 64 * _ROW_BYTES)
        self._store.write(pack(encode(bytes(pending[:count])))[: count // 64].tobytes())
        self.size += count
        del pending[:count]

    def _planes(self, start: int, stop: int) -> Ints:
        """For multiples of 64. Bases outside the corpus are unknown."""
        planes = np.zeros(((stop - start) // 64, 3), np.int64)
        self._store.seek(max(start, 0) // 64 * _ROW_BYTES)
        wanted = planes[max(-start, 0) // 64 :]
        found = np.frombuffer(self._store.read(wanted.nbytes), np.int64).reshape(-1, 3)
        wanted[: len(found)] = found
        return planes
