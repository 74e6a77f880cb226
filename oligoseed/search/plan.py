"""What a search proves, and what it screens."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from oligoseed._errors import SettingError
from oligoseed.binding.bounds import EnergyBound, energy_bound
from oligoseed.binding.criteria import Criteria
from oligoseed.packed.layout import PADDING
from oligoseed.seeds.families import lossless_family
from oligoseed.seeds.seed import MAX_SPAN, Seed, SeedSet

#: An exhaustive search meets every duplex whose strands shift by no more than this.
LONGEST_DRIFT = 64

#: Without a screen, a narrow band and a run that occurs by chance still give a nearest site.
_UNSCREENED_BAND, _UNSCREENED_RUN = 3, 13
#: The band holds the edits that the identity limit allows, and at least the usual bulges.
_NARROWEST_BAND = 8
#: A longer probe is proved in parts, of which one must have its share of the matches.
_LONGEST_PART = 72
#: A longer run with a mismatch is found by a part, which fits the 64 bases around any seed in it.
_LONGEST_RUN1 = 32
#: Without an energy limit, the bound only picks the site to report as the nearest.
_NO_LIMIT = -100.0
#: A longer bulge costs more than the helix beyond it is likely to gain.
_WIDE_BAND = 32


class Gate(NamedTuple):
    """What the tests of `binding/bounds.py` let through to the exact kernels."""

    #: At most so many edits; -1 if gaps do not count.
    edits: int
    energy: bool
    bound: EnergyBound


class Sieve(NamedTuple):
    """A first test of a seed hit, on the 64 bases around it."""

    #: For identity: at most `limit` mismatches, in the part of the probe that the seed starts in.
    #: For the stretch: at least `limit` stacks, which are pairs of adjacent matches.
    identity: bool
    limit: int
    part_length: int


@dataclass(frozen=True)
class Plan:
    criteria: Criteria
    #: Lossless seeds, for ungapped identity and the stretches.
    proofs: tuple[tuple[Seed, Sieve], ...]
    #: How far a site may stray from its seed's diagonal, in bases.
    band: int
    #: The user's screening seeds; None to choose them for each probe.
    seeds: SeedSet | None = None
    #: Prove gapped identity and energy too.
    exhaustive: bool = False
    #: Sites within so many kcal/mol of the energy limit are followed up in a wide band.
    near_miss: float = 0

    def near_misses(self) -> "Plan":
        """What a screen's first gate looks for."""
        if not self.near_miss or self.criteria.min_energy is None:
            return self
        limit = min(self.criteria.min_energy + self.near_miss, 0)
        return replace(self, criteria=replace(self.criteria, min_energy=limit))

    def widened(self) -> "Plan":
        return replace(self, band=max(self.band, min(_WIDE_BAND, PADDING - self.criteria.length)))

    @property
    def screens(self) -> bool:
        """No screen is needed where the proofs cover every limit."""
        return self.seeds is not None or self.criteria.needs_alignment

    def gate(self, longest_bulge: int) -> Gate:
        limit = self.criteria.min_energy
        return Gate(
            self.criteria.mismatches if self.criteria.gaps else -1,
            limit is not None,
            energy_bound(_NO_LIMIT if limit is None else limit, longest_bulge),
        )


def make_plan(criteria: Criteria, seeds: SeedSet | None, exhaustive: bool = False) -> Plan:
    length, proofs = criteria.length, _identity_proof(criteria)
    run = min(criteria.max_stretch + 1, MAX_SPAN, length)
    # Any shorter run proves the stretch too, and meets some sites to report as the nearest.
    if criteria.max_stretch < length:
        run = run if seeds or criteria.needs_alignment else min(run, _UNSCREENED_RUN)
        proofs.append((Seed("1" * run), Sieve(False, run - 1, length)))
    if criteria.max_stretch1 is not None and criteria.max_stretch1 < length:
        run = min(criteria.max_stretch1 + 1, _LONGEST_RUN1)
        # The mismatch takes two of the run's stacks.
        proofs += [(seed, Sieve(False, run - 3, length)) for seed in lossless_family(run, 1)]
    for seed in seeds or ():
        if seed.span > length:
            raise SettingError(f"the seed {seed} is longer than the {length}-nt probes")
    if not criteria.needs_alignment:
        return Plan(criteria, tuple(proofs), _UNSCREENED_BAND, seeds)
    # A site and its band must not reach from one record into the next.
    band = min(max(criteria.mismatches, _NARROWEST_BAND), _WIDE_BAND, PADDING - length)
    return Plan(criteria, tuple(proofs), band, seeds, exhaustive)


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
