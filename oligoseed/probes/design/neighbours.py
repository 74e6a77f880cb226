"""What a site says about the windows around the one that it was found for.

A window loses a grade only for what is measured against the site. Within grade C, its rank may fall
on an estimate. Nothing here changes the windows' state: each function returns what `candidates` is
to enter.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Flags, Ints
from oligoseed.binding.criteria import B
from oligoseed.binding.lanes import with_ends
from oligoseed.packed.corpus import Corpus, whole_piece
from oligoseed.packed.ownership import Ownership, make_ownership, own_bits
from oligoseed.packed.planes import codes_at, matching_bits, pack
from oligoseed.probes.design.state import State
from oligoseed.probes.windows.rules import RULE_OF_LIMIT, Rule
from oligoseed.probes.windows.table import Windows, length_at
from oligoseed.runtime.jit import kernel
from oligoseed.search.alignment.aligner import Aligner
from oligoseed.search.plan import Plan, Step
from oligoseed.search.shared_words import MOST_COUNTED
from oligoseed.search.sites import broken_by
from oligoseed.sequences.alphabet import AMBIGUOUS, reverse_complement_codes
from oligoseed.settings import tuning

REACH = tuning.NEIGHBOUR_REACH
SHIFTS = np.arange(-REACH, REACH + 1)


class Flanked(NamedTuple):
    """Sites, each with the slot of its window as its probe, and the bases around them."""

    sites: Array
    #: A row for each, as the target reads: the site, and `REACH` bases on either side. Bases that
    #: are the window's own, or on another record, are unknown.
    flanks: Codes


class Downgrades(NamedTuple):
    slots: Ints
    costs: Array
    #: The cause of each: a rule, and a record of the corpus.
    rules: Ints
    records: Ints


class Estimates(NamedTuple):
    """For windows of grade C, as in `State`."""

    slots: Ints
    costs: Codes
    penalties: Codes


def rules_broken(sites: Array, plan: Plan) -> Ints:
    """For each site, the reason for its rejection under the loosest limits that it breaks."""
    pairs = RULE_OF_LIMIT.items()
    by_bits = np.array([next((rule for bit, rule in pairs if bit & n), 0) for n in range(64)])
    rules = np.zeros(len(sites), np.int64)
    for limits in plan.grades:
        broken = broken_by(sites, limits)
        rules = np.where(broken, by_bits[broken], rules)
    return rules


def with_flanks(
    sites: Array, opposite: Flags, length: int, corpus: Corpus, ownership: Ownership, owners: Ints
) -> Flanked:
    """For windows of this length. A site is `opposite` if it lies on the other strand than the
    window's target."""
    starts, records = sites["start"] - REACH, sites["record"]
    flanks = corpus.codes(starts, length + 2 * REACH)
    bounds = corpus.starts[records] - starts, corpus.ends[records] - starts
    _hide_bases(flanks, starts, bounds, np.ascontiguousarray(owners), ownership)
    flanks[opposite] = reverse_complement_codes(flanks[opposite])
    return Flanked(sites, flanks)


@kernel
def _hide_bases(
    flanks: Codes, starts: Ints, bounds: tuple[Ints, Ints], owners: Ints, ownership: Ownership
) -> None:
    for row in range(len(flanks)):
        flanks[row, : max(bounds[0][row], 0)] = AMBIGUOUS
        flanks[row, max(bounds[1][row], 0) :] = AMBIGUOUS
        for offset in range(0, flanks.shape[1], 64):
            own = own_bits(ownership, owners[row], starts[row] + offset)
            for i in range(min(flanks.shape[1] - offset, 64) if own else 0):
                if own >> i & 1:
                    flanks[row, offset + i] = AMBIGUOUS


def faulty_neighbours(
    flanked: Flanked, windows: Windows, state: State, plan: Plan, antisense: bool
) -> Downgrades:
    """Among the open windows of the plan's length that cost less than each site's grade."""
    slots, ceilings = flanked.sites["probe"].copy(), flanked.sites["grade"].copy()
    length, matches = plan.criteria.length, matches_along(flanked, windows, plan.criteria.length)
    exposed = np.zeros(matches.shape, bool)
    _find_exposed(windows, state, slots, _ranges(slots, windows), length, ceilings, exposed)
    rows, columns = np.nonzero(exposed)
    matches, distances = matches[rows, columns], np.abs(columns - REACH)
    others, ceilings = slots[rows] + columns - REACH, ceilings[rows]
    costs = len(plan.grades) * (matches > plan.criteria.max_matches)
    rules = np.full(len(costs), Rule.IDENTITY)
    # The first row comes twice, since a site is read from some way before it.
    piece = whole_piece(pack(np.vstack([flanked.flanks[:1], flanked.flanks])))

    def measure(wanted: Flags, band: int) -> None:
        if not len(some := np.flatnonzero(wanted & (costs < ceilings))):
            return
        probes = codes_at(windows.planes, others[some], length)
        probes = reverse_complement_codes(probes) if antisense else probes
        keys = (2 * np.arange(len(some)) + antisense) << 32
        keys |= (rows[some] + 1) * flanked.flanks.shape[1] + columns[some]
        owners, allowances = np.zeros(len(some), np.int64), plan.criteria.allowances(probes)
        aligner = Aligner(with_ends(probes), owners, allowances, piece, make_ownership([[]]))
        energy_band = None if plan.criteria.min_energy is None else band
        sites = aligner.measure(keys, plan, min(band, plan.band), energy_band)
        worse = sites["grade"] > costs[some]
        costs[some[worse]], rules[some[worse]] = (
            sites["grade"][worse],
            rules_broken(sites, plan)[worse],
        )

    if plan.criteria.min_energy is not None:
        # One diagonal is quick to measure, and what breaks a limit there does so in any band.
        measure(matches >= tuning.RELATED_IDENTITY * length, 0)
    if pair := plan.criteria.pair:
        # A second arm may lie past the window's end, and must still be in the site's row.
        inside = distances < REACH - len(pair.gaps)
        measure(inside & (matches >= 2 * (pair.arm - pair.mismatches)), 0)
    if plan.criteria.max_stretch1 is not None:
        measure(distances < length, 0)
    if plan.criteria.needs_alignment:
        measure(near := distances < length // tuning.ALIGNED_SHIFT, plan.band)
        # A site has a long bulge if only the wide band shows that it spoils a next window.
        spared = (distances == 1) & (costs < ceilings)
        measure(spared, plan.wide_band)
        measure(near & np.isin(rows, rows[spared & (costs == ceilings)]), plan.wide_band)
    some = np.flatnonzero(costs)
    return Downgrades(others[some], costs[some], rules[some], flanked.sites["record"][rows[some]])


@kernel
def _find_exposed(
    windows: Windows,
    state: State,
    slots: Ints,
    ranges: tuple[Ints, Ints],
    length: int,
    ceilings: Codes,
    exposed: Flags,
) -> None:
    for row, slot in enumerate(slots):
        for other in range(ranges[0][row], ranges[1][row]):
            at = np.uint64(other)
            is_open = (windows.rules[at] == Rule.OPEN.value) & (length_at(windows, other) == length)
            exposed[row, np.uint64(other - slot + REACH)] = is_open & (
                state.costs[at] < ceilings[row]
            )


def too_alike(flanked: Flanked, windows: Windows, plan: Plan) -> Ints:
    """The slots within reach that break the identity limit on their site's diagonal."""
    others, inside = around(flanked.sites["probe"], windows)
    alike = matches_along(flanked, windows, plan.criteria.length) > plan.criteria.max_matches
    return np.extract(inside & alike & (windows.lengths_at(others) == plan.criteria.length), others)


def estimates_around(
    flanked: Flanked, windows: Windows, state: State, plan: Plan, step: Step
) -> Estimates:
    """For windows of grade C, which have one site here for each target or record that they detect.
    Their neighbours of that grade, which have yet to go through the step, detect at least those
    whose identity limit they break."""
    length = plan.criteria.length
    slots, rows = np.unique(flanked.sites["probe"], return_inverse=True)
    counts, excesses = np.zeros((2, len(slots), len(SHIFTS)), np.int16)
    _tally(
        matches_along(flanked, windows, length), plan.criteria.max_matches, rows, counts, excesses
    )
    # Whatever else a window detects, its close neighbours most likely do too.
    near = np.abs(SHIFTS) <= length // tuning.SAME_SITES_SHIFT
    counts[:, near] = np.maximum(counts[:, near], state.costs[slots, None] - B)
    others, inside = around(slots, windows)
    inside &= (counts > 0) & (state.costs[others] > B) & (state.done[others] >> step & 1 == 0)
    costs = (B + np.minimum(counts[inside], MOST_COUNTED)).astype(np.uint8)
    return Estimates(others[inside], costs, excesses[inside].astype(np.uint8))


@kernel
def _tally(matches: Array, limit: int, rows: Ints, counts: Array, excesses: Array) -> None:
    for site, row in enumerate(rows):
        for shift in range(matches.shape[1]):
            counts[row, shift] += matches[site, shift] > limit
            excesses[row, shift] = max(excesses[row, shift], matches[site, shift] - limit)


def around(slots: Ints, windows: Windows) -> tuple[Ints, Flags]:
    """For each slot: those within reach, and which of them lie in its run."""
    (firsts, stops), others = _ranges(slots, windows), slots[:, None] + SHIFTS
    inside = (firsts[:, None] <= others) & (others < stops[:, None])
    return others * inside, inside


def _ranges(slots: Ints, windows: Windows) -> tuple[Ints, Ints]:
    """For each slot, where those within reach and in its run start and stop."""
    runs, layout = windows.runs_at(slots), windows.layout
    return np.maximum(layout.starts[runs], slots - REACH), np.minimum(
        layout.ends[runs], slots + REACH + 1
    )


def matches_along(flanked: Flanked, windows: Windows, length: int) -> Array:
    """[site, shift]: the matches of each window within reach, on the site's diagonal."""
    slots = flanked.sites["probe"].copy()
    matches = np.zeros((len(flanked.sites), len(SHIFTS)), np.int16)
    room = np.empty(len(SHIFTS) + length + 64, np.int16)
    theirs, width = pack(flanked.flanks), flanked.flanks.shape[1]
    _count_matches(windows.planes, slots, _ranges(slots, windows), theirs, width, room, matches)
    return matches


@kernel
def _count_matches(
    ours: Ints,
    slots: Ints,
    ranges: tuple[Ints, Ints],
    theirs: Ints,
    width: int,
    sums: Array,
    matches: Array,
) -> None:
    length = width - 2 * REACH
    for row, slot in enumerate(slots):
        first, count, total = ranges[0][row], ranges[1][row] - ranges[0][row], 0
        shift = first - slot + REACH
        for offset in range(0, count + length, 64):
            same = matching_bits(ours, first + offset, theirs, row * width + shift + offset)
            for i in range(64):
                sums[np.uint64(offset + i)], total = total, total + (same >> i & 1)
        for i in range(count):
            matches[row, np.uint64(shift + i)] = sums[np.uint64(i + length)] - sums[np.uint64(i)]
