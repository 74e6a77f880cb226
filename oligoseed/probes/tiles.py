"""Tiling: each step along a record is designed for as a small target of its own."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Flags, Ints
from oligoseed._tables import Name, Table
from oligoseed.packed.ownership import Span, make_ownership
from oligoseed.packed.repeats import BASES, COPY
from oligoseed.packed.targets import Targets
from oligoseed.probes.account import BLOCKERS, PARTS, Account
from oligoseed.probes.chosen import Chosen
from oligoseed.probes.design import Brief, as_targets
from oligoseed.probes.grades import Choice
from oligoseed.probes.pool import choose_pool
from oligoseed.probes.rules import Rule
from oligoseed.search.off_targets import Search
from oligoseed.sequences.records import Record

GAP_COLUMNS: dict[str, type] = {
    **{"target": Name, "record": Name, "start": int, "end": int},
    **{"length": int, "reason": str},
}


class _Step(NamedTuple):
    record: int
    start: int
    #: Where its last window can end.
    stop: int


def choose_tiles(targets: Targets, search: Search, brief: Brief) -> tuple[Choice, Table]:
    """Also returns the gaps: each run of steps in which no probe starts."""
    steps = list(_steps(targets, search.corpus.repeats, brief))
    cells = as_targets([[_cut(targets.records[step.record], step)] for step in steps])
    search = replace(search, ownership=make_ownership(list(_own(targets, search, steps))))
    brief = replace(brief.changed(max_distance=None), every_record=False)
    choice = choose_pool(cells, search, brief)
    served = np.zeros(len(steps), bool)
    served[[probe.record for probe in choice.probes]] = True
    records = np.array([step.record for step in steps])
    account = _summed(choice.account, targets, records)
    obstacles = np.zeros_like(account.counts)
    np.add.at(obstacles, targets.layout.owners[records], choice.obstacles * ~served[:, None])
    probes = list(_placed(choice.probes, steps, targets, brief.settings.tile or 1))
    gaps = Table(GAP_COLUMNS, list(_gaps(steps, served, choice.obstacles, targets, brief)))
    return Choice(probes, account, obstacles, choice.tm_range), gaps


def _steps(targets: Targets, repeats: Ints, brief: Brief) -> Iterator[_Step]:
    """Without those that an earlier isoform has already."""
    size, lengths, far = (
        brief.settings.tile or 1,
        brief.settings.lengths,
        brief.settings.max_distance,
    )
    ends = np.append(repeats[:, COPY] + repeats[:, BASES], 0)
    for number, (record, origin) in enumerate(
        zip(targets.records, targets.layout.starts, strict=True)
    ):
        last = max(len(record.bases) - lengths[0], 0)
        starts = np.arange(0 if far is None else max(last - far, 0), last + 1, size)
        reached = ends[repeats[:, COPY].searchsorted(origin + starts, "right") - 1]
        starts = starts[reached < origin + starts + lengths[-1]]
        for start in starts.tolist():
            yield _Step(number, start, min(start + size + lengths[-1] - 1, len(record.bases)))


def _cut(record: Record, step: _Step) -> Record:
    header, part = record.header, slice(step.start, step.stop)
    return Record(
        replace(header, marks=header.marks[part]) if header.marks else header, record.bases[part]
    )


def _own(targets: Targets, search: Search, steps: list[_Step]) -> Iterator[list[Span]]:
    """In a target of one record, the rest of that record is an off-target too."""
    for record, some in itertools.groupby(steps, lambda step: step.record):
        target, origin = targets.layout.owners[record], int(targets.layout.starts[record])
        spans = search.ownership.of(target)
        if len(targets.members(target)) == 1:
            spans = [span for span in spans if span[0] != origin]
        for step in some:
            yield [*spans, (origin + step.start, origin + step.stop)]


def _placed(
    probes: list[Chosen], steps: list[_Step], targets: Targets, size: int
) -> Iterator[Chosen]:
    """One that starts under half a step after an equally good one is left out."""
    previous = None
    for probe in sorted(probes, key=lambda probe: probe.record):
        record, shift, _ = steps[probe.record]
        start, target = shift + probe.pieces[0][0], int(targets.layout.owners[record])
        if (
            previous
            and previous[0] == record
            and 2 * (start - previous[1]) < size
            and previous[2] <= probe.grade
        ):
            continue
        previous = record, start, probe.grade
        several = len(targets.members(target)) > 1
        yield probe._replace(
            targets=(target,),
            record=record,
            pieces=((start, start + len(probe.bases)),),
            holders=targets.holders(target, probe.bases) if several else [record],
        )


def _summed(steps: Account, targets: Targets, records: Ints) -> Account:
    count, owners = len(targets.names), targets.layout.owners[records]
    counts, blockers = np.zeros((count, len(Rule)), np.int64), np.full((count, BLOCKERS), -1)
    np.add.at(counts, owners, steps.counts)
    tracks = np.full((len(targets.records), PARTS), Rule.NONE, np.uint8)
    for record, first, size in zip(
        *np.unique(records, return_index=True, return_counts=True), strict=True
    ):
        tracks[record] = steps.tracks[first : first + size].ravel()[size // 2 :: size]
    blamed = np.column_stack([owners, steps.blockers[:, 0]])
    pairs, votes = np.unique(blamed[blamed[:, 1] >= 0], axis=0, return_counts=True)
    for target, record in pairs[np.argsort(votes, kind="stable")].tolist():
        blockers[target] = record, *blockers[target, :-1]
    return Account(counts, tracks, blockers, np.full(count, -1))


def _gaps(
    steps: list[_Step], served: Flags, counts: Ints, targets: Targets, brief: Brief
) -> Iterator[tuple[Any, ...]]:
    size, runs = brief.settings.tile or 1, list[list[int]]()
    for row in np.flatnonzero(~served).tolist():
        record, start, _ = steps[row]
        if not runs or steps[runs[-1][-1]][:2] != (record, start - size):
            runs.append([])
        runs[-1].append(row)
    for run in runs:
        (record, start, _), last = steps[run[0]], steps[run[-1]]
        stop, rejected = min(last.start + size, last.stop), counts[run, : Rule.NONE].sum(axis=0)
        reason = Rule(int(rejected.argmax())).name.lower() if rejected.any() else "too_short"
        names = targets.names[targets.layout.owners[record]], targets.record_names[record]
        yield *names, start + 1, stop, stop - start, "pool" if reason == "open" else reason
