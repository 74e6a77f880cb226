from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import oligoseed
from oligoseed.seeds.seed import Seed, parse_seeds
from oligoseed.study.datasets import read_pairs
from oligoseed.study.evaluator import shared_hashes
from oligoseed.study.slices import hit_by, make_slices
from tests.plain import dna, mutate, seed_hashes
from tests.seeds.plain import hit_count, random_seeds

#: Khoshraftar (2010), Tables 4.1 and 4.13.
EXAMPLE = [
    *("CGGGGCAACCGCGACAACTT", "CGGGGCAACCGCGACGCCTT", "CGGGGCTACCGCGAAAGCTT"),
    *("CGGGTCCACCGCGCCAACAT", "TCGCGCAAACGCGACATCTC", "CCGGGATACCCCGACACCCG"),
    *("CCGGGGTAGCTCGACTCCTG", "CCGCGCGACATCTACAGTGC", "GGGAGTGCCTAGAACAGCTC"),
    *("CATAGGACAGGCCACGTATA", "CGTGCACAGGAAGTTGGCGG"),
]


@pytest.fixture
def example():
    return pd.DataFrame({"target": EXAMPLE[0], "variant": EXAMPLE, "oligo": [1] * 2 + [0] * 9})


@pytest.fixture(scope="module")
def data():
    return oligoseed.generate(targets=12, variants=400, random_seed=1)


def test_worked_example(example):
    hashes = shared_hashes(next(read_pairs(example)), [parse_seeds("1*11*1*1***11")])
    assert hashes.tolist() == [[8, 5, 1, 2, 1, 0, 0, 0, 0, 0, 0]]
    row = oligoseed.evaluate(example, seeds="1*11*1*1***11", chung_park=True).iloc[0]
    assert (row.tp, row.fp, row.tn, row.fn, row.precision, row.recall) == (2, 3, 6, 0, 0.4, 1)
    assert (row.f_score, row.mean_hits, row.efficiency) == pytest.approx((4 / 7, 6.5, 1 / 6.5))
    assert row.cp_discriminability == pytest.approx(2 * 13 / (13 + 17))
    assert row.cp_efficiency_log10 == pytest.approx(1 / (1 + np.log10(6.5)))


def test_scores_match_a_recount(rng):
    targets = [dna(rng, rng.randint(14, 90)) for _ in range(6)] + ["AC" * 20, "ACGTN" * 8]
    rows = [
        (target, mutate(rng, target, rng.uniform(0, 0.6), 0.03), rng.random() < 0.5)
        for target in rng.choices(targets, k=150)
    ]
    sets = [random_seeds(rng, "11@*", longest=14) for _ in range(10)]
    scores = oligoseed.evaluate(
        pd.DataFrame(rows, columns=["target", "variant", "oligo"]), seeds=sets
    )
    for seeds, row in zip(sets, scores.itertuples(), strict=True):
        found = {True: [], False: []}
        for target, variant, oligo in rows:
            known = {seed: set(seed_hashes(seed, target)) - {None} for seed in seeds}
            found[oligo].append(sum(h in known[s] for s in seeds for h in seed_hashes(s, variant)))
        assert (row.fn, row.tn) == (found[True].count(0), found[False].count(0))
        assert (row.tp + row.fn, row.fp + row.tn) == (len(found[True]), len(found[False]))
        assert row.mean_hits == pytest.approx(np.mean(found[True]))


def test_frontier_takes_the_best_set_that_reaches_each_bound(data):
    scores, frontier = oligoseed.evaluate(data), oligoseed.frontier(data)
    assert len(scores) == 84
    for row in frontier.itertuples():
        reaching = scores[(scores.family == row.family) & (scores.recall >= row.min_recall)]
        assert row.f_score == pytest.approx(reaching.f_score.max(), nan_ok=True)
        if len(reaching):
            assert row.efficiency == reaching.efficiency[reaching.f_score.idxmax()]
            assert row.f_low < row.f_score < row.f_high
    best = scores.seeds[scores[scores.recall >= 0.95].f_score.idxmax()]
    assert oligoseed.recommend_seeds(data, min_recall=0.95) == best


def test_sets_beyond_the_catalogue_are_designed(data):
    scores = oligoseed.evaluate(data, weights="9", counts="3")
    assert list(scores.family) == ["contiguous", "transition", "spaced", "3-spaced"]
    assert scores.seeds[3].count("1") == 27


def test_slices_match_plain_hits(data, rng):
    few = data[:600]
    slices = make_slices(read_pairs(few))
    hit = np.zeros((len(slices.matches), 8), np.int64)
    for seed in ("111*11*1*111", "11*1**1*1***1*11*111", "1" * 14):
        expected = [0, 0]
        for row in few.itertuples():
            word = "".join("01"[a == b] for a, b in zip(row.target, row.variant, strict=True))
            expected[row.oligo] += hit_count([seed], word) > 0
        found = hit_by(slices, Seed(seed).bits(), np.zeros_like(hit), hit)
        # A distant variant may lie better on another diagonal.
        assert found == pytest.approx(expected, abs=2)


@pytest.mark.filterwarnings("ignore:on the held-out targets")
def test_designed_seeds_are_scored_on_unseen_targets(data):
    design = oligoseed.design_seeds(dataset=data, min_recall=0.9, count=3)
    unseen = data[data.target.isin(data.target.unique()[1::3])]
    expected = oligoseed.evaluate(unseen, seeds=[design.seeds]).iloc[0]
    assert design.held_out["f_score"] == expected.f_score
    flipped = data.assign(oligo=np.where(data.index.isin(unseen.index), 1, data.oligo))
    assert oligoseed.design_seeds(dataset=flipped, min_recall=0.9, count=3).seeds == design.seeds


def test_no_score_is_made_up(example, cli):
    with pytest.warns(oligoseed.OligoseedWarning, match="longer than a target"):
        scores = oligoseed.evaluate(example, seeds=["1" * 21, "111"])
    assert list(scores.f_score.isna()) == [True, False]
    with pytest.raises(oligoseed.InputError, match="no oligos"):
        oligoseed.evaluate(example.assign(oligo=0), seeds="111")
    with pytest.raises(oligoseed.InputError, match="no column named oligo"):
        oligoseed.evaluate(example.drop(columns="oligo"))
    Path("bad.csv").write_text("target,variant,oligo\nACGT,ACGT,1\nACGT,ACGT,maybe\n")
    assert "bad.csv, line 3: oligo must be 1 or 0" in cli("evaluate", "bad.csv")[2]
    assert cli("generate", "--targets", 10**6, "--variants", 10**6)[0] == 2
