"""Aligning a record to a genome, spliced or not.

Anchors on one diagonal form a block. The best chains of blocks are extended base by base, and
short exons are then sought between their blocks.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes, Ints
from oligoseed.packed.corpus import Corpus
from oligoseed.packed.ownership import Span
from oligoseed.packed.targets import Targets
from oligoseed.search.anchors import WORD
from oligoseed.sequences.alphabet import AMBIGUOUS, reverse_complement_codes

LEAST_COVERAGE, LEAST_IDENTITY = 0.8, 0.95
_LONGEST_INTRON, _LONGEST_END_INTRON = 1_200_000, 50_000
_MOST_BLOCKS, _MOST_RIVALS = 400, 8
_SHORTEST_EXON, _MISMATCH = 12, -3


class Block(NamedTuple):
    """Bases `start` to `stop` of a record, as the genome reads, lie `shift` further on in it."""

    chromosome: int
    reverse: int
    start: int
    stop: int
    shift: int

    @property
    def span(self) -> Span:
        return self.start + self.shift, self.stop + self.shift


class Alignment(NamedTuple):
    matches: int
    #: None if they are too little like the record. Neighbours may overlap on the record.
    blocks: list[Block]

    @property
    def spans(self) -> list[Span]:
        return [block.span for block in self.blocks]


def best_alignment(
    blocks: list[Block], siblings: list[Span], codes: Codes, corpus: Corpus
) -> Alignment:
    """Anchors are too sparse to tell close copies apart, so several chains are aligned."""
    best, best_chain = Alignment(0, []), list[Block]()
    for chain in _chains(blocks, siblings[-_MOST_BLOCKS:]):
        if (found := _align(chain, codes, corpus)).matches > best.matches:
            best, best_chain = found, chain
    swaps = _swaps(best_chain, blocks) if best.matches < len(codes) else ()
    for chain in itertools.islice(swaps, _MOST_RIVALS):
        best = max(best, _align(chain, codes, corpus), key=lambda found: found.matches)
    return best


def blocks_by_record(
    anchors: Ints, targets: Targets, corpus: Corpus
) -> Iterator[tuple[int, list[Block]]]:
    at, position, reverse = anchors.T
    records = targets.layout.ends.searchsorted(at, "right")
    offsets = np.where(
        reverse, targets.layout.ends[records] - WORD - at, at - targets.layout.starts[records]
    )
    rows = np.array([records, corpus.records_at(position), reverse, position - offsets, offsets])
    rows = rows[:, np.lexsort(rows[::-1])]
    steps = np.diff(rows, prepend=-1)
    firsts = np.flatnonzero(steps[:4].any(axis=0) | (steps[4] > 8 * WORD))
    stops = np.maximum.reduceat(rows[4], firsts) + WORD if len(firsts) else firsts
    table = np.vstack([rows[[0, 1, 2, 4]][:, firsts], stops, rows[3, firsts]]).T
    for part in np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1) if len(table) else ():
        longest = np.argsort(part[:, 3] - part[:, 4], kind="stable")[:_MOST_BLOCKS]
        yield int(part[0, 0]), [Block(*row) for row in part[longest, 1:].tolist()]


def touches(block: Block, spans: list[Span]) -> bool:
    return any(start < block.span[1] and block.span[0] < stop for start, stop in spans)


def _chains(blocks: list[Block], siblings: list[Span]) -> Iterator[list[Block]]:
    """Best first: by bases anchored, by lying on the target's other records, by short introns."""
    blocks = sorted(blocks, key=lambda block: (block[:2], block.span))
    scores: list[int] = []
    before: list[int] = []
    for i, block in enumerate(blocks):
        bonus = 32 * (len(blocks) > 1 and touches(block, siblings))
        options = [(64 * (block.stop - block.start), -1)]
        for j in range(i - 1, -1, -1):
            other = blocks[j]
            if other[:2] != block[:2] or block.span[0] - other.span[0] > _LONGEST_INTRON:
                break
            if (
                other.stop < block.stop
                and other.start < block.start
                and other.span[1] < block.span[1]
            ):
                gain = block.stop - max(block.start, other.stop)
                options.append(
                    (scores[j] + 64 * gain - (block.shift - other.shift).bit_length(), j)
                )
        scores.append(max(options)[0] + bonus)
        before.append(max(options)[1])
    used: set[int] = set()
    ends = (i for i in sorted(range(len(blocks)), key=lambda i: -scores[i]) if i not in used)
    for end in itertools.islice(ends, _MOST_RIVALS):
        if 2 * scores[end] < max(scores):
            return
        chain = [end]
        while before[chain[-1]] >= 0:
            chain.append(before[chain[-1]])
        if used.isdisjoint(chain):
            yield [blocks[i] for i in reversed(chain)]
        used.update(chain)


def _swaps(chain: list[Block], blocks: list[Block]) -> Iterator[list[Block]]:
    """The chain, with one block in the place of a nearby copy that has the same anchors."""
    for i, ours in enumerate(chain):
        for other in blocks:
            if other[:4] == ours[:4] and 0 < abs(other.shift - ours.shift) < _LONGEST_END_INTRON:
                swapped = [*chain[:i], other, *chain[i + 1 :]]
                if all(a.span[1] < b.span[1] for a, b in itertools.pairwise(swapped)):
                    yield swapped


def _align(chain: list[Block], codes: Codes, corpus: Corpus) -> Alignment:
    codes = reverse_complement_codes(codes) if chain[0].reverse else codes
    aligned, matched = np.zeros((2, len(codes)), bool)
    chromosome = int(corpus.starts[chain[0].chromosome]), int(corpus.ends[chain[0].chromosome])

    def extended(block: Block, low: int, high: int) -> Block:
        low = max(min(low, block.start), chromosome[0] - block.shift, 0)
        high = min(max(high, block.stop), chromosome[1] - block.shift, len(codes))
        genome = corpus.row(low + block.shift, high - low)
        same = genome == codes[low:high]
        total = np.cumsum(np.append(0, np.where(same, 1, _MISMATCH * (genome != AMBIGUOUS))))
        start = int(total[: block.start - low + 1].argmin())
        stop = block.stop - low + int(total[block.stop - low :].argmax())
        aligned[low + start : low + stop] = True
        matched[low + start : low + stop] |= same[start:stop]
        return block._replace(start=low + start, stop=low + stop)

    lows, highs = (
        [0, *(b.stop - WORD for b in chain)],
        [*(b.start + WORD for b in chain[1:]), len(codes)],
    )
    chain = list(map(extended, chain, lows, highs))
    for left, right in itertools.pairwise([None, *chain, None]):
        low, high = left.stop if left else 0, right.start if right else len(codes)
        first = left.span[1] if left else max(chain[0].span[0] - _LONGEST_END_INTRON, chromosome[0])
        last = right.span[0] if right else min(first + _LONGEST_END_INTRON, chromosome[1])
        if high - low >= _SHORTEST_EXON and first < last:
            intron = corpus.row(first, last - first).tobytes()
            for at in range(low, min(high, low + 20 * WORD) - _SHORTEST_EXON + 1, 4):
                word = codes[at : min(at + 16, high)].tobytes()
                found = -1 if aligned[at] else intron.find(word) if left else intron.rfind(word)
                if found >= 0:
                    exon = chain[0]._replace(
                        start=at, stop=at + len(word), shift=first + found - at
                    )
                    chain.append(extended(exon, at - WORD, high + WORD))
    matches = int(matched.sum())
    if aligned.mean() < LEAST_COVERAGE or matches < LEAST_IDENTITY * aligned.sum():
        return Alignment(0, [])
    return Alignment(matches, chain)
