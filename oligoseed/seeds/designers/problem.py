"""What a designer is asked for, how long it may take, and how its answers are scored."""

import functools
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oligoseed.seeds.sensitivity.automaton import Automaton, TooLargeError
from oligoseed.seeds.sensitivity.exact import covering_automaton, hit_automaton, hit_probability
from oligoseed.seeds.sensitivity.matcher import PlainMatchers
from oligoseed.seeds.sensitivity.models import Model

Patterns = tuple[str, ...]
_MOST_RESERVED_STATES = 1 << 22


class Found(NamedTuple):
    seeds: Patterns
    #: Exact; None if the search only compared samples.
    sensitivity: float | None = None


@dataclass(frozen=True)
class Problem:
    #: Seeds to design, besides the fixed ones.
    count: int
    #: Rounded down.
    weight: int
    #: The number of @ in each seed.
    transitions: int
    length: int
    model: Model
    hits: int
    max_span: int
    #: A span for each seed, if the user chose them.
    spans: tuple[int, ...] | None
    fixed: Patterns
    max_bytes: int
    coverage: int | None = None

    @property
    def cares(self) -> int:
        """The positions of a seed that are not jokers."""
        return self.weight + (self.transitions + 1) // 2

    @property
    def similarity(self) -> float | None:
        """The probability of a match, if nothing else about the model matters."""
        edges, alphabet = self.model.edges, self.model.alphabet
        if not self.model.is_bernoulli or self.hits > 1 or self.coverage or "@" in self._symbols:
            return None
        return float(edges.weights @ np.array(alphabet.by_match(1, 0))[edges.letters])

    def score(self, seeds: Patterns) -> float:
        """The exact sensitivity of these seeds and the fixed ones."""
        return hit_probability(self.automaton(seeds), self.model, self.max_bytes)

    def automaton(self, seeds: Patterns) -> Automaton:
        every, length, memory = self.fixed + seeds, self.length, self.max_bytes
        if self.coverage:
            return covering_automaton(every, self.model.alphabet, length, self.coverage, memory)
        expected = min(likely_states(every), _MOST_RESERVED_STATES)
        return hit_automaton(self._matchers(every), length, self.hits, memory, expected)

    def score_if_possible(self, seeds: Patterns) -> float:
        try:
            return self.score(seeds)
        except TooLargeError:
            return -1.0

    @property
    def _symbols(self) -> str:
        return "1*@" if self.transitions or "@" in "".join(self.fixed) else "1*"

    @functools.cached_property
    def _matchers(self) -> PlainMatchers:
        return PlainMatchers(self.model.alphabet, self._symbols)


@dataclass(frozen=True)
class Clock:
    #: None lets a search do a fixed amount of work, with the same result on any machine.
    seconds: float | None
    started: float = field(default_factory=time.monotonic)

    def progress(self, steps: int, usual_steps: int, reserve: float = 0.0) -> float:
        """From 0 to 1 and beyond. `reserve` seconds, but at most half, are kept for afterwards."""
        if self.seconds is None:
            return steps / usual_steps
        return (time.monotonic() - self.started) / max(self.seconds - reserve, self.seconds / 2)

    @property
    def expired(self) -> bool:
        return self.progress(0, 1) >= 1


def exact_score(seeds: Patterns, problem: Problem) -> float:
    """For `Workers.spread`."""
    return problem.score_if_possible(seeds)


def likely_states(seeds: Patterns) -> int:
    """A rough fit of automaton sizes to the numbers of seeds and jokers."""
    fit = 5 * max(len(seeds) / 8, 1) * sum(2.0 ** seed.count("*") for seed in seeds) ** 0.8
    return int(fit) + 4 * sum(map(len, seeds))


def random_seed(span: int, cares: int, transitions: int, rng: np.random.Generator) -> str:
    letters = np.full(span, "*")
    inner = 1 + rng.permutation(max(span - 2, 0))[: max(cares - 2, 0)]
    places = rng.permutation(np.unique([0, span - 1, *inner]))
    letters[places], letters[places[:transitions]] = "1", "@"
    return "".join(letters)


def moved(seed: str, source: int, target: int) -> str:
    """Swap two letters. The target may lie beyond either end; jokers at the ends are dropped."""
    margin = max(-target, target + 1 - len(seed), 0)
    letters = list("*" * margin + seed + "*" * margin)
    a, b = source + margin, target + margin
    letters[a], letters[b] = letters[b], letters[a]
    return "".join(letters).strip("*")


def neighbours(seed: str, spans: range) -> list[str]:
    """The seeds of those spans that one swap gives, reaching up to three places beyond the ends."""
    sources = [i for i, letter in enumerate(seed) if letter != "*"]
    found = (
        moved(seed, source, target) for source in sources for target in range(-3, len(seed) + 3)
    )
    return [other for other in dict.fromkeys(found) if len(other) in spans and other != seed]
