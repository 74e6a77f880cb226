"""Between the screen and the exact kernels: quick banded alignments, 64 sites of a probe at once.

Each probe has a queue of sites. A full queue is aligned by the bounds of `binding/bounds.py`, and
only the sites that may break a limit go on. A deep screen has two gates: the first lets the near
misses through as well, and the second aligns those in a wide band, to find sites with long bulges.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.binding.bounds import FULL, NOTHING, ROWS, edits_row, energy_row
from oligoseed.packed.corpus import Piece
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.packed.planes import low_bits, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    Vector,
    aligned,
    lane_bits,
    load,
    maximum,
    prefetch,
    splat,
    store,
    trailing_zeros,
)
from oligoseed.search.columns import LANES, Turntable, make_turntable, set_lane, spell
from oligoseed.search.index import POSITION_MASK
from oligoseed.search.plan import Gate, Plan
from oligoseed.search.queries import Queries

_FAR, _PROBES_AT_ONCE = 124, 4096
#: So few sites cost less in the exact kernels, which mix probes, than in a vector of their own.
_FEW_SITES = 3
#: Measuring a harmless site of each probe in each large piece would take a tenth of a run.
_LARGE_PIECE = 1 << 23


class Queues(NamedTuple):
    queries: Queries
    piece: Piece
    ownership: Ownership
    gate: Gate
    band: int
    #: For each probe, how many more faults settle it.
    patience: Ints
    #: [probe, lane]: twice where the site starts in the piece, plus 1 for the reverse strand.
    waiting: Array
    counts: Array
    #: For each probe, the highest bound among the sites that went no further, and that site.
    best: Array
    nearest: Array
    table: Turntable
    lanes: Array
    work: Array
    #: Keys for `Judge`. The first element counts those that follow it.
    passed: Ints


def make_queues(
    queries: Queries, piece: Piece, ownership: Ownership, plan: Plan, patience: Ints, room: int
) -> Queues:
    probes, columns = len(queries.owners), queries.length + 2 * plan.band + 8
    passed = np.empty(room + (LANES + 1) * probes + 1, np.int64)
    passed[0] = 0
    reports = piece.size <= _LARGE_PIECE or piece.origin < 0
    return Queues(
        *(queries, piece, ownership, plan.gate(2 * plan.band), plan.band, patience),
        waiting=np.empty((probes, LANES), np.int32),
        counts=np.zeros(probes, np.uint8),
        best=np.full(probes, NOTHING if reports else FULL, np.int8),
        nearest=np.full(probes, -1, np.int32),
        table=make_turntable(),
        lanes=aligned(columns),
        work=aligned(ROWS * columns),
        passed=passed,
    )


@inline
def enqueue(queues: Queues, tag: int, start: int) -> None:
    probe = np.uint64(tag >> 1)
    queues.waiting[probe, queues.counts[probe]] = start << 1 | tag & 1
    queues.counts[probe] += 1
    if queues.counts[probe] == LANES:
        _align(queues, tag >> 1)


@kernel
def enqueue_keys(queues: Queues, keys: Ints) -> None:
    for key in keys:
        if queues.patience[key >> 33] > 0:
            enqueue(queues, key >> 32, key & POSITION_MASK)


def take_passed(queues: Queues) -> Ints:
    keys, queues.passed[0] = queues.passed[1 : queues.passed[0] + 1].copy(), 0
    return keys


def last_passed(queues: Queues) -> Ints:
    for first in range(0, len(queues.patience), _PROBES_AT_ONCE):
        _finish(queues, first, min(first + _PROBES_AT_ONCE, len(queues.patience)))
    return take_passed(queues)


@kernel
def _finish(queues: Queues, first: int, stop: int) -> None:
    """For a range of probes: empty their queues, and pass on their nearest sites."""
    for probe in range(first, stop):
        waiting = queues.counts[probe] if queues.patience[probe] > 0 else 0
        if waiting > _FEW_SITES:
            _align(queues, probe)
        for lane in range(0 if waiting > _FEW_SITES else waiting):
            _pass_on(queues, probe, queues.waiting[probe, lane])
        if queues.nearest[probe] >= 0:
            _pass_on(queues, probe, queues.nearest[probe])


@kernel
def _align(queues: Queues, probe: int) -> None:
    count, codes, gate = int(queues.counts[probe]), queues.queries.with_ends[probe], queues.gate
    queues.counts[probe] = 0
    _fill(queues, probe, count)
    bounds, present = _bounds(codes, queues), low_bits(count)
    faulty = _few_edits(codes, queues) & present if gate.edits >= 0 else 0
    strong = lane_bits(bounds >= gate.bound.screen_threshold) & present
    doubtful = faulty | (strong if gate.energy else 0)
    closer = lane_bits(bounds >= queues.best[probe]) & present & ~doubtful
    store(queues.work, 0, bounds)
    while closer:
        lane, closer = trailing_zeros(closer), closer & closer - 1
        if queues.work[0, lane] > queues.best[probe]:
            queues.best[probe] = queues.work[0, lane]
            queues.nearest[probe] = queues.waiting[probe, lane]
    while doubtful:
        lane, doubtful = trailing_zeros(doubtful), doubtful & doubtful - 1
        _pass_on(queues, probe, queues.waiting[probe, lane])
        queues.patience[probe] -= faulty >> lane & 1


@inline
def _pass_on(queues: Queues, probe: int, site: int) -> None:
    queues.passed[0] += 1
    queues.passed[queues.passed[0]] = (2 * probe + (site & 1)) << 32 | site >> 1


@inline
def _fill(queues: Queues, probe: int, count: int) -> None:
    """The sites and their band as the probe reads, with the probe's own target unknown."""
    piece, sites, owner = queues.piece, queues.waiting[probe], queues.queries.owners[probe]
    size = queues.queries.length + 2 * queues.band
    for lane in range(count):
        prefetch(piece.planes, 3 * (sites[lane] >> 7))
        prefetch(piece.planes, 3 * (sites[lane] >> 7) + 5)
    for offset in range(0, size, 64):
        for lane in range(count):
            start, reverse = (sites[lane] >> 1) - queues.band, sites[lane] & 1
            at = start + offset + reverse * (size - 2 * offset - 64)
            low, high, known = window(piece.planes, at)
            known &= ~own_bits(queues.ownership, owner, piece.origin + at)
            set_lane(queues.table, lane, low, high, known, reverse)
        spell(queues.table, queues.lanes, offset, min(size - offset, 64))


@inline
def _bounds(probe: Codes, queues: Queues) -> Vector:
    lanes, work, nothing = queues.lanes, queues.work, splat(queues.lanes, NOTHING)
    for row in range(len(work)):
        store(work, row, NOTHING)
    best = nothing
    for i in range(len(probe) - 1):
        left, at = (nothing, nothing, nothing, nothing), ROWS * (i - 2)
        if i >= 2:
            left = load(work, at), load(work, at + 1), load(work, at + 2), nothing
        columns = max(i - 1, 0), i + 2 * queues.band
        best = maximum(best, energy_row(probe, i, queues.gate.bound, lanes, columns, work, left))
    return best


@inline
def _few_edits(probe: Codes, queues: Queues) -> int:
    lanes, work, width = queues.lanes, queues.work, 2 * queues.band
    for j in range(len(lanes)):
        store(work, j, 0 if j < width else _FAR)
    within = 0
    for i in range(1, len(probe) - 1):
        corner = load(work, i - 2) if i >= 2 else splat(lanes, 0)
        fewest = edits_row(probe[i], lanes, (i - 1, i + width), work, corner, splat(lanes, _FAR))
        within = lane_bits(fewest <= queues.gate.edits)
        if not within:
            break
    return within
