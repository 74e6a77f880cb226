"""Exact sensitivity: a dynamic program over the seed automaton times the alignment model.

It runs backwards. With n letters to go, it holds for each pair of states the probability of ending
in `DONE` on an alignment that the model accepts. Row `DONE` thus gives that of acceptance alone.
"""

from collections.abc import Sequence

import numpy as np

from oligoseed._arrays import Array, Floats
from oligoseed._errors import SettingError
from oligoseed.runtime.jit import kernel
from oligoseed.seeds.sensitivity.automaton import (
    DONE,
    START,
    Automaton,
    TooLargeError,
    build_automaton,
    with_counter,
)
from oligoseed.seeds.sensitivity.coverage import coverage_automaton
from oligoseed.seeds.sensitivity.matcher import Matcher
from oligoseed.seeds.sensitivity.models import Alphabet, Edges, Model

#: Steps of the dynamic program: in one call to a kernel, and in all.
_STEPS_AT_ONCE, MAX_STEPS = 1 << 27, 10**12


def hit_automaton(
    matcher: Matcher, length: int, hits: int, max_bytes: int, expected: int = 0
) -> Automaton:
    """Reaches `DONE` once an alignment has that many hits."""
    automaton = build_automaton(matcher, length, max_bytes, hits > 1, expected)
    return with_counter(automaton, hits, max_bytes) if hits > 1 else automaton


def covering_automaton(
    words: Sequence[str], alphabet: Alphabet, length: int, coverage: int, max_bytes: int
) -> Automaton:
    """Reaches `DONE` once the hits cover that many positions."""
    return with_counter(coverage_automaton(words, alphabet, length, max_bytes), coverage, max_bytes)


def hit_probability(automaton: Automaton, model: Model, max_bytes: int) -> float:
    """Conditional on the alignment being one that the model accepts."""
    states, length = len(automaton.following), len(automaton.reach) - 2
    if 16 * states * len(model.start) > max_bytes:
        raise TooLargeError(max_bytes)
    if states * len(model.edges.weights) * length > MAX_STEPS:
        raise SettingError(f"the exact answer takes over {MAX_STEPS:.0e} steps: use --estimate")
    values = np.zeros((2, len(model.start), states))
    values[length % 2, :, DONE] = model.final
    _run(automaton, model.edges, values)
    hit, accepted = model.start @ values[0, :, START], model.start @ values[0, :, DONE]
    if not accepted > 0:
        raise SettingError("the model gives no alignment of that kind a chance")
    return min(float(hit / accepted), 1.0)


def missed_weight(automaton: Automaton, weights: Floats) -> float:
    """The sum over alignments without a hit of the product of their letters' weights."""
    zeros = np.zeros(len(weights), np.int64)
    values = np.ones((2, 1, len(automaton.following)))
    values[:, :, DONE] = 0
    _run(automaton, Edges(zeros, np.arange(len(weights)), zeros, weights), values)
    return float(values[0, 0, START])


def _run(automaton: Automaton, edges: Edges, values: Array) -> None:
    by_letter = np.ascontiguousarray(automaton.following.T).view(np.uint32)
    stride = _STEPS_AT_ONCE // (by_letter.shape[1] * len(edges.weights) + 1) + 1
    for stop in range(len(automaton.reach) - 2, 0, -stride):
        _steps(by_letter, automaton.reach, edges, values, max(stop - stride, 0), stop)


@kernel
def _steps(
    by_letter: Array, reach: Array, edges: Edges, values: Array, first: int, stop: int
) -> None:
    """`values[t % 2, model state, seed state]` holds for the moment after t letters."""
    for t in range(stop - 1, first - 1, -1):
        now, later, count = values[t & 1], values[1 - (t & 1)], reach[t]
        if len(now) == 1 and len(edges.weights) == 2:
            one, other = by_letter[edges.letters[0]], by_letter[edges.letters[1]]
            out, then, p, q = now[0], later[0], edges.weights[0], edges.weights[1]
            for state in range(count):
                out[state] = p * then[one[state]] + q * then[other[state]]
            continue
        # Rescaling leaves the final ratio alone, and keeps rare alignments from underflowing.
        largest = 0.0
        for source in range(len(now)):
            now[source, :count] = 0
            largest = max(largest, later[source, DONE])
        for edge in range(len(edges.weights)):
            out, then = now[edges.sources[edge]], later[edges.targets[edge]]
            row, weight = by_letter[edges.letters[edge]], edges.weights[edge] / (largest or 1.0)
            for state in range(count):
                out[state] += weight * then[row[state]]
