"""Probes of an earlier list stay if they still pass, and are replaced if not."""

import itertools
from pathlib import Path

import pandas as pd
import pytest

import oligoseed
from tests.plain import dna, failing_windows, fasta, mutate, rc, substitute
from tests.schedules import assert_same_under_every_schedule

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


@pytest.fixture
def genes(rng):
    """Plain genes, isoforms, exact twins, close paralogs, and a gene that binds another's
    probes."""
    genes = {f"g{i} gene:G{i}": dna(rng, 500) for i in range(5)}
    first, second, twin, family = *list(genes.values())[:2], dna(rng, 300), dna(rng, 300)
    return genes | {
        "short gene:G0": first[200:] + dna(rng, 80),
        **{"twin1": twin, "twin2": twin, "kin1": family, "kin2": mutate(rng, family, 0.04)},
        "half": dna(rng, 200) + second[300:],
    }


MODES = [
    {},
    {"per_target": 3, "spacing": 10, "best_available": True},
    {"per_target": 2, "spread": True, "orientation": "antisense", "negative_controls": 3},
    {"shared_probes": True, "split_probes": True, "per_target": 2},
    {"pool": True, "per_target": 3, "negative_controls": 2},
    {"tile": 80, "best_available": True},
    {"length": "45:55", "per_target": 2},
    {"total": 25, "best_available": True, "negative_controls": 2},
    {"groups": {"kin1": "K", "kin2": "K", "g3": "K"}, "prefer": "none", "per_target": 2},
    {"criteria": "relative", "exhaustive": True, "alternatives": 2},
]


@pytest.mark.parametrize("mode", MODES, ids=lambda mode: ",".join(mode))
@pytest.mark.parametrize("file", ["probes.tsv", "probes.fasta"])
def test_keeping_a_designs_own_output_changes_no_probe(genes, tmp_path, mode, file):
    first = oligoseed.design_probes(genes, **mode)
    first.write(tmp_path)
    again = oligoseed.design_probes(genes, keep=tmp_path / file, **mode)
    assert len(first.probes) > 5 and again.dropped.empty
    assert (set(first.probes.origin), set(again.probes.origin)) == ({"new"}, {"kept"})
    same = ["probe_id", "target", "sequence", "grade", "kind", "also_detects", "record", "pieces"]
    pd.testing.assert_frame_equal(again.probes[[*same, "tm"]], first.probes[[*same, "tm"]])


def test_an_old_array_is_repaired(rng, cli):
    genes = {name: dna(rng, 400) for name in ("good", "rich", "copied", "changed", "added")}
    genes["rich"] = dna(rng, 50, "GC") + genes["rich"]
    old = {
        "V1": genes["good"][3:53],
        "V2": genes["rich"][:50],
        "copied_p1": genes["copied"][:50],
        "V4": substitute(rng, genes["changed"][:50], range(0, 50, 3)),
        "V5": rc(genes["added"][:50]),
    }
    genes["newcomer"] = genes["copied"][10:40] + dna(rng, 200)
    Path("genes.fa").write_text(fasta(genes))
    Path("old.fa").write_text(fasta(old))
    status, _, said = cli("probes", "genes.fa", "--keep", "old.fa", "-o", "out")
    probes, dropped = (pd.read_csv(f"out/{name}.tsv", sep="\t") for name in ("probes", "dropped"))
    assert status == 0 and "2 probe(s) are kept and 3 dropped" in said
    assert list(probes.probe_id[:3]) == ["V1", "V2", "copied_p2"]
    assert list(probes.origin) == ["kept"] * 2 + ["new"] * 4
    assert list(probes.start[:2]) == [4, 1]
    assert dict(zip(dropped.probe_id, dropped.sequence, strict=True)).items() < old.items()
    assert [reason.split()[-1] for reason in dropped.reason[1:]] == ["target", "strand"]
    assert ("stretch" in dropped.reason[0], dropped.nearest_record[0]) == (True, "newcomer")
    graded = oligoseed.design_probes(genes, keep="old.fa", best_available=True).probes.iloc[2]
    assert (graded.probe_id, graded.grade, graded.also_detects) == ("copied_p1", "C", "newcomer")


def test_a_probe_is_kept_exactly_if_a_plain_scan_passes_it(rng):
    gene = dna(rng, 400)
    other = mutate(rng, gene[:250], 0.2) + dna(rng, 99)
    old = {f"w{at}": gene[at : at + 50] for at in range(351)}
    settings = {"criteria": "kane", "no_gaps": True, "strand": "forward", "only": ["g"]}
    design = oligoseed.design_probes({"g": gene, "o": other}, keep=old, **settings)
    failing = {f"w{at}" for at in failing_windows(gene, other, 50, 37, 14)}
    assert 20 < len(failing) < 330
    assert (set(design.dropped.probe_id), set(design.probes.probe_id)) == (
        failing,
        old.keys() - failing,
    )


def test_new_probes_keep_their_distance_on_every_isoform(genes):
    gene = genes["g0 gene:G0"]
    settings = {"keep": {"old": gene[430:480]}, "per_target": 4, "spacing": 15, "no_filters": True}
    design = oligoseed.design_probes(genes, **settings)
    own = design.probes[design.probes.target == "G0"]
    assert list(own.origin) == ["kept", "new", "new", "new"]
    for record in gene, genes["short gene:G0"]:
        starts = sorted(record.find(probe) for probe in own.sequence if probe in record)
        assert all(b - a >= 65 for a, b in itertools.pairwise(starts))
    assert_same_under_every_schedule(design, genes, **settings)


def test_a_kept_probe_is_a_tile_and_a_member_of_the_pool(rng):
    gene = dna(rng, 400)
    tiles = oligoseed.design_probes(
        {"g": gene}, tile=100, keep={"old": gene[137:187]}, no_filters=True
    )
    assert list(tiles.probes.origin) == ["new", "kept", "new", "new"]
    genes, settings = {"a": gene, "b": rc(gene)}, {"strand": "forward", "no_filters": True}
    best = oligoseed.design_probes(genes, **settings).probes.sequence[0]
    pool = oligoseed.design_probes(genes, keep={"old": rc(best)}, pool=True, **settings).probes
    assert list(pool.origin) == ["new", "kept"] and pool.sequence[0] != best


def test_a_kept_probe_with_a_mismatch_says_so(rng):
    gene = dna(rng, 300)
    old = {"old": substitute(rng, gene[100:170], [30])}
    (probe,) = oligoseed.design_probes({"g": gene}, keep=old).probes.itertuples()
    assert (probe.sequence, probe.start, probe.end) == (old["old"], 101, 170)
    assert "99% identical" in probe.doubt
