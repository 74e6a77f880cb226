"""Target automata: restricting a model to some of its alignments, by taking their product."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from oligoseed._errors import SettingError
from oligoseed.seeds.sensitivity.models import Model, make_model

MAX_RESTRICTED_STATES = 500_000
_State = TypeVar("_State", bound=Hashable)


def within_cost(model: Model, length: int, costs: Sequence[int], most: int) -> Model:
    def step(spent: int, letter: int) -> int | None:
        return spent + costs[letter] if spent + costs[letter] <= most else None

    return _product(model, length, 0, step, lambda spent: True)


def homogeneous(model: Model, length: int, scores: Sequence[float]) -> Model:
    """Every prefix scores between 0 and the total, inclusive."""

    def step(state: tuple[float, float], letter: int) -> tuple[float, float] | None:
        score = round(state[0] + scores[letter], 9)
        return (score, max(score, state[1])) if score >= 0 else None

    return _product(model, length, (0.0, 0.0), step, lambda state: state[0] == state[1])


def _product(
    model: Model,
    length: int,
    first: _State,
    step: Callable[[_State, int], _State | None],
    accepts: Callable[[_State], bool],
) -> Model:
    """Only the states that `length` letters can reach."""
    leaving = defaultdict(list)
    for source, *rest in zip(*(column.tolist() for column in model.edges), strict=True):
        leaving[source].append(rest)
    frontier = [(state, first) for state in model.start.nonzero()[0].tolist()]
    numbers = {pair: number for number, pair in enumerate(frontier)}
    start, edges = model.start[model.start > 0].tolist(), []
    for _ in range(length):
        current, frontier = frontier, []
        for state, watched in current:
            for letter, target, weight in leaving[state]:
                if (following := step(watched, letter)) is None:
                    continue
                if (target, following) not in numbers:
                    numbers[target, following] = len(numbers)
                    frontier.append((target, following))
                edges.append((numbers[state, watched], letter, numbers[target, following], weight))
            if len(numbers) > MAX_RESTRICTED_STATES:
                raise SettingError(
                    f"those alignments need more model states than the limit of "
                    f"{MAX_RESTRICTED_STATES:,}: use a lower --length or smaller whole scores"
                )
    final = [model.final[state] * accepts(watched) for state, watched in numbers]
    return make_model(model.alphabet, start + [0] * (len(numbers) - len(start)), edges, final)
