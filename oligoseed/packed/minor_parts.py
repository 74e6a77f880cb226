"""The parts of a transcript that most of its gene's full isoforms lack.

The isoforms vote on each word of the transcript. Up to its stop codon, a word needs over half of
the votes. In its 3' UTR, half are enough, and only isoforms that end at a poly(A) signal vote,
since any other may just have been cut short there.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.layout import Layout, runs_of
from oligoseed.packed.planes import low_bits, window
from oligoseed.packed.targets import Targets
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.parallel import Workers
from oligoseed.runtime.simd import shift_right, signed
from oligoseed.settings.probes import SHORTEST_PROBE

#: Every probe holds a word.
WORD = SHORTEST_PROBE
#: One record of a gene. `votes` is 1 if it is a full isoform, and `votes_in_utr` if it ends at a
#: signal too. It is `judged` if its minor parts are wanted. Its 3' UTR starts at `utr`.
ISOFORM = np.dtype(
    [(name, np.int64) for name in ("record", "votes", "votes_in_utr", "judged", "utr")]
)

_MIX, _BASES_AT_ONCE = signed(0x9E3779B97F4A7C15), 1 << 22
_ENTRY = np.dtype([("key", np.int64), ("last", np.int32), ("votes", "i2"), ("in_utr", "i2")])


class _Room(NamedTuple):
    #: Of the type `_ENTRY`. `last` is the last record that voted for the word.
    table: Array
    found: Ints


def minor_parts(targets: Targets, isoforms: Array, workers: Workers) -> Ints:
    """For rows of the type `ISOFORM`, in order of record. Each row of the result is a record, and
    the range in which the words start that have lost their vote."""
    layout, records = targets.layout, isoforms["record"]
    firsts = np.flatnonzero(np.diff(layout.owners[records], prepend=-1, append=-1))
    reached = np.append(0, np.cumsum(layout.ends[records] - layout.starts[records]))[firsts]

    def among(run: tuple[int, int]) -> Ints:
        sizes = np.diff(reached[run[0] : run[1] + 1])
        table = np.empty(4 << int(sizes.max()).bit_length(), _ENTRY)
        room = _Room(table, np.empty((sizes.sum() // 2 + len(isoforms), 3), np.int64))
        count = _vote(targets.planes, layout, isoforms, firsts[run[0] : run[1] + 1], room)
        return room.found[:count].copy()

    parts = workers.map(among, runs_of(reached[:-1], _BASES_AT_ONCE))
    return np.concatenate([np.empty((0, 3), np.int64), *parts])


@kernel
def _vote(planes: Ints, layout: Layout, isoforms: Array, firsts: Ints, room: _Room) -> int:
    count = 0
    for gene in range(len(firsts) - 1):
        some, size, slots = isoforms[firsts[gene] : firsts[gene + 1]], 0, 2
        for i in range(len(some)):
            size += layout.ends[some[i]["record"]] - layout.starts[some[i]["record"]]
        while slots < 3 * size // 2 + 1:
            slots *= 2
        table, voters, utr_voters = room.table[:slots], 0, 0
        for row in range(slots):
            table[row]["key"] = -1
        for i in range(len(some)):
            record, votes, in_utr = some[i]["record"], some[i]["votes"], some[i]["votes_in_utr"]
            voters, utr_voters = voters + votes, utr_voters + in_utr
            for at in range(layout.starts[record], (layout.ends[record] - WORD + 1) * votes):
                entry = table[_row_of(planes, at, table)]
                if entry["last"] != record:
                    entry["last"] = record
                    entry["votes"] += 1
                    entry["in_utr"] += in_utr
        for i in range(len(some)):
            record, lost_before = some[i]["record"], False
            start, stop = layout.starts[record], layout.ends[record] - WORD + 1
            # In its own UTR a full isoform votes, however it ends.
            own = some[i]["votes"] - some[i]["votes_in_utr"]
            for offset in range((stop - start) * some[i]["judged"]):
                entry = table[_row_of(planes, start + offset, table)]
                if offset + WORD <= some[i]["utr"]:
                    lost = 2 * entry["votes"] <= voters
                else:
                    lost = 2 * (entry["in_utr"] + own) < utr_voters + own
                if lost:
                    if not lost_before:
                        room.found[count, 0], room.found[count, 1] = record, offset
                        count += 1
                    room.found[count - 1, 2] = offset + 1
                lost_before = lost
    return count


@inline
def _row_of(planes: Ints, position: int, table: Array) -> int:
    """The word's row of the hash table, which is made if the word is new."""
    low, high, _ = window(planes, position)
    key = (low & low_bits(WORD)) << WORD | high & low_bits(WORD)
    row = np.uint64(shift_right(key * _MIX, 32) & len(table) - 1)
    while table[row]["key"] != key:
        if table[row]["key"] < 0:
            entry = table[row]
            entry["key"], entry["last"], entry["votes"], entry["in_utr"] = key, -1, 0, 0
        else:
            row = np.uint64(np.int64(row) + 1 & len(table) - 1)
    return np.int64(row)  # type: ignore[return-value]
