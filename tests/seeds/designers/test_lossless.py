import json

import pytest

import oligoseed
from oligoseed.seeds.families import family_table, known_families
from tests.seeds.plain import alignments, fewest_mismatches_unhit, hit_count, random_seeds


def test_proofs_match_enumeration(rng):
    for _ in range(25):
        seeds, most = random_seeds(rng), rng.randint(0, 4)
        within = [word for word in alignments("10", 11) if word.count("0") <= most]
        fewest = min(hit_count(seeds, word) for word in within)
        proof = oligoseed.lossless(seeds, length=11, mismatches=most)
        assert (proof.lossless, proof.guaranteed_hits) == (fewest > 0, fewest)
        assert proof.lossless == (fewest_mismatches_unhit(seeds, 11) > most)
        if not proof.lossless:
            assert proof.missed in within
            assert hit_count(seeds, proof.missed) == 0


@pytest.mark.parametrize(("seeds", "length", "mismatches"), family_table())
def test_shipped_families_are_lossless(seeds, length, mismatches):
    """The guarantee of probe design rests on these, so the proof is not the engine's own."""
    assert fewest_mismatches_unhit(list(map(str, seeds)), length) > mismatches


def test_families_for_any_length_and_limit(rng):
    for length in (rng.randint(9, 120) for _ in range(60)):
        most = rng.randrange(length // 2)
        for seeds in known_families(length, most):
            assert oligoseed.lossless(map(str, seeds), length=length, mismatches=most).lossless


def test_design_reaches_the_known_optimum(cli):
    """Burkhardt and Kärkkäinen: the heaviest seed for (25, 2) has weight 12."""
    _, output, _ = cli(
        "seeds", "lossless", "--length", 25, "--mismatches", 2, "--count", 1, "--json"
    )
    (seed,) = json.loads(output)["seeds"]
    assert seed.count("1") == 12
    assert fewest_mismatches_unhit([seed], 25) > 2
