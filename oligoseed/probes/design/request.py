"""What is asked of the design loop. Usual probes and those of every mode are all requests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oligoseed._arrays import Array, Flags, Ints
from oligoseed.binding.criteria import B, C
from oligoseed.packed.circles import Circles
from oligoseed.packed.ownership import Ownership, make_ownership
from oligoseed.packed.targets import Targets
from oligoseed.probes.design.existing import NO_PROBES, Existing
from oligoseed.probes.design.specification import Specification
from oligoseed.probes.design.state import ANY_COST
from oligoseed.probes.windows.table import MEMBER, RUN, table_of
from oligoseed.search.off_targets import Search
from oligoseed.settings.tuning import BAND

#: A range of a run's record in which one tile has to start.
INTERVAL = np.dtype([(name, np.int64) for name in ("run", "first", "stop")])
#: The preferred place, as a fraction of the way along the record.
_PLACES = {"5prime": 0.0, "middle": 0.5, "3prime": 1.0, "none": 0.0}


@dataclass(frozen=True)
class Request:
    """Probes for each of some groups of records, from some of their windows."""

    specification: Specification
    #: What the probes are taken from: those of the search, except for negative controls.
    targets: Targets
    #: Its owner i has what the probes of group i may match.
    search: Search
    #: Of the type `MEMBER`, in order of group. Groups are numbered from 0.
    members: Array
    #: Of the type `RUN`: the windows allowed. There is at least one.
    runs: Array
    #: The bases of each run, if they are not those of its record.
    joined: Sequence[bytes] | None = None
    #: Of the type `INTERVAL`, if each of those needs a probe, and not each group.
    intervals: Array | None = None
    #: For each group, if given: a probe owns no more of its record than its own bases.
    alone: Flags | None = None
    #: With a count and a class for each group.
    existing: Existing = NO_PROBES
    #: The picks are left for the caller to put through the screen's helices, as in `screening`.
    unscreened: bool = False

    def wanted(self, goals: Ints) -> Ints:
        """How many more probes each needs. Where each record needs them, the ranking counts."""
        wanted = np.full(len(goals), self.specification.settings.per_target)
        existing = self.existing
        if len(existing.counts) and not self.specification.every_record:
            wanted = np.maximum(wanted - existing.counts[goals], 0)
        return wanted

    @property
    def gap(self) -> int:
        """The least between two probes of a group; below 0 if they may overlap."""
        settings = self.specification.settings
        half = -(settings.lengths[0] // 2)
        return min(half, settings.spacing) if self.existing.alternatives else settings.spacing

    @property
    def worst(self) -> int:
        """The highest cost of a probe, as in `State`."""
        grade, most = self.specification.worst_grade, self.specification.settings.max_repeat
        return grade if grade < C else B + most if most else ANY_COST

    def owners_of(self, groups: Ints, places: Ints, length: int) -> tuple[Ownership, Ints]:
        """What the probes at some positions of the targets may match, and each one's owner in
        that."""
        ownership = self.search.ownership
        if self.alone is None or not self.alone.any():
            return ownership, groups
        circles = Circles(self.search.corpus)
        own = [
            circles.narrowed(ownership.of(group), (at, at + length))
            if self.alone[group]
            else ownership.of(group)
            for group, at in zip(groups.tolist(), places.tolist(), strict=True)
        ]
        return make_ownership(own), np.arange(len(own))


def members_of(targets: Targets, some: Ints) -> Array:
    """For a request with a group for each of some targets."""
    groups = np.repeat(np.arange(len(some)), np.diff(targets.first_records)[some])
    return table_of(MEMBER, groups, targets.records_of(some))


def runs_on(
    specification: Specification, targets: Targets, members: Array, preferred: bool = False
) -> Array:
    """All the members' windows, or only the `preferred` band of each."""
    settings, records = specification.settings, members["record"]
    last = targets.layout.ends[records] - targets.layout.starts[records] - settings.lengths[0]
    first = np.zeros_like(last)
    if settings.max_distance is not None:
        first = np.maximum(last - settings.max_distance - len(settings.lengths) + 1, 0)
    centred = [bool(targets.records.headers[record].flanks) for record in records.tolist()]
    places = np.where(centred, _PLACES["middle"], _PLACES[settings.prefer])
    aim = np.maximum((places * last).astype(np.int64), first)
    if not preferred:
        first = np.zeros_like(last)
    elif specification.aimed:
        first, last = np.maximum(aim - BAND + 1, first), np.minimum(aim + BAND - 1, last)
    return np.compress(
        first <= last, table_of(RUN, members["group"], records, first, last + 1, aim)
    )
