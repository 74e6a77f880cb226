"""What is known so far of each window's specificity. It only ever gets worse.

A window starts at grade A. Each site that is found to break a grade's limits takes it down to the
next. The design loop ranks by this, so a window that it has not yet searched for is taken at its
best, and one that stays first after its search is truly the best.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.binding.criteria import Criteria
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.table import Windows, length_at, slots_of
from oligoseed.runtime.jit import kernel
from oligoseed.search.off_targets import Search
from oligoseed.search.stretches import BLAME_STEP, MOST_COUNTED, SharedWords, find_shared_words
from oligoseed.search.words import LONGEST_WORD
from oligoseed.settings.probes import LONGEST_PROBE

#: The cost of each grade. Grade C costs 1 more than the number of others that it detects.
A, B, C = range(3)
ANY_COST, LOUDEST = 255, 15
#: The bits of `Standing.tests`. The last two say that it has been ranked down for likely structure,
#: and that what it detects at grade C has been counted.
FOLDED, SEARCHED, SWEPT, STRUCTURED, COUNTED = 1, 2, 4, 8, 16


class Standing(NamedTuple):
    """Indexed by slot."""

    costs: Codes
    #: The rule that it broke to get its cost.
    faults: Codes
    #: Decides between equal costs. At grade C it is its closest site's matches past the limit.
    handicaps: Codes
    tests: Codes
    #: The rank of its signal from other genes, up to `LOUDEST`; empty unless expression is known.
    loudness: Codes
    #: As in `SharedWords`.
    blame: Array


def fresh_standing(windows: Windows, weighed: bool = False) -> Standing:
    costs, faults, handicaps, tests = (np.zeros(len(windows.rules), np.uint8) for _ in range(4))
    loudness, blame = (
        np.zeros(len(costs) * weighed, np.uint8),
        np.zeros(len(costs) // BLAME_STEP, np.uint32),
    )
    return Standing(costs, faults, handicaps, tests, loudness, blame)


def downgrade(standing: Standing, slots: Ints, costs: Array, faults: Array, blocks: Array) -> Ints:
    """Returns the slots that got worse, which have to be searched for again."""
    rows = np.lexsort((-np.arange(len(slots)), costs))
    rows = rows[costs[rows] > standing.costs[slots[rows]]]
    slots = slots[rows]
    standing.costs[slots], standing.faults[slots] = costs[rows], faults[rows]
    standing.blame[slots // BLAME_STEP] = blocks[rows]
    standing.tests[slots] &= FOLDED | STRUCTURED
    return slots


def downgrade_by_words(
    windows: Windows,
    standing: Standing,
    search: Search,
    limits: Sequence[Sequence[Criteria]],
    either: bool,
    counting: bool,
) -> None:
    """For sharing too long a stretch. `limits` has, for each length, those of each grade. When
    `counting`, the cost of grade C is estimated too."""
    found: dict[int, list[tuple[int, Criteria]]] = {}
    for grades in limits:
        for grade, criteria in enumerate(grades):
            if criteria.max_stretch < min(criteria.length, LONGEST_WORD):
                found.setdefault(criteria.max_stretch + 1, []).append((grade, criteria))
    words, sequences = None, (windows.layout, windows.planes)
    for size, uses in sorted(found.items()):
        most = MOST_COUNTED if counting and any(grade == B for grade, _ in uses) else 1
        words = find_shared_words(sequences, search, size, either, most, words)
        terms = np.zeros((LONGEST_PROBE + 1, 2), np.int64)
        for grade, criteria in uses:
            terms[criteria.length] = grade + 1, criteria.mismatches + 1
        _apply_words(windows, standing, words, terms, most > 1)
        np.copyto(standing.blame, words.blame, where=words.blame > 0)


@kernel
def _apply_words(
    windows: Windows, standing: Standing, words: SharedWords, terms: Ints, counting: bool
) -> None:
    """`terms[length]` is the cost of holding such a word, and the most matches past the limit."""
    for run in range(len(windows.runs)):
        first, stop = slots_of(windows, run)
        following = 1 << 62
        for slot in range(windows.layout.ends[run] - words.size, first - 1, -1):
            following = slot if words.counts[slot] else following
            length = length_at(windows, slot)
            cost, count = terms[length, 0], length - words.size + 1
            if slot >= stop or following >= slot + count or cost <= standing.costs[slot]:
                continue
            if counting and cost == C:
                most = shared = 0
                for copies in words.counts[slot : slot + count]:
                    most, shared = max(most, np.int64(copies)), shared + (copies > 0)  # type: ignore[assignment]
                cost, standing.handicaps[slot] = B + most, shared * terms[length, 1] // count
            standing.costs[slot], standing.faults[slot] = cost, Rule.STRETCH.value
