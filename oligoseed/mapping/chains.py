"""Chains of blocks that may be the exons of one record, in order."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from oligoseed.packed.ownership import Span

LONGEST_INTRON = 1_200_000
_MOST_RIVALS, _NEARBY = 8, 50_000
#: A chain's score counts each base so often. An intron costs 1 for each doubling of its length.
_BASE = 64


class Block(NamedTuple):
    """Bases `start` to `stop` of a record, as the genome reads, lie `shift` further on in it."""

    start: int
    stop: int
    shift: int

    @property
    def span(self) -> Span:
        return self.start + self.shift, self.stop + self.shift


def best_chains(blocks: list[Block]) -> Iterator[list[Block]]:
    """Best first, for blocks on one strand in the order of the genome. A later chain has at least
    half the score of the first, and most of its bases in no earlier one."""
    scores, before = list[int](), list[int]()
    for start, stop, shift in blocks:
        best = _BASE * (stop - start), -1
        for j in range(len(scores) - 1, -1, -1):
            other_start, other_stop, other_shift = blocks[j]
            if shift - other_shift > LONGEST_INTRON:
                break
            if (
                other_stop < stop
                and other_start < start
                and other_stop + other_shift < stop + shift
            ):
                gain = (
                    _BASE * (stop - (start if start > other_stop else other_stop))
                    - (shift - other_shift).bit_length()
                )
                if scores[j] + gain > best[0]:
                    best = scores[j] + gain, j
        scores.append(best[0])
        before.append(best[1])
    used: set[int] = set()
    ends = (i for i in sorted(range(len(blocks)), key=lambda i: -scores[i]) if i not in used)
    for end in itertools.islice(ends, _MOST_RIVALS):
        if 2 * scores[end] < max(scores):
            return
        chain = [end]
        while before[chain[-1]] >= 0:
            chain.append(before[chain[-1]])
        if 2 * max((scores[i] for i in used.intersection(chain)), default=0) < scores[end]:
            yield [blocks[i] for i in reversed(chain)]
        used.update(chain)


def swaps(
    chain: list[Block], blocks: list[Block], extended: Callable[[Block], Block]
) -> Iterator[list[Block]]:
    """The chain, with one block in the place of a nearby copy that has the same anchors, but
    matches further when it is `extended`."""
    rows = {block[:2]: row for row, block in enumerate(chain)}
    rivals = (
        b for b in blocks if b[:2] in rows and 0 < abs(b.shift - chain[rows[b[:2]]].shift) < _NEARBY
    )
    for other in itertools.islice(rivals, _MOST_RIVALS):
        row = rows[other[:2]]
        ours, theirs = extended(chain[row]), extended(other)
        swapped = [*chain[:row], other, *chain[row + 1 :]]
        in_order = all(a.span[1] < b.span[1] for a, b in itertools.pairwise(swapped))
        if in_order and (theirs.start < ours.start or theirs.stop > ours.stop):
            yield swapped
