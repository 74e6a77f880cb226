"""How much of each window's signal would come from other genes, as a rank.

The rank of a window that has been searched for is measured. Its sites also give an estimate for the
windows around it, which steers the next pick and is replaced if that window is searched for.
"""

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.packed.corpus import Corpus
from oligoseed.probes.choosing.neighbours import SHIFTS, Faults, around, matches_along
from oligoseed.probes.choosing.request import Brief
from oligoseed.probes.inputs.expression import Expression
from oligoseed.probes.windows.standing import LOUDEST, SEARCHED, Standing
from oligoseed.probes.windows.table import Windows
from oligoseed.search.leaks import NO_LEAKS, Leaks, leaked

#: A lower share has rank 0. Each further rank doubles the odds of a stray signal.
_SLIGHT = 0.02
#: Each mismatch takes about so many times its base's part of a duplex's energy.
_MISMATCH_COST = 3
_GENES_FOLLOWED = 4


def rank_of(odds: Array) -> Codes:
    ranks = np.ceil(np.log2(np.maximum(odds, _SLIGHT) / _SLIGHT))
    return np.asarray(np.minimum(ranks, LOUDEST), np.uint8)


class Loudness:
    def __init__(self, brief: Brief, windows: Windows, standing: Standing, corpus: Corpus) -> None:
        self._brief, self._windows, self._standing, self._corpus = brief, windows, standing, corpus
        #: By slot, from all parts of the corpus so far.
        self.leaks: dict[int, Leaks] = {}

    def add(self, slots: Ints, found: dict[int, Leaks]) -> None:
        """`found` is by row of `slots`."""
        for row, leaks in found.items():
            known = self.leaks.get(slot := int(slots[row]), NO_LEAKS)
            self.leaks[slot] = Leaks(
                np.append(known.units, leaks.units), np.append(known.fractions, leaks.fractions)
            )

    def measure(self, slots: Ints, texts: list[str], expression: Expression) -> Ints:
        """For windows whose search is complete. Returns those whose rank has worsened."""
        targets, shares = self._brief.targets, np.zeros(len(slots))
        records = self._windows.places(slots)[0].tolist()
        for row, (slot, record) in enumerate(zip(slots.tolist(), records, strict=True)):
            if leaks := self.leaks.get(slot):
                target = int(targets.layout.owners[record])
                several = len(targets.members(target)) > 1
                holders = targets.holders(target, texts[row]) if several else []
                shares[row] = expression.share(holders or [record], leaks)[0]
        ranks = rank_of(shares / np.maximum(1 - shares, 1e-9))
        worse = slots[ranks > self._standing.loudness[slots]]
        self._standing.loudness[slots] = ranks
        return worse

    def loudest(self, sites: Array, expression: Expression) -> Array:
        """For each window in order, one site on each of the few most abundant genes."""
        genes = self._genes(sites, expression)
        rows = np.unique(sites["probe"] << 32 | genes + 1, return_index=True)[1]
        levels = expression.levels[genes[rows]].max(axis=1, initial=0)
        sites = sites[rows[np.lexsort((-levels, sites["probe"][rows]))]]
        ranks = np.arange(len(sites)) - sites["probe"].searchsorted(sites["probe"])
        return np.compress(ranks < _GENES_FOLLOWED, sites)

    def _genes(self, sites: Array, expression: Expression) -> Ints:
        return expression.genes[self._corpus.units[self._corpus.records_at(sites["start"])]]

    def estimate(self, faults: Faults, length: int, expression: Expression) -> None:
        """For the neighbours of measured windows, from the loudest sites of those."""
        windows, standing, sites = self._windows, self._standing, faults.sites
        slots, rows = np.unique(sites["probe"], return_inverse=True)
        own = self._brief.targets.layout.owners[windows.places(sites["probe"])[0]]
        ratios = expression.ratios(self._genes(sites, expression), own)
        mismatched = 1 - matches_along(faults, windows, length) / length
        odds = np.zeros((len(slots), len(SHIFTS)))
        np.add.at(
            odds,
            rows,
            ratios[:, None] * leaked(1 - _MISMATCH_COST * mismatched) * (mismatched < 1 / 3),
        )
        ranks, near = rank_of(odds), np.abs(SHIFTS) <= length // 3
        ranks[:, near] = np.maximum(ranks[:, near], standing.loudness[slots, None])
        others, inside = around(slots, windows)
        inside &= standing.tests[others] & SEARCHED == 0
        np.maximum.at(standing.loudness, others[inside], ranks[inside])
