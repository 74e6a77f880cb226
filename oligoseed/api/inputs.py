"""Reading the targets and backgrounds that design and checking share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from oligoseed._errors import SettingError, note
from oligoseed._parallel import Workers, start_workers
from oligoseed.search.off_targets import Search
from oligoseed.sequences.copies import CopyFinder
from oligoseed.sequences.corpus import Corpus, temporary_store
from oligoseed.sequences.grouping import Grouping, make_grouping
from oligoseed.sequences.ownership import Span, make_ownership
from oligoseed.sequences.sources import Source, sources
from oligoseed.sequences.targets import Targets, gather_targets
from oligoseed.settings.probes import Sequences, Specificity


@dataclass(frozen=True)
class Inputs:
    targets: Targets
    search: Search
    checksums: list[dict[str, str | None]]


@contextmanager
def open_inputs(given: Sequences, settings: Specificity) -> Iterator[Inputs]:
    target_sources = sources(given, "targets")
    backgrounds = sources(settings.background, "background")
    every = [*target_sources, *backgrounds]
    if sum(source.file is not None and source.file.path == "-" for source in every) > 1:
        raise SettingError("standard input (-) can be read only once")
    grouping = make_grouping(settings.group_by, settings.groups)
    with start_workers(settings) as workers, temporary_store() as store:
        workers.progress("Reading targets", 0, 0)
        records = (record for source in target_sources for record in source.records())
        targets = gather_targets(records, grouping)
        corpus = Corpus(targets, store)
        own: list[list[Span]] = [[(start, stop)] for start, stop in targets.spans.tolist()]
        for source in backgrounds:
            for target, span in _add_background(source, targets, grouping, corpus, workers):
                own[target].append(span)
        checksums = [source.checksum() for source in every]
        if grouping.file:
            checksums.append(grouping.file.checksum("groups"))
        yield Inputs(targets, Search(corpus, make_ownership(own), workers), checksums)


def _add_background(
    source: Source, targets: Targets, grouping: Grouping, corpus: Corpus, workers: Workers
) -> list[tuple[int, Span]]:
    """Returns the records that are a target's own."""
    finder, first = CopyFinder(targets, grouping), len(corpus.names)
    corpus.extend(finder.watch(workers.track("Reading the background", source.records(), 0)))
    copies = [(target, first + number) for target, number in finder.copies()]
    if copies:
        count = len({record for _, record in copies})
        note(f"{source.name}: {count:,} records are the targets themselves, and block only others")
    return [(t, (int(corpus.starts[record]), int(corpus.ends[record]))) for t, record in copies]
