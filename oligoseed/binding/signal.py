"""What share of a perfect match's signal an off-target site gives."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Array, Floats, Ints


class Curve(NamedTuple):
    """A logistic curve over a site's energy as a share of the perfect duplex's."""

    #: Where it is steepest.
    midpoint: float
    width: float


#: By platform. They are fitted to a spotted yeast array and to an Agilent array of E. coli, by the
#: benchmark's parts `expression` and `agilent`.
CURVES = {"spotted": Curve(0.6, 0.08), "agilent": Curve(0.9, 0.1)}


class CrossSignal(NamedTuple):
    """What one probe picks up: units of the corpus, and the signal from one molecule of each."""

    units: Ints
    fractions: Floats


NO_CROSS_SIGNAL = CrossSignal(NOTHING, np.empty(0))


def signal_fractions(strengths: Array, curve: Curve) -> Floats:
    """For energies over that of the perfect duplex. A perfect match gives 1."""
    top = 1 + np.exp((curve.midpoint - 1) / curve.width)
    return np.asarray(top / (1 + np.exp((curve.midpoint - np.minimum(strengths, 1)) / curve.width)))
