"""Designing and checking probes."""

import functools
from typing import TYPE_CHECKING, Any

from oligoseed._tables import Table
from oligoseed.output.files import Content, write_folder
from oligoseed.output.reports.design import probe_report
from oligoseed.output.summary import summarise
from oligoseed.output.text import genome_bed, probes_bed, probes_fasta, tsv, uncovered_bed
from oligoseed.probes.design.modes.tiles import GAP_COLUMNS
from oligoseed.probes.keeping import DROPPED_COLUMNS
from oligoseed.probes.results.tables import Outcome
from oligoseed.probes.running import open_check, run_design
from oligoseed.runtime.journal import removed_on_success
from oligoseed.settings.checking import CheckSettings
from oligoseed.settings.options import FilePath, takes
from oligoseed.settings.probes import ProbeSettings

if TYPE_CHECKING:
    import pandas as pd

_USUAL = ("probes.tsv", "probes.fasta", "probes.bed", "targets.tsv", "exempt.tsv", "report.html")


def output_names(settings: ProbeSettings) -> list[str]:
    """The files that a design may write. Only its inputs show whether the genome is known."""
    optional = {
        "gaps.tsv": settings.tile,
        "uncovered.bed": settings.tile,
        "alternatives.tsv": settings.alternatives,
        "dropped.tsv": settings.keep is not None,
    }
    return [*_USUAL, "probes.genome.bed", *filter(optional.get, optional)]


class ProbeDesign:
    """What `design_probes` returns."""

    def __init__(self, outcome: Outcome, run: dict[str, Any]) -> None:
        self._outcome, self._run = outcome, run

    def __repr__(self) -> str:
        return f"ProbeDesign: {self.summary}"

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

    @functools.cached_property
    def alternatives(self) -> "pd.DataFrame":
        """A row for each further probe on offer, as in `alternatives.tsv`."""
        return (self._outcome.alternatives or Table(self._outcome.probes.columns)).frame()

    @functools.cached_property
    def dropped(self) -> "pd.DataFrame":
        """A row for each probe that could not be kept, as in `dropped.tsv`."""
        return (self._outcome.dropped or Table(DROPPED_COLUMNS)).frame()

    @property
    def summary(self) -> str:
        """What was delivered, what has been proven, and which targets fall short."""
        return summarise(self._outcome, self._run)

    def write(self, folder: FilePath, *, force: bool = False) -> None:
        """Write the files of `oligoseed probes -o`."""
        probes = self._outcome.probes
        contents: list[Content] = [tsv(probes), probes_fasta(probes), probes_bed(probes)]
        contents += [tsv(self._outcome.targets), tsv(self._outcome.exempt)]
        contents += [[probe_report(self._outcome, self._run)]]
        files = dict(zip(_USUAL, contents, strict=True))
        if "chromosome" in probes.columns:
            files["probes.genome.bed"] = genome_bed(probes)
        if self._outcome.tiling:
            files["uncovered.bed"] = uncovered_bed(self._outcome.tiling.uncovered)
        for name in ("gaps", "alternatives", "dropped"):
            if table := getattr(self._outcome, name):
                files[f"{name}.tsv"] = tsv(table)
        write_folder(folder, files, self._run, force)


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
    with removed_on_success(settings.checkpoint), open_check(settings) as audit:
        return audit.sites().frame()
