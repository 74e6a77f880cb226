"""Tiling, spreading, ranges of lengths, and pools."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from primer3 import calc_tm

import oligoseed
from tests import plain
from tests.plain import BOND, dna, mutate, rc

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


@pytest.mark.parametrize("step", [10, 50, 120])
def test_each_step_has_a_probe_or_lies_in_a_gap(rng, cli, step):
    gene = dna(rng, 1200)
    design = oligoseed.design_probes({"g": gene}, foreign={"f": gene[400:800]}, tile=step, **BOND)
    failing = plain.failing_windows(gene, gene[400:800], 50, 37, 14)
    starts = list(design.probes.start - 1)
    assert not failing & set(starts)
    assert starts[:3] == [0, step, 2 * step]
    assert min(np.diff(starts)) >= step / 2
    (gap,) = design.gaps.itertuples()
    empty = [at for at in range(0, 1151, step) if set(range(at, at + step)) <= failing]
    assert (gap.start - 1, gap.end, gap.reason) == (empty[0], empty[-1] + step, "stretch")
    assert max(np.diff([s for s in starts if s > gap.end])) <= 1.5 * step
    assert "1 gap(s) in the tiling" in design.summary
    design.write("out")
    assert len(Path("out/gaps.tsv").read_text().splitlines()) == 2


def test_a_tile_must_be_unique_in_its_own_record_and_grades_fill_the_gaps(rng):
    repeat = dna(rng, 300)
    gene = {"g": dna(rng, 300) + repeat + dna(rng, 300) + repeat, "short": dna(rng, 20)}
    design = oligoseed.design_probes(gene, tile=100, no_filters=True)
    assert list(design.probes.start[:3]) == [1, 101, 201]
    assert all(gene["g"].count(probe) == 1 for probe in design.probes.sequence)
    assert list(design.gaps.reason) == ["stretch", "stretch", "too_short"]
    graded = oligoseed.design_probes(gene, tile=100, no_filters=True, best_available=True)
    assert list(graded.gaps.reason) == ["too_short"]
    assert set(graded.probes.also_detects[graded.probes.grade == "C"]) == {"g"}


def test_isoforms_are_tiled_once(rng):
    shared, ends = dna(rng, 400), [dna(rng, 200) for _ in range(2)]
    genes = {f"t{i} gene:g": shared + end for i, end in enumerate(ends)}
    probes = oligoseed.design_probes(genes, tile=100, no_filters=True).probes
    assert list(probes.records) == ["t0,t1"] * 4 + ["t0"] * 2 + ["t1"] * 2


def test_spread_probes_lie_evenly_and_give_way_to_their_number(rng):
    gene = dna(rng, 4000)
    starts = oligoseed.design_probes({"g": gene}, per_target=4, spread=True).probes.start
    assert np.abs(np.sort(starts) - [500, 1500, 2500, 3500]).max() < 150
    crowded = {"g": gene[:200] + "N" * 3800}
    design = oligoseed.design_probes(crowded, per_target=4, spread=True, no_filters=True)
    assert sorted(design.probes.start) == [1, 51, 101, 151]


@pytest.mark.parametrize("best_available", [False, True])
def test_each_length_is_the_nearest_to_one_tm_and_has_its_own_limits(rng, best_available):
    genes = {f"g{i}": dna(rng, 300, "ACGT" * 3 + ["", "AT", "GC"][i % 3]) for i in range(12)}
    decoys = {name: mutate(rng, gene, 0.16) for name, gene in genes.items()}
    settings = {"foreign": decoys, "best_available": best_available, "no_filters": True}
    probes = oligoseed.design_probes(genes, length="46:70", tm="70:74", **settings).probes
    assert len(set(map(len, probes.sequence))) > 3

    def tm(text):
        return calc_tm(text, mv_conc=50, dv_conc=0, dntp_conc=0, max_nn_length=99)

    for probe in probes.itertuples():
        text = genes[probe.target][probe.start - 1 :]
        assert text.startswith(probe.sequence)
        nearest = min(abs(tm(text[:length]) - 72) for length in range(46, 71))
        assert abs(tm(probe.sequence) - 72) == pytest.approx(nearest, abs=0.02)
        if probe.grade == "A":
            length, decoy = len(probe.sequence), decoys[probe.target]
            assert plain.longest_stretch(probe.sequence, decoy) <= 14 + max(length - 50, 0) // 4
            assert plain.edit_distance(probe.sequence, decoy) >= 0.15 * length
    checked = oligoseed.check_probes(probes, targets=genes, foreign=decoys)
    assert list(checked.grade) == list(probes.grade)
    assert len(probes) == 12 or not best_available


@pytest.mark.parametrize("more", [{}, {"best_available": True}, {"tile": 60}])
def test_no_two_probes_of_a_pool_bind(rng, more):
    ends = [dna(rng, 50) for _ in range(3)]
    genes = {f"g{i}": dna(rng, 150) + end for i, end in enumerate(ends)}
    genes |= {f"h{i}": dna(rng, 150) + rc(end) for i, end in enumerate(ends)}
    settings = {"strand": "forward", "max_distance": 60, "no_filters": True, **more}

    def longest(design):
        pairs = itertools.combinations(design.probes.sequence, 2)
        return max(plain.longest_stretch(a, rc(b)) for a, b in pairs)

    assert longest(oligoseed.design_probes(genes, **settings)) > 14
    pool = oligoseed.design_probes(genes, pool=True, **settings)
    assert (longest(pool) <= 14, set(pool.probes.target)) == (True, set(genes))
    assert pool.targets.pool.sum() > 0 or "tile" in more


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"length": "60:50"}, "the lower first"),
        ({"length": "a"}, "whole number"),
        ({"length": (50, 60), "split_probes": True}, "exclude each other"),
        ({"tile": 5, "per_target": 2}, "exclude each other"),
        ({"min_frequency": 0.1}, "needs a VCF"),
    ],
)
def test_settings_at_odds(settings, message):
    with pytest.raises(oligoseed.SettingError, match=message):
        oligoseed.design_probes({"g": "ACGT"}, **settings)
