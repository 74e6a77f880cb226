"""Ruling out the windows around a failed one, by the site that it failed on.

Each is measured against that site, so none is rejected on suspicion.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Flags, Ints
from oligoseed.binding import criteria
from oligoseed.binding.lanes import with_ends
from oligoseed.packed.corpus import whole_piece
from oligoseed.packed.ownership import Ownership, make_ownership
from oligoseed.packed.planes import codes_at, pack
from oligoseed.packed.targets import Targets
from oligoseed.probes.rules import Rule
from oligoseed.probes.windows import Windows
from oligoseed.search.judge import Judge
from oligoseed.search.plan import Plan
from oligoseed.sequences.alphabet import AMBIGUOUS, reverse_complement_codes

#: How far along the site's diagonal windows are compared.
REACH = 256
#: The share of matches from which a distant window's energy is worth measuring.
_RELATED = 0.6

_RULES = (
    (criteria.IDENTITY, Rule.IDENTITY),
    (criteria.STRETCH, Rule.STRETCH),
    (criteria.STRETCH1, Rule.STRETCH1),
    (criteria.ENERGY, Rule.ENERGY),
    (criteria.GAPPED_IDENTITY, Rule.GAPPED_IDENTITY),
)


class Faults(NamedTuple):
    """Failed windows and their sites."""

    positions: Ints
    sites: Array
    #: A row for each site: the corpus from `REACH` bases before it to `REACH` after it.
    flanks: Codes


def rule_of(broken: Array) -> Array:
    """The rule to blame for each site; `Rule.OPEN` if it breaks nothing."""
    return np.select([broken & bit > 0 for bit, _ in _RULES], [rule for _, rule in _RULES])


def aligned_flanks(faults: Faults, antisense: bool) -> Codes:
    """The flanks as the targets read."""
    flanks, opposite = faults.flanks.copy(), faults.sites["reverse"] != antisense
    flanks[opposite] = reverse_complement_codes(flanks[opposite])
    return flanks


def hide_own_bases(faults: Faults, owners: Ints, ownership: Ownership) -> None:
    for flank, owner, site in zip(faults.flanks, owners, faults.sites["start"], strict=True):
        for start, stop in ownership.of(owner):
            flank[max(start - site + REACH, 0) : max(stop - site + REACH, 0)] = AMBIGUOUS


def doomed_neighbours(
    faults: Faults, targets: Targets, windows: Windows, plan: Plan, antisense: bool
) -> tuple[Ints, Array, Ints]:
    """Open windows that fail too: their positions, their rules, and their sites' positions."""
    layout, length, shifts = targets.layout, plan.criteria.length, np.arange(-REACH, REACH + 1)
    opposite = (faults.sites["reverse"] != antisense)[:, None]
    flanks, around = aligned_flanks(faults, antisense), faults.positions[:, None] + shifts
    own = codes_at(targets.planes, faults.positions - REACH, length + 2 * REACH)
    total = np.zeros((len(own), own.shape[1] + 1), np.int16)
    np.cumsum((own == flanks) & (own != AMBIGUOUS), axis=1, out=total[:, 1:])
    records = np.searchsorted(layout.ends, faults.positions, "right")[:, None]
    is_open = (windows.rules.take(around, mode="clip") == Rule.OPEN) & (
        (layout.starts[records] <= around) & (around < layout.ends[records])
    )
    is_open &= windows.lengths_at(around) == length
    matches = total[:, length:] - total[:, :-length]
    rules = np.where(is_open & (matches > plan.criteria.max_matches), Rule.IDENTITY, Rule.OPEN)

    def judge(wanted: Flags, band: int) -> None:
        rows, columns = np.nonzero(wanted & is_open & (rules == Rule.OPEN))
        probes = codes_at(targets.planes, around[rows, columns], length)
        probes = reverse_complement_codes(probes) if antisense else probes
        starts = rows * flanks.shape[1] + columns
        rules[rows, columns] = _judge(probes, flanks, starts, replace(plan, band=band), antisense)

    if plan.criteria.min_energy is not None:
        # One diagonal is quick to measure, and what breaks a limit there does so in any band.
        judge(matches >= _RELATED * length, 0)
    if plan.criteria.max_stretch1 is not None:
        judge(np.abs(shifts) < length, 0)
    if plan.criteria.needs_alignment:
        judge(np.abs(shifts) < length // 2, plan.band)
        # Where that has spared even the next windows, the site has a long bulge.
        spared = (is_open & (rules == Rule.OPEN))[:, [REACH - 1, REACH + 1]].all(axis=1)
        judge(spared[:, None] & (np.abs(shifts) < length // 6), plan.widened().band)
    rows, columns = np.nonzero(rules)
    sites = faults.sites["start"][rows] + np.where(opposite[rows, 0], -1, 1) * shifts[columns]
    return around[rows, columns], rules[rows, columns], sites


def _judge(probes: Codes, flanks: Codes, starts: Ints, plan: Plan, antisense: bool) -> Array:
    piece, owners = whole_piece(pack(flanks)), np.zeros(len(probes), np.int64)
    judge = Judge(with_ends(probes), owners, piece, make_ownership([[]]))
    keys = (2 * np.arange(len(probes)) + antisense) << 32 | starts
    return rule_of(judge.measure(keys, plan, plan.criteria.min_energy is not None)["broken"])
