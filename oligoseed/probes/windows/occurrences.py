"""Where else in its group each window occurs, as it does in isoforms and gene families.

Of the slots with the same bases, one leads: an open one, on a main transcript, nearest to the
preferred place. The others become copies, so that each window is ranked and searched for once.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.packed.layout import Layout, record_at, runs_of
from oligoseed.packed.planes import any_marked, low_bits, matching_bits, window
from oligoseed.packed.repeats import window_hash
from oligoseed.packed.targets import Targets
from oligoseed.probes.inputs.marks import Marks
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.table import Windows, length_at, slots_of
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.parallel import Workers
from oligoseed.runtime.simd import shift_right

#: The columns of both tables: `COUNT` consecutive leaders from the slot `LEADER` have their bases
#: from `PLACE` on as well.
LEADER, COUNT, PLACE = range(3)

_SLOTS_AT_ONCE, _SLOT = 1 << 19, (1 << 32) - 1


class Occurrences(NamedTuple):
    #: A place is a position of the targets. In order of group and then of place.
    on_records: Ints
    #: A place is a slot. In order of place.
    copies: Ints


class PlaceRanking(NamedTuple):
    marks: Marks
    #: The most bases that may follow a window on a record, for that record to count as served.
    max_distance: int
    #: Each record needs probes, so a window may serve it though it is rejected on a main one.
    every_record: bool
    #: The distance from each run's aim counts.
    aimed: bool


class _Output(NamedTuple):
    """Each table's first row only counts the rows below it, even beyond its room."""

    on_records: Ints
    copies: Ints


class _Classes(NamedTuple):
    """The sets of equal windows in one group. Each is known by its first slot. The arrays are
    indexed from the group's first slot."""

    #: A hash table, which holds each class as its hash's top half plus its slot.
    table: Ints
    #: For each slot, its class; or 0 if its window has an ambiguity code, and so is like no other.
    of_slots: Array
    #: For each class, its leader and that one's claim.
    leaders: Array
    claims: Ints


def link_occurrences(
    windows: Windows, targets: Targets, members: Array, placement: PlaceRanking, workers: Workers
) -> Occurrences:
    """Also closes the copies, and each leader that may not lie where one of its copies does.

    `members` are the records to search, in order of group. Each has one run at most. A group
    without members is taken to hold each of its windows once.
    """
    runs, layout = windows.runs, targets.layout
    groups, firsts = np.unique(members["group"], return_index=True)
    run_of = np.full(len(layout.ends), -1)
    run_of[runs["record"]] = np.arange(len(runs))
    bounds = [runs["group"].searchsorted(groups, side) for side in ("left", "right")]
    tasks = np.column_stack([*bounds, firsts, np.append(firsts[1:], len(members))[: len(firsts)]])
    tasks, spans = tasks[tasks[:, 0] < tasks[:, 1]], windows.spans
    records = np.column_stack([members["record"], run_of[members["record"]]])
    shards = [tasks[first:stop] for first, stop in runs_of(spans[tasks[:, 0], 0], _SLOTS_AT_ONCE)]
    linked = workers.map(_link_some, shards, windows, (layout, targets.planes), records, placement)
    found = list(workers.track("Comparing isoforms", linked, len(shards)))
    places = layout.starts[runs["record"]] + runs["first"]
    own = np.column_stack([spans[:, 0], spans[:, 1] - spans[:, 0], places])
    rows = np.concatenate([own, *(part.on_records for part in found)])
    copies = np.concatenate([own[:0], *(part.copies for part in found)])
    order = np.lexsort((rows[:, PLACE], runs[windows.runs_at(rows[:, LEADER])]["group"]))
    _close_copies(windows.rules, copies)
    return Occurrences(rows[order], copies[copies[:, PLACE].argsort()])


def _link_some(
    tasks: Ints,
    windows: Windows,
    targets: tuple[Layout, Ints],
    records: Ints,
    placement: PlaceRanking,
) -> _Output:
    starts = windows.layout.starts
    largest = int((windows.layout.ends[tasks[:, 1] - 1] - starts[tasks[:, 0]]).max())
    table, room = np.empty(4 << largest.bit_length(), np.int64), _SLOTS_AT_ONCE // 8
    of_slots, leaders = np.empty((2, largest), np.int32)
    classes = _Classes(table, of_slots, leaders, np.empty(largest, np.int64))
    while True:
        found = _Output(*np.zeros((2, room, 3), np.int64))
        _link(windows, targets, tasks, records, placement, classes, found)
        if (needed := max(rows[0, COUNT] for rows in found)) < room:
            return _Output(*(rows[1 : rows[0, COUNT] + 1].copy() for rows in found))
        room = needed + 1


@kernel
def _close_copies(rules: Codes, copies: Ints) -> None:
    for _, count, first in copies:
        for slot in range(first, first + count):
            rules[slot] = rules[slot] or Rule.COPY.value


@kernel
def _link(
    windows: Windows,
    targets: tuple[Layout, Ints],
    tasks: Ints,
    records: Ints,
    placement: PlaceRanking,
    room: _Classes,
    found: _Output,
) -> None:
    """A task is a range of runs and a range of `records`, whose rows are a record and its run."""
    layout, planes = targets
    for first_run, stop_run, first_member, stop_member in tasks:
        origin, size = windows.layout.starts[first_run], 2
        while size < 2 * (windows.layout.ends[stop_run - 1] - origin) and size < len(room.table):
            size *= 2
        table = room.table[:size]
        table[:] = 0
        for run in range(first_run, stop_run):
            _classify(windows, run, origin, placement, table, room)
        for record, run in records[first_member:stop_member]:
            # Where windows differ in length, one place can hold those of several classes.
            first, stop = (
                slots_of(windows, run) if run >= 0 and not len(windows.lengths) else (0, 0)
            )
            shift = first - layout.starts[record] - windows.runs[max(run, 0)]["first"]
            for position in range(layout.starts[record], layout.ends[record] - windows.length + 1):
                place, slot = (record, run, position), position + shift
                if first <= slot < stop:
                    known = room.of_slots[np.uint64(slot - origin)]
                    leader = room.leaders[np.uint64(known - origin)] if known else slot
                    if leader != slot:
                        _meet(windows, leader, place, layout, placement, found)
                    continue
                tag = window_hash(planes, position, windows.length) & ~_SLOT
                at = shift_right(tag, 32) & size - 1
                while table[at]:
                    known, tagged = table[at] & _SLOT, table[at] & ~_SLOT == tag
                    if tagged and _same(windows, known, planes, position):
                        _meet(
                            windows, room.leaders[known - origin], place, layout, placement, found
                        )
                    at = at + 1 & size - 1


@inline
def _classify(
    windows: Windows, run: int, origin: int, placement: PlaceRanking, table: Ints, room: _Classes
) -> None:
    """A window that repeats an earlier one is mostly followed by that one's neighbour, which spares
    the hash table. Of a class, the first slot with the highest claim leads."""
    (first, stop), known = slots_of(windows, run), 0
    main = placement.marks.main[windows.runs[run]["record"]]
    aim = first - windows.runs[run]["first"] + windows.runs[run]["aim"]
    for slot in range(first, stop):
        earlier = known + 1
        is_slot = 1 < earlier < slot and windows.rules[np.uint64(earlier)] != Rule.NONE.value
        if is_slot and _equal(windows, earlier, slot):
            known = room.of_slots[np.uint64(earlier - origin)]
        else:
            known = _class_of(windows, slot, table)
        room.of_slots[np.uint64(slot - origin)], at = known, np.uint64(known - origin)
        is_open = windows.rules[np.uint64(slot)] == Rule.OPEN.value
        claim = (2 * is_open + main << 32) - abs(slot - aim) * placement.aimed
        if known == slot or (known and claim > room.claims[at]):
            room.leaders[at], room.claims[at] = slot, claim


@inline
def _class_of(windows: Windows, slot: int, table: Ints) -> int:
    """A new one is entered."""
    length = length_at(windows, slot)
    for offset in range(0, length, 64):
        if ~window(windows.planes, slot + offset)[2] & low_bits(length - offset):
            return 0
    tag = window_hash(windows.planes, slot, windows.length) & ~_SLOT
    at = shift_right(tag, 32) & len(table) - 1
    while table[np.uint64(at)]:
        entry = table[np.uint64(at)]
        if entry & ~_SLOT == tag and _equal(windows, entry & _SLOT, slot):
            return int(entry & _SLOT)
        at = at + 1 & len(table) - 1
    table[np.uint64(at)] = tag | slot
    return slot


@inline
def _equal(windows: Windows, slot: int, other: int) -> bool:
    alike = length_at(windows, slot) == length_at(windows, other)
    return alike and _same(windows, slot, windows.planes, other)


@inline
def _same(windows: Windows, slot: int, planes: Ints, position: int) -> bool:
    length, different = length_at(windows, slot), 0
    for offset in range(0, length, 64):
        same = matching_bits(windows.planes, slot + offset, planes, position + offset)
        different |= ~same & low_bits(length - offset)
    return different == 0


@inline
def _meet(
    windows: Windows,
    leader: int,
    place: tuple[int, int, int],
    layout: Layout,
    placement: PlaceRanking,
    found: _Output,
) -> None:
    """Note one occurrence, and reject the leader for what is wrong there."""
    (record, run, position), length, marks = place, length_at(windows, leader), placement.marks
    first, stop = slots_of(windows, max(run, 0))
    slot = first + position - layout.starts[record] - windows.runs[max(run, 0)]["first"]
    if run >= 0 and slot == leader:
        return
    too_far = layout.ends[record] - position - length > placement.max_distance
    rule = Rule.DISTANCE.value if too_far else Rule.OPEN.value
    if run >= 0 and first <= slot < stop and length_at(windows, slot) == length:
        _append(found.copies, leader, slot)
        rule = np.int64(windows.rules[slot])  # type: ignore[assignment]
    if not too_far or not placement.every_record:
        _append(found.on_records, leader, position)
    if windows.rules[leader] != Rule.OPEN.value:
        return
    if any_marked(marks.avoided, position, length):
        windows.rules[leader] = Rule.AVOID.value
    elif any_marked(marks.sticky, position, length - windows.length // 2 + 1):
        windows.rules[leader] = Rule.POOL.value
    elif rule and marks.main[record] and not placement.every_record:  # noqa: SIM102
        # A window is judged by its place on a main transcript, wherever else it lies.
        if not marks.main[windows.runs[record_at(windows.layout, leader)]["record"]]:
            windows.rules[leader] = rule


@inline
def _append(rows: Ints, leader: int, place: int) -> None:
    last = min(rows[0, COUNT], len(rows) - 1)
    count = rows[last, COUNT]
    if last and rows[last, LEADER] + count == leader and rows[last, PLACE] + count == place:
        rows[last, COUNT] += 1
    else:
        rows[0, COUNT] += 1
        last = min(rows[0, COUNT], len(rows) - 1)
        rows[last, LEADER], rows[last, COUNT], rows[last, PLACE] = leader, 1, place
