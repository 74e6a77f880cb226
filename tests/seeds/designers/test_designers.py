import itertools
import json

import numpy as np
import pytest

import oligoseed
from oligoseed.seeds.designers import heat_bath, published
from oligoseed.seeds.designers.race import sample_sensitivities
from oligoseed.seeds.designers.search import make_problem
from oligoseed.seeds.overlap import set_complexity, swap_down
from oligoseed.seeds.seed import Seed
from oligoseed.settings.seeds import DesignSettings
from tests.compiled import compiled
from tests.seeds.plain import random_seeds

SMALL = {"length": 20, "similarity": 0.7}


def test_multiple_seeds_reaches_patternhunter():
    (seed,) = oligoseed.design_seeds(weight=11, spans=18, method="multiple-seeds").seeds
    assert "111*1**1*1**11*111" in (seed, seed[::-1])


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"weight": 9, "max_span": 16}, 0.729156),
        ({"weight": 10, "max_span": 16}, 0.595740),
        ({"weight": 11, "spans": 18}, 0.467122),
        ({"weight": 9, "model": "DT1", "max_span": 16}, 0.46954),
        ({"weight": 10, "model": "DT1", "max_span": 16}, 0.33045),
        ({"weight": 11, "model": "DT1", "spans": 18}, 0.22613),
    ],
)
def test_exhaustive_finds_the_published_optima(settings, expected):
    found = oligoseed.design_seeds(method="exhaustive", **settings)
    assert found.sensitivity == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("count", "transitions"), [(2, 0), (1, 2)])
def test_exhaustive_matches_trying_everything(count, transitions):
    words = ("".join(w) for span in range(3, 7) for w in itertools.product("1@*", repeat=span))
    seeds = [
        word
        for word in words
        if word == word.strip("*") and (word.count("@"), Seed(word).weight) == (transitions, 4)
    ]
    best = max(oligoseed.sensitivity(s, **SMALL) for s in itertools.combinations(seeds, count))
    shape = {"count": count, "weight": 4, "transitions": transitions, "max_span": 6}
    found = oligoseed.design_seeds(method="exhaustive", **shape, **SMALL)
    assert found.sensitivity == pytest.approx(best)


def test_hopeless_search_is_refused(cli):
    status, _, message = cli("seeds", "design", "--count", 4, "--method", "exhaustive")
    assert status == 2
    assert "about 10^" in message


@pytest.mark.parametrize("method", ["anneal", "speed", "multiple-seeds", "greedy"])
def test_designs_keep_their_shape_at_any_thread_count(cli, method):
    arguments = ["seeds", "design", "--count", 3, "--weight", 6, "--length", 24, "--max-span", 11]
    one, two = (cli(*arguments, "--method", method, "--json", "--threads", n)[1] for n in (1, 2))
    assert one == two
    found = json.loads(one)
    assert [seed.count("1") for seed in found["seeds"]] == [6] * 3
    assert max(map(len, found["seeds"])) <= 11
    assert found["sensitivity"] == pytest.approx(oligoseed.sensitivity(found["seeds"], length=24))


def test_anneal_does_as_well_as_a_published_search():
    """Bigvand's exhaustive search for these spans gave 0.849525."""
    found = oligoseed.design_seeds(weight=6, spans="8,9,10,11", length=35, similarity=0.6)
    assert found.sensitivity >= 0.849525


def test_greedy_extends_fixed_seeds_under_a_model():
    shape = {"weight": 5, "fixed": "11111", "length": 18, "model": "DT2", "max_span": 8}
    found = oligoseed.design_seeds(method="greedy", **shape)
    assert found.seeds[0] == "11111"
    assert found.sensitivity == pytest.approx(
        oligoseed.design_seeds(method="exhaustive", **shape).sensitivity
    )


def test_swapping_ends_where_no_swap_gains():
    seeds = swap_down([9, 12], 6)
    for index, seed in enumerate(map(str, seeds)):
        for i, j in itertools.combinations(range(len(seed)), 2):
            other = Seed(seed[:i] + seed[j] + seed[i + 1 : j] + seed[i] + seed[j + 1 :])
            assert set_complexity([seeds[1 - index], other]) >= set_complexity(seeds)


def test_race_agrees_with_exact_sensitivity(rng):
    for _ in range(8):
        seeds = random_seeds(rng, "11*", longest=16)
        masks = [[Seed(seed).bits() for seed in seeds]]
        (sampled,) = sample_sensitivities(masks, 24, 0.625, 20, np.random.default_rng(1))
        exact = oligoseed.sensitivity(seeds, length=24, similarity=0.625)
        assert sampled == pytest.approx(exact, abs=0.005)


def annealing_cost(seeds, length, base):
    """Over all pairs of different placements."""
    placed = [
        {start + i for i, letter in enumerate(seed) if letter == "1"}
        for seed in seeds
        for start in range(length - len(seed) + 1)
    ]
    return sum(base ** len(a & b) for a, b in itertools.combinations(placed, 2))


def test_heat_bath_prices_are_changes_of_the_cost():
    seeds = ["1*11**1*1***1", "11*1**1", "1***11*1*1"]
    bath = heat_bath._make_bath([Seed(seed).bits() for seed in seeds], 20, 1.5)
    compiled(heat_bath._list_ones)(bath)
    compiled(heat_bath._set_terms)(bath, 0)
    compiled(heat_bath._toggle)(bath, 0, 2, 1 / 1.5)
    compiled(heat_bath._price)(bath, 0, 2)
    lifted = "1**1**1*1***1"
    before = annealing_cost([lifted, *seeds[1:]], 20, 1.5)
    for i in (i for i, letter in enumerate(lifted) if letter == "*"):
        after = annealing_cost([f"{lifted[:i]}1{lifted[i + 1 :]}", *seeds[1:]], 20, 1.5)
        assert bath.prices[i] * 0.5 == pytest.approx(after - before, rel=1e-4)


def test_min_max_leaves_a_local_optimum():
    """Steps of one base end at spans of 18 to 30."""
    shape = {"count": 4, "weight": 16, "length": 35}
    *_, (limits, _) = published.min_max(make_problem(DesignSettings(similarity=0.9, **shape)))
    assert limits == published.tabled_limits(**shape)
    assert oligoseed.design_seeds(method="speed", similarity=0.8, **shape).sensitivity > 0.4017


@pytest.mark.parametrize(
    ("name", "mark"), [("best-4x12-50", 0.906648), ("best-16x11-64", 0.934653)]
)
def test_the_catalogue_passes_the_published_marks(name, mark):
    row = oligoseed.list_seeds().set_index("name").loc[name]
    assert oligoseed.sensitivity(name, length=int(row.length), similarity=row.similarity) > mark
