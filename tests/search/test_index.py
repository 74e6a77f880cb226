import numpy as np
import pytest

from oligoseed.packed.planes import pack
from oligoseed.search.index import POSITION_MASK, build_index, look_up, seed_hits
from oligoseed.search.words import hash_filter, same_word, sorted_within, word_keys
from oligoseed.seeds.seed import Seed
from oligoseed.sequences.alphabet import encode
from tests import plain
from tests.compiled import compiled

SEEDS = [
    "1",
    "111",
    "1@*1@",
    "11*1**@1",
    "1" * 64,
    "1" + "*" * 62 + "1",
    "@" * 40,
    "1*" * 31 + "@1",
]


@pytest.mark.parametrize("pattern", SEEDS)
def test_the_index_finds_exactly_the_shared_hashes(rng, pattern):
    first = plain.dna(rng, 30, "ACGTN") + plain.dna(rng, 100)
    second = plain.dna(rng, 41) + first + plain.mutate(rng, first, 0.1)
    ours, theirs = pack(encode(first)), pack(encode(second))
    index, confirm = build_index(ours, Seed(pattern)), compiled(seed_hits)
    found = set()
    for hit in look_up(index, theirs, 0, 320, np.empty(321, np.int64)):
        bucket, j = hit >> 32, hit & POSITION_MASK
        for i in index.entries[index.starts[bucket] : index.starts[bucket + 1]] & POSITION_MASK:
            if confirm(index.masks, ours, i, theirs, j):
                found.add((i, j))
    a, b = plain.seed_hashes(pattern, first), plain.seed_hashes(pattern, second)
    assert found == {(i, j) for i, x in enumerate(a) for j, y in enumerate(b) if x and x == y}
    assert found


@pytest.mark.parametrize("size", [1, 5, 15, 32, 33, 64])
@pytest.mark.parametrize("either", [False, True])
def test_equal_words_share_a_hash(rng, size, either):
    part = plain.dna(rng, 70)
    text = f"{part}N{plain.rc(part)}{part}"
    planes, confirm = pack(encode(text)), compiled(same_word)
    keys = np.concatenate([word_keys(planes, 0, 256, size, either, (i, 4)) for i in range(4)])
    words = {i: text[i : i + size] for i in range(len(text) - size + 1)}
    words = {i: min(w, plain.rc(w)) if either else w for i, w in words.items() if "N" not in w}
    hashes = {int(key & POSITION_MASK): key >> 32 for key in keys}
    assert hashes.keys() == words.keys()
    for i in list(words)[::7]:
        for j in words:
            equal = hashes[i] == hashes[j] and confirm(planes, i, planes, j, size, either)
            assert equal == (words[i] == words[j])


def test_hash_filters_keep_all_that_they_must():
    hashes = np.random.default_rng(0).integers(2**31, size=3000)
    keys = np.append(hashes, hashes[:100]) << 32 | np.arange(3100)
    for bits in (hash_filter(keys, repeated=True), hash_filter(keys[:100])):
        kept = sorted_within(keys.copy(), bits).tolist()
        assert kept == sorted(kept)
        assert {*keys[:100], *keys[3000:]} <= set(kept) <= set(keys)
        assert len(kept) < 700
