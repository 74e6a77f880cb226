"""The heaviest family that can be found to hit every alignment with few enough mismatches.

The search starts from a family known to do so, and tries the `periodic` seeds. If the best has a
small automaton, each weight in turn is attacked by several random walks. A walk lowers the weight
of the missed alignments, where each mismatch divides an alignment's weight by a large number, so
that the misses with fewest mismatches count most.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from oligoseed.runtime.parallel import Workers
from oligoseed.seeds.designers.periodic import LosslessProblem, periodic_families
from oligoseed.seeds.designers.problem import Clock, Patterns, likely_states, moved, random_seed
from oligoseed.seeds.families import known_families
from oligoseed.seeds.seed import MAX_SPAN
from oligoseed.seeds.sensitivity.automaton import Automaton, TooLargeError, build_automaton
from oligoseed.seeds.sensitivity.exact import missed_weight
from oligoseed.seeds.sensitivity.lossless import cheapest_miss
from oligoseed.seeds.sensitivity.matcher import PlainMatchers
from oligoseed.seeds.sensitivity.models import BINARY

_WALKS, _STEPS, _USUAL_ROUNDS = 8, 250, 12
_MOST_BYTES, _WALKING_STATES = 1 << 22, 2500
#: Blocks to try, unless a time is given; and the share of that time which they may take.
_USUAL_BLOCKS, _PERIODIC_SHARE = 1_000_000_000, 0.6
_TEMPERATURE = 0.35
_MATCHERS = PlainMatchers(BINARY, "1*")


def design_lossless(
    problem: LosslessProblem, workers: Workers, clock: Clock, seed: int
) -> Iterator[Patterns]:
    rng = np.random.default_rng(seed)
    families = [tuple(map(str, seeds)) for seeds in known_families(*problem[:2])]
    fitting = [
        f for f in families if len(f) <= problem.seeds and max(map(len, f)) <= problem.max_span
    ]
    # The mismatches cut the matches into runs, each of which loses one hit fewer than the weight.
    run = (problem.length - problem.mismatches - problem.hits) // (problem.mismatches + 1) + 1
    best = max([*fitting * (problem.hits == 1), ("1" * min(run, problem.max_span),)], key=_weight)
    yield best
    for tried, heavier in periodic_families(problem, _weight(best)):
        yield (best := heavier or best)
        progress = clock.progress(tried, _USUAL_BLOCKS) / (_PERIODIC_SHARE if clock.seconds else 1)
        if progress >= 1:
            break
        workers.progress("Trying periodic seeds", int(100 * progress), 100)
    if problem.hits > 1 or max(map(len, best)) > MAX_SPAN or likely_states(best) > _WALKING_STATES:
        return
    problem = problem._replace(max_span=min(problem.max_span, MAX_SPAN))
    walks: list[Patterns | None] = [None] * _WALKS
    for attempt in itertools.count():
        yield best
        weight, progress = _weight(best) + 1, clock.progress(attempt, _USUAL_ROUNDS)
        if progress >= 1 or weight > min(problem.max_span, problem.length - problem.mismatches):
            return
        workers.progress(f"Trying weight {weight}", int(100 * progress), 100)
        shards = zip(walks, rng.integers(2**63, size=_WALKS).tolist(), strict=True)
        ends = sorted(workers.spread(_walk, shards, problem, weight))
        if ends[0][0] == -math.inf:
            best, walks = ends[0][1], [None] * _WALKS
        else:
            walks = [seeds for _, seeds in ends[: _WALKS // 2]] + [None] * (_WALKS // 2)


def _weight(seeds: Patterns) -> int:
    return min(seed.count("1") for seed in seeds)


def _walk(
    shard: tuple[Patterns | None, int], problem: LosslessProblem, weight: int
) -> tuple[float, Patterns]:
    start, rng = shard[0], np.random.default_rng(shard[1])
    starts = (
        [start] if start else [_random_family(problem, weight, rng) for _ in range(_STEPS // 2)]
    )
    best = current = min((_badness(seeds, problem), seeds) for seeds in starts)
    for _ in range(_STEPS - len(starts)):
        if best[0] == -math.inf:
            break
        seeds, index = list(current[1]), int(rng.integers(problem.seeds))
        old, kind = seeds[index], rng.random()
        source = int(rng.choice([i for i, letter in enumerate(old) if letter == "1"]))
        seeds[index] = (
            old[::-1] if kind < 0.05 else moved(old, source, int(rng.integers(-2, len(old) + 2)))
        )
        if seeds[index] != old and len(seeds[index]) <= problem.max_span:
            badness = _badness(tuple(seeds), problem)
            if badness <= current[0] - _TEMPERATURE * math.log(1 - rng.random()):
                current = badness, tuple(seeds)
                best = min(best, current)
    return best


def _random_family(problem: LosslessProblem, weight: int, rng: np.random.Generator) -> Patterns:
    """Often cuts of one repeated pattern, since the best lossless seeds tend to be periodic."""
    if rng.random() < 0.7:
        period = int(rng.integers(3, 16))
        unit = random_seed(period, int(rng.integers(period // 3 + 1, period)), 0, rng) + "*"
        ones = [i for i, letter in enumerate(unit * (weight + 1)) if letter == "1"]
        firsts = rng.integers(unit.count("1"), size=problem.seeds)
        seeds = [(unit * (weight + 1))[ones[i] : ones[i + weight - 1] + 1] for i in firsts]
        if max(map(len, seeds)) <= problem.max_span:
            return tuple(seeds)
    spans = rng.integers(weight, min(2 * weight, weight + 10, problem.max_span) + 1, problem.seeds)
    return tuple(random_seed(int(span), weight, 0, rng) for span in spans)


def _badness(seeds: Patterns, problem: LosslessProblem) -> float:
    """The logarithm of the weight missed; minus infinity for a lossless family."""
    try:
        expected = min(likely_states(seeds), 4000)
        automaton = build_automaton(_MATCHERS(seeds), problem.length, _MOST_BYTES, False, expected)
    except TooLargeError:
        return math.inf
    per_mismatch = max(1e-6, 10 ** (-250 / (problem.mismatches + 1)))
    missed = missed_weight(automaton, np.array([1.0, per_mismatch]))
    # One miss within the limit would weigh at least this much, so only then is a proof needed.
    if missed < per_mismatch ** (problem.mismatches - 0.5) and _proven(automaton, problem):
        return -math.inf
    return math.log(max(missed, 1e-300))


def _proven(automaton: Automaton, problem: LosslessProblem) -> bool:
    return cheapest_miss(automaton, (0, 1), 1 << 40)[0] > problem.mismatches
