"""Many records in one array of bit planes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.planes import empty_planes, pack_letters
from oligoseed.runtime.jit import inline

#: Ambiguous bases around every record. No probe is longer, so none lies on two records at once,
#: and a placement that hangs over a record's end needs no special case.
PADDING = 128

_RUN_OF_BASES = 1 << 22


class Layout(NamedTuple):
    """Record r lies from `starts[r]` up to `ends[r]`, and belongs to the target `owners[r]`."""

    #: A multiple of `PADDING`.
    size: int
    starts: Ints
    ends: Ints
    owners: Ints
    #: For each block of `PADDING` positions, the first record that ends after its start.
    block_records: Array


def _layout_of(lengths: Ints, rooms: Ints, owners: Sequence[int] | Ints) -> Layout:
    ends = np.cumsum(rooms + PADDING) - rooms + lengths
    size, owners = (int(ends[-1]) // PADDING + 3) * PADDING, np.asarray(owners, np.int64)
    blocks = np.zeros(size // PADDING, np.int32)
    np.add.at(blocks, -(-ends[:-1] // PADDING), 1)
    return Layout(size, ends - lengths, ends, owners, np.cumsum(blocks, dtype=np.int32))


def lay_out(
    records: Sequence[bytes], owners: Sequence[int] | Ints, step: int = 1
) -> tuple[Layout, Ints]:
    """The layout and its planes. Each record starts at a multiple of `step`."""
    lengths = np.fromiter(map(len, records), np.int64, len(records))
    layout = _layout_of(lengths, lengths + -lengths % step, owners)
    starts, planes = layout.starts, empty_planes(layout.size)
    for first, stop in runs_of(starts, _RUN_OF_BASES):
        lead = int(starts[first]) % 64
        some = (bases + b"N" * (-len(bases) % step) for bases in records[first:stop])
        letters = (b"N" * PADDING).join(some)
        pack_letters(b"N" * lead + letters, planes[starts[first] // 64 :])
    return layout, planes


def runs_of(starts: Ints, bases: int) -> list[tuple[int, int]]:
    """Ranges of consecutive items, each with those that start within so many bases."""
    firsts = np.flatnonzero(np.diff(starts // bases, prepend=-1)).tolist()
    return list(zip(firsts, [*firsts[1:], len(starts)], strict=False))


@inline
def record_at(layout: Layout, position: int) -> int:
    """The record that holds a position; for a position in the padding, the record after it."""
    record = int(layout.block_records[position // PADDING])
    return record + (position >= layout.ends[record] and record + 1 < len(layout.ends))
