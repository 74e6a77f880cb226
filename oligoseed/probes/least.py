"""Grade C: the windows that cross-hybridise least, each with all that it detects.

A window's cost is the number of other targets and background records on which it breaks grade B's
limits, and then its matches with the closest. Costs start from the long words that a window shares.
Each round searches for the cheapest windows, and the sites found raise the cost of the windows
along them. A target is done when its cheapest windows have been searched for, or when the rounds
run out; it keeps the best round's.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.binding.criteria import Criteria
from oligoseed.packed.planes import codes_at
from oligoseed.packed.targets import Targets
from oligoseed.probes.account import take_account
from oligoseed.probes.design import Brief, Window, make_picker, windows_at
from oligoseed.probes.detection import Detected, detect
from oligoseed.probes.neighbours import REACH, Faults, aligned_flanks
from oligoseed.probes.picks import NOTHING, Picker, untested
from oligoseed.probes.ranking import POSITION
from oligoseed.probes.scan import scan_windows
from oligoseed.probes.tm_range import TmRange, reject_outside
from oligoseed.runtime.jit import kernel
from oligoseed.search.judge import worst_rows
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import Plan
from oligoseed.search.stretches import MOST_COUNTED, count_shared_words, no_shared_words
from oligoseed.search.words import LONGEST_WORD
from oligoseed.sequences.alphabet import AMBIGUOUS

#: Each round is one more search, which in a large corpus takes a good part of the run.
_ROUNDS, _ROUNDS_IF_LARGE, _LARGE = 12, 2, 48_000_000
#: A second search is worth its time for picks expected to detect under this share of the best.
_PROMISING = 0.6
_SITES_FOLLOWED, _PROBES_AT_ONCE = 32, 512


class Least(NamedTuple):
    window: Window
    #: Numbered as in `Corpus.units`.
    detects: Ints
    #: The matches of its closest site, past those that the identity limit allows.
    excess: int


def least_windows(
    targets: Targets, search: Search, brief: Brief, tm_range: TmRange
) -> tuple[dict[int, list[Least]], Ints]:
    """The picks of each target that has any, and the `counts` of an account of the windows."""
    plans, shortest = brief.plans(loose=True), brief.settings.lengths[0]
    costs = _first_costs(targets, search, plans[shortest].criteria, brief.settings.strand == "both")
    windows = scan_windows(targets, brief.settings, brief.filters, search.workers)
    reject_outside(windows, tm_range)
    picker = make_picker(targets, windows, search, brief, tm_range)
    picker.ranking = picker.ranking._replace(costs=costs)
    rounds = _ROUNDS if search.corpus.bases <= _LARGE else _ROUNDS_IF_LARGE
    wanting, known = np.arange(len(targets.names)), dict[int, Least]()
    best: dict[int, list[Least]] = {}
    for attempt in range(rounds):
        picker.renew(wanting)
        if attempt and rounds == _ROUNDS_IF_LARGE:
            wanting = np.array(
                [t for t in wanting.tolist() if _promises(picker, t, best)], np.int64
            )
        searched = np.fromiter(known, np.int64)
        new = untested([picker.picks[target] for target in wanting.tolist()], searched)
        stage = f"Proving grade C probes, pass {attempt + 1}"
        trials = [
            _try(picker, search, new[rows], plans[length], stage, known)
            for length, rows in windows.grouped(new & POSITION)
        ]
        for target in wanting.tolist():
            picks = [known[name] for name in (picker.picks[target] >> 32).tolist()]
            if picks and (target not in best or _badness(picks) < _badness(best[target])):
                best[target] = picks
        wanting = picker.lacking(wanting, searched)
        if not len(wanting) or attempt + 1 == rounds:
            break
        for trial in trials:
            _raise_costs(picker, search, *trial)
    blame = no_shared_words(targets.layout, 0).blame
    return best, take_account(targets, windows, blame, search).counts


def _try(
    picker: Picker, search: Search, picks: Ints, plan: Plan, stage: str, known: dict[int, Least]
) -> tuple[Ints, Detected, Ints, Criteria]:
    """Adds the picks to those known, and returns what `_raise_costs` needs."""
    positions, criteria = picks & POSITION, plan.criteria
    found = detect(search, picker.probes(positions, criteria.length), plan, stage)
    worst = found.sites[worst_rows(found.sites, plan, found.sites["probe"])]
    nearest = dict(zip(worst["probe"].tolist(), worst.tolist(), strict=True))
    excess = np.zeros(len(picks), np.int64)
    np.maximum.at(excess, found.sites["probe"], found.sites["matches"] - criteria.max_matches)
    for row, window in enumerate(windows_at(picker, positions)):
        window = window._replace(nearest=nearest.get(row))
        known[int(picks[row] >> 32)] = Least(window, found.of(row), int(excess[row]))
    return positions, found, excess, criteria


def _promises(picker: Picker, target: int, best: dict[int, list[Least]]) -> bool:
    """Whether its new picks may detect a good deal fewer than its best so far."""
    counts = picker.ranking.costs[picker.picks[target] & POSITION] >> 8
    return (
        bool(len(counts))
        and counts.mean() < min(_badness(best[target])[0], MOST_COUNTED) * _PROMISING
    )


def _badness(picks: list[Least]) -> tuple[float, float]:
    detects, excess = sum(len(p.detects) for p in picks), sum(p.excess for p in picks)
    return detects / len(picks), excess / len(picks)


def _first_costs(targets: Targets, search: Search, criteria: Criteria, either: bool) -> Array:
    """[position]: the count times 256, plus the excess. Every window is known to cost 1 or more."""
    costs, size = np.full(targets.layout.size, 1 << 8, np.uint16), criteria.max_stretch + 1
    if size <= min(criteria.length, LONGEST_WORD):
        counts, words = (
            count_shared_words(targets, search, size, either),
            criteria.length - size + 1,
        )
        shared = np.cumsum(np.append(False, counts > 0), dtype=np.uint8)
        shared = (shared[words:] - shared[:-words]).astype(np.uint16)
        covered = 1
        while covered < words:
            step = min(covered, words - covered)
            counts, covered = np.maximum(counts[:-step], counts[step:]), covered + step
        excess = shared * (criteria.mismatches + 1) // words
        costs[: len(counts)] = np.maximum(counts, 1).astype(np.uint16) << 8 | excess
    return costs


def _raise_costs(
    picker: Picker,
    search: Search,
    positions: Ints,
    found: Detected,
    excess: Ints,
    criteria: Criteria,
) -> None:
    costs, layout, length = picker.ranking.costs, picker.targets.layout, criteria.length
    followed = np.arange(len(found.sites)) - found.firsts[found.sites["probe"]] < _SITES_FOLLOWED
    measured = np.minimum(np.diff(found.firsts), MOST_COUNTED) << 8 | excess
    records = layout.ends.searchsorted(positions, "right")

    def along(first: int) -> Ints:
        stop = min(first + _PROBES_AT_ONCE, len(positions))
        rows = slice(found.firsts[first], found.firsts[stop])
        sites = found.sites[rows][followed[rows]]
        flanks = search.corpus.codes(sites["start"] - REACH, length + 2 * REACH)
        flanks = aligned_flanks(Faults(NOTHING, sites, flanks), picker.antisense)
        own = codes_at(picker.targets.planes, positions[first:stop] - REACH, length + 2 * REACH)
        raised = np.zeros((stop - first, 2 * REACH + 1), np.int64)
        _follow(own, sites["probe"] - first, flanks, criteria.max_matches, raised)
        # Whatever else a window detects, its close neighbours most likely do too.
        near = slice(REACH - length // 8, REACH + length // 8 + 1)
        raised[:, near] = np.maximum(raised[:, near], measured[first:stop, None] & ~255)
        raised[:, REACH] = measured[first:stop]
        return raised

    firsts = range(0, len(positions), _PROBES_AT_ONCE)
    for first, raised in zip(firsts, search.workers.map(along, firsts), strict=True):
        some = slice(first, first + len(raised))
        _apply(
            costs, positions[some], layout.starts[records[some]], layout.ends[records[some]], raised
        )


@kernel
def _follow(own: Codes, rows: Ints, flanks: Codes, max_matches: int, raised: Ints) -> None:
    """Add each site to the cost of the windows along it that break the identity limit."""
    length = own.shape[1] - 2 * REACH
    for site in range(len(rows)):
        bases, flank, costs, matches = own[rows[site]], flanks[site], raised[rows[site]], 0
        for last in range(len(bases)):
            matches += (bases[last] == flank[last]) & (bases[last] != AMBIGUOUS)
            first = last - length + 1
            if first >= 0:
                if matches > max_matches:
                    count = (costs[first] >> 8) + 1
                    costs[first] = count << 8 | max(costs[first] & 255, matches - max_matches)
                matches -= (bases[first] == flank[first]) & (bases[first] != AMBIGUOUS)


@kernel
def _apply(costs: Array, positions: Ints, starts: Ints, ends: Ints, raised: Ints) -> None:
    for row in range(len(positions)):
        origin = positions[row] - REACH
        for at in range(max(origin, starts[row]), min(origin + 2 * REACH + 1, ends[row])):
            old, new = np.int64(costs[at]), raised[row, at - origin]
            costs[at] = max(old & ~255, new & ~255) | max(old & 255, new & 255)
