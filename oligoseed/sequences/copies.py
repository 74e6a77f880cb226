"""Recognising the targets themselves among the records of a background.

A background record is a target's own if

- its header puts it in the target's group;
- it has the id of one of the target's records, and one's sequence holds the other's; or
- it is the first exact copy of a record not found by id, and the background holds more than half
  of all target records. A lone identical gene in another organism therefore stays an off-target.
"""

from collections.abc import Iterable, Iterator

from oligoseed.sequences.grouping import Grouping
from oligoseed.sequences.records import Header, Record
from oligoseed.sequences.targets import Targets

#: A record that is this much longer than every target record is no transcript of one.
_MOST_EXTRA_BASES = 1 << 20


class CopyFinder:
    """Watches the records of one background go by."""

    def __init__(self, targets: Targets, grouping: Grouping) -> None:
        self._grouping, self._owners = grouping, targets.layout.owners.tolist()
        self._sequences = [record.bases.upper() for record in targets.records]
        self._longest = max(map(len, self._sequences)) + _MOST_EXTRA_BASES
        self._by_key = {key: target for target, key in enumerate(targets.keys) if key}
        self._by_name: dict[str, list[int]] = {}
        self._by_sequence: dict[bytes, list[int]] = {}
        for index, record in enumerate(targets.records):
            self._by_name.setdefault(record.header.name, []).append(index)
            self._by_sequence.setdefault(self._sequences[index], []).append(index)
        self._seen = 0
        self._found_records: set[int] = set()
        self._certain: list[tuple[int, int]] = []
        self._first_copies: dict[bytes, int] = {}

    def watch(self, parts: Iterable[Record]) -> Iterator[Record]:
        header, bases = None, bytearray()
        for part in parts:
            if part.header is not header:
                self._examine(header, bases)
                header, bases = part.header, bytearray()
            if len(bases) <= self._longest:
                bases += part.bases
            yield part
        self._examine(header, bases)

    def copies(self) -> list[tuple[int, int]]:
        """Pairs of a target and the number of its record in this background."""
        renamed = [
            (record, number)
            for sequence, number in self._first_copies.items()
            for record in self._by_sequence[sequence]
            if record not in self._found_records
        ]
        if 2 * (len(self._found_records) + len(renamed)) <= len(self._sequences):
            renamed = []
        return self._certain + [(self._owners[record], number) for record, number in renamed]

    def _examine(self, header: Header | None, bases: bytearray) -> None:
        if header is None:
            return
        number, self._seen = self._seen, self._seen + 1
        sequence = bytes(bases.upper()) if len(bases) <= self._longest else b""
        identical = self._by_sequence.get(sequence, []) if sequence else []
        namesakes = self._by_name.get(header.name, []) if sequence else []
        same = [r for r in namesakes if r in identical] or [
            r for r in namesakes[:1] if _nested(self._sequences[r], sequence)
        ]
        owners = {self._owners[record] for record in same}
        group = self._grouping.group_of(header)
        if group and group.key in self._by_key:
            owners.add(self._by_key[group.key])
            same += [record for record in identical if self._owners[record] in owners]
        self._found_records.update(same)
        self._certain += [(owner, number) for owner in sorted(owners)]
        if identical and not owners:
            self._first_copies.setdefault(sequence, number)


def _nested(first: bytes, second: bytes) -> bool:
    return first in second or second in first
