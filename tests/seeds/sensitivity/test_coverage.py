"""The coverage criterion, dominant seeds and random masks, against enumeration."""

import itertools
import json
from fractions import Fraction

import pytest

import oligoseed

ACCEPTS = {"1": "1", "@": "1h", "*": "1h0"}


def covered(seeds, alignment):
    return {
        start + i
        for seed in seeds
        for start in range(len(alignment) - len(seed) + 1)
        if all(letter in ACCEPTS[s] for s, letter in zip(seed, alignment[start:], strict=False))
        for i, symbol in enumerate(seed)
        if symbol == "1"
    }


@pytest.mark.parametrize("seeds", [["1"], ["11*1"], ["1*1", "11**1"], ["1@1", "1**1"], ["*1*1*"]])
def test_coverage_equals_enumeration(seeds):
    chances, length = {"1": 0.6, "h": 0.15, "0": 0.25}, 8
    shares = [0.0] * (length + 2)
    for alignment in itertools.product(chances, repeat=length):
        chance = 1.0
        for letter in alignment:
            chance *= chances[letter]
        shares[len(covered(seeds, alignment))] += chance
    model = {"length": length, "similarity": 0.6, "transition": 0.15}
    for least in range(1, length + 2):
        value = oligoseed.sensitivity(seeds, coverage=least, **model)
        assert value == pytest.approx(sum(shares[least:]), abs=1e-12)
    sampled = oligoseed.sensitivity(seeds, coverage=4, estimate=True, samples=50_000, **model)
    assert sampled == pytest.approx(sum(shares[4:]), abs=0.01)


@pytest.mark.parametrize("method", ["anneal", "greedy", "random"])
def test_designers_optimise_coverage(method):
    wanted = {"weight": 4, "length": 20, "coverage": 9, "max_span": 8}
    best = oligoseed.design_seeds(method="exhaustive", **wanted)
    assert best.sensitivity == oligoseed.sensitivity(best.seeds, length=20, coverage=9)
    found = oligoseed.design_seeds(method=method, **wanted)
    assert found.sensitivity == pytest.approx(best.sensitivity)


def test_random_masks_start_from_the_contiguous_seed():
    wanted = {"count": 3, "weight": 7, "length": 30, "max_span": 12}
    found = oligoseed.design_seeds(method="random", **wanted)
    assert found.seeds[0] == "1" * 7
    assert [(s.count("1"), s[0] + s[-1], len(s) <= 12) for s in found.seeds] == [
        (7, "11", True)
    ] * 3
    assert found.sensitivity == oligoseed.sensitivity(found.seeds, length=30)
    assert 0.97 < found.sensitivity / oligoseed.design_seeds(**wanted).sensitivity <= 1


@pytest.mark.parametrize("coverage", [None, 7])
def test_dominant_seeds_are_best_throughout_their_ranges(cli, coverage):
    length, alignments = 12, list(itertools.product("10", repeat=12))
    inner = (text for n in range(3, 7) for text in itertools.product("1*", repeat=n))
    seeds = [f"1{''.join(text)}1" for text in inner if text.count("1") == 3]
    hit = {
        seed: [a.count("1") for a in alignments if len(covered([seed], a)) >= (coverage or 1)]
        for seed in seeds
    }

    def value(seed, p):
        return sum(hit[seed].count(k) * p**k * (1 - p) ** (length - k) for k in range(length + 1))

    rows = oligoseed.dominant_seeds(weight=5, length=length, max_span=8, coverage=coverage)
    assert len(rows) > 1
    assert [*rows.from_similarity, 1] == [0, *rows.to_similarity]
    for seed, low, high in rows.itertuples(index=False):
        for p in map(Fraction, (low + 2e-6, (low + high) / 2, high - 2e-6)):
            assert value(seed, p) == max(value(other, p) for other in seeds)
    flags = f"--weight 5 --length 12 --max-span 8 {'--coverage 7' * bool(coverage)} --json"
    printed = json.loads(cli("seeds", "design", "--dominant", *flags.split())[1])["seeds"]
    assert [row["seeds"][0] for row in printed] == list(rows.seeds)


def test_settings_at_odds(cli):
    assert (
        "exclude each other" in cli("seeds", "sensitivity", "11", "--coverage", 3, "--hits", 2)[2]
    )
    assert "seeds of 1, @ and *" in cli("seeds", "sensitivity", "1:1/2", "--coverage", 3)[2]
    assert "without --similarity" in cli("seeds", "design", "--dominant", "--similarity", 0.8)[2]


def test_values_from_iedera():
    """Its -g for coverage, and the upper envelope of the polynomials that its -p prints."""
    for seeds, length, similarity, coverage, expected in [
        ("11*1", 16, 0.7, 6, 0.829381),
        ("patternhunter", 64, 0.7, 15, 0.215053),
        ("11*1*11,1**11**111", 32, 0.8, 12, 0.958958),
    ]:
        value = oligoseed.sensitivity(
            seeds, length=length, similarity=similarity, coverage=coverage
        )
        assert value == pytest.approx(expected, abs=1e-6)
    rows = oligoseed.dominant_seeds(weight=7, length=32, max_span=13)
    assert list(rows.seeds) == ["1111111", "1111*111", "111*11*11", "111*1*1**11", "111*1**111"]
    assert list(rows.to_similarity) == pytest.approx([0.0417, 0.2784, 0.6292, 0.98, 1], abs=1e-4)
