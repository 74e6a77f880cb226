import json
from pathlib import Path

import pandas as pd
import pytest

import oligoseed
from tests.plain import dna, edit_distance, longest_stretch, mutate, rc, same


@pytest.mark.parametrize(("rule", "combine"), [("any", any), ("all", all)])
@pytest.mark.parametrize("indel_rate", [0, 0.05])
def test_measures_and_labels(rule, combine, indel_rate):
    data = oligoseed.generate(length=70, targets=3, variants=40, rule=rule, indel_rate=indel_rate)
    assert set(data.oligo) == {0, 1}
    for row in data.itertuples():
        matches = sum(map(same, row.target, row.variant))
        matches = 70 - edit_distance(row.target, row.variant) if indel_rate else matches
        assert row.identity == round(100 * matches / 70, 2)
        assert row.stretch == longest_stretch(row.target, row.variant)
        assert row.oligo == combine([row.identity > 85, row.stretch > 19, row.energy < -40])


def test_composition_and_mutation_follow_the_settings():
    data = oligoseed.generate(
        targets=200, variants=10, gc=70, substitution_rate="0.1:0.3", transition_bias=6
    )
    pairs = [a + b for a, b in zip("".join(data.target), "".join(data.variant), strict=True)]
    changed = [pair for pair in pairs if pair[0] != pair[1]]
    transitions = sum(pair in ("AG", "GA", "CT", "TC") for pair in changed)
    assert sum(pair[0] in "GC" for pair in pairs) / len(pairs) == pytest.approx(0.7, abs=0.02)
    assert len(changed) / len(pairs) == pytest.approx(0.2, abs=0.01)
    assert transitions / len(changed) == pytest.approx(0.75, abs=0.02)


def test_related_variants_are_the_nearest_real_sites(rng):
    gene = dna(rng, 200)
    genes = {"a": gene, "b": rc(mutate(rng, gene, 0.15)), "c": dna(rng, 300)}
    data = oligoseed.generate(from_fasta=genes, related=True, targets=6, variants=20)
    for target, rows in data.groupby("target"):
        others = [s for g in genes.values() if target not in g for s in (g, rc(g))]
        sites = [text[i : i + 50] for text in others for i in range(len(text) - 49)]
        identities = sorted((2 * sum(map(same, target, site)) for site in sites), reverse=True)
        assert set(rows.variant) <= set(sites)
        assert list(rows.identity) == identities[:20]


def test_commands_chain_and_repeat(cli):
    for threads in (1, 2):
        size = "--targets", 3, "--variants", 5200
        assert cli("generate", *size, "--threads", threads, "-o", f"{threads}.tsv.gz")[0] == 0
    assert Path("1.tsv.gz").read_bytes() == Path("2.tsv.gz").read_bytes()
    assert cli("evaluate", "1.tsv.gz", "-o", "scores.tsv", "--frontier", "frontier.tsv")[0] == 0
    for kind, source, name, magic in (
        ("discriminability", "scores.tsv", "a.png", b"\x89PNG"),
        ("efficiency", "frontier.tsv", "b.svg", b"<?xml"),
        ("sensitivity", "patternhunter", "c.pdf", b"%PDF"),
        ("datasets", "1.tsv.gz", "d.png", b"\x89PNG"),
    ):
        assert cli("plot", kind, source, "-o", name)[0] == 0
        assert Path(name).read_bytes().startswith(magic)


def test_study(cli):
    status, _, summary = cli("study", "--targets", 4, "--variants", 150, "--lengths", 50, "-o", "s")
    assert status == 0
    outputs = json.loads(Path("s/run.json").read_text())["outputs"]
    assert {"frontier_50.tsv", "discriminability_50.png", "efficiency_50.png"} < outputs.keys()
    assert pd.read_csv("s/scores_50.tsv", sep="\t").family.nunique() == 7
    ranking = summary.split("50-mers: ")[-1].splitlines()[0]
    assert f"Ranking: {ranking}" in Path("s/report.html").read_text().replace("&gt;", ">")
