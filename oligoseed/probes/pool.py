"""Keeping the probes of one tube from binding each other.

The probes are searched for among their own complements. Of two that bind, one is given up, and
its target is designed again without the windows around it.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from oligoseed._errors import warn
from oligoseed.packed.corpus import Corpus, temporary_store
from oligoseed.packed.ownership import make_ownership
from oligoseed.packed.targets import Targets
from oligoseed.probes.chosen import Chosen
from oligoseed.probes.design import Brief, as_targets
from oligoseed.probes.detection import detect
from oligoseed.probes.grades import Choice, choose_probes
from oligoseed.probes.marks import STICKY, mark
from oligoseed.probes.outlook import is_exhaustive
from oligoseed.probes.picks import spelled_probes
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import make_plan
from oligoseed.search.queries import REVERSE
from oligoseed.sequences.alphabet import reverse_complement
from oligoseed.sequences.records import Header, Record

_ROUNDS = 12


def choose_pool(targets: Targets, search: Search, brief: Brief) -> Choice:
    choice = choose_probes(targets, search, brief)
    if not brief.settings.pool:
        return choice
    limits = choice.tm_range.limits
    brief = replace(brief.changed(shared_probes=False), filters=replace(brief.filters, tm=limits))
    probes = choice.probes
    for _ in range(_ROUNDS):
        if not (losers := _losers(probes, search, brief)):
            return choice._replace(probes=probes)
        for row in losers:
            for start, stop in probes[row].pieces:
                at = start + (stop - start) // 4
                mark(targets, probes[row].record, [(at, at + 1)], STICKY)
        again = {probes[row].targets[0] for row in losers}
        probes = [probe for probe in probes if probe.targets[0] not in again]
        probes += _design_again(targets, search, brief, sorted(again), choice)
    if losers := _losers(probes, search, brief):
        warn(f"--pool dropped {len(losers):,} probe(s) for which it found no replacement")
    return choice._replace(probes=[p for row, p in enumerate(probes) if row not in losers])


def _design_again(
    targets: Targets, search: Search, brief: Brief, some: list[int], choice: Choice
) -> list[Chosen]:
    """Also brings the choice's account of those targets up to date."""
    records = [record for target in some for record in targets.members(target)]
    groups = [[targets.records[r] for r in targets.members(target)] for target in some]
    new = choose_probes(as_targets(groups), search.owned_by([target] for target in some), brief)
    choice.account.counts[some], choice.account.tracks[records] = new.account[:2]
    choice.obstacles[some] = new.obstacles
    return [
        probe._replace(
            targets=(some[probe.targets[0]],),
            record=records[probe.record],
            holders=[records[holder] for holder in probe.holders],
        )
        for probe in new.probes
    ]


def _losers(probes: list[Chosen], search: Search, brief: Brief) -> set[int]:
    """The rows to give up. A better grade stays, and then the earlier target or better rank."""
    partners, losers, kept = _partners(probes, search, brief), set[int](), set[int]()
    for row in sorted(partners, key=lambda row: (probes[row].grade, probes[row].targets, row)):
        (kept if kept.isdisjoint(partners[row]) else losers).add(row)
    return losers


def _partners(probes: list[Chosen], search: Search, brief: Brief) -> dict[int, set[int]]:
    settings, partners = brief.settings, defaultdict[int, set[int]](set)
    if len(probes) < 2:
        return partners
    antisense, header = settings.orientation == "antisense", Header("", "")
    texts = [reverse_complement(p.bases) if antisense else p.bases for p in probes]
    tube, lengths = (
        as_targets([[Record(header, t.encode())] for t in texts]),
        np.array(list(map(len, texts))),
    )
    with temporary_store() as store:
        corpus = Corpus(tube, np.empty((0, 3), np.int64), store)
        ownership = make_ownership([[span] for span in tube.spans.tolist()])
        search = Search(corpus, ownership, search.workers)
        for length in np.unique(lengths).tolist():
            rows, criteria = np.flatnonzero(lengths == length), brief.criteria(length)
            if settings.min_dimer is not None:
                criteria = replace(criteria, min_energy=settings.min_dimer)
            exhaustive = brief.exhaustive or is_exhaustive(
                settings, [(len(texts), criteria)], search
            )
            some = spelled_probes(
                [texts[r] for r in rows], length, rows, np.full(len(rows), REVERSE)
            )
            found = detect(
                search, some, make_plan(criteria, brief.seeds, exhaustive), "Checking the pool"
            )
            for probe, other in zip(
                rows[found.sites["probe"]].tolist(), found.units.tolist(), strict=True
            ):
                partners[probe].add(other)
                partners[other].add(probe)
    return partners
