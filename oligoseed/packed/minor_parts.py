"""The parts of a transcript that most of its gene's full isoforms lack.

The isoforms vote on each word of the transcript. Up to its stop codon, a word needs over half of
the votes. In its 3' UTR, half are enough, and only isoforms that end at a poly(A) signal vote,
since any other may just have been cut short there.
"""

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.layout import Layout, runs_of
from oligoseed.packed.targets import Targets
from oligoseed.packed.word_table import clear_for, count_word, room_for_words, row_of
from oligoseed.runtime.jit import kernel
from oligoseed.runtime.parallel import Workers
from oligoseed.settings.specificity import SHORTEST_PROBE

#: Every probe holds a word.
WORD = SHORTEST_PROBE
#: One record of a gene. `votes` is 1 if it is a full isoform, and `votes_in_utr` if it ends at a
#: signal too. It is `judged` if its minor parts are wanted. Its 3' UTR starts at `utr`.
ISOFORM = np.dtype(
    [(name, np.int64) for name in ("record", "votes", "votes_in_utr", "judged", "utr")]
)

_BASES_AT_ONCE = 1 << 22


def minor_parts(targets: Targets, isoforms: Array, workers: Workers) -> Ints:
    """For rows of the type `ISOFORM`, in order of record. Each row of the result is a record, and
    the range in which the words start that have lost their vote."""
    layout, records = targets.layout, isoforms["record"]
    firsts = np.flatnonzero(np.diff(layout.owners[records], prepend=-1, append=-1))
    reached = np.append(0, np.cumsum(layout.ends[records] - layout.starts[records]))[firsts]

    def among(run: tuple[int, int]) -> Ints:
        sizes = np.diff(reached[run[0] : run[1] + 1])
        room = room_for_words(int(sizes.max()))
        found = np.empty((sizes.sum() // 2 + len(isoforms), 3), np.int64)
        genes = firsts[run[0] : run[1] + 1]
        return found[: _vote(targets.planes, layout, isoforms, genes, room, found)].copy()

    parts = workers.map(among, runs_of(reached[:-1], _BASES_AT_ONCE))
    return np.concatenate([np.empty((0, 3), np.int64), *parts])


@kernel
def _vote(
    planes: Ints, layout: Layout, isoforms: Array, firsts: Ints, room: Array, found: Ints
) -> int:
    count = 0
    for gene in range(len(firsts) - 1):
        some, size = isoforms[firsts[gene] : firsts[gene + 1]], 0
        for i in range(len(some)):
            size += layout.ends[some[i]["record"]] - layout.starts[some[i]["record"]]
        table, voters, utr_voters = room[: clear_for(room, size)], 0, 0
        for i in range(len(some)):
            record, votes, in_utr = some[i]["record"], some[i]["votes"], some[i]["votes_in_utr"]
            voters, utr_voters = voters + votes, utr_voters + in_utr
            for at in range(layout.starts[record], (layout.ends[record] - WORD + 1) * votes):
                count_word(table, row_of(table, planes, at, WORD), record, in_utr)
        for i in range(len(some)):
            record, lost_before = some[i]["record"], False
            start, stop = layout.starts[record], layout.ends[record] - WORD + 1
            # In its own UTR a full isoform votes, however it ends.
            own = some[i]["votes"] - some[i]["votes_in_utr"]
            for offset in range((stop - start) * some[i]["judged"]):
                entry = table[row_of(table, planes, start + offset, WORD)]
                if offset + WORD <= some[i]["utr"]:
                    lost = 2 * entry["holders"] <= voters
                else:
                    lost = 2 * (entry["marked"] + own) < utr_voters + own
                if lost:
                    if not lost_before:
                        found[count, 0], found[count, 1] = record, offset
                        count += 1
                    found[count - 1, 2] = offset + 1
                lost_before = lost
    return count
