"""A design and a check, each from its settings to its tables."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from oligoseed._tables import Table
from oligoseed.probes.checking.assignment import STRANDS, find_homes
from oligoseed.probes.checking.sites import list_sites
from oligoseed.probes.checking.verdicts import check, make_batches
from oligoseed.probes.choosing.course import Course
from oligoseed.probes.choosing.request import Brief
from oligoseed.probes.inputs.forecasts import (
    exhaustive_seconds,
    is_exhaustive,
    warn_of_chance_sites,
    warn_of_weak_duplexes,
)
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.probes.results.tables import Outcome, tabulate
from oligoseed.probes.windows.filters import conditions_of, make_filters
from oligoseed.search.plan import assurance
from oligoseed.seeds.loading import load_seeds
from oligoseed.seeds.seed import spell
from oligoseed.sequences.oligos import read_oligos
from oligoseed.settings.probes import CheckSettings, ProbeSettings

#: About how many windows are swept, for each probe that is wanted.
_SWEPT_FOR_EACH = 1.2


class Audit(NamedTuple):
    #: Each of these two costs a search, so call only those wanted.
    verdicts: Callable[[], Table]
    sites: Callable[[], Table]
    exempt: Table
    #: As in the `run.json` of a design.
    run: dict[str, Any]


def run_design(settings: ProbeSettings) -> tuple[Outcome, dict[str, Any]]:
    """The tables, and the content of `run.json`."""
    lengths = settings.lengths
    filters = make_filters(settings, lengths[-1])
    seeds = None if settings.seeds is None else load_seeds(settings.seeds)
    with open_inputs(settings.targets, settings) as inputs:
        targets, search = inputs.targets, inputs.search
        every_record = settings.groups is not None
        brief = Brief(
            targets, inputs.marks, settings, filters, seeds, every_record, inputs.expression
        )
        criteria, records = brief.criteria(lengths[-1]), int(targets.first_records[inputs.wanted])
        probes = (records if every_record else inputs.wanted) * settings.per_target
        if settings.tile:
            probes += int(targets.layout.ends[records - 1]) // settings.tile
        seconds = exhaustive_seconds([(math.ceil(_SWEPT_FOR_EACH * probes), criteria)], search)
        brief = dataclasses.replace(brief, exhaustive=is_exhaustive(settings, seconds, search))
        course = Course(brief, search, inputs.wanted)
        outcome, brief = tabulate(inputs, course), course.brief
    for length in lengths:
        texts = [text for text in outcome.probes.column("sequence") if len(text) == length]
        warn_of_weak_duplexes(texts, brief.criteria(length))
        for name, limits in zip(
            "" if brief.exhaustive else "AB", brief.plans[length].grades, strict=False
        ):
            texts = [p.bases for p in course.probes if (len(p.bases), p.grade) == (length, name)]
            warn_of_chance_sites(texts, limits, search, settings.strand == "both")

    given_tm = filters.tm if isinstance(filters.tm, tuple) else None

    def grades(length: int) -> dict[str, Any]:
        return {"AB"[g]: limits.recorded() for g, limits in enumerate(brief.plans[length].grades)}

    resolved = settings.recorded() | dataclasses.asdict(brief.filters) | criteria.recorded()
    return outcome, {
        "command": "probes",
        "settings": resolved | {"seeds": spell(seeds or ())},
        "grades": grades(lengths[-1]),
        **({"grades_by_length": {n: grades(n) for n in lengths}} if len(lengths) > 1 else {}),
        **assurance(brief.plans.values()),
        "exhaustive_seconds": round(seconds),
        "tm_range": brief.tm_range.limits if brief.tm_range else given_tm,
        "inputs": inputs.checksums,
    }


@contextmanager
def open_check(settings: CheckSettings) -> Iterator[Audit]:
    seeds = None if settings.seeds is None else load_seeds(settings.seeds)
    oligos = read_oligos(settings.probes, (settings.flank5, settings.flank3))
    with open_inputs(settings.targets, settings) as inputs:
        homes, strands = find_homes(oligos, inputs, settings.orientation)
        orientation = next(name for name in STRANDS if STRANDS[name] == strands)
        batches, seconds = make_batches(oligos, homes, inputs.search, settings, seeds, strands)
        yield Audit(
            lambda: check(oligos, homes, strands, inputs, batches),
            lambda: list_sites(oligos, batches, conditions_of(settings), settings.max_sites),
            inputs.exempt,
            {"settings": settings.recorded(), "inputs": inputs.checksums}
            | {"exhaustive_seconds": round(seconds), "orientation": orientation}
            | assurance(batch.plan for batch in batches),
        )
