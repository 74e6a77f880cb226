"""The whole course of a design: each kind of probe in turn, for what the earlier ones left."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Flags, Ints
from oligoseed.packed.targets import Targets
from oligoseed.probes.account import Account
from oligoseed.probes.chosen import Chosen, specific_probes
from oligoseed.probes.design import Brief, as_targets, design, design_looser
from oligoseed.probes.least import Least, least_windows
from oligoseed.probes.shared import shared_probes
from oligoseed.probes.split import split_probes
from oligoseed.probes.tm_range import TmRange
from oligoseed.search.off_targets import Search


class Choice(NamedTuple):
    probes: list[Chosen]
    account: Account
    #: As `Account.counts`, for the windows that could have served what is still lacking.
    obstacles: Ints
    tm_range: TmRange


def choose_probes(targets: Targets, search: Search, brief: Brief) -> Choice:
    settings, main = brief.settings, design(targets, search, brief)
    probes, wanting, tm_range = list(specific_probes(main, "A")), main.unserved(), main.tm_range
    if settings.split_probes:
        probes += split_probes(main, wanting)
        wanting = sorted(set(wanting) - {probe.targets[0] for probe in probes})
    if settings.shared_probes:
        probes += shared_probes(main, wanting)
    needy = _needy(targets, probes, brief) & settings.best_available
    if needy.any():
        main = design_looser(main, needy)
        probes += specific_probes(main, "B")
        needy = _needy(targets, probes, brief)
    account, screened_out = main.account(), main.selection.screened_out
    obstacles = account.counts.copy()
    del main  # Most of the run's memory.
    if needy.any():
        records = np.flatnonzero(needy)
        owners, firsts = np.unique(targets.layout.owners[records], return_index=True)
        groups = [[targets.records[r] for r in some] for some in np.split(records, firsts[1:])]
        apart = search.owned_by([owner] for owner in owners.tolist())
        least, obstacles[owners] = least_windows(as_targets(groups), apart, brief, tm_range)
        faults = np.concatenate([np.empty((0, 2), np.int64), *screened_out])
        probes += _graded(targets, search, least, records, faults[faults[:, 0].argsort()])
    return Choice(probes, account, obstacles, tm_range)


def _needy(targets: Targets, probes: list[Chosen], brief: Brief) -> Flags:
    """The records, long enough for a probe, that have none or whose target has none."""
    layout, covered = targets.layout, np.zeros(len(targets.records), bool)
    covered[[r for probe in probes for r in probe.holders if r < len(covered)]] = True
    if not brief.every_record:
        covered = np.isin(layout.owners, layout.owners[covered])
    needy: Flags = ~covered & (layout.ends - layout.starts >= brief.settings.lengths[0])
    return needy


def _graded(
    targets: Targets, search: Search, least: dict[int, list[Least]], records: Ints, faults: Ints
) -> Iterator[Chosen]:
    """`faults` are the rows of `Selection.screened_out`, in order."""
    corpus, spans = search.corpus, targets.spans
    for window, detects, _ in (pick for picks in least.values() for pick in picks):
        window = window._replace(record=int(records[window.record]))
        target = int(targets.layout.owners[window.record])
        if not len(detects):
            # The screen has missed the site that a neighbour led to. It still counts.
            some = faults[slice(*faults[:, 0].searchsorted(spans[target]))]
            same = [text == window.bases for text in targets.texts(some[:, 0], len(window.bases))]
            detects = np.unique(corpus.units[corpus.records_at(some[np.array(same, bool), 1])])
        kind, grade = ("ambiguous", "C") if len(detects) else ("specific", "B")
        probe = Chosen.of(kind, (target,), window, targets.holders(target, window.bases), grade)
        yield probe._replace(also_detects=detects)
