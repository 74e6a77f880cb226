"""Proving that seeds hit every alignment within a cost, or finding one that they miss."""

from collections.abc import Sequence

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.runtime.jit import kernel
from oligoseed.seeds.sensitivity.automaton import DONE, START, Automaton, TooLargeError

#: The cost of avoiding a hit where that cannot be done.
UNAVOIDABLE = 1 << 30


def cheapest_miss(
    automaton: Automaton, costs: Sequence[int], max_bytes: int
) -> tuple[int, list[int]]:
    """The least cost of an alignment without a hit, and its letters."""
    length, states = len(automaton.reach) - 2, len(automaton.following)
    if 4 * (length + 1) * states > max_bytes:
        raise TooLargeError(max_bytes)
    least, prices = np.zeros((length + 1, states), np.int32), np.array(costs, np.int64)
    _least_costs(automaton, prices, least)
    state, letters = START, []
    for t in range(length):
        onward = automaton.following[state]
        letters.append(int(np.argmin(least[t + 1, onward] + prices)))
        state = onward[letters[-1]]
    return int(least[0, START]), letters


def fewest_hits(counting: Automaton, costs: Sequence[int], most: int, max_bytes: int) -> int:
    """Over all alignments that cost at most that much."""
    length, states = len(counting.reach) - 2, len(counting.following)
    most = min(most, length * max(costs))
    if 8 * states * (most + 1) > max_bytes:
        raise TooLargeError(max_bytes)
    later, now = np.zeros((2, states, most + 1), np.int32)
    for t in range(length - 1, -1, -1):
        _fewest_hits(counting, int(counting.reach[t]), np.array(costs, np.int64), later, now)
        later, now = now, later
    return int(later[START, most])


@kernel
def _least_costs(automaton: Automaton, costs: Ints, least: Array) -> None:
    """`least[t, state]`: the least cost of going on from letter t to the end without a hit."""
    least[:, DONE] = UNAVOIDABLE
    for t in range(len(least) - 2, -1, -1):
        for state in range(START, automaton.reach[t]):
            best = UNAVOIDABLE
            for letter in range(len(costs)):
                best = min(best, costs[letter] + least[t + 1, automaton.following[state, letter]])
            least[t, state] = best


@kernel
def _fewest_hits(counting: Automaton, count: int, costs: Ints, later: Array, now: Array) -> None:
    """One letter further back; rows are states and columns the cost that may still be spent."""
    for state in range(START, count):
        now[state, :] = UNAVOIDABLE
        for letter in range(len(costs)):
            onward, hits = counting.following[state, letter], counting.emitted[state, letter]
            for budget in range(costs[letter], now.shape[1]):
                now[state, budget] = min(
                    now[state, budget], hits + later[onward, budget - costs[letter]]
                )
