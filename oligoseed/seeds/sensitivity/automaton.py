"""The deterministic seed automaton, for alignments of one length.

A state is the set of the matcher's nodes that are alive, as bits. Two things keep states few:

- a node is dropped if another live one hits whenever it does, and no later;
- a seed with few places to start is not started where it could no longer fit. For other seeds
  that would add more states, those without them, than it saves.

States are found breadth first, so those that t letters can reach come first.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed._errors import OligoseedError
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import WORD_LANES, load, store, trailing_zeros
from oligoseed.seeds.sensitivity.matcher import FAILED, HIT, Matcher

#: Once hit, always hit.
DONE, START = 0, 1

_FEWEST_STATES, _STATES_AT_ONCE = 256, 1 << 18
_NEXT, _COUNT, _DEPTH = range(3)
_MIX = np.uint64(0x9E3779B97F4A7C15)


class TooLargeError(OligoseedError):
    """Its argument is the limit in bytes."""

    def __str__(self) -> str:
        return (
            f"the exact answer needs more memory than the limit of {self.args[0] >> 20:,} MB: "
            "raise --max-memory, or use `seeds sensitivity --estimate` to sample instead"
        )


class Automaton(NamedTuple):
    #: [state, letter]
    following: Array
    #: [state, letter]: the hits that end there. Empty unless the automaton counts hits.
    emitted: Array
    #: t letters reach only states below `reach[t]`.
    reach: Ints


class _Nodes(NamedTuple):
    #: [letter, node]. Row `FAILED` and row `HIT` of `effects` are empty.
    following: Array
    #: For each node, a row with its own bit, and a row with the nodes that it makes redundant.
    effects: Ints
    firsts: Ints
    spans: Ints
    #: The letters that must be left for each seed to be started.
    rooms: Ints
    counting: bool


class _Build(NamedTuple):
    sets: Ints
    following: Array
    emitted: Array
    #: Open addressing; 0 is free.
    slots: Array
    reach: Ints
    progress: Ints
    live: Ints
    #: For each letter, the two rows of effects of the seeds that start; then one row for a new set.
    scratch: Ints


def build_automaton(
    matcher: Matcher, length: int, max_bytes: int, counting: bool = False, expected: int = 0
) -> Automaton:
    """A counting automaton runs on after a hit, and never reaches `DONE`."""
    size, letters = matcher.following.shape
    words = size // 64 + 1
    width = -(-words // WORD_LANES) * WORD_LANES
    effects = np.zeros(2 * (size + 2) * width, np.int64)
    jokers = np.add.reduceat((matcher.following != FAILED).all(axis=1), matcher.firsts, dtype=int)
    rooms = matcher.spans * (length + 1 - matcher.spans <= 0.6 * jokers)
    nodes = _Nodes(matcher.following.T.copy(), effects, *matcher[1:], rooms, counting)
    _compare_nodes(nodes, np.zeros((0, 0) if counting else (size + 2, size + 2), bool))

    state_bytes = 8 * words + 4 * letters * (1 + counting) + 32
    most = min(max_bytes // state_bytes, 2**31 - 1)
    capacity = min(max(expected, _FEWEST_STATES), most)
    reach, progress = np.full(length + 2, START + 1), np.array([START, START + 1, 0])
    live, scratch = np.empty(size, np.int64), np.empty((2 * letters + 1) * width, np.int64)
    sets = np.zeros((START + 1, words), np.int64)
    following, emitted = np.zeros((2, 0, letters), np.int32)
    while True:
        sets, following = _grown(sets, capacity), _grown(following, capacity)
        emitted = _grown(emitted, capacity * counting)
        slots = np.zeros(1 << (3 * capacity // 2).bit_length(), np.int32)
        build = _Build(sets, following, emitted, slots, reach, progress, live, scratch)
        _fill_slots(build)
        while progress[_NEXT] < progress[_COUNT] <= capacity - letters:
            _explore(nodes, build)
        count = int(progress[_COUNT])
        if progress[_NEXT] == count:
            reach[progress[_DEPTH] + 1 :] = count
            return Automaton(following[:count], emitted[:count], reach)
        if capacity == most:
            raise TooLargeError(max_bytes)
        capacity = min(3 * capacity, most)


def with_counter(automaton: Automaton, hits: int, max_bytes: int) -> Automaton:
    """From a counting automaton, one that is `DONE` after that many hits."""
    following, emitted = automaton.following[START:, None], automaton.emitted[START:, None]
    if following.size * hits * 24 > max_bytes:
        raise TooLargeError(max_bytes)
    seen = emitted + np.arange(hits, dtype=np.int32)[:, None]
    states = np.where(seen < hits, (following - START) * hits + seen + START, DONE)
    rows = [automaton.following[:START], states.reshape(-1, following.shape[-1])]
    return Automaton(np.concatenate(rows), emitted[:0, 0], (automaton.reach - START) * hits + START)


def _grown(array: Array, rows: int) -> Array:
    grown = np.zeros((rows, array.shape[1]), array.dtype)
    grown[: len(array)] = array
    return grown


@kernel
def _compare_nodes(nodes: _Nodes, covers: Array) -> None:
    """`covers[a, b]`: a hits whenever b does, and no later. Of equal nodes, the last is kept."""
    letters, size = nodes.following.shape
    width = len(nodes.effects) // (2 * (size + 2))
    for a in range(size):
        nodes.effects[2 * a * width + (a >> 6)] = 1 << (a & 63)
    if nodes.counting:
        return
    for a in range(size + 2):
        covers[HIT, a] = covers[a, FAILED] = True
    for a in range(size - 1, -1, -1):
        for b in range(size):
            covers[a, b] = True
        for letter in range(letters):
            after, row = covers[nodes.following[letter, a]], nodes.following[letter]
            for b in range(size):
                covers[a, b] &= after[row[b]]
    for a in range(size):
        same = a
        for b in range(size):
            if covers[a, b] and covers[b, a]:
                same = b
            elif covers[a, b]:
                nodes.effects[(2 * a + 1) * width + (b >> 6)] |= 1 << (b & 63)
        nodes.effects[2 * a * width + (a >> 6)] = 0
        nodes.effects[2 * a * width + (same >> 6)] = 1 << (same & 63)


@inline
def _slot_of(build: _Build, words: Ints, at: int) -> int:
    """The slot that holds the set at `words[at:]`, or the free one where it belongs."""
    size, mixed = build.sets.shape[1], np.uint64(0)
    for word in range(size):
        mixed = (mixed ^ mixed >> np.uint64(32) ^ np.uint64(words[np.uint64(at + word)])) * _MIX
    slot = np.int64(mixed >> np.uint64(64 - trailing_zeros(len(build.slots))))
    while build.slots[np.uint64(slot)]:
        state, different = np.uint32(build.slots[np.uint64(slot)]), 0
        for word in range(size):
            different |= build.sets[state, word] ^ words[np.uint64(at + word)]
        if not different:
            break
        slot = (slot + 1) & (len(build.slots) - 1)
    return int(slot)


@kernel
def _fill_slots(build: _Build) -> None:
    for state in range(START, build.progress[_COUNT]):
        build.slots[_slot_of(build, build.sets[state], 0)] = state


@inline
def _start_seeds(nodes: _Nodes, build: _Build, room: int) -> None:
    """What the seeds that fit into `room` letters add to any state."""
    letters, size = nodes.following.shape
    width = len(nodes.effects) // (2 * (size + 2))
    build.scratch[:] = 0
    for letter in range(letters):
        for seed in range(len(nodes.firsts)):
            node = nodes.following[letter, nodes.firsts[seed]]
            if nodes.rooms[seed] <= room and node >= 0:
                for word in range(2 * width):
                    build.scratch[2 * letter * width + word] |= nodes.effects[
                        2 * node * width + word
                    ]


@kernel
def _explore(nodes: _Nodes, build: _Build) -> None:
    """Work through the queue of states until it is empty, the arrays are full, or time is up."""
    letters, size = nodes.following.shape
    width, words = len(nodes.effects) // (2 * (size + 2)), build.sets.shape[1]
    state, count, depth = build.progress[_NEXT], build.progress[_COUNT], build.progress[_DEPTH]
    length, new, stop = len(build.reach) - 2, 2 * letters * width, state + _STATES_AT_ONCE
    _start_seeds(nodes, build, length - depth)
    singles = 0
    for seed in range(len(nodes.firsts)):
        if nodes.spans[seed] == 1:  # These hit as they start, so they are always alive.
            build.live[singles] = nodes.firsts[seed]
            singles += 1
    while state < min(count, stop) and count + letters <= len(build.sets):
        if state == build.reach[depth]:
            depth += 1
            build.reach[depth] = count
            if depth == length:  # No letter follows, so these states need no transitions.
                state = count
                break
            _start_seeds(nodes, build, length - depth)
        alive = singles
        for word in range(words):
            bits = build.sets[state, word]
            while bits:
                build.live[np.uint64(alive)] = 64 * word + trailing_zeros(bits)
                bits = np.int64(np.uint64(bits) & np.uint64(bits) - np.uint64(1))
                alive += 1
        for letter in range(letters):
            hits = 0
            for word in range(0, width, WORD_LANES):
                kept = load(build.scratch, 2 * letter * width + word)
                redundant = load(build.scratch, (2 * letter + 1) * width + word)
                hits = 0
                for i in range(alive):
                    node = nodes.following[letter, np.uint64(build.live[i])]
                    hits += node == HIT
                    row = 2 * width * (node if node >= 0 else size) + word
                    kept = kept | load(nodes.effects, row)
                    redundant = redundant | load(nodes.effects, row + width)
                store(build.scratch, new + word, kept & (redundant ^ -1))
            if nodes.counting:
                build.emitted[state, letter] = hits
            elif hits:
                continue
            slot = _slot_of(build, build.scratch, new)
            if not build.slots[slot]:
                for word in range(words):
                    build.sets[count, word] = build.scratch[new + word]
                build.slots[slot] = count
                count += 1
            build.following[state, letter] = build.slots[slot]
        state += 1
    build.progress[_NEXT], build.progress[_COUNT], build.progress[_DEPTH] = state, count, depth
