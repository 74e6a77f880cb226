"""From a specification to a design: each gene by itself, and then the modes that relate genes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Ints
from oligoseed._errors import warn
from oligoseed.probes.design.genes import design_batch, lacking_probes
from oligoseed.probes.design.modes.controls import negative_controls
from oligoseed.probes.design.modes.pool import losers_among, with_sticky_parts
from oligoseed.probes.design.modes.shared import shared_probes
from oligoseed.probes.design.modes.tiles import Intervals
from oligoseed.probes.design.probe import Probe
from oligoseed.probes.design.rejections import Rejections
from oligoseed.probes.design.schedule import Scheduler
from oligoseed.probes.design.specification import Specification


class Design(NamedTuple):
    probes: list[Probe]
    #: By target.
    rejections: dict[int, Rejections]
    #: Empty unless the targets are tiled.
    intervals: Intervals
    controls: list[Probe]


def make_design(specification: Specification, scheduler: Scheduler, genes: Ints) -> Design:
    """Probes for the targets with these numbers, in order of target."""
    design = _design_genes(specification, scheduler, genes)
    if specification.settings.pool:
        design = _as_pool(design, specification, scheduler)
    if specification.settings.tile:
        probes = sorted(design.probes, key=lambda probe: (probe.record, probe.pieces))
    else:
        probes = _by_target(design.probes)
    controls = negative_controls(specification, scheduler.search, probes)
    return design._replace(probes=probes, controls=controls)


def _design_genes(specification: Specification, scheduler: Scheduler, genes: Ints) -> Design:
    """Design each gene. Where it is `lacking_probes`, use a split probe, or else a shared one.
    The probes are in order of target."""
    design, better = Design([], {}, {}, []), list[Probe]()
    for batch in scheduler.run(design_batch, specification, genes, "Designing probes"):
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


def _as_pool(design: Design, specification: Specification, scheduler: Scheduler) -> Design:
    """Of two probes that bind each other, one is given up and its place is served again."""
    search, tiled = scheduler.search, specification.settings.tile
    targets, rounds = search.corpus.targets, search.workers.tuning.pool_rounds
    probes, rejections, intervals, _ = design
    for attempt in range(rounds + 1):
        rows = losers_among(probes, search, specification)
        losers = [probes[row] for row in sorted(rows)]
        probes = [probe for row, probe in enumerate(probes) if row not in rows]
        if not losers or attempt == rounds:
            break
        specification = with_sticky_parts(specification, targets, losers)
        again = _genes_to_design_again(losers, [] if tiled else probes, targets.layout.owners)
        probes = [probe for probe in probes if tiled or probe.targets[0] not in again]
        kept = sorted((p.record, p.pieces[0][0]) for p in probes if p.targets[0] in again)
        genes = np.array(sorted(again & rejections.keys()))
        more = _design_genes(replace(specification, kept_tiles=kept), scheduler, genes)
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
