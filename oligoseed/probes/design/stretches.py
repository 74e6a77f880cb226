"""Downgrading many windows at once, for the words that they share with other sequences."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Flags, Ints
from oligoseed.binding.criteria import A, B, C
from oligoseed.probes.design.request import Request
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.table import Windows, length_at, slots_of
from oligoseed.runtime.jit import kernel
from oligoseed.search.plan import Step
from oligoseed.search.shared_words import (
    BLOCKER_STEP,
    LONGEST_SHARED_WORD,
    MOST_COUNTED,
    WordsInBackgrounds,
    find_shared_words,
    words_in,
)
from oligoseed.search.words_in_piece import WordQuery
from oligoseed.settings.specificity import LONGEST_PROBE

#: For the windows of one length: the cost of holding a shared word of some size, or 0 if that does
#: not count; and the most matches by which a site can pass the identity limit.
_WORD_COST = np.dtype([("cost", np.int64), ("excess", np.int64)])
#: As in Oligopaints. A mammal's genome holds a random word of this size 0.1 times.
_REPEAT_WORD = 18


class StretchCosts(NamedTuple):
    """As in `State`, with zeros for the windows that share no stretch or were not asked about."""

    costs: Codes
    penalties: Codes
    blocking_records: Array


def stretch_costs(
    request: Request, windows: Windows, wanted: Flags, known: WordsInBackgrounds | None = None
) -> StretchCosts:
    """For the `wanted` slots. At grade C, the word that has the most holders gives a first count of
    what a window detects. `known` is as from `words_ahead`."""
    by_size = _word_costs(request)
    costs, penalties = np.zeros((2, len(wanted)), np.uint8)
    found = StretchCosts(costs, penalties, np.zeros(len(wanted) // BLOCKER_STEP, np.int32))
    sequences = windows.layout, windows.planes
    both = request.specification.settings.strand == "both"
    # Only a window that shares a word of grade A can share the longer one of grade B. Asking in
    # turn spares most of those look-ups, but not the time of scanning a genome again.
    in_turn = not any(map(request.search.is_slow, Step))
    of_grade_a = {plan.criteria.max_stretch + 1 for plan in request.specification.plans().values()}
    for sizes in [[size] for size in by_size] if in_turn else [list(by_size)]:
        only_b = of_grade_a.isdisjoint(sizes)
        some = wanted & (costs > A) if only_b else wanted
        queries = [_query(request, windows, some, size, by_size[size]) for size in sizes]
        answers = find_shared_words(sequences, queries, request.search, both, known)
        for size, words in zip(sizes, answers, strict=True):
            _apply_words(windows, wanted, words.counts, size, by_size[size], found)
            np.copyto(
                found.blocking_records, words.blocking_records, where=words.blocking_records > 0
            )
    return found


def in_repeats(request: Request, windows: Windows, wanted: Flags) -> StretchCosts:
    """The `wanted` windows that hold a word with more holders than --max-repeat have a cost."""
    settings, costs = request.specification.settings, np.zeros(LONGEST_PROBE + 1, _WORD_COST)
    costs["cost"], most = B, settings.max_repeat + 1
    query = _query(request, windows, wanted, _REPEAT_WORD, costs)
    query = query._replace(most=most, copies_from=len(request.search.corpus.targets.names))
    sequences, both = (windows.layout, windows.planes), settings.strand == "both"
    (words,) = find_shared_words(sequences, [query], request.search, both)
    flags, unused = np.zeros((2, len(wanted)), np.uint8)
    found = StretchCosts(flags, unused, words.blocking_records)
    repeated = (words.counts >= most).view(np.uint8)
    _apply_words(windows, wanted, repeated, _REPEAT_WORD, costs, found)
    return found


def words_ahead(request: Request, windows: Windows) -> WordsInBackgrounds | None:
    """The words of all open windows, if they are so few that one scan for all is quicker than a
    scan for each part that is examined."""
    search, wanted = request.search, windows.rules == Rule.OPEN.value
    if not search.is_slow(Step.BACKGROUNDS) or wanted.sum() > search.workers.tuning.words_ahead:
        return None
    queries = [_query(request, windows, wanted, *pair) for pair in _word_costs(request).items()]
    span, both = search.corpus.background_span, request.specification.settings.strand == "both"
    return list(words_in(span, (windows.layout, windows.planes), queries, search, both))


def _word_costs(request: Request) -> dict[int, Array]:
    """For each size of word in order, a `_WORD_COST` for each length of window."""
    by_size = dict[int, Array]()
    for length, plan in request.specification.plans().items():
        for grade, limits in enumerate(plan.grades):
            if (size := limits.max_stretch + 1) <= min(length, LONGEST_SHARED_WORD):
                costs = by_size.setdefault(size, np.zeros(LONGEST_PROBE + 1, _WORD_COST))
                costs[length] = grade + 1, limits.mismatches + 1
    return dict(sorted(by_size.items()))


def _query(request: Request, windows: Windows, wanted: Flags, size: int, costs: Array) -> WordQuery:
    marks = np.zeros(len(windows.planes), np.int64)
    _mark_words(windows, wanted, size, costs, marks)
    counted = request.specification.worst_grade == C and C in costs["cost"]
    return WordQuery(size, marks, MOST_COUNTED if counted else 1)


@kernel
def _mark_words(windows: Windows, wanted: Flags, size: int, costs: Array, marks: Ints) -> None:
    """Those of this size that count against a wanted window."""
    for run in range(len(windows.runs)):
        (first, stop), reached = slots_of(windows, run), 0
        for slot in range(first, stop):
            if wanted[np.uint64(slot)] and costs[np.uint64(length_at(windows, slot))]["cost"]:
                end = slot + length_at(windows, slot) - size + 1
                for word in range(max(reached, slot), end):
                    marks[np.uint64(word >> 6)] |= 1 << (word & 63)
                reached = max(reached, end)


@kernel
def _apply_words(
    windows: Windows, wanted: Flags, holders: Codes, size: int, costs: Array, found: StretchCosts
) -> None:
    for run in range(len(windows.runs)):
        following = 1 << 62
        for slot in range(windows.layout.ends[run] - size, windows.layout.starts[run] - 1, -1):
            at = np.uint64(slot)
            following = slot if holders[at] else following
            if not wanted[at]:
                continue
            length = length_at(windows, slot)
            cost, count = costs[np.uint64(length)]["cost"], length - size + 1
            if following >= slot + count or cost <= found.costs[at]:
                continue
            if cost == C:
                most = shared = 0
                for copies in holders[slot : slot + count]:
                    most, shared = max(most, np.int64(copies)), shared + (copies > 0)  # type: ignore[assignment]
                cost, found.penalties[at] = B + most, shared * costs[length]["excess"] // count
            found.costs[at] = cost
