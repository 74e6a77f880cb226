"""What a search proves, and what it screens."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from oligoseed._errors import SettingError
from oligoseed.binding.bounds import LONGEST_BULGE
from oligoseed.binding.criteria import Criteria, criteria_for
from oligoseed.search.parts import Parts, cut_into_parts
from oligoseed.seeds.families import lossless_family
from oligoseed.seeds.seed import MAX_SPAN, Seed, SeedSet
from oligoseed.settings.probes import Limits

#: The most bases by which the strands of a duplex may shift against each other.
LONGEST_DRIFT = LONGEST_BULGE
#: Without a screen, a narrow band and a run that occurs by chance still give a nearest site.
_UNSCREENED_BAND, _UNSCREENED_RUN = 3, 13
#: The band holds the edits that the identity limit allows, and at least the usual bulges.
_NARROWEST_BAND, _WIDEST_BAND = 8, 40
#: A longer probe is proved in parts, of which one must have its share of the matches.
_LONGEST_PART = 72
#: A longer run with a mismatch is found by a part, which fits the 64 bases around any seed in it.
_LONGEST_RUN1 = 32
#: Paralogs differ mostly in the third bases of codons. A hit is followed up if it has this share of
#: a probe's stacks, of which 50 count at most; an unrelated site has less than half as many.
_SPACED, _RELATED_STACKS = Seed("11*11*11*11*11"), 0.36
#: Sites within this share of the energy limit add to the signal, as a yeast array shows. They are
#: sought with the seeds for the limit itself, which meet related sites and few chance ones.
_HEARD = 0.75


class Sieve(NamedTuple):
    """A first test of a seed hit, on the 64 bases around it."""

    #: For identity: at most `limit` mismatches, in the part of the probe that the seed starts in.
    #: For the stretch: at least `limit` stacks, which are pairs of adjacent matches.
    identity: bool
    limit: int
    part_length: int


@dataclass(frozen=True)
class Plan:
    #: The limits of grade A, and of grade B if sites are to be told apart by those too.
    grades: tuple[Criteria, ...]
    #: Lossless seeds, for the stretches, and for ungapped identity unless `parts` prove that.
    proofs: tuple[tuple[Seed, Sieve], ...]
    #: What proves identity with gaps; None if gaps do not count, or the limit is too loose for it.
    parts: Parts | None
    #: How far an alignment may stray from its seed's diagonal: for edits, and for energy.
    band: int
    wide_band: int
    #: The user's screening seeds; None for the usual screen.
    seeds: SeedSet | None = None
    #: Prove what would otherwise be screened.
    exhaustive: bool = False
    #: Sites below this energy are listed too, though they keep the limits; None for no such list.
    heard: float | None = None

    @property
    def criteria(self) -> Criteria:
        return self.grades[0]

    @property
    def screens_gaps(self) -> bool:
        return self.criteria.gaps and self.criteria.mismatches >= 0 and self.parts is None

    @property
    def unproven(self) -> list[str]:
        """The names of the limits that only a sweep can prove."""
        energy = self.criteria.min_energy is not None
        return ["gapped_identity"] * self.screens_gaps + ["energy"] * energy

    @property
    def screens(self) -> bool:
        return self.seeds is not None or self.heard is not None or bool(self.unproven)

    @property
    def sought_energies(self) -> list[float | None]:
        """For a probe of each grade: the energy below which the screen has to find a site."""
        if self.heard is None:
            return [limits.min_energy for limits in self.grades]
        return [self.heard / _HEARD] * len(self.grades)

    @property
    def relatives(self) -> tuple[tuple[Seed, Sieve], ...]:
        """The part of the usual screen that finds related sites without a strong helix."""
        length, usual = self.criteria.length, self.screens and self.seeds is None
        stacks = round(_RELATED_STACKS * min(length, 50))
        return ((_SPACED, Sieve(False, stacks, length)),) if usual else ()

    @property
    def sweeps(self) -> bool:
        return self.exhaustive and bool(self.unproven)


def make_plan(
    criteria: Criteria,
    seeds: SeedSet | None,
    exhaustive: bool = False,
    graded: bool = False,
    weighed: bool = False,
) -> Plan:
    """A search is `weighed` if it has to find all that adds to a probe's signal."""
    length, heard = criteria.length, None
    if weighed:
        usual = criteria_for(Limits(), length, False).min_energy or 0
        heard = _HEARD * (criteria.min_energy or usual)
    parts = cut_into_parts(length, criteria.mismatches) if criteria.gaps else None
    proofs = [] if parts else _identity_proof(criteria)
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
    band = wide_band = _UNSCREENED_BAND
    if criteria.needs_alignment or weighed:
        band = min(max(criteria.mismatches, _NARROWEST_BAND), _WIDEST_BAND)
        wide_band = LONGEST_DRIFT
    grades = (criteria, criteria.loosened())[: 1 + graded]
    return Plan(grades, tuple(proofs), parts, band, wide_band, seeds, exhaustive, heard)


def exact_plan(length: int) -> Plan:
    """Finds perfect matches only."""
    criteria = Criteria(length, 100 * (length - 1) / length, length, None, gaps=False)
    return Plan((criteria,), tuple(_identity_proof(criteria)), None, 0, 0)


def assurance(plans: Iterable[Plan]) -> dict[str, list[str]]:
    """The names of the limits that all these searches prove, and of those that some only screen."""
    names: dict[str, bool] = {"identity": True, "stretch": True}
    for plan in plans:
        limits = plan.criteria
        counted = {"stretch1": limits.max_stretch1 is not None, "gapped_identity": limits.gaps}
        for name, counts in (counted | {"energy": limits.min_energy is not None}).items():
            if counts:
                names[name] = names.get(name, True) and (
                    plan.exhaustive or name not in plan.unproven
                )
    proven = [name for name, sure in names.items() if sure]
    return {"proven": proven, "screened": [name for name in names if name not in proven]}


def _identity_proof(criteria: Criteria) -> list[tuple[Seed, Sieve]]:
    if criteria.mismatches < 0:
        return []
    parts = -(-criteria.length // _LONGEST_PART)
    if criteria.mismatches // parts >= criteria.length // parts:
        parts = 1
    limit = criteria.mismatches // parts
    sieve = Sieve(True, limit, -(-criteria.length // parts))
    return [(seed, sieve) for seed in lossless_family(criteria.length // parts, limit)]
