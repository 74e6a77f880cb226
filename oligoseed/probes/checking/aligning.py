"""Where in one record a probe fits best, in a time that does not grow with a long record.

A match with few edits leaves one of the probe's words intact. So a long record is indexed, and is
read only around those words. If nothing close is there, all of it is read.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes
from oligoseed.binding.pairs import pair_similarities
from oligoseed.binding.similarity import EDITS
from oligoseed.packed.ownership import Span, make_ownership
from oligoseed.packed.targets import Targets
from oligoseed.search.index.buckets import KEY_BITS, WORD, Buckets, bucket_bits, sort_positions
from oligoseed.search.queries import readings, spelled_probes
from oligoseed.sequences.alphabet import AMBIGUOUS, encode
from oligoseed.settings.probes import LONGEST_LINKER, SHORTEST_PROBE

#: A shorter record is read in less time than its index would take.
LONG_RECORD = 1 << 16
_CHUNK = 256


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
        excerpts = [self.excerpts(text, record)[0].bases for record in records]
        return _fewest_edits(text, excerpts)

    def excerpts(self, text: str, record: int) -> list[Excerpt]:
        """In order: those that hold the probe's closest matches, or else the whole record."""
        return self.close_excerpts(text, record) or [self._excerpt(record, (0, 1 << 62), len(text))]

    def close_excerpts(self, text: str, record: int) -> list[Excerpt]:
        """Likewise, but empty unless the record is long and has a match with few edits."""
        size, length = self._sizes[record], len(text)
        if not self.is_long(record) or (codes := encode(text)).max() == AMBIGUOUS:
            return []
        words = codes[: length // WORD * WORD].reshape(-1, WORD)
        (starts, positions, shift, _), origin = (
            self._index(record),
            self._targets.layout.starts[record],
        )
        buckets = (words @ (1 << np.arange(0, KEY_BITS, 2)) >> shift).tolist()
        hits = np.concatenate([positions[starts[b] : starts[b + 1]] for b in buckets]) - origin
        bases, text_bytes = self._targets.records[record].bases, text.encode()
        spans = [(size - 2 * length, size + length)] * self._targets.records.headers[
            record
        ].circular
        spans += [
            (max(hit - 2 * length, 0), hit + 2 * length)
            for hit in hits.tolist()
            if hit >= 0 and bases[hit : hit + WORD].upper() in text_bytes
        ]
        found = [self._excerpt(record, span, length) for span in make_ownership([spans]).of(0)]
        if exact := [excerpt for excerpt in found if text_bytes in excerpt.bases]:
            return exact
        edits = _fewest_edits(text, [excerpt.bases for excerpt in found])
        return [e for e, n in zip(found, edits, strict=True) if n == min(edits) < len(words)]

    def first_match(self, text: str, record: int) -> int:
        """Where its first exact match starts; -1 if there is none."""
        start, bases = self._on_record(text, record)[0]
        return at if (at := bases.find(text.encode())) < 0 else start + at

    def best_place(self, text: str, record: int) -> Span:
        """Its last exact match, or else its best placement without gaps."""
        origin, bases = self._on_record(text, record)[-1]
        if (start := bases.rfind(text.encode())) < 0:
            codes = encode(b"N" * len(text) + bases + b"N" * len(text))
            matches = np.zeros(len(codes) - len(text) + 1, np.uint8)
            for offset, code in enumerate(encode(text).tolist()):
                matches += (codes[offset : offset + len(matches)] == code) & (code != AMBIGUOUS)
            start = len(bases) - int(matches[::-1].argmax())
        return max(origin + start, 0), min(origin + start + len(text), self._sizes[record])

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

    def _on_record(self, text: str, record: int) -> list[Excerpt]:
        """As `excerpts`; but the whole record, without going on, if one crosses the origin."""
        found, bases = self.excerpts(text, record), self._targets.records[record].bases
        crosses = any(at + len(part) > len(bases) for at, part in found)
        return [Excerpt(0, bases.upper())] if crosses else found

    def _excerpt(self, record: int, span: Span, length: int) -> Excerpt:
        header, bases = self._targets.records[record]
        beyond = bases[: length - 1] if header.circular and span[1] > len(bases) else b""
        return Excerpt(span[0], (bases[span[0] : span[1]] + beyond).upper())

    def _index(self, record: int) -> Buckets:
        if record not in self._indexes:
            planes, layout = self._targets.planes, self._targets.layout
            span = int(layout.starts[record]) & -64, -(-int(layout.ends[record]) & -64)
            wanted, bits = np.full(len(planes), -1), bucket_bits(self._sizes[record], None)
            self._indexes[record] = sort_positions(planes, wanted, span, None, bits)
        return self._indexes[record]


def _fewest_edits(text: str, texts: list[bytes]) -> list[int]:
    wanted = text.encode()
    edits = np.array([0 if wanted in bases else len(text) for bases in texts])
    if len(rows := np.flatnonzero(edits)):
        chunks, one = [_chunks(texts[row], len(text)) for row in rows], np.zeros(1, np.int64)
        sites, holders = np.concatenate(chunks), np.repeat(rows, list(map(len, chunks)))
        for reading in readings(spelled_probes([text], one, one))[0].codes:
            np.minimum.at(edits, holders, pair_similarities(reading, sites)[EDITS])
    return list(edits.tolist())


def _chunks(bases: bytes, length: int) -> Codes:
    """Rows that overlap by more than any site that binds."""
    size = _CHUNK + length + length // 4
    return np.lib.stride_tricks.sliding_window_view(encode(bases + b"N" * size), size)[::_CHUNK]
