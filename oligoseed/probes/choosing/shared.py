"""Probes for targets that are too alike to tell apart, after ProDesign (Feng and Tillier 2007).

In each round, a target without a probe joins the cluster of the target that blocks it most, and
probes are designed that avoid everything outside the cluster. So a target is served in the
smallest cluster that the rounds reach. A cluster that is blocked most by a background stops
growing, since it would only take in one chance rival after another.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.probes.choosing.chosen import Chosen
from oligoseed.probes.choosing.loop import fulfil
from oligoseed.probes.choosing.rejections import ranked_blockers
from oligoseed.probes.choosing.request import Brief, Request, members_of, runs_on
from oligoseed.probes.windows.table import GROUP, RECORD
from oligoseed.search.detection import detect
from oligoseed.search.off_targets import Search


def shared_probes(brief: Brief, search: Search, wanting: Ints, rivals: Ints) -> Iterator[Chosen]:
    """`rivals` is as in `Rejections`."""
    targets, owners = brief.targets, brief.targets.layout.owners
    needy = brief.marks.main | brief.every_record
    brief = replace(brief.changed(best_available=False), every_record=True)
    clusters, rivals = np.arange(len(targets.names)), rivals[wanting]
    while True:
        wanting, blocking = wanting[rivals >= 0], owners[rivals[rivals >= 0]]
        if (clusters[wanting] == clusters[blocking]).all():
            return
        for target, rival in zip(wanting.tolist(), blocking.tolist(), strict=True):
            clusters[clusters == clusters[target]] = clusters[rival]
        names, groups = np.unique(clusters[wanting], return_inverse=True)
        members = members_of(targets, wanting)
        members[:, GROUP] = groups[members[:, GROUP]]
        members = members[needy[members[:, RECORD]]]
        members = members[members[:, GROUP].argsort(kind="stable")]
        if not len(runs := runs_on(brief, members)):
            return
        owned = search.owned_by(np.flatnonzero(clusters == name).tolist() for name in names)
        answer = fulfil(Request(brief, owned, members, runs))
        brief, served, lacking = answer.field.brief, Counter[int](), set(wanting.tolist())
        for probe in _with_all_targets(answer.probes, brief, search):
            holding = set(owners[probe.holders].tolist())
            if any(served[target] < brief.settings.per_target for target in holding & lacking):
                served.update(holding)
                yield probe
        labels, records = ranked_blockers(answer, runs[:, GROUP], search.corpus)
        rivals = np.full(len(names), -1)
        rivals[labels[::-1]] = np.where(records < len(owners), records, -1)[::-1]
        # A target whose probe failed the last proof is not blocked, so a wider cluster is no help.
        left = ~np.isin(wanting, [*served, *(owners[r] for p in answer.probes for r in p.holders)])
        wanting, rivals = wanting[left], rivals[groups[left]]


def _with_all_targets(found: list[Chosen], brief: Brief, search: Search) -> Iterator[Chosen]:
    """Find the targets that each detects, and prove it specific against all else. That is more
    than the loop has proven: it spared whatever belongs to any target of the cluster."""
    if not found:
        return
    targets, (plan,) = brief.targets, brief.plans.values()
    probes = brief.probes([probe.bases for probe in found], np.zeros(len(found), np.int64))
    hit = detect(search.among_targets(), probes, plan, "Marking shared probes")
    detected = [
        tuple(dict.fromkeys([*probe.targets, *hit.of(row).tolist()]))
        for row, probe in enumerate(found)
    ]
    worst = search.owned_by(detected).sites(
        probes._replace(owners=np.arange(len(found))), plan, "Proving shared probes"
    )
    nearest = dict(zip(worst["probe"].tolist(), worst.tolist(), strict=True))
    faulty = set(worst["probe"][worst["broken"] > 0].tolist())
    for row, (probe, some) in enumerate(zip(found, detected, strict=True)):
        if row not in faulty:
            holders = [r for target in some for r in targets.holders(target, probe.bases)]
            yield probe._replace(
                kind="shared", targets=some, nearest=nearest.get(row), holders=holders
            )
