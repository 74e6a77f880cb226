"""Probes for targets that are too alike to tell apart, after ProDesign (Feng and Tillier 2007).

In each round, a target without a probe joins the cluster of the target that blocks it most, and
probes are designed that avoid everything outside the cluster. So a target is served in the
smallest cluster that the rounds reach.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oligoseed.probes.chosen import Chosen
from oligoseed.probes.design import Design, Window, design_apart
from oligoseed.probes.detection import detect
from oligoseed.probes.picks import as_probes
from oligoseed.search.off_targets import FIRST_FAULT


def shared_probes(main: Design, wanting: list[int]) -> Iterator[Chosen]:
    targets, settings = main.targets, main.brief.settings
    clusters = np.arange(len(main.selection.search.corpus.targets.names))
    brief, limits, leading = (
        replace(main.brief, every_record=True),
        main.tm_range.limits,
        main.selection.search.corpus.targets,
    )
    blockers = dict(zip(wanting, main.account().rivals[wanting].tolist(), strict=True))
    while True:
        # With --only, the corpus goes on with targets that no probe is for.
        rivals = {t: leading.layout.owners[r] for t, r in blockers.items() if r >= 0}
        wanting = list(rivals)
        if all(clusters[t] == clusters[rivals[t]] for t in wanting):
            return
        members = defaultdict(list)
        for target in wanting:
            clusters[clusters == clusters[target]] = clusters[rivals[target]]
        for target in wanting:
            members[int(clusters[target])].append(target)
        records = [
            [r for target in some for r in targets.members(target)] for some in members.values()
        ]
        joint = design_apart(
            [[targets.records[r] for r in some] for some in records],
            [np.flatnonzero(clusters == cluster).tolist() for cluster in members],
            main.selection.search,
            replace(brief, filters=replace(brief.filters, tm=limits or brief.filters.tm)),
        )
        limits, origins = joint.tm_range.limits, [r for some in records for r in some]
        windows = [
            w._replace(record=origins[w.record])
            for i in range(len(members))
            for w in joint.windows(i)
        ]
        served: Counter[int] = Counter()
        for probe in _marked(main, windows):
            holding = set(leading.layout.owners[probe.holders].tolist())
            if any(
                served[target] < settings.per_target for target in holding.intersection(wanting)
            ):
                served.update(holding)
                yield probe
        blockers = {
            target: rival
            for rival, some in zip(joint.account().rivals.tolist(), members.values(), strict=True)
            for target in some
            if not served[target]
        }


def _marked(main: Design, windows: list[Window]) -> Iterator[Chosen]:
    """Find the targets that each detects, and prove it specific against all else."""
    if not windows:
        return
    search, plan = main.selection.search, main.selection.plans[len(windows[0].bases)]
    targets, texts = search.corpus.targets, [window.bases for window in windows]
    probes = as_probes(texts, np.zeros(len(windows), np.int64), main.brief.settings)
    found = detect(search.among_targets(), probes, plan, "Marking shared probes")
    detected = [
        dict.fromkeys([int(targets.layout.owners[window.record]), *found.of(row).tolist()])
        for row, window in enumerate(windows)
    ]
    worst = search.owned_by(detected).worst_sites(
        probes._replace(owners=np.arange(len(windows))), plan, FIRST_FAULT, "Proving shared probes"
    )
    nearest = dict(zip(worst["probe"].tolist(), worst.tolist(), strict=True))
    faulty = set(worst["probe"][worst["broken"] > 0].tolist())
    for row, window in enumerate(windows):
        if row not in faulty:
            holders = [r for target in detected[row] for r in targets.holders(target, window.bases)]
            yield Chosen.of(
                "shared",
                tuple(detected[row]),
                window._replace(nearest=nearest.get(row)),
                holders,
                "A",
            )
