"""From a request to its windows, with all that can be known of them without a search for each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.probes.choosing.request import Brief, Request
from oligoseed.probes.windows.composition import common_tm, measure_windows
from oligoseed.probes.windows.occurrences import (
    COUNT,
    LEADER,
    PLACE,
    Occurrences,
    Terms,
    link_occurrences,
)
from oligoseed.probes.windows.risk import add_chance_risk
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.scan import filter_by_bases, filter_by_place
from oligoseed.probes.windows.standing import (
    ANY_COST,
    A,
    C,
    Standing,
    downgrade,
    downgrade_by_words,
    fresh_standing,
)
from oligoseed.probes.windows.table import FIRST, GROUP, RECORD, STOP, Windows, bases_of, unmeasured
from oligoseed.probes.windows.tm_range import TmRange, choose_tm_range, reject_outside, survey


class Field(NamedTuple):
    """The candidates of one request."""

    #: The request's, with its Tm range settled if any window is open.
    brief: Brief
    tm_range: TmRange
    windows: Windows
    #: Of each run.
    bases: Sequence[bytes]
    standing: Standing
    occurrences: Occurrences
    #: As `Ranking.goals`. A step that only repeats another isoform's has no slots.
    goals: Ints


def prepare(request: Request) -> Field:
    brief, workers = request.brief, request.search.workers
    settings, targets, filters = brief.settings, brief.targets, brief.filters
    bases = request.joined or bases_of(targets, request.runs, settings.lengths[-1])
    windows = unmeasured(request.runs, bases, settings.lengths)
    if len(settings.lengths) > 1 and filters.tm_aim is None:
        runs = request.runs if request.typical is None else request.typical
        some = bases_of(targets, runs, settings.lengths[-1]) if runs is request.typical else bases
        typical = unmeasured(runs, some, settings.lengths)
        filters = replace(filters, tm_aim=common_tm(typical, settings, filters, workers))
    measure_windows(windows, settings, filters, workers)
    filter_by_bases(windows, bases, settings, filters)
    if request.joined is None:
        filter_by_place(windows, targets, brief.marks, settings)
    occurrences, standing = (
        _link(request, windows),
        fresh_standing(windows, brief.expression is not None),
    )
    limits = [plan.grades for plan in brief.plans.values()]
    either = settings.strand == "both"
    downgrade_by_words(windows, standing, request.search, limits, either, request.worst >= C)
    _recall(request, windows, standing)

    goals, tm_range = _goals(request, windows, occurrences), brief.tm_range
    if tm_range is None:
        typical, looser = _only(windows, request.typical), settings.best_available
        strict = survey(typical, standing.costs, A, goals, workers)
        any_grade = survey(typical, standing.costs, ANY_COST, goals, workers) if looser else None
        tm_range = choose_tm_range(strict, any_grade, filters)
        if (any_grade or strict).windows.any():
            brief = replace(brief, filters=filters, tm_range=tm_range)
    reject_outside(windows, tm_range)
    add_chance_risk(windows, standing, request.search, limits[-1], either)
    return Field(brief, tm_range, windows, bases, standing, occurrences, goals)


def _only(windows: Windows, runs: Ints | None) -> Windows:
    """With all but the windows of some runs closed, unless that would leave none open."""
    if runs is None:
        return windows
    rules, rows = np.full_like(windows.rules, Rule.UNSEEN), windows.runs[:, RECORD]
    rows = rows.searchsorted(runs[:, RECORD])
    shifts = windows.layout.starts[rows] - windows.runs[rows, FIRST]
    for start, stop in (runs[:, [FIRST, STOP]] + shifts[:, None]).tolist():
        rules[start:stop] = windows.rules[start:stop]
    return windows._replace(rules=rules) if (rules == Rule.OPEN).any() else windows


def _link(request: Request, windows: Windows) -> Occurrences:
    """A group of one record can hold a window twice, but that matters only for a second probe."""
    brief, members = request.brief, request.members
    sizes, limit = np.bincount(members[:, GROUP]), brief.settings.max_distance
    linked = (sizes[members[:, GROUP]] > 1) | (brief.settings.per_target > 1)
    every_record = brief.every_record or request.steps is not None
    terms = Terms(brief.marks, 1 << 40 if limit is None else limit, every_record, brief.aimed)
    members = members[linked & (request.joined is None)]
    return link_occurrences(windows, brief.targets, members, terms, request.search.workers)


def _recall(request: Request, windows: Windows, standing: Standing) -> None:
    """A request that comes with what is known has all the windows of its records."""
    positions, costs, rules, blocks = request.known.astype(np.int64).T
    origins = request.brief.targets.layout.starts[windows.runs[:, RECORD]]
    runs = origins.searchsorted(positions, "right") - 1
    slots = positions - origins[runs] + windows.layout.starts[runs]
    ours = (runs >= 0) & (slots < windows.layout.ends[runs])
    downgrade(standing, slots[ours], costs[ours], rules[ours], blocks[ours])


def _goals(request: Request, windows: Windows, occurrences: Occurrences) -> Ints:
    runs, spans = windows.runs, windows.spans
    if request.steps is not None:
        rows, copies = request.steps[:, :1], occurrences.copies
        slots = request.steps[:, 1:] + spans[rows, 0] - runs[rows, FIRST]
        reached = np.append(copies[:, PLACE] + copies[:, COUNT], 0)
        repeated = reached[copies[:, PLACE].searchsorted(slots[:, 0], "right") - 1] > slots[:, 0]
        slots[repeated, 1] = slots[repeated, 0]
        return np.column_stack([slots, np.zeros_like(slots)])
    groups = np.arange(request.members[-1, GROUP] + 2)
    firsts = runs[:, GROUP].searchsorted(groups)
    starts = np.append(spans[:, 0], windows.layout.size)[firsts[:-1]]
    stops = np.where(np.diff(firsts) > 0, spans[firsts[1:] - 1, 1], starts)
    rows = runs[windows.runs_at(occurrences.on_records[:, LEADER]), GROUP].searchsorted(groups)
    return np.column_stack([starts, stops, rows[:-1], rows[1:]])
