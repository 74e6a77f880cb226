"""From the settings about alignments to models."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from oligoseed._errors import SettingError
from oligoseed.seeds.sensitivity.model_files import load_model
from oligoseed.seeds.sensitivity.models import BINARY, TERNARY, Alphabet, Model, bernoulli
from oligoseed.seeds.sensitivity.restrictions import homogeneous, within_cost
from oligoseed.settings.options import flag
from oligoseed.settings.seeds import (
    USUAL_SIMILARITY,
    Alignments,
    Numbers,
    parse_numbers,
    parse_whole_numbers,
)

_Number = TypeVar("_Number", int, float)


class Scenario(NamedTuple):
    #: None under a model file.
    similarity: float | None
    transition: float | None
    model: Model


def scenarios(settings: Alignments, seeds: Sequence[str]) -> list[Scenario]:
    """One for each similarity. All share an alphabet."""
    scores = (
        None if settings.scores is None else parse_numbers("scores", settings.scores, -1e6, 1e6)
    )
    costs = parse_costs(settings.costs)
    if settings.model is not None:
        plain = [Scenario(None, None, load_model(settings.model))]
    else:
        given = USUAL_SIMILARITY if settings.similarity is None else settings.similarity
        three = plain_alphabet(seeds, scores, costs) is TERNARY
        plain = []
        for p in parse_numbers("similarity", given, 0, 1):
            usual = round((1 - p) / 3, 12) if three else None
            transition = usual if settings.transition is None else settings.transition
            plain.append(Scenario(p, transition, bernoulli(p, transition)))
    alphabet = plain[0].model.alphabet
    if scores is not None:
        alphabet = dataclasses.replace(alphabet, scores=per_letter("scores", scores, alphabet))

    def restricted(model: Model) -> Model:
        model = dataclasses.replace(model, alphabet=alphabet)
        if settings.homogeneous:
            model = homogeneous(model, settings.length, alphabet.scores or alphabet.by_match(1, -1))
        if settings.mismatches is not None:
            prices = per_letter("costs", costs, alphabet)
            model = within_cost(model, settings.length, prices, settings.mismatches)
        return model

    return [scenario._replace(model=restricted(scenario.model)) for scenario in plain]


def parse_costs(costs: Numbers | None) -> list[int]:
    return [0, 1] if costs is None else parse_whole_numbers("costs", costs, 0, 10_000)


def plain_alphabet(seeds: Sequence[str], *values: Sequence[float] | None) -> Alphabet:
    """Transitions get a letter if the seeds, scores or costs tell them apart."""
    three = any(len(numbers or ()) == 3 for numbers in values) or {"@", "h"} & set("".join(seeds))
    return TERNARY if three else BINARY


def per_letter(name: str, values: Sequence[_Number], alphabet: Alphabet) -> tuple[_Number, ...]:
    """Two values stand for a match and for anything else."""
    if len(values) == 2 and "1" in alphabet.letters:
        return tuple(values[index] for index in alphabet.by_match(0, 1))
    if len(values) != len(alphabet.letters):
        raise SettingError(f"{flag(name)} needs a number for each letter of {alphabet.letters}")
    return tuple(values)
