"""Many records in one array of codes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed._jit import inline
from oligoseed.sequences.alphabet import encode

#: Ambiguous bases around every record. No probe is longer, so none lies on two records at once,
#: and a placement that hangs over a record's end needs no special case.
PADDING = 128


class Layout(NamedTuple):
    """Record r is `codes[starts[r]:ends[r]]`, and belongs to the target `owners[r]`."""

    codes: Codes
    starts: Ints
    ends: Ints
    owners: Ints
    #: For each block of `PADDING` positions, the first record that ends after its start.
    block_records: Array


def lay_out(records: Sequence[bytes], owners: Sequence[int] | Ints) -> Layout:
    lengths = np.fromiter(map(len, records), np.int64, len(records))
    ends = np.cumsum(lengths + PADDING)
    size = (int(ends[-1]) // PADDING + 3) * PADDING
    codes = encode((b"N" * PADDING).join([b"", *records]).ljust(size, b"N"))
    blocks = np.searchsorted(ends[:-1], np.arange(0, size, PADDING), "right").astype(np.int32)
    return Layout(codes, ends - lengths, ends, np.asarray(owners, np.int64), blocks)


@inline
def record_at(layout: Layout, position: int) -> int:
    """The record that holds a position; for a position in the padding, the record after it."""
    record = int(layout.block_records[position // PADDING])
    return record + (position >= layout.ends[record] and record + 1 < len(layout.ends))
