"""Genes are spliced into genomes, and have to be found there again."""

import numpy as np
import pytest

import oligoseed
from oligoseed.mapping.chains import Block
from oligoseed.mapping.exons import Splicer, find_word
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.settings.probes import ProbeSettings
from tests.plain import dna, mutate, rc, substitute
from tests.probes.test_exemptions import CASES

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


def spliced_in(rng, exons):
    """The gene, and where each exon lies in it."""
    text, places = dna(rng, 99) + "C", []
    for exon in exons:
        places.append((len(text), len(exon)))
        text += exon + "GT" + dna(rng, rng.randint(80, 900)) + "AG"
    return text, places


def exons_found(records, genome, **settings):
    with open_inputs(records, ProbeSettings(records, genome=genome, **settings)) as inputs:
        loci = [header.locus for header, _ in inputs.targets.records]
    return [
        locus and (locus.chromosome, [(e.start, e.size) for e in locus.exons]) for locus in loci
    ]


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    "sizes", [(200, 150, 300), (12, 200, 9, 300, 11), (200, 27, 36, 18, 200), (30, 30, 200, 25, 30)]
)
def test_exons_are_placed_despite_a_tail_and_an_exact_pseudogene(rng, sizes, reverse):
    exons = ["C" + dna(rng, size - 2) + "C" for size in sizes]
    (gene, places), mrna = spliced_in(rng, exons), "".join(exons) + "A" * 25
    gene += "A" * 40
    if reverse:
        gene, places = rc(gene), [(len(gene) - start - size, size) for start, size in places]
    genome = {"pseudo": dna(rng, 99) + mrna + dna(rng, 99), "true": gene}
    assert exons_found({"t": mrna}, genome) == [("true", places)]


def test_mismatches_and_a_deletion_are_crossed(rng):
    exons = [dna(rng, 300) for _ in range(3)]
    gene, places = spliced_in(rng, exons)
    mrna = substitute(rng, "".join(exons), [5, 280, 310, 700, 890])
    ((_, found),) = exons_found({"t": mrna[:450] + mrna[453:]}, {"c": gene})
    assert (found[0], found[-1], sum(size for _, size in found)) == (places[0], places[-1], 897)


def test_isoforms_share_one_locus_but_a_family_does_not(rng):
    exons = [dna(rng, 300) for _ in range(3)]
    copy = substitute(rng, exons[2], [100])
    genome = {"a": spliced_in(rng, exons)[0], "b": dna(rng, 50) + copy}
    records = {"long gene:g": "".join(exons), "short gene:g": copy}
    assert [locus[0] for locus in exons_found(records, genome)] == ["a", "a"]
    family = exons_found(records, genome, groups={"long": "f", "short": "f"})
    assert [locus[0] for locus in family] == ["a", "b"]


def test_a_tie_is_said_and_the_other_locus_blocks(rng):
    gene = dna(rng, 300)
    with pytest.warns(oligoseed.OligoseedWarning, match="The choice was a tie"):
        found = oligoseed.design_probes({"g": gene}, genome={"a": gene, "b": rc(gene)})
    assert found.exempt[["record", "reason"]].to_numpy().tolist() == [
        ["a", "its locus, chosen in a tie"]
    ]
    assert list(found.targets.blocked_by) == ["b"]


@pytest.mark.parametrize("file", ["one.fa", "two.fa"])
def test_the_case_of_a_pseudogene(file):
    case = CASES / "pseudogene-for-locus"
    found = oligoseed.design_probes(case / file, genome=case / "genome.fa", best_available=True)
    assert set(found.exempt.record) == {"chr1"}
    assert list(found.probes.also_detects) == ["chr2"]


def test_an_equal_exon_of_a_neighbouring_paralog_is_not_taken():
    case = CASES / "locus-takes-paralog-exon"
    exempt = oligoseed.design_probes(case / "t.fa", genome=case / "genome.fa").exempt
    assert exempt.start[exempt.target == "g3"].tolist() == [996, 1197, 1305]
    assert exempt.start[exempt.target == "g0"].tolist() == [61, 262, 370]


def test_the_case_of_a_short_exon():
    case = CASES / "short-exon"
    settings = {"genome": case / "genome.fa", "max_distance": 3, "no_filters": True}
    for rule in ({"junctions": "avoid"}, {"avoid": case / "snp.bed"}):
        assert oligoseed.design_probes(case / "t.fa", **settings, **rule).probes.empty


def test_unplaced_bases_are_neither_free_nor_given_coordinates(rng, tmp_path):
    gene = dna(rng, 400)
    (tmp_path / "v.bed").write_text("c\t0\t1\n")
    settings = {"genome": {"c": gene[:360]}, "max_distance": 20, "no_filters": True}
    assert list(oligoseed.design_probes({"g": gene}, **settings).probes.chromosome) == [""]
    for rule in ({"junctions": "avoid"}, {"avoid": tmp_path / "v.bed"}):
        assert oligoseed.design_probes({"g": gene}, **settings, **rule).probes.empty


def test_a_word_is_found_where_python_finds_it(rng):
    text = dna(rng, 2000, "AC").encode()
    for _ in range(300):
        word, low = dna(rng, rng.randint(1, 14), "AC").encode(), rng.randrange(2000)
        span, arrays = (
            (low, rng.randint(0, 2000)),
            [np.frombuffer(b, np.uint8) for b in (text, word)],
        )
        assert find_word(*arrays, *span, False) == text.find(word, *span)
        assert find_word(*arrays, *span, True) == text.rfind(word, *span)


def test_a_block_is_widened_as_far_as_pays(rng):
    for _ in range(200):
        record = dna(rng, 60)
        genome = dna(rng, 7) + mutate(rng, record, 0.25)
        gains = [1 if a == b else -3 for a, b in zip(record, genome[7:], strict=True)]
        start = max(range(26), key=lambda at: sum(gains[at:25]))
        stop = max(range(35, 61), key=lambda at: sum(gains[35:at]))
        splicer = Splicer(genome.encode(), (0, 67), record.encode(), (0, 60), 0, 0)
        assert splicer._widened(Block(25, 35, 7), 0, 60) == (start, stop, 7)
