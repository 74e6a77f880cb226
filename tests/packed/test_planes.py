"""Bit planes, and the bases that a target owns."""

from oligoseed.packed.ownership import make_ownership, own_bits
from oligoseed.packed.planes import pack, unpack
from oligoseed.sequences.alphabet import decode, encode
from tests import plain
from tests.compiled import compiled


def test_planes_hold_the_sequence(rng):
    text = plain.dna(rng, 200, "ACGTN")
    assert decode(unpack(pack(encode(text)))).rstrip("N") == text.rstrip("N")


def test_own_bits_mark_the_spans(rng):
    spans = [[(a, a + rng.randrange(90)) for a in rng.sample(range(600), n)] for n in (0, 1, 9)]
    ownership, bits = make_ownership(spans), compiled(own_bits)
    for owner, own in enumerate(spans):
        for start in range(-70, 700, 3):
            expected = sum(1 << i for i in range(64) if any(a <= start + i < b for a, b in own))
            assert bits(ownership, owner, start) % 2**64 == expected
