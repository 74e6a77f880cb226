"""Tiling: a request in which each interval along a record needs a probe."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from oligoseed._arrays import Codes, Ints
from oligoseed._tables import Name, Table
from oligoseed.packed.circles import Circles
from oligoseed.packed.ownership import Span, make_ownership
from oligoseed.packed.targets import Targets
from oligoseed.probes.design.loop import Answer
from oligoseed.probes.design.probe import Probe
from oligoseed.probes.design.request import INTERVAL, Request, members_of, runs_on
from oligoseed.probes.design.specification import Specification
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.table import MEMBER, RUN
from oligoseed.search.off_targets import Search
from oligoseed.settings.tuning import TILED_RUN

GAP_COLUMNS: dict[str, type] = {
    **{"target": Name, "record": Name, "start": int, "end": int},
    **{"length": int, "reason": str},
}
#: By record and start, the intervals that need a probe. One that has been left without has the
#: number of its windows under each rule.
Intervals = dict[tuple[int, int], Ints | None]
#: By record: where its first interval starts, and its last one stops.
_Spans = dict[int, Span]


def tiling_request(specification: Specification, search: Search, genes: Ints) -> Request:
    """For the intervals of some targets in which no kept tile starts."""
    targets, size, circles = (
        search.corpus.targets,
        specification.settings.tile or 1,
        Circles(search.corpus),
    )
    spans, longest = _spans(specification, targets, genes), specification.settings.lengths[-1]
    done = {
        _interval_of(place, spans, size) for place in specification.kept_tiles if place[0] in spans
    }
    members, intervals, alone = [], [], []
    runs, own = list[tuple[int, ...]](), list[list[Span]]()
    for target in genes.tolist():
        records = targets.members(target)
        for group in _groups(records, spans, size):
            for record, first, stop in group:
                members.append((len(own), record))
                starts = [at for at in range(first, stop, size) if (record, at) not in done]
                intervals += [(len(runs), at, min(at + size, stop)) for at in starts]
                runs.append((len(own), record, first, stop, 0))
            owned, origin = search.ownership.of(target), int(targets.layout.starts[records[0]])
            if len(records) == 1:
                # In a target of one record, the rest of that record is an off-target too.
                owned = circles.narrowed(owned, (origin + first, origin + stop + longest - 1))
            own.append(owned)
            alone.append(len(records) == 1)
    return Request(
        *(specification, targets, search.owning(make_ownership(own))),
        *(np.array(members, MEMBER), np.array(runs, RUN)),
        intervals=np.array(intervals, INTERVAL),
        alone=np.array(alone, bool),
    )


def intervals_of(answer: Answer, fates: Codes) -> Intervals:
    """`fates` are as from `fates_of`."""
    request, served = answer.candidates.request, set(answer.goals.tolist())
    assert request.intervals is not None
    records, starts = request.runs["record"][request.intervals["run"]], request.intervals["first"]
    slots = answer.candidates.goals[["first", "stop"]].tolist()
    rows = enumerate(zip(records.tolist(), starts.tolist(), slots, strict=True))
    return {
        (record, start): None if goal in served else np.bincount(fates[first:stop], None, len(Rule))
        for goal, (record, start, (first, stop)) in rows
        if first < stop
    }


def list_gaps(
    specification: Specification,
    targets: Targets,
    genes: Ints,
    intervals: Intervals,
    probes: list[Probe],
) -> Table:
    """Each run of intervals in which no probe starts."""
    spans, size = _spans(specification, targets, genes), specification.settings.tile or 1
    lengths = (targets.layout.ends - targets.layout.starts).tolist()
    tiled = {_interval_of((probe.record, probe.pieces[0][0]), spans, size) for probe in probes}
    gaps = [
        (r, 0, lengths[r], "too_short")
        for r in targets.records_of(genes).tolist()
        if r not in spans
    ]
    empty = enumerate(sorted(intervals.keys() - tiled))
    for (record, _), run in itertools.groupby(
        empty, lambda at: (at[1][0], at[1][1] - at[0] * size)
    ):
        places = [place for _, place in run]
        lost = [counts for place in places if (counts := intervals[place]) is not None]
        rejected = np.sum([np.zeros(len(Rule), np.int64), *lost], axis=0)[Rule.OPEN + 1 : Rule.NONE]
        # An interval without a rejected window had a tile, which the pool has dropped.
        rule = Rule(Rule.OPEN + 1 + int(rejected.argmax())) if rejected.any() else Rule.POOL
        gaps.append(
            (record, places[0][1], min(places[-1][1] + size, lengths[record]), rule.name.lower())
        )

    def row(record: int, start: int, stop: int, reason: str) -> tuple[Any, ...]:
        names = targets.names[targets.layout.owners[record]], targets.record_names[record]
        return *names, start + 1, stop, stop - start, reason

    return Table(GAP_COLUMNS, [row(*gap) for gap in sorted(gaps)])


def _spans(specification: Specification, targets: Targets, genes: Ints) -> _Spans:
    """For each record that has a window."""
    runs = runs_on(specification, targets, members_of(targets, genes), preferred=True)
    return {r: (first, stop) for r, first, stop in runs[["record", "first", "stop"]].tolist()}


def _groups(records: range, spans: _Spans, size: int) -> Iterator[list[tuple[int, int, int]]]:
    """Isoforms form one group, so that what they share is tiled once."""
    runs = [(record, *spans[record]) for record in records if record in spans]
    if len(records) > 1 and runs:
        yield runs
    elif runs:
        (record, first, stop), size = runs[0], size * -(-TILED_RUN // size)
        yield from ([(record, at, min(at + size, stop))] for at in range(first, stop, size))


def _interval_of(place: tuple[int, int], spans: _Spans, size: int) -> tuple[int, int]:
    record, start = place
    return record, start - (start - spans[record][0]) % size
