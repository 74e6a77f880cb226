"""Testing the best windows until every target's picks have passed, or it has none left.

Picks are always made afresh from the windows not yet known to fail. A target whose pick failed
has ever more of its runners-up searched in the same pass, so few passes are needed.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.probes.neighbours import REACH, Faults, doomed_neighbours, hide_own_bases, rule_of
from oligoseed.probes.picks import NOTHING, Picker, untested
from oligoseed.probes.ranking import POSITION
from oligoseed.probes.rules import Rule
from oligoseed.search.off_targets import FIRST_FAULT, Search
from oligoseed.search.plan import Plan
from oligoseed.search.stretches import SLOT
from oligoseed.sequences.layout import PADDING

_FAULTS_AT_ONCE = 256
#: For so many passes the runners-up are the picks' likely successors; then they lie all over.
_CLOSE_PASSES = 4


@dataclass
class Selection:
    picker: Picker
    search: Search
    #: For each length.
    plans: dict[int, Plan]
    #: As in `SharedWords`: the block of the corpus that is to blame for the windows in each slot.
    blame: Array
    #: What the stages of progress call the probes.
    label: str = "probes"
    #: By name, the worst site of each window that passed.
    nearest: dict[int, tuple[Any, ...]] = field(default_factory=dict)
    #: Rows of a window that failed on a site that no proof covers, and that site's position.
    screened_out: list[Ints] = field(default_factory=list)

    def run(self, targets: Ints) -> None:
        picker, settings, passed = self.picker, self.picker.settings, NOTHING
        for attempt in itertools.count():
            picker.renew(targets)
            targets = picker.lacking(targets, passed)
            if not len(targets):
                return
            candidates = [picker.picks[target] for target in targets.tolist()]
            if attempt > _CLOSE_PASSES:
                later = min(attempt - _CLOSE_PASSES, 10)
                wanted = (settings.per_target + 1) << 2 * later
                step = max(settings.lengths[0] >> 2 * later - 2, 1)
                candidates += picker.best(targets, wanted, step, pack=False)
            else:
                candidates += picker.successors(targets, passed, (1 << attempt) // 2)
            stage = f"Proving {self.label}, pass {attempt + 1}"
            passed = np.append(passed, self._search(untested(candidates, passed), stage))

    def _search(self, picks: Ints, stage: str) -> Ints:
        """Returns the names of the windows that pass."""
        passed, faults = [NOTHING], []
        for length, rows in self.picker.ranking.windows.grouped(picks & POSITION):
            names, positions = picks[rows] >> 32, picks[rows] & POSITION
            probes = self.picker.probes(positions, length)
            sites = self.search.worst_sites(probes, self.plans[length], FIRST_FAULT, stage)
            good, bad = sites[sites["broken"] == 0], sites[sites["broken"] > 0]
            self.nearest.update(zip(names[good["probe"]].tolist(), good.tolist(), strict=True))
            self._reject(positions[bad["probe"]], rule_of(bad["broken"]), bad["start"])
            faults.append((positions[bad["probe"]], probes.owners[bad["probe"]], bad))
            passed.append(np.delete(names, bad["probe"]))
        for plan in self.plans.values() if faults else ():
            self._rule_out(*map(np.concatenate, zip(*faults, strict=True)), plan=plan)
        return np.concatenate(passed)

    def _rule_out(self, positions: Ints, owners: Ints, sites: Array, *, plan: Plan) -> None:
        """Among the windows with the plan's length."""
        picker, workers, size = self.picker, self.search.workers, plan.criteria.length
        firsts = range(0, len(sites), _FAULTS_AT_ONCE)
        # On the opposite strand, a window's start faces the site's end.
        longer = picker.ranking.windows.lengths_at(positions) - size
        sites["start"] += longer * (sites["reverse"] != picker.antisense)

        def batches() -> Iterator[Faults]:
            for first in firsts:
                rows = slice(first, first + _FAULTS_AT_ONCE)
                flanks = self.search.corpus.codes(sites["start"][rows] - REACH, size + 2 * REACH)
                faults = Faults(positions[rows], sites[rows], flanks)
                hide_own_bases(faults, owners[rows], self.search.ownership)
                yield faults

        shared = picker.targets, picker.ranking.windows, plan, picker.antisense
        found = workers.map(doomed_neighbours, batches(), *shared)
        # All batches read the windows before any is rejected, so threads cannot change the result.
        for doomed in list(workers.track("Ruling out similar windows", found, len(firsts))):
            self._reject(*doomed)

    def _reject(self, positions: Ints, rules: Array, site_starts: Ints) -> None:
        corpus = self.search.corpus
        self.picker.reject(positions, rules)
        # A site may hang over the start of its record, or only just touch its end.
        inside = np.maximum(site_starts, corpus.starts[corpus.records_at(site_starts)])
        self.blame[positions // SLOT] = inside // PADDING
        self.screened_out.append(np.column_stack([positions, inside])[rules > Rule.IDENTITY])
