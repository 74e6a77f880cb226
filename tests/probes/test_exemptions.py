"""What counts as a target's own, circles, and probes with ambiguity codes."""

import shlex
from pathlib import Path

import pytest

import oligoseed
from tests import plain
from tests.plain import dna, mutate, rc

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")
CASES = Path(__file__).parents[1] / "data" / "cases"


@pytest.mark.parametrize(
    ("case", "command", "expected"),
    [
        (
            "same-symbol",
            "check probe.fa --targets targets.fa --background other_species.fa",
            "\tcross-hybridizes\tsalmonella_0007\t100",
        ),
        (
            "same-id",
            "check probe.fa --targets targets.fa --background contigs.fa",
            "\tcross-hybridizes\t1\t100",
        ),
        (
            "circular",
            "check probe.fa --targets targets.fa --background plasmid.gb",
            "\tcross-hybridizes\tpTEST.1\t96",
        ),
        ("degenerate", "check probe.tsv --targets targets.fa", "\tcross-hybridizes\tgeneB\t100"),
        ("degenerate", "check probe.tsv --targets targets.fa", "\tsense"),
        ("gapped-site", "check probe.fa --targets targets.fa", "\t88.0\tgapped_identity,energy"),
        ("one-transcript", "probes target.fa --background cdna.fa", "ENST00000000101.1_p1\t"),
    ],
)
def test_cases(cli, monkeypatch, case, command, expected):
    monkeypatch.chdir(CASES / case)
    status, table, _ = cli(*shlex.split(command))
    assert (status, len(table.splitlines())) == (0, 2)
    assert expected in table


def verdict(gene, header, **others):
    return oligoseed.check_probes([gene[100:150]], targets={header: gene}, **others).verdict[0]


@pytest.mark.parametrize("header", ["t", "t gene=recA", "t gene:ENSG1", "t [locus_tag=b1]"])
def test_a_name_alone_exempts_nothing(rng, header):
    gene, renamed = dna(rng, 400), "x" + header
    for name in (header, renamed):
        for text in (
            dna(rng, 170) + gene[100:150] + dna(rng, 180),
            gene[90:160],
            gene + dna(rng, 99) + gene,
        ):
            assert verdict(gene, header, background={name: text}) == "cross-hybridizes"
    for text in (gene, gene[:300], dna(rng, 500) + gene, plain.substitute(rng, gene, [10, 300])):
        assert verdict(gene, header, background={header: text}) == "specific"
        assert verdict(gene, header, foreign={header: text}) == "cross-hybridizes"


def test_isoforms_of_the_copy_are_exempt_and_listed(rng):
    gene = dna(rng, 400)
    isoform = dna(rng, 200) + gene[90:160]
    background = {"iso gene:G1": isoform, "t gene:G1": gene, "u gene:G2": dna(rng, 300)}
    assert verdict(gene, "t", background=background) == "specific"
    assert verdict(gene, "t", background={"iso gene:G2": isoform, "t gene:G1": gene}) != "specific"
    # Another species may have the symbol, so it needs more than a probe's worth of bases.
    assert verdict(gene, "t", background={"iso gene=a": isoform, "t gene=a": gene}) != "specific"
    assert verdict(gene, "t", background={"iso gene=a": gene[:180], "t gene=a": gene}) == "specific"
    genome = {"chr": dna(rng, 1000) + gene + dna(rng, 50)}
    exempt = oligoseed.design_probes({"t": gene}, background=background, genome=genome).exempt
    assert exempt[["target", "record", "start", "end"]].to_numpy().tolist() == [
        ["t", "iso", 1, 270],
        ["t", "t", 1, 400],
        ["t", "chr", 1001, 1400],
    ]
    assert [reason.split()[1] for reason in exempt.reason] == ["isoform", "copy", "locus"]


def test_check_lists_one_copy_in_a_long_record(cli, rng):
    gene = dna(rng, 200)
    files = {
        "t.fa": {"1": gene},
        "p.fa": {"p": gene[:50]},
        "b.fa": {"1": dna(rng, 70) + gene + gene},
    }
    for name, records in files.items():
        Path(name).write_text(plain.fasta(records))
    cli("check", "p.fa", "--targets", "t.fa", "--background", "b.fa", "--exempt", "e.tsv")
    assert Path("e.tsv").read_text().splitlines()[1].startswith("1\tb.fa\t1\t71\t270\tone copy")


@pytest.mark.parametrize(
    ("title", "circular"),
    [
        *(
            (title, True)
            for title in (
                "[topology=circular]",
                "circular=true",
                "suggestCircular=yes",
                "plasmid, circular",
            )
        ),
        *(
            (title, False)
            for title in (
                "[topology=linear]",
                "circular=false",
                "circular=N",
                "non-circular",
                "circularly",
            )
        ),
    ],
)
@pytest.mark.parametrize("turn", [str, rc])
def test_sites_across_the_origin(rng, title, circular, turn):
    gene = dna(rng, 200)
    site = plain.substitute(rng, gene[100:150], [12, 24, 37])
    plasmid = {f"p {title}": turn(site[25:] + dna(rng, 600) + site[:25])}
    settings = {"targets": {"g": gene}, "background": plasmid, "min_energy": -99}
    sites = oligoseed.off_target_sites([gene[100:150]], **settings)
    assert (
        sites[["record", "start", "end", "identity"]].to_numpy().tolist()
        == [["p", 626, 25, 94]] * circular
    )
    assert len(oligoseed.off_target_sites([gene[100:150]], circular=True, **settings)) == 1


def test_a_circular_target_blocks_others_across_its_origin_but_not_itself(rng):
    circle, probe = dna(rng, 300), dna(rng, 50)
    genes = {"g": probe, "c circular=true": probe[25:] + circle + probe[:25]}
    result = oligoseed.design_probes(
        genes, no_filters=True, per_target=7, max_stretch=30, min_energy=-99
    )
    assert list(result.targets.probes) == [0, 7]
    assert result.targets.blocked_by[0] == "c"
    across = oligoseed.check_probes([probe], targets={"c circular=true": genes["c circular=true"]})
    assert across[["target", "verdict", "on_target"]].iloc[0].tolist() == ["c", "specific", "sense"]


@pytest.mark.parametrize("cut", [60, 200])
@pytest.mark.parametrize("turn", [str, rc])
def test_a_locus_across_the_origin(rng, cut, turn):
    gene = dna(rng, 400)
    genome = {"chr circular=true": turn(gene[cut:] + dna(rng, 3000) + gene[:cut])}
    result = oligoseed.design_probes({"g": gene}, genome=genome, per_target=8, no_filters=True)
    assert len(result.probes) == 8
    assert result.exempt.start[0] > 3000 > result.exempt.end[0]
    copied = {
        name: text[:1000] + mutate(rng, gene, 0.02) + text[1000:] for name, text in genome.items()
    }
    assert not len(oligoseed.design_probes({"g": gene}, genome=copied).probes)


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("parts", [[(971, 1020)], [(1, 20), (971, 1000)]])
def test_a_gene_across_the_origin(rng, tmp_path, strand, parts):
    genome, file = dna(rng, 1000), tmp_path / "genes.gff3"
    lines = [f"c\t.\tCDS\t{a}\t{b}\t.\t{strand}\t0\tID=cds1\n" for a, b in parts]
    expected = genome[970:] + genome[:20]
    for region, flag in (
        ("c\t.\tregion\t1\t1000\t.\t+\t.\tID=c;Is_circular=true\n", False),
        ("", True),
    ):
        file.write_text("##gff-version 3\n" + region + "".join(lines))
        probes = oligoseed.design_probes(
            file, genome={"c": genome}, circular=flag, no_filters=True
        ).probes
        assert list(probes.sequence) == [expected if strand == "+" else rc(expected)]


@pytest.mark.parametrize("turn", [str, rc])
def test_the_worst_reading_counts(rng, turn):
    other = dna(rng, 50)
    codes = {"A": "R", "G": "K", "C": "M", "T": "N"}
    probe = "".join(codes[base] if i % 10 == 5 else base for i, base in enumerate(other))
    decoy = {"d": turn(plain.substitute(rng, other, [0, 10, 20, 30, 40]))}
    settings = {"background": decoy, "min_energy": -99, "no_gaps": True}
    design = oligoseed.design_probes({"g": probe}, max_ambiguous=5, no_filters=True, **settings)
    assert (design.targets.probes[0], design.targets.blocked_by[0]) == (0, "d")
    found = oligoseed.check_probes([probe], targets={"g": other}, **settings).iloc[0]
    assert (found.target, found.verdict, found.nearest_identity) == ("g", "cross-hybridizes", 90)
    assert list(oligoseed.off_target_sites([probe], targets={"g": other}, **settings).identity) == [
        90
    ]


def test_too_many_readings_are_refused(rng):
    probe = dna(rng, 20) + "N" * 7 + dna(rng, 23)
    with pytest.raises(oligoseed.InputError, match=r"16,384 ways.*4,096"):
        oligoseed.check_probes([probe], targets={"g": probe})
    design = oligoseed.design_probes({"g": probe}, max_ambiguous=7, no_filters=True)
    assert design.targets.ambiguous[0] == 1


def test_a_limit_near_the_perfect_duplex_is_warned_of(rng):
    gene = {"g": dna(rng, 300)}
    with pytest.warns(oligoseed.OligoseedWarning, match="even a perfect match"):
        oligoseed.design_probes(gene, length=22)
    with pytest.warns(oligoseed.OligoseedWarning, match="even a perfect match"):
        oligoseed.check_probes([gene["g"][:22]], targets=gene)


def test_isoforms_stay_off_targets_when_records_are_not_grouped(rng):
    gene = dna(rng, 400)
    background = {"t gene:G1": gene, "iso gene:G1": gene[:300]}
    assert verdict(gene, "t gene:G1", background=background) == "specific"
    assert verdict(gene, "t gene:G1", background=background, group_by="record") != "specific"
