"""Probes lie in the real mRNA, as far as the sequences can tell."""

import numpy as np
import pytest

import oligoseed
from oligoseed.packed import minor_parts
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.probes.inputs.trust import near_copies
from oligoseed.settings.probes import ProbeSettings
from tests.plain import dna, mutate
from tests.probes.test_main_transcripts import QUICK, codons
from tests.schedules import assert_same_under_every_schedule

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


def utr(rng, size):
    """It has neither a start codon nor a signal."""
    return dna(rng, size, "CGT")


def test_haemoglobin_and_insulin_get_probes_in_their_mrnas(design):
    settings = {"preset": "oligo-dt", "best_available": True, "per_target": 3}
    result = design("famous-genes", "genes.fa", **settings)
    probes = dict(list(result.probes.groupby("target_symbol")))
    assert probes["Hba-a1"].start.min() > 160
    assert probes["Ins1"].end.max() <= 575
    assert probes["Ins2"].records.str.count(",").min() >= 4
    assert set(result.probes.doubt) == {""}
    assert_same_under_every_schedule(result, "genes.fa", **settings)


def overhanging(rng):
    mrna = utr(rng, 30) + "ATG" + codons(rng, 120) + "TAA" + utr(rng, 60) + "AATAAA" + utr(rng, 18)
    return mrna, utr(rng, 150), utr(rng, 150)


@pytest.mark.parametrize("at_once", [1, 3, 100])
def test_each_gene_finds_its_copy_however_many_frames_are_taken_at_once(rng, monkeypatch, at_once):
    monkeypatch.setattr(near_copies, "_FRAMES_AT_ONCE", at_once)
    genes = {}
    for i in range(4):
        mrna, before, _ = overhanging(rng)
        genes |= {f"gene{i}": before + mrna, f"copy{i}": mutate(rng, mrna[:-40], 0.01) + mrna[-40:]}
    old = {f"old{i}": genes[f"gene{i}"][:50] for i in range(4)}
    doubts = oligoseed.check_probes(old, targets=genes).doubt
    assert ["near copy" in doubt for doubt in doubts] == [True] * 4


@pytest.mark.parametrize("end", ["5utr", "3utr"])
def test_an_overhang_is_not_given_and_says_why(rng, end):
    mrna, before, after = overhanging(rng)
    genes = {
        "gene": before + mrna if end == "5utr" else mrna + after,
        "copy": mutate(rng, mrna[:-40], 0.01) + mrna[-40:],
    }
    honest = oligoseed.design_probes(genes, best_available=True, no_filters=True).probes.iloc[0]
    assert (honest.grade, honest.doubt, honest.also_detects) == ("C", "", "copy")
    plain = oligoseed.design_probes(genes, no_filters=True)
    assert plain.probes.empty and plain.targets.doubtful[0] > 0
    old = {"old": before[:50] if end == "5utr" else after[-50:]}
    verdict = oligoseed.check_probes(old, targets=genes).iloc[0]
    assert (verdict.grade, verdict.region, "near copy" in verdict.doubt) == ("A", end, True)
    dropped = oligoseed.design_probes(genes, keep=old, no_filters=True).dropped
    assert list(dropped.reason) == [f"is doubtful: {verdict.doubt}"]
    kept = oligoseed.design_probes(genes, keep=old, best_available=True, no_filters=True)
    assert (kept.probes.probe_id[0], kept.probes.doubt[0]) == ("old", verdict.doubt)
    assert "1 probe(s) may not match the real mRNA" in kept.summary
    with pytest.warns(oligoseed.OligoseedWarning) as said:
        oligoseed.export(kept.probes, format="twist")
    assert [str(warning.message).split(":")[0] for warning in said] == [
        "1 of 2 probe(s) are doubtful, or lie off the main transcripts",
        "1 of 2 probe(s) measure a sum of genes",
    ]


def test_a_rare_first_exon_that_lengthens_the_frame_is_doubtful(rng):
    """As in the mouse's Gapdh, whose pseudogenes are copies of the usual mRNA."""
    frame, end = "ATG" + codons(rng, 300) + "TAA", utr(rng, 60) + "AATAAA" + utr(rng, 18)
    longer = utr(rng, 12) + "ATG" + codons(rng, 30) + frame + end
    genes = {"a gene:g": longer, "b gene:g": "C" + longer, "copy gene:p": frame + end}
    genes["usual gene:g"] = "TAA" + frame + end
    probe = oligoseed.design_probes(genes, best_available=True, no_filters=True).probes.iloc[0]
    assert (probe.grade, probe.doubt, probe.records.count(",")) == ("C", "", 2)


def test_a_long_utr_that_ends_at_a_signal_is_trusted(rng):
    mrna, _, _ = overhanging(rng)
    whole = mrna + utr(rng, 1500) + "AATAAA" + utr(rng, 15)
    probe = oligoseed.design_probes({"g": whole}, **QUICK).probes.iloc[0]
    assert (probe.region, probe.doubt, probe.to_3prime < 600) == ("3utr", "", True)


def test_what_follows_the_last_signal_is_doubtful_if_the_record_just_stops(rng):
    mrna, _, after = overhanging(rng)
    genes = {"g": mrna + after}
    assert oligoseed.design_probes(genes, **QUICK).probes.end[0] <= len(mrna) + 2
    assert "last poly(A)" in oligoseed.check_probes([after[-50:]], targets=genes).doubt[0]


def test_a_record_that_stops_within_a_full_isoforms_utr_is_not_main(rng):
    """As in the mouse's Vegfa, where it has the longer reading frame."""
    first, exon, last, tail = codons(rng, 200), codons(rng, 24), codons(rng, 30), utr(rng, 1500)
    records = {
        "cut gene:g": "ATG" + first + exon + last + "TAA" + tail[:200],
        "full gene:g": "ATG" + first + last + "TAA" + tail + "AATAAA" + utr(rng, 15),
    }
    assert oligoseed.design_probes(records, **QUICK).targets.main[0] == "full"


def test_minor_parts_equal_a_plain_vote(rng):
    exons, size = [dna(rng, rng.randint(20, 70)) for _ in range(6)], minor_parts.WORD
    texts = ["".join(exon for exon in exons if rng.random() < 0.7) + "A" for _ in range(12)]
    rows = [(r, r % 6 < 4, r % 6 < 2, r % 3 != 1, rng.randrange(200)) for r in range(12)]
    genes = {f"t{r} gene:g{r // 6}": text for r, text in enumerate(texts)}
    with open_inputs(genes, ProbeSettings(genes)) as inputs:
        isoforms = np.array(rows, minor_parts.ISOFORM)
        found = minor_parts.minor_parts(inputs.targets, isoforms, inputs.search.workers)
    expected = set()
    for record, votes, _, judged, stop in rows:
        gene = rows[record // 6 * 6 :][:6]
        for at in range((len(texts[record]) - size + 1) * judged):
            in_utr = at + size > stop
            voters = [
                r for r, v, ends, *_ in gene if (ends or (r == record and votes) if in_utr else v)
            ]
            share = np.mean([texts[record][at : at + size] in texts[r] for r in voters])
            expected |= {(record, at)} if share < 0.5 or (share == 0.5 and not in_utr) else set()
    assert {(r, at) for r, first, stop in found.tolist() for at in range(first, stop)} == expected
    assert expected
