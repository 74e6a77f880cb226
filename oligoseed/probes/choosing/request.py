"""What is asked of the design loop. Grades, tiles, shared and split probes are all requests."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from oligoseed._arrays import NOTHING, Flags, Ints
from oligoseed.binding.criteria import Criteria, criteria_for
from oligoseed.packed.ownership import Span, make_ownership
from oligoseed.packed.targets import Targets
from oligoseed.probes.inputs.expression import Expression
from oligoseed.probes.inputs.marks import Marks
from oligoseed.probes.windows.filters import Filters
from oligoseed.probes.windows.standing import A
from oligoseed.probes.windows.table import GROUP, RECORD
from oligoseed.probes.windows.tm_range import TmRange
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import Plan, make_plan
from oligoseed.search.queries import BOTH, FORWARD, REVERSE, Probes, spelled_probes
from oligoseed.seeds.seed import SeedSet
from oligoseed.sequences.alphabet import reverse_complement
from oligoseed.settings.probes import ProbeSettings

#: In bases: windows within so far of the preferred place are equally well placed, and so are those
#: of each further such band. Oligo-dT priming labels about this much of a transcript well.
BAND = 600
#: The preferred place, as a fraction of the way along the record.
_PLACES = {"5prime": 0.0, "middle": 0.5, "3prime": 1.0, "none": 0.0}
#: As in `Request.is_large` and `Request.is_panel`: bases, and probes.
_LARGE, _FEW = 48_000_000, 100


@dataclass(frozen=True)
class Brief:
    """What probes are wanted."""

    targets: Targets
    marks: Marks
    settings: ProbeSettings
    filters: Filters
    #: None for the usual screen.
    seeds: SeedSet | None
    #: Give each record the wanted number of probes, rather than each target.
    every_record: bool = False
    expression: Expression | None = None
    exhaustive: bool = False
    #: None until the first windows have been measured.
    tm_range: TmRange | None = None

    @property
    def antisense(self) -> bool:
        return self.settings.orientation == "antisense"

    @property
    def aimed(self) -> bool:
        """Whether one place of a record is preferred."""
        return self.settings.prefer != "none" and not (self.settings.spread or self.settings.tile)

    def criteria(self, length: int) -> Criteria:
        return criteria_for(self.settings, length, not self.settings.no_gaps)

    @functools.cached_property
    def plans(self) -> dict[int, Plan]:
        """For each length."""
        graded, weighed = self.settings.best_available, self.expression is not None
        return {
            length: make_plan(self.criteria(length), self.seeds, self.exhaustive, graded, weighed)
            for length in self.settings.lengths
        }

    def changed(self, **settings: Any) -> "Brief":
        return replace(self, settings=replace(self.settings, **settings))

    def probes(self, windows: list[str], owners: Ints) -> Probes:
        """From one or more windows of one length, as the targets read."""
        strand = REVERSE if self.antisense else FORWARD
        strands = np.full(len(windows), BOTH if self.settings.strand == "both" else strand)
        texts = list(map(reverse_complement, windows)) if self.antisense else windows
        return spelled_probes(texts, owners, strands)


@dataclass(frozen=True)
class Request:
    """Probes for each of some groups of records, from some of their windows."""

    brief: Brief
    #: Its owner i has what the probes of group i may match.
    search: Search
    #: Rows of a group and one of its records, in order of group. Groups are numbered from 0.
    members: Ints
    #: The windows allowed, as in `Windows.runs`.
    runs: Ints
    #: The highest cost of a probe, as in `Standing`.
    worst: int = A
    #: What the stages of progress call the probes.
    label: str = "probes"
    #: Give up on a group at once if it cannot get all its probes: a wider request will follow.
    all_or_none: bool = False
    #: Rows of a position, a cost, a rule and a block: what an earlier request found by searching.
    known: Ints = field(default_factory=lambda: np.empty((0, 4), np.int64))
    #: Rows as in `runs`: if given, those of the windows that decide a Tm range not yet settled.
    typical: Ints | None = None
    #: The bases of each run, if they are not those of its record.
    joined: Sequence[bytes] | None = None
    #: Rows of a run and a range of its record, if each of those needs a probe and not each group.
    steps: Ints | None = None
    #: For each group, if given: a probe owns no more of its record than its own bases.
    alone: Flags = field(default_factory=lambda: NOTHING.astype(bool))

    @property
    def is_large(self) -> bool:
        """Whether the corpus is so large that it is slow to list every site, as for grade C."""
        return self.search.corpus.bases > _LARGE

    @property
    def is_panel(self) -> bool:
        """Whether so few probes are wanted that a pass takes no longer with many more windows."""
        groups = len(self.members) and self.members[-1, GROUP] + 1
        goals = groups if self.steps is None else len(self.steps)
        return self.is_large and bool(goals * self.brief.settings.per_target <= _FEW)

    def owning(
        self, search: Search, groups: Ints, places: Ints, length: int
    ) -> tuple[Search, Ints]:
        """A search for the probes at some positions, and each one's owner in it."""
        if not self.alone.any():
            return search, groups
        own: list[list[Span]] = []
        for group, at in zip(groups.tolist(), places.tolist(), strict=True):
            spans = self.search.ownership.of(group)
            narrowed = [(at, at + length) if a <= at < b else (a, b) for a, b in spans]
            own.append(narrowed if self.alone[group] else spans)
        return replace(search, ownership=make_ownership(own)), np.arange(len(own))


def members_of(targets: Targets, some: Ints) -> Ints:
    """For a request with a group for each of some targets."""
    records = np.flatnonzero(np.isin(targets.layout.owners, some))
    return np.column_stack([some.searchsorted(targets.layout.owners[records]), records])


def runs_on(brief: Brief, members: Ints, preferred: bool = False) -> Ints:
    """All the members' windows, or only the `preferred` band of each."""
    layout, settings = brief.targets.layout, brief.settings
    last = (layout.ends - layout.starts)[members[:, RECORD]] - settings.lengths[0]
    first = np.zeros_like(last)
    if settings.max_distance is not None:
        first = np.maximum(last - settings.max_distance - len(settings.lengths) + 1, 0)
    centred = [brief.targets.records.headers[r].centred for r in members[:, RECORD].tolist()]
    places = np.where(centred, _PLACES["middle"], _PLACES[settings.prefer])
    aim = np.maximum((places * last).astype(np.int64), first)
    if not preferred:
        first = np.zeros_like(last)
    elif brief.aimed:
        first, last = np.maximum(aim - BAND + 1, first), np.minimum(aim + BAND - 1, last)
    runs = np.column_stack([members[:, GROUP], members[:, RECORD], first, last + 1, aim])
    return np.compress(first <= last, runs, axis=0)
