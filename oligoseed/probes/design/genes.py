"""Designing one batch of genes from start to finish. This is the task that workers run."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.planes import is_marked, marks_of
from oligoseed.packed.targets import Targets
from oligoseed.probes.design.loop import choose_probes
from oligoseed.probes.design.modes.split import split_probes
from oligoseed.probes.design.modes.tiles import Intervals, intervals_of, tiling_request
from oligoseed.probes.design.probe import Probe
from oligoseed.probes.design.rejections import Rejections, fates_of, no_windows, rejections_of
from oligoseed.probes.design.request import Request, members_of, runs_on
from oligoseed.probes.design.schedule import Batch
from oligoseed.probes.design.specification import Specification
from oligoseed.search.off_targets import Search
from oligoseed.search.sites import NO_SITES


class BatchDesign(NamedTuple):
    #: In order of target, and then best first.
    probes: list[Probe]
    #: For the targets that are `lacking_probes`, if those are asked for.
    split: list[Probe]
    #: By target.
    rejections: dict[int, Rejections]
    #: Empty unless the targets are tiled.
    intervals: Intervals
    #: If the `probes` are unscreened, their sites so far.
    sites: Array = NO_SITES


def design_batch(batch: Batch, search: Search, unscreened: bool = False) -> BatchDesign:
    """`unscreened` is as in `Request`."""
    (specification, genes), targets = batch, search.corpus.targets
    design = _usual_probes(batch, search, unscreened)
    if specification.settings.split_probes:
        lacking = lacking_probes(genes, design.probes, specification, targets)
        design.split.extend(split_probes(specification, targets, search, lacking))
    return design


def lacking_probes(
    genes: Ints, probes: list[Probe], specification: Specification, targets: Targets
) -> Ints:
    """Those of the genes that have no probe of grade A or B in the trusted part of a main
    transcript, and no kept one."""
    marks, rows = specification.marks, [(p.record, p.pieces[0][0]) for p in probes if p.grade < "C"]
    records, starts = np.array(rows, np.int64).reshape(-1, 2).T
    doubtful = marks_of(marks.doubtful, targets.layout.size)
    good = marks.main[records] & ~is_marked(doubtful, targets.layout.starts[records] + starts)
    served = np.append(
        targets.layout.owners[records[good]], np.flatnonzero(specification.existing.counts)
    )
    return np.setdiff1d(genes, served)


def _usual_probes(batch: Batch, search: Search, unscreened: bool) -> BatchDesign:
    (specification, genes), targets = batch, search.corpus.targets
    if tiled := specification.settings.tile:
        request = tiling_request(specification, search, genes)
    else:
        members, owned = members_of(targets, genes), search.owning(search.ownership.take(genes))
        runs, existing = runs_on(specification, targets, members), specification.existing.of(genes)
        request = Request(
            specification, targets, owned, members, runs, existing=existing, unscreened=unscreened
        )
    if not len(request.runs):
        return BatchDesign(
            [], [], {g: no_windows(len(targets.members(g))) for g in genes.tolist()}, {}
        )
    design = choose_probes(request)
    fates = fates_of(design)
    rejections = dict(zip(genes.tolist(), rejections_of(design, fates, genes), strict=True))
    if tiled:
        return BatchDesign(design.probes, [], rejections, intervals_of(design, fates))
    probes = [_on_main(probe, specification, targets) for probe in design.probes]
    sites = design.candidates.sites_of(design.slots) if unscreened else NO_SITES
    return BatchDesign(probes, [], rejections, {}, sites)


def _on_main(probe: Probe, specification: Specification, targets: Targets) -> Probe:
    """A probe that a main transcript holds is reported there, if --max-distance allows it."""
    main, limit = specification.marks.main, specification.settings.max_distance
    for record in () if main[probe.record] else (r for r in probe.holders if main[r]):
        bases = targets.records[record].bases.upper()
        start = bases.rfind(probe.bases.encode())
        if limit is None or len(bases) - start - len(probe.bases) <= limit:
            return probe._replace(record=record, pieces=((start, start + len(probe.bases)),))
    return probe
