"""Between the seeds and the exact kernels: quick banded alignments, 64 sites of a probe at once.

Each probe has a queue of sites. A full queue is aligned by the bounds of `binding/bounds.py`, and
only the sites that may break a limit go on. There are two gates. The first has a narrow band, and
also lets through what may be a part of a site with a long loop: a near miss, or a strong helix on
the seed's own diagonal. The second aligns those in a wide band.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.binding import bounds
from oligoseed.binding.bounds import FULL, NOTHING, ROWS, Gains, edits_row, energy_row
from oligoseed.packed.corpus import Piece
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.packed.planes import low_bits, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    Vector,
    aligned,
    halves,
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
from oligoseed.search.plan import Plan
from oligoseed.search.queries import Progress, Queries
from oligoseed.search.rounds import gathered

#: Shares of the energy limit: for a near miss, and for the seed's own diagonal. The better side of
#: a long loop gives about two thirds of a duplex's energy or more.
NEAR_MISS, ONE_SIDE = 0.9, 0.7
_FAR, _PROBES_AT_ONCE, _KEYS_AT_ONCE = 124, 4096, 1 << 16
#: Measuring a harmless site of each probe in each large piece would take a tenth of a run.
_LARGE_PIECE = 1 << 23
#: Above any bound.
_NEVER = FULL + 1


class _Queues(NamedTuple):
    queries: Queries
    piece: Piece
    ownership: Ownership
    progress: Progress
    band: int
    gains: Gains
    #: The most edits that pass; -1 if gaps do not count.
    edits: int
    #: [grade]: the least bound that passes, in the band and on the seed's own diagonal.
    thresholds: Ints
    #: [probe, lane]: twice where the site starts in the piece, plus 1 for the reverse strand.
    waiting: Array
    counts: Array
    #: For each probe, the highest bound among the sites that went no further, and that site.
    best: Array
    nearest: Array
    table: Turntable
    lanes: Array
    work: Array
    #: The same two, as `halves`; and the bound of each lane, whole and as halves.
    halved: tuple[Array, Array]
    energies: tuple[Array, Array]
    #: Two lists of keys, whose first elements count the rest: those for the exact kernels, and
    #: those that passed by their energy.
    passed: Ints


class Gates:
    def __init__(
        self, queries: Queries, piece: Piece, ownership: Ownership, plan: Plan, progress: Progress
    ) -> None:
        probes, criteria = len(queries.owners), plan.criteria
        reports = piece.size <= _LARGE_PIECE or piece.origin < 0
        limits = [limits.min_energy if plan.heard is None else plan.heard for limits in plan.grades]

        def queues(band: int, edits: int, shares: tuple[float, ...], reports: bool) -> _Queues:
            thresholds = np.full((len(limits), 2), _NEVER)
            for row, limit in zip(thresholds, limits, strict=True):
                if limit is not None:
                    row[: len(shares)] = [bounds.threshold(share * limit) for share in shares]
            columns, room = queries.length + 2 * band + 8, _KEYS_AT_ONCE + (LANES + 1) * probes
            lanes, work, energies = aligned(columns), aligned(ROWS * columns // 2), aligned(1)
            return _Queues(
                *(queries, piece, ownership, progress, band, bounds.bound_gains(), edits),
                thresholds=thresholds,
                waiting=np.empty((probes, LANES), np.int32),
                counts=np.zeros(probes, np.uint8),
                best=np.full(probes, NOTHING if reports else FULL, np.int8),
                nearest=np.full(probes, -1, np.int32),
                table=make_turntable(),
                lanes=lanes,
                work=work,
                halved=(halves(lanes), halves(work)),
                energies=(energies, halves(energies)),
                passed=np.zeros((2, room + 1), np.int64),
            )

        edits = criteria.mismatches if criteria.gaps else -1
        self._narrow = queues(plan.band, edits, (NEAR_MISS, ONE_SIDE), reports)
        self._wide = queues(plan.wide_band, -1, (1,), False)
        # For a limit beyond the bound's range, the second gate would ask no more than the first.
        self._widens = (self._wide.thresholds[:, 0] > self._narrow.thresholds[:, 0]).any()

    def admit(self, keys: Ints) -> Ints:
        """For the keys of one round. Returns those that have come through, of any round."""
        return self._widened(*_through(self._narrow, _enqueue, _batches(keys)))

    def close(self) -> Ints:
        """Returns the last keys that come through."""
        probes = np.arange(len(self._narrow.counts))
        everyone = np.split(probes, probes[_PROBES_AT_ONCE::_PROBES_AT_ONCE])
        passed = self._widened(*_through(self._narrow, _finish, everyone))
        return gathered([passed, *_through(self._wide, _finish, everyone)])

    def _widened(self, passed: Ints, strong: Ints) -> Ints:
        rest = _through(self._wide, _enqueue, _batches(strong)) if self._widens else [strong]
        return gathered([passed, *rest])


def _batches(keys: Ints) -> list[Ints]:
    return [keys[first : first + _KEYS_AT_ONCE] for first in range(0, len(keys), _KEYS_AT_ONCE)]


def _through(
    queues: _Queues, step: Callable[[_Queues, Ints], None], batches: list[Ints]
) -> tuple[Ints, Ints]:
    """Both lists of `_Queues.passed`, for all the batches."""
    passed, strong = list[Ints](), list[Ints]()
    for batch in batches:
        step(queues, batch)
        passed.append(_take(queues.passed[0]))
        strong.append(_take(queues.passed[1]))
    return gathered(passed), gathered(strong)


def _take(passed: Ints) -> Ints:
    keys, passed[0] = passed[1 : passed[0] + 1].copy(), 0
    return keys


@kernel
def _enqueue(queues: _Queues, keys: Ints) -> None:
    for key in keys:
        probe = np.uint64(key >> 33)
        if queues.progress.patience[probe] > 0:
            queues.waiting[probe, queues.counts[probe]] = (key & POSITION_MASK) << 1 | key >> 32 & 1
            queues.counts[probe] += 1
            if queues.counts[probe] == LANES:
                _align(queues, key >> 33)


@kernel
def _finish(queues: _Queues, probes: Ints) -> None:
    """Empty their queues, and pass on their nearest sites."""
    for probe in probes:
        if queues.counts[probe] and queues.progress.patience[probe] > 0:
            _align(queues, probe)
        if queues.nearest[probe] >= 0:
            _pass_on(queues.passed[0], probe, queues.nearest[probe])


@kernel
def _align(queues: _Queues, probe: int) -> None:
    count, codes = int(queues.counts[probe]), queues.queries.with_ends[probe]
    in_band, on_diagonal = queues.thresholds[queues.progress.sought[probe]]
    queues.counts[probe], present, strong = 0, low_bits(count), 0
    _fill(queues, probe, count)
    faulty = _few_edits(codes, queues) & present if queues.edits >= 0 else 0
    energies = queues.energies[0]
    for band, least in ((0, on_diagonal), (queues.band, in_band)):
        if present & ~faulty and (band or least < _NEVER):
            for half in range(1 + (count > LANES // 2)):
                store(queues.energies[1], half, _bounds(codes, queues, band, half))
            strong |= lane_bits(load(energies, 0) >= least) if least < _NEVER else 0
    strong &= present & ~faulty
    closer = lane_bits(load(energies, 0) >= queues.best[probe]) & present & ~faulty
    while closer:
        lane, closer = trailing_zeros(closer), closer & closer - 1
        if energies[0, lane] > queues.best[probe]:
            queues.best[probe] = energies[0, lane]
            queues.nearest[probe] = queues.waiting[probe, lane]
    passing = faulty | strong
    while passing:
        lane, passing = trailing_zeros(passing), passing & passing - 1
        _pass_on(queues.passed[strong >> lane & 1], probe, queues.waiting[probe, lane])
    if faulty and not queues.progress.listed[probe]:
        queues.progress.patience[probe] = 0


@inline
def _pass_on(passed: Ints, probe: int, site: int) -> None:
    passed[0] += 1
    passed[passed[0]] = (2 * probe + (site & 1)) << 32 | site >> 1


@inline
def _fill(queues: _Queues, probe: int, count: int) -> None:
    """The sites and their band as the probe reads, with the probe's own target unknown."""
    piece, sites, owner = queues.piece, queues.waiting[probe], queues.queries.owners[probe]
    size = queues.queries.length + 2 * queues.band + 1
    for lane in range(count):
        prefetch(piece.planes, 3 * (sites[lane] >> 7) - 3)
        prefetch(piece.planes, 3 * (sites[lane] >> 7) + 5)
    for offset in range(0, size, 64):
        for lane in range(count):
            start, reverse = (sites[lane] >> 1) - queues.band, sites[lane] & 1
            at = start + offset + reverse * (size - 2 * offset - 65)
            low, high, known = window(piece.planes, at)
            known &= ~own_bits(queues.ownership, owner, piece.origin + at)
            set_lane(queues.table, lane, low, high, known, reverse)
        spell(queues.table, queues.lanes, offset, min(size - offset, 64))


@inline
def _bounds(probe: Codes, queues: _Queues, band: int, half: int) -> Vector:
    """For half of the lanes, within so many diagonals of the seed's."""
    lanes, work = queues.halved[0][half:], queues.halved[1]
    nothing = splat(work, NOTHING)
    for row in range(len(work)):
        store(work, row, NOTHING)
    best = nothing
    for i in range(len(probe)):
        first, corner = max(i - 1 + queues.band - band, 0), (nothing, nothing, nothing)
        if first:
            at = ROWS * (first - 1)
            corner = load(work, at), load(work, at + 1), load(work, at + 2)
        columns, left = (first, i + queues.band + band), (nothing, nothing, nothing)
        best = maximum(best, energy_row(probe, i, queues.gains, lanes, columns, work, corner, left))
    return best


@inline
def _few_edits(probe: Codes, queues: _Queues) -> int:
    lanes, work, width = queues.lanes, queues.work, 2 * queues.band
    for j in range(len(lanes)):
        store(work, j, 0 if j < width else _FAR)
    within = 0
    for i in range(1, len(probe) - 1):
        corner = load(work, i - 2) if i >= 2 else splat(lanes, 0)
        fewest = edits_row(probe[i], lanes, (i - 1, i + width), work, corner, splat(lanes, _FAR))
        within = lane_bits(fewest <= queues.edits)
        if not within:
            break
    return within
