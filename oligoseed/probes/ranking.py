"""Picking each target's best open windows.

A window that more of the target's records hold comes first. Then the lowest penalty wins: degrees
from the common Tm, plus up to 6 for 1,500 nt (or the whole record, if shorter) of distance from
the preferred place, plus the DUST score.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed._jit import inline, kernel
from oligoseed.probes.repeats import Repeats, leader_of, previous_of
from oligoseed.probes.rules import Rule
from oligoseed.probes.windows import DUST_SCALE, Windows
from oligoseed.sequences.layout import Layout, record_at

#: The preferred place, as a fraction of the way along the record.
PLACES = {"5prime": 0.0, "middle": 0.5, "3prime": 1.0, "none": -1.0}

_DISTANCE_PENALTY, _FAR = 600, 1500
_CLOSED = 1 << 62
_BLOCK = 64


class Ranking(NamedTuple):
    layout: Layout
    first_records: Ints
    windows: Windows
    repeats: Repeats
    tm_aim: int
    place: float
    #: Give each record the wanted number of probes, rather than each target.
    every_record: bool


class _Quota(NamedTuple):
    wanted: int
    #: The least distance between the starts of two picks.
    step: int
    #: Pick from left to right, which fits the most.
    packed: bool


class _Desk(NamedTuple):
    """Working space, indexed from the start of the target at hand."""

    penalties: Array
    #: At a window's leader, the number of needy records that hold it; below 1 if it is barred.
    gains: Array
    #: A tournament over blocks of windows. Keys only worsen: a stale one is mended when it wins.
    tree: Ints
    #: For each record, how many more probes it needs.
    needs: Ints


def pick_windows(ranking: Ranking, targets: Ints, wanted: int, step: int, pack: bool) -> list[Ints]:
    """For each target, best first. With `pack`, rank gives way where that fits more probes."""
    if not len(targets):
        return []
    first, stop = ranking.first_records[targets], ranking.first_records[targets + 1]
    sizes = ranking.layout.ends[stop - 1] - ranking.layout.starts[first]
    longest = int(sizes.max()) + _BLOCK
    desk = _Desk(
        np.empty(longest, np.int32),
        np.empty(longest, np.int32),
        np.empty(4 * (longest // _BLOCK + 1), np.int64),
        np.empty(int((stop - first).max()), np.int64),
    )
    room = np.minimum(sizes, wanted * (stop - first if ranking.every_record else 1))
    ends = np.cumsum(room)

    def picked(rows: Ints, packed: bool) -> list[Ints]:
        picks, bounds = np.empty(ends[-1], np.int64), np.column_stack([ends - room] * 2)[rows]
        _pick_all(ranking, targets[rows], _Quota(wanted, step, packed), desk, picks, bounds)
        return [picks[start:end] for start, end in bounds.tolist()]

    best = picked(np.arange(len(targets)), False)
    if pack:
        short = np.array([i for i, picks in enumerate(best) if 0 < len(picks) < wanted], np.int64)
        for row, picks in zip(short.tolist(), picked(short, True), strict=True):
            if len(picks) > len(best[row]):
                best[row] = picks
    return best


@kernel
def _pick_all(
    ranking: Ranking, targets: Ints, quota: _Quota, desk: _Desk, picks: Ints, bounds: Ints
) -> None:
    """Append each target's picks at `bounds[i, 1]`, moving that on."""
    layout = ranking.layout
    for i in range(len(targets)):
        first, stop = ranking.first_records[targets[i]], ranking.first_records[targets[i] + 1]
        origin, size = layout.starts[first], layout.ends[stop - 1] - layout.starts[first]
        _set_up(ranking, first, stop, quota, desk)
        leaves = 1
        while leaves * _BLOCK < size:
            leaves *= 2
        for block in range(leaves):
            desk.tree[leaves + block] = _best_in_block(ranking, origin, size, block, desk)[0]
        for node in range(leaves - 1, 0, -1):
            desk.tree[node] = min(desk.tree[2 * node], desk.tree[2 * node + 1])

        while desk.tree[1] < _CLOSED:
            if bounds[i, 1] - bounds[i, 0] == quota.wanted and not ranking.every_record:
                break
            node = 1
            while node < leaves:
                node = 2 * node + (desk.tree[2 * node + 1] < desk.tree[2 * node])
            key, position = _best_in_block(ranking, origin, size, node - leaves, desk)
            if key == desk.tree[node]:
                picks[bounds[i, 1]] = position
                bounds[i, 1] += 1
                _take(ranking, first, position, quota, desk)
            desk.tree[node] = key
            while node > 1:
                node >>= 1
                desk.tree[node] = min(desk.tree[2 * node], desk.tree[2 * node + 1])


@inline
def _set_up(ranking: Ranking, first: int, stop: int, quota: _Quota, desk: _Desk) -> None:
    layout, windows = ranking.layout, ranking.windows
    origin = layout.starts[first]
    desk.gains[: layout.ends[stop - 1] - origin] = 0
    for record in range(first, stop):
        start = layout.starts[record]
        count = layout.ends[record] - start - windows.length + 1
        best = ranking.place * (count - 1)
        slope = _DISTANCE_PENALTY / min(max(count, 1), _FAR) if ranking.place >= 0 else 0.0
        tm, dust, penalties = (
            windows.tm[start:],
            windows.dust[start:],
            desk.penalties[start - origin :],
        )
        for i in range(count):
            penalty = abs(tm[i] - ranking.tm_aim) + dust[i] * (100 // DUST_SCALE)
            penalties[i] = i if quota.packed else penalty + np.int32(slope * abs(i - best))
        desk.needs[record - first] = quota.wanted
        _credit(ranking, record, origin, 1, desk)


@inline
def _credit(ranking: Ranking, record: int, origin: int, change: int, desk: _Desk) -> None:
    """Change the gain of each open window that a record holds, once however often it does."""
    start = ranking.layout.starts[record]
    for position in range(start, ranking.layout.ends[record]):
        if ranking.windows.rules[np.uint64(position)] == Rule.OPEN.value and not (
            start <= previous_of(ranking.repeats, position) < position
        ):
            desk.gains[np.uint64(leader_of(ranking.repeats, position) - origin)] += change


@inline
def _best_in_block(
    ranking: Ranking, origin: int, size: int, block: int, desk: _Desk
) -> tuple[int, int]:
    best, where = _CLOSED, 0
    for offset in range(block * _BLOCK, min((block + 1) * _BLOCK, size)):
        gain = desk.gains[np.uint64(leader_of(ranking.repeats, origin + offset) - origin)]
        key = desk.penalties[np.uint64(offset)] - (gain << 32) if gain > 0 else _CLOSED
        if key < best:
            best, where = key, origin + offset
    return best, where


@inline
def _take(ranking: Ranking, first: int, pick: int, quota: _Quota, desk: _Desk) -> None:
    """Bar every window that is too near an occurrence of the pick, and serve its records."""
    layout, origin = ranking.layout, ranking.layout.starts[first]
    position = pick
    while True:
        record = record_at(layout, position)
        start, end = layout.starts[record], layout.ends[record]
        for near in range(max(position - quota.step + 1, start), min(position + quota.step, end)):
            desk.gains[leader_of(ranking.repeats, near) - origin] = 0
        following = previous_of(ranking.repeats, position)
        if ranking.every_record and not start <= following < position:
            desk.needs[record - first] -= 1
            if desk.needs[record - first] == 0:
                _credit(ranking, record, origin, -1, desk)
        position = following
        if position == pick:
            return
