"""Matches, edit distance and longest shared stretch between a probe and its sites."""

from oligoseed._arrays import Array
from oligoseed._jit import kernel
from oligoseed._simd import load, maximum, minimum, splat, store, where
from oligoseed.binding.lanes import Band
from oligoseed.binding.profiles import BASE, FIELDS

#: The rows that `similarities` writes.
MATCHES, EDITS, STRETCH = range(3)


@kernel
def similarities(
    profile: Array, lanes: Array, band: Band, offset: int, work: Array, results: Array
) -> None:
    """Measure every lane.

    Matches are counted with probe base i on column i + `offset`. Edits turn the whole probe into
    any part of the site.
    """
    length, last_column = len(profile) // FIELDS - 2, len(lanes) - 1
    zero, far = splat(lanes, 0), splat(lanes, length)
    for j in range(len(lanes)):
        store(work, 2 * j, zero if band[0] <= j <= band[1] else far)
        store(work, 2 * j + 1, zero)
    matches = stretch = zero
    edits = far
    for i in range(1, length + 1):
        base = load(profile, FIELDS * i + BASE)
        if i + offset <= last_column:
            matches = where(load(lanes, i + offset) == base, matches + 1, matches)
        first = max(i + band[0], 0)
        corner = load(work, 2 * first - 2) if 0 < first <= last_column else far
        corner_run = load(work, 2 * first - 1) if 0 < first <= last_column else zero
        left = far
        for j in range(first, min(i + band[1], last_column) + 1):
            same = load(lanes, j) == base
            above, above_run = load(work, 2 * j), load(work, 2 * j + 1)
            left = minimum(where(same, corner, corner + 1), minimum(above, left) + 1)
            run = where(same, corner_run + 1, zero)
            stretch = maximum(stretch, run)
            store(work, 2 * j, left)
            store(work, 2 * j + 1, run)
            corner, corner_run = above, above_run
            if i == length:
                edits = minimum(edits, left)
    store(results, MATCHES, matches)
    store(results, EDITS, edits)
    store(results, STRETCH, stretch)
