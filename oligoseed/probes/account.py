"""What became of each target's windows, in a form that outlasts them."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.packed.layout import PADDING, Layout, runs_of
from oligoseed.packed.targets import Targets
from oligoseed.probes.rules import Rule
from oligoseed.probes.windows import Windows
from oligoseed.runtime.jit import inline, kernel
from oligoseed.search.off_targets import Search
from oligoseed.search.stretches import SLOT

#: A record's windows are summed up in so many equal parts.
PARTS = 40
BLOCKERS = 3

_BASES_AT_ONCE = 1 << 23


class Account(NamedTuple):
    #: [target, rule]: its windows.
    counts: Ints
    #: [record, part]: the commonest rule.
    tracks: Codes
    #: [target, rank]: the records of the corpus that are most to blame; -1 for none.
    blockers: Ints
    #: For each target, the record of another target that is most to blame, or -1.
    rivals: Ints


def take_account(targets: Targets, windows: Windows, blame: Array, search: Search) -> Account:
    corpus, count = search.corpus, len(targets.names)
    account = Account(
        np.zeros((count, len(Rule)), np.int64),
        np.full((len(targets.records), PARTS), Rule.NONE, np.uint8),
        np.full((count, BLOCKERS), -1),
        np.full(count, -1),
    )
    spans = targets.spans

    def some(run: tuple[int, int]) -> None:
        records = int(targets.first_records[run[0]]), int(targets.first_records[run[1]])
        _count(targets.layout, records, windows, account, np.empty(len(Rule), np.int64))
        room = np.zeros(len(corpus.ends), np.int32), np.empty(len(corpus.ends), np.int64)
        _rank_blockers(run, spans, blame, corpus.targets.layout, corpus.ends, account, room)

    list(search.workers.map(some, runs_of(spans[:, 0], _BASES_AT_ONCE)))
    return account


@kernel
def _count(
    layout: Layout, records: tuple[int, int], windows: Windows, account: Account, tally: Ints
) -> None:
    for record in range(records[0], records[1]):
        start = layout.starts[record]
        count = layout.ends[record] - start - windows.length + 1
        for part in range(PARTS if count > 0 else 0):
            first, stop = start + count * part // PARTS, start + count * (part + 1) // PARTS
            tally[:] = 0
            for position in range(first, stop):
                tally[windows.rules[np.uint64(position)]] += 1
            commonest = int(windows.rules[first])
            for rule in range(len(tally)):
                account.counts[layout.owners[record], rule] += tally[rule]
                commonest = rule if tally[rule] > tally[commonest] else commonest
            account.tracks[record, part] = commonest


@kernel
def _rank_blockers(
    run: tuple[int, int],
    spans: Ints,
    blame: Array,
    leading: Layout,
    ends: Ints,
    account: Account,
    room: tuple[Array, Ints],
) -> None:
    """`leading` is the layout of the corpus's targets, and `ends` are of all its records."""
    tally, met = room
    for target in range(run[0], run[1]):
        count = 0
        for block in blame[spans[target, 0] // SLOT : spans[target, 1] // SLOT + 1]:
            if block:
                record = _record_of(int(block), leading, ends)
                if tally[record] == 0:
                    met[count] = record
                    count += 1
                tally[record] += 1
        account.rivals[target] = _most(met[:count], tally, len(leading.ends))
        for rank in range(BLOCKERS):
            record = account.blockers[target, rank] = _most(met[:count], tally, len(ends))
            if record >= 0:
                tally[record] = 0
        for record in met[:count]:
            tally[record] = 0


@inline
def _record_of(block: int, leading: Layout, ends: Ints) -> int:
    if block < len(leading.block_records):
        return int(leading.block_records[block])
    low, high = 0, len(ends) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ends[middle] <= block * PADDING else (low, middle)
    return low


@inline
def _most(records: Ints, tally: Array, below: int) -> int:
    best, most = -1, 0
    for record in records:
        if record < below and (tally[record] > most or (tally[record] == most and record < best)):
            best, most = record, tally[record]
    return best
