"""Picking the best open windows for each goal: a group of records, or a step of a tiling.

Windows are compared by these, in turn:

1. the class: on a main transcript at grade A or B, then at grade C; then likewise on a doubtful
   part of one; and then off the main transcripts;
2. if expression is known, the rank of its signal from other genes; and then at grade C,
   the number of others that it detects;
3. the band of distance from the preferred place;
4. grade A before grade B;
5. the number of records that hold it, main transcripts first;
6. its handicap;
7. the penalty: degrees from the common Tm, plus up to 6 for 1,500 nt (or the whole record, if
   shorter) of distance from the preferred place, plus the window's flaws.

Beyond the first band, a part is doubtful if another main transcript lacks it, or if it lies before
the start codon. Such parts often belong to a rare promoter. They are also just what a processed
pseudogene lacks, so the search for a specific window would otherwise end there.

A goal takes all its picks from one class. Where each record needs probes, the grade comes before
the main transcripts, and only a record without a better probe takes any of grade C.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Flags, Floats, Ints
from oligoseed.packed.layout import Layout, record_at
from oligoseed.probes.choosing.request import BAND
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.standing import COUNTED, SEARCHED, B, Standing
from oligoseed.probes.windows.table import AIM, FIRST, FLAW_SCALE, RECORD, Windows, slots_of
from oligoseed.runtime.jit import inline, kernel

#: How the place on a record counts: by its distance from the run's aim, not at all, by its
#: distance from even steps, or alone, with the leftmost first.
AIMED, ANYWHERE, EVEN, LEFTMOST = range(4)

_DISTANCE_PENALTY, _FAR = 600, 1500
#: For a window midway between two even steps.
_UNEVEN_PENALTY = 3000
#: Spread picks are kept these shares of an even step apart: the first that leaves room for all.
_SPREADS = (0.8, 0.6, 0.4, 0.2, 0.0)
#: Where each of the comparisons lies in a window's key, of which the lowest wins.
_CLASS, _DETECTS, _BAND, _GRADE, _GAIN, _HANDICAP = 60, 51, 47, 46, 24, 16
#: If expression is known, that takes the upper bits of the number detected.
_LOUDNESS = 56
_MOST_DETECTS, _LAST_BAND, _MOST_GAIN, _MOST_PENALTY = 511, 15, (1 << 22) - 1, (1 << 16) - 1
_MAIN_GAIN, _CLOSED, _BLOCK = 1 << 11, 7 << 60, 64


class Ranking(NamedTuple):
    #: Of the targets.
    layout: Layout
    main: Flags
    #: For each record, where its reading frame starts; 0 if that is not known.
    frame_starts: Ints
    windows: Windows
    standing: Standing
    #: For each goal: a range of slots, and a range of `occurrences`, which may be empty.
    goals: Ints
    #: As `Occurrences.on_records`.
    occurrences: Ints
    #: For each goal: the estimate of what an uncounted window detects is taken times this.
    doubts: Floats
    #: For each goal: the least loudness that is presumed of a window not yet searched for.
    presumed: Codes
    worst: int
    loudest: int
    tm_aim: int
    placing: int
    #: The number of even steps.
    steps: int
    #: Give each record the wanted number of probes, rather than each goal.
    every_record: bool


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
    #: The share of a record that lies between two picks, if that is more than the step.
    apart: float


class _Desk(NamedTuple):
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


def pick_windows(
    ranking: Ranking, goals: Ints, wanted: int, step: int, pack: bool
) -> tuple[Picks, Flags]:
    """Also whether each goal has all that it needs. With `pack`, rank gives way where that fits
    more probes."""
    bounds = ranking.goals[goals]
    sizes, rows = bounds[:, 1] - bounds[:, 0], bounds[:, 3] - bounds[:, 2]
    longest = int(sizes.max(initial=0)) + _BLOCK
    desk = _Desk(
        np.empty(longest, np.int64),
        np.empty(longest, np.int32),
        np.empty(longest, np.int32),
        np.empty(4 * (longest // _BLOCK + 1), np.int64),
        np.empty(len(ranking.main), np.int32),
    )
    room = np.minimum(sizes, wanted * (np.maximum(rows, 1) if ranking.every_record else 1))
    slots, counts = np.empty(2 * room.sum(), np.int64), np.zeros((len(goals), 2), np.int64)
    spreads = _SPREADS if pack and ranking.placing == EVEN else (0.0,)
    tries = np.array([*(apart / wanted for apart in spreads), *[-1.0] * pack])
    total = _pick_all(ranking, goals, (wanted, step), tries, desk, slots, counts)
    return Picks(np.repeat(goals, counts[:, 0]), slots[:total].copy()), counts[:, 1] > 0


@kernel
def _pick_all(
    ranking: Ranking,
    goals: Ints,
    terms: tuple[int, int],
    tries: Floats,
    desk: _Desk,
    slots: Ints,
    counts: Ints,
) -> int:
    """Each of the `tries` is a quota's `apart`, or below 0 to pack. The first that gives the most
    picks stands. `counts` gets their number for each goal, and 1 if it needs no more."""
    total = 0
    for row, goal in enumerate(goals):
        for apart in tries:
            quota = _Quota(terms[0], terms[1], apart < 0, max(apart, 0.0))
            trial = slots[total + counts[row, 0] :]
            count, content = _pick(ranking, goal, quota, desk, trial)
            if count > counts[row, 0]:
                for i in range(count):
                    slots[total + i] = trial[i]
                counts[row, 0], counts[row, 1] = count, content
            if not 0 < counts[row, 0] < quota.wanted:
                break
        total += counts[row, 0]
    return total


@inline
def _pick(ranking: Ranking, goal: int, quota: _Quota, desk: _Desk, slots: Ints) -> tuple[int, bool]:
    """Returns the number of picks, and whether the goal needs no more."""
    origin, size = ranking.goals[goal, 0], ranking.goals[goal, 1] - ranking.goals[goal, 0]
    rows = ranking.occurrences[ranking.goals[goal, 2] : ranking.goals[goal, 3]]
    mains, last = 0, -1
    for _, _, place in rows:
        record = record_at(ranking.layout, place)
        desk.needs[record] = quota.wanted
        mains, last = mains + ranking.main[record] * (record != last), record
    count, content = 0, True
    while True:
        desk.gains[:size], desk.stamps[:size] = len(rows) == 0, 0
        _credit(ranking, rows, origin, desk, 1)
        if not count:
            _set_keys(ranking, goal, quota, desk, mains * _MAIN_GAIN)
        more = _pick_greedily(ranking, rows, (origin, size), quota, desk, slots[count:])
        count, lacking = count + more, 0
        for _, _, place in rows[: len(rows) * ranking.every_record]:
            lacking = max(lacking, desk.needs[record_at(ranking.layout, place)])
        content &= count >= quota.wanted and not lacking
        if not more or lacking < quota.wanted:
            return count, content
        # A record whose windows all overlap other records' probes gets one all the same.
        content = quota.wanted == 1
        _retire(ranking, rows, origin, quota.wanted - 1, desk)


@inline
def _pick_greedily(
    ranking: Ranking, rows: Ints, span: tuple[int, int], quota: _Quota, desk: _Desk, slots: Ints
) -> int:
    (origin, size), leaves, count, last_class = span, 1, 0, 0
    while leaves * _BLOCK < size:
        leaves *= 2
    for block in range(leaves):
        desk.tree[leaves + block] = _best_in_block(size, block, desk)[0]
    for node in range(leaves - 1, 0, -1):
        desk.tree[node] = min(desk.tree[2 * node], desk.tree[2 * node + 1])

    while desk.tree[1] < _CLOSED and (count < quota.wanted or ranking.every_record):
        node = 1
        while node < leaves:
            node = 2 * node + (desk.tree[2 * node + 1] < desk.tree[2 * node])
        key, offset = _best_in_block(size, node - leaves, desk)
        if key == desk.tree[node]:
            this_class = key >> _CLASS + ranking.every_record
            if count and this_class != last_class:
                if not ranking.every_record:
                    break
                _retire(ranking, rows, origin, quota.wanted - 1, desk)
            else:
                slots[count], count = origin + offset, count + 1
                _take(ranking, rows, origin, offset, quota, desk)
            last_class = this_class
        desk.tree[node] = key
        while node > 1:
            node >>= 1
            desk.tree[node] = min(desk.tree[2 * node], desk.tree[2 * node + 1])
    return count


@inline
def _set_keys(ranking: Ranking, goal: int, quota: _Quota, desk: _Desk, full_gain: int) -> None:
    """A window that all the main transcripts hold has at least the `full_gain`."""
    windows, standing = ranking.windows, ranking.standing
    origin, end = ranking.goals[goal, 0], ranking.goals[goal, 1]
    placing = LEFTMOST if quota.packed else ranking.placing
    desk.keys[: end - origin] = _CLOSED
    most_detects = (1 << _LOUDNESS - _DETECTS) - 1 if len(standing.loudness) else _MOST_DETECTS
    for run in range(record_at(windows.layout, origin), record_at(windows.layout, end - 1) + 1):
        (first, stop), record = slots_of(windows, run), windows.runs[run, RECORD]
        off_main, zero = 1 - ranking.main[record], first - windows.runs[run, FIRST]
        count = ranking.layout.ends[record] - ranking.layout.starts[record] - windows.length + 1
        slope = _DISTANCE_PENALTY / min(max(count, 1), _FAR)
        for slot in range(max(first, origin), min(stop, end)):
            at = np.uint64(slot)
            cost = np.int64(standing.costs[at])
            if windows.rules[at] != Rule.OPEN.value or cost > ranking.worst:
                continue
            key = (cost == B) << _GRADE | np.int64(standing.handicaps[at]) << _HANDICAP
            if cost > B:
                doubt = 1.0 if standing.tests[at] & COUNTED else ranking.doubts[goal]
                key |= min(int(np.ceil((cost - B) * doubt)), most_detects) << _DETECTS
            if len(standing.loudness):
                loudness = np.int64(standing.loudness[at])
                if not standing.tests[at] & SEARCHED:
                    loudness = max(loudness, np.int64(ranking.presumed[goal]))
                if loudness > ranking.loudest:
                    continue
                key |= loudness << _LOUDNESS
            penalty = abs(windows.tm[at] - ranking.tm_aim) + windows.flaws[at] * (100 // FLAW_SCALE)
            distance = abs(slot - zero - windows.runs[run, AIM]) * (ranking.placing == AIMED)
            if placing == AIMED:
                key |= min(distance // BAND, _LAST_BAND) << _BAND
                penalty += int(slope * distance)
            elif placing == EVEN:
                phase = (slot - zero + 0.5) * ranking.steps / count
                penalty += int(2 * _UNEVEN_PENALTY * abs(phase - int(phase) - 0.5))
            key |= min(penalty, _MOST_PENALTY) * (placing != LEFTMOST)
            if ranking.every_record:
                kind = 2 * (cost > B) + off_main
            else:
                doubtful = desk.gains[slot - origin] < full_gain
                doubtful |= slot - zero < ranking.frame_starts[record]
                kind = (4 if off_main else 2 * (doubtful and distance >= BAND)) + (cost > B)
            desk.keys[np.uint64(slot - origin)] = kind << _CLASS | key


@inline
def _credit(ranking: Ranking, rows: Ints, origin: int, desk: _Desk, sign: int) -> None:
    """Add the occurrences on needy records to the windows' gains, or take them off."""
    for leader, count, place in rows:
        record = record_at(ranking.layout, place)
        gain = _MAIN_GAIN if ranking.main[record] and not ranking.every_record else 1
        stamp = sign * (record + 1)
        for offset in range(leader - origin, leader - origin + count * (desk.needs[record] > 0)):
            at = np.uint64(offset)
            desk.gains[at] += sign * gain * (desk.stamps[at] != stamp)
            desk.stamps[at] = stamp


@inline
def _best_in_block(size: int, block: int, desk: _Desk) -> tuple[int, int]:
    best, where = _CLOSED, 0
    for offset in range(block * _BLOCK, min((block + 1) * _BLOCK, size)):
        gain = int(desk.gains[np.uint64(offset)])
        key = desk.keys[np.uint64(offset)] | _MOST_GAIN - min(gain, _MOST_GAIN) << _GAIN
        if gain > 0 and key < best:
            best, where = key, offset
    return best, where


@inline
def _take(
    ranking: Ranking, rows: Ints, origin: int, offset: int, quota: _Quota, desk: _Desk
) -> None:
    """Bar every window that is too near an occurrence of the pick, and serve its records."""
    layout, pick, first = ranking.layout, origin + offset, 0
    desk.gains[offset] = 0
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
                        desk.gains[other - origin + i] = 0
        if held and ranking.every_record and desk.needs[record] > 0:
            if desk.needs[record] == 1:
                _credit(ranking, rows[first:stop], origin, desk, -1)
            desk.needs[record] -= 1
        first = stop


@inline
def _retire(ranking: Ranking, rows: Ints, origin: int, most: int, desk: _Desk) -> None:
    """The records that need at `most` so many more probes get no more."""
    first = 0
    while first < len(rows):
        record, stop = _record_from(ranking.layout, rows, first)
        if 0 < desk.needs[record] <= most:
            _credit(ranking, rows[first:stop], origin, desk, -1)
            desk.needs[record] = 0
        first = stop


@inline
def _record_from(layout: Layout, rows: Ints, first: int) -> tuple[int, int]:
    """The record of one row of occurrences, and the first row on a later record."""
    record, stop = record_at(layout, rows[first, 2]), first
    while stop < len(rows) and rows[stop, 2] < layout.ends[record]:
        stop += 1
    return record, stop
