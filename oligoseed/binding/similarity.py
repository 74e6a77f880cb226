"""Matches, edit distance and longest shared stretches between probes and their sites."""

from oligoseed._arrays import Array
from oligoseed.binding.lanes import Band
from oligoseed.binding.profiles import BASE, FIELDS
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import Vector, load, maximum, minimum, splat, store, where
from oligoseed.sequences.alphabet import AMBIGUOUS

#: The rows that `similarities` writes. The last is the longest stretch with one mismatch.
MATCHES, EDITS, STRETCH, STRETCH1, MEASURES = range(5)
#: The rows of `work` for each column: edits, and the two stretches that end there.
_EDITS, _RUN, _RUN1, _ROWS = range(4)


@kernel
def similarities(
    profile: Array, lanes: Array, band: Band, offset: int, work: Array, results: Array
) -> None:
    """Measure every lane.

    Matches are counted with probe base i on column i + `offset`. Edits turn the whole probe into
    any part of the site. An unknown base can be a stretch's mismatch, but not its first or last
    base, since the ends of a record look the same.
    """
    length, last_column = len(profile) // FIELDS - 2, len(lanes) - 1
    zero, far = splat(lanes, 0), splat(lanes, length)
    for j in range(len(lanes)):
        store(work, _ROWS * j + _EDITS, zero if band[0] <= j <= band[1] else far)
        store(work, _ROWS * j + _RUN, zero)
        store(work, _ROWS * j + _RUN1, zero)
    matches = stretch = stretch1 = zero
    edits = far
    for i in range(1, length + 1):
        base = load(profile, FIELDS * i + BASE)
        if i + offset <= last_column:
            matches = where(load(lanes, i + offset) == base, matches + 1, matches)
        first = max(i + band[0], 0)
        corner = _cell(work, first - 1) if 0 < first <= last_column else (far, zero, zero)
        left = far
        for j in range(first, min(i + band[1], last_column) + 1):
            site, above = load(lanes, j), _cell(work, j)
            same, diagonal = site == base, corner[_EDITS]
            left = minimum(where(same, diagonal, diagonal + 1), minimum(above[_EDITS], left) + 1)
            run = where(same, corner[_RUN] + 1, zero)
            run1 = where(same, corner[_RUN1], corner[_RUN]) + 1
            stretch = maximum(stretch, run)
            stretch1 = maximum(stretch1, where(site == AMBIGUOUS, zero, run1))
            store(work, _ROWS * j + _EDITS, left)
            store(work, _ROWS * j + _RUN, run)
            starts_unknown = where(site == AMBIGUOUS, run1, zero) == 1
            store(work, _ROWS * j + _RUN1, where(starts_unknown, zero, run1))
            corner = above
            if i == length:
                edits = minimum(edits, left)
    store(results, MATCHES, matches)
    store(results, EDITS, edits)
    store(results, STRETCH, stretch)
    store(results, STRETCH1, stretch1)


@inline
def _cell(work: Array, column: int) -> tuple[Vector, Vector, Vector]:
    row = _ROWS * column
    return load(work, row + _EDITS), load(work, row + _RUN), load(work, row + _RUN1)
