"""Probe design from start to finish: cheap tests on all windows, costly ones on the best."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.binding.criteria import criteria_for
from oligoseed.probes.filters import Filters
from oligoseed.probes.ranking import PLACES, Ranking
from oligoseed.probes.repeats import find_repeats
from oligoseed.probes.rules import Rule
from oligoseed.probes.selection import Selection
from oligoseed.probes.tm_range import TmRange, apply_tm_range
from oligoseed.probes.windows import reject_holding, scan_windows
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import make_plan
from oligoseed.search.stretches import find_shared_words
from oligoseed.search.words import LONGEST_WORD
from oligoseed.seeds.seed import SeedSet
from oligoseed.sequences.layout import PADDING
from oligoseed.sequences.records import Record
from oligoseed.sequences.targets import Targets, arrange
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


@dataclass(frozen=True)
class Design:
    targets: Targets
    brief: Brief
    selection: Selection
    tm_range: TmRange

    def unserved(self) -> list[int]:
        return [target for target, picks in sorted(self.selection.picks.items()) if not len(picks)]

    def windows(self, target: int) -> list[Window]:
        """The target's picks, best first."""
        return self._windows.get(target, [])

    @functools.cached_property
    def _windows(self) -> dict[int, list[Window]]:
        layout, selection, length = self.targets.layout, self.selection, self.brief.settings.length
        positions = np.concatenate(list(selection.picks.values()))
        records = layout.ends.searchsorted(positions, "right")
        columns = layout.owners[records], records, positions - layout.starts[records]
        leaders, tms = (
            selection.ranking.repeats.leaders_of(positions),
            selection.ranking.windows.tm[positions],
        )
        found: dict[int, list[Window]] = {}
        for target, record, start, leader, tm in np.column_stack([*columns, leaders, tms]).tolist():
            bases = self.targets.records[record].bases[start : start + length].decode().upper()
            window = Window(record, start, bases, tm / 100, selection.nearest.get(leader))
            found.setdefault(target, []).append(window)
        return found

    def blockers(self, target: int) -> Ints:
        """The records of the corpus that rejected the target's windows, the most to blame first."""
        layout, members = self.targets.layout, self.targets.members(target)
        blocks = self.selection.blockers[layout.starts[members[0]] : layout.ends[members[-1]]]
        records = self.selection.search.corpus.records_at(blocks[blocks > 0] * np.int64(PADDING))
        candidates, counts = np.unique(records, return_counts=True)
        return np.take(candidates, np.argsort(-counts, kind="stable"))


def design_apart(
    groups: Sequence[Sequence[Record]], own: Sequence[Sequence[int]], search: Search, brief: Brief
) -> Design:
    """Design for new groups of records, each of which may match the targets listed in `own`."""
    records = [record for group in groups for record in group]
    firsts = list(itertools.accumulate(map(len, groups), initial=0))
    members = list(itertools.starmap(range, itertools.pairwise(firsts)))
    targets = arrange(
        [""] * len(groups), [None] * len(groups), members, records, [""] * len(records)
    )
    return design(targets, search.owned_by(own), brief)


def design(targets: Targets, search: Search, brief: Brief) -> Design:
    settings, filters = brief.settings, brief.filters
    criteria = criteria_for(settings, settings.length, not settings.no_gaps)
    plan = make_plan(criteria, brief.seeds)
    windows = scan_windows(targets, settings, filters, search.workers)
    word = criteria.max_stretch + 1
    if word <= min(settings.length, LONGEST_WORD):
        blockers = find_shared_words(targets, search, word, settings.strand == "both")
        reject_holding(windows, blockers, word, Rule.STRETCH)
    else:
        blockers = np.zeros(len(windows.rules), np.uint32)
    tm_range = apply_tm_range(windows, targets.spans, filters)
    ranking = Ranking(
        targets.layout,
        targets.first_records,
        windows,
        find_repeats(targets, windows, settings.per_target, search.workers),
        tm_range.aim,
        PLACES[settings.prefer],
        brief.every_record,
    )
    selection = Selection(ranking, search, plan, settings, filters, blockers)
    selection.run(np.arange(len(targets.names)))
    return Design(targets, brief, selection, tm_range)
