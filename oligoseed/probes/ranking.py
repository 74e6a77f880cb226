"""Picking each target's best open windows.

A window that more of the target's records hold comes first. Then the lowest penalty wins: degrees
from the common Tm, plus up to 6 for 1,500 nt (or the whole record, if shorter) of distance from
the preferred place, plus the DUST score. Where windows have costs, their count comes before all
else, and their excess before the penalty.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Flags, Ints
from oligoseed.packed.layout import Layout, record_at
from oligoseed.packed.repeats import COPY
from oligoseed.probes.rings import Rings, link, make_rings
from oligoseed.probes.rules import Rule
from oligoseed.probes.windows import DUST_SCALE, Windows
from oligoseed.runtime.jit import inline, kernel

#: The preferred place, as a fraction of the way along the record.
PLACES = {"5prime": 0.0, "middle": 0.5, "3prime": 1.0, "none": -1.0}
#: In place of a fraction: nothing counts but to start early; and as near as can be to even steps.
LEFTMOST, EVEN = -2.0, -3.0
#: A pick is its window's name, which is where it first occurs, times 2^32, plus its position.
POSITION = (1 << 32) - 1

_DISTANCE_PENALTY, _FAR = 600, 1500
#: For a window midway between two even steps.
_UNEVEN_PENALTY = 3000
#: Spread picks are kept these shares of an even step apart: the first that leaves room for all.
_SPREADS = (0.8, 0.6, 0.4, 0.2, 0.0)
_CLOSED = 1 << 62
_BLOCK = 64
_SERVED = 1 << 30


class Ranking(NamedTuple):
    layout: Layout
    first_records: Ints
    windows: Windows
    repeats: Ints
    tm_aim: int
    place: float
    #: Give each record the wanted number of probes, rather than each target.
    every_record: bool
    #: The records to serve.
    needy: Flags
    #: The number of even steps.
    steps: int = 1
    #: Empty, or for each position a count times 256 plus an excess.
    costs: Array = np.empty(0, np.uint16)


class _Quota(NamedTuple):
    wanted: int
    #: The least distance between the starts of two picks.
    step: int
    #: Pick from left to right, which fits the most.
    packed: bool
    #: The share of a record that lies between two picks, if that is more than the step.
    apart: float


class _Desk(NamedTuple):
    """Working space, indexed from the start of the target at hand."""

    penalties: Array
    #: At a window's leader, the number of needy records that hold it; below 1 if it is barred.
    gains: Array
    #: A tournament over blocks of windows. Keys only worsen: a stale one is mended when it wins.
    tree: Ints
    #: For each record, how many more probes it needs.
    needs: Ints
    rings: Rings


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
        make_rings(longest),
    )
    room = np.minimum(sizes, wanted * (stop - first if ranking.every_record else 1))
    ends = np.cumsum(room)

    spans = np.column_stack([ranking.layout.starts[first], ranking.layout.ends[stop - 1]])
    tasks = np.column_stack([targets, np.searchsorted(ranking.repeats[:, COPY], spans)])

    def picked(rows: Ints, packed: bool, apart: float) -> list[Ints]:
        picks, bounds = np.empty(ends[-1], np.int64), np.column_stack([ends - room] * 2)[rows]
        quota = _Quota(wanted, step, packed or ranking.place == LEFTMOST, apart / wanted)
        _pick_all(ranking, tasks[rows], quota, desk, picks, bounds)
        return [picks[start:end] for start, end in bounds.tolist()]

    first_try, *tries = _SPREADS if pack and ranking.place == EVEN else (0.0,)
    best = picked(np.arange(len(targets)), False, first_try)
    for packed, apart in [*((False, apart) for apart in tries), (True, 0.0)] if pack else ():
        short = np.array([i for i, picks in enumerate(best) if 0 < len(picks) < wanted], np.int64)
        for row, picks in zip(short.tolist(), picked(short, packed, apart), strict=True):
            if len(picks) > len(best[row]):
                best[row] = picks
    return best


@kernel
def _pick_all(
    ranking: Ranking, tasks: Ints, quota: _Quota, desk: _Desk, picks: Ints, bounds: Ints
) -> None:
    """Append each target's picks at `bounds[i, 1]`, moving that on. A task is a target and the
    range of its repeats."""
    layout = ranking.layout
    for i in range(len(tasks)):
        first, stop = ranking.first_records[tasks[i, 0]], ranking.first_records[tasks[i, 0] + 1]
        origin, size = layout.starts[first], layout.ends[stop - 1] - layout.starts[first]
        rules = ranking.windows.rules[origin : origin + size]
        repeats = ranking.repeats[tasks[i, 1] : tasks[i, 2]]
        link(desk.rings, repeats, origin, rules, ranking.windows.longest)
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
                picks[bounds[i, 1]] = (
                    origin + desk.rings.firsts[position - origin]
                ) << 32 | position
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
        if ranking.place == EVEN and not quota.packed:
            for i in range(count):
                phase = (i + 0.5) * ranking.steps / count
                penalties[i] += np.int32(2 * _UNEVEN_PENALTY * abs(phase - int(phase) - 0.5))
        desk.needs[record - first] = quota.wanted * ranking.needy[record]
        if ranking.needy[record]:
            _credit(ranking, record, origin, 1, desk)
        else:
            penalties[: max(count, 0)] = _SERVED
    if len(ranking.costs):
        costs = ranking.costs[origin : layout.ends[stop - 1]]
        for offset in range(len(costs)):
            leader = desk.rings.leaders[offset]
            costs[leader] = max(costs[leader], costs[offset])


@inline
def _credit(ranking: Ranking, record: int, origin: int, change: int, desk: _Desk) -> None:
    """Change the gain of each open window that a record holds, once however often it does."""
    start, rules = ranking.layout.starts[record] - origin, ranking.windows.rules[origin:]
    for offset in range(start, ranking.layout.ends[record] - origin):
        at = np.uint64(offset)
        before = desk.rings.previous[at]
        counts = (rules[at] == Rule.OPEN.value) & ((before < start) | (before >= offset))
        desk.gains[np.uint32(desk.rings.leaders[at])] += change * counts


@inline
def _best_in_block(
    ranking: Ranking, origin: int, size: int, block: int, desk: _Desk
) -> tuple[int, int]:
    best, where, rules = _CLOSED, 0, ranking.windows.rules[origin:]
    for offset in range(block * _BLOCK, min((block + 1) * _BLOCK, size)):
        at = np.uint64(offset)
        if rules[at] == Rule.OPEN.value:
            leader = np.uint32(desk.rings.leaders[at])
            key = desk.penalties[at] - (np.int64(desk.gains[leader]) << 32)
            if len(ranking.costs):
                cost = np.int64(ranking.costs[origin + leader])
                key += (cost >> 8 << 53) + ((cost & 255) << 20)
            if desk.gains[leader] > 0 and key < best:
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
        step = max(quota.step, int(quota.apart * (end - start - ranking.windows.length)))
        for near in range(max(position - step + 1, start), min(position + step, end)):
            if ranking.windows.rules[near] == Rule.OPEN.value:
                desk.gains[desk.rings.leaders[near - origin]] = 0
        following = origin + desk.rings.previous[position - origin]
        if ranking.every_record and not start <= following < position:
            desk.needs[record - first] -= 1
            if desk.needs[record - first] == 0:
                _credit(ranking, record, origin, -1, desk)
        position = following
        if position == pick:
            return
