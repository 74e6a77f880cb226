"""Reading the targets and backgrounds that design and checking share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from oligoseed._arrays import Ints
from oligoseed._errors import note, warn
from oligoseed._tables import Table
from oligoseed.packed.cache import NO_CACHE, Cache
from oligoseed.packed.corpus import Corpus
from oligoseed.packed.targets import Targets
from oligoseed.probes.inputs.aligning import RecordAligner
from oligoseed.probes.inputs.expression import Expression, match_expression
from oligoseed.probes.inputs.given import Given
from oligoseed.probes.inputs.main_transcripts import (
    MainTranscripts,
    describe_main_transcripts,
    find_main_transcripts,
)
from oligoseed.probes.inputs.marks import Marks, mark_junctions
from oligoseed.probes.inputs.trust.depth import count_reads
from oligoseed.probes.inputs.trust.parts import TrustedParts, find_trusted_parts
from oligoseed.runtime.parallel import start_workers
from oligoseed.search.off_targets import Search
from oligoseed.sequences.names.aliases import Directory, RecordIndex
from oligoseed.settings.specificity import Sequences, Specificity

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
    aligner: RecordAligner
    checksums: list[dict[str, str | None]]
    #: The table of what the wanted targets own in the backgrounds.
    exempt: Callable[[], Table]
    #: As `OwnGenes.undecided`.
    undecided: dict[int, str]
    #: The genome is known.
    placed: bool
    expression: Expression | None
    #: The targets that the user accepts as off-targets.
    accepted: frozenset[int]
    #: The records that the user calls main.
    listed_main: set[int]
    #: The names of the targets, and the main transcripts of any of them.
    directory: Callable[[], Directory]
    main_of: Callable[[Ints], MainTranscripts]
    #: For some records of targets whose main transcripts are known. This uses the index.
    trusted_parts: Callable[[Ints, MainTranscripts], TrustedParts]

    def with_main_of(self, some: Ints) -> "Inputs":
        """Where the main transcripts are marked for some targets, which include the wanted."""
        if len(some) == len(self.wanted):
            return self
        main = self.main_of(some)
        return replace(self, main=main, marks=self.marks._replace(main=main.flags))


@contextmanager
def open_inputs(
    sequences: Sequences, settings: Specificity, cache: Cache = NO_CACHE
) -> Iterator[Inputs]:
    given = Given(sequences, settings, cache)
    _warn_of_settings(settings, bool(given.genome))
    with start_workers(settings) as workers:
        prepared, design = given.prepare(workers), given.design
        count = len(prepared.targets.names)
        listed = given.only.find(prepared.directory, "only") if given.only else set()
        if listed:
            note(f"designing for {len(listed):,} of {count:,} targets, against all of them")
        accepted = given.accepted(prepared)
        targets, wanted = prepared.targets.copy(), np.array(sorted(listed) or range(count))
        headers = targets.records.headers
        names = targets.record_names
        named = given.main.find_records(RecordIndex(names, headers), names) if given.main else set()

        corpus = Corpus(targets, prepared.repeats_in(workers))
        search, backgrounds = given.make_search(corpus, prepared, workers, settings.groups is None)
        expression = None
        if given.abundances:
            expression = match_expression(given.abundances, corpus, backgrounds.headers)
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
        if settings.groups is None:
            describe_main_transcripts(main, targets, named)
        marks = given.marks(main.flags, targets, backgrounds)
        if design and design.junctions:
            marks = marks._replace(
                junctions=mark_junctions(targets, wanted, design.junctions == "avoid")
            )
        yield Inputs(
            *(targets, wanted, marks, main),
            search=search,
            checksums=given.checksums(),
            exempt=lambda: backgrounds.table(set(wanted.tolist())),
            undecided=backgrounds.undecided,
            aligner=RecordAligner(targets),
            placed=bool(given.genome) or headers.placed,
            expression=expression,
            accepted=accepted,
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
