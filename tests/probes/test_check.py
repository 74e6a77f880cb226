import pytest

import oligoseed
from tests import plain


@pytest.fixture
def genes(rng):
    genes = {f"g{i}": plain.dna(rng, 300) for i in range(4)}
    genes["g3"] += genes["g2"][:100]
    return genes


def test_verdicts(rng, genes):
    probes = {
        "sense": genes["g0"][10:60],
        "antisense": plain.rc(genes["g1"][10:80]),
        "shared": genes["g2"][20:70],
        "stray": plain.dna(rng, 60),
    }
    found = oligoseed.check_probes(probes, targets=genes)
    assert found.verdict.tolist() == ["specific", "specific", "cross-hybridizes", "no-target"]
    assert found.target.tolist() == ["g0", "g1", "g2", ""]
    assert found.on_target.tolist() == ["sense", "antisense", "sense", "no"]
    shared = found.iloc[2]
    assert (shared.nearest_record, shared.nearest_identity, shared.nearest_stretch) == (
        "g3",
        100,
        50,
    )


def test_a_named_target_is_believed(genes, tmp_path):
    table = tmp_path / "probes.csv"
    table.write_text(f"id,sequence,target\na,{genes['g0'][:50]},g1\nb,{genes['g0'][:50]},g9\n")
    with pytest.warns(oligoseed.OligoseedWarning) as warnings:
        found = oligoseed.check_probes(table, targets=genes)
    assert len(warnings) == 2
    assert found.verdict.tolist() == ["cross-hybridizes", "no-target"]
    assert found.nearest_record[0] == "g0"


def test_an_antisense_probe_is_compared_on_its_own_strand(rng, genes):
    probe, decoy = plain.rc(genes["g0"][:50]), plain.mutate(rng, genes["g0"][:50], 0.05)
    for background, expected in ((decoy, "cross-hybridizes"), (plain.rc(decoy), "specific")):
        found = oligoseed.check_probes(
            [probe], targets=genes, background={"d": background}, strand="forward"
        )
        assert found.verdict[0] == expected


@pytest.mark.parametrize("orientation", ["sense", "antisense"])
def test_check_agrees_with_design(rng, orientation):
    ancestor = plain.dna(rng, 400)
    genes = {f"g{i}": plain.mutate(rng, ancestor, 0.2, 0.01) for i in range(12)}
    probes = oligoseed.design_probes(genes, per_target=3, orientation=orientation).probes
    found = oligoseed.check_probes(probes, targets=genes)
    assert len(found) > 20
    assert set(found.verdict) == {"specific"}
    nearest = [column for column in probes if column.startswith("nearest_")]
    assert found[nearest].equals(probes[nearest])
