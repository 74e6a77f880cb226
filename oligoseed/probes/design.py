"""Probe design from start to finish: cheap tests on all windows, costly ones on the best."""

from dataclasses import dataclass

import numpy as np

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
from oligoseed.sequences.targets import Targets
from oligoseed.settings.probes import ProbeSettings


@dataclass(frozen=True)
class Design:
    targets: Targets
    selection: Selection
    tm_range: TmRange


def design(
    targets: Targets,
    search: Search,
    settings: ProbeSettings,
    filters: Filters,
    seeds: SeedSet | None,
) -> Design:
    criteria = criteria_for(settings, settings.length, not settings.no_gaps)
    plan = make_plan(criteria, seeds)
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
        settings.groups is not None,
    )
    selection = Selection(ranking, search, plan, settings, filters, blockers)
    selection.run(np.arange(len(targets.names)))
    return Design(targets, selection, tm_range)
