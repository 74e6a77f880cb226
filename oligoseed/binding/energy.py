"""Minimum free energy of the duplex between a probe and the complement of a site."""

import numpy as np

from oligoseed._arrays import Array
from oligoseed.binding.lanes import STATES, Band
from oligoseed.binding.nearest_neighbours import (
    ASYMMETRY,
    BULGE_BASE,
    BULGE_STEP,
    IMPOSSIBLE,
    INITIATION,
    LARGE_LOOP_BASE,
    LARGE_LOOP_STEP,
    SINGLE_BULGE,
    SMALL_LOOP_BASE,
    SMALL_LOOP_STEP,
)
from oligoseed.binding.profiles import BASE, ENTER, FIELDS, LEAVE, MISMATCH, OVER_BULGE, STACK
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import Vector, load, minimum, splat, store, where

_PAIRED, _READY, _SMALL_LOOP, _LARGE_LOOP, _BULGE = range(STATES)


@kernel
def duplex_energies(profile: Array, lanes: Array, band: Band, work: Array, energies: Array) -> None:
    """Write each lane's energy, in hundredths of a kcal/mol; 0 if nothing binds."""
    store(energies, 0, _align(profile, lanes, band, work, None))


@kernel
def hairpin_energies(profile: Array, lanes: Array, work: Array, loops: Array, folds: Array) -> None:
    """For probes whose `lanes` are their own reverse complements. Row i of `folds` gets the best
    sum of hairpins, side by side, before base i.

    A stem is a duplex that pays for its loop in place of the initiation: `loops[n]` for n bases.
    """
    reach = 2 * len(lanes)
    _align(profile, lanes, (-reach, reach, len(lanes) - 2, reach), work, (loops, folds))


@inline
def _align(
    profile: Array, lanes: Array, band: Band, work: Array, hairpins: tuple[Array, Array] | None
) -> Vector:
    """A local alignment, one probe base at a time. For probe base i and column j, `work` keeps the
    best energy of a duplex so far in which:

    - paired: i pairs with j;
    - ready: everything is paid for that a pair of i + 1 with j + 1 would need;
    - small loop, large loop: i and j lie in an internal loop, priced by that line;
    - bulge: j is paired, and the probe has bulged out up to i.

    A bulge in the site runs along the row, so it needs no storage. If `lanes` has one dimension,
    it is one site for all the lanes' probes, which is quicker.
    """
    for row in range(len(work)):
        store(work, row, IMPOSSIBLE)
    never = splat(work, IMPOSSIBLE)
    best = splat(work, 0)
    for i in range(len(profile) // FIELDS):
        fields = profile[FIELDS * i :]
        first = max(i + band[0], band[2] - i, 0)
        last = min(i + band[1], band[3] - i, len(lanes) - 1)
        corner = (
            _cell(work, first - 1) if 0 < first <= last else (never, never, never, never, never)
        )
        left_paired = left_small = left_large = site_bulge = never
        for j in range(first, last + 1):
            above = _cell(work, j)
            paired = where(load(fields, BASE) == _site(lanes, j), corner[_READY], never)
            ended = corner[_PAIRED] + _look_up(fields, LEAVE, lanes, j)
            if hairpins is None:
                start, best = INITIATION, minimum(best, ended)
            else:
                start = hairpins[0][i + j + 2 - len(lanes)]
                best = minimum(best, ended + load(hairpins[1], min(len(lanes) - j, i)))
            small = _grow(corner[_SMALL_LOOP], above[_SMALL_LOOP], left_small, SMALL_LOOP_STEP)
            large = _grow(corner[_LARGE_LOOP], above[_LARGE_LOOP], left_large, LARGE_LOOP_STEP)
            bulge, site_bulge = above[_BULGE] + BULGE_STEP, site_bulge + BULGE_STEP

            ready = minimum(paired, left_paired + SINGLE_BULGE) + load(fields, STACK)
            ready = minimum(ready, above[_PAIRED] + load(fields, OVER_BULGE))
            ready = minimum(ready, corner[_PAIRED] + _look_up(fields, MISMATCH, lanes, j))
            ready = minimum(ready, minimum(bulge, site_bulge))
            opening = minimum(minimum(small, large), start)
            ready = minimum(ready, opening + _look_up(fields, ENTER, lanes, j))

            # Loops and bulges that open here are too short to close, so they join in only now.
            left_small = minimum(small, ended + (SMALL_LOOP_BASE + 2 * SMALL_LOOP_STEP))
            left_large = minimum(large, ended + (LARGE_LOOP_BASE + 2 * LARGE_LOOP_STEP))
            bulge = minimum(bulge, above[_PAIRED] + (BULGE_BASE + BULGE_STEP))
            site_bulge = minimum(site_bulge, left_paired + (BULGE_BASE + BULGE_STEP))
            _set_cell(work, j, (paired, ready, left_small, left_large, bulge))
            corner, left_paired = above, paired
        if hairpins is not None:
            store(hairpins[1], i, best)
    return best


@inline
def _grow(corner: Vector, above: Vector, left: Vector, step: int) -> Vector:
    """Add a base to both sides of an internal loop, or to one."""
    return minimum(corner + 2 * step, minimum(above, left) + (step + ASYMMETRY))


@inline
def _site(lanes: Array, column: int) -> Vector:
    if lanes.ndim == 1:
        return lanes[np.uint64(column)]
    return load(lanes, column)


@inline
def _look_up(fields: Array, first: int, lanes: Array, column: int) -> Vector:
    site = _site(lanes, column)
    if lanes.ndim == 1:
        return load(fields, first + site)
    value = where(site == 3, load(fields, first + 3), load(fields, first + 4))
    value = where(site == 2, load(fields, first + 2), value)
    value = where(site == 1, load(fields, first + 1), value)
    return where(site == 0, load(fields, first), value)


@inline
def _cell(work: Array, column: int) -> tuple[Vector, ...]:
    row = STATES * column
    return (
        load(work, row),
        load(work, row + 1),
        load(work, row + 2),
        load(work, row + 3),
        load(work, row + 4),
    )


@inline
def _set_cell(work: Array, column: int, states: tuple[Vector, ...]) -> None:
    for state in range(STATES):
        store(work, STATES * column + state, states[state])
