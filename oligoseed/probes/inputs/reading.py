"""Reading the targets and backgrounds that design and checking share."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from oligoseed._errors import SettingError, warn
from oligoseed._tables import Table
from oligoseed.packed.corpus import Corpus, temporary_store
from oligoseed.packed.repeats import find_repeats
from oligoseed.packed.targets import Targets, gather_targets, refuse_too_many_bases
from oligoseed.probes.inputs.backgrounds import Backgrounds
from oligoseed.probes.inputs.expression import Expression, weigh
from oligoseed.probes.inputs.forecasts import warn_of_chance
from oligoseed.probes.inputs.main_transcripts import find_main_transcripts
from oligoseed.probes.inputs.marks import Marks, mark_avoided, mark_junctions
from oligoseed.runtime.parallel import start_workers
from oligoseed.search.off_targets import Search
from oligoseed.seeds.loading import load_seeds
from oligoseed.sequences.abundances import read_abundances
from oligoseed.sequences.assemblies import NO_SYNONYMS, read_assembly_report
from oligoseed.sequences.grouping import make_grouping
from oligoseed.sequences.intervals import read_regions
from oligoseed.sequences.opening import InputFile
from oligoseed.sequences.sources import Source, gene_records, sources
from oligoseed.sequences.splicing import cut_transcripts
from oligoseed.sequences.subsets import Exclusion, read_gene_list
from oligoseed.settings.options import FilePath
from oligoseed.settings.probes import ProbeSettings, Sequences, Specificity


@dataclass(frozen=True)
class Inputs:
    targets: Targets
    #: Probes are for the first so many of them.
    wanted: int
    marks: Marks
    #: For each target, what told its main transcripts.
    evidence: list[str]
    search: Search
    checksums: list[dict[str, str | None]]
    exempt: Table
    #: The genome is known.
    placed: bool
    expression: Expression | None


@contextmanager
def open_inputs(
    given: Sequences, settings: Specificity, others_read: object = None
) -> Iterator[Inputs]:
    """`others_read` is any further input that a checkpoint depends on."""
    target_sources = sources(given, "targets", settings.circular)
    others = {
        role: sources(getattr(settings, role), role, settings.circular)
        for role in ("background", "foreign", "genome")
    }
    annotations, reports = _files(settings.annotation), _files(settings.assembly_report)
    design = settings if isinstance(settings, ProbeSettings) else None
    only, avoided = design.only if design else None, _files(settings.avoid)
    regions = _files(design.regions) if design else []
    if regions and not others["genome"]:
        others["genome"] = [source.again("genome") for source in target_sources]
    unread = [source for some in others.values() for source in some]
    files = [source.file for source in target_sources + unread if source.file]
    files += annotations + reports + regions + avoided
    lists = [given for given in (only, settings.main) if isinstance(given, str)]
    if [*lists, *(file.path for file in files)].count("-") > 1:
        raise SettingError("standard input (-) can be read only once")
    if others["genome"] and settings.strand == "forward":
        warn("--strand forward leaves the genome's other strand, and the genes on it, unsearched")
    grouping, exclusion = (
        make_grouping(settings.group_by, settings.groups),
        Exclusion(settings.exclude),
    )
    listed = None if only is None else read_gene_list(only)
    main_list = None if settings.main is None else read_gene_list(settings.main, "transcripts")
    synonyms = read_assembly_report(reports[0]) if reports else NO_SYNONYMS
    abundances = read_abundances(settings.expression)
    if settings.tm_table == "rna":
        warn(
            "--tm-table rna changes Tm only. Energies are those of DNA on DNA, and a purine-rich "
            "RNA binds more tightly than that: consider a higher --min-energy"
        )
    with start_workers(settings) as workers, temporary_store() as store:
        workers.progress("Reading targets", 0, 0)
        if not (
            regions
            or annotations
            or settings.exclude
            or any(map(Source.is_annotation, target_sources))
        ):
            refuse_too_many_bases(target_sources)
        if design and regions:
            genome = (record for source in target_sources for record in source.records())
            records = cut_transcripts(
                [read_regions(regions[0], design.lengths[0])], genome, synonyms, "regions"
            )
            circular = set[str]()
        else:
            records, circular = gene_records(
                target_sources, annotations, others["genome"], settings.feature, synonyms
            )
        targets, wanted = gather_targets(exclusion.apply(records), grouping, exclusion, listed)
        headers = [record.header for record in targets.records]
        named = main_list.find_records(targets.record_names, headers) if main_list else set()
        if design:
            more = sum(source.file.likely_size() for source in unread if source.file)
            warn_of_chance(design, sum(len(record.bases) for record in targets.records) + more)
        corpus = Corpus(targets, find_repeats(targets, workers), store)
        backgrounds = Backgrounds(corpus, workers, exclusion, circular, not settings.no_cache)
        for source in others["background"]:
            backgrounds.add(source, grouping)
        for source in others["foreign"]:
            backgrounds.add_foreign(source)
        backgrounds.add_genome(others["genome"], settings.groups is None)
        if regions:
            backgrounds.share_overlaps()
        exclusion.report()
        expression = weigh(abundances, corpus, backgrounds.headers) if abundances else None
        main = find_main_transcripts(targets, named, expression, workers)
        marks, least = Marks(main.flags, main.frame_starts), settings.min_frequency
        for file in avoided:
            marks = marks._replace(
                avoided=mark_avoided(
                    marks.avoided, targets, backgrounds.titles, file, least, synonyms
                )
            )
        if design and design.junctions:
            marks = marks._replace(
                junctions=mark_junctions(targets, wanted, design.junctions == "avoid")
            )
        checksums = [source.checksum() for source in target_sources + unread]
        for role, some in (
            ("annotation", annotations),
            ("regions", regions),
            ("avoid", avoided),
            ("assembly_report", reports),
        ):
            checksums += [file.checksum(role) for file in some]
        checksums += [grouping.file.checksum("groups")] if grouping.file else []
        checksums += [listed.file.checksum("only")] if listed and listed.file else []
        checksums += [main_list.file.checksum("main")] if main_list and main_list.file else []
        checksums += [table.file.checksum("expression") for table in abundances if table.file]
        if workers.journal:
            given_seeds = settings.seeds and load_seeds(settings.seeds)
            inputs = [(item["role"], item["sha256"]) for item in checksums], targets.names, wanted
            firsts, mains = targets.first_records.tolist(), main.flags.tobytes()
            groups = (
                targets.record_names,
                firsts,
                mains,
                corpus.seams,
                [t.values.tobytes() for t in abundances],
            )
            recorded = settings.recorded() | {"seeds": given_seeds}
            workers.journal.open((inputs, groups, others_read), recorded)
        search = Search(corpus, backgrounds.ownership(), workers)
        placed = bool(others["genome"]) or any(record.header.locus for record in targets.records)
        exempt = backgrounds.table(wanted)
        yield Inputs(
            targets, wanted, marks, main.evidence, search, checksums, exempt, placed, expression
        )


def _files(given: FilePath | Iterable[FilePath] | None) -> list[InputFile]:
    paths = [given] if isinstance(given, str | os.PathLike) else given or []
    return list(map(InputFile, paths))
