"""Proving seeds lossless, whether they are given or designed."""

from dataclasses import dataclass

from oligoseed._errors import SettingError, warn
from oligoseed.runtime.parallel import start_workers
from oligoseed.seeds.designers.lossless import design_lossless
from oligoseed.seeds.designers.periodic import LosslessProblem
from oligoseed.seeds.designers.problem import Clock, likely_states
from oligoseed.seeds.designers.search import (
    Interrupted,
    last_step,
)
from oligoseed.seeds.loading import load_words
from oligoseed.seeds.seed import MAX_SPAN
from oligoseed.seeds.sensitivity.automaton import TooLargeError, build_automaton
from oligoseed.seeds.sensitivity.lossless import cheapest_miss, fewest_hits
from oligoseed.seeds.sensitivity.matcher import make_matcher
from oligoseed.seeds.sensitivity.placements import TooLongError, leaving_hits
from oligoseed.seeds.sensitivity.scenarios import parse_costs, per_letter, plain_alphabet
from oligoseed.settings.seeds import LONGEST_LOSSLESS, LosslessSettings

#: Seeds with more likely states are proven by a search, if there are no more mismatches than this.
_MOST_STATES, _FEW_MISMATCHES = 200_000, 7
#: For each number of hits that the search rules out beyond none: about ten seconds.
_COUNTING_STEPS = 10**9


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
        if settings.hits > 1:
            raise SettingError(
                "--hits serves for designs; a proof gives the guaranteed hits anyway"
            )
        return _prove(
            load_words(settings.seeds, longest=MAX_SPAN if settings.costs else LONGEST_LOSSLESS),
            settings,
        )
    if settings.costs is not None:
        raise SettingError("--costs serves for proving seeds; designs count mismatches")
    if settings.mismatches >= settings.length:
        raise SettingError("--mismatches must be below --length, or no match is left to hit")
    if settings.hits > settings.length - settings.mismatches:
        raise SettingError("--hits can be no more than the matches that --mismatches leaves")
    widest = min(settings.max_span, settings.length)
    problem = LosslessProblem(
        settings.length, settings.mismatches, settings.count, widest, settings.hits
    )
    with start_workers(settings) as workers:
        clock = Clock(settings.time)
        seeds, stopped = last_step(design_lossless(problem, workers, clock, settings.random_seed))
    proof = _prove(list(dict.fromkeys(seeds)), settings)
    if stopped:
        raise Interrupted(proof)
    return proof


def _prove(words: list[str], settings: LosslessSettings) -> LosslessProof:
    length, limit, memory = settings.length, settings.mismatches, settings.max_bytes
    given, spaced = parse_costs(settings.costs), not "".join(words).strip("1*")
    if spaced and settings.costs is None and _suits_a_search(words, settings):
        return _prove_by_search(words, length, limit)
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


def _suits_a_search(words: list[str], settings: LosslessSettings) -> bool:
    large = likely_states(tuple(words)) > _MOST_STATES and settings.mismatches <= _FEW_MISMATCHES
    return max(map(len, words)) > MAX_SPAN or (large and settings.length <= 2 * LONGEST_LOSSLESS)


def _prove_by_search(words: list[str], length: int, limit: int) -> LosslessProof:
    limit, hits = min(limit, length), 1
    if (columns := leaving_hits(words, length, limit, 0)) is not None:
        while columns and (fewer := leaving_hits(words, length, len(columns) - 1, 0)) is not None:
            columns = fewer
        return LosslessProof(words, False, 0, "".join("10"[at in columns] for at in range(length)))
    try:
        while leaving_hits(words, length, limit, hits, _COUNTING_STEPS) is None:
            hits += 1
    except TooLongError:
        warn(
            f"the seeds are lossless, with {hits} hit(s) or more, but counting those takes too long"
        )
        return LosslessProof(words, True, None, None)
    return LosslessProof(words, True, hits, None)
