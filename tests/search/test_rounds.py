"""A probe's sites do not depend on which others are searched for with it."""

import numpy as np
import pytest

import oligoseed
from oligoseed.probes.inputs import forecasts
from oligoseed.search import gate, off_targets, rounds
from tests import plain

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


def test_keys_are_gathered_and_cut_by_probe(rng, monkeypatch):
    monkeypatch.setattr(rounds, "_HELD", 16)
    batches = [[rng.randrange(20) << 32 | rng.randrange(9) for _ in range(n)] for n in range(20)]
    keys = rounds.gathered(np.array(batch, np.int64) for batch in batches)
    assert keys.tolist() == sorted({key for batch in batches for key in batch})
    parts = list(rounds.by_probes(keys, 25))
    probes = [probe for part in parts for probe in sorted(set((part >> 33).tolist()))]
    assert np.concatenate(parts).tolist() == keys.tolist()
    assert len(parts) > 3 and probes == list(range(10))


@pytest.fixture
def families(rng):
    """Rich in G and C for chance sites, with diverged copies and a tandem repeat."""
    genes = {}
    for family in range(3):
        text = "".join(rng.choices("ACGT", (1, 2, 2, 1), k=400)) + plain.dna(rng, 7) * 9
        for copy in range(6):
            changed = plain.edit(rng, text, 22 * copy, "ssssid")
            genes[f"g{family}_{copy}"] = plain.rc(changed) if copy % 3 == 2 else changed
    return genes


@pytest.mark.parametrize(
    "settings",
    [{}, {"length": 70}, {"no_gaps": True}, {"criteria": "kane"}, {"exhaustive": True}],
    ids=str,
)
def test_any_batches_give_the_same_design(families, monkeypatch, settings):
    monkeypatch.setattr(forecasts, "_NEGLIGIBLE", 0)
    monkeypatch.setattr(rounds, "BLOCK", 4096)
    levels = {name: 1 + row % 7 * 40 for row, name in enumerate(families)}

    def tables():
        design = oligoseed.design_probes(families, best_available=True, per_target=2, **settings)
        loud = oligoseed.design_probes(families, best_available=True, expression=levels, **settings)
        return [design.probes, design.targets, loud.probes]

    whole = tables()
    assert whole[0].grade.nunique() > 1
    monkeypatch.setattr(off_targets, "_MOST_PROBES", 13)
    monkeypatch.setattr(gate, "_KEYS_AT_ONCE", 50)
    monkeypatch.setattr(off_targets, "_SITES_AT_ONCE", 20)
    for ours, theirs in zip(tables(), whole, strict=True):
        assert ours.equals(theirs)


def test_a_large_family_is_listed_whole(rng, monkeypatch):
    """The gates have met many of its faults before the later rounds."""
    monkeypatch.setattr(forecasts, "_NEGLIGIBLE", 0)
    monkeypatch.setattr(rounds, "BLOCK", 4096)
    probe = plain.dna(rng, 50)
    genes = {f"g{i}": plain.dna(rng, 30) + probe for i in range(300)}
    (detected,) = oligoseed.check_probes({"p": probe}, targets=genes).also_detects
    assert len(detected.split(",")) >= 299
