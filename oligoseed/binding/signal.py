"""What share of a perfect match's signal an off-target site gives."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Array, Floats, Ints

#: A logistic curve over a site's energy as a share of the perfect duplex's: where it has half its
#: height, and its width. Both are fitted to a yeast array, by the benchmark's part `expression`.
MIDPOINT, WIDTH = 0.6, 0.08


class CrossSignal(NamedTuple):
    """What one probe picks up: units of the corpus, and the signal from one molecule of each."""

    units: Ints
    fractions: Floats


NO_CROSS_SIGNAL = CrossSignal(NOTHING, np.empty(0))


def signal_fractions(strengths: Array) -> Floats:
    """For energies over that of the perfect duplex. A perfect match gives 1."""
    top = 1 + np.exp((MIDPOINT - 1) / WIDTH)
    return np.asarray(top / (1 + np.exp((MIDPOINT - np.minimum(strengths, 1)) / WIDTH)))
