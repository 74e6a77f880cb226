import primer3
import pytest

from oligoseed.binding.structure import (
    dimer_estimates,
    hairpin_estimates,
    hairpin_pieces,
    have_dimers,
    have_hairpins,
)
from oligoseed.sequences.alphabet import encode
from tests import plain

CONDITIONS = {"mv_conc": 1000, "dv_conc": 0, "dntp_conc": 0, "temp_c": 37}


def rows(probes):
    return encode("".join(probes)).reshape(len(probes), -1)


def assert_primer3_decides_near_the_limit(found, energies, estimates, limit, sure):
    for verdict, energy, estimate in zip(found, energies, estimates, strict=True):
        assert verdict == (energy < limit or estimate < limit - sure)


@pytest.mark.parametrize("length", [30, 50, 70])
def test_no_hairpin_of_primer3s_is_passed(rng, length):
    probes = [plain.dna(rng, length, "ACGTGC") for _ in range(100)]
    energies = [
        min(primer3.calc_hairpin(piece, **CONDITIONS).dg for piece in hairpin_pieces(probe)) / 1000
        for probe in probes
    ]
    estimates = hairpin_estimates(rows(probes)).min(axis=1)
    for limit in (-3, -5, -8):
        found = have_hairpins(rows(probes), limit)
        assert_primer3_decides_near_the_limit(found, energies, estimates, limit, 4)


@pytest.mark.parametrize("stems", [1, 2, 3])
def test_the_estimate_of_plain_hairpins_side_by_side_is_primer3s(rng, stems):
    for _ in range(10):
        arms = ["G" + plain.dna(rng, 4, "GC") + "C" for _ in range(stems)]
        probe = "A" + "".join(arm + "AAAAA" + plain.rc(arm) + "AA" for arm in arms)
        expected = sum(
            primer3.calc_hairpin(f"A{arm}AAAAA{plain.rc(arm)}A", **CONDITIONS).dg for arm in arms
        )
        assert -6 < hairpin_estimates(rows([probe]))[0, 0] - expected / 1000 < 0.5


def test_no_dimer_of_primer3s_is_passed(rng):
    probes = [plain.dna(rng, 50, "ACGTGC") for _ in range(150)]
    energies = [primer3.calc_homodimer(probe, **CONDITIONS).dg / 1000 for probe in probes]
    for limit in (-12, -16, -20):
        found, estimates = have_dimers(rows(probes), limit), dimer_estimates(rows(probes))
        assert_primer3_decides_near_the_limit(found, energies, estimates, limit, 1)


@pytest.mark.parametrize("length", [61, 70, 120])
def test_a_stem_is_found_wherever_its_arms_lie_in_a_long_probe(length):
    arm, last = "GCCGTGCGGCAGG", length - 13
    places = [
        (i, j) for i in range(0, last, 9) for j in [*range(i + 17, last, 11), last] if j > i + 16
    ]
    probes = [
        ("A" * i + arm).ljust(j, "A") + plain.rc(arm).ljust(length - j, "A") for i, j in places
    ]
    assert have_hairpins(rows(probes), -12).all()
    assert have_dimers(rows(probes[:5]), -18).all()
    assert not have_hairpins(rows(["A" * length]), -1).any()
