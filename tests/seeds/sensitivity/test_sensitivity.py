import csv
import itertools
import json
import math
from pathlib import Path

import pytest

import oligoseed
from oligoseed.seeds.overlap import pair_complexity
from oligoseed.seeds.seed import Seed
from tests.seeds.plain import enumerated, hit_count, independent, random_seeds

REFERENCE = (Path(__file__).parents[2] / "data" / "sensitivity.tsv").read_text().splitlines()
THREE = {"1": 0.6, "h": 0.25, "0": 0.15}


@pytest.mark.parametrize(
    "row", list(csv.DictReader(REFERENCE, delimiter="\t")), ids=lambda row: row["seeds"][:20]
)
def test_reference_values(row):
    """Computed by Iedera 1.07 and by an independent dynamic program."""
    given = dict(pair.split("=") for pair in row["parameters"].split(";"))
    length, most = int(row["length"]), int(given["max_cost"]) if "max_cost" in given else None
    value = oligoseed.sensitivity(
        row["seeds"],
        length=length,
        similarity=float(given.get("p") or given["p_match"]),
        transition=float(given["p_transition"]) if "p_transition" in given else None,
        homogeneous="homogeneous" in row["model"],
        scores=given.get("scores"),
        hits=int(given.get("hits", 1)),
        mismatches=most,
        costs=given.get("costs"),
    )
    lossless = row["sensitivity"] == "lossless"
    assert value == pytest.approx(1 if lossless else float(row["sensitivity"]), abs=1e-9)
    if most is not None:
        proof = oligoseed.lossless(
            row["seeds"], length=length, mismatches=most, costs=given["costs"]
        )
        assert proof.lossless == lossless


@pytest.mark.parametrize(
    ("seeds", "settings", "expected"),
    [
        ("1*1,1**1", {"length": 4, "similarity": 0.3}, 0.3**2 * (3 - 2 * 0.3)),
        ("111@*1*1**1@*11", {"similarity": 0.7, "transition": 0.15}, 0.737453),
        ("111*11*1111*11111,11111**1*1***11*11111", {"length": 35, "similarity": 0.88}, 0.828460),
        (
            "111*11*11111,111**111*1*111,1111*1****11*111",
            {"length": 35, "similarity": 0.78},
            0.818325,
        ),
        ("1*111*11,111**11*1,11**1*1*11,11*1****111", {"length": 35, "similarity": 0.6}, 0.849525),
    ],
)
def test_published_values(seeds, settings, expected):
    assert oligoseed.sensitivity(seeds, **settings) == pytest.approx(expected, abs=1e-6)


def test_overlap_complexity():
    assert pair_complexity(Seed("11**1*1"), Seed("1*11")) == 25
    assert pair_complexity(Seed("11*1"), Seed("1*1")) == 13


def test_hits_and_restrictions_match_enumeration(rng):
    for _ in range(25):
        seeds, hits, most = (
            random_seeds(rng, "1@*", longest=5),
            rng.randint(1, 3),
            rng.randint(2, 8),
        )
        level = rng.random() < 0.5

        def wanted(word, level=level, most=most):
            scores = list(itertools.accumulate({"1": 2, "h": -1, "0": -2}[c] for c in word))
            return word.count("h") + 2 * word.count("0") <= most and (
                not level or 0 <= min(scores) <= max(scores) <= scores[-1]
            )

        def is_hit(word, seeds=seeds, hits=hits):
            return hit_count(seeds, word) >= hits

        settings = {"length": 7, "similarity": 0.6, "transition": 0.25, "hits": hits}
        settings |= {"homogeneous": level, "scores": (2, -1, -2), "mismatches": most}
        expected = enumerated(is_hit, independent(THREE), "1h0", 7, wanted)
        assert oligoseed.sensitivity(seeds, costs="0,1,2", **settings) == pytest.approx(expected)
        sampled = oligoseed.sensitivity(
            seeds, costs="0,1,2", estimate=True, samples=20_000, **settings
        )
        assert sampled == pytest.approx(expected, abs=0.015)


def test_markov_chain_matches_enumeration(rng):
    after = {"".join(context): rng.random() for context in itertools.product("10", repeat=2)}
    model = {
        "letters": "10",
        "start": {"11": 1},
        "markov": {context: {"1": p, "0": 1 - p} for context, p in after.items()},
    }

    def chance(word):
        text = "11" + word
        return math.prod(abs((c == "0") - after[text[i : i + 2]]) for i, c in enumerate(word))

    for seeds in (random_seeds(rng) for _ in range(5)):
        expected = enumerated(lambda word, seeds=seeds: hit_count(seeds, word), chance, "10", 10)
        assert oligoseed.sensitivity(seeds, length=10, model=model) == pytest.approx(expected)


def test_hidden_states_match_enumeration():
    emits = {"a": {"1": 0.9, "0": 0.1}, "b": {"1": 0.4, "0": 0.6}}
    moves = {"a": {"a": 0.8, "b": 0.2}, "b": {"a": 0.3, "b": 0.7}}
    model = {"letters": "10", "emissions": emits, "transitions": moves}

    def chance(word, state="a"):
        if not word:
            return 1
        return emits[state][word[0]] * sum(p * chance(word[1:], s) for s, p in moves[state].items())

    expected = enumerated(lambda word: hit_count(["11*1"], word), chance, "10", 8)
    assert oligoseed.sensitivity("11*1", length=8, model=model) == pytest.approx(expected)


def test_vector_and_subset_seeds_match_enumeration(rng):
    settings, score = (
        {"length": 7, "similarity": 0.6, "transition": 0.25},
        {"1": 3, "h": 1, "0": -2},
    )
    for _ in range(8):
        weights, threshold = rng.choices(range(3), k=4), rng.randint(2, 9)

        def is_hit(word, weights=weights, threshold=threshold):
            sums = (sum(w * score[word[i + j]] for j, w in enumerate(weights)) for i in range(4))
            return max(sums) >= threshold

        seed = ":".join(map(str, weights)) + f"/{threshold}"
        expected = enumerated(is_hit, independent(THREE), "1h0", 7)
        assert oligoseed.sensitivity(seed, scores="3,1,-2", **settings) == pytest.approx(expected)
    expected = enumerated(lambda w: "1h1" in w or "101" in w, independent(THREE), "1h0", 7)
    assert oligoseed.sensitivity("1[h0]1", **settings) == pytest.approx(expected)


def test_curve():
    curve = oligoseed.sensitivity_curve("##-#", length=16, similarity="0.5:0.7:0.1")
    assert list(curve.similarity) == [0.5, 0.6, 0.7]
    assert curve.sensitivity[2] == pytest.approx(0.974717391149)
    assert (curve.seeds[0], curve.random_hit_rate[0]) == ("11*1", 1 / 64)


def test_too_large_is_refused_and_can_be_estimated(cli):
    arguments = "seeds", "sensitivity", "1" + "*" * 40 + "1", "--length", 83, "--similarity", 0.1
    status, _, message = cli(*arguments, "--max-memory", 5)
    assert status == 1
    assert "--estimate" in message
    found = json.loads(cli(*arguments, "--estimate", "--json")[1])
    assert found["kind"] == "estimate"
    # Columns 41 apart form 40 pairs and one triple.
    assert found["low"] < 1 - 0.99**40 * (1 - 0.1 * 0.19) < found["high"]


@pytest.mark.parametrize("kind", ["bernoulli", "markov", "codon"])
def test_training(cli, kind):
    first, second = "ACG" * 20, "ACA" * 20
    Path("pairs.fa").write_text(f">a\n{first}\n>b\n{second}\n")
    Path("pairs.maf").write_text(f"##maf\na\ns a 0 60 + 60 {first}\ns b 0 60 + 60 {second}\n")
    for name in ("pairs.fa", "pairs.maf"):
        assert cli("seeds", "train", name, "--kind", kind, "--order", 2, "-o", "model.json")[0] == 0
        value = oligoseed.sensitivity("111", length=3, model="model.json")
        assert value == pytest.approx(8 / 27 if kind == "bernoulli" else 0)
        assert oligoseed.sensitivity("@@@", length=3, model="model.json") == pytest.approx(1)


def test_catalogue_figures_are_exact():
    catalogue = oligoseed.list_seeds()
    assert len(catalogue[catalogue.method.isin(["speed", "anneal"])]) == 2 * 2 * 3 * 14 + 18
    for row in catalogue.itertuples():
        assert {Seed(seed).weight for seed in row.seeds.split(",")} == {row.weight}
        if row.Index % 9 == 0 or row.count == 1:
            transition = None if math.isnan(row.transition) else row.transition
            settings = {
                "length": row.length,
                "similarity": row.similarity,
                "transition": transition,
            }
            assert oligoseed.sensitivity(row.name, **settings) == pytest.approx(row.sensitivity)
