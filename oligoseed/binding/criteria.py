"""The limits past which a site cross-hybridises. A value at the limit passes."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Floats, Ints
from oligoseed.binding.nearest_neighbours import perfect_energies
from oligoseed.settings.specificity import Limits, Specificity

#: The limits that a site can break, as bits.
IDENTITY, STRETCH, GAPPED_IDENTITY, ENERGY, STRETCH1, BOTH_ARMS = 1, 2, 4, 8, 16, 32
LIMIT_NAMES = {
    IDENTITY: "identity",
    STRETCH: "stretch",
    GAPPED_IDENTITY: "gapped_identity",
    ENERGY: "energy",
    STRETCH1: "stretch1",
    BOTH_ARMS: "both_arms",
}
#: The grades, as the number of grades whose limits are broken.
A, B, C = range(3)
#: What grade B adds, in bases and kcal/mol.
_LONGER_STRETCH, _LOWER_ENERGY = 6, 5
#: Under `relative`, a site may have this share of the perfect duplex's energy. On a measured
#: array, the median site just within it gives under 1% of a perfect match's signal.
_SHARE_OF_PERFECT = 0.5
#: Under `bait`. A bait captures in full at 80% identity (Bonsall et al. 2015), where a copy has
#: about half of the perfect energy. On that array, sites within this share give 0.1% of the signal.
_BAIT_STRETCH, _BAIT_SHARE = 24, 0.4
#: Arms that are not ligated give a signal if they lie up to so many bases further apart than on
#: their target.
_FURTHER_APART = 6


class Pair(NamedTuple):
    """A probe whose first and last bases are two oligos. A site is an off-target if both have at
    most so many mismatches, and lie side by side."""

    arm: int
    gap: int
    mismatches: int

    @property
    def gaps(self) -> range:
        """Those between two arms that lie side by side. To be ligated, they have to touch."""
        return range(self.gap + _FURTHER_APART + 1 if self.gap else 1)


@dataclass(frozen=True)
class Criteria:
    length: int
    max_identity: float
    max_stretch: int
    min_energy: float | None
    gaps: bool
    #: The longest stretch with one mismatch.
    max_stretch1: int | None = None
    #: A probe's energy limit is this share of its perfect duplex's energy, if that is lower than
    #: `min_energy`. Its *allowance* is how much lower, in tenths of a kcal/mol, at every grade.
    energy_share: float = 0
    pair: Pair | None = None
    #: Otherwise grade B has the limits of grade A.
    has_grade_b: bool = True

    @property
    def max_matches(self) -> int:
        return math.floor(self.length * self.max_identity / 100 + 1e-9)

    @property
    def mismatches(self) -> int:
        """A site with this many mismatches, or fewer, is too similar; -1 if none can be."""
        return self.length - self.max_matches - 1

    @property
    def needs_alignment(self) -> bool:
        """Whether a limit counts that no lossless seed can prove."""
        return self.gaps or self.min_energy is not None

    def allowances(self, probes: Codes) -> Ints:
        """For each row. These must be the limits of grade A. An ambiguous base adds nothing."""
        if not self.energy_share or self.min_energy is None:
            return np.zeros(len(probes), np.int64)
        lower = self.min_energy - self.energy_share * perfect_energies(probes)
        return np.asarray(np.maximum(10 * lower + 1e-6, 0), np.int64)

    def energy_limits(self, allowances: Array | int) -> Floats:
        """In kcal/mol, for probes with these allowances; minus infinity if there is no limit."""
        lowest = -math.inf if self.min_energy is None else self.min_energy
        return np.asarray(np.round(lowest - allowances / 10, 9))

    def loosened(self) -> "Criteria":
        """The limits of grade B."""
        if not self.has_grade_b:
            return self
        energy = None if self.min_energy is None else self.min_energy - _LOWER_ENERGY
        stretch1 = self.max_stretch1 and self.max_stretch1 + _LONGER_STRETCH
        stretch = self.max_stretch + _LONGER_STRETCH
        return replace(self, max_stretch=stretch, min_energy=energy, max_stretch1=stretch1)

    def broken(
        self,
        matches: Array,
        edits: Array,
        stretch: Array,
        energy: Array,
        stretch1: Array | int = 0,
        allowances: Array | int = 0,
        worse_arm: Array | int = 0,
    ) -> Array:
        """The bits of the limits that each site breaks. Energies are in kcal/mol."""
        bits: Array = IDENTITY * (matches > self.max_matches)
        bits |= STRETCH * (stretch > self.max_stretch)
        if self.gaps:
            bits |= GAPPED_IDENTITY * (self.length - edits > self.max_matches)
        if self.min_energy is not None:
            bits |= ENERGY * (energy < self.energy_limits(allowances))
        if self.max_stretch1 is not None:
            bits |= STRETCH1 * (stretch1 > self.max_stretch1)
        if self.pair:
            bits |= BOTH_ARMS * (worse_arm <= self.pair.mismatches)
        return bits.astype(np.uint8)

    def recorded(self) -> dict[str, Any]:
        return {
            "max_identity": self.max_identity,
            "max_stretch": self.max_stretch,
            "min_energy": self.min_energy,
            "max_stretch1": self.max_stretch1,
        }


def passing_grade(settings: Specificity) -> int:
    """The worst grade at which a probe counts as specific."""
    return A if settings.names_limits else B


def criteria_for(limits: Limits, length: int, gaps: bool) -> Criteria:
    identity, stretch, energy = 75.0, 14, None
    share = _SHARE_OF_PERFECT * (limits.criteria_in_force == "relative")
    if limits.criteria_in_force == "bait":
        stretch, energy = _BAIT_STRETCH, -30.0
        share = _BAIT_SHARE * (limits.min_energy is None)
    elif limits.criteria_in_force == "fish":
        identity, stretch = 85.0, 5 + length // 2
    elif limits.criteria_in_force == "pair":
        identity, stretch = 100.0, length - 1
        gaps = gaps and limits.max_identity is not None
    elif limits.criteria_in_force != "kane":
        extra = max(length - 50, 0)
        identity, stretch, energy = 85.0, 14 + extra // 4, -30 - extra / 2
    pair = None
    if isinstance(limits, Specificity) and limits.arm:
        pair = Pair(limits.arm, limits.arm_gap, limits.arm_mismatches)
    return Criteria(
        length,
        identity if limits.max_identity is None else limits.max_identity,
        stretch if limits.max_stretch is None else limits.max_stretch,
        energy if limits.min_energy is None else limits.min_energy,
        gaps,
        limits.max_stretch1 if isinstance(limits, Specificity) else None,
        share,
        pair,
        has_grade_b=limits.criteria_in_force not in ("fish", "pair"),
    )
