"""Where in one record a probe fits best.

A match with few edits leaves one of the probe's words intact. So a long record is indexed, and is
read only around those words. If nothing close is there, all of it is read.
"""

from typing import NamedTuple

import edlib
import numpy as np
from Bio.Data.IUPACData import ambiguous_dna_values

from oligoseed.packed.ownership import Span, make_ownership
from oligoseed.packed.targets import Targets
from oligoseed.search.index.buckets import Buckets, sort_positions
from oligoseed.search.index.word_keys import KEY_BITS, WORD
from oligoseed.sequences.alphabet import AMBIGUOUS, encode
from oligoseed.settings.specificity import LONGEST_LINKER, SHORTEST_PROBE

#: A shorter record is read in less time than its index would take.
LONG_RECORD = 1 << 16
#: An ambiguity code of a probe matches each of its bases. One of a record matches only in a
#: literal copy of the probe.
_READINGS = [(code, base) for code, bases in ambiguous_dna_values.items() for base in bases]
_KNOWN = bytes(byte if byte in b"ACGT" else ord("?") for byte in range(256))


class Excerpt(NamedTuple):
    """Of a record, in upper case. In a circular one it may go on across the origin."""

    start: int
    bases: bytes


class RecordAligner:
    """A `text` is a probe as the record reads."""

    def __init__(self, targets: Targets) -> None:
        self._targets, self._sizes = targets, (targets.layout.ends - targets.layout.starts).tolist()
        self._indexes: dict[int, Buckets] = {}

    def records_of(self, targets: tuple[int, ...]) -> list[int]:
        return [record for target in targets for record in self._targets.members(target)]

    def is_long(self, record: int) -> bool:
        return bool(self._sizes[record] >= LONG_RECORD)

    def fewest_edits(self, text: str, records: list[int]) -> list[int]:
        """From the probe to any part of each record, in its best reading."""
        return [_align(text, self.excerpts(text, record)[0].bases)[0] for record in records]

    def excerpts(self, text: str, record: int) -> list[Excerpt]:
        """In order: those that hold the probe's closest matches, or else the whole record."""
        return self.close_excerpts(text, record) or [self._excerpt(record, (0, 1 << 62), len(text))]

    def close_excerpts(self, text: str, record: int) -> list[Excerpt]:
        """Likewise, but empty unless the record is long and has a match with few edits."""
        size, length = self._sizes[record], len(text)
        if not self.is_long(record) or (codes := encode(text)).max() == AMBIGUOUS:
            return []
        words = codes[: length // WORD * WORD].reshape(-1, WORD)
        (starts, positions, shift, _) = self._index(record)
        origin = self._targets.layout.starts[record]
        buckets = (words @ (1 << np.arange(0, KEY_BITS, 2)) >> shift).tolist()
        hits = np.concatenate([positions[starts[b] : starts[b + 1]] for b in buckets]) - origin
        bases, text_bytes = self._targets.records[record].bases, text.encode()
        spans = [
            (max(hit - 2 * length, 0), hit + 2 * length)
            for hit in hits.tolist()
            if hit >= 0 and bases[hit : hit + WORD].upper() in text_bytes
        ]
        if self._targets.records.headers[record].circular:
            spans.append((size - 2 * length, size + length))
        found = [self._excerpt(record, span, length) for span in make_ownership([spans]).of(0)]
        if exact := [excerpt for excerpt in found if text_bytes in excerpt.bases]:
            return exact
        edits = [_align(text, excerpt.bases)[0] for excerpt in found]
        return [e for e, n in zip(found, edits, strict=True) if n == min(edits) < len(words)]

    def copies(self, text: str, record: int) -> int:
        """The exact matches that do not overlap."""
        return sum(bases.count(text.encode()) for _, bases in self.excerpts(text, record))

    def first_match(self, text: str, record: int) -> list[Span]:
        """The pieces of its first exact match, if it has one."""
        origin, bases = self.excerpts(text, record)[0]
        start = bases.find(text.encode())
        return [] if start < 0 else self._pieces(record, origin + start, len(text))

    def best_place(self, text: str, record: int) -> list[Span]:
        """The pieces of the last of its closest matches."""
        origin, bases = self.excerpts(text, record)[-1]
        return self._pieces(record, origin + _align(text, bases)[1] - len(text), len(text))

    def split_pieces(self, text: str, record: int) -> list[Span]:
        """Where the record has both ends of a probe in turn, with at most a linker left between."""
        shortest = max((len(text) - LONGEST_LINKER) // 2, SHORTEST_PROBE)
        bases, found = self._targets.records[record].bases.upper(), list[Span]()
        for size in range(shortest, len(text) // 2 + 1):
            first = bases.find(text[:size].encode())
            if first < 0 or (second := bases.find(text[-size:].encode(), first + size)) < 0:
                break
            found = [(first, first + size), (second, second + size)]
        return found

    def _pieces(self, record: int, start: int, length: int) -> list[Span]:
        """Two if it lies across the origin of a circle."""
        size = self._sizes[record]
        if start < size < start + length and self._targets.records.headers[record].circular:
            return [(start, size), (0, start + length - size)]
        return [(max(start, 0), min(start + length, size))]

    def _excerpt(self, record: int, span: Span, length: int) -> Excerpt:
        header, bases = self._targets.records[record]
        beyond = bases[: length - 1] if header.circular and span[1] > len(bases) else b""
        return Excerpt(span[0], (bases[span[0] : span[1]] + beyond).upper())

    def _index(self, record: int) -> Buckets:
        if record not in self._indexes:
            planes, layout = self._targets.planes, self._targets.layout
            span = int(layout.starts[record]) & -64, -(-int(layout.ends[record]) & -64)
            self._indexes[record] = sort_positions(planes, np.full(len(planes), -1), span, None)
        return self._indexes[record]


def _align(text: str, bases: bytes) -> tuple[int, int]:
    """The fewest edits from a probe to any part of some bases, and where the last such ends."""
    if (start := bases.rfind(text.encode())) >= 0:
        return 0, start + len(text)
    padded = bases.translate(_KNOWN).decode() + "?" * len(text)
    readings = _READINGS if text.strip("ACGT") else None
    found = edlib.align(text, padded, "HW", additionalEqualities=readings)
    ends = [end + 1 for _, end in found["locations"]]
    # A mismatch in the last base ties with a gap there, on either side.
    last = [end for end in ends if end >= ends[-1] - found["editDistance"] - 1]

    def matches(end: int) -> int:
        return sum(map(str.__eq__, text[::-1], padded[max(end - len(text), 0) : end][::-1]))

    return found["editDistance"], max(reversed(last), key=matches)
