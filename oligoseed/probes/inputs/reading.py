"""Reading the targets and backgrounds that design and checking share."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from oligoseed._arrays import Ints
from oligoseed._errors import SettingError, warn
from oligoseed._tables import Table
from oligoseed.packed.corpus import Corpus, temporary_store
from oligoseed.packed.targets import Targets, gather_targets, refuse_too_many_bases
from oligoseed.probes.inputs.backgrounds import Backgrounds
from oligoseed.probes.inputs.expression import Expression, weigh
from oligoseed.probes.inputs.forecasts import warn_of_chance, warn_of_rich_targets
from oligoseed.probes.inputs.main_transcripts import (
    MainTranscripts,
    describe_main_transcripts,
    find_main_transcripts,
)
from oligoseed.probes.inputs.marks import Marks, mark_avoided, mark_junctions
from oligoseed.probes.inputs.preparing import Prepared, prepared_targets
from oligoseed.probes.inputs.trust.depth import count_reads
from oligoseed.probes.inputs.trust.parts import TrustedParts, find_trusted_parts
from oligoseed.runtime.parallel import Workers, start_workers
from oligoseed.search.off_targets import Search
from oligoseed.sequences.abundances import read_abundances
from oligoseed.sequences.aliases import Directory
from oligoseed.sequences.assemblies import NO_SYNONYMS, read_assembly_report
from oligoseed.sequences.grouping import make_grouping
from oligoseed.sequences.intervals import read_regions
from oligoseed.sequences.opening import InputFile
from oligoseed.sequences.sources import Source, gene_records, sources
from oligoseed.sequences.splicing import cut_transcripts
from oligoseed.sequences.subsets import Exclusion, read_gene_list
from oligoseed.settings.options import FilePath
from oligoseed.settings.probes import ProbeSettings, Sequences, Specificity

_DEFAULT_SALT = Specificity.sodium, Specificity.magnesium


@dataclass(frozen=True)
class Inputs:
    targets: Targets
    #: Those that probes are for, in order.
    wanted: Ints
    #: The main transcripts are marked for the wanted targets of a design, and not at all for a
    #: check.
    marks: Marks
    main: MainTranscripts
    search: Search
    checksums: list[dict[str, str | None]]
    exempt: Table
    #: The genome is known.
    placed: bool
    expression: Expression | None
    #: The records that the user calls main.
    listed_main: set[int]
    #: The names of the targets, and the main transcripts of any of them.
    directory: Callable[[], Directory]
    main_of: Callable[[Ints], MainTranscripts]
    #: For some records of targets whose main transcripts are known. This uses the index.
    trusted_parts: Callable[[Ints, MainTranscripts], TrustedParts]

    def with_main_of(self, others: list[int]) -> "Inputs":
        """Where the main transcripts of some more targets are marked too."""
        if len(some := np.union1d(self.wanted, np.array(others, np.int64))) == len(self.wanted):
            return self
        main = self.main_of(some)
        return replace(self, main=main, marks=self.marks._replace(main=main.flags))


class _Given:
    """All that the settings name. The small files are read at once, to refuse a bad one early."""

    def __init__(self, targets: Sequences, settings: Specificity) -> None:
        self.sequences, self.settings = targets, settings
        self.design = design = settings if isinstance(settings, ProbeSettings) else None
        self.targets = sources(targets, "targets", settings.circular)
        self.background, self.foreign, self.genome = (
            sources(getattr(settings, role), role, settings.circular)
            for role in ("background", "foreign", "genome")
        )
        self.annotations, self.avoided = _files(settings.annotation), _files(settings.avoid)
        self.reads = _files(settings.reads)
        self.regions = _files(design.regions if design else None)
        self.reports, only = _files(settings.assembly_report), design.only if design else None
        if self.regions and not self.genome:
            self.genome = [source.again("genome") for source in self.targets]
        self.others = self.background + self.foreign + self.genome
        files = [source.file for source in self.targets + self.others if source.file]
        files += self.annotations + self.reports + self.regions + self.avoided + self.reads
        lists = [given for given in (only, settings.main) if isinstance(given, str)]
        if [*lists, *(file.path for file in files)].count("-") > 1:
            raise SettingError("standard input (-) can be read only once")
        self.grouping = make_grouping(settings.group_by, settings.groups)
        self.exclusion = Exclusion(settings.exclude)
        self.only = None if only is None else read_gene_list(only)
        self.main = None if settings.main is None else read_gene_list(settings.main, "transcripts")
        self.synonyms = read_assembly_report(self.reports[0]) if self.reports else NO_SYNONYMS
        self.abundances = read_abundances(settings.expression)

    def prepare(self, workers: Workers) -> Prepared:
        settings, annotating = self.settings, [s.is_annotation() for s in self.targets]
        window = self.design.lengths[0] if self.design and self.regions else 0

        def read() -> Prepared:
            if not (self.regions or self.annotations or settings.exclude or any(annotating)):
                refuse_too_many_bases(self.targets)
            if self.regions:
                genome = (record for source in self.targets for record in source.records())
                regions, circular = read_regions(self.regions[0], window), set[str]()
                records = cut_transcripts([regions], genome, self.synonyms, "regions")
            else:
                records, circular = gene_records(
                    self.targets, self.annotations, self.genome, settings.feature, self.synonyms
                )
            exclusion = Exclusion(settings.exclude)
            targets = gather_targets(exclusion.apply(records), self.grouping, exclusion)
            return Prepared(targets, circular, exclusion.names)

        inputs: list[Source | InputFile] = [*self.targets, *self.annotations, *self.regions]
        inputs += self.genome * all(annotating)
        terms = [settings.circular, settings.feature, settings.group_by, settings.exclude, window]
        terms += [
            len(self.targets),
            len(self.regions),
            self.grouping.table,
            dict(self.synonyms.stated),
        ]
        return prepared_targets(read, inputs, terms, self.sequences, not settings.no_cache, workers)

    def checksums(self) -> list[dict[str, str | None]]:
        """Of what has been read."""
        files: dict[str, Iterable[InputFile | None]] = {
            "annotation": self.annotations,
            "regions": self.regions,
            "avoid": self.avoided,
            "reads": self.reads,
            "groups": [self.grouping.file],
            "only": [self.only.file] if self.only else [],
            "main": [self.main.file] if self.main else [],
            "assembly_report": self.reports,
            "expression": [table.file for table in self.abundances],
        }
        checksums = [source.checksum() for source in self.targets + self.others]
        return checksums + [f.checksum(role) for role, some in files.items() for f in some if f]


@contextmanager
def open_inputs(sequences: Sequences, settings: Specificity) -> Iterator[Inputs]:
    given = _Given(sequences, settings)
    _warn_of_settings(settings, bool(given.genome))
    with start_workers(settings) as workers, temporary_store() as store:
        workers.progress("Reading targets", 0, 0)
        prepared, design, exclusion = given.prepare(workers), given.design, given.exclusion
        exclusion.names += prepared.excluded
        count = len(prepared.targets.names)
        listed = given.only.find(prepared.directory, count) if given.only else set()
        targets, wanted = prepared.targets.copy(), np.array(sorted(listed) or range(count))
        headers = targets.records.headers
        named = given.main.find_records(targets.record_names, headers) if given.main else set()

        corpus = Corpus(targets, prepared.repeats_in(workers), store)
        corpus.close_circles(0, headers)
        backgrounds = Backgrounds(
            corpus, workers, exclusion, prepared.circular, not settings.no_cache
        )
        for source in given.background:
            backgrounds.add(source, given.grouping)
        for source in given.foreign:
            backgrounds.add_foreign(source)
        for source in given.genome:
            backgrounds.add_genome(source)
        exclusion.report()
        if design:
            warn_of_chance(design, corpus.bases)
            warn_of_rich_targets(design, corpus)
        if workers.journal:
            # The reads are yet to be read. What follows from them is part of each saved question.
            known = [item["sha256"] for item in given.checksums() if item["role"] != "reads"]
            workers.journal.open(known, settings.recorded())
        backgrounds.place_targets(genes=settings.groups is None)
        if given.regions:
            backgrounds.share_overlaps()
        expression = (
            weigh(given.abundances, corpus, backgrounds.headers) if given.abundances else None
        )
        search = Search.of(corpus, backgrounds.ownership(), workers, not settings.no_cache)
        transcripts, reads = backgrounds.headers.keys(), None
        if given.reads:
            reads = count_reads(given.reads, corpus, search.ownership, transcripts, workers)

        def main_of(some: Ints) -> MainTranscripts:
            main = find_main_transcripts(targets, some, named, expression, reads, workers)
            if given.regions:  # A part of a genome is no mRNA.
                main.frames.starts[:] = main.frames.stops[:] = 0
            return main

        def trusted_parts(records: Ints, main: MainTranscripts) -> TrustedParts:
            genes = settings.groups is None and not given.regions
            return find_trusted_parts(records, main, search, transcripts, reads, genes)

        main = main_of(wanted if design else wanted[:0])
        describe_main_transcripts(main, targets, named)
        marks = Marks(main.flags)
        for file in given.avoided:
            terms = backgrounds.titles, file, settings.min_frequency, given.synonyms
            marks = marks._replace(avoided=mark_avoided(marks.avoided, targets, *terms))
        if design and design.junctions:
            marks = marks._replace(
                junctions=mark_junctions(targets, wanted, design.junctions == "avoid")
            )
        yield Inputs(
            *(targets, wanted, marks, main),
            search=search,
            checksums=given.checksums(),
            exempt=backgrounds.table(set(wanted.tolist())),
            placed=bool(given.genome) or any(header.locus for header in headers),
            expression=expression,
            listed_main=named,
            directory=lambda: prepared.directory,
            main_of=main_of,
            trusted_parts=trusted_parts,
        )


def _warn_of_settings(settings: Specificity, genome: bool) -> None:
    if genome and settings.strand == "forward":
        warn("--strand forward leaves the genome's other strand, and the genes on it, unsearched")
    if settings.temperature is not None and (settings.sodium, settings.magnesium) == _DEFAULT_SALT:
        warn(
            f"--temperature is compared with Tm at {settings.sodium:g} mM salt, the default. Most "
            "hybridisation buffers have 500 to 1,000 mM, which adds about 15 °C: give --sodium"
        )
    if settings.tm_table == "rna":
        warn(
            "--tm-table rna changes Tm only. Energies are those of DNA on DNA, and a purine-rich "
            "RNA binds more tightly than that: consider a higher --min-energy"
        )


def _files(given: FilePath | Iterable[FilePath] | None) -> list[InputFile]:
    paths = [given] if isinstance(given, str | os.PathLike) else given or []
    return list(map(InputFile, paths))
