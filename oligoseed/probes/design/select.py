"""Choosing: from what is known of a gene's windows to its picks, and to the next windows to verify.

These functions change nothing. What they give for one goal depends only on that goal's windows and
on its own failures and tries: not on the other goals, and not on the size of the corpus.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Codes, Flags, Ints, distinct
from oligoseed.binding.criteria import B, C
from oligoseed.packed.planes import marks_of
from oligoseed.probes.design import ranking
from oligoseed.probes.design.candidates import Candidates, OverSetLimit
from oligoseed.probes.design.ranking import Picks, Ranking, pick_for_goals
from oligoseed.probes.design.state import EXAMINED
from oligoseed.search.plan import Step
from oligoseed.search.sites import NO_SITES, joined
from oligoseed.settings import tuning


class WindowsToVerify(NamedTuple):
    """Some windows to put through one step of the search."""

    step: Step
    slots: Ints


def best_windows(candidates: Candidates, goals: Ints) -> Picks:
    """As many for each goal as the settings ask for, if there is room."""
    wanted = candidates.request.wanted(goals)
    apart = candidates.windows.longest + candidates.request.gap
    return _ranked(
        candidates,
        goals[wanted > 0],
        wanted[wanted > 0],
        apart,
        pack=not candidates.request.existing.alternatives,
    )


def preferred_windows(candidates: Candidates) -> Flags:
    """By slot: those that most genes take their probes from, and that are examined first."""
    request, windows = candidates.request, candidates.windows
    spans, specification = windows.spans, request.specification
    if request.intervals is None and not specification.every_record:
        aims = spans[:, 0] + windows.runs["aim"] - windows.runs["first"]
        if specification.aimed:
            spans = np.clip(spans, aims[:, None] - tuning.BAND + 1, aims[:, None] + tuning.BAND)
        spans = spans[specification.marks.main[windows.runs["record"]]]
    return _flags_within(spans, windows.layout.size)


def unexamined_goals(candidates: Candidates, picks: Picks) -> Ints:
    """Those that have turned to a window that has not been examined. All of theirs have to be."""
    return distinct(picks.goals[candidates.state.done[picks.slots] & EXAMINED == 0])


def windows_of(candidates: Candidates, goals: Ints) -> Flags:
    spans = np.column_stack([candidates.goals["first"], candidates.goals["stop"]])
    return _flags_within(spans[goals], candidates.windows.layout.size)


def next_to_verify(candidates: Candidates, picks: Picks) -> WindowsToVerify | None:
    """The first step that any pick has yet to go through, with those picks, and with runners-up
    for the goals whose picks have failed in that step before. None if all picks are verified."""
    for step in candidates.steps:
        if len((due := picks.take(candidates.state.done[picks.slots] >> step & 1 == 0)).slots):
            goals = distinct(due.goals[candidates.state.costs[due.slots] <= B])
            failures = candidates.times_failed[goals, step]
            counts = tuning.RUNNERS_UP[step] * failures ** tuning.RUNNERS_UP_POWER[step]
            more = _runners_up(candidates, step, goals, counts.astype(np.int64))
            return WindowsToVerify(step, distinct(np.append(due.slots, more)))
    return None


def _runners_up(candidates: Candidates, step: Step, goals: Ints, counts: Ints) -> Ints:
    """Up to so many more windows for each goal that have yet to go through a step. They lie far
    enough apart that one chance site seldom spoils two. Grade C is too slow to verify in vain."""
    settings = candidates.request.specification.settings
    windows, state = candidates.windows, candidates.state
    apart = (
        windows.length // tuning.RUNNER_UP_SHIFT
        if settings.per_target == 1
        else windows.longest + candidates.request.gap
    )
    wanted = candidates.request.wanted(goals[counts > 0]) + counts[counts > 0]
    slots = _ranked(candidates, goals[counts > 0], wanted, apart, pack=False).slots
    due = state.done[slots] & (EXAMINED | 1 << step) == EXAMINED
    return np.compress(due & (state.costs[slots] <= B), slots)


def surplus_of(candidates: Candidates, picks: Picks) -> OverSetLimit:
    """For verified picks. A set keeps each in turn, the best first, unless that would be one too
    many on some other gene."""
    request, kept = candidates.request, np.ones(len(picks.slots), bool)
    limit, units = request.specification.settings.set_limit, request.search.corpus.units
    if not limit:
        return OverSetLimit(NOTHING, NOTHING, NO_SITES)
    sites = candidates.sites_of(picks.slots)
    sites, bound, surplus = sites[sites["grade"] == C], dict[int, Counter[int]](), []
    rows, firsts = np.unique(sites["probe"], return_index=True)
    for row, some in zip(rows.tolist(), np.split(sites, firsts[1:]), strict=False):
        goal, others = int(picks.goals[row]), units[some["record"]].tolist()
        counts = bound.setdefault(goal, Counter(request.existing.bound.get(goal)))
        if any(full := [counts[unit] >= limit for unit in others]):
            kept[row] = False
            surplus.append(some[full])
        else:
            counts.update(set(others))
    sites = joined(surplus)
    sites["probe"] = picks.slots[sites["probe"]]
    sites = sites[sites["probe"].argsort(kind="stable")]
    return OverSetLimit(distinct(picks.goals[~kept]), picks.slots[kept], sites)


def crowded_tiles(candidates: Candidates, picks: Picks) -> tuple[Picks, Ints]:
    """The tiles that start under half an interval after a verified one, and by how many bases.
    A tile that has a penalty already, or is aimed at a record's end, is left where it is."""
    half = ((candidates.request.specification.settings.tile or 0) + 1) // 2
    picks = picks.take(picks.slots.argsort())
    records, starts = candidates.windows.places(picks.slots)
    lacking = (half - np.diff(starts)) * (np.diff(records) == 0)
    lacking *= (
        starts[1:] != candidates.windows.runs["aim"][candidates.windows.runs_at(picks.slots[1:])]
    )
    lacking *= candidates.are_verified(picks.slots[:-1])
    rows = np.flatnonzero(
        (lacking > 0) & (candidates.state.penalties[picks.slots[1:]] == 0) & (half > 0)
    )
    return picks.take(rows + 1), lacking[rows]


def _ranked(candidates: Candidates, goals: Ints, wanted: Ints, apart: int, pack: bool) -> Picks:
    if not len(goals):
        return Picks(NOTHING, NOTHING)
    request, specification = candidates.request, candidates.request.specification
    placing = ranking.AIMED if specification.aimed else ranking.ANYWHERE
    placing = ranking.EVEN if specification.settings.spread else placing
    avoids_utr5 = specification.settings.prefer != "5prime" and request.intervals is None
    terms = Ranking(
        layout=request.targets.layout,
        main=specification.marks.main,
        doubtful=candidates.doubtful,
        utr5_sizes=specification.marks.utr5_sizes if avoids_utr5 else NOTHING,
        windows=candidates.windows,
        state=candidates.state,
        goals=candidates.goals,
        occurrences=candidates.occurrences.on_records,
        required=_last_step_out_of_tries(candidates),
        worst=request.worst,
        tm_aim=round(100 * (specification.tm_range.aim or 0)),
        tm_weight=int(specification.tm_range.aim is not None),
        tm_limits=specification.tm_range.hundredths,
        placing=placing if request.intervals is None else ranking.LEFTMOST,
        even_steps=specification.settings.per_target,
        every_record=specification.every_record and request.intervals is None,
        existing=request.existing.spans,
        existing_classes=request.existing.classes,
        gap=request.gap,
        mixed=request.existing.alternatives or specification.settings.is_set,
    )
    return pick_for_goals(terms, goals, wanted, apart, pack, request.search.workers)


def _last_step_out_of_tries(candidates: Candidates) -> Codes:
    """For each goal, the bit of the last step in which it has used all its tries; or 0."""
    bits = (candidates.times_outranked >= tuning.TRIES) << np.arange(len(Step))
    return np.asarray(bits.max(axis=1), np.uint8)


def _flags_within(spans: Ints, size: int) -> Flags:
    words = marks_of(spans, size).astype("<i8").view(np.uint8)
    return np.unpackbits(words, count=size, bitorder="little").view(bool)
