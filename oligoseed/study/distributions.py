"""Histograms of a data set's measures, summed batch by batch."""

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.binding.pairs import pair_energies, pair_similarities
from oligoseed.sequences.alphabet import encode
from oligoseed.study.datasets import MEASURES, Pairs

#: Bin i holds the values that round to i + LOWEST hundredths of a measure's unit.
LOWEST, BINS = -30_000, 130_001


def histograms(pairs: Pairs) -> Ints:
    """Rows of measure, label, bin and count. Measures that the data set lacks are computed."""
    values = pairs.measures.copy()
    for owner in np.unique(pairs.owners[np.isnan(values).any(axis=0)]):
        rows, target = np.flatnonzero(pairs.owners == owner), encode(pairs.targets[owner])
        width = max(len(pairs.variants[row]) for row in rows)
        text = "".join(pairs.variants[row].ljust(width, "N") for row in rows)
        variants = encode(text).reshape(-1, width)
        matches, _, stretch = pair_similarities(target, variants)
        computed = 100 * matches / len(target), stretch, pair_energies(target, variants)
        values[:, rows] = np.where(np.isnan(values[:, rows]), computed, values[:, rows])
    bins = np.clip(np.rint(100 * values.clip(-1e6, 1e6)) - LOWEST, 0, BINS - 1).astype(np.int64)
    cells = (2 * np.arange(len(MEASURES))[:, None] + pairs.oligo) * BINS + bins
    found, counts = np.unique(cells, return_counts=True)
    return np.array([*np.unravel_index(found, (len(MEASURES), 2, BINS)), counts])


class Distributions:
    def __init__(self, name: str) -> None:
        self.name = name
        #: [measure, label, bin]
        self.counts = np.zeros((len(MEASURES), 2, BINS), np.int64)

    def add(self, found: Ints) -> None:
        self.counts[found[0], found[1], found[2]] += found[3]

    @property
    def sizes(self) -> list[int]:
        """The numbers of non-oligos and of oligos."""
        return [int(total) for total in self.counts[0].sum(axis=1)]
