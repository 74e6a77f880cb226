"""Records beside their planes, in a form that is quick to store, to load and to reorder."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.packed.layout import Layout, lay_out, layout_of
from oligoseed.packed.planes import empty_planes, move_bases, unpack
from oligoseed.sequences.records import Header, Record

_PLAIN = b"ACGTN"
_LETTERS = _PLAIN.ljust(256, b"N")


class PackedRecords:
    """Plain letters are not pickled, since the planes spell them when a record is asked for."""

    def __init__(
        self, headers: list[Header], bases: list[bytes | None], layout: Layout, planes: Ints
    ) -> None:
        self.headers, self._bases, self.layout, self.planes = headers, bases, layout, planes

    @classmethod
    def of(cls, records: Sequence[Record], owners: Ints) -> "PackedRecords":
        bases = [record.bases for record in records]
        return cls([record.header for record in records], [*bases], *lay_out(bases, owners))

    def __len__(self) -> int:
        return len(self.headers)

    def __getitem__(self, record: int) -> Record:
        if (bases := self._bases[record]) is None:
            start, end = int(self.layout.starts[record]), int(self.layout.ends[record])
            codes = unpack(self.planes[start // 64 : end // 64 + 1])[start % 64 :][: end - start]
            bases = self._bases[record] = codes.tobytes().translate(_LETTERS)
        return Record(self.headers[record], bases)

    def __iter__(self) -> Iterator[Record]:
        return map(self.__getitem__, range(len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        odd = [bases if bases and bases.translate(None, _PLAIN) else None for bases in self._bases]
        return PackedRecords, (self.headers, odd, self.layout, self.planes)

    def reordered(self, order: Ints, owners: Ints) -> "PackedRecords":
        """A copy, whose headers can be changed."""
        starts, ends, rows = self.layout.starts[order], self.layout.ends[order], order.tolist()
        layout, planes = layout_of(ends - starts, owners), self.planes
        if not np.array_equal(starts, layout.starts):
            planes = empty_planes(layout.size)
            move_bases(self.planes, np.column_stack([starts, ends, layout.starts]), planes)
        headers, bases = [self.headers[row] for row in rows], [self._bases[row] for row in rows]
        return PackedRecords(headers, bases, layout, planes)
