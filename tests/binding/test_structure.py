import primer3
import pytest

from oligoseed.binding.structure import hairpin_pieces, have_dimers, have_hairpins
from oligoseed.sequences.alphabet import encode
from tests import plain

CONDITIONS = {"mv_conc": 1000, "dv_conc": 0, "dntp_conc": 0, "temp_c": 37}


def rows(probes):
    return encode("".join(probes)).reshape(len(probes), -1)


@pytest.mark.parametrize("length", [30, 50, 70])
def test_the_hairpin_pretest_changes_no_verdict(rng, length):
    probes = [plain.dna(rng, length, "ACGTGC") for _ in range(100)]
    energies = [
        min(primer3.calc_hairpin(piece, **CONDITIONS).dg for piece in hairpin_pieces(probe)) / 1000
        for probe in probes
    ]
    for limit in (-3, -5, -8):
        assert have_hairpins(rows(probes), limit).tolist() == [e < limit for e in energies]


def test_the_dimer_pretest_changes_no_verdict(rng):
    probes = [plain.dna(rng, 50, "ACGTGC") for _ in range(150)]
    energies = [primer3.calc_homodimer(probe, **CONDITIONS).dg / 1000 for probe in probes]
    for limit in (-12, -16, -20):
        assert have_dimers(rows(probes), limit).tolist() == [e < limit for e in energies]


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
