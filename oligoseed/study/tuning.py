"""Searching sets of spaced seeds, of any weights, for the highest F at a given recall.

Annealing climbs F plus a price on recall. The price rises while recall is short and falls while
it is not, which keeps the walk along the bound; the best set that met the bound is kept.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oligoseed.runtime.parallel import Workers
from oligoseed.runtime.simd import WORD_LANES, signed
from oligoseed.seeds.designers.problem import Clock, Patterns, moved
from oligoseed.seeds.overlap import swap_down
from oligoseed.seeds.seed import Seed
from oligoseed.study.slices import Slices, hit_by

_CHAINS, _USUAL_ROUNDS, _VISITS, _MOVES = 2, 12, 50, 12
_HOT, _COLD, _PRICE_GAIN = 1.5e-4, 2e-5, 0.25


class Goal(NamedTuple):
    recall: float
    seeds: int
    max_span: int
    #: The set to start from, such as the one for a nearby recall.
    start: Patterns = ()


class _Chain(NamedTuple):
    seeds: Patterns
    price: float
    #: F and the seeds; F less 1 and less the shortfall, if the recall has never been met.
    best: tuple[float, Patterns]


def tune(
    slices: Slices, goal: Goal, workers: Workers, clock: Clock, seed: int
) -> Iterator[Patterns]:
    rng = np.random.default_rng(seed)
    chains = [_first_chain(slices, goal)] * _CHAINS
    for attempt in itertools.count():
        yield tuple(sorted(set(max(chain.best for chain in chains)[1]), key=lambda s: (len(s), s)))
        progress = clock.progress(attempt, _USUAL_ROUNDS // (2 if goal.start else 1))
        if progress >= 1:
            return
        workers.progress(f"Designing seeds for recall {goal.recall:.3f}", int(100 * progress), 100)
        shards = zip(chains, rng.integers(2**63, size=_CHAINS).tolist(), strict=True)
        chains = list(
            workers.spread(_walk, shards, slices, goal, _HOT * (_COLD / _HOT) ** progress)
        )


class _State:
    """A set, with the pairs that each of its seeds hits."""

    def __init__(self, slices: Slices, seeds: Patterns) -> None:
        self.slices, self.seeds = slices, list(seeds)
        self.hit = np.zeros((len(seeds), len(slices.matches), WORD_LANES), np.int64)
        self._trial = np.zeros_like(self.hit[0])
        for index, seed in enumerate(seeds):
            self.visit(index)
            self.accept(seed, self.attempt(seed))

    def visit(self, index: int) -> None:
        self._index = index
        self._others = np.bitwise_or.reduce(np.delete(self.hit, index, axis=0), axis=0)

    def attempt(self, seed: str) -> tuple[float, float]:
        """F and recall with this seed in place of the one being visited."""
        hits = hit_by(self.slices, signed(Seed(seed).bits()), self._others, self._trial)
        starts = [(self.slices.length - len(s) + 1, s.count("1")) for s in self._with(seed)]
        chance = -math.expm1(-sum(n * (n - 1) * 4.0**-weight for n, weight in starts))
        fp, tp = (n + chance * (size - n) for n, size in zip(hits, self.slices.sizes, strict=True))
        return 2 * tp / (tp + fp + self.slices.sizes[1]), tp / self.slices.sizes[1]

    def accept(self, seed: str, scores: tuple[float, float]) -> None:
        self.seeds, self.hit[self._index], self.scores = self._with(seed), self._trial, scores

    def standing(self, goal: Goal) -> tuple[float, Patterns]:
        f_score, recall = self.scores
        return f_score if recall >= goal.recall else recall - goal.recall - 1, tuple(self.seeds)

    def _with(self, seed: str) -> list[str]:
        return [*self.seeds[: self._index], seed, *self.seeds[self._index + 1 :]]


def _first_chain(slices: Slices, goal: Goal) -> _Chain:
    """The best of some sets of low overlap complexity, one for each weight."""
    if goal.start:
        seeds = (goal.start * goal.seeds)[: goal.seeds]
        return _Chain(seeds, 0.5, _State(slices, seeds).standing(goal))
    standings = []
    for weight in range(1, min(goal.max_span, 20) + 1):
        spans = np.linspace(weight + 1, weight + 8, goal.seeds + 1)[:-1].round().astype(int)
        seeds = tuple(map(str, swap_down(np.minimum(spans, goal.max_span).tolist(), weight)))
        standings.append(_State(slices, seeds).standing(goal))
    return _Chain(max(standings)[1], 0.5, max(standings))


def _walk(shard: tuple[_Chain, int], slices: Slices, goal: Goal, temperature: float) -> _Chain:
    (seeds, price, best), rng = shard[0], np.random.default_rng(shard[1])
    state, slack = _State(slices, seeds), max(1 - goal.recall, 0.002)

    def value(scores: tuple[float, float]) -> float:
        short = goal.recall - scores[1]
        return scores[0] - price * short - price * short**2 / slack

    for index in rng.integers(goal.seeds, size=_VISITS).tolist():
        state.visit(index)
        for _ in range(_MOVES):
            other = _changed(state.seeds[index], rng)
            if 0 < len(other) <= goal.max_span and other != state.seeds[index]:
                scores = state.attempt(other)
                if value(scores) >= value(state.scores) + temperature * math.log(1 - rng.random()):
                    state.accept(other, scores)
                    best = max(best, state.standing(goal))
        shortfall = min(max((goal.recall - state.scores[1]) / slack, -1), 1)
        price = min(max(price * math.exp(_PRICE_GAIN * shortfall), 1e-3), 1e3)
    return _Chain(tuple(state.seeds), price, best)


def _changed(seed: str, rng: np.random.Generator) -> str:
    kind, at = rng.random(), int(rng.integers(len(seed)))
    if kind < 0.5:
        ones = [i for i, letter in enumerate(seed) if letter == "1"]
        return moved(seed, ones[at % len(ones)], int(rng.integers(-2, len(seed) + 2)))
    if kind < 0.55:
        return seed[::-1]
    # Insert, delete or flip a letter.
    choices = seed[at] + "1", seed[at] + "*", "", "*" if seed[at] == "1" else "1"
    return (seed[:at] + choices[rng.integers(4)] + seed[at + 1 :]).strip("*")
