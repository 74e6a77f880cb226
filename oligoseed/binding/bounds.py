"""Quick tests that clear most sites before the exact kernels see them, in one byte for each lane.

The energy bound is the alignment of `energy.py` made simpler, always in the duplex's favour:

- a mismatch and the two ends of a helix gain the most that any base of the site could give;
- bulges and internal loops share one state, which pays a step for each base of its longer side;
- gains are rounded up to whole steps.

So a site whose bound stays under the threshold cannot break the energy limit. Edits are exact.

Both kernels advance by one probe base, over a range of columns of `lanes`. Column j of the row
before lies in `work[ROWS * j:]`.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes
from oligoseed.binding import nearest_neighbours as model
from oligoseed.runtime.jit import inline
from oligoseed.runtime.simd import Vector, add_clipped, load, maximum, minimum, splat, store, where
from oligoseed.sequences.alphabet import AMBIGUOUS

#: The byte that stands for no duplex at all, and the highest one.
NOTHING, FULL = -128, 127
#: The rows of `work` for each column.
PAIRED, READY, LOOP = range(3)
ROWS = 3

_STACK, _MISMATCH, _LEAVE, _ENTER, _START = range(5)
#: A duplex that has only begun is this far in debt at most, in hundredths of a kcal/mol.
_HEADROOM = 220
#: With this step the bound holds for bulges of any length, and a byte reaches about 32 kcal/mol.
_FINEST_STEP = model.BULGE_STEP
#: With this one it still holds for all internal loops, and a byte reaches about 42 kcal/mol.
_COARSEST_STEP = 2 * model.LARGE_LOOP_STEP
#: Steps by which rounding raises the bound for each kcal/mol, as good as always.
_ROUNDING = 0.25


class EnergyBound(NamedTuple):
    #: [base before, base, base after, what]: gains in steps, for the probe's middle base.
    gains: Array
    #: A site may break the limit only if a loop could open with at least this value.
    threshold: int
    #: The same for a screen, which may count on the bound being a little too high.
    screen_threshold: int


@functools.cache
def energy_bound(limit: float, longest_bulge: int) -> EnergyBound:
    """For duplexes with no longer bulge. A limit past a byte's reach only makes it looser."""
    step = _FINEST_STEP
    while step < _COARSEST_STEP and (_HEADROOM - 100 * limit) / step > FULL - NOTHING:
        step += 1
    step = _FINEST_STEP if longest_bulge > 32 else step
    tables, gains = model.energy_tables(), np.zeros((5, 5, 5, 5), np.int64)
    # The cheapest loops, of 2 by 1 and of 2 by 2 bases, set the price of opening any.
    smallest = model.SMALL_LOOP_BASE + 3 * model.SMALL_LOOP_STEP
    opening = (smallest + min(model.ASYMMETRY, model.SMALL_LOOP_STEP)) // step - 2

    def steps(energy: float) -> int:
        return math.ceil(-energy / step)

    leave = np.array([[steps(row.min()) - opening for row in rows] for rows in tables.leave])
    bulge = max(
        steps(model.BULGE_BASE + n * model.BULGE_STEP) + n for n in range(2, longest_bulge + 3)
    )
    for before, base, after in itertools.product(range(5), repeat=3):
        enter = int(tables.enter[base, after].min())
        entering = max(
            steps(enter),
            bulge - leave[:4].min(),
            steps(tables.stack[base, after] + model.SINGLE_BULGE) + 1 - leave[base, after],
            steps(tables.stack[before, after] + model.SINGLE_BULGE) + 1 - leave[before, base],
        )
        gains[before, base, after] = (
            steps(tables.stack[base, after]),
            steps(tables.mismatch[before, base, after].min()),
            leave[base, after],
            entering,
            NOTHING + steps(model.INITIATION + enter - _HEADROOM),
        )
    needed = NOTHING + math.floor((_HEADROOM - 100 * limit) / step) - opening
    # A value that was clipped on the way must count as a hit.
    clipped = FULL + int(leave[:4].min())
    return EnergyBound(
        np.maximum(gains, NOTHING).astype(np.int8),
        *(max(min(needed + more, clipped), NOTHING) for more in (0, int(-limit * _ROUNDING))),
    )


@inline
def energy_row(
    probe: Codes,
    i: int,
    bound: EnergyBound,
    lanes: Array,
    columns: tuple[int, int],
    work: Array,
    left: tuple[Vector, Vector, Vector, Vector],
) -> Vector:
    """Returns the most with which a loop opens. `left` has the three states of the column before
    the first in the row before, and then its loop state in this row."""
    gains = bound.gains[probe[max(i - 1, 0)], probe[i], probe[i + 1]]
    stack, mismatch, leave = gains[_STACK], gains[_MISMATCH], gains[_LEAVE]
    enter, start = gains[_ENTER], gains[_START]
    base = -1 if probe[i] == AMBIGUOUS else int(probe[i])
    corner_paired, corner_ready, corner_loop, loop = left
    best = splat(lanes, NOTHING)
    for j in range(columns[0], columns[1]):
        above_loop = load(work, ROWS * j + LOOP)
        paired = where(load(lanes, j) == base, corner_ready, NOTHING)
        loop = add_clipped(maximum(maximum(corner_loop, above_loop), loop), -1)
        ready = maximum(add_clipped(paired, stack), add_clipped(corner_paired, mismatch))
        ready = maximum(ready, maximum(add_clipped(loop, enter), start))
        opened = add_clipped(paired, leave)
        best, loop = maximum(best, opened), maximum(loop, opened)
        corner_paired, corner_ready = load(work, ROWS * j + PAIRED), load(work, ROWS * j + READY)
        corner_loop = above_loop
        store(work, ROWS * j + PAIRED, paired)
        store(work, ROWS * j + READY, ready)
        store(work, ROWS * j + LOOP, loop)
    return best


@inline
def edits_row(
    code: int, lanes: Array, columns: tuple[int, int], work: Array, corner: Vector, left: Vector
) -> Vector:
    """Returns the fewest edits. Here column j of the row before lies in `work[j]`."""
    base = -1 if code == AMBIGUOUS else int(code)
    fewest = splat(lanes, FULL)
    for j in range(columns[0], columns[1]):
        above = load(work, j)
        corner = corner - where(load(lanes, j) == base, splat(lanes, 1), 0)
        left = minimum(minimum(corner, above), left) + 1
        fewest, corner = minimum(fewest, left), above
        store(work, j, left)
    return fewest
