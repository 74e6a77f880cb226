"""BLASTP's seeds: a word hits each word that scores at least a threshold against it.

A word is a number in base 20. Words with other letters than the 20 amino acids hit nothing.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Floats, Ints
from oligoseed._errors import SettingError
from oligoseed._tables import Name

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
HIT_COLUMNS: dict[str, type] = {
    **{"query": Name, "query_start": int, "subject": Name, "subject_start": int},
    **{"query_word": str, "subject_word": str, "score": float},
}
MAX_NEIGHBOURS = 20_000_000

_CODE_OF = np.array([AMINO_ACIDS.find(chr(byte)) for byte in range(256)])


class Neighbourhoods(NamedTuple):
    """Sorted by word: each neighbour of each word of the queries, which are laid end to end."""

    words: Ints
    positions: Ints
    scores: Floats


def load_matrix(name: str) -> Floats:
    from Bio.Align import substitution_matrices

    known = {text: substitution_matrices.load(text) for text in substitution_matrices.load()}
    known = {
        text: table for text, table in known.items() if set(AMINO_ACIDS) <= set(table.alphabet)
    }
    if (table := known.get(name.upper())) is None:
        raise SettingError(f"--matrix must be one of {', '.join(known)}, not {name!r}")
    return np.array([[table[a, b] for b in AMINO_ACIDS] for a in AMINO_ACIDS])


def neighbours_of(word: str, matrix: Floats, threshold: float) -> list[tuple[str, float]]:
    """The best first."""
    if not 0 < len(word) <= 14 or word.upper().strip(AMINO_ACIDS):
        raise SettingError(f"a word is 1 to 14 of the letters {AMINO_ACIDS}, not {word[:40]!r}")
    found = neighbourhoods(word.upper(), len(word), matrix, threshold)
    order = np.argsort(-found.scores, kind="stable")
    digits = found.words[order, None] // 20 ** np.arange(len(word))[::-1] % 20
    texts = ("".join(AMINO_ACIDS[digit] for digit in row) for row in digits.tolist())
    return list(zip(texts, map(_plain, found.scores[order].tolist()), strict=True))


def neighbourhoods(text: str, size: int, matrix: Floats, threshold: float) -> Neighbourhoods:
    """Letter by letter, keeping the prefixes that can still reach the threshold."""
    positions, codes = _words(text, size)[0], _codes(text)
    words, scores, most = np.zeros_like(positions), np.zeros(len(positions)), matrix.max(axis=1)
    for offset in range(size):
        rest = sum((most[codes[positions + later]] for later in range(offset + 1, size)), scores)
        need, letters = threshold - 1e-9 - rest, codes[positions + offset]
        reaching = [matrix[letters, other] >= need for other in range(len(AMINO_ACIDS))]
        if sum(map(np.count_nonzero, reaching)) > MAX_NEIGHBOURS:
            raise SettingError(
                f"the neighbours pass the limit of {MAX_NEIGHBOURS:,}: raise --threshold, "
                "or give fewer queries"
            )
        others, rows = np.nonzero(reaching)
        positions, words = positions[rows], words[rows] * len(AMINO_ACIDS) + others
        scores = scores[rows] + matrix[letters[rows], others]
    order = np.lexsort((positions, words))
    return Neighbourhoods(words[order], positions[order], scores[order])


def list_hits(
    queries: list[tuple[str, str]],
    subjects: Iterator[tuple[str, str]],
    size: int,
    matrix: Floats,
    threshold: float,
    window: int | None,
) -> Iterator[tuple[Any, ...]]:
    """Rows of `HIT_COLUMNS`. With a `window`, only the second hits of the two-hit rule."""
    text = "*".join(letters for _, letters in queries)
    starts = np.cumsum([0, *(len(letters) + 1 for _, letters in queries)])
    index = neighbourhoods(text, size, matrix, threshold)
    for name, letters in subjects:
        places, words = _words(letters, size)
        firsts, stops = (index.words.searchsorted(words, side) for side in ("left", "right"))
        counts = stops - firsts
        entries = np.arange(counts.sum()) + np.repeat(stops - np.cumsum(counts), counts)
        theirs, ours = np.repeat(places, counts), index.positions[entries]
        owners = starts.searchsorted(ours, "right") - 1
        rows = np.arange(len(ours))
        if window is not None:
            lines = (ours - theirs + len(letters)) * len(queries) + owners
            rows = _second_hits(lines, theirs, size, window)
        hits = owners[rows], ours[rows], theirs[rows], index.scores[entries[rows]]
        for owner, at, place, score in zip(*(column.tolist() for column in hits), strict=True):
            pair = text[at : at + size], letters[place : place + size]
            yield (
                queries[owner][0],
                at - int(starts[owner]) + 1,
                name,
                place + 1,
                *pair,
                _plain(score),
            )


def _second_hits(lines: Ints, places: Ints, size: int, window: int) -> Ints:
    """The rows with an earlier hit on their line, from `size` to `window` places before."""
    keys = (
        np.unique(lines, return_inverse=True)[1] * (places.max(initial=0) + window + size + 1)
        + places
    )
    known = np.sort(keys)
    return np.flatnonzero(
        known.searchsorted(keys - size, "right") > known.searchsorted(keys - window)
    )


def _codes(text: str) -> Ints:
    codes: Ints = _CODE_OF[np.frombuffer(text.encode(), np.uint8)]
    return codes


def _words(text: str, size: int) -> tuple[Ints, Ints]:
    """Where each word of amino acids starts, and its number."""
    rows = np.lib.stride_tricks.sliding_window_view(_codes(text + "*" * size), size)
    positions = np.flatnonzero(rows.min(axis=1) >= 0)
    return positions, rows[positions] @ len(AMINO_ACIDS) ** np.arange(size)[::-1]


def _plain(score: float) -> float:
    return int(score) if score.is_integer() else round(score, 6)
