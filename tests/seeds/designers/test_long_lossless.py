"""Long and periodic lossless seeds, against trying every place for the mismatches."""

import itertools

import numpy as np
import pytest

import oligoseed
from oligoseed.seeds.designers import periodic
from oligoseed.seeds.sensitivity.placements import leaving_hits


def hits_left(seeds, length, columns):
    return sum(
        all(seed[column - at] != "1" for column in columns if 0 <= column - at < len(seed))
        for seed in seeds
        for at in range(length - len(seed) + 1)
    )


def fewest_hits(seeds, length, mismatches):
    return min(
        hits_left(seeds, length, some) for some in itertools.combinations(range(length), mismatches)
    )


@pytest.mark.parametrize(("length", "mismatches"), [(9, 0), (12, 1), (14, 2), (15, 3), (60, 1)])
def test_the_search_leaves_as_few_hits_as_any_mismatches_do(rng, length, mismatches):
    for _ in range(15):
        seeds = [
            "1" + "".join(rng.choices("1**", k=rng.randrange(8))) for _ in range(rng.randint(1, 3))
        ]
        least = fewest_hits(seeds, length, mismatches)
        columns = leaving_hits(seeds, length, mismatches, least)
        assert len(columns) <= mismatches and hits_left(seeds, length, columns) == least
        assert not least or leaving_hits(seeds, length, mismatches, least - 1) is None


@pytest.mark.parametrize(
    ("period", "ones", "mismatches"), [(7, 4, 2), (7, 5, 2), (11, 4, 3), (12, 3, 4)]
)
def test_the_best_block_is_that_of_trying_all(period, ones, mismatches):
    def is_lossless(block):
        places = itertools.combinations(range(period), mismatches)
        return all(
            any(all((c + turn) % period not in block for c in some) for turn in range(period))
            for some in places
        )

    blocks = filter(is_lossless, itertools.combinations(range(period), ones))
    best = max((sum(at % period in block for at in range(17)) for block in blocks), default=0)
    state, shape = np.array([(1 << ones) - 1, 0, 0]), periodic._Shape(period, ones, 17, period, 1)
    periodic._try_blocks(shape, mismatches, state, np.empty((mismatches + 1, 2), np.int64))
    assert state[2] == best


@pytest.mark.parametrize(("length", "mismatches", "mark"), [(50, 3, 21), (50, 2, 27)])
def test_one_seed_reaches_the_published_mark_and_two_pass_it(length, mismatches, mark):
    for count in (1, 2):
        proof = oligoseed.lossless(length=length, mismatches=mismatches, count=count, max_span=150)
        assert min(seed.count("1") for seed in proof.seeds) >= mark + count - 1
        assert proof.guaranteed_hits == fewest_hits(proof.seeds, length, mismatches) > 0


def test_a_designed_seed_may_span_over_64():
    (seed,) = oligoseed.lossless(length=100, mismatches=2, count=1, max_span=150).seeds
    assert seed.count("1") >= 62 and fewest_hits([seed], 100, 2) > 0


def test_a_long_seed_that_is_not_lossless_gets_its_cheapest_miss():
    seed = "111*1**" * 12 + "111"
    assert oligoseed.lossless(seed, length=93, mismatches=2).lossless
    missed = oligoseed.lossless(seed, length=92, mismatches=4).missed
    columns = [at for at, letter in enumerate(missed) if letter == "0"]
    assert (len(columns), hits_left([seed], 92, columns)) == (2, 0)


@pytest.mark.parametrize(("count", "hits"), [(1, 2), (2, 2), (2, 3), (1, 25)])
def test_a_design_guarantees_the_hits_that_are_asked_for(count, hits):
    proof = oligoseed.lossless(length=30, mismatches=2, count=count, hits=hits)
    assert proof.guaranteed_hits == fewest_hits(set(proof.seeds), 30, 2) >= hits
    assert hits > 3 or proof.seeds[0].count("1") > 9
