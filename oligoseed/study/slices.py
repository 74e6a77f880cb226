"""A data set cut into bit slices, so that one seed is tried on 512 pairs at once.

Only a pair's best diagonals are kept. What other diagonals add is chance, which has a formula.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Flags, Ints
from oligoseed._errors import InputError
from oligoseed.runtime.jit import kernel
from oligoseed.runtime.simd import WORD_LANES, leading_zeros, load, popcount, splat, store
from oligoseed.seeds.sensitivity.sliced import UNROLL, hits_from
from oligoseed.sequences.alphabet import AMBIGUOUS, encode
from oligoseed.study.datasets import Pairs

_PAIRS_PER_VECTOR = 64 * WORD_LANES
_REACH, _DIAGONALS = 12, 3


class Slices(NamedTuple):
    #: [vector, diagonal * `rows` + position]: a bit for each pair that matches there.
    matches: Ints
    length: int
    rows: int
    #: Vectors of non-oligos come first.
    first_oligo: int
    #: The numbers of non-oligos and of oligos.
    sizes: tuple[int, int]


def make_slices(batches: Iterable[Pairs]) -> Slices:
    some = [pairs for pairs in batches if pairs.variants]
    oligo = np.concatenate([np.zeros(0, bool), *(pairs.oligo for pairs in some)])
    if oligo.all() or not oligo.any():
        raise InputError("designing for a data set needs both oligos and non-oligos to learn from")
    length = max(len(target) for pairs in some for target in pairs.targets)
    matches = np.concatenate([_best_diagonals(pairs, length) for pairs in some])
    # Without gaps, a second diagonal holds chance matches only.
    if (_runs(matches[oligo, 1]) >= 7).mean() < 0.02:
        matches = matches[:, :1]
    harmless, oligos = _slice(matches[~oligo]), _slice(matches[oligo])
    sizes = int((~oligo).sum()), int(oligo.sum())
    return Slices(np.concatenate([harmless, oligos]), length, length + UNROLL, len(harmless), sizes)


def hit_by(slices: Slices, mask: int, others: Ints, hit: Ints) -> tuple[int, int]:
    """Fill `hit` for one seed, and count the non-oligos and oligos that it or `others` hit."""
    counts = np.zeros((2, WORD_LANES), np.int64)
    _hit_by(slices, mask, others, hit, counts)
    return int(counts[0].sum()), int(counts[1].sum())


def _runs(matches: Flags) -> Array:
    """The number of runs of four matches, along the last axis."""
    stacks = matches[..., 1:] & matches[..., :-1]
    return np.asarray((stacks[..., 2:] & stacks[..., :-2]).sum(axis=-1, dtype=np.int16))


def _best_diagonals(pairs: Pairs, length: int) -> Flags:
    width = length + 2 * _REACH
    targets = encode("".join(t.ljust(length, "N") for t in pairs.targets)).reshape(-1, length)
    text = "".join(("N" * _REACH + variant).ljust(width, "N")[:width] for variant in pairs.variants)
    shifted = np.lib.stride_tricks.sliding_window_view(
        encode(text).reshape(-1, width), length, axis=1
    )
    known = np.where(targets == AMBIGUOUS, AMBIGUOUS + 1, targets)[pairs.owners, None]
    matches = shifted == known
    best = np.argsort(-_runs(matches), axis=1, kind="stable")[:, :_DIAGONALS]
    return np.asarray(matches[np.arange(len(best))[:, None], best])


def _slice(matches: Flags) -> Ints:
    padded = np.pad(matches, ((0, -len(matches) % _PAIRS_PER_VECTOR), (0, 0), (0, UNROLL)))
    by_vector = padded.reshape(len(padded) // _PAIRS_PER_VECTOR, _PAIRS_PER_VECTOR, -1)
    return np.ascontiguousarray(np.packbits(by_vector.transpose(0, 2, 1), axis=2)).view(np.int64)


@kernel
def _hit_by(slices: Slices, mask: int, others: Ints, hit: Ints, counts: Ints) -> None:
    starts = slices.length - (64 - leading_zeros(mask)) + 1
    for vector in range(len(slices.matches)):
        matches, found = slices.matches[vector], splat(hit, 0)
        for first in range(0, len(matches), slices.rows):
            for t in range(first, first + starts, UNROLL):
                a, b, c, d = hits_from(matches, mask, t)
                found = found | a | b | c | d
        store(hit, vector, found)
        label = int(vector >= slices.first_oligo)
        store(counts, label, load(counts, label) + popcount(found | load(others, vector)))
