"""Every window of the targets: its measures, and the rule that has rejected it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.packed.planes import marks_at
from oligoseed.probes.rules import REJECTIONS, Rule
from oligoseed.runtime.jit import kernel
from oligoseed.search.stretches import SLOT, SharedWords

#: `Windows.dust` holds the score times this.
DUST_SCALE = 50
#: Tm is forgotten too, since the stretch limit comes before it.
_FORGOTTEN = sum(
    1 << rule for rule in REJECTIONS if rule in (Rule.STRETCH, Rule.TM) or rule >= Rule.STRETCH1
)


class Windows(NamedTuple):
    """Indexed by the layout position at which a window starts."""

    #: The shortest, if they differ.
    length: int
    longest: int
    rules: Codes
    #: In hundredths of a degree.
    tm: Array
    dust: Codes
    #: Empty if all have one length.
    lengths: Codes = np.empty(0, np.uint8)

    def lengths_at(self, positions: Ints) -> Ints:
        if not len(self.lengths):
            return np.full(positions.shape, self.length)
        return self.lengths.take(positions, mode="clip").astype(np.int64)

    def grouped(self, positions: Ints) -> list[tuple[int, Ints]]:
        """Each length among them, and the rows that have it."""
        lengths = self.lengths_at(positions)
        return [(n, np.flatnonzero(lengths == n)) for n in np.unique(lengths).tolist()]

    def by_length(self) -> Iterator["Windows"]:
        """Those of each length, as if there were no others. Changes to their rules are kept."""
        if not len(self.lengths):
            yield self
            return
        for length in range(self.length, self.longest + 1):
            chosen = self.lengths == length
            rules = np.where(chosen, self.rules, np.uint8(Rule.NONE))
            yield Windows(length, length, rules, self.tm, self.dust)
            np.copyto(self.rules, rules, where=chosen)


def reject_holding(windows: Windows, marks: Ints, width: int, rule: Rule) -> None:
    """Reject the open windows that hold all `width` bases from a position with a mark."""
    if width <= windows.length:
        _reject_before(
            windows.rules, (0, len(windows.rules)), marks, windows.length - width, rule.value
        )


def reopen(windows: Windows, spans: Ints, words: SharedWords, blame: Array) -> None:
    """Within the spans, forget the limits on specificity, and reject by these words instead."""
    _reopen(windows.rules, spans, words, windows.length - words.size, blame)


@kernel
def _reject_before(rules: Codes, span: tuple[int, int], marks: Ints, reach: int, rule: int) -> None:
    for start in range(span[0], span[1], 64):
        near = 0
        for offset in range(reach + 1):
            near |= marks_at(marks, start + offset)
        for i in range(min(span[1] - start, 64) if near else 0):
            at = np.uint64(start + i)
            rules[at] = rule if (near >> i & 1) & (rules[at] == Rule.OPEN.value) else rules[at]


@kernel
def _reopen(rules: Codes, spans: Ints, words: SharedWords, reach: int, blame: Array) -> None:
    for row in range(len(spans)):
        start, stop = spans[row, 0], spans[row, 1]
        for position in range(start, stop):
            rule = rules[np.uint64(position)]
            rules[np.uint64(position)] = Rule.OPEN.value if _FORGOTTEN >> rule & 1 else rule
        _reject_before(rules, (start, stop), words.marks, reach, Rule.STRETCH.value)
        for slot in range(start // SLOT, stop // SLOT + 1):
            blame[slot] = words.blame[slot]
