"""Measuring sites against their probes, and picking each probe's worst."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.binding.criteria import ENERGY, Criteria
from oligoseed.binding.energy import duplex_energies
from oligoseed.binding.lanes import empty_lanes, workspace
from oligoseed.binding.profiles import empty_profile, profile_table, set_probe
from oligoseed.binding.similarity import EDITS, MATCHES, MEASURES, STRETCH, STRETCH1, similarities
from oligoseed.packed.corpus import Piece
from oligoseed.packed.ownership import Ownership, own_bits
from oligoseed.packed.planes import window
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import load, reverse_bits, store, where
from oligoseed.search.index import POSITION_MASK
from oligoseed.search.plan import Plan
from oligoseed.sequences.alphabet import AMBIGUOUS

#: `start` is the corpus position of the site's leftmost base, on either strand. `broken` holds
#: the bits of the limits broken.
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

    def measure(self, keys: Ints, plan: Plan, with_energy: bool, until: int | None = None) -> Array:
        """Sites for sorted keys: (2 * probe + reverse) * 2^32 + start in the piece's planes.

        With `until`, a site ends at most so many bases after that start, as the probe reads.
        """
        length = plan.criteria.length
        lanes = empty_lanes(length, length + 2 * plan.band)
        chunks = np.zeros((12 * (len(lanes) // 64 + 1), lanes.shape[1]), np.int16)
        probes = profile_table(), empty_profile(length, lanes), np.full(lanes.shape[1], -1)
        columns = len(lanes) if until is None else plan.band + until + 2
        room = chunks, lanes, workspace(lanes), np.zeros_like(lanes[: _ENERGY + 1])
        bench = _Bench(plan.band, columns, *probes, *room)
        measures = np.empty((_ENERGY + 1, len(keys)), lanes.dtype)
        _measure(self, keys, with_energy, bench, measures)
        sites = np.empty(len(keys), SITE)
        sites["probe"], sites["reverse"] = keys >> 33, keys >> 32 & 1
        sites["start"] = (keys & POSITION_MASK) + self.piece.origin
        sites["matches"], sites["edits"] = measures[MATCHES], measures[EDITS]
        sites["stretch"], sites["energy"] = measures[STRETCH], measures[_ENERGY] / 100
        sites["stretch1"] = measures[STRETCH1]
        sites["broken"] = broken_by(sites, plan.criteria)
        return self._with_long_bulges(keys, sites, plan) if plan.near_miss else sites

    def _with_long_bulges(self, keys: Ints, sites: Array, plan: Plan) -> Array:
        """Give harmless sites their energy in the wide band, if that breaks the limit, unless it
        would only show a faulty site nearby again."""
        wide, faulty = replace(plan.widened(), near_miss=0), keys[sites["broken"] > 0]
        alone = faulty.searchsorted(keys - wide.band) == faulty.searchsorted(keys + wide.band + 1)
        rows = np.flatnonzero(alone)
        again = self.measure(keys[rows], wide, with_energy=True)
        strong = again["broken"] & ENERGY > 0
        sites["energy"][rows[strong]], sites["broken"][rows[strong]] = (
            again["energy"][strong],
            ENERGY,
        )
        return sites

    def worst(self, keys: Ints, plan: Plan) -> Array:
        """One site for each probe. Where energy decides nothing, it is computed for those only."""
        decisive = plan.criteria.min_energy is not None
        sites = self.measure(keys, replace(plan, near_miss=0), decisive)
        if plan.near_miss:
            # The wide band is slow, and only for probes that pass in the usual one.
            passing = ~np.isin(sites["probe"], sites["probe"][sites["broken"] > 0])
            sites[passing] = self._with_long_bulges(keys[passing], sites[passing], plan)
        chosen = worst_rows(sites, plan, sites["probe"])
        return sites[chosen] if decisive else self.measure(keys[chosen], plan, True)


def broken_by(sites: Array, criteria: Criteria) -> Array:
    measures = ("matches", "edits", "stretch", "energy", "stretch1")
    return criteria.broken(*(sites[name] for name in measures))


def worst_rows(sites: Array, plan: Plan, groups: Ints) -> Ints:
    """One in each run of equal `groups`: a broken limit counts first, then identity and stretch."""
    if not len(sites):
        return np.empty(0, np.int64)
    rank = (sites["broken"] > 0).astype(np.int64)
    if plan.criteria.gaps:
        rank = rank << 8 | plan.criteria.length - sites["edits"]
    rank = (rank << 8 | sites["matches"]) << 8 | sites["stretch"]
    rank = rank << 32 | POSITION_MASK - np.arange(len(sites))
    firsts = np.flatnonzero(np.diff(groups, prepend=-1))
    rows: Ints = POSITION_MASK - (np.maximum.reduceat(rank, firsts) & POSITION_MASK)
    return rows


@kernel
def _measure(judge: Judge, keys: Ints, with_energy: bool, bench: _Bench, measures: Array) -> None:
    lanes, results = bench.lanes[: bench.columns], bench.results
    band = (0, 2 * bench.band, 0, 2 * len(bench.lanes))
    for first in range(0, len(keys), lanes.shape[1]):
        count = min(lanes.shape[1], len(keys) - first)
        for lane in range(count):
            _fill_lane(judge, keys[first + lane], bench, lane)
        _spell_out(bench)
        similarities(bench.profile, lanes, band, bench.band, bench.work, results)
        if with_energy:
            duplex_energies(bench.profile, lanes, band, bench.work, results[_ENERGY])
        for lane in range(count):
            for row in range(len(results)):
                measures[row, first + lane] = results[row, lane]


@inline
def _fill_lane(judge: Judge, key: int, bench: _Bench, lane: int) -> None:
    """Copy a site and its band as the probe reads, with the probe's own target unknown."""
    size, start = len(bench.lanes) - 2, (key & POSITION_MASK) - bench.band
    reverse = key >> 32 & 1
    if bench.held[lane] != key >> 33:
        bench.held[lane] = key >> 33
        set_probe(bench.profile, lane, judge.probes[key >> 33], bench.table)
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
