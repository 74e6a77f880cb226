"""Which seeds a search runs, and what each lets through."""

from dataclasses import dataclass
from typing import NamedTuple

from oligoseed._errors import SettingError
from oligoseed.binding.criteria import Criteria
from oligoseed.seeds.families import lossless_family
from oligoseed.seeds.seed import MAX_SPAN, Seed, SeedSet, parse_seeds
from oligoseed.sequences.layout import PADDING

_SCREEN = parse_seeds("111111111,1111*11*111,111*1*1*1111,11*111**1*111")
_SHORT_SCREEN = parse_seeds("1111111,111*11*11,11*1*1*111")
_SHORTEST_LONG_PROBE = 36
_DRIFT, _UNSCREENED_RUN = 3, 13
#: A longer probe is proved in parts, of which one must have its share of the matches.
_LONGEST_PART = 72


class Sieve(NamedTuple):
    """A first test of a seed hit, on the 64 bases around it."""

    #: Lossless: at most `limit` mismatches, in the part of the probe that the seed starts in.
    #: Otherwise: at least `limit` stacks, which are pairs of adjacent matches.
    lossless: bool
    limit: int
    part_length: int
    #: Runs of four matches on the diagonals up to this far away count as stacks too.
    drift: int = 0


@dataclass(frozen=True)
class Plan:
    criteria: Criteria
    passes: tuple[tuple[Seed, Sieve], ...]
    #: How far a site may stray from its seed's diagonal, in bases.
    band: int


def screening_seeds(criteria: Criteria) -> SeedSet:
    """None are needed where the proofs cover every limit."""
    if not criteria.gaps and criteria.min_energy is None:
        return ()
    return _SCREEN if criteria.length >= _SHORTEST_LONG_PROBE else _SHORT_SCREEN


def make_plan(criteria: Criteria, seeds: SeedSet | None) -> Plan:
    """The proofs of identity and stretch, then the screen for gaps and energy."""
    length, seeds = criteria.length, seeds or screening_seeds(criteria)
    passes = _identity_proof(criteria)
    run = min(criteria.max_stretch + 1, MAX_SPAN, length)
    # Any shorter run proves the stretch too, and meets some sites to report as the nearest.
    if criteria.max_stretch < length:
        run = run if seeds else min(run, _UNSCREENED_RUN)
        passes.append((Seed("1" * run), Sieve(False, run - 1, length)))
    drift = _DRIFT if criteria.gaps or criteria.min_energy is not None else 0
    for seed in seeds:
        if seed.span > length:
            raise SettingError(f"the seed {seed} is longer than the {length}-nt probes")
        passes.append((seed, Sieve(False, _fewest_stacks(criteria), length, drift)))
    # A site and its band must not reach from one record into the next.
    band = min(max(criteria.mismatches, 8), 32, PADDING - length) if drift else _DRIFT
    return Plan(criteria, tuple(passes), band)


def exact_plan(length: int) -> Plan:
    """Finds perfect matches only."""
    criteria = Criteria(length, 100 * (length - 1) / length, length, None, gaps=False)
    return Plan(criteria, tuple(_identity_proof(criteria)), 0)


def _identity_proof(criteria: Criteria) -> list[tuple[Seed, Sieve]]:
    if criteria.mismatches < 0:
        return []
    parts = -(-criteria.length // _LONGEST_PART)
    if criteria.mismatches // parts >= criteria.length // parts:
        parts = 1
    limit = criteria.mismatches // parts
    sieve = Sieve(True, limit, -(-criteria.length // parts))
    return [(seed, sieve) for seed in lossless_family(criteria.length // parts, limit)]


def _fewest_stacks(criteria: Criteria) -> int:
    """Below this, a diagonal is very unlikely to be part of a site that breaks a limit."""
    left_by_edits = criteria.length - 1 - 4 * criteria.mismatches
    stacks = max(0.32 * min(criteria.length, 60), min(left_by_edits, 16), 9)
    if criteria.min_energy is not None:
        stacks = min(stacks, -criteria.min_energy / 1.9)
    return round(stacks)
