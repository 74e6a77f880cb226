"""Picking the best open windows for each goal: a group of records, or an interval of a tiling.

Windows are compared by these, in turn:

1. the class: in the trusted part of a main transcript at grade A or B, then at grade C; then
   likewise in a doubtful part of one; and then off the main transcripts;
2. outside the 5' UTR, unless that end is preferred;
3. the distance of its Tm from the range, in steps of half a degree;
4. if expression is known, the rank of its signal from other genes; and then at grade C,
   the number of others that it detects;
5. the band of distance from the preferred place;
6. grade A before grade B;
7. the number of records that hold it, main transcripts first;
8. its penalty;
9. the penalty: degrees from the common Tm, plus up to 6 for 1,500 nt (or the whole record, if
   shorter) of distance from the preferred place, plus the window's quality penalty.

A goal takes all its picks from one class, unless they are judged as a set. Where each record needs
probes, the grade comes before the place, and only a record without a better probe takes any of
grade C. A goal that has probes already takes no worse class than theirs, and keeps its distance
from them.
"""

from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Array, Codes, Flags, Floats, Ints
from oligoseed.binding.criteria import B
from oligoseed.packed.layout import Layout, record_at
from oligoseed.packed.planes import any_marked
from oligoseed.probes.design.state import State
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.table import QUALITY_SCALE, Windows, length_at, slots_of
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.parallel import Workers
from oligoseed.settings.tuning import BAND, DISTANCE_PENALTY, FAR, SPREADS, UNEVEN_PENALTY

#: How the place on a record counts: by its distance from the run's aim, not at all, by its
#: distance from even steps, or alone, with the leftmost first.
AIMED, ANYWHERE, EVEN, LEFTMOST = range(4)

#: Where each of the comparisons lies in a window's key, of which the lowest wins.
_CLASS, _UTR5, _OUTSIDE_TM = 60, 59, 53
_DETECTS, _BAND, _GRADE, _GAIN, _PENALTY = 44, 40, 39, 23, 16
#: If expression is known, that takes the upper bits of the number detected.
_SIGNAL = 49
#: Both of those at their worst, for a window that its goal has no more tries for.
_UNTRIED = 511 << _DETECTS
_MOST_DETECTS_WITH_SIGNAL = 31
_LAST_BAND, _MOST_GAIN, _MOST_PENALTY = 15, (1 << 16) - 1, (1 << 16) - 1
#: In hundredths of a degree, and the most such steps that are told apart.
_TM_STEP, _LAST_TM_STEP = 50, 63
_PREFERENCES = 1 << _UTR5 | _LAST_TM_STEP << _OUTSIDE_TM | 1 << _GRADE
#: Ways to pack, and the comparisons that each leaves out. The last is only for mixed classes.
_PACKED, _TIGHTLY_PACKED, _FULLY_PACKED = -1.0, -2.0, -3.0
_SPECIFICITY = 1 << _CLASS | _UNTRIED | _MOST_PENALTY << _PENALTY & (1 << _GAIN) - 1
#: Worse than the class of any window.
ANY_CLASS = 7
_MAIN_GAIN, _CLOSED, _BLOCK = 1 << 8, ANY_CLASS << _CLASS, 64


class Ranking(NamedTuple):
    #: Of the targets.
    layout: Layout
    main: Flags
    #: Marks the positions of the targets at which a doubtful window starts; or `NOWHERE`.
    doubtful: Ints
    #: For each record, the size of its 5' UTR; empty if that is as good a place as any.
    utr5_sizes: Ints
    windows: Windows
    state: State
    #: Of the type `GOAL`.
    goals: Array
    #: As `Occurrences.on_records`.
    occurrences: Ints
    #: For each goal that has used up its tries in a step, that step's bit of `State.done`: a window
    #: needs it to be compared by what it detects, or by its signal. Otherwise 0.
    required: Codes
    #: The highest cost of a pick.
    worst: int
    #: In hundredths of a degree; and 1 if the distance from it counts, or else 0.
    tm_aim: int
    tm_weight: int
    #: In hundredths of a degree.
    tm_limits: tuple[int, int]
    placing: int
    #: The number of even steps.
    even_steps: int
    #: Give each record the wanted number of probes, rather than each goal.
    every_record: bool
    #: As `Existing.spans`; and for each goal, as `Existing.classes`.
    existing: Ints = np.empty((0, 2), np.int64)
    existing_classes: Ints = NOTHING
    #: The least gap between a pick and one of those; below 0 if they may overlap.
    gap: int = 0
    #: A goal may take its picks from several classes.
    mixed: bool = False


class Picks(NamedTuple):
    """Those of one goal come best first."""

    goals: Ints
    slots: Ints

    def take(self, rows: Array) -> "Picks":
        return Picks(self.goals[rows], self.slots[rows])


class _Quota(NamedTuple):
    wanted: int
    #: The least distance between the starts of two picks.
    step: int
    #: Pick from left to right, which fits the most.
    packed: bool
    #: The bits of a key that do not count.
    ignored: int
    #: The share of a record that lies between two picks, if that is more than the step.
    apart: float
    #: The worst class that a goal with existing probes takes.
    worst_class: int


class _Workspace(NamedTuple):
    """Working space, indexed from the first slot of the goal at hand."""

    #: Without the gain.
    keys: Ints
    #: For the needy records that hold the window; below 1 if it is barred.
    gains: Array
    #: The last record that changed its gain, so that one which holds it twice counts once.
    stamps: Array
    #: A tournament over blocks of windows. Keys only worsen: a stale one is mended when it wins.
    tree: Ints
    #: Indexed by record: how many more probes it needs.
    needs: Array


def join_picks(parts: list[Picks]) -> Picks:
    return Picks(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def pick_for_goals(
    terms: Ranking, goals: Ints, wanted: Ints, apart: int, pack: bool, workers: Workers
) -> Picks:
    """As `pick_windows`, on all threads."""

    def pick(rows: slice) -> Picks:
        return pick_windows(terms, goals[rows], wanted[rows], apart, pack)

    return join_picks(workers.in_slices(pick, len(goals), 2000))


def pick_windows(ranking: Ranking, goals: Ints, wanted: Ints, step: int, pack: bool) -> Picks:
    """So many for each goal, whose starts are at least a `step` apart. With `pack`, rank gives way
    where that fits more probes."""
    bounds = ranking.goals[goals]
    sizes, rows = bounds["stop"] - bounds["first"], bounds["stop_row"] - bounds["first_row"]
    longest = int(sizes.max(initial=0)) + _BLOCK
    space = _Workspace(
        np.empty(longest, np.int64),
        np.empty(longest, np.int32),
        np.empty(longest, np.int32),
        np.empty(4 * (longest // _BLOCK + 1), np.int64),
        np.empty(len(ranking.main), np.int32),
    )
    room = np.minimum(sizes, wanted * (np.maximum(rows, 1) if ranking.every_record else 1))
    slots, counts = np.empty(2 * room.sum(), np.int64), np.zeros(len(goals), np.int64)
    spreads = SPREADS if pack and ranking.placing == EVEN else (0.0,)
    ways = (_PACKED, _TIGHTLY_PACKED, _FULLY_PACKED)[: 3 if ranking.mixed else 2]
    attempts = np.array([*spreads, *ways] if pack else spreads)
    total = _pick_all(ranking, goals, wanted, step, attempts, space, slots, counts)
    return Picks(np.repeat(goals, counts), slots[:total].copy())


@kernel
def _pick_all(
    ranking: Ranking,
    goals: Ints,
    wanted: Ints,
    step: int,
    attempts: Floats,
    space: _Workspace,
    slots: Ints,
    counts: Ints,
) -> int:
    """Each of the `attempts` is one of `SPREADS`, or a way to pack. The first that gives the
    most picks stands. `counts` gets their number for each goal."""
    total = 0
    for row, goal in enumerate(goals):
        for spread in attempts:
            worst = ranking.existing_classes[goal] if len(ranking.existing_classes) else ANY_CLASS
            ignored = _PREFERENCES if spread <= _TIGHTLY_PACKED else 0
            ignored |= _SPECIFICITY if spread == _FULLY_PACKED else 0
            apart = max(spread, 0.0) / wanted[row]
            quota = _Quota(wanted[row], step, spread < 0, ignored, apart, worst)
            trial = slots[total + counts[row] :]
            count = _pick(ranking, goal, quota, space, trial)
            if count > counts[row]:
                for i in range(count):
                    slots[total + i] = trial[i]
                counts[row] = count
            if not 0 < counts[row] < quota.wanted:
                break
        total += counts[row]
    return total


@inline
def _pick(ranking: Ranking, goal: int, quota: _Quota, space: _Workspace, slots: Ints) -> int:
    """Returns the number of picks."""
    bounds = ranking.goals[goal]
    origin, size = bounds["first"], bounds["stop"] - bounds["first"]
    rows = ranking.occurrences[bounds["first_row"] : bounds["stop_row"]]
    for _, _, place in rows:
        space.needs[record_at(ranking.layout, place)] = quota.wanted
    count = 0
    while True:
        space.gains[:size], space.stamps[:size] = len(rows) == 0, 0
        _credit(ranking, rows, origin, space, 1)
        if not count:
            _set_keys(ranking, goal, quota, space)
            _heed_existing(ranking, rows[: len(rows) * (len(ranking.existing) > 0)], origin, space)
        more = _pick_greedily(ranking, rows, (origin, size), quota, space, slots[count:])
        count, lacking = count + more, 0
        for _, _, place in rows[: len(rows) * ranking.every_record]:
            lacking = max(lacking, space.needs[record_at(ranking.layout, place)])
        if not more or lacking < quota.wanted:
            return count
        # A record whose windows all overlap other records' probes gets one all the same.
        _retire(ranking, rows, origin, quota.wanted - 1, space)


@inline
def _pick_greedily(
    ranking: Ranking,
    rows: Ints,
    span: tuple[int, int],
    quota: _Quota,
    space: _Workspace,
    slots: Ints,
) -> int:
    (origin, size), leaves, count = span, 1, 0
    worst = quota.worst_class >> ranking.every_record
    while leaves * _BLOCK < size:
        leaves *= 2
    for block in range(leaves):
        space.tree[leaves + block] = _best_in_block(size, block, space)[0]
    for node in range(leaves - 1, 0, -1):
        space.tree[node] = min(space.tree[2 * node], space.tree[2 * node + 1])

    while space.tree[1] < _CLOSED and (count < quota.wanted or ranking.every_record):
        node = 1
        while node < leaves:
            node = 2 * node + (space.tree[2 * node + 1] < space.tree[2 * node])
        key, offset = _best_in_block(size, node - leaves, space)
        if key == space.tree[node]:
            this_class = key >> _CLASS + ranking.every_record
            if this_class > worst and not ranking.mixed:
                if not ranking.every_record:
                    break
                _retire(ranking, rows, origin, quota.wanted - 1, space)
            else:
                slots[count], count = origin + offset, count + 1
                _take(ranking, rows, origin, offset, quota, space)
            worst = this_class
        space.tree[node] = key
        while node > 1:
            node >>= 1
            space.tree[node] = min(space.tree[2 * node], space.tree[2 * node + 1])
    return count


@inline
def _set_keys(ranking: Ranking, goal: int, quota: _Quota, space: _Workspace) -> None:
    windows, state, required = ranking.windows, ranking.state, ranking.required[goal]
    origin, end = ranking.goals[goal]["first"], ranking.goals[goal]["stop"]
    placing = LEFTMOST if quota.packed else ranking.placing
    space.keys[: end - origin] = _CLOSED
    for run in range(record_at(windows.layout, origin), record_at(windows.layout, end - 1) + 1):
        (first, stop), record = slots_of(windows, run), windows.runs[run]["record"]
        off_main, zero = not ranking.main[record], first - windows.runs[run]["first"]
        count = ranking.layout.ends[record] - ranking.layout.starts[record] - windows.length + 1
        slope = 100 * DISTANCE_PENALTY / min(max(count, 1), FAR)
        aim = zero + windows.runs[run]["aim"]
        utr5_stop = zero + ranking.utr5_sizes[record] if len(ranking.utr5_sizes) else zero
        for slot in range(max(first, origin), min(stop, end)):
            at = np.uint64(slot)
            cost: Any = np.int64(state.costs[at])
            if windows.rules[at] != Rule.OPEN.value or cost > ranking.worst:
                continue
            key = (cost == B) << _GRADE | np.int64(state.penalties[at]) << _PENALTY
            key |= (slot + length_at(windows, slot) // 2 < utr5_stop) << _UTR5
            outside = max(
                ranking.tm_limits[0] - windows.tm[at], windows.tm[at] - ranking.tm_limits[1]
            )
            if outside > 0:
                key |= min((outside - 1) // _TM_STEP + 1, _LAST_TM_STEP) << _OUTSIDE_TM
            if required and not state.done[at] & required and (cost > B or len(state.signal)):
                key |= _UNTRIED
            elif len(state.signal):
                key |= np.int64(state.signal[at]) << _SIGNAL
                key |= min(max(cost - B, 0), _MOST_DETECTS_WITH_SIGNAL) << _DETECTS
            else:
                key |= max(cost - B, 0) << _DETECTS
            penalty = abs(windows.tm[at] - ranking.tm_aim) * ranking.tm_weight
            penalty += windows.quality_penalties[at] * (100 // QUALITY_SCALE)
            distance = abs(slot - aim) * (ranking.placing == AIMED)
            if placing == AIMED:
                key |= min(distance // BAND, _LAST_BAND) << _BAND
                penalty += int(slope * distance)
            elif placing == EVEN:
                phase = (slot - zero + 0.5) * ranking.even_steps / count
                penalty += int(200 * UNEVEN_PENALTY * abs(phase - int(phase) - 0.5))
            if placing == LEFTMOST:
                penalty = abs(slot - aim) * (ranking.placing == LEFTMOST and origin <= aim < end)
            key |= min(penalty, _MOST_PENALTY)
            doubtful = any_marked(ranking.doubtful, ranking.layout.starts[record] + slot - zero, 1)
            kind = _class_of(off_main, doubtful, cost > B, ranking.every_record)
            space.keys[np.uint64(slot - origin)] = (kind << _CLASS | key) & ~quota.ignored


def class_of(off_main: bool, doubtful: bool, grade_c: bool, every_record: bool) -> int:
    if every_record:
        return 2 * grade_c + (off_main | doubtful)
    return (4 if off_main else 2 * doubtful) + grade_c


_class_of = inline(class_of)


@inline
def _heed_existing(ranking: Ranking, rows: Ints, origin: int, space: _Workspace) -> None:
    """Bar every window that is too near an existing probe, and count those for their records."""
    layout, spans, first = ranking.layout, ranking.existing, 0
    while first < len(rows):
        record, stop = _record_from(layout, rows, first)
        low, high = 0, len(spans)
        while low < high:
            middle = (low + high) // 2
            if spans[middle, 0] < layout.starts[record]:
                low = middle + 1
            else:
                high = middle
        while low < len(spans) and spans[low, 0] < layout.ends[record]:
            begin = spans[low, 0] - ranking.windows.longest - ranking.gap + 1
            for leader, count, place in rows[first:stop]:
                for i in range(
                    max(begin - place, 0), min(spans[low, 1] + ranking.gap - place, count)
                ):
                    space.keys[leader - origin + i] = _CLOSED
            _serve(ranking, rows[first:stop], origin, record, space)
            low += 1
        first = stop


@inline
def _serve(ranking: Ranking, rows: Ints, origin: int, record: int, space: _Workspace) -> None:
    """The record of these occurrences has one more probe."""
    if ranking.every_record and space.needs[record] > 0:
        if space.needs[record] == 1:
            _credit(ranking, rows, origin, space, -1)
        space.needs[record] -= 1


@inline
def _credit(ranking: Ranking, rows: Ints, origin: int, space: _Workspace, sign: int) -> None:
    """Add the occurrences on needy records to the windows' gains, or take them off."""
    for leader, count, place in rows:
        record = record_at(ranking.layout, place)
        gain = _MAIN_GAIN if ranking.main[record] and not ranking.every_record else 1
        stamp = sign * (record + 1)
        for offset in range(leader - origin, leader - origin + count * (space.needs[record] > 0)):
            at = np.uint64(offset)
            space.gains[at] += sign * gain * (space.stamps[at] != stamp)
            space.stamps[at] = stamp


@inline
def _best_in_block(size: int, block: int, space: _Workspace) -> tuple[int, int]:
    best, where = _CLOSED, 0
    for offset in range(block * _BLOCK, min((block + 1) * _BLOCK, size)):
        gain = int(space.gains[np.uint64(offset)])
        key = space.keys[np.uint64(offset)] | _MOST_GAIN - min(gain, _MOST_GAIN) << _GAIN
        if gain > 0 and key < best:
            best, where = key, offset
    return best, where


@inline
def _take(
    ranking: Ranking, rows: Ints, origin: int, offset: int, quota: _Quota, space: _Workspace
) -> None:
    """Bar every window that is too near an occurrence of the pick, and serve its records."""
    layout, pick, first = ranking.layout, origin + offset, 0
    space.gains[offset] = 0
    if not len(rows):
        space.gains[max(offset - quota.step + 1, 0) : offset + quota.step] = 0
    while first < len(rows):
        record, stop = _record_from(layout, rows, first)
        size = layout.ends[record] - layout.starts[record] - ranking.windows.length
        step, held = max(quota.step, int(quota.apart * size)), False
        for leader, count, place in rows[first:stop]:
            if leader <= pick < leader + count:
                held = True
                for other, others, start in rows[first:stop]:
                    at = place + pick - leader - start
                    for i in range(max(at - step + 1, 0), min(at + step, others)):
                        space.gains[other - origin + i] = 0
        if held:
            _serve(ranking, rows[first:stop], origin, record, space)
        first = stop


@inline
def _retire(ranking: Ranking, rows: Ints, origin: int, most: int, space: _Workspace) -> None:
    """The records that need at `most` so many more probes get no more."""
    first = 0
    while first < len(rows):
        record, stop = _record_from(ranking.layout, rows, first)
        if 0 < space.needs[record] <= most:
            _credit(ranking, rows[first:stop], origin, space, -1)
            space.needs[record] = 0
        first = stop


@inline
def _record_from(layout: Layout, rows: Ints, first: int) -> tuple[int, int]:
    """The record of one row of occurrences, and the first row on a later record."""
    record, stop = record_at(layout, rows[first, 2]), first
    while stop < len(rows) and rows[stop, 2] < layout.ends[record]:
        stop += 1
    return record, stop
