"""Fitting alignment models by counting. The result is the content of a model file."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from oligoseed._errors import InputError
from oligoseed.seeds.sensitivity.model_files import MODEL_FORMAT
from oligoseed.seeds.sensitivity.models import TERNARY
from oligoseed.sequences.alphabet import AMBIGUOUS, encode

_GAPS = re.compile(r"[-.~]")


def train(pairs: Iterable[tuple[str, str]], kind: str, order: int) -> dict[str, Any]:
    """Gaps and ambiguous bases end a run of columns. Codons count from the first row's start."""
    size = {"bernoulli": 1, "markov": order + 1, "codon": 3}[kind]
    counts: Counter[str] = Counter()
    for offset, run in itertools.chain.from_iterable(itertools.starmap(_runs, pairs)):
        first, step = (-offset % 3, 3) if kind == "codon" else (0, 1)
        counts.update(run[i : i + size] for i in range(first, len(run) - size + 1, step))
    if not counts:
        raise InputError(f"the alignments hold no run of {size} aligned bases")
    content = {
        "format_version": MODEL_FORMAT,
        "description": f"{kind} model from {counts.total():,} words of {size} columns",
        "letters": TERNARY.letters,
    }
    if kind != "markov":
        emissions = {"q0": _shares(counts)}
        return content | {"emissions": emissions, "transitions": {"q0": {"q0": 1}}}
    contexts = list(map("".join, itertools.product(TERNARY.letters, repeat=order)))
    after = {
        c: Counter({letter: counts[c + letter] for letter in TERNARY.letters}) for c in contexts
    }
    overall = sum(after.values(), Counter[str]())
    return content | {
        "start": _shares(Counter({context: seen.total() for context, seen in after.items()})),
        # A context that was never seen behaves like the average one.
        "markov": {c: _shares(seen if seen.total() else overall) for c, seen in after.items()},
    }


def _shares(counts: Counter[str]) -> dict[str, float]:
    total = counts.total()
    return {word: count / total for word, count in sorted(counts.items()) if count}


def _runs(first: str, second: str) -> Iterator[tuple[int, str]]:
    """Each run of alignment letters, and how many bases of the first row precede it."""
    a, b = encode(first), encode(second)
    letters = np.select([np.maximum(a, b) == AMBIGUOUS, a == b, a ^ b == 2], list(b" 1h"), ord("0"))
    gaps = [gap.start() for gap in _GAPS.finditer(first)]
    for run in re.finditer(r"\S+", letters.astype(np.uint8).tobytes().decode()):
        yield run.start() - int(np.searchsorted(gaps, run.start())), run[0]
