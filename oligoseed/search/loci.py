"""Each target record's one own place in a genome, and the other versions of that place.

Only aligned bases become the target's own: an intron, or a second copy inside one, stays an
off-target. If the true locus is missing from the genome, a close paralog is taken for it.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes
from oligoseed.packed.circles import Circles
from oligoseed.packed.corpus import Corpus
from oligoseed.packed.ownership import Span
from oligoseed.runtime.parallel import Workers
from oligoseed.search.anchors import find_anchors
from oligoseed.search.chains import Alignment, Block, best_alignment, blocks_by_record, touches
from oligoseed.sequences.alphabet import decode, encode, reverse_complement_codes
from oligoseed.sequences.assemblies import Contig
from oligoseed.sequences.places import Exon, Locus, make_locus
from oligoseed.sequences.records import Record

#: The ends of most introns, as the forward strand reads for a gene on either.
_SPLICE_SITES = ("GT", "AG"), ("CT", "AC")


class Placing(NamedTuple):
    alignment: Alignment = Alignment(0, [])
    #: The other versions of the locus, each with the reason why it is one.
    copies: tuple[tuple[str, Span], ...] = ()


def find_loci(
    corpus: Corpus, start: int, contigs: dict[int, Contig], workers: Workers
) -> list[Placing]:
    """For each record of the targets. The genome starts at `start`, and has these records."""
    targets, named = corpus.targets, {corpus.names[number]: number for number in reversed(contigs)}
    contigs = contigs | {s: contigs[r] for s, r in corpus.seams.items() if r in contigs}
    placings = [Placing(_as_stated(record, named, corpus)) for record in targets.records]
    repeated = any(contig.alternate or contig.chromosome == "y" for contig in contigs.values())
    if all(placing.alignment.blocks for placing in placings) and not repeated:
        return placings
    anchors = find_anchors(targets, corpus, start, workers)
    # Equal records of one target share a place, while those of different targets take one each.
    taken: dict[bytes, dict[int, Placing]] = {}
    siblings: dict[int, list[Span]] = defaultdict(list)
    found = blocks_by_record(anchors, targets, corpus)
    for record, blocks in workers.track("Aligning loci", found, len(targets.records)):
        bases, target = targets.records[record].bases, int(targets.layout.owners[record])
        claims, stated = taken.setdefault(bases, {}), placings[record].alignment
        if target not in claims or stated.blocks:
            others = [span for other in claims.values() for span in other.alignment.spans]
            free = [block for block in blocks if not touches(block, others)] or blocks
            claims[target] = _place(free, stated, siblings[target], encode(bases), contigs, corpus)
            siblings[target] += claims[target].alignment.spans
        placings[record] = claims[target]
    return placings


def locus_of(alignment: Alignment, bases: bytes, corpus: Corpus, circles: Circles) -> Locus:
    blocks, reverse = sorted(alignment.blocks), bool(alignment.blocks[0].reverse)
    codes = reverse_complement_codes(encode(bases)) if reverse else encode(bases)
    apart = blocks[:1]
    for block in blocks[1:]:
        if block.stop > apart[-1].stop:
            cut = _junction(apart[-1], block, codes, corpus)
            apart[-1:] = (
                apart[-1]._replace(stop=min(cut, apart[-1].stop)),
                block._replace(start=cut),
            )
    holder = blocks[0].chromosome
    exons = [
        Exon(
            len(bases) - block.stop if reverse else block.start,
            corpus.locate(block.span[0], holder)[1],
            block.stop - block.start,
            reverse,
        )
        for block in apart
    ]
    return make_locus(corpus.names[holder], exons, circles.size_of(holder))


def _as_stated(record: Record, named: dict[str, int], corpus: Corpus) -> Alignment:
    """Where an annotation puts it, if this genome has its very bases there."""
    locus, codes, blocks = record.header.locus, encode(record.bases), []
    if locus is None or (number := named.get(locus.chromosome)) is None:
        return Alignment(0, [])
    for offset, start, size, reverse in locus.exons:
        first = len(codes) - offset - size if reverse else offset
        position, ours = int(corpus.starts[number]) + start, codes[offset : offset + size]
        blocks.append(Block(number, reverse, first, first + size, position - first))
        ours = reverse_complement_codes(ours) if reverse else ours
        if position + size > corpus.ends[number] or (corpus.row(position, size) != ours).any():
            return Alignment(0, [])
    return Alignment(len(codes), blocks)


def _place(
    blocks: list[Block],
    stated: Alignment,
    siblings: list[Span],
    codes: Codes,
    contigs: dict[int, Contig],
    corpus: Corpus,
) -> Placing:
    """The chromosomes offer one locus between them, and Y and each alternate contig one more."""
    offers = defaultdict(list)
    for block in blocks:
        contig = contigs[block.chromosome]
        apart = contig.alternate or contig.chromosome == "y"
        offers[contig.alternate, block.chromosome * apart].append(block)
    if stated.blocks and not contigs[stated.blocks[0].chromosome].alternate:
        home = stated.blocks[0].chromosome
        offers.pop((False, home * (contigs[home].chromosome == "y")), None)
    tried = (best_alignment(offers[key], siblings, codes, corpus) for key in sorted(offers))
    found = [alignment for alignment in (stated, *tried) if alignment.blocks]
    if not found:
        return Placing()
    best = stated if stated.blocks else max(found, key=lambda alignment: alignment.matches)
    others = [other for other in found if other.blocks[0].chromosome != best.blocks[0].chromosome]
    return Placing(best, tuple(_copies(best, others, contigs)))


def _copies(
    best: Alignment, others: list[Alignment], contigs: dict[int, Contig]
) -> Iterator[tuple[str, Span]]:
    home = contigs[best.blocks[0].chromosome]
    for other in others:
        contig = contigs[other.blocks[0].chromosome]
        if home.may_repeat(contig):
            where = "an alternate contig or patch" if contig.alternate else "the primary assembly"
            yield from ((f"its locus on {where}", span) for span in other.spans)
        elif home.pairs_with(contig) and _shape(other) == _shape(best):
            yield from (("its pseudoautosomal copy", span) for span in other.spans)


def _shape(alignment: Alignment) -> tuple[int, list[int]]:
    """Its matches and the sizes of its introns."""
    shifts = sorted({block.shift for block in alignment.blocks})
    return alignment.matches, [after - before for before, after in itertools.pairwise(shifts)]


def _junction(left: Block, right: Block, codes: Codes, corpus: Corpus) -> int:
    """Where the right block takes over: with the most matches, and then at the usual sites."""
    first, size = max(right.start, left.start), left.stop - max(right.start, left.start)
    if size <= 0:
        return first
    before, after = corpus.codes(np.array([first + left.shift, first + right.shift - 2]), size + 2)
    ours = codes[first : first + size]
    gains = np.cumsum(np.append(0, (before[:-2] == ours).astype(int) - (after[2:] == ours)))
    donors, acceptors, (donor, acceptor) = (
        decode(before),
        decode(after),
        _SPLICE_SITES[left.reverse],
    )
    return first + max(
        np.flatnonzero(gains == gains.max()).tolist(),
        key=lambda at: (donors[at : at + 2] == donor) + (acceptors[at : at + 2] == acceptor),
    )
