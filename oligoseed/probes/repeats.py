"""Windows that occur more than once in their target, as in isoforms and gene families."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed._jit import inline, kernel
from oligoseed._parallel import Workers
from oligoseed.probes.rules import Rule
from oligoseed.probes.windows import Windows
from oligoseed.search.index import POSITION_MASK
from oligoseed.search.words import LONGEST_WORD, hash_filter, same_word, sorted_within, word_keys
from oligoseed.sequences.layout import Layout, record_at
from oligoseed.sequences.planes import low_bits, matching_bits
from oligoseed.sequences.targets import Targets

_SHARES = 4


class Repeats(NamedTuple):
    """Rings of equal open windows. Both arrays are empty where repeats cannot matter."""

    #: For each position, the first occurrence of its window.
    leaders: Array
    #: For each position, the occurrence before it; for the first, the last.
    previous: Array

    def leaders_of(self, positions: Ints) -> Ints:
        return self.leaders[positions].astype(np.int64) if len(self.leaders) else positions


def find_repeats(targets: Targets, windows: Windows, per_target: int, workers: Workers) -> Repeats:
    matter = per_target > 1 or len(targets.names) < len(targets.records)
    leaders = np.arange(len(windows.rules) * matter, dtype=np.int32)
    repeats = Repeats(leaders, leaders.copy())
    if matter:
        list(workers.map(_link_share, range(_SHARES), targets, windows, repeats))
    return repeats


@inline
def leader_of(repeats: Repeats, position: int) -> int:
    return int(repeats.leaders[position]) if len(repeats.leaders) else position


@inline
def previous_of(repeats: Repeats, position: int) -> int:
    return int(repeats.previous[position]) if len(repeats.leaders) else position


@kernel
def reject(windows: Windows, repeats: Repeats, positions: Ints, rules: Array) -> None:
    """Reject each open window by its rule, wherever it occurs in its target."""
    for i in range(len(positions)):
        position = positions[i]
        while windows.rules[position] == Rule.OPEN.value and rules[i] != Rule.OPEN.value:
            windows.rules[position] = rules[i]
            position = previous_of(repeats, position)


def _link_share(share: int, targets: Targets, windows: Windows, repeats: Repeats) -> None:
    size, stop = min(windows.length, LONGEST_WORD), len(windows.rules)
    keys = word_keys(targets.planes, 0, stop, size, False, (share, _SHARES))
    keys = sorted_within(keys, hash_filter(keys, repeated=True))
    keys = keys[windows.rules[keys & POSITION_MASK] == Rule.OPEN]
    _link(keys, targets.planes, targets.layout, windows.length, repeats)


@kernel
def _link(keys: Ints, planes: Ints, layout: Layout, length: int, repeats: Repeats) -> None:
    rest = low_bits(length - LONGEST_WORD)
    for i in range(1, len(keys)):
        position = keys[i] & POSITION_MASK
        for j in range(i - 1, -1, -1):
            other = keys[j] & POSITION_MASK
            if keys[j] >> 32 != keys[i] >> 32 or (
                layout.owners[record_at(layout, other)]
                != layout.owners[record_at(layout, position)]
            ):
                break
            if same_word(planes, position, planes, other, min(length, LONGEST_WORD), False) and (
                matching_bits(planes, position + 64, planes, other + 64) & rest == rest
            ):
                repeats.leaders[position] = repeats.leaders[other]
                repeats.previous[position] = other
                repeats.previous[repeats.leaders[other]] = position
                break
