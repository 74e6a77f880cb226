"""The whole course of a design: which requests are made of the loop, and in what order."""

from dataclasses import replace
from typing import Any

import numpy as np

from oligoseed._arrays import Ints
from oligoseed._errors import warn
from oligoseed.probes.choosing.chosen import Chosen
from oligoseed.probes.choosing.controls import negative_controls
from oligoseed.probes.choosing.loop import Answer, fulfil
from oligoseed.probes.choosing.pool import losers_among, with_sticky_parts
from oligoseed.probes.choosing.rejections import Rejections
from oligoseed.probes.choosing.request import Brief, Request, members_of, runs_on
from oligoseed.probes.choosing.shared import shared_probes
from oligoseed.probes.choosing.split import split_probes
from oligoseed.probes.choosing.tiles import Tiling
from oligoseed.probes.windows.standing import ANY_COST, A, B
from oligoseed.probes.windows.table import RECORD
from oligoseed.search.off_targets import Search

_POOL_ROUNDS = 12


class Course:
    """Chooses the probes for the first so many targets of a search."""

    def __init__(self, brief: Brief, search: Search, wanted: int) -> None:
        self.brief, self._search = brief, search
        self.rejections = Rejections.blank(search.corpus, wanted)
        self.tiling = Tiling(brief, wanted) if brief.settings.tile else None
        self._worst = ANY_COST if brief.settings.best_available else A
        self.probes: list[Chosen] = []
        self._serve(np.arange(wanted))
        if brief.settings.pool:
            self._make_pool()
        if self.tiling:
            self.probes.sort(key=lambda probe: (probe.record, probe.pieces))
        else:
            self.probes.sort(key=lambda probe: probe.targets[0])
        self.controls = negative_controls(self.brief, search, self.probes)

    def _serve(self, some: Ints) -> None:
        """First from the preferred windows of the main transcripts, and then from all."""
        if self.tiling:
            request = self.tiling.request(self.brief, self._search, some, self.probes)
            if answer := self._ask(replace(request, worst=self._worst)):
                self.tiling.enter(request, answer)
                self.probes += answer.probes
            return
        members = members_of(self.brief.targets, some)
        first = members[self.brief.marks.main[members[:, RECORD]] | self.brief.every_record]
        request = Request(self.brief, self._owned(some), members, runs_on(self.brief, first, True))
        # The wider request picks the same, once the preferred windows have set the Tm range. Only
        # with expression would it go further, for a quieter window.
        if request.is_panel and len(request.runs) and self.brief.expression is None:
            request = replace(request, runs=request.runs[:0], typical=request.runs)
        if answer := self._ask(replace(request, worst=min(self._worst, B), all_or_none=True)):
            self.probes += map(self._on_main, answer.probes)
            some, request = np.delete(some, answer.goals), replace(request, known=answer.known)
        label = "the remaining probes" if answer else "probes"
        del answer  # Most of the run's memory.
        members = members_of(self.brief.targets, some)
        wider = Request(self.brief, self._owned(some), members, runs_on(self.brief, members))
        terms: dict[str, Any] = {"known": request.known, "typical": request.typical}
        answer = self._ask(replace(wider, worst=self._worst, label=label, **terms))
        probes = list(map(self._on_main, answer.probes)) if answer else []
        del answer
        self.probes += self._with_fallbacks(probes, some)

    def _owned(self, some: Ints) -> Search:
        return replace(self._search, ownership=self._search.ownership.take(some))

    def _ask(self, request: Request) -> Answer | None:
        if not len(request.runs):
            return None
        answer = fulfil(request)
        self.brief = answer.field.brief
        self.rejections.enter(answer)
        return answer

    def _on_main(self, probe: Chosen) -> Chosen:
        """A probe that a main transcript holds is reported there, if --max-distance allows it."""
        main, limit = self.brief.marks.main, self.brief.settings.max_distance
        for record in () if main[probe.record] else (r for r in probe.holders if main[r]):
            bases = self.brief.targets.records[record].bases.upper()
            start = bases.rfind(probe.bases.encode())
            if limit is None or len(bases) - start - len(probe.bases) <= limit:
                return probe._replace(record=record, pieces=((start, start + len(probe.bases)),))
        return probe

    def _with_fallbacks(self, probes: list[Chosen], some: Ints) -> list[Chosen]:
        """Split and then shared probes take the place of none, of grade C, and of those that are
        off the main transcripts."""
        brief, owners = self.brief, self.brief.targets.layout.owners
        good = [p.targets[0] for p in probes if p.grade < "C" and brief.marks.main[p.record]]
        wanting, better = np.setdiff1d(some, good), list[Chosen]()
        if brief.settings.split_probes:
            better += split_probes(brief, self._search, wanting)
            wanting = np.setdiff1d(wanting, [probe.targets[0] for probe in better])
        if brief.settings.shared_probes:
            better += shared_probes(brief, self._search, wanting, self.rejections.rivals)
        covered = {record for probe in better for record in probe.holders}
        served = set(owners[list(covered)].tolist()) - set(good)

        def needed(probe: Chosen) -> bool:
            lone = brief.every_record and not covered.issuperset(probe.holders)
            return lone or probe.targets[0] not in served

        return [*better, *filter(needed, probes)]

    def _make_pool(self) -> None:
        """Of two probes that bind each other, one is given up and its place is served again."""
        owners = self.brief.targets.layout.owners
        for attempt in range(_POOL_ROUNDS + 1):
            rows = losers_among(self.probes, self._search, self.brief)
            losers = [self.probes[row] for row in sorted(rows)]
            self.probes = [probe for row, probe in enumerate(self.probes) if row not in rows]
            if not losers or attempt == _POOL_ROUNDS:
                break
            self.brief = with_sticky_parts(self.brief, losers)
            again = {int(owners[record]) for probe in losers for record in probe.holders}
            while not self.tiling and (gone := self._give_up(again)):
                again.update(
                    owners[[record for probe in gone for record in probe.holders]].tolist()
                )
            self._serve(np.array(sorted(t for t in again if t < len(self.rejections.counts))))
        if losers:
            warn(f"--pool dropped {len(losers):,} probe(s) for which it found no replacement")

    def _give_up(self, targets: set[int]) -> list[Chosen]:
        """The probes of targets that are to be served again, which others may have shared."""
        gone = [probe for probe in self.probes if probe.targets[0] in targets]
        self.probes = [probe for probe in self.probes if probe.targets[0] not in targets]
        return gone
