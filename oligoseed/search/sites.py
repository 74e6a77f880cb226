"""Measured sites: their grades, which is the worst, and which of them a search keeps.

The order among sites depends on the sites alone. So the same ones are kept whether a corpus is
searched whole or in pieces.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Flags, Ints, distinct, paired
from oligoseed.binding.criteria import ENERGY, Criteria
from oligoseed.binding.nearest_neighbours import perfect_energies
from oligoseed.binding.signal import CrossSignal, signal_fractions
from oligoseed.packed.corpus import Corpus
from oligoseed.runtime.jit import kernel
from oligoseed.search.plan import Plan

SITE = np.dtype(
    [
        ("probe", np.int64),
        # The corpus position of its leftmost base, on either strand.
        ("start", np.int64),
        # NaN where it was not needed.
        ("energy", np.float64),
        # The record of the corpus that it lies on, or hangs over the start of.
        ("record", np.int32),
        ("matches", np.int16),
        ("edits", np.int16),
        ("stretch", np.int16),
        ("stretch1", np.int16),
        # 0, unless it was measured only for having its probe's highest bound in the prefilter.
        ("bound", np.int16),
        # That of its probe, as in `Criteria`.
        ("allowance", np.int16),
        ("reverse", np.bool_),
        # For a pair: the mismatches of the arm that has more.
        ("worse_arm", np.uint8),
        # The bits of grade A's limits that it breaks.
        ("broken", np.uint8),
        # The number of grades whose limits it breaks.
        ("grade", np.uint8),
        # It is known to break the limits of every grade without its exact energy: by its identity
        # or stretch, or by its energy in a narrow band.
        ("settled", np.bool_),
    ],
    align=True,
)
NO_SITES: Array = np.empty(0, SITE)
_ENERGY_BITS = 16


class Detected(NamedTuple):
    """All that some probes detect. Probe p has the rows `firsts[p]` up to `firsts[p + 1]`."""

    firsts: Ints
    #: The targets and background records, numbered as in `Corpus.units`, in order.
    units: Ints
    #: The worst site on each.
    sites: Array

    def of(self, probe: int) -> Ints:
        return self.units[self.firsts[probe] : self.firsts[probe + 1]]

    def edits_of(self, probe: int) -> Ints:
        return self.sites["edits"][self.firsts[probe] : self.firsts[probe + 1]].copy()


def joined(parts: list[Array]) -> Array:
    """numpy compares the fields of every part, and copies them one by one."""
    raw = np.dtype((np.void, SITE.itemsize))
    return np.concatenate([part.view(raw) for part in (NO_SITES, *parts)]).view(SITE)


def broken_by(sites: Array, criteria: Criteria) -> Array:
    measures = ("matches", "edits", "stretch", "energy", "stretch1", "allowance", "worse_arm")
    return criteria.broken(*(sites[name] for name in measures))


def grade_sites(sites: Array, plan: Plan) -> Array:
    """Fills in `broken`, `grade` and `settled`, and returns the sites."""
    broken = [broken_by(sites, criteria) for criteria in plan.grades]
    sites["broken"], sites["grade"] = broken[0], np.count_nonzero(broken, axis=0)
    sites["settled"] |= broken[-1] & (255 ^ ENERGY) > 0
    return sites


def worst_of(sites: Array, plan: Plan, groups: Ints) -> Ints:
    """A row for each of the `groups`, in order. The grade counts first, then identity, stretch and
    energy, and then the first place. A settled site counts as of the lowest energy."""
    ranks = (sites["grade"].astype(np.int64) << 24 | _similarity(sites, plan)) << _ENERGY_BITS
    if plan.measures_energy:
        gains = np.rint(-100 * np.fmin(sites["energy"], 0)).astype(np.int64)
        ranks |= np.where(sites["settled"], (1 << _ENERGY_BITS) - 1, gains)
    return _first_highest(sites, ranks, groups)


def reduced(sites: Array, plan: Plan, every: bool, tolerated: Ints | None = None) -> Array:
    """What a search keeps, in order of probe, strand and position. That is each probe's worst
    site, and on each record the worst of those that break every grade's limits or add to the
    signal. With `every`, each faulty site is kept.

    Of a probe's sites that have a `bound`, only the highest stays, and it takes no other's place.
    A probe that has sites of a higher grade than it has `tolerated` keeps only the first of those.
    """
    if tolerated is not None:
        rows = np.flatnonzero(is_intolerable(sites, tolerated))
        rows = rows[_first_highest(sites.take(rows), 0 * rows, sites["probe"][rows])]
        others = np.flatnonzero(~np.isin(sites["probe"], sites["probe"][rows]))
        sites = sites.take(np.append(rows, others))
    rows = np.flatnonzero(sites["bound"])
    closest = rows[_first_highest(sites.take(rows), sites["bound"][rows], sites["probe"][rows])]
    closest, sites = sites.take(closest), np.compress(sites["bound"] == 0, sites)
    least = 1 if every else len(plan.grades)
    rows = np.flatnonzero((sites["grade"] >= least) | adds_signal(sites, plan))
    some = sites.take(rows)
    places = _by_place(some) if every else _by_record(some)
    rows = np.append(worst_of(sites, plan, sites["probe"]), rows[worst_of(some, plan, places)])
    sites = joined([sites.take(distinct(rows)), closest])
    return sites.take(np.argsort(_by_place(sites), kind="stable"))


def is_intolerable(sites: Array, tolerated: Ints) -> Flags:
    """Whether each ends the search for its probe, which tolerates some grade."""
    return np.asarray((sites["grade"] > tolerated[sites["probe"]]) & (sites["bound"] == 0))


def adds_signal(sites: Array, plan: Plan) -> Flags:
    """Whether each counts towards the signal from other genes."""
    if plan.signal_energy is None:
        return np.zeros(len(sites), bool)
    least = plan.listed_energies(sites["grade"] * 0, sites["allowance"])
    return np.asarray((sites["grade"] > 0) | (sites["energy"] < least))


def detected_by(sites: Array, probes: int, corpus: Corpus, plan: Plan) -> Detected:
    """From the sites of so many probes: those that break the limits of all the plan's grades."""
    sites = np.compress(sites["grade"] == len(plan.grades), sites)
    sites = sites.take(worst_of(sites, plan, paired(sites["probe"], corpus.units[sites["record"]])))
    firsts = np.searchsorted(sites["probe"], np.arange(probes + 1))
    return Detected(firsts, corpus.units[sites["record"]], sites)


def strengths_of(sites: Array, probes: Codes) -> Array:
    """Each site's energy over that of its probe's perfect duplex."""
    return np.asarray(sites["energy"] / np.minimum(perfect_energies(probes), -1)[sites["probe"]])


def cross_signals(
    sites: Array, probes: Codes, corpus: Corpus, plan: Plan
) -> dict[int, CrossSignal]:
    """For the probes that have any. The sites are in order of probe."""
    sites = np.compress(adds_signal(sites, plan), sites)
    if not len(sites):
        return {}
    units = corpus.units[sites["record"]]
    fractions = signal_fractions(strengths_of(sites, probes), plan.curve)
    some, firsts = np.unique(sites["probe"], return_index=True)
    parts = map(CrossSignal, np.split(units, firsts[1:]), np.split(fractions, firsts[1:]))
    return dict(zip(some.tolist(), parts, strict=True))


def _similarity(sites: Array, plan: Plan) -> Ints:
    """A rank of 24 bits: identity with gaps if they count, identity without, and the stretch."""
    gapped = (plan.criteria.length - sites["edits"].astype(np.int64)) * plan.criteria.gaps
    return np.asarray((gapped << 8 | sites["matches"]) << 8 | sites["stretch"])


def _by_place(sites: Array) -> Ints:
    return np.asarray((2 * sites["probe"] + sites["reverse"]) << 38 | sites["start"])


def _by_record(sites: Array) -> Ints:
    return paired(sites["probe"], sites["record"])


def _first_highest(sites: Array, ranks: Array, groups: Ints) -> Ints:
    """For each of the groups in order, the row of its highest rank that has the first place."""
    rows = np.argsort(groups, kind="stable")
    terms = np.ascontiguousarray(ranks, np.int64), np.ascontiguousarray(groups, np.int64)
    return rows[: _keep_highest(np.ascontiguousarray(sites), *terms, rows)]


@kernel
def _keep_highest(sites: Array, ranks: Ints, groups: Ints, rows: Ints) -> int:
    """Moves those to the start of the rows, which are in order of group. Returns their number."""
    count, group, best = 0, -1, (0, 0)
    for row in rows:
        claim = ranks[row], -2 * sites[row]["start"] - sites[row]["reverse"]
        if groups[row] != group or claim > best:
            count += groups[row] != group
            rows[count - 1], group, best = row, groups[row], claim
    return count
