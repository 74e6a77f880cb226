import collections
import re

import numpy as np
import primer3
import pytest
from Bio.SeqUtils import MeltingTemp

import oligoseed
from tests import plain

UNOPPOSED = {"no_filters": True, "prefer": "none"}


def dust(window):
    triplets = collections.Counter(window[i : i + 3] for i in range(len(window) - 2))
    count = len(window) - 2
    return sum(n * (n - 1) / 2 for n in triplets.values()) / (count - 1) * 62 / count


def tm(window, **conditions):
    conditions = {"mv_conc": 50, "dv_conc": 0, "dntp_conc": 0, "dna_conc": 50} | conditions
    return primer3.calc_tm(window, max_nn_length=200, **conditions)


@pytest.mark.parametrize("length", [18, 50, 70, 120])
def test_each_rule_rejects_the_windows_that_a_plain_count_does(rng, length):
    parts = [plain.dna(rng, 160, letters) for letters in ("ACGT", "ATATGC", "GCGCAT") * 3]
    extras = ["N", "AAAAAA", "CCCCC", "CAG" * 9, "GAATTC", "acgt", "TG" * 12, "R", ""]
    bases = "".join(part + extra for part, extra in zip(parts, extras, strict=True))
    middle = round(tm(plain.dna(rng, length)))
    expected = collections.Counter()
    for start in range(len(bases) - length + 1):
        raw = bases[start : start + length]
        window = raw.upper()
        tests = {
            "ambiguous": lambda w: re.search("[^ACGT]", w),
            "gc": lambda w: not 36 <= 100 * (w.count("G") + w.count("C")) / length <= 64,
            "homopolymer": lambda w: re.search(r"(.)\1{5}", w),
            "complexity": lambda w: dust(w) > 1.3,
            "motif": lambda w: re.search("GA[AG]TTC", w),
            "masked": lambda w, raw=raw: raw != w,
            "distance": lambda w, start=start: len(bases) - start - length > 1200,
            "tm": lambda w: not middle - 2 <= round(tm(w), 2) <= middle + 2,
        }
        expected[next((rule for rule, fails in tests.items() if fails(window)), "open")] += 1
    row = oligoseed.design_probes(
        {"g": bases},
        length=length,
        no_filters=True,
        per_target=99,  # More than fit, so that every window is looked at.
        gc=(36, 64),
        max_homopolymer=5,
        max_dust=1.3,
        forbid="GARTTC",
        avoid_masked=True,
        max_distance=1200,
        tm=f"{middle - 2}:{middle + 2}",
    ).targets.iloc[0]
    assert {rule: row[rule] for rule in tests} == {rule: expected[rule] for rule in tests}
    assert row.windows == expected.total()


@pytest.mark.parametrize("length", [20, 50, 70])
def test_tm_is_primer3s(rng, length):
    genes = {f"g{i}": plain.dna(rng, length) for i in range(20)}
    ours = {"sodium": 300, "magnesium": 2, "concentration": 10, "formamide": 20}
    theirs = {"mv_conc": 300, "dv_conc": 2, "dna_conc": 10, "formamide_conc": 5.02}
    for settings, conditions in (({}, {}), (ours, theirs)):
        probes = oligoseed.design_probes(genes, length=length, **UNOPPOSED, **settings).probes
        assert probes.tm.tolist() == pytest.approx(
            [tm(p, **conditions) for p in probes.sequence], abs=0.01
        )


@pytest.mark.parametrize("orientation", ["sense", "antisense"])
def test_tm_on_rna_is_biopythons(rng, orientation):
    genes = {f"g{i}": plain.dna(rng, 50) for i in range(20)}
    probes = oligoseed.design_probes(
        genes, tm_table="rna", orientation=orientation, **UNOPPOSED
    ).probes
    table = MeltingTemp.R_DNA_NN1
    expected = [
        MeltingTemp.Tm_NN(plain.rc(p), nn_table=table, dnac1=25, dnac2=25) for p in probes.sequence
    ]
    assert probes.tm.tolist() == pytest.approx(expected, abs=0.01)


def test_the_automatic_tm_range_serves_the_most_targets(rng):
    genes = {
        f"g{i}": plain.dna(rng, 70, "ACGT" + rng.choice(["", "AT", "GC", "ATAT"]))
        for i in range(60)
    }
    tms = np.array([[round(tm(g[i : i + 50]), 2) for i in range(21)] for g in genes.values()])
    most = max(
        ((tms >= low / 10) & (tms < low / 10 + 10)).any(axis=1).sum() for low in range(400, 900)
    )
    probes = oligoseed.design_probes(genes, tm="auto", **UNOPPOSED).probes
    assert len(probes) == most < 60
    assert np.ptp(probes.tm) <= 10


@pytest.mark.parametrize("length", [50, 70])
def test_structure_rejects_windows(rng, length):
    arm = "GCAGTCGGATCCGTAG"
    gene = {"g": (arm + "TATT" * 3).ljust(length - 16, "A") + plain.rc(arm)}
    for rule, limit in (("hairpin", {"min_hairpin": -8}), ("dimer", {"min_dimer": -20})):
        assert (
            oligoseed.design_probes(gene, length=length, no_filters=True, **limit).targets[rule][0]
            == 1
        )
    assert len(oligoseed.design_probes(gene, length=length, no_filters=True).probes) == 1


def test_motifs_are_sought_in_the_probe_as_printed():
    gene = {"g": "ACGGTCATTGCA" * 2 + "AAAGGG" + "TCAGTCCATGATCGTAGCTA"}
    for orientation, motif, count in (
        ("sense", "AAAGGG", 0),
        ("antisense", "AAAGGG", 1),
        ("antisense", "CCCTTT", 0),
    ):
        assert (
            len(
                oligoseed.design_probes(
                    gene, forbid=[motif], orientation=orientation, **UNOPPOSED
                ).probes
            )
            == count
        )
