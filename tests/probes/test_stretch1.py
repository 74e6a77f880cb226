"""ProMide's limit: the longest common factor with one mismatch."""

import pytest

import oligoseed
from tests import plain
from tests.plain import dna, rc

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")
ONLY = {"criteria": "kane", "no_gaps": True, "max_identity": 100, "max_stretch": 200}


@pytest.mark.parametrize(("length", "limit"), [(30, 19), (50, 22), (70, 40), (100, 70)])
def test_every_place_of_the_mismatch_on_either_side_of_the_limit(rng, length, limit):
    probes, decoys, expected = {}, {}, []
    for size in (limit - 1, limit, limit + 1):
        for at in range(size):
            probe, start = dna(rng, length), rng.randint(0, length - size)
            site = plain.substitute(rng, probe[start : start + size], [at])
            site = site[:at] + "N" + site[at + 1 :] if rng.random() < 0.2 else site
            site = dna(rng, rng.choice([0, 9])) + site + dna(rng, rng.choice([0, 9]))
            probes[f"p{size}_{at}"], decoys[f"d{size}_{at}"] = probe, rng.choice([site, rc(site)])
            expected.append(plain.longest_stretch1(probe, site))
    found = oligoseed.check_probes(
        probes, targets=probes, foreign=decoys, max_stretch1=limit, **ONLY
    )
    faulty = found.limits_broken == "stretch1"
    assert list(faulty) == [value > limit for value in expected]
    assert list(found.nearest_stretch1[faulty]) == [value for value in expected if value > limit]


def test_a_design_takes_exactly_the_windows_within_the_limit(rng):
    gene = dna(rng, 150)
    decoy = plain.substitute(rng, gene[40:62], [9])
    settings = {"foreign": {"d": decoy}, "max_stretch1": 19, "no_filters": True, **ONLY}
    design = oligoseed.design_probes({"g": gene}, length=30, tile=1, **settings)
    starts = [i for i in range(121) if plain.longest_stretch1(gene[i : i + 30], decoy) <= 19]
    assert list(design.probes.start - 1) == starts
    assert design.targets.stretch1[0] == 121 - len(starts) > 0
    assert "Proven: identity, stretch, stretch1." in design.summary
    graded = oligoseed.design_probes({"g": gene[35:65]}, length=30, best_available=True, **settings)
    assert list(graded.probes.grade) == ["B"]
