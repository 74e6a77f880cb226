"""The coverage criterion, as in Iedera: the match positions that the 1s of all hits lie on.

A state is two bit sets. One has a bit for each seed prefix that is alive, with the seeds laid end
to end. The other has a bit for each recent position that is covered already, the latest lowest,
and keeps only those that a live prefix could cover again.
"""

import functools
from collections.abc import Sequence

import numpy as np

from oligoseed._arrays import Ints
from oligoseed._errors import SettingError
from oligoseed.seeds.seed import Seed
from oligoseed.seeds.sensitivity.automaton import START, Automaton, TooLargeError
from oligoseed.seeds.sensitivity.models import Alphabet

_BYTES_PER_STATE = 400


def require_plain(words: Sequence[str]) -> None:
    if other := [word for word in words if word.strip("1@*")]:
        raise SettingError(f"--coverage takes seeds of 1, @ and *, not {other[0][:80]!r}")


def coverage_automaton(
    words: Sequence[str], alphabet: Alphabet, length: int, max_bytes: int
) -> Automaton:
    """A counting automaton, which emits the number of positions that each letter newly covers."""
    require_plain(words)
    prefixes = [word[:size] for word in words for size in range(1, len(word) + 1)]
    ones = [sum(1 << i for i, s in enumerate(prefix[::-1]) if s == "1") for prefix in prefixes]
    firsts = sum(1 << node for node, prefix in enumerate(prefixes) if len(prefix) == 1)
    lasts = firsts >> 1 | 1 << len(prefixes) - 1
    accepting = [
        sum(1 << node for node, p in enumerate(prefixes) if letter in alphabet.accepted(p[-1]))
        for letter in alphabet.letters
    ]

    @functools.cache
    def covered_by(nodes: int) -> int:
        last = nodes.bit_length() - 1
        return nodes and ones[last] | covered_by(nodes ^ 1 << last)

    states, numbers, reach = [(0, 0)], {(0, 0): START}, [START + 1]
    following, emitted = [0] * len(accepting), [0] * len(accepting)
    for _ in range(length):
        for live, covered in states[len(following) // len(accepting) - START :]:
            for accepts in accepting:
                onward = (live << 1 | firsts) & accepts
                new = covered_by(onward & lasts) & ~(covered << 1)
                state = onward & ~lasts, (covered << 1 | new) & covered_by(onward & ~lasts)
                if state not in numbers:
                    numbers[state] = START + len(states)
                    states.append(state)
                following.append(numbers[state])
                emitted.append(new.bit_count())
            if len(states) * _BYTES_PER_STATE > max_bytes:
                raise TooLargeError(max_bytes)
        reach.append(START + len(states))
    # States that only the last letter reaches need no transitions.
    tables = np.zeros((2, reach[-1] * len(accepting)), np.int32)
    tables[:, : len(following)] = following, emitted
    onwards, gains = tables.reshape(2, reach[-1], -1)
    return Automaton(onwards, gains, np.array([*reach, reach[-1]]))


def count_covered(words: Sequence[str], alphabet: Alphabet, sample: Ints, least: int) -> int:
    """How many alignments of a sample from `sampling.draw` have that coverage."""
    letters = sample.reshape(len(sample), -1, len(alphabet.letters), sample.shape[-1])
    covered = np.zeros_like(letters[:, :, 0])
    accepts = {
        symbol: np.bitwise_or.reduce(
            letters[:, :, [letter in alphabet.accepted(symbol) for letter in alphabet.letters]], 2
        )
        for symbol in set("".join(words))
    }
    for seed in map(Seed, words):
        starts = max(covered.shape[1] - seed.span + 1, 0)
        rows = [accepts[symbol][:, i : i + starts] for i, symbol in enumerate(seed.pattern)]
        hits = functools.reduce(np.bitwise_and, rows)
        for i in (i for i, symbol in enumerate(seed.pattern) if symbol == "1"):
            covered[:, i : i + starts] |= hits
    return int((np.unpackbits(covered.view(np.uint8), axis=2).sum(axis=1) >= least).sum())
