"""A gene's probes are a function of the gene, the settings, and what could bind its windows."""

import json
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import oligoseed
from tests.plain import dna, mutate, rc
from tests.schedules import files_of

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")
ECOLI = Path(__file__).parents[2] / "data" / "ecoli_k12_genes.fa.gz"


def recorded(design):
    return json.loads("".join(files_of(design)["run.json"]))


@pytest.mark.parametrize("settings", [{}, {"tm": "65:75"}, {"length": "45:52"}], ids=str)
def test_some_real_genes_get_the_same_probes_on_their_own(rng, tune, settings):
    tune(free_sweep_seconds=0)
    settings = settings | {"per_target": 2, "best_available": True}
    whole = oligoseed.design_probes(ECOLI, **settings)
    genes = rng.sample(list(whole.targets.target), 8)
    panel = oligoseed.design_probes(ECOLI, only=genes, threads=1, **settings)
    expected = whole.probes[whole.probes.target.isin(genes)]
    assert_frame_equal(panel.probes, expected.reset_index(drop=True), check_dtype=False)
    assert recorded(panel)["settings"] == recorded(whole)["settings"]


def test_sequence_that_nothing_binds_changes_nothing(rng, tune):
    """Even where it takes the run from a sweep to a screen, and from a stored index to a stream."""
    tune(stored_positions=1 << 20, piece_bases=1 << 20)
    genes = {f"g{i}": dna(rng, 2500) for i in range(5)}
    alone = oligoseed.design_probes(genes, per_target=10)
    columns = ["probe_id", "sequence", "grade"]
    for size in (100_000, 3_000_000):
        design = oligoseed.design_probes(genes, per_target=10, foreign={"a": "A" * size})
        assert design.probes[columns].equals(alone.probes[columns])
    assert "Screened" in design.summary and "Screened" not in alone.summary


def test_a_recorded_tm_keeps_the_probes_when_targets_are_added(rng):
    genes = {f"g{i}": dna(rng, 500) for i in range(6)}
    more = genes | {f"h{i}": dna(rng, 500, "ACGTGC") for i in range(9)}
    first = oligoseed.design_probes(genes)
    run, before = recorded(first), list(first.probes.sequence)
    fixed = {"tm": run["tm_range"], "tm_aim": run["settings"]["tm_aim"]}
    assert list(oligoseed.design_probes(more, **fixed).probes.sequence[:6]) == before
    assert list(oligoseed.design_probes(more).probes.sequence[:6]) != before


@pytest.mark.parametrize(
    "settings",
    [
        {"pool": True, "strand": "forward"},
        {"pool": True, "strand": "forward", "min_dimer": -20},
        {"length": "45:64"},
        {"tm": "off", "forbid": "GAATTC", "seeds": "11*111*11"},
        {"preset": "tiling", "negative_controls": 2},
        {"preset": "capture", "per_target": 2},
        {"split_probes": True, "length": 70},
    ],
    ids=str,
)
def test_the_recorded_settings_give_the_same_design(rng, settings):
    genes = {f"g{i}": dna(rng, 300) for i in range(4)}
    genes |= {
        "antisense": mutate(rng, rc(genes["g0"]), 0.25),
        "copy": mutate(rng, genes["g1"], 0.1),
    }
    design = oligoseed.design_probes(genes, **settings)
    assert files_of(oligoseed.design_probes(genes, **recorded(design)["settings"])) == files_of(
        design
    )


def test_a_pool_records_whether_its_energy_limit_was_given(rng):
    genes = {"g": dna(rng, 200)}
    runs = (oligoseed.design_probes(genes, pool=True, min_dimer=limit) for limit in (None, -20))
    assert [recorded(design)["settings"]["min_dimer"] for design in runs] == [None, -20]


def test_negative_controls_count_towards_the_time_of_a_sweep(rng, tune):
    tune(free_sweep_seconds=0.01)
    genes = {"g": dna(rng, 200)}
    assert recorded(oligoseed.design_probes(genes))["screened"] == []
    assert recorded(oligoseed.design_probes(genes, negative_controls=99))["screened"] == ["energy"]
