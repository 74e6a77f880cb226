"""A design and a check, each from its settings to its tables."""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from oligoseed._tables import Table
from oligoseed.probes.check import check, make_batches
from oligoseed.probes.composition import common_tm
from oligoseed.probes.design import Brief
from oligoseed.probes.filters import conditions_of, make_filters
from oligoseed.probes.homes import find_homes
from oligoseed.probes.inputs import open_inputs
from oligoseed.probes.outlook import is_exhaustive, warn_of_weak_duplexes
from oligoseed.probes.pool import choose_pool
from oligoseed.probes.results import Outcome, tabulate
from oligoseed.probes.sites import list_sites
from oligoseed.probes.tiles import choose_tiles
from oligoseed.search.effort import usual_seeds
from oligoseed.seeds.loading import load_seeds
from oligoseed.seeds.seed import spell
from oligoseed.sequences.oligos import read_oligos
from oligoseed.settings.probes import CheckSettings, ProbeSettings

#: About how many windows are searched for, for each probe that is wanted.
_TRIED_FOR_EACH = 2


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
        targets, search, corpus = inputs.targets, inputs.search, inputs.search.corpus
        if len(lengths) > 1:
            aim = common_tm(targets, settings, filters, search.workers)
            filters = dataclasses.replace(filters, tm_aim=aim)
        brief = Brief(settings, filters, seeds, every_record=settings.groups is not None)
        criteria = brief.criteria(lengths[-1])
        probes = len(targets.records if brief.every_record else targets.names) * settings.per_target
        if settings.tile:
            probes += sum(len(record.bases) for record in targets.records) // settings.tile
        work = [(_TRIED_FOR_EACH * probes, criteria)]
        brief = dataclasses.replace(brief, exhaustive=is_exhaustive(settings, work, search))
        if settings.tile:
            choice, gaps = choose_tiles(targets, search, brief)
        else:
            choice, gaps = choose_pool(targets, search, brief), None
        outcome = tabulate(targets, corpus, brief, choice, inputs.exempt, inputs.placed)
    for length in lengths:
        texts = [text for text in outcome.probes.column("sequence") if len(text) == length]
        warn_of_weak_duplexes(texts, brief.criteria(length))

    def grades(length: int) -> dict[str, Any]:
        names = "AB" if settings.best_available else "A"
        return {name: brief.criteria(length, loose=name == "B").recorded() for name in names}

    resolved = settings.recorded() | dataclasses.asdict(filters) | criteria.recorded()
    return outcome._replace(gaps=gaps), {
        "command": "probes",
        "settings": resolved | {"seeds": spell(seeds or usual_seeds(criteria, corpus.bases))},
        "grades": grades(lengths[-1]),
        **({"grades_by_length": {n: grades(n) for n in lengths}} if len(lengths) > 1 else {}),
        **criteria.assurance(brief.exhaustive),
        "tm_range": choice.tm_range.limits,
        "inputs": inputs.checksums,
    }


@contextmanager
def open_check(settings: CheckSettings, sites_first: bool = False) -> Iterator[Audit]:
    """A checkpoint must know which of the audit's searches comes first."""
    seeds = None if settings.seeds is None else load_seeds(settings.seeds)
    oligos = read_oligos(settings.probes)
    with open_inputs(settings.targets, settings, (oligos, sites_first)) as inputs:
        homes = find_homes(oligos, inputs.targets, inputs.search)
        batches = list(make_batches(oligos, homes, inputs.search, settings, seeds))
        plan = batches[0].plan
        yield Audit(
            lambda: check(oligos, homes, inputs.targets, batches, inputs.placed),
            lambda: list_sites(oligos, batches, conditions_of(settings), settings.max_sites),
            inputs.exempt,
            {"settings": settings.recorded(), "inputs": inputs.checksums}
            | plan.criteria.assurance(plan.exhaustive),
        )
