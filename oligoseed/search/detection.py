"""Everything that a probe detects, for probes that cannot be kept to one target."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.corpus import Corpus
from oligoseed.search.judge import worst_of
from oligoseed.search.off_targets import Search, Wanted
from oligoseed.search.plan import Plan
from oligoseed.search.queries import Probes


class Detected(NamedTuple):
    """Probe p has the rows `firsts[p]` up to `firsts[p + 1]`."""

    firsts: Ints
    #: The targets and background records, numbered as in `Corpus.units`, in order.
    units: Ints
    #: The worst site on each.
    sites: Array

    def of(self, probe: int) -> Ints:
        return self.units[self.firsts[probe] : self.firsts[probe + 1]]


def detect(search: Search, probes: Probes, plan: Plan, stage: str) -> Detected:
    """The search is the same as for any probe, so each is proven against all that is not listed."""
    sites = search.sites(probes, plan, stage, Wanted(listed=True))
    return by_unit(sites, len(probes.codes), search.corpus, plan)


def by_unit(sites: Array, probes: int, corpus: Corpus, plan: Plan) -> Detected:
    """Of the sites that break the limits of all the plan's grades."""
    sites = np.compress(sites["grade"] == len(plan.grades), sites)
    keys = sites["probe"] << 32 | corpus.units[corpus.records_at(sites["start"])]
    rows = worst_of(sites, plan, keys)
    firsts = np.searchsorted(keys[rows] >> 32, np.arange(probes + 1))
    return Detected(firsts, keys[rows] & 0xFFFFFFFF, sites[rows])
