"""Quick tests that clear most sites before the exact kernels see them, in one byte for each lane.

The energy bound is the alignment of `energy.py`, made simpler only in the duplex's favour:

- gains are rounded up to whole steps of 0.145 kcal/mol, so a byte reaches about 35 kcal/mol;
- internal loops are priced on one line, below the two true ones;
- bulges in either strand share one state;
- each base of the site gains at least what an unknown one would, since it may be the probe's own.

So a site whose bound stays under a limit's `threshold` cannot break that limit. Edits are exact.

A lower limit is out of a byte's reach, so there the byte's zero is raised on the way: in the last
rows, as far as the rest of the probe could no longer make up. A duplex that is weaker than the zero
then counts as that strong, and one that fills the byte counts as a hit. Both only let more through.

Both kernels advance by one probe base, over a range of columns of `lanes`.
"""

import functools
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Floats, Ints
from oligoseed.binding import nearest_neighbours as model
from oligoseed.runtime.jit import inline
from oligoseed.runtime.simd import (
    NATIVE_BYTES,
    NATIVE_PARTS,
    Vector,
    add_clipped,
    aligned,
    load,
    look_up,
    maximum,
    minimum,
    native,
    splat,
    store,
    where,
)
from oligoseed.sequences.alphabet import AMBIGUOUS

#: The byte that stands for a duplex that has only been initiated, and the highest one.
NOTHING, FULL = -128, 127
#: The threshold of a limit that no duplex can break.
NEVER = 1 << 20
#: The rows of `work` for each column, which are the states of `energy.py`.
PAIRED, READY, LOOP, BULGE, ROWS = range(5)

#: In hundredths of a kcal/mol. The stacks' energies lie just under multiples of it.
_STEP = 14.5
#: The bound holds for bulges up to this size. Each base costs a step, which is a little too much,
#: so opening one costs that much less.
LONGEST_BULGE = 64
_BULGE_OPENING = int((model.BULGE_BASE - LONGEST_BULGE * (_STEP - model.BULGE_STEP)) // _STEP)
#: In steps: an internal loop grows on both sides, grows on one, and opens with a base on each. It
#: may open at such a price that the cheapest real loop, of two bases against one, costs no more.
_EVEN = int(2 * model.LARGE_LOOP_STEP // _STEP)
_UNEVEN = int((model.LARGE_LOOP_STEP + model.ASYMMETRY) // _STEP)
_CHEAPEST_LOOP = model.SMALL_LOOP_BASE + 3 * model.SMALL_LOOP_STEP + model.ASYMMETRY
_OPENING = int(_CHEAPEST_LOOP // _STEP) - _UNEVEN
_LEAVE, _ENTER, _MISMATCH = range(3)
#: In steps: a threshold stays so far below the top of the byte, so that few hits fill it.
_HEADROOM = 12


class Gains(NamedTuple):
    """In steps."""

    #: [base, next base]
    stacks: Array
    #: [base before, base after]: for a bulge of one base.
    bulges: Array
    #: [3 * (25 * base before + 5 * base + base after) + what]: a `look_up` table by site base.
    by_site: Array
    #: The least bound of a duplex whose value was clipped on the way, which must count as a hit.
    clipped: int


@functools.cache
def bound_gains() -> Gains:
    tables = model.energy_tables()

    def steps(energies: Array) -> Array:
        return np.maximum(-(energies // _STEP), NOTHING).astype(np.int8)

    by_site = np.zeros((5, 5, 5, 3, 16), np.int64)
    by_site[..., _LEAVE, :5] = steps(tables.leave)[:, :, None] - _OPENING
    by_site[..., _ENTER, :5] = steps(tables.enter)[None]
    by_site[..., _MISMATCH, :5] = steps(tables.mismatch)
    rows = native(aligned(125 * 3))[: 125 * 3]
    tables_of_16 = np.maximum(by_site, by_site[..., AMBIGUOUS, None]).reshape(-1, 1, 16)
    rows[:] = np.tile(tables_of_16, NATIVE_BYTES // 16)
    clipped = FULL + int(rows[_LEAVE::3].min())
    return Gains(steps(tables.stack), steps(tables.stack + model.SINGLE_BULGE), rows, clipped)


def threshold(limits: Floats) -> Ints:
    """A site may break a limit, in kcal/mol, only if its bound reaches this. What exceeds
    a byte is taken off the bound, by `plan_drops`."""
    needed = NOTHING + np.floor((model.INITIATION - 100 * limits) / _STEP) - _OPENING
    return np.asarray(np.clip(needed, NOTHING, NEVER), np.int64)


@inline
def plan_drops(probe: Codes, gains: Gains, needed: int, drops: Ints) -> int:
    """For a `threshold`: write by how much to raise the zero before each row, and return what the
    bound then has to reach."""
    highest, remaining, raised = gains.clipped - _HEADROOM, 0, 0
    for i in range(len(probe) - 1):
        remaining += max(gains.stacks[probe[i], probe[i + 1]], 0)
    for i in range(len(probe)):
        drops[i] = min(max(min(needed - NOTHING - remaining, needed - highest) - raised, 0), FULL)
        raised += drops[i]
        remaining -= max(gains.stacks[probe[max(i - 1, 0)], probe[i]], 0)
    return min(needed, highest)


@inline
def dropped(state: Vector, drop: int) -> Vector:
    """A state counted from a higher zero. One that has been clipped stays so."""
    return where(state == FULL, state, add_clipped(state, -drop))


@inline
def energy_row(
    probe: Codes,
    i: int,
    gains: Gains,
    lanes: Array,
    columns: tuple[int, int],
    work: Array,
    corner: tuple[Vector, Vector, Vector],
    left: tuple[Vector, Vector, Vector],
) -> Vector:
    """Returns the most with which a loop opens. Of the column before the first, `corner` has the
    first three states in the row before, and `left` all but the second in this row.

    The arrays are `native`, and column j is `lanes[NATIVE_PARTS * j]`. The row before has it at
    `ROWS * j`.
    """
    before, base, after = probe[max(i - 1, 0)], probe[i], probe[min(i + 1, len(probe) - 1)]
    row = 3 * (25 * before + 5 * base + after)
    leave, enter = load(gains.by_site, row + _LEAVE), load(gains.by_site, row + _ENTER)
    mismatch, stack = load(gains.by_site, row + _MISMATCH), gains.stacks[base, after]
    single = max(gains.bulges[base, after], gains.bulges[before, after])
    wanted = -1 if base == AMBIGUOUS else int(base)
    (corner_paired, corner_ready, corner_loop), (paired, loop, bulge) = corner, left
    best = splat(lanes, NOTHING)
    for j in range(columns[0], columns[1]):
        site, above_loop = load(lanes, NATIVE_PARTS * j), load(work, ROWS * j + LOOP)
        above_paired = load(work, ROWS * j + PAIRED)
        ready = add_clipped(maximum(paired, above_paired), single)
        paired = where(site == wanted, corner_ready, NOTHING)
        loop = add_clipped(maximum(above_loop, loop), -_UNEVEN)
        loop = maximum(loop, add_clipped(corner_loop, -_EVEN))
        bulge = add_clipped(maximum(load(work, ROWS * j + BULGE), bulge), -1)
        ready = maximum(maximum(ready, bulge), add_clipped(paired, stack))
        ready = maximum(ready, add_clipped(corner_paired, look_up(mismatch, site)))
        ready = maximum(ready, add_clipped(loop, look_up(enter, site)))
        # Loops and bulges that open here are too short to close, so they join in only now.
        opened = add_clipped(corner_paired, look_up(leave, site))
        best, loop = maximum(best, opened), maximum(loop, opened)
        bulge = maximum(bulge, add_clipped(paired, -_BULGE_OPENING))
        corner_paired, corner_ready = above_paired, load(work, ROWS * j + READY)
        corner_loop = above_loop
        store(work, ROWS * j + PAIRED, paired)
        store(work, ROWS * j + READY, ready)
        store(work, ROWS * j + LOOP, loop)
        store(work, ROWS * j + BULGE, bulge)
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
