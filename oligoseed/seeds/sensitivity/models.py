"""Alignment models: probability transducers over an alphabet of alignment letters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Floats, Ints
from oligoseed._errors import SettingError

MATCH, TRANSITION, MISMATCH = "1", "h", "0"


@dataclass(frozen=True)
class Alphabet:
    """One character for each letter."""

    letters: str
    #: The letters that each symbol of a seed accepts, beyond 1, @ and *, or in their place.
    symbols: Mapping[str, str] = field(default_factory=dict)
    scores: tuple[float, ...] | None = None

    def accepted(self, symbol: str) -> str:
        usual = {"*": self.letters}
        if MATCH in self.letters:
            usual["1"] = MATCH
            if TRANSITION in self.letters:
                usual["@"] = MATCH + TRANSITION
        found = {**usual, **self.symbols}.get(symbol)
        if found is None:
            raise SettingError(
                f"a seed holds {symbol!r}, which the model's letters ({', '.join(self.letters)}) "
                "give no meaning"
            )
        return found

    def by_match(self, match: int, other: int) -> tuple[int, ...]:
        return tuple(match if letter in self.accepted("1") else other for letter in self.letters)


BINARY, TERNARY = Alphabet(MATCH + MISMATCH), Alphabet(MATCH + TRANSITION + MISMATCH)


class Edges(NamedTuple):
    """In order of source. A state's weights add up to 1 unless a target has removed edges."""

    sources: Ints
    letters: Ints
    targets: Ints
    weights: Floats


@dataclass(frozen=True)
class Model:
    alphabet: Alphabet
    #: For each state, the probability of starting in it and whether an alignment may end in it.
    start: Floats
    final: Floats
    edges: Edges

    @property
    def is_bernoulli(self) -> bool:
        return len(self.start) == 1


def make_model(
    alphabet: Alphabet,
    start: Iterable[float],
    edges: Iterable[tuple[int, int, int, float]],
    final: Iterable[float] | None = None,
) -> Model:
    """Each edge is (source, letter, target, probability)."""
    table = np.array(sorted(edges), float).reshape(-1, 4).T.copy()
    sources, letters, targets = table[:3].astype(np.int64)
    first = np.fromiter(start, float)
    last = np.ones(len(first)) if final is None else np.fromiter(final, float)
    return Model(alphabet, first, last, Edges(sources, letters, targets, table[3]))


def bernoulli(similarity: float, transition: float | None = None) -> Model:
    """Two letters; or three, if the probability of a transition is given."""
    if transition is None:
        return make_model(BINARY, [1], [(0, 0, 0, similarity), (0, 1, 0, 1 - similarity)])
    if similarity + transition > 1 + 1e-12:
        raise SettingError(
            f"--similarity {similarity:g} and --transition {transition:g} add up to more than 1"
        )
    weights = similarity, transition, max(1 - similarity - transition, 0)
    return make_model(TERNARY, [1], [(0, i, 0, weight) for i, weight in enumerate(weights)])
