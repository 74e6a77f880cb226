"""Measuring sites against their probes, and picking each probe's worst."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Flags, Ints
from oligoseed.binding.criteria import Criteria
from oligoseed.binding.energy import duplex_energies
from oligoseed.binding.lanes import empty_lanes, workspace
from oligoseed.binding.profiles import FIELDS, empty_profile, profile_table, set_probe
from oligoseed.binding.similarity import EDITS, MATCHES, MEASURES, STRETCH, STRETCH1, similarities
from oligoseed.packed.corpus import Piece
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.packed.planes import low_bits, window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import load, reverse_bits, store, where
from oligoseed.search.index import POSITION_MASK
from oligoseed.search.plan import Plan
from oligoseed.sequences.alphabet import AMBIGUOUS

#: `start` is the corpus position of the site's leftmost base, on either strand. `broken` holds
#: the bits of grade A's limits that it breaks, and `grade` counts the grades whose limits it
#: breaks. `energy` is NaN where it was not needed.
SITE = np.dtype(
    [
        ("probe", np.int64),
        ("start", np.int64),
        ("energy", np.float64),
        ("reverse", np.bool_),
        ("matches", np.int16),
        ("edits", np.int16),
        ("stretch", np.int16),
        ("stretch1", np.int16),
        ("broken", np.uint8),
        ("grade", np.uint8),
    ]
)
_ENERGY = MEASURES


class _Bench(NamedTuple):
    """Working space for one vector of sites."""

    band: int
    #: How many of the `lanes`' columns are aligned.
    columns: int
    table: Array
    profile: Array
    #: The probe that each lane of the profile holds.
    held: Ints
    #: [3 * chunk + plane, lane]: the sites as bit planes, 16 bases to a chunk.
    chunks: Array
    lanes: Array
    work: Array
    results: Array


class Judge(NamedTuple):
    """`probes` has a row for each probe, with the ends that the lane kernels need."""

    probes: Codes
    owners: Ints
    piece: Piece
    ownership: Ownership

    def sites(self, keys: Ints, plan: Plan, settled: Callable[[Array], Flags] | None) -> Array:
        """For sorted keys. Energy is slow to measure, so it is left out for the sites that are
        `settled` without it, or for all if that is None. A harmless site on the probe's own bases
        is dropped."""
        sites = self.measure(keys, plan, plan.band, None)
        if plan.sought_energies[0] is not None and settled is not None:
            self.add_energies(sites, np.flatnonzero(~settled(sites)), plan)
        kept = sites["matches"] > 0
        _drop_own(self, keys, kept)
        return np.compress(kept | (sites["grade"] > 0), sites)

    def add_energies(self, sites: Array, rows: Ints, plan: Plan) -> None:
        some = sites[rows]
        keys = (2 * some["probe"] + some["reverse"]) << 32 | some["start"] - self.piece.origin
        some["energy"] = self._align(keys, plan.wide_band, True)[_ENERGY] / 100
        sites[rows] = grade_sites(some, plan)

    def measure(
        self, keys: Ints, plan: Plan, band: int, energy_band: int | None, until: int | None = None
    ) -> Array:
        """Sites for keys: (2 * probe + reverse) * 2^32 + start in the piece's planes.

        With `until`, a site ends at most so many bases after that start, as the probe reads.
        """
        sites, measures = np.empty(len(keys), SITE), self._align(keys, band, False, until)
        sites["probe"], sites["reverse"] = keys >> 33, keys >> 32 & 1
        sites["start"] = (keys & POSITION_MASK) + self.piece.origin
        sites["matches"], sites["edits"] = measures[MATCHES], measures[EDITS]
        sites["stretch"], sites["stretch1"] = measures[STRETCH], measures[STRETCH1]
        sites["energy"] = np.nan
        if energy_band is not None:
            sites["energy"] = self._align(keys, energy_band, True, until)[_ENERGY] / 100
        return grade_sites(sites, plan)

    def _align(self, keys: Ints, band: int, energy: bool, until: int | None = None) -> Array:
        """For either the energy or the other measures."""
        length, measures = self.probes.shape[1] - 2, np.empty((_ENERGY + 1, len(keys)), np.int16)
        if len(keys):
            lanes = empty_lanes(length, length + 2 * band)
            chunks = np.zeros((12 * (len(lanes) // 64 + 1), lanes.shape[1]), np.int16)
            probes = profile_table(), empty_profile(length, lanes), np.full(lanes.shape[1], -1)
            columns = len(lanes) if until is None else band + until + 2
            room = chunks, lanes, workspace(lanes), np.zeros_like(lanes[: _ENERGY + 1])
            _measure(self, keys, energy, _Bench(band, columns, *probes, *room), measures)
        return measures


def broken_by(sites: Array, criteria: Criteria) -> Array:
    measures = ("matches", "edits", "stretch", "energy", "stretch1")
    return criteria.broken(*(sites[name] for name in measures))


def grade_sites(sites: Array, plan: Plan) -> Array:
    """Fills in `broken` and `grade`."""
    broken = [broken_by(sites, criteria) for criteria in plan.grades]
    sites["broken"], sites["grade"] = broken[0], np.count_nonzero(broken, axis=0)
    return sites


def worst_of(sites: Array, plan: Plan, groups: Ints) -> Ints:
    """A row for each of the `groups`, in order. The grade counts first, then identity, stretch and
    energy, and then the first place."""
    if not len(sites):
        return np.empty(0, np.int64)
    rank = sites["grade"].astype(np.int64)
    if plan.criteria.gaps:
        rank = rank << 8 | plan.criteria.length - sites["edits"]
    rank = (rank << 8 | sites["matches"]) << 8 | sites["stretch"]
    rank = rank << 16 | np.rint(-100 * np.fmin(sites["energy"], 0)).astype(np.int64)
    order = np.argsort(groups, kind="stable")
    firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    sizes, rank = np.diff(firsts, append=len(order)), rank[order]
    places = (2 * sites["start"] + sites["reverse"])[order]
    places[rank < np.repeat(np.maximum.reduceat(rank, firsts), sizes)] = 1 << 62
    best = np.flatnonzero(places == np.repeat(np.minimum.reduceat(places, firsts), sizes))
    rows: Ints = order[best[best.searchsorted(firsts)]]
    return rows


@kernel
def _drop_own(judge: Judge, keys: Ints, kept: Flags) -> None:
    length = judge.probes.shape[1] - 2
    for row, key in enumerate(keys):
        for offset in range(0, length, 64):
            start = judge.piece.origin + (key & POSITION_MASK) + offset
            if own_bits(judge.ownership, judge.owners[key >> 33], start) & low_bits(
                length - offset
            ):
                kept[row] = False


@kernel
def _measure(judge: Judge, keys: Ints, energy: bool, bench: _Bench, measures: Array) -> None:
    lanes, results = bench.lanes[: bench.columns], bench.results
    band = (0, 2 * bench.band, 0, 2 * len(bench.lanes))
    for first in range(0, len(keys), lanes.shape[1]):
        count = min(lanes.shape[1], len(keys) - first)
        for lane in range(count):
            _fill_lane(judge, keys[first + lane], bench, lane, FIELDS if energy else 1)
        _spell_out(bench)
        if energy:
            duplex_energies(bench.profile, lanes, band, bench.work, results[_ENERGY])
        else:
            similarities(bench.profile, lanes, band, bench.band, bench.work, results)
        for lane in range(count):
            for row in range(len(results)):
                measures[row, first + lane] = results[row, lane]


@inline
def _fill_lane(judge: Judge, key: int, bench: _Bench, lane: int, fields: int) -> None:
    """Copy a site and its band as the probe reads, with the probe's own target unknown."""
    size, start = len(bench.lanes) - 2, (key & POSITION_MASK) - bench.band
    reverse = key >> 32 & 1
    if bench.held[lane] != key >> 33:
        bench.held[lane] = key >> 33
        set_probe(bench.profile, lane, judge.probes[key >> 33], bench.table, fields)
    for offset in range(0, size, 64):
        at = start + size - offset - 64 if reverse else start + offset
        low, high, known = window(judge.piece.planes, at)
        known &= ~own_bits(judge.ownership, judge.owners[key >> 33], judge.piece.origin + at)
        if reverse:
            low, high, known = reverse_bits(~low), reverse_bits(~high), reverse_bits(known)
        for chunk in range(4):
            row = np.uint64(3 * (offset // 16 + chunk))
            for plane, bits in enumerate((low, high, known)):
                bench.chunks[row + np.uint64(plane), np.uint64(lane)] = bits >> 16 * chunk


@inline
def _spell_out(bench: _Bench) -> None:
    for i in range(len(bench.lanes) - 2):
        row, bit = 3 * (i >> 4), i & 15
        base = (load(bench.chunks, row) >> bit & 1) | (load(bench.chunks, row + 1) >> bit & 1) << 1
        known = (load(bench.chunks, row + 2) >> bit & 1) == 1
        store(bench.lanes, i + 1, where(known, base, AMBIGUOUS))
