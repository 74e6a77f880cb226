"""Reading the targets and backgrounds that design and checking share."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from oligoseed._errors import SettingError, examples, note, warn
from oligoseed._parallel import Workers, start_workers
from oligoseed.probes.outlook import warn_of_chance
from oligoseed.search.loci import find_loci
from oligoseed.search.off_targets import Search
from oligoseed.sequences.copies import CopyFinder
from oligoseed.sequences.corpus import Corpus, temporary_store
from oligoseed.sequences.grouping import Grouping, make_grouping
from oligoseed.sequences.opening import InputFile
from oligoseed.sequences.ownership import Span, make_ownership
from oligoseed.sequences.repeats import find_repeats
from oligoseed.sequences.subsets import Exclusion, read_gene_list
from oligoseed.sequences.sources import Source, gene_records, sources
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


@contextmanager
def open_inputs(given: Sequences, settings: Specificity) -> Iterator[Inputs]:
    target_sources = sources(given, "targets")
    backgrounds = sources(settings.background, "background")
    genomes = sources(settings.genome, "genome")
    annotations = [] if settings.annotation is None else [InputFile(settings.annotation)]
    every = [*target_sources, *backgrounds, *genomes]
    files = [source.file for source in every if source.file] + annotations
    if sum(file.path == "-" for file in files) > 1:
        raise SettingError("standard input (-) can be read only once")
    if genomes and settings.strand == "forward":
        warn("--strand forward leaves the genome's other strand, and the genes on it, unsearched")
    grouping = make_grouping(settings.group_by, settings.groups)
    exclusion = Exclusion(settings.exclude)
    only = settings.only if isinstance(settings, ProbeSettings) else None
    listed = None if only is None else read_gene_list(only)
    with start_workers(settings) as workers, temporary_store() as store:
        workers.progress("Reading targets", 0, 0)
        records = gene_records(target_sources, annotations, genomes, settings.feature)
        targets, wanted = gather_targets(exclusion.apply(records), grouping, exclusion, listed)
        length, within_records = _USUAL_WINDOW, False
        if isinstance(settings, ProbeSettings):
            length, within_records = settings.length, settings.per_target > 1
            unread = [source.file for source in backgrounds + genomes if source.file]
            warn_of_chance(settings, targets.layout.size + sum(f.likely_size() for f in unread))
        repeats = find_repeats(targets, length, within_records, workers)
        corpus = Corpus(targets, repeats, store)
        own: list[list[Span]] = [[(start, stop)] for start, stop in targets.spans.tolist()]
        found = [_add_background(s, targets, grouping, exclusion, corpus, workers) for s in backgrounds]
        found += [_add_genome(genomes, targets, exclusion, corpus, workers)] if genomes else []
        for target, span in itertools.chain.from_iterable(found):
            own[target].append(span)
        checksums = [source.checksum() for source in every]
        checksums += [file.checksum("annotation") for file in annotations]
        checksums += [grouping.file.checksum("groups")] if grouping.file else []
        checksums += [listed.file.checksum("only")] if listed and listed.file else []
        exclusion.report()
        yield Inputs(targets.first(wanted), Search(corpus, make_ownership(own), workers), checksums)


def _add_genome(
    genomes: list[Source], targets: Targets, exclusion: Exclusion, corpus: Corpus, workers: Workers
) -> list[tuple[int, Span]]:
    """Returns the targets' own loci."""
    start = corpus.size
    for source in genomes:
        corpus.extend(workers.track("Reading the genome", exclusion.apply(source.records()), 0))
    loci = find_loci(targets, corpus, start, workers)
    note(f"{sum(map(bool, loci)):,} of {len(loci):,} records were placed in the genome")
    if lost := [name for name, spans in zip(targets.record_names, loci, strict=True) if not spans]:
        warn(f"all matches in the genome count against these unplaced records: {examples(lost)}")
    owners = targets.layout.owners.tolist()
    return [(owner, span) for owner, spans in zip(owners, loci, strict=True) for span in spans]


def _add_background(
    source: Source, targets: Targets, grouping: Grouping, exclusion: Exclusion, corpus: Corpus, workers: Workers
) -> list[tuple[int, Span]]:
    """Returns the records that are a target's own."""
    finder, first = CopyFinder(targets, grouping), len(corpus.names)
    corpus.extend(finder.watch(workers.track("Reading the background", exclusion.apply(source.records()), 0)))
    copies = [(target, first + number) for target, number in finder.copies()]
    if copies:
        count = len({record for _, record in copies})
        note(f"{source.name}: {count:,} records are the targets themselves, and block only others")
    return [(t, (int(corpus.starts[record]), int(corpus.ends[record]))) for t, record in copies]
