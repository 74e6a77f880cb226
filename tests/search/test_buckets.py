"""Sorted positions, whole and partial, against words that are read as text."""

import numpy as np
import pytest

from oligoseed.packed.planes import marks_of, pack
from oligoseed.search.index.buckets import buckets_of, sort_positions
from oligoseed.search.index.word_keys import add_keys, hashing_of, key_at, no_keys, two_bit_codes
from oligoseed.seeds.seed import Seed
from oligoseed.sequences.alphabet import encode
from tests import plain
from tests.compiled import compiled

SEEDS = ["111", "11*1@1", "1" * 12, "1@1" + "*" * 13 + "111", "11@" + "*" * 57 + "1@11"]


def plain_key(word):
    return int(word[::-1].translate(str.maketrans("ACGTN", "01230")), 4)


def held(buckets, key, count=1):
    first, stop = compiled(buckets_of)(buckets, key, count)
    return buckets.positions[buckets.starts[first] : buckets.starts[stop]].tolist()


@pytest.fixture
def text(rng):
    """Longer than the rows that are listed together, and with a part that occurs twice."""
    part = plain.dna(rng, 150, "ACGT" * 9 + "N")
    return part + "N" * 20 + plain.dna(rng, 4100) + part + "A" * 90 + plain.dna(rng, 34) + "N" * 64


def sorted_part(text, seed, **more):
    wanted = marks_of(np.array([70, 4530]), len(text))
    return sort_positions(pack(encode(text)), wanted, (64, len(text) - 64), seed, **more)


def words_of(text):
    return {i: text[i : i + 12] for i in range(70, 4530) if text[i : i + 12] != "N" * 12}


@pytest.mark.parametrize("bits", [18, 24])
def test_positions_are_sorted_by_the_word_that_they_start(text, bits):
    slots = {i: plain_key(word) >> 24 - bits for i, word in words_of(text).items()}
    buckets = sorted_part(text, None, bits=bits)
    assert buckets.positions[: buckets.starts[-1]].tolist() == sorted(slots, key=slots.get)
    assert (np.diff(buckets.starts) == np.bincount([*slots.values()], minlength=1 << bits)).all()


@pytest.mark.parametrize(("room", "bits"), [(300, 18), (10_000, 22), (100_000, 24)])
def test_a_partial_index_has_just_the_words_that_were_asked_for(rng, text, room, bits):
    keys, asked = {i: plain_key(word) for i, word in words_of(text).items()}, no_keys(room, None)
    slots = {i: key >> 24 - bits for i, key in keys.items()}
    sizes = rng.choices([1, 1, 4, 64, 4096], k=300)
    ranges = [
        (key - key % n, n) for key, n in zip(rng.sample([*keys.values()], 300), sizes, strict=True)
    ]
    ranges += [(0, 1), ((1 << 24) - 1, 1)]
    for first, count in ranges:
        compiled(add_keys)(asked, first, count)
    buckets, listed = sorted_part(text, None, keys=asked), set()
    for first, count in ranges:
        wanted = range(first >> 24 - bits, (first + count - 1 >> 24 - bits) + 1)
        expected = sorted((i for i in slots if slots[i] in wanted), key=slots.get)
        assert held(buckets, first, count) == expected
        listed.update(expected)
    assert buckets.starts[-1] == len(listed) > 300


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("pattern", SEEDS)
def test_a_seed_finds_the_positions_that_it_reads_alike(rng, text, pattern, partial):
    seed, codes = Seed(pattern), two_bit_codes(pack(encode(text)))
    words = {i: w for i, w in enumerate(plain.seed_hashes(pattern, text)) if w and 70 <= i < 4530}
    keys = {i: compiled(key_at)(codes, i, hashing_of(seed)) for i in rng.sample(list(words), 40)}
    asked = no_keys(len(keys), seed)
    for key in keys.values():
        compiled(add_keys)(asked, key, 1)
    buckets = sorted_part(text, seed, keys=asked if partial else None)
    expected = {i: [j for j in words if words[j] == words[i]] for i in keys}
    found = {i: held(buckets, key) for i, key in keys.items()}
    for i in keys:
        assert [j for j in found[i] if words[j] == words[i]] == expected[i]
    assert sum(map(len, found.values())) < 1.2 * sum(map(len, expected.values()))
    assert partial or sorted(buckets.positions[: buckets.starts[-1]]) == list(words)
