"""Tiling: a request in which each step along a record needs a probe."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from oligoseed._arrays import Ints
from oligoseed._tables import Name, Table
from oligoseed.packed.ownership import Span, make_ownership
from oligoseed.probes.choosing.chosen import Chosen
from oligoseed.probes.choosing.loop import Answer
from oligoseed.probes.choosing.request import Brief, Request, members_of, runs_on
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.table import FIRST, RECORD, STOP
from oligoseed.search.off_targets import Search

GAP_COLUMNS: dict[str, type] = {
    **{"target": Name, "record": Name, "start": int, "end": int},
    **{"length": int, "reason": str},
}
#: A lone record is cut into runs of about so many windows. Shared words are sought outside each.
_RUN = 256


class Tiling:
    def __init__(self, brief: Brief, wanted: int) -> None:
        self._targets, self._size = brief.targets, brief.settings.tile or 1
        runs = runs_on(brief, members_of(brief.targets, np.arange(wanted)), preferred=True)
        #: For each record with a window: where its first step starts, and its last one stops.
        self._spans = {
            r: (first, stop) for r, first, stop in runs[:, [RECORD, FIRST, STOP]].tolist()
        }
        self._records = range(brief.targets.first_records[wanted])
        #: By record and start, the steps that need a probe. One that has been left without has
        #: the number of its windows that each rule rejected.
        self._steps: dict[tuple[int, int], Ints | None] = {}

    def request(self, brief: Brief, search: Search, some: Ints, kept: list[Chosen]) -> Request:
        """For the steps of some targets in which none of the `kept` probes starts."""
        targets, size, done = self._targets, self._size, set(map(self._step_of, kept))
        members, steps, alone = [], [], []
        runs, own = list[tuple[int, ...]](), list[list[Span]]()
        for target in some.tolist():
            records = targets.members(target)
            for parts in self._groups(records):
                for record, first, stop in parts:
                    members.append((len(own), record))
                    starts = [at for at in range(first, stop, size) if (record, at) not in done]
                    steps += [(len(runs), at, min(at + size, stop)) for at in starts]
                    runs.append((len(own), record, first, stop, 0))
                spans, origin = search.ownership.of(target), int(targets.layout.starts[records[0]])
                if len(records) == 1:
                    # In a target of one record, the rest of that record is an off-target too.
                    run = origin + first, origin + stop + brief.settings.lengths[-1] - 1
                    spans = [run if start == origin else (start, end) for start, end in spans]
                own.append(spans)
                alone.append(len(records) == 1)
        return Request(
            *(brief, replace(search, ownership=make_ownership(own))),
            *(np.array(members, np.int64).reshape(-1, 2), np.array(runs, np.int64).reshape(-1, 5)),
            steps=np.array(steps, np.int64).reshape(-1, 3),
            alone=np.array(alone, bool),
        )

    def enter(self, request: Request, answer: Answer) -> None:
        """Once the answer's rules have been settled."""
        assert request.steps is not None
        fates, served = answer.field.windows.rules, set(answer.goals.tolist())
        records, starts = request.runs[request.steps[:, 0], RECORD], request.steps[:, 1]
        rows = np.column_stack([records, starts, answer.field.goals[:, :2]]).tolist()
        for goal, (record, start, first, stop) in enumerate(rows):
            if first < stop:
                lost = None if goal in served else np.bincount(fates[first:stop], None, len(Rule))
                self._steps[record, start] = lost

    def gaps(self, probes: list[Chosen]) -> Table:
        """Each run of steps in which no probe starts."""
        empty = sorted(self._steps.keys() - set(map(self._step_of, probes)))
        gaps = [
            (r, 0, len(self._targets.records[r].bases), "too_short")
            for r in self._records
            if r not in self._spans
        ]
        for _, run in itertools.groupby(
            enumerate(empty), lambda at: (at[1][0], at[1][1] - at[0] * self._size)
        ):
            steps = [step for _, step in run]
            lost = [counts for step in steps if (counts := self._steps[step]) is not None]
            rejected = np.sum([np.zeros(len(Rule), np.int64), *lost], axis=0)[: Rule.NONE]
            reason = Rule(int(rejected.argmax()) or Rule.POOL).name.lower()
            record, size = steps[0][0], len(self._targets.records[steps[0][0]].bases)
            gaps.append((record, steps[0][1], min(steps[-1][1] + self._size, size), reason))
        return Table(GAP_COLUMNS, [self._row(*gap) for gap in sorted(gaps)])

    def _row(self, record: int, start: int, stop: int, reason: str) -> tuple[Any, ...]:
        targets = self._targets
        names = targets.names[targets.layout.owners[record]], targets.record_names[record]
        return *names, start + 1, stop, stop - start, reason

    def _groups(self, records: range) -> Iterator[list[tuple[int, int, int]]]:
        """Isoforms form one group, so that what they share is tiled once."""
        parts = [(record, *self._spans[record]) for record in records if record in self._spans]
        if len(records) > 1 and parts:
            yield parts
        elif parts:
            (record, first, stop), size = parts[0], self._size * -(-_RUN // self._size)
            yield from ([(record, at, min(at + size, stop))] for at in range(first, stop, size))

    def _step_of(self, probe: Chosen) -> tuple[int, int]:
        start = probe.pieces[0][0]
        return probe.record, start - (start - self._spans[probe.record][0]) % self._size
