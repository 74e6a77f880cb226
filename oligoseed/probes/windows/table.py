"""The windows that a request allows: where they lie, their measures, and what has rejected them.

A run is a stretch of consecutive windows on one record. The runs' bases are packed side by side,
and a window is known by its slot, which is where it starts among those:

    record      ......................ACGTTGCATGCCGATAGC
    slots         ...run before...    ACGTTGCATGCCGATAGC    ...next run...
                                      ^^^^^^^^^ a slot for each window

So only the parts of a transcriptome that are looked at take any memory.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.packed.layout import Layout, lay_out, runs_of
from oligoseed.packed.targets import Targets
from oligoseed.probes.windows.rules import Rule
from oligoseed.runtime.jit import inline

#: The columns of a table of runs. The windows start from `FIRST` up to `STOP` of the record, and
#: `AIM` is the start that is preferred most. The runs of one group follow each other.
GROUP, RECORD, FIRST, STOP, AIM = range(5)
#: `Windows.flaws` weigh in a ranking as so many parts of a degree from the common Tm. They are the
#: DUST score, and penalties for the risk of chance sites and for structure.
FLAW_SCALE = 10
_BASES_AT_ONCE = 1 << 20


class Windows(NamedTuple):
    #: The shortest, if they differ.
    length: int
    longest: int
    runs: Ints
    #: Of the slots: its records are the runs, and its owners their groups.
    layout: Layout
    planes: Ints
    #: The rest is indexed by slot.
    rules: Codes
    #: In hundredths of a degree.
    tm: Array
    flaws: Codes
    #: Empty if all have one length.
    lengths: Codes

    def runs_at(self, slots: Ints) -> Ints:
        return self.layout.ends.searchsorted(slots, "right")

    def places(self, slots: Ints) -> tuple[Ints, Ints]:
        """Each window's record, and its start there."""
        runs = self.runs_at(slots)
        return self.runs[runs, RECORD], slots - self.layout.starts[runs] + self.runs[runs, FIRST]

    def texts(self, slots: Ints, bases: Sequence[bytes]) -> list[str]:
        """In upper case, from the `bases` of each run."""
        runs = self.runs_at(slots)
        starts = slots - self.layout.starts[runs]
        places = np.column_stack([runs, starts, starts + self.lengths_at(slots)]).tolist()
        return [bases[run][start:stop].decode().upper() for run, start, stop in places]

    def lengths_at(self, slots: Ints) -> Ints:
        if not len(self.lengths):
            return np.full(slots.shape, self.length)
        return self.lengths.take(slots, mode="clip").astype(np.int64)

    def grouped(self, slots: Ints) -> list[tuple[int, Ints]]:
        """Each length among them, and the slots that have it."""
        lengths = self.lengths_at(slots)
        return [(n, slots[lengths == n]) for n in np.unique(lengths).tolist()]

    def bare(self) -> "Windows":
        """Without rules, Tm and flaws, so that less travels to a worker."""
        return self._replace(rules=self.rules[:0], tm=self.tm[:0], flaws=self.flaws[:0])

    def parts(self) -> list[tuple[slice, "Windows"]]:
        """Shards that can travel: the slots of some runs, and those runs as their own table."""
        layout, parts = self.layout, []
        for first, stop in runs_of(layout.starts, _BASES_AT_ONCE):
            slots = slice(int(layout.starts[first]) // 64 * 64 - 64, int(layout.ends[stop - 1]))
            starts, ends = (
                layout.starts[first:stop] - slots.start,
                layout.ends[first:stop] - slots.start,
            )
            part = Windows(
                *(self.length, self.longest, self.runs[first:stop]),
                Layout(0, starts, ends, layout.owners[first:stop], layout.block_records[:0]),
                self.planes[slots.start // 64 : slots.stop // 64 + 2],
                *(column[slots] for column in (self.rules, self.tm, self.flaws, self.lengths)),
            )
            parts.append((slots, part))
        return parts

    @property
    def spans(self) -> Ints:
        """For each run, its first slot and the one after its last."""
        starts = self.layout.starts
        return np.column_stack([starts, starts + self.runs[:, STOP] - self.runs[:, FIRST]])


def bases_of(targets: Targets, runs: Ints, longest: int) -> list[bytes]:
    rows = runs[:, [RECORD, FIRST, STOP]].tolist()
    return [targets.records[r].bases[first : stop + longest - 1] for r, first, stop in rows]


def unmeasured(runs: Ints, bases: Sequence[bytes], lengths: range) -> Windows:
    layout, planes = lay_out(bases, runs[:, GROUP])
    return Windows(
        *(lengths[0], lengths[-1], runs, layout, planes),
        rules=np.full(layout.size, Rule.NONE, np.uint8),
        tm=np.zeros(layout.size, np.int16),
        flaws=np.zeros(layout.size, np.uint8),
        lengths=np.full(layout.size * (len(lengths) > 1), lengths[0], np.uint8),
    )


@inline
def length_at(windows: Windows, slot: int) -> int:
    return np.int64(windows.lengths[slot]) if len(windows.lengths) else windows.length  # type: ignore[return-value]


@inline
def slots_of(windows: Windows, run: int) -> tuple[int, int]:
    first = windows.layout.starts[run]
    return first, first + windows.runs[run, STOP] - windows.runs[run, FIRST]
