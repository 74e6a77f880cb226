"""What a site says about the windows around the one that it was found for.

A window is downgraded only for what is measured against the site, never on suspicion.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Flags, Ints
from oligoseed.binding import criteria
from oligoseed.binding.lanes import with_ends
from oligoseed.packed.corpus import whole_piece
from oligoseed.packed.ownership import Ownership, make_ownership, own_bits
from oligoseed.packed.planes import codes_at, pack
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.standing import COUNTED, B, Standing
from oligoseed.probes.windows.table import Windows
from oligoseed.runtime.jit import kernel
from oligoseed.search.judge import Judge, broken_by
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import Plan
from oligoseed.search.stretches import MOST_COUNTED
from oligoseed.sequences.alphabet import AMBIGUOUS, reverse_complement_codes

#: How far along the site's diagonal windows are compared.
REACH = 256
SHIFTS = np.arange(-REACH, REACH + 1)
#: The share of matches from which a site is taken for a relative, and not for chance.
RELATED = 0.6

_RULES = (
    (criteria.IDENTITY, Rule.IDENTITY),
    (criteria.STRETCH, Rule.STRETCH),
    (criteria.STRETCH1, Rule.STRETCH1),
    (criteria.ENERGY, Rule.ENERGY),
    (criteria.GAPPED_IDENTITY, Rule.GAPPED_IDENTITY),
)


class Faults(NamedTuple):
    """Sites, each with the slot of its window as its probe."""

    sites: Array
    #: A row for each, as the target reads: the site, and `REACH` bases on either side.
    flanks: Codes
    #: Whether it lies on the other strand than the target.
    opposite: Flags


def rules_broken(sites: Array, plan: Plan) -> Ints:
    """For each site, the rule to blame under the loosest limits that it breaks."""
    rules = np.zeros(len(sites), np.int64)
    for limits in plan.grades:
        broken = broken_by(sites, limits)
        rules = np.select([broken & bit > 0 for bit, _ in _RULES], [r for _, r in _RULES], rules)
    return rules


def with_flanks(sites: Array, owners: Ints, search: Search, length: int, antisense: bool) -> Faults:
    flanks = search.corpus.codes(sites["start"] - REACH, length + 2 * REACH)
    _hide_own_bases(flanks, sites["start"] - REACH, np.ascontiguousarray(owners), search.ownership)
    opposite = sites["reverse"] != antisense
    flanks[opposite] = reverse_complement_codes(flanks[opposite])
    return Faults(sites, flanks, opposite)


@kernel
def _hide_own_bases(flanks: Codes, starts: Ints, owners: Ints, ownership: Ownership) -> None:
    for row in range(len(flanks)):
        for offset in range(0, flanks.shape[1], 64):
            own = own_bits(ownership, owners[row], starts[row] + offset)
            for i in range(min(flanks.shape[1] - offset, 64) if own else 0):
                if own >> i & 1:
                    flanks[row, offset + i] = AMBIGUOUS


def faulty_neighbours(
    faults: Faults,
    windows: Windows,
    standing: Standing,
    plan: Plan,
    antisense: bool,
) -> tuple[Ints, Ints, Ints, Ints]:
    """Among the open windows of the plan's length that cost less than each site's grade: their
    slots, new costs and rules, and their sites' positions."""
    slots, ceilings = faults.sites["probe"], faults.sites["grade"]
    length, (others, inside) = plan.criteria.length, around(slots, windows)
    inside &= (windows.rules[others] == Rule.OPEN) & (windows.lengths_at(others) == length)
    inside &= standing.costs[others] < ceilings[:, None]
    matches = matches_along(faults, windows, length)
    costs = len(plan.grades) * (inside & (matches > plan.criteria.max_matches))
    rules = np.full(costs.shape, Rule.IDENTITY)
    # The first row comes twice, since a site is read from some way before it.
    piece, nobody = (
        whole_piece(pack(np.vstack([faults.flanks[:1], faults.flanks]))),
        make_ownership([[]]),
    )

    def judge(wanted: Flags, band: int) -> None:
        rows, columns = np.nonzero(wanted & inside & (costs < ceilings[:, None]))
        probes = codes_at(windows.planes, others[rows, columns], length)
        probes = reverse_complement_codes(probes) if antisense else probes
        keys = (2 * np.arange(len(rows)) + antisense) << 32
        sites = Judge(with_ends(probes), np.zeros(len(rows), np.int64), piece, nobody).measure(
            keys | (rows + 1) * faults.flanks.shape[1] + columns,
            *(plan, min(band, plan.band), None if plan.criteria.min_energy is None else band),
        )
        found, blamed = sites["grade"], rules_broken(sites, plan)
        worse = found > costs[rows, columns]
        costs[rows[worse], columns[worse]] = found[worse]
        rules[rows[worse], columns[worse]] = blamed[worse]

    if plan.criteria.min_energy is not None:
        # One diagonal is quick to measure, and what breaks a limit there does so in any band.
        judge(matches >= RELATED * length, 0)
    if plan.criteria.max_stretch1 is not None:
        judge(np.abs(SHIFTS) < length, 0)
    if plan.criteria.needs_alignment:
        judge(np.abs(SHIFTS) < length // 2, plan.band)
        # Where that has spared even the next windows, the site has a long bulge.
        spared = inside & (costs < ceilings[:, None])
        judge(
            spared[:, [REACH - 1]] & spared[:, [REACH + 1]] & (np.abs(SHIFTS) < length // 6),
            plan.wide_band,
        )
    rows, columns = np.nonzero(costs)
    starts = faults.sites["start"][rows] + np.where(faults.opposite[rows], -1, 1) * SHIFTS[columns]
    return others[rows, columns], costs[rows, columns], rules[rows, columns], starts


def raise_estimates(faults: Faults, windows: Windows, standing: Standing, plan: Plan) -> None:
    """For windows of grade C, which have one site here for each target or record that they detect.
    Their neighbours of that grade detect at least those whose identity limit they break."""
    length, (slots, rows) = (
        plan.criteria.length,
        np.unique(faults.sites["probe"], return_inverse=True),
    )
    counts, excesses = np.zeros((2, len(slots), len(SHIFTS)), np.int64)
    _tally(
        matches_along(faults, windows, length) - plan.criteria.max_matches, rows, counts, excesses
    )
    # Whatever else a window detects, its close neighbours most likely do too.
    near = np.abs(SHIFTS) <= length // 8
    counts[:, near] = np.maximum(counts[:, near], standing.costs[slots, None] - B)
    others, inside = around(slots, windows)
    inside &= (standing.costs[others] > B) & (standing.tests[others] & COUNTED == 0)
    costs = (B + np.minimum(counts[inside], MOST_COUNTED)).astype(np.uint8)
    np.maximum.at(standing.costs, others[inside], costs)
    np.maximum.at(standing.handicaps, others[inside], excesses[inside].astype(np.uint8))


def around(slots: Ints, windows: Windows) -> tuple[Ints, Flags]:
    """For each slot: those within reach, and which of them lie in its run."""
    runs, others = windows.runs_at(slots)[:, None], slots[:, None] + SHIFTS
    inside = (windows.layout.starts[runs] <= others) & (others < windows.layout.ends[runs])
    return np.where(inside, others, 0), inside


def matches_along(faults: Faults, windows: Windows, length: int) -> Array:
    """[site, shift]"""
    own = codes_at(windows.planes, faults.sites["probe"] - REACH, length + 2 * REACH)
    total = np.zeros((len(own), own.shape[1] + 1), np.int16)
    np.cumsum((own == faults.flanks) & (own != AMBIGUOUS), axis=1, out=total[:, 1:])
    return total[:, length:] - total[:, :-length]


@kernel
def _tally(past: Array, rows: Ints, counts: Ints, excesses: Ints) -> None:
    for site, row in enumerate(rows):
        for shift in range(past.shape[1]):
            counts[row, shift] += past[site, shift] > 0
            excesses[row, shift] = max(excesses[row, shift], past[site, shift])
