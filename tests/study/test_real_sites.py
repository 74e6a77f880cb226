import numpy as np
import pytest

import oligoseed
from tests import plain
from tests.plain import dna, rc


@pytest.fixture
def genes(rng):
    """The only whole windows are the gene p and two sites, one of which only a screen finds."""
    probe = dna(rng, 50)
    sites = {
        "near": plain.substitute(rng, probe, [25]),
        "gapped": rc(plain.with_insertions(probe, 6)),
    }
    return {"p": probe, **sites, **{f"r{i}": dna(rng, 49) for i in range(3000)}}


def test_all_faulty_sites_are_kept_and_the_screens_are_told_apart(cli, genes):
    data = oligoseed.generate(from_fasta=genes, exhaustive=True, targets=9, variants=50)
    oligos = data[(data.target == genes["p"]) & (data.oligo == 1)]
    assert oligos[["variant", "stands_for", "screen_only"]].values.tolist() == [
        [genes["near"], 1, 0],
        [rc(genes["gapped"]), 1, 1],
    ]
    harmless = data[data.oligo == 0]
    assert (harmless.stretch.max() <= 14, harmless.energy.min() >= -30) == (True, True)
    scores = oligoseed.evaluate(data[data.target == genes["p"]], seeds=["1" * 7, "1" * 11])
    assert scores[["screen_only", "screen_recall", "recall"]].values.tolist() == [
        [1, 1, 1],
        [1, 0, 0.5],
    ]


def test_weights_give_the_false_hits_of_all_sites(rng):
    gene = dna(rng, 300)
    genes = {
        "a": gene,
        "b": plain.mutate(rng, gene, 0.05),
        "c": dna(rng, 200),
        "rest": "N".join(dna(rng, 49) for _ in range(2000)),
    }
    settings = {"from_fasta": genes, "exhaustive": True, "targets": 30}
    every, sample = (oligoseed.generate(variants=n, **settings) for n in (10**5, 200))
    assert set(every.stands_for) == {1}
    assert len(every) == pytest.approx(30 * 2 * 100_800 / 66, rel=0.02)
    assert len(sample) < len(every) / 10
    seeds = ["1" * 7, "11*1*11**111"]
    whole, estimated = (oligoseed.evaluate(data, seeds=seeds) for data in (every, sample))
    assert list(whole.tp) == list(estimated.tp)
    assert np.allclose(whole.fp, estimated.fp, rtol=0.25)
    assert np.allclose(whole.tn, estimated.tn, rtol=0.1)
