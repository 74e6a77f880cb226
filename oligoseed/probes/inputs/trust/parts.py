"""The trusted part of each transcript: where the real mRNA most likely has its bases.

Every other window is *doubtful*. Where a gene has enough reads, those decide: a window with few
reads is doubtful, and one that the gene's own reads cover is trusted. The sequences decide the
rest, which includes the windows that a relative shares, since the reads there may be the
relative's.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Flags, Ints
from oligoseed.packed.ownership import Span
from oligoseed.packed.targets import Targets
from oligoseed.probes.inputs.main_transcripts import MainTranscripts
from oligoseed.probes.inputs.trust.depth import LOW_SHARE, Coverage, ReadCounts, words_in
from oligoseed.probes.inputs.trust.doubts import REASONS, Doubt, doubts_about
from oligoseed.search.off_targets import Search


class Placement(NamedTuple):
    """What the tables say of a probe's place on a record."""

    region: str = ""
    doubt: str = ""
    #: Only with reads. The gene's is 0 if it has too few to go by.
    read_depth: int | None = None
    gene_depth: int | None = None


class TrustedParts(NamedTuple):
    targets: Targets
    main: MainTranscripts
    #: The records that have been judged, and what their sequences say against each.
    records: Ints
    doubts: dict[int, list[Doubt]]
    reads: ReadCounts | None

    def placement(self, record: int, pieces: Collection[Span]) -> Placement:
        """Of a probe in one piece or more, the worst of which counts."""
        level = int(self.main.levels[self.targets.layout.owners[record]])
        coverage = self.reads.coverage(record) if self.reads else None
        doubts = [self._doubt(record, piece, coverage, level) for piece in pieces]
        region = self.main.frames.region(record, min(pieces)[0], max(pieces)[1])
        found = Placement(region, next(filter(None, doubts), ""))
        if coverage is None:
            return found
        return found._replace(read_depth=min(coverage.depth(*p) for p in pieces), gene_depth=level)

    def doubtful_starts(self, length: int) -> Ints:
        """The ranges of the targets' positions at which doubtful windows of this length start."""
        layout, spans = self.targets.layout, [np.empty((0, 2), np.int64)]
        levels = self.main.levels[layout.owners]
        for record in self.doubts.keys() | self.records[levels[self.records] > 0].tolist():
            ranges = [(max(d.start - length + 1, 0), d.stop) for d in self.doubts.get(record, ())]
            if self.reads and levels[record]:
                few, covered = _by_reads(self.reads.coverage(record), levels[record], length)
                for first, stop in ranges:
                    few[first:stop] |= ~covered[first:stop]
                edges = np.flatnonzero(np.diff(few, prepend=False, append=False))
                ranges = list(zip(edges[::2], edges[1::2], strict=True))
            spans.append(np.array(ranges, np.int64).reshape(-1, 2) + layout.starts[record])
        found = np.concatenate(spans)
        return found[np.lexsort(found.T[::-1])]

    def _doubt(self, record: int, piece: Span, coverage: Coverage | None, level: int) -> str:
        start, stop = piece
        if coverage and level:
            few, covered = _by_reads(coverage, level, stop - start)
            if few[at := min(start, len(few) - 1)]:
                return f"few reads: {coverage.depth(start, stop) / level:.0%} of the gene's depth"
            if covered[at]:
                return ""
        doubts = (d for d in self.doubts.get(record, ()) if stop > d.start and start < d.stop)
        return next((REASONS[doubt.reason] for doubt in doubts), "")


def find_trusted_parts(
    records: Ints,
    main: MainTranscripts,
    search: Search,
    transcripts: Collection[int],
    reads: ReadCounts | None,
    genes: bool,
) -> TrustedParts:
    """The arguments are those of `doubts_about`, and the reads if there are any."""
    doubts = defaultdict(list)
    for doubt in doubts_about(records, main, search, transcripts, genes):
        doubts[doubt.record].append(doubt)
    return TrustedParts(search.corpus.targets, main, records, dict(doubts), reads)


def _by_reads(coverage: Coverage, level: int, length: int) -> tuple[Flags, Flags]:
    """For each window: whether most of its words have few reads, and whether most are the gene's
    own and have enough."""
    low, size = coverage.depths < LOW_SHARE * level, min(words_in(length), len(coverage.depths))

    def mostly(flags: Flags) -> Flags:
        sums = np.append(0, np.cumsum(flags))
        return np.asarray(2 * (sums[size:] - sums[:-size]) > size)

    return mostly(low), mostly(coverage.own & ~low)
