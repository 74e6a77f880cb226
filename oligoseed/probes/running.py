"""A design and a check, each from its settings to its tables."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Ints, without
from oligoseed._tables import Table
from oligoseed.packed.cache import Cache, checksum
from oligoseed.probes.accepting import with_accepted, with_all_sites
from oligoseed.probes.checking.assignment import STRANDS, Assignment
from oligoseed.probes.checking.sites import list_sites
from oligoseed.probes.checking.verdicts import Check
from oligoseed.probes.design.common_tm import derive_tm_range, given_tm_range, surveyed_genes
from oligoseed.probes.design.pipeline import Design, make_design
from oligoseed.probes.design.schedule import Scheduler
from oligoseed.probes.design.specification import Specification
from oligoseed.probes.inputs.forecasts import (
    exhaustive_seconds,
    is_exhaustive,
    warn_of_chance_sites,
    warn_of_weak_duplexes,
)
from oligoseed.probes.inputs.indexes import with_indexes_opened
from oligoseed.probes.inputs.reading import Inputs, open_inputs
from oligoseed.probes.inputs.trust.parts import TrustedParts
from oligoseed.probes.keeping import assign_kept, keep_probes, read_kept
from oligoseed.probes.results.details import ProbeDetails, named_units
from oligoseed.probes.results.record import grades_by_length, record_of_design
from oligoseed.probes.results.tables import Outcome, tabulate
from oligoseed.probes.windows.filters import Filters, make_filters
from oligoseed.probes.windows.tm_range import TmRange
from oligoseed.runtime.journal import digest_of
from oligoseed.search.plan import assurance
from oligoseed.seeds.loading import load_seeds
from oligoseed.seeds.seed import SeedSet, spell
from oligoseed.sequences.tables.oligos import Oligo, read_oligos
from oligoseed.settings.checking import CheckSettings
from oligoseed.settings.columns import named_columns
from oligoseed.settings.presets import AS_MANY_AS_FIT
from oligoseed.settings.probes import ProbeSettings

#: About how many windows are swept, for each probe that is wanted.
_SWEPT_FOR_EACH = 1.2


class Audit(NamedTuple):
    #: Each of these takes time, so call only those wanted.
    verdicts: Callable[[], Table]
    sites: Callable[[], Table]
    exempt: Callable[[], Table]
    #: As in the `run.json` of a design.
    run: dict[str, Any]
    #: For the report, given the verdicts: as in an `Outcome`, the probes' details and the units.
    details: Callable[[Table], tuple[list[ProbeDetails], dict[int, tuple[str, str]]]]


def run_design(settings: ProbeSettings) -> tuple[Outcome, dict[str, Any]]:
    """The tables, and the content of `run.json`."""
    settings, cache = with_indexes_opened(settings)
    filters = make_filters(settings, settings.lengths[-1])
    seeds = load_seeds(settings.seeds) if settings.seeds else None
    oligos, checksums = read_kept(settings)
    with open_inputs(settings.targets, settings, cache) as inputs:
        search = inputs.search
        specification, seconds = _specify(settings, filters, seeds, inputs, oligos)
        search.build_index(specification.plans().values())
        tm_range = _tm_range(specification, inputs, cache)
        homes = assign_kept(oligos, inputs, settings.orientation)
        inputs, trusted = _with_trusted_parts(inputs, homes, specification)
        specification = replace(specification, tm_range=tm_range, marks=inputs.marks)
        lenient = with_accepted(inputs, _served(inputs, homes))
        kept = keep_probes(oligos, homes, lenient, specification, trusted)
        design = make_design(specification, Scheduler(lenient.search), inputs.wanted, kept.probes)
        if inputs.accepted:
            design = with_all_sites(design, specification, search)
        trusted = _with_records_of(design, trusted, inputs)
        search.release_index()
        outcome = tabulate(inputs, specification, design, trusted, kept.names)
    _warn_of_energies(design, specification, inputs)
    run = record_of_design(specification, seconds, inputs.checksums + checksums)
    run["settings"]["column"] = settings.column
    return outcome._replace(dropped=kept.dropped if oligos else None), run


def _specify(
    settings: ProbeSettings,
    filters: Filters,
    seeds: SeedSet | None,
    inputs: Inputs,
    kept: list[Oligo],
) -> tuple[Specification, float]:
    """All that is known before any search; and how long an exhaustive one would take."""
    layout, records = inputs.targets.layout, inputs.targets.records_of(inputs.wanted)
    every_record = settings.groups is not None
    count = len(records if every_record else inputs.wanted) * settings.per_target
    if settings.per_target == AS_MANY_AS_FIT:
        count = int((layout.ends - layout.starts)[records].sum()) // settings.lengths[0]
    if settings.tile:
        count += int((layout.ends - layout.starts)[records].sum()) // settings.tile
    count = max(settings.total or count + settings.negative_controls, len(kept))
    swept = {settings.lengths[-1]: math.ceil(_SWEPT_FOR_EACH * count)}
    seconds = exhaustive_seconds((), swept, settings, inputs.search)
    # Workers get the settings without the files, which have been read by now.
    read: dict[str, Any] = {"seeds": None, "avoid": (), "column": None, "forbid": filters.forbid}
    portable = ProbeSettings((), **settings.recorded() | read)
    terms = seeds, every_record, inputs.expression, is_exhaustive(settings, seconds, inputs.search)
    return Specification(portable, filters, inputs.marks, *terms), seconds


def _served(inputs: Inputs, homes: list[Assignment]) -> Ints:
    """The wanted targets, and those that have kept probes."""
    at_home = np.array([target for home in homes for target in home.targets], np.int64)
    return np.union1d(inputs.wanted, at_home)


def _with_trusted_parts(
    inputs: Inputs, homes: list[Assignment], specification: Specification
) -> tuple[Inputs, TrustedParts]:
    """Marks the main transcripts and their doubtful windows, for the targets that are served."""
    inputs = inputs.with_main_of(genes := _served(inputs, homes))
    records = inputs.targets.records_of(genes)
    judged = records[inputs.main.flags[records] | specification.every_record]
    trusted = inputs.trusted_parts(judged, inputs.main)
    doubtful = trusted.doubtful_starts(specification.settings.lengths[-1])
    marks = inputs.marks._replace(doubtful=doubtful, utr5_sizes=inputs.main.frames.starts)
    return replace(inputs, marks=marks), trusted


def _with_records_of(design: Design, trusted: TrustedParts, inputs: Inputs) -> TrustedParts:
    """Also judges the records off the main transcripts that probes were taken from."""
    probes = *design.probes, *design.alternatives
    records = without(np.array([probe.record for probe in probes], np.int64), trusted.records)
    return trusted._replace(
        doubts=trusted.doubts | inputs.trusted_parts(records, inputs.main).doubts
    )


def _tm_range(specification: Specification, inputs: Inputs, cache: Cache) -> TmRange:
    """That of large inputs is kept in the cache, so that a second panel need not derive it."""
    if given := given_tm_range(specification):
        return given
    targets = inputs.targets

    def derive() -> TmRange:
        genes, marks = surveyed_genes(targets), inputs.marks
        if len(inputs.wanted) < len(targets.names):
            marks = marks._replace(main=inputs.main_of(genes).flags)
        return derive_tm_range(replace(specification, marks=marks), inputs.search, genes)

    if not cache.suits(targets.layout.size):
        return derive()
    files = [
        (item["role"], item["sha256"])
        for item in inputs.checksums
        if item["role"] not in ("only", "accept")
    ]
    grouping = checksum([targets.first_records, targets.planes])
    evidence = sorted(inputs.listed_main), inputs.expression, specification.every_record
    return cache.made(digest_of((files, specification.settings, grouping, evidence)).hex(), derive)


def _warn_of_energies(design: Design, specification: Specification, inputs: Inputs) -> None:
    both = specification.settings.strand == "both"
    for length, plan in specification.plans().items():
        probes = [probe for probe in design.probes if len(probe.bases) == length]
        warn_of_weak_duplexes([probe.bases for probe in probes], plan.criteria)
        for grade in range(0 if plan.exhaustive else len(plan.grades)):
            texts = [probe.bases for probe in probes if probe.grade == "AB"[grade]]
            warn_of_chance_sites(texts, plan, grade, inputs.search, both)


@contextmanager
def open_check(settings: CheckSettings) -> Iterator[Audit]:
    settings, cache = with_indexes_opened(settings)
    seeds = load_seeds(settings.seeds) if settings.seeds else None
    oligos = read_oligos(
        settings.probes,
        (settings.flank5, settings.flank3),
        named_columns(settings.column)["probes"],
        (settings.arm, settings.arm_gap),
    )
    with open_inputs(settings.targets, settings, cache) as inputs:
        check = Check(oligos, inputs, settings, seeds)
        orientation = next(name for name in STRANDS if STRANDS[name] == check.orientation)

        def details(verdicts: Table) -> tuple[list[ProbeDetails], dict[int, tuple[str, str]]]:
            found = check.details()
            return found, named_units(found, (), verdicts.column("loudest"), inputs.search.corpus)

        yield Audit(
            check.verdicts,
            lambda: list_sites(check),
            inputs.exempt,
            {"settings": settings.recorded() | {"seeds": spell(seeds or ())}}
            | {"inputs": inputs.checksums}
            | {"exhaustive_seconds": round(check.seconds), "orientation": orientation}
            | {"grades_by_length": grades_by_length(check.plans.values())}
            | assurance(check.plans.values()),
            details,
        )
