"""Between the seeds and the exact kernels: quick banded alignments, 64 sites of a probe at once.

Each probe has a queue of sites. A full queue is aligned by the bounds of `binding/bounds.py`, and
only the sites that may break a limit go on. There are two such tests. The first has a narrow band,
and also lets through what may be a part of a site with a long loop: a near miss, or a strong helix
on the seed's own diagonal. The second aligns those in a wide band.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints, distinct
from oligoseed.binding import bounds
from oligoseed.binding.bounds import (
    NEVER,
    NOTHING,
    ROWS,
    Gains,
    dropped,
    edits_row,
    energy_row,
    plan_drops,
)
from oligoseed.packed.corpus import Piece
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.packed.planes import low_bits, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    NATIVE_BYTES,
    NATIVE_PARTS,
    Vector,
    aligned,
    lane_bits,
    load,
    maximum,
    native,
    prefetch,
    splat,
    store,
    trailing_zeros,
)
from oligoseed.search.alignment.columns import LANES, Transposer, make_transposer, set_lane, spell
from oligoseed.search.keys import is_reverse, make_key, probe_of, start_of
from oligoseed.search.plan import Plan
from oligoseed.search.queries import Queries
from oligoseed.settings import tuning

_FAR, _PROBES_AT_ONCE, _KEYS_AT_ONCE = 124, 1024, 1 << 16


class _Queues(NamedTuple):
    queries: Queries
    piece: Piece
    ownership: Ownership
    band: int
    gains: Gains
    #: The most edits that pass; -1 if gaps do not count.
    edits: int
    #: [probe]: the least bound that passes, in the band and on the seed's own diagonal.
    thresholds: Ints
    #: As from `bounds.plan_drops`.
    drops: Ints
    #: [probe, lane]: twice where the site starts in the piece, plus 1 for the reverse strand.
    waiting: Array
    counts: Array
    #: For each probe, the highest bound of a site away from its own bases, and the first such site.
    best: Array
    nearest: Array
    table: Transposer
    lanes: Array
    work: Array
    #: The same two, as `native`; and the bound of each lane, in both forms.
    parts: tuple[Array, Array]
    energies: tuple[Array, Array]
    #: Two lists of keys, whose first elements count the rest: those for the exact kernels, and
    #: those that passed by their energy.
    passed: Ints


class Prefilter(NamedTuple):
    """For some probes and one piece. What comes through does not depend on the order of the
    keys."""

    narrow: _Queues
    wide: _Queues

    def passing(self, batches: Iterable[Ints]) -> Iterator[Ints]:
        """Those of some keys, as in `index.lookup`, whose sites may break a limit."""
        for keys in batches:
            yield from self._widened(_through(self.narrow, _enqueue, keys, _KEYS_AT_ONCE))
        probes = np.arange(len(self.narrow.counts))
        yield from self._widened(_through(self.narrow, _finish, probes, _PROBES_AT_ONCE))
        yield from (keys for _, keys in _through(self.wide, _finish, probes, _PROBES_AT_ONCE))

    def closest(self) -> tuple[Ints, Ints]:
        """Once all keys have been tested: that of each probe's highest bound, and the bound, from 1
        up. It gives a probe without any fault a nearest site to report."""
        probes = np.flatnonzero(self.narrow.nearest >= 0)
        sites = self.narrow.nearest[probes].astype(np.int64)
        keys = make_key(probes, sites & 1, sites >> 1)
        return keys, self.narrow.best[probes].astype(np.int64) - NOTHING

    def _widened(self, results: Iterable[tuple[Ints, Ints]]) -> Iterator[Ints]:
        for few_edits, strong in results:
            yield few_edits
            tested = _through(self.wide, _enqueue, distinct(strong), _KEYS_AT_ONCE)
            yield from (keys for _, keys in tested)


def make_prefilter(
    queries: Queries, piece: Piece, ownership: Ownership, plan: Plan, grades: Ints
) -> Prefilter:
    """Each probe is tested at the limits of its grade."""
    probes, criteria = len(queries.owners), plan.criteria
    limits = plan.listed_energies(grades, queries.allowances)

    def queues(band: int, edits: int, shares: tuple[float, float]) -> _Queues:
        thresholds = bounds.threshold(limits[:, None] * shares)
        columns = queries.length + 2 * band + 8
        lanes, work, energies = (
            aligned(columns),
            aligned(ROWS * columns // NATIVE_PARTS),
            aligned(1),
        )
        passed = np.empty((2, _KEYS_AT_ONCE + LANES * probes + 1), np.int64)
        passed[:, 0] = 0
        return _Queues(
            *(queries, piece, ownership, band, bounds.bound_gains(), edits),
            thresholds=thresholds,
            drops=np.empty(queries.length + 2, np.int64),
            waiting=np.empty((probes, LANES), np.int32),
            counts=np.zeros(probes, np.uint8),
            best=np.full(probes, NOTHING + 1, np.int8),
            nearest=np.full(probes, -1, np.int32),
            table=make_transposer(),
            lanes=lanes,
            work=work,
            parts=(native(lanes), native(work)),
            energies=(energies, native(energies)),
            passed=passed,
        )

    edits = criteria.mismatches if criteria.gaps else -1
    narrow = queues(plan.band, edits, (tuning.NEAR_MISS, tuning.ONE_SIDE))
    return Prefilter(narrow, queues(plan.wide_band, -1, (1, np.inf)))


def _through(
    queues: _Queues, step: Callable[[_Queues, Ints], None], items: Ints, size: int
) -> Iterator[tuple[Ints, Ints]]:
    """Both lists of `_Queues.passed`, after a `step` with each so many of the items."""
    for first in range(0, len(items), size):
        step(queues, items[first : first + size])
        few_edits, strong = (keys[1 : keys[0] + 1].copy() for keys in queues.passed)
        queues.passed[:, 0] = 0
        yield few_edits, strong


@kernel
def _enqueue(queues: _Queues, keys: Ints) -> None:
    for key in keys:
        probe = np.uint64(probe_of(key))
        queues.waiting[probe, queues.counts[probe]] = start_of(key) << 1 | is_reverse(key)
        queues.counts[probe] += 1
        if queues.counts[probe] == LANES:
            _align(queues, probe_of(key))


@kernel
def _finish(queues: _Queues, probes: Ints) -> None:
    """Empty their queues."""
    for probe in probes:
        if queues.counts[probe]:
            _align(queues, probe)


@kernel
def _align(queues: _Queues, probe: int) -> None:
    count, codes = int(queues.counts[probe]), queues.queries.with_ends[probe]
    in_band, on_diagonal = queues.thresholds[probe]
    queues.counts[probe], present, strong = 0, low_bits(count), 0
    own = _fill(queues, probe, count)
    faulty = _few_edits(codes, queues) & present if queues.edits >= 0 else 0
    energies = queues.energies[0]
    for band, needed in ((0, on_diagonal), (queues.band, in_band)):
        if present & ~faulty and (band or needed < NEVER):
            # Without a limit, the bound only serves to find the closest site.
            least = plan_drops(codes, queues.gains, needed * (needed < NEVER), queues.drops)
            for part in range((count + NATIVE_BYTES - 1) // NATIVE_BYTES):
                store(queues.energies[1], part, _bounds(codes, queues, band, part))
            strong |= lane_bits(load(energies, 0) >= least) if needed < NEVER else 0
    strong &= present & ~faulty
    closer = lane_bits(load(energies, 0) >= queues.best[probe]) & present & ~faulty & ~own
    while closer:
        lane, closer = trailing_zeros(closer), closer & closer - 1
        bound, site = energies[0, lane], queues.waiting[probe, lane]
        earlier = queues.nearest[probe] < 0 or site < queues.nearest[probe]
        if bound > queues.best[probe] or (bound == queues.best[probe] and earlier):
            queues.best[probe], queues.nearest[probe] = bound, site
    passing = faulty | strong
    while passing:
        lane, passing = trailing_zeros(passing), passing & passing - 1
        _pass_on(queues.passed[strong >> lane & 1], probe, queues.waiting[probe, lane])


@inline
def _pass_on(passed: Ints, probe: int, site: int) -> None:
    passed[0] += 1
    passed[passed[0]] = make_key(probe, site & 1, site >> 1)


@inline
def _fill(queues: _Queues, probe: int, count: int) -> int:
    """The sites and their band as the probe reads, with the probe's own target unknown. Returns the
    lanes that have any of that."""
    piece, sites, owner = queues.piece, queues.waiting[probe], queues.queries.owners[probe]
    size, own_lanes = queues.queries.length + 2 * queues.band + 1, 0
    for lane in range(count):
        prefetch(piece.planes, 3 * (sites[lane] >> 7) - 3)
        prefetch(piece.planes, 3 * (sites[lane] >> 7) + 5)
    for offset in range(0, size, 64):
        for lane in range(count):
            start, reverse = (sites[lane] >> 1) - queues.band, sites[lane] & 1
            at = start + offset + reverse * (size - 2 * offset - 65)
            low, high, known = window(piece.planes, at)
            own = own_bits(queues.ownership, owner, piece.origin + at)
            own_lanes |= (own != 0) << lane
            set_lane(queues.table, lane, low, high, known & ~own, reverse)
        spell(queues.table, queues.lanes, offset, min(size - offset, 64))
    return own_lanes


@inline
def _bounds(probe: Codes, queues: _Queues, band: int, part: int) -> Vector:
    """For one native vector of the lanes, within so many diagonals of the seed's."""
    lanes, work = queues.parts[0][part:], queues.parts[1]
    nothing = splat(work, NOTHING)
    for row in range(len(work)):
        store(work, row, NOTHING)
    best = nothing
    for i in range(len(probe)):
        first, corner = max(i - 1 + queues.band - band, 0), (nothing, nothing, nothing)
        if queues.drops[i]:
            for row in range(ROWS * max(first - 1, 0), ROWS * (i + queues.band + band)):
                store(work, row, dropped(load(work, row), queues.drops[i]))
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
