"""Finding some probes' sites in one piece of the corpus. This is the task that workers run.

Seeds give keys, which are places where a probe may bind. The prefilter clears most of those, and
the aligner measures the rest. A search that ends early has gone through the places in order, so a
probe's sites depend neither on the other probes nor on where the piece ends.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Array, Ints, distinct
from oligoseed.packed.corpus import Piece
from oligoseed.packed.ownership import Ownership
from oligoseed.search.alignment.aligner import Aligner
from oligoseed.search.alignment.prefilter import make_prefilter
from oligoseed.search.index.store import IndexedPiece
from oligoseed.search.keys import is_reverse, make_key, probe_of, start_of
from oligoseed.search.plan import Plan, Step
from oligoseed.search.proofs import diagonals
from oligoseed.search.proofs.edits import edit_keys
from oligoseed.search.queries import Queries
from oligoseed.search.screen.scoring import screen_keys
from oligoseed.search.sites import joined, reduced, worst_of
from oligoseed.search.sweep.blocks import sites_in_blocks
from oligoseed.search.sweep.flags import flagged_blocks
from oligoseed.settings import tuning

#: A probe's keys are first followed up so many at a time, and then ever four times as many.
_FIRST_KEYS = 32


class SearchTask(NamedTuple):
    #: What its probes are numbered in the sites that it gives.
    numbers: Ints
    queries: Queries
    ownership: Ownership
    plan: Plan
    #: For each probe, the best grade that it can still have. Its limits are the ones screened for.
    grades: Ints
    #: Stop at each probe's first site of a worse grade than this. None finds all sites.
    tolerated: Ints | None
    #: As in `Aligner`.
    record_ends: Ints
    #: Keep each faulty site, and not only one on each record.
    every: bool
    step: Step
    sites_at_once: int


def seeded_sites(indexed: IndexedPiece, task: SearchTask) -> Array:
    """As from `sites.reduced`."""
    queries, plan, piece = task.queries, task.plan, indexed.piece
    aligner = _aligner(piece, task)

    def measured(batches: Iterable[Ints]) -> list[Array]:
        found = (aligner.sites(keys, plan) for keys in _regrouped(batches, task.sites_at_once))
        return [reduced(sites, plan, task.every, task.tolerated) for sites in found]

    keys = _proof_keys(indexed, task)
    if not (plan.screens or plan.segments):
        return _finished(measured(keys), aligner, task)
    # All words are asked for before any is looked up, so that one scan finds them.
    likely = _likely_keys(indexed, task)
    prefilter = make_prefilter(queries, piece, task.ownership, plan, task.grades)
    if task.tolerated is None:
        found = measured(itertools.chain(keys, prefilter.passing(likely)))
    else:
        found, going_on = measured(keys), np.ones(len(task.grades), bool)
        for some in _in_order_of_place(likely, len(going_on)):
            sites = joined(measured(prefilter.passing([some[going_on[probe_of(some)]]])))
            going_on[sites["probe"][sites["grade"] > task.tolerated[sites["probe"]]]] = False
            found.append(sites)
    closest, bounds = prefilter.closest()
    found.append(aligner.measure(closest, plan, plan.band, plan.wide_band))
    found[-1]["bound"] = bounds
    return _finished(found, aligner, task)


def swept_sites(piece: Piece, task: SearchTask) -> Array:
    """Likewise, without seeds."""
    queries, plan = task.queries, task.plan
    aligner = _aligner(piece, task)
    found = [
        reduced(sites_in_blocks(aligner, queries, keys, plan, task.grades), plan, task.every)
        for keys in flagged_blocks(queries, piece, task.ownership, plan, task.grades)
    ]
    return _finished(found, aligner, task)


def _aligner(piece: Piece, task: SearchTask) -> Aligner:
    probes = task.queries.with_ends, task.queries.owners, task.queries.allowances
    return Aligner(*probes, piece, task.ownership, task.record_ends)


def _proof_keys(indexed: IndexedPiece, task: SearchTask) -> Iterator[Ints]:
    """Keys of all sites that break a limit on a stretch, on identity without gaps, or on a pair."""
    plan, limits, patterns = task.plan, task.plan.criteria, []
    if task.step.includes(Step.STRETCHES):
        if plan.sought_run is not None:
            patterns.append(diagonals.stretch_pattern(limits.length, plan.sought_run))
        if limits.max_stretch1 is not None and limits.max_stretch1 < limits.length:
            patterns.append(diagonals.stretch1_pattern(limits.length, limits.max_stretch1 + 1))
    if task.step.includes(Step.IDENTITY):
        size = indexed.piece.size.bit_length()
        if limits.mismatches >= 0 and not plan.segments:
            patterns.append(diagonals.identity_pattern(limits.length, limits.mismatches, size))
        if limits.pair:
            patterns.append(diagonals.arm_pattern(limits.pair, size))
    terms = task.queries, indexed, task.ownership
    return itertools.chain(*(diagonals.diagonal_keys(*terms, pattern) for pattern in patterns))


def _likely_keys(indexed: IndexedPiece, task: SearchTask) -> Iterator[Ints]:
    """Keys for the prefilter: of all sites with too few edits, and of the screen's hits."""
    queries, plan, batches = task.queries, task.plan, []
    if task.step.includes(Step.IDENTITY) and plan.segments:
        batches.append(edit_keys(queries, indexed, plan.segments))
    if task.step.includes(Step.HELICES) and plan.screens:
        batches.append(screen_keys(queries, indexed, plan, task.grades))
    if task.step.includes(Step.STRETCHES) and plan.related_seed:
        stacks = round(tuning.RELATED_STACKS * min(queries.length, 50))
        pattern = diagonals.related_pattern(queries.length, plan.related_seed, stacks)
        batches.append(diagonals.diagonal_keys(queries, indexed, task.ownership, pattern))
    return itertools.chain(*batches)


def _in_order_of_place(batches: Iterable[Ints], probes: int) -> Iterator[Ints]:
    """Each probe's first few keys along the piece, then each one's next, and so on."""
    # With the strand in the lowest bit of the start, a probe's keys sort by place.
    parts = [make_key(probe_of(k), 0, 2 * start_of(k) + is_reverse(k)) for k in batches]
    places = np.concatenate([NOTHING, *parts])
    del parts
    places = distinct(places)
    firsts, size = places.searchsorted(make_key(np.arange(probes + 1), 0, 0)), _FIRST_KEYS
    starts, stops = firsts[:-1], firsts[1:]
    while (counts := np.minimum(stops - starts, size)).any():
        some = places[
            np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)
        ]
        yield make_key(probe_of(some), some & 1, start_of(some) // 2)
        starts, size = starts + counts, 4 * size


def _regrouped(batches: Iterable[Ints], size: int) -> Iterator[Ints]:
    """The keys in sorted batches of at least this size, but for the last."""
    held, count = [NOTHING], 0
    for keys in batches:
        held.append(keys)
        if (count := count + len(keys)) >= size:
            yield distinct(np.concatenate(held))
            held, count = [NOTHING], 0
    yield distinct(np.concatenate(held))


def _finished(found: list[Array], aligner: Aligner, task: SearchTask) -> Array:
    """With the energy of every site that may be reported."""
    plan, sites = task.plan, reduced(joined(found), task.plan, task.every, task.tolerated)
    rows = np.flatnonzero(sites["bound"] == 0)
    if not task.every and plan.signal_energy is None:
        rows = rows[worst_of(sites.take(rows), plan, sites["probe"][rows])]
    aligner.add_energies(sites, rows[np.isnan(sites["energy"][rows])], plan)
    sites["probe"] = task.numbers[sites["probe"]]
    return sites
