"""Probe design from start to finish: cheap tests on all windows, costly ones on the best."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Flags, Ints
from oligoseed.binding.criteria import Criteria, criteria_for
from oligoseed.packed.repeats import find_repeats
from oligoseed.packed.targets import Targets, arrange
from oligoseed.probes.account import Account, take_account
from oligoseed.probes.filters import Filters
from oligoseed.probes.picks import NOTHING, Picker
from oligoseed.probes.ranking import EVEN, LEFTMOST, PLACES, POSITION, Ranking
from oligoseed.probes.rules import Rule
from oligoseed.probes.scan import scan_windows
from oligoseed.probes.selection import Selection
from oligoseed.probes.tm_range import TmRange, choose_tm_range, reject_outside, survey
from oligoseed.probes.windows import Windows, reject_holding, reopen
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import Plan, make_plan
from oligoseed.search.stretches import SharedWords, find_shared_words, no_shared_words
from oligoseed.search.words import LONGEST_WORD
from oligoseed.seeds.seed import SeedSet
from oligoseed.sequences.records import Record
from oligoseed.settings.probes import ProbeSettings


class Window(NamedTuple):
    record: int
    start: int
    #: As the target reads.
    bases: str
    tm: float
    #: The fields of its worst off-target site, if the search met any.
    nearest: tuple[Any, ...] | None


@dataclass(frozen=True)
class Brief:
    """What probes are wanted."""

    settings: ProbeSettings
    filters: Filters
    #: None for the usual screen.
    seeds: SeedSet | None
    #: Give each record the wanted number of probes, rather than each target.
    every_record: bool = False
    exhaustive: bool = False

    def criteria(self, length: int, loose: bool = False) -> Criteria:
        strict = criteria_for(self.settings, length, not self.settings.no_gaps)
        return strict.loosened() if loose else strict

    def plans(self, loose: bool = False) -> dict[int, Plan]:
        """For each length."""
        return {
            length: make_plan(self.criteria(length, loose), self.seeds, self.exhaustive)
            for length in self.settings.lengths
        }

    def changed(self, **settings: Any) -> "Brief":
        return replace(self, settings=replace(self.settings, **settings))


@dataclass(frozen=True)
class Design:
    targets: Targets
    brief: Brief
    selection: Selection
    tm_range: TmRange
    #: For the shortest windows.
    words: SharedWords
    #: The picks of each target that has any, best first.
    found: dict[int, list[Window]]

    def unserved(self) -> list[int]:
        return [target for target in range(len(self.targets.names)) if target not in self.found]

    def windows(self, target: int) -> list[Window]:
        return self.found.get(target, [])

    def account(self) -> Account:
        selection = self.selection
        windows = selection.picker.ranking.windows
        return take_account(self.targets, windows, selection.blame, selection.search)


def design(targets: Targets, search: Search, brief: Brief) -> Design:
    filters, workers, plans = brief.filters, search.workers, brief.plans()
    words = _shared_words(targets, search, plans, brief, None)
    windows = scan_windows(targets, brief.settings, filters, workers)
    any_grade = survey(windows, targets.spans, workers) if brief.settings.best_available else None
    for some in windows.by_length():
        reject_holding(some, words[some.length].marks, words[some.length].size, Rule.STRETCH)
    tm_range = choose_tm_range(survey(windows, targets.spans, workers), any_grade, filters)
    reject_outside(windows, tm_range)
    picker = make_picker(targets, windows, search, brief, tm_range)
    selection = Selection(picker, search, plans, words[windows.length].blame)
    selection.run(np.arange(len(targets.names)))
    return Design(targets, brief, selection, tm_range, words[windows.length], _found(selection))


def design_looser(strict: Design, needy: Flags) -> Design:
    """Under the limits of grade B, for the needy records. It takes over the windows' state."""
    targets, brief, picker = strict.targets, strict.brief, strict.selection.picker
    search, plans, windows = (
        strict.selection.search,
        brief.plans(loose=True),
        picker.ranking.windows,
    )
    wanting, blame = np.unique(targets.layout.owners[needy]), strict.selection.blame
    words = _shared_words(targets, search, plans, brief, strict.words)
    for some in windows.by_length():
        reopen(some, targets.spans[wanting], words[some.length], blame)
    reject_outside(windows, strict.tm_range)
    picker.ranking, picker.picks = picker.ranking._replace(needy=needy), {}
    selection = Selection(picker, search, plans, blame, "grade B probes")
    selection.run(wanting)
    return replace(strict, selection=selection, found=_found(selection))


def design_apart(
    groups: Sequence[Sequence[Record]], own: Sequence[Sequence[int]], search: Search, brief: Brief
) -> Design:
    """Design for new groups of records, each of which may match the targets listed in `own`."""
    return design(as_targets(groups), search.owned_by(own), brief.changed(best_available=False))


def as_targets(groups: Sequence[Sequence[Record]]) -> Targets:
    records = [record for group in groups for record in group]
    firsts = list(itertools.accumulate(map(len, groups), initial=0))
    members = list(itertools.starmap(range, itertools.pairwise(firsts)))
    return arrange([""] * len(groups), [None] * len(groups), members, records, [""] * len(records))


def make_picker(
    targets: Targets, windows: Windows, search: Search, brief: Brief, tm_range: TmRange
) -> Picker:
    settings, repeats = brief.settings, search.corpus.repeats
    if targets is not search.corpus.targets:
        repeats = find_repeats(targets, windows.longest, settings.per_target > 1, search.workers)
    place = LEFTMOST if settings.tile else EVEN if settings.spread else PLACES[settings.prefer]
    ranking = Ranking(
        *(targets.layout, targets.first_records, windows, repeats, tm_range.aim),
        *(place, brief.every_record, np.ones(len(targets.records), bool), settings.per_target),
    )
    return Picker(targets, ranking, settings, brief.filters, search.workers)


def windows_at(picker: Picker, positions: Ints) -> list[Window]:
    layout = picker.targets.layout
    records = layout.ends.searchsorted(positions, "right")
    columns = (
        records.tolist(),
        (positions - layout.starts[records]).tolist(),
        picker.targets.texts(positions, picker.ranking.windows.lengths_at(positions)),
        (picker.ranking.windows.tm[positions] / 100).tolist(),
    )
    return [Window(*cells, None) for cells in zip(*columns, strict=True)]


def _found(selection: Selection) -> dict[int, list[Window]]:
    picker, owners = selection.picker, selection.picker.targets.layout.owners.tolist()
    picks, found = np.concatenate([NOTHING, *picker.picks.values()]), dict[int, list[Window]]()
    for name, window in zip(
        (picks >> 32).tolist(), windows_at(picker, picks & POSITION), strict=True
    ):
        window = window._replace(nearest=selection.nearest.get(name))
        found.setdefault(owners[window.record], []).append(window)
    return found


def _shared_words(
    targets: Targets,
    search: Search,
    plans: dict[int, Plan],
    brief: Brief,
    shorter: SharedWords | None,
) -> dict[int, SharedWords]:
    """For each length. A longer window never has a shorter limit."""
    words = {}
    for length, plan in plans.items():
        size, either = plan.criteria.max_stretch + 1, brief.settings.strand == "both"
        if size > min(length, LONGEST_WORD):
            words[length] = no_shared_words(targets.layout, size)
            continue
        if shorter is None or shorter.size < size:
            shorter = find_shared_words(targets, search, size, either, shorter)
        words[length] = shorter
    return words
