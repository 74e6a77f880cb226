import numpy as np
import pytest

from oligoseed.mapping.words import hash_filter, same_word, shared_hashes, word_keys
from oligoseed.packed.planes import pack
from oligoseed.search.index.seed_hash import POSITION_MASK, build_index, look_up, seed_hits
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


def test_a_filter_and_a_merge_find_the_shared_words(rng):
    ours = plain.dna(rng, 640)
    theirs = plain.mutate(rng, ours, 0.04) + plain.dna(rng, 640) + plain.rc(ours[:128])
    keys = np.sort(word_keys(pack(encode(ours)), 0, 640, 20, True, (0, 1)))
    planes, bits = pack(encode(theirs)), hash_filter(keys)
    others = np.sort(word_keys(planes, 0, 1408, 20, True, (0, 1), bits=bits))
    assert len(others) < 700
    both, pairs = f"{theirs} {plain.rc(theirs)}", shared_hashes(keys, others).tolist()
    shared = [at for at in range(621) if ours[at : at + 20] in both]
    assert sorted(pair & POSITION_MASK for pair in pairs) == shared
    for pair in pairs:
        word, other = ours[pair & POSITION_MASK :][:20], others[pair >> 32] & POSITION_MASK
        assert theirs[other : other + 20] in (word, plain.rc(word))
