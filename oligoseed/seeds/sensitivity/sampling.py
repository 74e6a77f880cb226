"""Estimating sensitivity from random alignments, 512 at a time in the bits of a vector."""

import math
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Floats, Ints
from oligoseed._errors import SettingError
from oligoseed.runtime.jit import kernel
from oligoseed.runtime.random import kernel_state, uniform
from oligoseed.runtime.simd import WORD_LANES, load, popcount, store
from oligoseed.seeds.sensitivity.matcher import FAILED, HIT, Matcher
from oligoseed.seeds.sensitivity.models import Edges, Model

BATCH = 64 * WORD_LANES
_Z95 = 1.959964
_MOST_TABLE_ENTRIES = 1 << 26


class Sampler(NamedTuple):
    """Draws alignments from a model, conditional on its accepting them."""

    letters: int
    edges: Edges
    #: State s has the edges `first[s]` up to `first[s + 1]`.
    first: Ints
    #: Running sums of probabilities: of the first state, and at each position within each state.
    start: Floats
    thresholds: Floats


def make_sampler(model: Model, length: int) -> Sampler:
    edges, states = model.edges, len(model.start)
    if length * len(edges.weights) > _MOST_TABLE_ENTRIES:
        raise SettingError("the model has too many states to sample at that --length")
    first = np.searchsorted(edges.sources, np.arange(states + 1))
    thresholds, chance = np.empty((length, len(edges.weights))), model.final
    for t in range(length - 1, -1, -1):
        onward = edges.weights * chance[edges.targets]
        chance = np.bincount(edges.sources, onward, states).astype(float)
        total = np.cumsum(np.append(0, onward / np.maximum(chance[edges.sources], 1e-300)))
        thresholds[t] = total[1:] - total[first[edges.sources]]
        chance /= chance.max() or 1
    start = np.cumsum(model.start * chance)
    if not start[-1] > 0:
        raise SettingError("the model gives no alignment of that kind a chance")
    return Sampler(len(model.alphabet.letters), edges, first, start / start[-1], thresholds)


def draw(sampler: Sampler, batches: int, rng: np.random.Generator) -> Ints:
    """[batch, position * letters + letter]: a bit for each alignment that has the letter there."""
    sample = np.zeros((batches, len(sampler.thresholds) * sampler.letters, WORD_LANES), np.int64)
    _draw(sampler, kernel_state(rng), np.empty(64, np.int64), sample)
    return sample


def count_hit(matcher: Matcher, sample: Ints, hits: int) -> int:
    """How many of the alignments have at least that many hits."""
    live = np.empty((2, len(matcher.following), WORD_LANES), np.int64)
    return _count_hit(matcher, sample, live, np.empty((hits + 1, WORD_LANES), np.int64))


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """At 95% confidence."""
    centre = (successes + _Z95**2 / 2) / (trials + _Z95**2)
    spread = math.sqrt(successes * (trials - successes) / trials + _Z95**2 / 4)
    half = _Z95 * spread / (trials + _Z95**2)
    return max(centre - half, 0.0), min(centre + half, 1.0)


@kernel
def _draw(sampler: Sampler, random: Array, states: Ints, sample: Ints) -> None:
    for batch in range(len(sample)):
        for word in range(WORD_LANES):
            for bit in range(64):
                states[bit], chance = 0, uniform(random)
                while sampler.start[states[bit]] <= chance:
                    states[bit] += 1
            for t in range(len(sampler.thresholds)):
                for bit in range(64):
                    edge, chance = sampler.first[states[bit]], uniform(random)
                    for other in range(edge, sampler.first[states[bit] + 1] - 1):
                        edge += sampler.thresholds[t, other] <= chance
                    states[bit] = sampler.edges.targets[edge]
                    row = t * sampler.letters + sampler.edges.letters[edge]
                    sample[batch, row, word] |= 1 << bit


@kernel
def _count_hit(matcher: Matcher, sample: Ints, live: Ints, at_least: Ints) -> int:
    nodes, letters = matcher.following.shape
    total, hits = 0, len(at_least) - 1
    for batch in range(len(sample)):
        live[0, :, :] = 0
        at_least[:, :] = 0
        store(at_least, 0, -1)
        for t in range(sample.shape[1] // letters):
            now, later = live[t & 1], live[1 - (t & 1)]
            later[:, :] = 0
            for node in matcher.firsts:
                store(now, node, -1)
            for letter in range(letters):
                has_letter = load(sample[batch], t * letters + letter)
                for node in range(nodes):
                    onward, going = matcher.following[node, letter], load(now, node) & has_letter
                    if onward == HIT:
                        for n in range(hits, 0, -1):
                            store(at_least, n, load(at_least, n) | load(at_least, n - 1) & going)
                    elif onward != FAILED:
                        store(later, onward, load(later, onward) | going)
        for word in range(WORD_LANES):
            total += popcount(at_least[hits, word])
    return total
