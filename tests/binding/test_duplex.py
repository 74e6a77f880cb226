import numpy as np
import pytest
from primer3.thermoanalysis import ThermoAnalysis

from oligoseed.binding import nearest_neighbours as nn
from oligoseed.binding.pairs import pair_energies, pair_similarities
from oligoseed.sequences.alphabet import encode
from tests import plain


def matrix(sites):
    width = max(map(len, sites))
    return np.array([encode(site.ljust(width, "N")) for site in sites])


def plain_energy(probe, site):
    """Try every earlier base pair for each base pair, pricing the loop between them."""
    tables = nn.energy_tables()
    p, s = encode(f"N{probe}N").tolist(), encode(f"N{site}N").tolist()

    def enter(i, j):
        return int(tables.enter[p[i - 1], p[i], s[j - 1]])

    def leave(i, j):
        return int(tables.leave[p[i], p[i + 1], s[j + 1]])

    def between(a, b, i, j):
        left, right = i - a - 1, j - b - 1
        size = left + right
        if size <= 1:
            return int(tables.stack[p[a], p[i]]) + size * nn.SINGLE_BULGE
        if not left or not right:
            return nn.BULGE_BASE + size * nn.BULGE_STEP
        if size == 2:
            return int(tables.mismatch[p[a], p[a + 1], p[i], s[b + 1]])
        small = nn.SMALL_LOOP_BASE + size * nn.SMALL_LOOP_STEP
        large = nn.LARGE_LOOP_BASE + size * nn.LARGE_LOOP_STEP
        return min(small, large) + nn.ASYMMETRY * abs(left - right) + leave(a, b) + enter(i, j)

    best = {}
    for i in range(len(p)):
        for j in range(len(s)):
            if p[i] == s[j] < 4:
                joined = [e + between(a, b, i, j) for (a, b), e in best.items() if a < i and b < j]
                best[i, j] = min([nn.INITIATION + enter(i, j), *joined])
    return min([0, *(energy + leave(*pair) for pair, energy in best.items())]) / 100


@pytest.mark.parametrize("length", [6, 20, 33])
def test_energy_equals_the_plain_twin(rng, length):
    probe = plain.dna(rng, length, "ACGT" * 8 + "N")
    sites = [plain.mutate(rng, probe, rng.random() / 2, 0.08) or "A" for _ in range(40)]
    found = pair_energies(encode(probe), matrix(sites))
    assert found.tolist() == [plain_energy(probe, site) for site in sites]


def test_energy_of_a_long_duplex_does_not_overflow():
    energies = [pair_energies(encode("GC" * n), matrix(["GC" * n]))[0] for n in (60, 70, 80, 90)]
    assert np.diff(energies) == pytest.approx([energies[1] - energies[0]] * 3)


def test_energy_agrees_with_primer3(rng):
    analysis = ThermoAnalysis(mv_conc=1000, dv_conc=0, dntp_conc=0, temp_c=37)
    pairs = []
    while len(pairs) < 300:
        probe = plain.dna(rng, 50)
        site = plain.mutate(rng, probe, 0.4 * rng.random(), 0.01)
        theirs = analysis.calc_heterodimer(probe, plain.rc(site)).dg / 1000
        if theirs < -20:
            pairs.append((pair_energies(encode(probe), matrix([site]))[0], theirs))
    ours, theirs = np.array(pairs).T
    assert np.median(abs(ours - theirs)) <= 1
    assert np.mean((ours < -30) == (theirs < -30)) >= 0.97


@pytest.mark.parametrize("length", [18, 50, 70, 150])
def test_similarity_equals_the_plain_twin(rng, length):
    probe = plain.dna(rng, length, "ACGT" * 8 + "N")
    sites = [plain.mutate(rng, probe, rng.random() / 2, 0.03) for _ in range(40)]
    expected = [
        [
            sum(map(plain.same, probe, site)),
            plain.edit_distance(probe, site),
            plain.longest_stretch(probe, site),
        ]
        for site in sites
    ]
    assert pair_similarities(encode(probe), matrix(sites)).T.tolist() == expected
