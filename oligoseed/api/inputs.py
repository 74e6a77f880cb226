"""Reading the targets and backgrounds that design and checking share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from oligoseed._errors import SettingError, warn
from oligoseed._parallel import start_workers
from oligoseed._tables import Table
from oligoseed.probes.backgrounds import Backgrounds
from oligoseed.probes.outlook import warn_of_chance
from oligoseed.search.off_targets import Search
from oligoseed.sequences.corpus import Corpus, temporary_store
from oligoseed.sequences.grouping import make_grouping
from oligoseed.sequences.opening import InputFile
from oligoseed.sequences.repeats import find_repeats
from oligoseed.sequences.sources import gene_records, sources
from oligoseed.sequences.subsets import Exclusion, read_gene_list
from oligoseed.sequences.targets import Targets, gather_targets
from oligoseed.settings.probes import ProbeSettings, Sequences, Specificity

#: Where no probe length is set, isoforms are compared in windows of this size.
_USUAL_WINDOW = 64


@dataclass(frozen=True)
class Inputs:
    #: Those that probes are for. The corpus starts with them.
    targets: Targets
    search: Search
    checksums: list[dict[str, str | None]]
    exempt: Table


@contextmanager
def open_inputs(given: Sequences, settings: Specificity) -> Iterator[Inputs]:
    target_sources = sources(given, "targets", settings.circular)
    others = {
        role: sources(getattr(settings, role), role, settings.circular)
        for role in ("background", "foreign", "genome")
    }
    annotations = [] if settings.annotation is None else [InputFile(settings.annotation)]
    unread = [source for some in others.values() for source in some]
    only = settings.only if isinstance(settings, ProbeSettings) else None
    files = [source.file for source in target_sources + unread if source.file] + annotations
    if sum(file.path == "-" for file in files) + (isinstance(only, str) and only == "-") > 1:
        raise SettingError("standard input (-) can be read only once")
    if others["genome"] and settings.strand == "forward":
        warn("--strand forward leaves the genome's other strand, and the genes on it, unsearched")
    grouping, exclusion = (
        make_grouping(settings.group_by, settings.groups),
        Exclusion(settings.exclude),
    )
    listed = None if only is None else read_gene_list(only)
    with start_workers(settings) as workers, temporary_store() as store:
        workers.progress("Reading targets", 0, 0)
        records, circular = gene_records(
            target_sources, annotations, others["genome"], settings.feature
        )
        targets, wanted = gather_targets(exclusion.apply(records), grouping, exclusion, listed)
        length, within_records = _USUAL_WINDOW, False
        if isinstance(settings, ProbeSettings):
            length, within_records = settings.length, settings.per_target > 1
            more = sum(source.file.likely_size() for source in unread if source.file)
            warn_of_chance(settings, sum(len(record.bases) for record in targets.records) + more)
        corpus = Corpus(targets, find_repeats(targets, length, within_records, workers), store)
        backgrounds = Backgrounds(corpus, workers, exclusion, circular)
        for source in others["background"]:
            backgrounds.add(source, grouping)
        for source in others["foreign"]:
            backgrounds.add_foreign(source)
        backgrounds.add_genome(others["genome"])
        exclusion.report()
        checksums = [source.checksum() for source in target_sources + unread]
        checksums += [file.checksum("annotation") for file in annotations]
        checksums += [grouping.file.checksum("groups")] if grouping.file else []
        checksums += [listed.file.checksum("only")] if listed and listed.file else []
        search = Search(corpus, backgrounds.ownership(), workers)
        yield Inputs(targets.first(wanted), search, checksums, backgrounds.table(wanted))
