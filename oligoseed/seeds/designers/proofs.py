"""Proving seeds lossless, whether they are given or designed."""

from dataclasses import dataclass

from oligoseed._errors import SettingError, warn
from oligoseed.runtime.parallel import start_workers
from oligoseed.seeds.designers.lossless import LosslessProblem, design_lossless
from oligoseed.seeds.designers.problem import Clock
from oligoseed.seeds.designers.search import (
    Interrupted,
    last_step,
)
from oligoseed.seeds.loading import load_words
from oligoseed.seeds.sensitivity.automaton import TooLargeError, build_automaton
from oligoseed.seeds.sensitivity.lossless import cheapest_miss, fewest_hits
from oligoseed.seeds.sensitivity.matcher import make_matcher
from oligoseed.seeds.sensitivity.scenarios import parse_costs, per_letter, plain_alphabet
from oligoseed.settings.seeds import LosslessSettings


@dataclass(frozen=True)
class LosslessProof:
    """What `lossless` returns."""

    seeds: list[str]
    lossless: bool
    #: The fewest hits in any alignment within the limit; None if there was no memory to count.
    guaranteed_hits: int | None
    #: A cheapest alignment with no hit, if one is within the limit: 1 is a match, h a transition.
    missed: str | None


def run_lossless(settings: LosslessSettings) -> LosslessProof:
    if settings.seeds is not None:
        return _prove(load_words(settings.seeds), settings)
    if settings.costs is not None:
        raise SettingError("--costs serves for proving seeds; designs count mismatches")
    if settings.mismatches >= settings.length:
        raise SettingError("--mismatches must be below --length, or no match is left to hit")
    widest = min(settings.max_span, settings.length)
    problem = LosslessProblem(settings.length, settings.mismatches, settings.count, widest)
    with start_workers(settings) as workers:
        clock = Clock(settings.time)
        seeds, stopped = last_step(design_lossless(problem, workers, clock, settings.random_seed))
    proof = _prove(list(dict.fromkeys(seeds)), settings)
    if stopped:
        raise Interrupted(proof)
    return proof


def _prove(words: list[str], settings: LosslessSettings) -> LosslessProof:
    length, limit, memory = settings.length, settings.mismatches, settings.max_bytes
    given = parse_costs(settings.costs)
    alphabet = plain_alphabet(words, given)
    matcher, costs = make_matcher(words, alphabet), per_letter("costs", given, alphabet)
    if length * min(costs) > limit:
        raise SettingError("no alignment is within --mismatches at those --costs")
    cost, letters = cheapest_miss(build_automaton(matcher, length, memory), costs, memory)
    if cost <= limit:
        return LosslessProof(words, False, 0, "".join(alphabet.letters[i] for i in letters))
    try:
        hits = fewest_hits(build_automaton(matcher, length, memory, True), costs, limit, memory)
    except TooLargeError:
        warn("the seeds are lossless, but counting their hits needs a higher --max-memory")
        hits = None
    return LosslessProof(words, True, hits, None)
