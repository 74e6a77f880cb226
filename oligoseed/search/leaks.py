"""What share of a perfect match's signal an off-target site gives."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Array, Floats, Ints
from oligoseed.binding.nearest_neighbours import INITIATION
from oligoseed.packed.corpus import Corpus
from oligoseed.search.helices import stack_gains
from oligoseed.search.plan import Plan
from oligoseed.search.queries import Probes

#: A logistic curve over a site's energy as a share of the perfect duplex's: where it has half its
#: height, and its width. Both are fitted to a yeast array, by the benchmark's part `expression`.
MIDPOINT, WIDTH = 0.6, 0.08


class Leaks(NamedTuple):
    """Those of one probe: units of the corpus, and the signal that one molecule of each gives."""

    units: Ints
    fractions: Floats


NO_LEAKS = Leaks(NOTHING, np.empty(0))


def leaked(strengths: Array) -> Floats:
    """For energies over that of the perfect duplex. A perfect match gives 1."""
    top = 1 + np.exp((MIDPOINT - 1) / WIDTH)
    return np.asarray(top / (1 + np.exp((MIDPOINT - np.minimum(strengths, 1)) / WIDTH)))


def strengths_of(sites: Array, probes: Probes) -> Floats:
    perfect = INITIATION / 100 - stack_gains(probes.codes).sum(axis=1)
    return np.asarray(sites["energy"] / np.minimum(perfect, -1)[sites["probe"]])


def is_heard(sites: Array, plan: Plan) -> Array:
    """Whether each counts towards the signal from other genes."""
    if plan.heard is None:
        return np.zeros(len(sites), bool)
    return np.asarray((sites["grade"] > 0) | (sites["energy"] < plan.heard))


def leaks_of(sites: Array, probes: Probes, corpus: Corpus, plan: Plan) -> dict[int, Leaks]:
    """For the probes that have any. The sites are in order of probe."""
    sites = sites[is_heard(sites, plan)]
    if not len(sites):
        return {}
    units, fractions = (
        corpus.units[corpus.records_at(sites["start"])],
        leaked(strengths_of(sites, probes)),
    )
    some, firsts = np.unique(sites["probe"], return_index=True)
    parts = map(Leaks, np.split(units, firsts[1:]), np.split(fractions, firsts[1:]))
    return dict(zip(some.tolist(), parts, strict=True))
