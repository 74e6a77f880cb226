"""Slow, readable twins of the seed engine. An alignment is a word over 1, h and 0."""

import itertools
import math

ACCEPTS = {"1": "1", "@": "1h", "*": "1h0"}


def hit_count(seeds, alignment):
    return sum(
        all(letter in ACCEPTS[symbol] for symbol, letter in zip(seed, alignment[i:], strict=False))
        for seed in seeds
        for i in range(len(alignment) - len(seed) + 1)
    )


def alignments(letters, length):
    return map("".join, itertools.product(letters, repeat=length))


def enumerated(is_hit, chance, letters, length, wanted=lambda alignment: True):
    chances = {word: chance(word) for word in alignments(letters, length) if wanted(word)}
    return sum(value for word, value in chances.items() if is_hit(word)) / sum(chances.values())


def independent(probabilities):
    return lambda word: math.prod(probabilities[letter] for letter in word)


def random_seeds(rng, symbols="1*", most=3, longest=6):
    inner = ["".join(rng.choices(symbols, k=rng.randrange(longest - 1))) for _ in range(most)]
    return [f"1{middle}1" for middle in inner[: rng.randint(1, most)]]


def fewest_mismatches_unhit(seeds, length):
    """Keeps the cheapest way to each suffix, as far as it can still take part in a hit."""
    masks = [(int(seed.replace("*", "0"), 2)) for seed in seeds]
    beginnings = [mask >> cut for mask in masks for cut in range(1, mask.bit_length())]
    beginnings.sort(reverse=True)
    costs = {0: 0}
    for _ in range(length):
        following = {}
        for suffix, cost in costs.items():
            for match in (0, 1):
                word = suffix << 1 | match
                if all(word & mask != mask for mask in masks):
                    live = next((part for part in beginnings if word & part == part), 0)
                    word &= (1 << live.bit_length()) - 1
                    following[word] = min(following.get(word, length), cost + 1 - match)
        costs = following
    return min(costs.values())
