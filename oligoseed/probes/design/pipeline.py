"""From a specification to a design: each gene by itself, and then the modes that relate genes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Ints
from oligoseed._errors import SettingError, warn
from oligoseed.probes.design.existing import Existing, existing_among, span_on
from oligoseed.probes.design.genes import design_batch, lacking_probes
from oligoseed.probes.design.modes.controls import negative_controls
from oligoseed.probes.design.modes.pool import losers_among, with_sticky_parts
from oligoseed.probes.design.modes.shared import shared_probes
from oligoseed.probes.design.modes.tiles import Intervals
from oligoseed.probes.design.modes.total import shares_of, within_total
from oligoseed.probes.design.probe import Probe
from oligoseed.probes.design.rejections import Rejections
from oligoseed.probes.design.schedule import Scheduler
from oligoseed.probes.design.screening import design_batches
from oligoseed.probes.design.specification import Specification
from oligoseed.settings.presets import AS_MANY_AS_FIT


class Design(NamedTuple):
    probes: list[Probe]
    #: By target.
    rejections: dict[int, Rejections]
    #: Empty unless the targets are tiled.
    intervals: Intervals
    controls: list[Probe]
    #: How many a target should have. Under --total, some have one more.
    per_target: int = 1
    #: In order of target, and then best first.
    alternatives: Sequence[Probe] = ()


def make_design(
    specification: Specification, scheduler: Scheduler, genes: Ints, kept: list[Probe]
) -> Design:
    """Probes for the targets with these numbers, in order of target, with those that are `kept`."""
    settings, targets = specification.settings, scheduler.search.corpus.targets
    controls, kept = [p for p in kept if not p.targets], [p for p in kept if p.targets]
    specification = replace(
        specification,
        existing=existing_among(kept, targets, specification.marks, specification.every_record),
        kept_tiles=[
            (r, span_on(r, p, targets)[0]) for p in kept if settings.tile for r in p.holders
        ],
    )
    if settings.total is None:
        design = _design_set(specification, scheduler, genes, kept, controls)
    else:
        design = _design_total(specification, scheduler, genes, kept, controls)
    if settings.tile:
        probes = sorted(design.probes, key=lambda probe: (probe.record, probe.pieces))
    else:
        probes = _by_target(design.probes)
    return design._replace(
        probes=probes,
        controls=negative_controls(specification, scheduler.search, probes, controls),
        alternatives=_alternatives(specification, scheduler, genes, probes),
    )


def _design_set(
    specification: Specification,
    scheduler: Scheduler,
    genes: Ints,
    kept: list[Probe],
    controls: list[Probe],
) -> Design:
    """With --per-target probes for each target. The kept ones come first."""
    design = _design_genes(specification, scheduler, genes)
    if specification.settings.pool:
        design = _as_pool(design, specification, scheduler, kept + controls)
    return design._replace(
        probes=kept + design.probes, per_target=specification.settings.per_target
    )


def _design_total(
    specification: Specification,
    scheduler: Scheduler,
    genes: Ints,
    kept: list[Probe],
    controls: list[Probe],
) -> Design:
    """Ask for more and more for each target, until that makes the total or none has as many."""
    settings, owners = specification.settings, scheduler.search.corpus.targets.layout.owners
    total = (settings.total or 0) - max(settings.negative_controls, len(controls))
    if total < len(kept):
        raise SettingError(
            f"--total {settings.total:,} has no room for the {len(kept):,} probes that are kept"
            + " and the controls" * (total != settings.total)
        )
    each = min(max(-(-total // len(genes)), 1), AS_MANY_AS_FIT)
    while True:
        asked = specification.changed(total=None, per_target=each)
        design = _design_set(asked, scheduler, genes, kept, controls)
        shares, lacking = shares_of(design.probes, owners), total - len(design.probes)
        full = sum(shares.counts[gene] >= each for gene in genes.tolist())
        if lacking <= 0 or not full or each == AS_MANY_AS_FIT:
            break
        each = min(each - (-lacking // full), AS_MANY_AS_FIT)
    probes = within_total(design.probes, shares, total)
    counts = shares_of(probes, owners).counts
    least = min(
        (counts[gene] for gene in counts if counts[gene] < shares.counts[gene]), default=each
    )
    return design._replace(probes=probes, per_target=max(least, 1))


def _alternatives(
    specification: Specification, scheduler: Scheduler, genes: Ints, probes: list[Probe]
) -> list[Probe]:
    if not (count := specification.settings.alternatives):
        return []
    chosen = existing_among(probes, scheduler.search.corpus.targets, specification.marks, False)
    specification = replace(
        specification.changed(total=None, per_target=count, spread=False, split_probes=False),
        existing=Existing(chosen.spans, alternatives=True, bound=chosen.bound),
        every_record=False,
    )
    batches = scheduler.run(design_batch, specification, genes, "Designing alternatives")
    return _by_target([probe for batch in batches for probe in batch.probes])


def _design_genes(specification: Specification, scheduler: Scheduler, genes: Ints) -> Design:
    """Design each gene. Where it is `lacking_probes`, use a split probe, or else a shared one.
    The probes are in order of target."""
    design, better = Design([], {}, {}, []), list[Probe]()
    for batch in design_batches(specification, scheduler, genes):
        design.probes.extend(batch.probes)
        design.rejections.update(batch.rejections)
        design.intervals.update(batch.intervals)
        better += batch.split
    lacking = lacking_probes(genes, design.probes, specification, scheduler.search.corpus.targets)
    if specification.settings.shared_probes:
        wanting = np.setdiff1d(lacking, [probe.targets[0] for probe in better])
        rivals = np.array([design.rejections[gene].rival for gene in wanting.tolist()], np.int64)
        better += shared_probes(specification, scheduler.search, wanting, rivals)
    covered = {record for probe in better for record in probe.holders}
    owners = scheduler.search.corpus.targets.layout.owners
    served = set(np.intersect1d(owners[list(covered)], lacking).tolist())

    def needed(probe: Probe) -> bool:
        lone = specification.every_record and not covered.issuperset(probe.holders)
        return lone or probe.targets[0] not in served

    return design._replace(probes=_by_target([*better, *filter(needed, design.probes)]))


def _by_target(probes: list[Probe]) -> list[Probe]:
    return sorted(probes, key=lambda probe: probe.targets[0])


def _as_pool(
    design: Design, specification: Specification, scheduler: Scheduler, kept: list[Probe]
) -> Design:
    """Of two probes that bind each other, one is given up and its place is served again."""
    search, tiled = scheduler.search, specification.settings.tile
    targets, rounds = search.corpus.targets, search.workers.tuning.pool_rounds
    probes, rejections, intervals = design.probes, design.rejections, design.intervals
    for attempt in range(rounds + 1):
        rows = losers_among(probes + kept, search, specification)
        losers = [probes[row] for row in sorted(rows)]
        probes = [probe for row, probe in enumerate(probes) if row not in rows]
        if not losers or attempt == rounds:
            break
        specification = with_sticky_parts(specification, targets, losers)
        again = _genes_to_design_again(losers, [] if tiled else probes, targets.layout.owners)
        probes = [probe for probe in probes if tiled or probe.targets[0] not in again]
        tiles = sorted((p.record, p.pieces[0][0]) for p in probes if p.targets[0] in again)
        tiles += specification.kept_tiles
        genes = np.array(sorted(again & rejections.keys()))
        more = _design_genes(replace(specification, kept_tiles=tiles), scheduler, genes)
        probes, rejections = probes + more.probes, rejections | more.rejections
        intervals = intervals | more.intervals
    if losers:
        warn(f"--pool dropped {len(losers):,} probe(s) for which it found no replacement")
    return Design(probes, rejections, intervals, [])


def _genes_to_design_again(losers: list[Probe], others: list[Probe], owners: Ints) -> set[int]:
    """Those that held a loser. Their `others` go too, and so do the genes that shared those."""
    again = set[int]()
    while losers:
        again.update(owners[[record for probe in losers for record in probe.holders]].tolist())
        losers = [probe for probe in others if probe.targets[0] in again]
        others = [probe for probe in others if probe.targets[0] not in again]
    return again
