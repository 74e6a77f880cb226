"""Sites side by side, so that a whole vector of them is aligned at once.

`lanes[j, s]` is base j of site s. Sites are written as the probe reads, so equal bases pair. The
first and last column of every site, and the first and last base of the probe, must be ambiguous:
they stand for the ends.

The kernels take a band: probe base i meets columns `i + band[0]` to `i + band[1]` only. The
energy kernel also keeps to columns `band[2] - i` to `band[3] - i`, which is the half that hairpins
need.
"""

from collections.abc import Iterator

import numpy as np

from oligoseed._arrays import Array, Codes
from oligoseed.runtime.simd import aligned
from oligoseed.sequences.alphabet import AMBIGUOUS

Band = tuple[int, int, int, int]

#: Up to this length, a duplex's energy in hundredths of a kcal/mol fits 16 bits.
_LONGEST_NARROW = 140
#: Rows of working space that the kernels need for each column.
STATES = 5


def empty_lanes(probe_length: int, site_length: int) -> Array:
    lanes = aligned(site_length + 2, np.int16 if probe_length <= _LONGEST_NARROW else np.int32)
    lanes[:] = AMBIGUOUS
    return lanes


def whole_band(probe_length: int, site_length: int) -> Band:
    reach = probe_length + site_length + 4
    return -reach, reach, 0, reach


def workspace(lanes: Array) -> Array:
    return aligned(STATES * len(lanes), lanes.dtype)


def with_ends(codes: Codes) -> Codes:
    """Add the ambiguous first and last base, along the last axis."""
    padded = np.full((*codes.shape[:-1], codes.shape[-1] + 2), AMBIGUOUS, np.uint8)
    padded[..., 1:-1] = codes
    return padded


def batches(probe_length: int, sites: Codes) -> Iterator[tuple[slice, Array]]:
    """Cut a matrix with one site in each row into lanes; the slice names the rows in them."""
    lanes = empty_lanes(probe_length, sites.shape[1])
    for first in range(0, len(sites), lanes.shape[1]):
        batch = sites[first : first + lanes.shape[1]]
        lanes[1:-1, : len(batch)] = batch.T
        yield slice(first, first + len(batch)), lanes
