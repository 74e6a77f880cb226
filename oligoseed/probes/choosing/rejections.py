"""What became of each target's windows, in a form that outlasts them."""

from dataclasses import dataclass

import numpy as np

from oligoseed._arrays import Codes, Ints
from oligoseed.packed.corpus import Corpus
from oligoseed.packed.layout import PADDING
from oligoseed.probes.choosing.loop import Answer
from oligoseed.probes.windows.occurrences import COUNT, PLACE
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.standing import ANY_COST, A, B, Standing
from oligoseed.probes.windows.table import FIRST, RECORD, Windows, slots_of
from oligoseed.runtime.jit import kernel
from oligoseed.search.stretches import BLAME_STEP

#: A record's windows are summed up in so many equal parts.
PARTS = 40
BLOCKERS = 3


@dataclass(frozen=True)
class Rejections:
    corpus: Corpus
    #: [target, rule]: its windows. Those under `Rule.COPY` count under their leader's rule too.
    counts: Ints
    #: [record, part]: the commonest rule.
    tracks: Codes
    #: [target, rank]: the records of the corpus that are most to blame; -1 for none.
    blockers: Ints
    #: For each target, the record of another target that is most to blame, or -1.
    rivals: Ints

    @classmethod
    def blank(cls, corpus: Corpus, targets: int) -> "Rejections":
        tracks = np.full((corpus.targets.first_records[targets], PARTS), Rule.UNSEEN, np.uint8)
        counts = np.zeros((targets, len(Rule)), np.int64)
        return cls(corpus, counts, tracks, np.full((targets, BLOCKERS), -1), np.full(targets, -1))

    def enter(self, answer: Answer) -> None:
        """In place of what was known of its targets. This uses the answer's windows up: each one's
        rule becomes its fate, by the limits of the worst grade that its target needed."""
        field, layout = answer.field, self.corpus.targets.layout
        windows, copies = field.windows, field.occurrences.copies
        owners = layout.owners[windows.runs[:, RECORD]]
        passing = np.full(len(self.counts), ANY_COST if field.brief.settings.best_available else A)
        passing[[probe.targets[0] for probe in answer.probes]] = A
        passing[[probe.targets[0] for probe in answer.probes if probe.grade > "A"]] = B
        _settle(windows, field.standing, passing[owners], copies)
        self.counts[owners] = 0
        sizes = layout.ends - layout.starts - windows.length + 1
        _count(windows, owners, sizes, self.counts, self.tracks, np.empty(len(Rule), np.int64))
        copied = owners[windows.runs_at(copies[:, PLACE])]
        np.add.at(self.counts[:, Rule.COPY], copied, copies[:, COUNT])
        self.blockers[owners], self.rivals[owners] = -1, -1
        labels, records = ranked_blockers(answer, owners, self.corpus)
        ranks = np.arange(len(labels)) - labels.searchsorted(labels)
        self.blockers[labels[ranks < BLOCKERS], ranks[ranks < BLOCKERS]] = records[ranks < BLOCKERS]
        rival = records < len(layout.ends)
        self.rivals[labels[rival][::-1]] = records[rival][::-1]


def ranked_blockers(answer: Answer, labels: Ints, corpus: Corpus) -> tuple[Ints, Ints]:
    """Given a label for each run: pairs of a label and a record of the corpus that spoils its
    windows, in order of label and then with the most to blame first."""
    blame, windows = answer.field.standing.blame, answer.field.windows
    steps = np.flatnonzero(blame)
    keys = labels[windows.runs_at(steps * BLAME_STEP).clip(max=len(labels) - 1)] << 32
    blocks, rows = np.unique(blame[steps], return_inverse=True)
    keys |= corpus.records_at(blocks.astype(np.int64) * PADDING)[rows]
    keys, votes = np.unique(keys, return_counts=True)
    keys = keys[np.argsort(keys >> 32 << 32 | 0xFFFFFFFF - votes, kind="stable")]
    return keys >> 32, keys & 0xFFFFFFFF


@kernel
def _settle(windows: Windows, standing: Standing, passing: Ints, copies: Ints) -> None:
    """A window counts under the first rule that it broke."""
    for run in range(len(passing)):
        first, stop = slots_of(windows, run)
        rules, faults = windows.rules[first:stop], standing.faults[first:stop]
        for i, cost in enumerate(standing.costs[first:stop]):
            if cost > passing[run] and rules[i] < Rule.NONE.value:
                rules[i] = min(rules[i], faults[i]) if rules[i] else faults[i]
    for leader, count, first in copies:
        for i in range(count):
            if windows.rules[first + i] == Rule.COPY.value:
                windows.rules[first + i] = windows.rules[leader + i]


@kernel
def _count(
    windows: Windows, owners: Ints, sizes: Ints, counts: Ints, tracks: Codes, tally: Ints
) -> None:
    """`sizes` has the number of windows on each record."""
    for run in range(len(owners)):
        (first, stop), record = slots_of(windows, run), windows.runs[run, RECORD]
        zero = first - windows.runs[run, FIRST]
        for part in range(PARTS):
            start = zero + sizes[record] * part // PARTS
            end = zero + sizes[record] * (part + 1) // PARTS
            if start >= stop or max(end, start + 1) <= first:
                continue
            tally[:] = 0
            for slot in range(max(start, first), min(end, stop)):
                tally[windows.rules[np.uint64(slot)]] += 1
            commonest = int(windows.rules[max(start, first)])
            for rule in range(len(tally)):
                counts[owners[run], rule] += tally[rule]
                commonest = rule if tally[rule] > tally[commonest] else commonest
            tracks[record, part] = commonest
