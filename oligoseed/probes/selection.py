"""Testing the best windows until every target's picks have passed, or it has none left.

Picks are always made afresh from the windows not yet known to fail. A target whose pick failed
has ever more of its runners-up searched in the same pass, so few passes are needed.

A genome is searched part by part, in a circle. A pick that fails is replaced at once, and its
successor joins at the next part and has passed when it has been all round. So the genome is read a
few times, however many candidates are tried.

A sweep of every position is slow, so it waits until all picks have passed the rest.
"""

import functools
import itertools
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oligoseed._arrays import Array, Flags, Ints
from oligoseed.packed.layout import PADDING
from oligoseed.probes.neighbours import REACH, Faults, doomed_neighbours, hide_own_bases, rule_of
from oligoseed.probes.picks import NOTHING, Picker, untested
from oligoseed.probes.ranking import POSITION
from oligoseed.probes.rules import Rule
from oligoseed.search.judge import SITE, worst_rows
from oligoseed.search.off_targets import FIRST_FAULT, Search
from oligoseed.search.plan import Plan
from oligoseed.search.stretches import SLOT

_FAULTS_AT_ONCE = 256
#: So many of a target's runners-up go all round a genome with its picks, to be ready if those fail.
_FOLLOWERS = 4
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
        rounds, swept = self._rounds(targets), NOTHING
        next(rounds)
        while len(targets) and any(map(self.search.sweeps, self.plans.values())):
            picks = [self.picker.picks[target] for target in targets.tolist()]
            stage = f"Proving {self.label}"
            swept = np.append(swept, self._search(self.search, untested(picks, swept), stage, True))
            targets = self._failed(targets, picks, swept)
            rounds.send(targets)

    def _rounds(self, targets: Ints) -> Generator[None, Ints, None]:
        """Pauses when all picks have passed, to be sent the targets that need new ones."""
        picker, parts, passed = self.picker, self.search.parts(), NOTHING
        cleared = [NOTHING] * len(parts)
        tries = np.zeros(len(picker.targets.names), np.int64)
        changed, waiting = targets, dict[int, Ints]()
        for step in itertools.count():
            picker.renew(changed)
            while not len(targets := picker.lacking(targets, passed)):
                changed = targets = yield
                picker.renew(changed)
            changed, (lap, part) = np.intersect1d(changed, targets), divmod(step, len(parts))
            for tried in np.unique(tries[changed]).tolist():
                waiting |= self._runners_up(changed[tries[changed] == tried], tried, passed)
            tries[changed] += 1
            picks = [picker.picks[target] for target in targets.tolist()]
            others = np.concatenate([NOTHING, *(waiting[target] for target in targets.tolist())])
            stage = f"Proving {self.label}, pass {lap + 1}"
            stage += f", part {part + 1} of {len(parts)}" * (len(parts) > 1)
            new = untested([*picks, others[self._is_open(others)]], cleared[part])
            cleared[part] = np.append(cleared[part], self._search(parts[part], new, stage))
            passed = functools.reduce(np.intersect1d, cleared)
            waiting |= {t: self._followers(waiting[t]) for t in changed.tolist() if len(parts) > 1}
            changed = targets if len(parts) == 1 else self._failed(targets, picks, cleared[part])

    def _runners_up(self, targets: Ints, tried: int, passed: Ints) -> dict[int, Ints]:
        """For targets whose picks have failed so many times."""
        picker, settings = self.picker, self.picker.settings
        if tried > _CLOSE_PASSES:
            later = min(tried - _CLOSE_PASSES, 10)
            wanted = (settings.per_target + 1) << 2 * later
            step = max(settings.lengths[0] >> 2 * later - 2, 1)
            found = picker.best(targets, wanted, step, pack=False)
        else:
            found = picker.successors(targets, passed, (1 << tried) // 2)
        return {
            target: np.concatenate(found[row :: len(targets)]) if found else NOTHING
            for row, target in enumerate(targets.tolist())
        }

    def _is_open(self, picks: Ints) -> Flags:
        is_open: Flags = self.picker.ranking.windows.rules[picks & POSITION] == Rule.OPEN
        return is_open

    def _followers(self, picks: Ints) -> Ints:
        return picks[self._is_open(picks)][: _FOLLOWERS * self.picker.settings.per_target]

    def _failed(self, targets: Ints, picks: list[Ints], cleared: Ints) -> Ints:
        """A pick may also be ruled out by a neighbour's site, in any part."""
        lost = ~self._is_open(every := np.concatenate(picks)) | ~np.isin(every >> 32, cleared)
        return np.unique(np.repeat(targets, list(map(len, picks)))[lost])

    def _search(self, search: Search, picks: Ints, stage: str, sweep: bool = False) -> Ints:
        """Returns the names of the windows that pass."""
        passed, faults = [NOTHING], []
        for length, rows in self.picker.ranking.windows.grouped(picks & POSITION):
            names, positions = picks[rows] >> 32, picks[rows] & POSITION
            probes, plan = self.picker.probes(positions, length), self.plans[length]
            if sweep:
                sites = search.swept_faults(probes, plan, stage)
            else:
                sites = search.worst_sites(probes, plan, FIRST_FAULT, stage, sweep=False)
            good, bad = sites[sites["broken"] == 0], sites[sites["broken"] > 0]
            self._note_nearest(names[good["probe"]].tolist(), good, plan)
            self._reject(positions[bad["probe"]], rule_of(bad["broken"]), bad["start"])
            faults.append((positions[bad["probe"]], probes.owners[bad["probe"]], bad))
            passed.append(np.delete(names, bad["probe"]))
        for plan in self.plans.values() if faults else ():
            self._rule_out(*map(np.concatenate, zip(*faults, strict=True)), plan=plan)
        return np.concatenate(passed)

    def _note_nearest(self, names: list[int], sites: Array, plan: Plan) -> None:
        """Another part of the corpus may have had a worse one."""
        known = [name for name in names if name in self.nearest]
        sites = np.concatenate([np.array([self.nearest[name] for name in known], SITE), sites])
        order = np.argsort(every := np.array(known + names, np.int64), kind="stable")
        rows = order[worst_rows(sites[order], plan, every[order])]
        self.nearest.update(zip(every[rows].tolist(), sites[rows].tolist(), strict=True))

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
