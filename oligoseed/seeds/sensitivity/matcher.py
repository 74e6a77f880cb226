"""Hit rules of every kind, as one small non-deterministic automaton.

A node is a seed that has read part of its span, and stands for what it still requires.

- A subset seed has a symbol for each position: 1, @, *, one that the model defines, or a list of
  letters in brackets, as in `1[h0]*1`.
- A vector seed is weights and a threshold, as in `1:1:0:1/2`. It hits where the letters' scores,
  times the weights, add up to the threshold or more.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed._errors import SettingError
from oligoseed.seeds.seed import MAX_SPAN
from oligoseed.seeds.sensitivity.models import Alphabet

MAX_NODES = 16_384
#: Where a letter may lead besides another node. As indices, they are the last two rows.
FAILED, HIT = -2, -1

_SYMBOL = re.compile(r"\[([^\[\]]+)\]|(.)", re.DOTALL)
_SPELLINGS = {"#": "1", "0": "*", "-": "*", "_": "*"}


class Matcher(NamedTuple):
    #: [node, letter]: `FAILED`, `HIT` or a later node.
    following: Array
    #: For each seed, its first node and its span.
    firsts: Ints
    spans: Ints


def make_matcher(words: Sequence[str], alphabet: Alphabet) -> Matcher:
    rows: list[list[int]] = []
    firsts, spans = [], []
    for word in words:
        firsts.append(len(rows))
        spans.append((_add_vector if "/" in word else _add_subset)(word, alphabet, rows))
        _require_size(word, spans[-1], len(rows))
    return Matcher(np.array(rows, np.int32), np.array(firsts), np.array(spans))


class PlainMatchers:
    """A quick maker for the designers, whose seeds are known to be words over 1, @ and *."""

    def __init__(self, alphabet: Alphabet, symbols: str) -> None:
        self._accepts = np.zeros((256, len(alphabet.letters)), bool)
        for symbol in symbols:
            accepted = alphabet.accepted(symbol)
            self._accepts[ord(symbol)] = [letter in accepted for letter in alphabet.letters]

    def __call__(self, words: Sequence[str]) -> Matcher:
        symbols = np.frombuffer("".join(words).encode(), np.uint8)
        spans = np.array([len(word) for word in words])
        ends, onward = spans.cumsum(), np.arange(1, len(symbols) + 1, dtype=np.int32)
        onward[ends - 1] = HIT
        return Matcher(
            np.where(self._accepts[symbols], onward[:, None], FAILED), ends - spans, spans
        )


def _require_size(word: str, span: int, nodes: int) -> None:
    if span > MAX_SPAN:
        raise SettingError(f"a seed spans {span:,}, above the limit of {MAX_SPAN}")
    if nodes > MAX_NODES:
        raise SettingError(f"{word[:80]} takes the seeds past the limit of {MAX_NODES:,} nodes")


def _add_subset(word: str, alphabet: Alphabet, rows: list[list[int]]) -> int:
    symbols = _SYMBOL.findall(word)
    for position, (listed, symbol) in enumerate(symbols, 1):
        if not set(listed) <= set(alphabet.letters):
            raise SettingError(f"[{listed}] is not among the model's letters, {alphabet.letters}")
        if symbol not in alphabet.symbols:
            symbol = _SPELLINGS.get(symbol, symbol)
        accepted = listed or alphabet.accepted(symbol)
        onward = HIT if position == len(symbols) else len(rows) + 1
        rows.append([onward if letter in accepted else FAILED for letter in alphabet.letters])
    return len(symbols)


def _add_vector(word: str, alphabet: Alphabet, rows: list[list[int]]) -> int:
    try:
        vector, limit = word.split("/")
        weights, threshold = [float(weight) for weight in vector.split(":")], float(limit)
        if not math.isfinite(threshold + sum(map(abs, weights))):
            raise ValueError(word)
    except ValueError:
        raise SettingError(f"{word[:80]!r} is no vector seed, such as 1:1:0:1/2") from None
    scores = alphabet.scores or alphabet.by_match(1, 0)
    layer = [threshold]
    for position, weight in enumerate(weights):
        _require_size(word, len(weights), len(rows) + len(layer))
        gains = [[later * score for score in scores] for later in weights[position + 1 :]]
        least, most = sum(map(min, gains)), sum(map(max, gains))
        first, needs = len(rows) + len(layer), dict[float, int]()
        for need in layer:
            rests = [round(max(need - weight * score, least), 9) for score in scores]
            rows.append(
                [
                    FAILED
                    if rest > most + 1e-9
                    else needs.setdefault(rest, first + len(needs))
                    if gains
                    else HIT
                    for rest in rests
                ]
            )
        layer = list(needs)
    return len(weights)
