"""Choosing the screen's seeds on the real sites that only a screen can find.

For each class of lengths and each depth, the contiguous seed meets two designed rivals of about its
work: the best single spaced seed of its weight, and four seeds that weigh one more, added greedily.
The one with the fewest misses times work on the training genes goes into the table.
"""

import itertools
from collections.abc import Iterator

import numpy as np

import oligoseed
from oligoseed.seeds.seed import parse_seeds
from oligoseed.study.datasets import Pairs, read_pairs
from oligoseed.study.evaluator import shared_hashes

#: The shortest length of each class, and the one that stands for it.
CLASSES = {18: 35, 36: 50, 60: 70}
#: 6 and 7 serve small backgrounds, 8 and 9 large ones.
WEIGHTS = range(6, 10)
MOST_JOKERS, SET_SIZE = 3, 4
#: Each file's windows are drawn in rounds until there are enough sites. No window gives many.
WINDOWS, MOST_ROUNDS, ENOUGH_SITES, MOST_SITES = 16, 5, 150, 20
#: Sorting the corpus by a seed and laying it out takes as long as following up the hits of a 7-mer
#: for some 4,000 50-mers.
PASS = 44 * 0.75 * 4**-7
COLUMNS = ["shortest", "weight", "seeds", "training_sites", "test_sites"]
COLUMNS += ["contiguous_training", "contiguous_test"]
COLUMNS += [f"{rival}{what}" for rival in ("single", "set") for what in ("", "_training", "_test")]


def screen_only_sites(file: str, length: int) -> Iterator[Pairs]:
    settings, count = {"length": length, "targets": WINDOWS, "variants": MOST_SITES}, 0
    for seed in range(MOST_ROUNDS):
        frame = oligoseed.generate(from_fasta=file, exhaustive=True, random_seed=seed, **settings)
        if len(frame := frame[frame.screen_only == 1]):
            yield from read_pairs(frame)
        if (count := count + len(frame)) >= ENOUGH_SITES:
            return


class Sites:
    def __init__(self, files: list[str], length: int) -> None:
        self.batches = [pairs for file in files for pairs in screen_only_sites(file, length)]
        self.count = sum(len(pairs.variants) for pairs in self.batches)

    def hits(self, sets: list[str]) -> np.ndarray:
        """[set, site]"""
        found = (shared_hashes(pairs, list(map(parse_seeds, sets))) for pairs in self.batches)
        return np.hstack([np.empty((len(sets), 0)), *found]) > 0

    def missed(self, seeds: str) -> int:
        return self.count - int(self.hits([seeds]).sum())


def spaced_seeds(weight: int) -> Iterator[str]:
    for span in range(weight + 1, weight + MOST_JOKERS + 1):
        for jokers in itertools.combinations(range(1, span - 1), span - weight):
            yield "".join("*" if i in jokers else "1" for i in range(span))


def greedy(sites: Sites, candidates: list[str], count: int) -> str:
    hits, chosen = sites.hits(candidates), []
    for _ in range(count):
        chosen.append(int(hits.sum(axis=1).argmax()))
        hits = hits[:, ~hits[chosen[-1]]]
    return ",".join(candidates[row] for row in dict.fromkeys(chosen))


def work(seeds: str, length: int) -> float:
    """Hits to follow up, and a pass for each seed. In a run, a contiguous seed has only one hit."""
    return sum(
        (length - seed.span + 1) * 4**-seed.weight * (0.75 if seed.weight == seed.span else 1)
        + PASS
        for seed in parse_seeds(seeds)
    )


def winner(rivals: list[str], missed: list[int], length: int) -> str:
    """All but the first were picked on these very sites, so must win by two standard errors."""
    doubts = [0, *[2 * np.sqrt(missed[0] + 1)] * (len(rivals) - 1)]
    costs = [(n + d) * work(s, length) for n, d, s in zip(missed, doubts, rivals, strict=True)]
    return rivals[int(np.argmin(costs))]


def rows(training_files: list[str], test_files: list[str]) -> Iterator[tuple]:
    """The columns that end in _training and _test count the sites that a rival misses."""
    for shortest, length in CLASSES.items():
        training, test = Sites(training_files, length), Sites(test_files, length)
        for weight in WEIGHTS:
            # A short probe has fewer places for a seed, so it can afford a lighter one.
            ones = weight - (shortest < 36)
            rivals = ["1" * ones, greedy(training, list(spaced_seeds(ones)), 1)]
            rivals.append(greedy(training, ["1" * (ones + 1), *spaced_seeds(ones + 1)], SET_SIZE))
            missed = [training.missed(seeds) for seeds in rivals]
            cells = [(s, n, test.missed(s)) for s, n in zip(rivals, missed, strict=True)]
            head = shortest, weight, winner(rivals, missed, length), training.count, test.count
            yield *head, *cells[0][1:], *cells[1], *cells[2]
