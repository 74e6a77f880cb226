"""All good alignments of each record with a genome.

A record's blocks that lie near each other on one strand form a neighbourhood. Those with the most
anchors are aligned, in batches that each come with their own part of the genome.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Flags, Ints
from oligoseed.mapping import anchors
from oligoseed.mapping.chains import LONGEST_INTRON, Block, best_chains, swaps
from oligoseed.mapping.exons import END_REACH, Splicer
from oligoseed.packed.corpus import MARGIN, Corpus, Piece
from oligoseed.packed.ownership import Span
from oligoseed.packed.planes import unpack
from oligoseed.runtime.parallel import Workers
from oligoseed.sequences.alphabet import AMBIGUOUS, encode

#: A shorter run of A at the end of a record, or of T at its start, is no tail.
_TAIL = re.compile(rb"A{8,}(?:[^A]A{8,})*")
#: A neighbourhood with this share of the best one's anchors may be the true locus.
_CLOSE = 0.8
_MOST_NEIGHBOURHOODS, _MOST_BLOCKS, _BATCH_BASES = 12, 1000, 1 << 23
#: An intron costs a record about so many anchors.
_LOST_AT_INTRON = anchors.WORD / anchors.STEP
#: For `bytes.translate`. An ambiguous base gets a code that no base of the genome has.
_CODES = encode(bytes(range(256))).tobytes().replace(bytes([AMBIGUOUS]), bytes([AMBIGUOUS + 1]))
_COMPLEMENTS = bytes.maketrans(bytes(range(4)), bytes(range(4))[::-1])


class Placing(NamedTuple):
    #: As in `Alignment`.
    score: int
    introns: int
    #: A record of the corpus, to which the blocks' shifts lead.
    chromosome: int
    reverse: int
    blocks: list[Block]

    @property
    def spans(self) -> list[Span]:
        return [block.span for block in self.blocks]


class _Job(NamedTuple):
    record: int
    bases: bytes
    core: Span
    #: Where its chromosome lies in the corpus.
    bounds: Span
    #: Its rows of the table of blocks.
    rows: Ints
    reach: int


def find_placings(
    corpus: Corpus, start: int, copies: Flags, workers: Workers
) -> dict[int, list[Placing]]:
    """By record. The genome starts at `start`; those of its records that may be `copies` of others
    do not compete with them."""
    records = corpus.targets.records
    cores = np.array([_core(record.bases) for record in records])
    blocks = anchors.find_blocks(corpus, start, cores, workers)
    blocks, groups = _neighbourhoods(blocks, cores[:, 1] - cores[:, 0], copies)
    firsts = blocks[groups[:, 0], anchors.START] + blocks[groups[:, 0], anchors.SHIFT]
    order = firsts.argsort(kind="stable")
    batches = np.split(groups[order], np.flatnonzero(np.diff(firsts[order] // _BATCH_BASES)) + 1)

    def shard(batch: Ints) -> tuple[Piece, list[_Job]]:
        jobs = []
        for first, stop, reach in batch.tolist():
            record, chromosome = blocks[first, :2].tolist()
            bounds = int(corpus.starts[chromosome]), int(corpus.ends[chromosome])
            core = int(cores[record, 0]), int(cores[record, 1])
            jobs.append(
                _Job(record, records[record].bases, core, bounds, blocks[first:stop], reach)
            )
        places = blocks[np.append(batch[:, 0], batch[:, 1] - 1), anchors.SHIFT]
        reach = END_REACH + max(len(job.bases) for job in jobs)
        cut = (
            max(int(places.min()) - reach, MARGIN) & -64,
            min(int(places.max()) + reach, corpus.size) & -64,
        )
        return next(corpus.pieces([cut])), jobs

    found = defaultdict(list)
    results = workers.spread(_align_batch, map(shard, filter(len, batches)))
    for record, placing in itertools.chain(*workers.track("Aligning loci", results, len(batches))):
        found[record].append(placing)
    return found


def _core(bases: bytes) -> Span:
    """Without a tail of poly(A), which reads as T at the start of a reversed record."""
    ends = bases[:500].upper().replace(b"A", b"N").replace(b"T", b"A"), bases[:-501:-1].upper()
    head, tail = (found.end() if (found := _TAIL.match(end)) else 0 for end in ends)
    return (head, len(bases) - tail) if head + tail < len(bases) else (0, len(bases))


def _neighbourhoods(blocks: Ints, sizes: Ints, copies: Flags) -> tuple[Ints, Ints]:
    """The blocks in order, and for each neighbourhood that is worth aligning their range, and how
    far from them its first and last exon are sought."""
    places = blocks[:, anchors.START] + blocks[:, anchors.SHIFT]
    order = np.lexsort((places, blocks[:, anchors.REVERSE], blocks[:, anchors.RECORD]))
    blocks, places = blocks[order], places[order]
    apart = np.diff(blocks[:, :3], axis=0, prepend=-1).any(axis=1)
    firsts = np.flatnonzero(apart | (np.diff(places, prepend=0) > LONGEST_INTRON))
    counts, records = np.diff(firsts, append=len(blocks)), blocks[firsts, anchors.RECORD]
    sums = np.append(0, np.cumsum(blocks[:, anchors.ANCHORS]))
    promise = sums[firsts + counts] - sums[firsts] + _LOST_AT_INTRON * (counts - 1)
    promise = np.minimum(promise, sizes[records] / anchors.STEP)
    best = np.zeros(len(sizes))
    np.maximum.at(best, records, promise)
    rivals = 2 * records + copies[blocks[firsts, anchors.CHROMOSOME]]
    order = np.lexsort((-counts, -promise, rivals))
    ranks = np.arange(len(order)) - rivals[order].searchsorted(rivals[order])
    kept = order[(ranks < _MOST_NEIGHBOURHOODS) & (2 * promise >= best[records])[order]]
    reach = np.where(promise >= _CLOSE * best[records], END_REACH, END_REACH // 50)
    return blocks, np.column_stack([firsts, firsts + counts, reach])[kept]


def _align_batch(shard: tuple[Piece, list[_Job]]) -> list[tuple[int, Placing]]:
    piece, jobs = shard
    genome = unpack(piece.planes).tobytes()
    return [(job.record, placing) for job in jobs for placing in _align(job, genome, piece.origin)]


def _align(job: _Job, genome: bytes, origin: int) -> Iterator[Placing]:
    rows, codes, (low, high) = job.rows, job.bases.translate(_CODES), job.core
    chromosome, reverse = rows[0, [anchors.CHROMOSOME, anchors.REVERSE]].tolist()
    if reverse:
        codes, low, high = codes[::-1].translate(_COMPLEMENTS), len(codes) - high, len(codes) - low
    if len(rows) > _MOST_BLOCKS:
        rows = rows[np.sort(np.argsort(-rows[:, anchors.ANCHORS], kind="stable")[:_MOST_BLOCKS])]
    blocks = [
        Block(a, b, shift - origin)
        for a, b, shift in rows[:, anchors.START : anchors.ANCHORS].tolist()
    ]
    bounds = max(job.bounds[0] - origin, 0), min(job.bounds[1] - origin, len(genome))
    splicer = Splicer(genome, bounds, codes, (low, high), reverse, job.reach)
    for chain in best_chains(blocks):
        best = splicer.align(chain)
        perfect = best and best.score == high - low and best.introns == len(best.blocks) - 1
        for other in filter(
            None, map(splicer.align, () if perfect else swaps(chain, blocks, splicer.exact))
        ):
            best = other if best is None or other[:2] > best[:2] else best
        if best:
            exons = [Block(start, stop, shift + origin) for start, stop, shift in best.blocks]
            yield Placing(best.score, best.introns, chromosome, reverse, exons)
