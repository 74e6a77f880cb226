"""Inputs on which two features once spoilt each other."""

import numpy as np
import pytest

import oligoseed
from oligoseed.probes.choosing import shared
from oligoseed.probes.choosing.neighbours import with_flanks
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.search.judge import SITE
from oligoseed.sequences.alphabet import decode
from oligoseed.settings.probes import ProbeSettings
from tests.plain import dna, longest_stretch, rc, substitute

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


def test_grade_b_on_the_mrna_beats_grade_a_in_a_retained_intron(design):
    graded = design("minor-isoform", "cdna.fa", best_available=True)
    probe = graded.probes.iloc[0]
    assert (probe.grade, probe.on_main) == ("B", "yes")
    assert {"TX1.1", "TX2.1"} <= set(probe.records.split(","))
    assert "off the main" not in graded.summary
    strict = design("minor-isoform", "cdna.fa")
    assert strict.probes[["grade", "record", "on_main"]].iloc[0].tolist() == ["A", "TX3.1", "no"]
    assert "1 probe(s) lie off the main transcripts, and 1 target(s) have no" in strict.summary


def test_distance_is_not_measured_on_a_fragment(design):
    probe = design("fragment-end", "cdna.fa", max_distance=300).probes.iloc[0]
    assert (probe.record, probe.to_3prime <= 300) == ("TX1.1", True)


def test_a_pool_replaces_a_shared_probe(design, rng):
    settings = {"strand": "forward", "shared_probes": True, "no_filters": True, "length": 60}
    case = design("pool-drops-shared-probes", "t.fa", pool=True, **settings)
    assert list(case.probes.target) == ["a", "b1,b2"]
    genes = dict.fromkeys(["b1", "b2"], dna(rng, 300))
    first = oligoseed.design_probes(genes, **settings).probes.sequence[0]
    pool = oligoseed.design_probes({"a": rc(first)} | genes, pool=True, **settings).probes
    assert list(pool.target) == ["a", "b1,b2"]
    assert longest_stretch(pool.sequence[1], first) <= 16


def test_a_tile_that_recurs_within_its_step(design):
    starts = list(design("tile-repeat-inside-step", "t.fa", tile=200, no_filters=True).probes.start)
    assert len(starts) == 3 and 36 < starts[0] <= 105


def test_a_step_after_a_late_tile_has_a_probe(design):
    tiles = design("tile-step-missing-from-gaps", "t.fa", tile=100, avoid="a.bed", no_filters=True)
    assert (list(tiles.probes.start), len(tiles.gaps)) == ([1, 161, 211, 301, 401], 0)


def test_a_range_of_lengths_gives_no_sequence_twice(design):
    settings = {"length": "45:60", "per_target": 2, "prefer": "5prime", "tm": "60:80"}
    probes = design("length-range-duplicate-probes", "t.fa", no_filters=True, **settings).probes
    assert len(probes) and probes.sequence.is_unique


@pytest.mark.parametrize("file", ["one.fa", "two.fa"])
def test_a_second_isoform_takes_no_window_away(design, file):
    settings = {"length": "45:60", "avoid": "a.bed", "no_filters": True, "best_available": True}
    probes = design("length-range-isoform-end-denied", file, **settings).probes
    assert probes[["record", "start", "end"]].to_numpy().tolist() == [["t1", 306, 355]]
    settings = {"genome": "genome.fa", "junctions": "require", "best_available": True}
    probes = design("unplaced-isoform", file, **settings).probes
    assert probes[["record", "start", "end"]].to_numpy().tolist() == [["t1", 188, 237]]


def test_a_probe_that_its_gene_holds_twice(design):
    result = design("repeat-in-gene", "genes.gff3", genome="genome.fa", per_target=4)
    places = result.probes[["start", "end"]].to_numpy().tolist()
    assert 2 in list(result.probes.copies)
    assert list(result.probes.copies) == [1 + (end <= 150 or start > 150) for start, end in places]
    assert "have no room for more probes" in result.summary


def test_a_shared_probe_is_proven_against_what_only_its_cluster_owns(rng):
    """c joins the cluster of a and b. Its isoform in the background holds their 3' end."""
    head, tail = dna(rng, 100), dna(rng, 100)
    third = substitute(rng, head, range(10, 100, 20))
    genes = {"a": head + tail, "b": head + tail, "c gene:c": third}
    settings = {"background": {"c2 gene:c": third + tail}, "no_filters": True}
    probes = oligoseed.design_probes(genes, shared_probes=True, **settings).probes
    assert len(probes)
    for probe in probes.itertuples():
        assert "c" in probe.target or longest_stretch(probe.sequence, tail) <= 14


def test_a_targets_own_bases_beside_a_site_condemn_no_neighbour(rng):
    genes = {"a": dna(rng, 100), "b": dna(rng, 100)}
    with open_inputs(genes, ProbeSettings(genes)) as inputs:
        sites = np.zeros(1, SITE)
        sites["start"] = inputs.targets.layout.starts[1]
        (flank,) = with_flanks(sites, np.array([0]), inputs.search, 50, False).flanks
    assert decode(flank).strip("N") == genes["b"]


def test_a_cluster_that_a_background_blocks_stops_growing(rng, monkeypatch):
    """Every other gene shares a stretch with the twins, whose real obstacle is the host."""
    gene, rounds, fulfil = dna(rng, 600), [], shared.fulfil
    genes = {"a": gene, "b": gene}
    genes |= {f"c{at}": dna(rng, 200) + gene[at : at + 18] for at in range(0, 560, 70)}
    monkeypatch.setattr(shared, "fulfil", lambda request: rounds.append(1) or fulfil(request))
    design = oligoseed.design_probes(genes, foreign={"h": gene}, shared_probes=True)
    assert len(rounds) == 1 and not {"a", "b"} & set(",".join(design.probes.target).split(","))
