"""Designing and checking probes."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from oligoseed._journal import removed_on_success
from oligoseed._tables import Table
from oligoseed.api.inputs import open_inputs
from oligoseed.output.advice import summarise
from oligoseed.output.files import Content, require_folder, write_folder
from oligoseed.output.report import probe_report
from oligoseed.output.text import genome_bed, probes_bed, probes_fasta, tsv
from oligoseed.probes.check import check, make_batches
from oligoseed.probes.composition import common_tm
from oligoseed.probes.design import Brief
from oligoseed.probes.filters import conditions_of, make_filters
from oligoseed.probes.homes import find_homes
from oligoseed.probes.outlook import is_exhaustive, warn_of_weak_duplexes
from oligoseed.probes.pool import choose_pool
from oligoseed.probes.results import Outcome, tabulate
from oligoseed.probes.sites import list_sites
from oligoseed.probes.tiles import GAP_COLUMNS, choose_tiles
from oligoseed.search.effort import usual_seeds
from oligoseed.seeds.loading import load_seeds
from oligoseed.seeds.seed import spell
from oligoseed.sequences.oligos import read_oligos
from oligoseed.settings.options import FilePath, takes
from oligoseed.settings.probes import CheckSettings, ProbeSettings

if TYPE_CHECKING:
    import pandas as pd

_USUAL = ("probes.tsv", "probes.fasta", "probes.bed", "targets.tsv", "exempt.tsv", "report.html")
OUTPUTS = (*_USUAL, "probes.genome.bed", "gaps.tsv")

#: About how many windows are searched for, for each probe that is wanted.
_TRIED_FOR_EACH = 2


class Audit(NamedTuple):
    #: Each of these two costs a search, so call only those wanted.
    verdicts: Callable[[], Table]
    sites: Callable[[], Table]
    exempt: Table
    #: As in the `run.json` of a design.
    run: dict[str, Any]


class ProbeDesign:
    """What `design_probes` returns."""

    def __init__(self, outcome: Outcome, run: dict[str, Any]) -> None:
        self._outcome, self._run = outcome, run

    @functools.cached_property
    def probes(self) -> "pd.DataFrame":
        """A row for each probe, as in `probes.tsv`."""
        return self._outcome.probes.frame()

    @functools.cached_property
    def targets(self) -> "pd.DataFrame":
        """A row for each target, as in `targets.tsv`."""
        return self._outcome.targets.frame()

    @functools.cached_property
    def exempt(self) -> "pd.DataFrame":
        """A row for each part of a background that is a target's own, as in `exempt.tsv`."""
        return self._outcome.exempt.frame()

    @functools.cached_property
    def gaps(self) -> "pd.DataFrame":
        """A row for each gap in a tiling, as in `gaps.tsv`."""
        return (self._outcome.gaps or Table(GAP_COLUMNS)).frame()

    @property
    def summary(self) -> str:
        """Coverage, and the settings most likely to raise it."""
        return summarise(self._outcome, self._run)

    def write(self, folder: FilePath) -> None:
        """Write the files of `oligoseed probes -o`."""
        probes = self._outcome.probes
        contents: list[Content] = [tsv(probes), probes_fasta(probes), probes_bed(probes)]
        contents += [tsv(self._outcome.targets), tsv(self._outcome.exempt)]
        contents += [[probe_report(self._outcome, self._run)]]
        files = dict(zip(_USUAL, contents, strict=True))
        if "chromosome" in probes.columns:
            files["probes.genome.bed"] = genome_bed(probes)
        if self._outcome.gaps:
            files["gaps.tsv"] = tsv(self._outcome.gaps)
        inputs = [item["path"] for item in self._run["inputs"] if item["path"]]
        require_folder(folder, "probes", OUTPUTS, inputs)
        write_folder(folder, files, self._run)


@takes(ProbeSettings)
def design_probes(settings: ProbeSettings) -> ProbeDesign:
    """Design probes that are proven specific. Keywords are the flags of `oligoseed probes`."""
    with removed_on_success(settings.checkpoint):
        return ProbeDesign(*run_design(settings))


@takes(CheckSettings)
def check_probes(settings: CheckSettings) -> "pd.DataFrame":
    """Audit probes from anywhere. Keywords are the flags of `oligoseed check`."""
    with removed_on_success(settings.checkpoint), open_check(settings) as audit:
        return audit.verdicts().frame()


@takes(CheckSettings)
def off_target_sites(settings: CheckSettings) -> "pd.DataFrame":
    """Each site that breaks a limit, as `oligoseed check --sites` lists them."""
    with removed_on_success(settings.checkpoint), open_check(settings, True) as audit:
        return audit.sites().frame()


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
