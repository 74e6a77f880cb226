"""Opening the files that the settings of a design, a check or a covering name."""

import functools
import os
from collections.abc import Iterable

from oligoseed._arrays import Flags
from oligoseed._errors import SettingError, note
from oligoseed.packed.cache import Cache
from oligoseed.packed.corpus import Corpus
from oligoseed.packed.targets import Targets, gather_targets, refuse_too_many_bases
from oligoseed.probes.inputs.backgrounds import Backgrounds
from oligoseed.probes.inputs.marks import Marks, mark_avoided
from oligoseed.probes.inputs.preparing import PreparedTargets, prepared_targets
from oligoseed.runtime.parallel import Workers
from oligoseed.search.off_targets import Search
from oligoseed.sequences.annotations.splicing import cut_transcripts
from oligoseed.sequences.names.assemblies import NO_SYNONYMS, read_assembly_report
from oligoseed.sequences.names.exclusion import Exclusion
from oligoseed.sequences.names.transcript_tags import biotypes_of
from oligoseed.sequences.sources import Source, gene_records, sources
from oligoseed.sequences.tables.abundances import read_abundances
from oligoseed.sequences.tables.groups import make_grouping
from oligoseed.sequences.tables.intervals import read_places, read_regions
from oligoseed.sequences.tables.lists import read_gene_list
from oligoseed.sequences.text.opening import InputFile
from oligoseed.settings.columns import named_columns
from oligoseed.settings.options import FilePath
from oligoseed.settings.probes import ProbeSettings
from oligoseed.settings.specificity import Sequences, Specificity


class Given:
    """All that the settings name. The small files are read at once, to refuse a bad one early."""

    def __init__(self, targets: Sequences, settings: Specificity, cache: Cache) -> None:
        self.sequences, self.settings, self.cache = targets, settings, cache
        self.design = design = settings if isinstance(settings, ProbeSettings) else None
        self.targets = sources(targets, "targets", settings.circular)
        self.background, self.foreign, self.genome = (
            sources(getattr(settings, role), role, settings.circular)
            for role in ("background", "foreign", "genome")
        )
        self.annotations, self.avoided = _files(settings.annotation), _files(settings.avoid)
        self.reads = [InputFile(f.path, proves_absence=False) for f in _files(settings.reads)]
        self.regions = _files(design.regions if design else None)
        self.reports, only = _files(settings.assembly_report), design.only if design else None
        if self.regions and not self.genome:
            self.genome = [source.again("genome") for source in self.targets]
        self.others = self.background + self.foreign + self.genome
        files = [source.file for source in self.targets + self.others if source.file]
        files += self.annotations + self.reports + self.regions + self.avoided + self.reads
        lists = [
            given
            for given in (only, settings.main, design and design.accept)
            if isinstance(given, str)
        ]
        if [*lists, *(file.path for file in files)].count("-") > 1:
            raise SettingError("standard input (-) can be read only once")
        self.columns = named = named_columns(settings.column)
        self.grouping = make_grouping(settings.group_by, settings.groups, named["groups"])
        self.exclusion = Exclusion(settings.exclude)
        self.only = None if only is None else read_gene_list(only, "genes", named["only"])
        accept = design.accept if design else None
        self.accept = None if accept is None else read_gene_list(accept, "genes", {})
        self.main = (
            None
            if settings.main is None
            else read_gene_list(settings.main, "transcripts", named["main"])
        )
        self.synonyms = read_assembly_report(self.reports[0]) if self.reports else NO_SYNONYMS
        self.abundances = read_abundances(settings.expression, named["expression"])

    def prepare(self, workers: Workers, transcripts: bool = True) -> PreparedTargets:
        """`read_targets`, or what an earlier run has kept of that."""
        settings, annotating = self.settings, [s.is_annotation() for s in self.targets]
        inputs: list[Source | InputFile] = [*self.targets, *self.annotations, *self.regions]
        if all(annotating):
            inputs += self.genome
        terms = [settings.circular, settings.feature, settings.group_by, settings.exclude]
        terms += [self._window, transcripts, len(self.targets), len(self.regions)]
        terms += [self.columns["regions"], self.grouping.table, self.grouping.provisional]
        terms += [dict(self.synonyms.stated)]
        workers.progress("Reading targets", 0, 0)
        read = functools.partial(self.read_targets, transcripts)
        return prepared_targets(read, inputs, terms, self.sequences, self.cache, workers)

    def read_targets(self, transcripts: bool) -> PreparedTargets:
        """From FASTA and the like to records that are grouped and packed. They may be
        `transcripts`, or else they are genomes."""
        settings, annotating = self.settings, any(s.is_annotation() for s in self.targets)
        if not (self.regions or self.annotations or settings.exclude or annotating):
            refuse_too_many_bases(self.targets)
        if self.regions:
            genome = (record for source in self.targets for record in source.records())
            regions = read_regions(self.regions[0], self._window, self.columns["regions"])
            records = cut_transcripts([regions], genome, self.synonyms, "regions")
            circular = set[str]()
        else:
            records, circular = gene_records(
                self.targets, self.annotations, self.genome, settings.feature, self.synonyms
            )
        exclusion = Exclusion(settings.exclude)
        targets = gather_targets(exclusion.apply(records), self.grouping, exclusion, transcripts)
        return PreparedTargets(targets, circular, exclusion.names)

    @property
    def _window(self) -> int:
        return self.design.lengths[0] if self.design and self.regions else 0

    def make_search(
        self, corpus: Corpus, prepared: PreparedTargets, workers: Workers, genes: bool
    ) -> tuple[Search, Backgrounds]:
        """Adds the backgrounds to a corpus of the targets, and finds what each target owns there.
        Targets are `genes`, or else they may be families."""
        self.exclusion.names += prepared.excluded
        corpus.close_circles(corpus.targets.records.headers.circles)
        backgrounds = Backgrounds(corpus, workers, self.exclusion, prepared.circular, self.cache)
        for source in self.background:
            backgrounds.add(source, self.grouping)
        for source in self.foreign:
            backgrounds.add_foreign(source)
        for source in self.genome:
            backgrounds.add_genome(source)
        self.exclusion.report()
        if workers.journal:
            # The reads are yet to be read. What follows from them is part of each saved task.
            known = [item["sha256"] for item in self.checksums() if item["role"] != "reads"]
            workers.journal.open(known, self.settings.recorded())
        backgrounds.place_targets(genes)
        if self.regions:
            backgrounds.share_overlaps()
        search = Search.of(corpus, backgrounds.ownership(), workers, self.cache)
        if genes and self.background:
            backgrounds.exempt_own_genes(search)
            search = search.owning(backgrounds.ownership())
        return search, backgrounds

    def accepted(self, prepared: PreparedTargets) -> frozenset[int]:
        """The targets that probes may bind beside their own."""
        targets, found = prepared.targets, set[int]()
        if self.accept:
            found = self.accept.find(prepared.directory, "accept")
        if self.design and (word := self.design.accept_biotype):
            owners, headers = targets.layout.owners.tolist(), targets.records.headers
            fits = [any(word.lower() in kind for kind in biotypes_of(h)) for h in headers]
            pairs = list(zip(owners, fits, strict=True))
            genes = {t for t, fit in pairs if fit} - {t for t, fit in pairs if not fit}
            if not genes:
                raise SettingError(
                    f"--accept-biotype: no gene has a biotype with {word!r} in all its headers or "
                    "annotations. List the genes in --accept"
                )
            found |= genes
        if found:
            note(f"accepting {len(found):,} gene(s) as off-targets")
        return frozenset(found)

    def marks(self, main: Flags, targets: Targets, backgrounds: Backgrounds) -> Marks:
        """With these main transcripts, and with all that --avoid names."""
        marks = Marks(main)
        for file in self.avoided:
            places = read_places(file, self.settings.min_frequency, self.columns["avoid"])
            terms = backgrounds.titles, places, self.synonyms
            marks = marks._replace(avoided=mark_avoided(marks.avoided, targets, *terms))
        return marks

    def checksums(self) -> list[dict[str, str | None]]:
        """Of what has been read."""
        files: dict[str, Iterable[InputFile | None]] = {
            "annotation": self.annotations,
            "regions": self.regions,
            "avoid": self.avoided,
            "reads": self.reads,
            "groups": [self.grouping.file],
            "only": [self.only.file] if self.only else [],
            "accept": [self.accept.file] if self.accept else [],
            "main": [self.main.file] if self.main else [],
            "assembly_report": self.reports,
            "expression": [table.file for table in self.abundances],
        }
        checksums = [source.checksum() for source in self.targets + self.others]
        return checksums + [f.checksum(role) for role, some in files.items() for f in some if f]


def _files(given: FilePath | Iterable[FilePath] | None) -> list[InputFile]:
    paths = [given] if isinstance(given, str | os.PathLike) else given or []
    return list(map(InputFile, paths))
