"""What a search proves, and what it screens."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from oligoseed._arrays import Array, Floats
from oligoseed._errors import SettingError
from oligoseed.binding.bounds import LONGEST_BULGE
from oligoseed.binding.criteria import Criteria, criteria_for
from oligoseed.binding.signal import CURVES, Curve
from oligoseed.search.proofs.segments import Segment, cut_into_segments
from oligoseed.seeds.seed import Seed, SeedSet
from oligoseed.settings import tuning
from oligoseed.settings.specificity import Limits

#: The most bases by which the strands of a duplex may shift against each other.
LONGEST_DRIFT = LONGEST_BULGE
#: Without a screen, a narrow band and a run that occurs by chance still give a nearest site.
_UNSCREENED_BAND, _UNSCREENED_RUN = 3, 13
#: The band holds the edits that the identity limit allows, and at least the usual bulges.
_NARROWEST_BAND, _WIDEST_BAND = 8, 40


class Step(IntEnum):
    """The steps of a search, the cheapest first. A design verifies a window in one after
    another."""

    #: Among the targets: the proof of identity.
    IDENTITY = 0
    #: Among the targets: the proofs of the stretches, and the screen's seed for paralogs.
    STRETCHES = 1
    #: Among the targets: the screen's strong helices, which mostly find chance sites.
    HELICES = 2
    #: All three of those, in the backgrounds.
    BACKGROUNDS = 3
    #: Every position of the whole corpus, if the plan is exhaustive.
    SWEEP = 4

    @property
    def stops_at_a_fault(self) -> bool:
        """Whether a design ends this step at the first site that lowers the window's grade. A
        window in GC-rich sequence can have thousands of sites to align."""
        return self in (Step.HELICES, Step.BACKGROUNDS)

    def includes(self, other: "Step") -> bool:
        """Whether it uses the seeds of one of the three steps among the targets."""
        return self in (other, Step.BACKGROUNDS)


@dataclass(frozen=True)
class Plan:
    #: The limits of grade A, and of grade B if sites are to be told apart by those too.
    grades: tuple[Criteria, ...]
    #: What proves identity with gaps; empty if gaps do not count, or the limit is too loose for it.
    segments: tuple[Segment, ...]
    #: How far an alignment may stray from its seed's diagonal: for edits, and for energy.
    band: int
    wide_band: int
    #: The user's screening seeds; None for the usual screen.
    seeds: SeedSet | None = None
    #: Prove what would otherwise be screened.
    exhaustive: bool = False
    #: Sites below this energy are listed too, since they add to the signal; None for no such list.
    #: They are sought with the seeds for the limit itself, which meet few chance sites that weak.
    signal_energy: float | None = None
    #: The signal that those give.
    curve: Curve = CURVES["spotted"]

    @property
    def criteria(self) -> Criteria:
        return self.grades[0]

    @property
    def screens_gaps(self) -> bool:
        return self.criteria.gaps and self.criteria.mismatches >= 0 and not self.segments

    @property
    def unproven(self) -> list[str]:
        """The names of the limits that only a sweep can prove."""
        limits = {
            "gapped_identity": self.screens_gaps,
            "energy": self.criteria.min_energy is not None,
        }
        return [name for name, screened in limits.items() if screened]

    @property
    def screens(self) -> bool:
        return self.seeds is not None or self.signal_energy is not None or bool(self.unproven)

    def sought_energies(self, grades: Array, allowances: Array) -> Floats:
        """For probes that can still have these grades: the energy that the screen's seeds are
        chosen for. Minus infinity if no energy counts."""
        if self.signal_energy is not None:
            return np.asarray(self.signal_energy / tuning.SIGNAL_SHARE - allowances / 10)
        return np.choose(grades, [limits.energy_limits(allowances) for limits in self.grades])

    def listed_energies(self, grades: Array, allowances: Array) -> Floats:
        """Likewise, the energy below which a site has to be measured and reported."""
        share = 1 if self.signal_energy is None else tuning.SIGNAL_SHARE
        return share * self.sought_energies(grades, allowances)

    @property
    def measures_energy(self) -> bool:
        """Whether a site's energy decides anything. Otherwise it is only reported."""
        return self.signal_energy is not None or self.criteria.min_energy is not None

    @property
    def sought_run(self) -> int | None:
        """Every site that shares so many bases in a row is found; None if no stretch is too long.
        A shorter run than the limit's proves it too, and meets sites to report as the nearest."""
        limits, run = self.criteria, self.criteria.max_stretch + 1
        if run > limits.length:
            return None
        return run if self.seeds or limits.needs_alignment else min(run, _UNSCREENED_RUN)

    @property
    def related_seed(self) -> Seed | None:
        """The part of the usual screen that finds related sites without a strong helix."""
        return Seed(tuning.RELATED_SEED) if self.screens and self.seeds is None else None

    @property
    def steps(self) -> list[Step]:
        optional = {Step.HELICES: self.screens, Step.SWEEP: self.sweeps}
        return [step for step in Step if optional.get(step, True)]

    @property
    def sweeps(self) -> bool:
        return self.exhaustive and bool(self.unproven)


def make_plan(
    criteria: Criteria,
    seeds: SeedSet | None,
    exhaustive: bool = False,
    graded: bool = False,
    platform: str | None = None,
) -> Plan:
    """With a `platform`, the search has to find all that adds to a probe's signal there."""
    length, signal_energy, weighed = criteria.length, None, platform is not None
    if weighed:
        usual = criteria_for(Limits(), length, False).min_energy or 0
        signal_energy = tuning.SIGNAL_SHARE * (criteria.min_energy or usual)
    segments = cut_into_segments(length, criteria.mismatches) if criteria.gaps else ()
    for seed in seeds or ():
        if seed.span > length:
            raise SettingError(f"the seed {seed} is longer than the {length}-nt probes")
    band = wide_band = _UNSCREENED_BAND
    if criteria.needs_alignment or weighed:
        band = min(max(criteria.mismatches, _NARROWEST_BAND), _WIDEST_BAND)
        wide_band = LONGEST_DRIFT
    grades = (criteria, criteria.loosened())[: 1 + graded]
    return Plan(
        grades,
        segments,
        band,
        wide_band,
        seeds,
        exhaustive,
        signal_energy,
        CURVES[platform or "spotted"],
    )


def exact_plan(length: int) -> Plan:
    """Finds perfect matches only."""
    criteria = Criteria(length, 100 * (length - 1) / length, length, None, gaps=False)
    return Plan((criteria,), (), 0, 0)


def assurance(plans: Iterable[Plan]) -> dict[str, list[str]]:
    """The names of the limits that all these searches prove, and of those that some only screen."""
    names: dict[str, bool] = {"identity": True, "stretch": True}
    for plan in plans:
        limits = plan.criteria
        counted = {"stretch1": limits.max_stretch1 is not None, "gapped_identity": limits.gaps}
        counted |= {"energy": limits.min_energy is not None, "both_arms": bool(limits.pair)}
        for name, counts in counted.items():
            if counts:
                names[name] = names.get(name, True) and (
                    plan.exhaustive or name not in plan.unproven
                )
    proven = [name for name, sure in names.items() if sure]
    return {"proven": proven, "screened": [name for name in names if name not in proven]}
