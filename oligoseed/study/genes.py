"""Targets drawn from real genes, and their most similar sites in the other genes.

Every position is compared, on both strands: sites found with seeds would favour those seeds.
"""

from collections.abc import Iterator

import numpy as np

from oligoseed._arrays import Codes, Flags, Ints
from oligoseed._errors import InputError
from oligoseed.packed.planes import matching_bits, pack, unpack
from oligoseed.packed.targets import Targets
from oligoseed.runtime.jit import kernel
from oligoseed.runtime.parallel import Workers
from oligoseed.runtime.simd import popcount
from oligoseed.sequences.alphabet import AMBIGUOUS, reverse_complement_codes
from oligoseed.study.datasets import BATCH_PAIRS
from oligoseed.study.generator import Job, Recipe


class GeneWindows:
    def __init__(self, genes: Targets, recipe: Recipe) -> None:
        self._genes, self._length, self._key = genes, recipe.criteria.length, recipe.key
        codes = unpack(genes.planes)[: genes.layout.size]
        self._windows = np.lib.stride_tricks.sliding_window_view(codes, self._length)
        unknown = np.cumsum(np.append(False, codes == AMBIGUOUS), dtype=np.int32)
        self._whole: Flags = unknown[self._length :] == unknown[: -self._length]

    def draw(self, count: int) -> Ints:
        """Different positions, each equally likely."""
        usable = np.flatnonzero(self._whole)
        if len(usable) < count:
            cause = (
                f"only {len(usable):,} windows of {self._length} known bases, for {count:,} targets"
            )
            raise InputError(cause, "--from-fasta")
        return np.random.default_rng(self._key).choice(usable, count, replace=False)

    def targets(self, positions: Ints) -> Iterator[Codes]:
        return (self._windows[position].copy() for position in positions)

    def related_jobs(self, positions: Ints, variants: int, workers: Workers) -> Iterator[Job]:
        for number, sites in enumerate(workers.map(self._nearest, positions.tolist(), variants)):
            target = self._windows[positions[number]].copy()
            for first in range(0, len(sites), BATCH_PAIRS):
                yield Job(number, target, first, sites[first : first + BATCH_PAIRS])

    def _nearest(self, position: int, wanted: int) -> Codes:
        layout, target = self._genes.layout, self._windows[position]
        start, stop = self._genes.spans[layout.owners[layout.ends.searchsorted(position, "right")]]
        scores = np.zeros((2, len(self._whole)), np.uint8)
        for row, query in zip(scores, (target, reverse_complement_codes(target)), strict=True):
            _score(pack(query), self._genes.planes, self._whole, row)
        scores[:, start:stop] = 0
        if not scores.any():
            raise InputError("--related needs windows in more than one gene", "--from-fasta")
        lowest = self._length // 2 + 1
        while lowest > 1 and np.count_nonzero(scores >= lowest) < wanted:
            lowest -= 1
        strands, sites = np.divmod(np.flatnonzero(scores >= lowest), scores.shape[1])
        # Ties fall at random, so that no part of the file is favoured.
        ties = np.random.default_rng([*self._key, position]).random(len(sites))
        best = np.argsort(ties - scores[strands, sites])[:wanted]
        found = self._windows[sites[best]]
        return np.where(strands[best, None], reverse_complement_codes(found), found)


@kernel
def _score(query: Ints, planes: Ints, whole: Flags, scores: Codes) -> None:
    """One more than the matches, at each position where a whole window starts."""
    for position in range(len(scores)):
        if whole[position]:
            matches = popcount(matching_bits(query, 0, planes, position))
            scores[position] = (
                1 + matches + popcount(matching_bits(query, 64, planes, position + 64))
            )
