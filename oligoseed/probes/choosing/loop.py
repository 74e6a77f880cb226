"""The design loop: rank the windows, search for the best, and downgrade those that fail.

Picks are always made afresh from what is known, and the loop ends when all have been searched for.
A goal whose pick has failed has ever more of its runners-up searched in the same pass, so few
passes are needed. A sweep of every position is slow, so it waits until all picks have passed the
rest.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Codes, Flags, Ints
from oligoseed.probes.choosing import ranking
from oligoseed.probes.choosing.chosen import Chosen
from oligoseed.probes.choosing.folding import fold
from oligoseed.probes.choosing.preparing import Field, prepare
from oligoseed.probes.choosing.ranking import Picks, Ranking, join_picks, pick_windows
from oligoseed.probes.choosing.request import Request
from oligoseed.probes.choosing.time_left import TimeLeft
from oligoseed.probes.choosing.trials import Trials
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.standing import COUNTED, FOLDED, LOUDEST, SEARCHED, SWEPT, B, C
from oligoseed.search.leaks import NO_LEAKS

_GOALS_AT_ONCE, _FEWEST_SHARDS = 2000, 4
#: So many runners-up in all go round a genome with the picks, to be ready if those fail. They add
#: little to the cost of reading it.
_FOLLOWERS = 2000
#: For so many passes the runners-up are the picks' likely successors; then they lie all over.
_CLOSE_PASSES = 4
#: The runners-up of few picks join the first pass, as if those had failed so often.
_HEAD_START = 3
#: By the number of a goal's searches for grade C so far: how many times fewer others a new window
#: must be expected to detect, to be tried next. The last makes the goal keep what it has.
_DOUBTS, _DOUBTS_IF_LARGE = np.array([*[1.0] * 12, 512]), np.array([1, 1.7, 512])
#: Where expression is known: so many windows of a goal may turn out louder than was hoped, before
#: it keeps the quietest; and above this rank, a quarter of the signal, a wider request is made.
_LOUD_TRIES, _LOUD_TRIES_IF_LARGE, _LOUD = 8, 3, 4


class Answer(NamedTuple):
    field: Field
    #: In order of goal, and then best first.
    probes: list[Chosen]
    #: For each probe.
    goals: Ints
    #: Rows as in `Request.known`.
    known: Ints


def fulfil(request: Request) -> Answer:
    field = prepare(request)
    return _Loop(replace(request, brief=field.brief), field).run()


class _Loop:
    def __init__(self, request: Request, field: Field) -> None:
        self._request, self._field, brief = request, field, request.brief
        self._windows, self._standing, self._settings = (
            field.windows,
            field.standing,
            brief.settings,
        )
        self._trials = Trials(request, field.windows, field.bases, field.standing)
        self._workers, self._picks = request.search.workers, Picks(NOTHING, NOTHING)
        self._waiting, self._time_left = self._picks, TimeLeft(len(self._trials.parts))
        #: For each goal: how often its picks have failed, were of grade C, and were too loud.
        self._failures, self._listings, self._loud = np.zeros((3, len(field.goals)), np.int64)
        self._failures += _HEAD_START * request.is_panel
        placing = ranking.AIMED if brief.aimed else ranking.ANYWHERE
        placing = ranking.EVEN if brief.settings.spread else placing
        self._ranking = Ranking(
            layout=brief.targets.layout,
            main=brief.marks.main,
            frame_starts=brief.marks.frame_starts,
            windows=field.windows,
            standing=field.standing,
            goals=field.goals,
            occurrences=field.occurrences.on_records,
            doubts=np.ones(len(field.goals)),
            presumed=np.zeros(len(field.goals), np.uint8),
            worst=request.worst,
            loudest=_LOUD if request.all_or_none else LOUDEST,
            tm_aim=field.tm_range.aim,
            placing=placing if request.steps is None else ranking.LEFTMOST,
            steps=brief.settings.per_target,
            every_record=brief.every_record and request.steps is None,
        )

    def run(self) -> Answer:
        trials, tests = self._trials, self._standing.tests
        sweeps = any(plan.sweeps for plan in self._request.brief.plans.values())
        goals, label = self._field.goals, self._request.label
        changed = np.flatnonzero(goals[:, 0] < goals[:, 1])
        while True:
            self._pick(changed)
            picks = self._picks
            if len((unproven := picks.take(tests[picks.slots] & SEARCHED == 0)).slots):
                moved = self._search(unproven, changed)
            elif sweeps and len(due := picks.slots[tests[picks.slots] & SWEPT == 0]):
                moved = trials.sweep(due, f"Proving {label}")
            elif not len(moved := self._crowded()):
                break
            changed = self._count_changes(picks.take(np.isin(picks.slots, moved)))
        picks = self._picks.take(self._picks.goals.argsort(kind="stable"))
        probes = list(self._chosen(picks.slots))
        return Answer(self._field, probes, picks.goals, np.concatenate(trials.known))

    def _search(self, due: Picks, changed: Ints) -> Ints:
        """One part of the corpus, for these picks and some runners-up. Returns as `Trials` does."""
        circuit, genome = self._trials.circuit, len(self._trials.parts) > 1
        lacking = len(self._field.goals) * self._settings.per_target - len(self._picks.slots)
        later = lacking * self._request.all_or_none
        if genome and len(due.slots) <= min(later, _FOLLOWERS):
            # The wider request has to go all round anyway, and these add little to it.
            self._picks = self._picks.take(~np.isin(self._picks.goals, due.goals))
            return NOTHING
        more = [self._escorts(due)] if genome else []
        others = self._waiting = self._followers(
            due, join_picks([*more, self._runners_up(changed)])
        )
        circuit.turn(np.append(due.slots, others.slots))
        stage = f"Proving {self._request.label}, {circuit.name}"
        if genome:
            stage += self._time_left.words(circuit.parts_left(due.slots), later, circuit.part)
        return self._trials.search(np.append(due.slots, others.slots), stage)

    def _pick(self, goals: Ints) -> None:
        """Anew for these goals, until all picks are free of hairpins and self-dimers."""
        tests = self._standing.tests
        while len(goals):
            picks, content = self._best(goals)
            if self._request.all_or_none:
                picks = picks.take(np.isin(picks.goals, goals[content]))
            self._picks = join_picks([self._picks.take(~np.isin(self._picks.goals, goals)), picks])
            new = picks.take(tests[picks.slots] & FOLDED == 0)
            fold(self._windows, self._standing, new.slots, self._request.brief, self._workers)
            passed = (tests[new.slots] & FOLDED > 0) & (self._windows.rules[new.slots] == Rule.OPEN)
            goals = np.unique(new.goals[~passed])

    def _best(self, goals: Ints, wanted: int = 0, step: int = 0) -> tuple[Picks, Flags]:
        """As many as the settings ask for, unless more are `wanted`, a shorter `step` apart."""
        terms = (
            wanted or self._settings.per_target,
            step or self._windows.longest + self._settings.spacing,
        )
        shards = np.array_split(goals, max(len(goals) // _GOALS_AT_ONCE, _FEWEST_SHARDS))
        ranked = self._workers.map(
            lambda some: pick_windows(self._ranking, some, *terms, pack=not wanted), shards
        )
        picks, content = zip(
            *self._workers.track("Ranking windows", ranked, len(shards)), strict=True
        )
        return join_picks(list(picks)), np.concatenate(content)

    def _count_changes(self, moved: Picks) -> Ints:
        """Returns the goals of these picks."""
        searched = self._standing.tests[moved.slots] & SEARCHED > 0
        listed = self._standing.tests[moved.slots] & COUNTED > 0
        self._failures[np.unique(moved.goals[~listed])] += 1
        self._listings[np.unique(moved.goals[listed])] += 1
        large = self._request.is_large
        doubts = _DOUBTS_IF_LARGE if large else _DOUBTS
        doubts.take(self._listings, mode="clip", out=self._ranking.doubts)
        self._loud[np.unique(moved.goals[searched])] += 1
        weary = self._loud >= (_LOUD_TRIES_IF_LARGE if large else _LOUD_TRIES)
        self._ranking.presumed[weary | (self._listings >= len(doubts) - 1)] = LOUDEST
        return np.unique(moved.goals)

    def _worth_trying(self, picks: Picks) -> Picks:
        """As a runner-up. Grade C is too slow to search for on the off chance."""
        standing, slots = self._standing, picks.slots
        allowed = standing.costs[slots] <= min(self._request.worst, B)
        untried = allowed & (standing.tests[slots] & SEARCHED == 0)
        return picks.take(untried & (self._windows.rules[slots] == Rule.OPEN))

    def _runners_up(self, goals: Ints) -> Picks:
        due = self._worth_trying(self._picks.take(np.isin(self._picks.goals, goals)))
        found, failures = [due.take(NOTHING)], self._failures[due.goals]
        for count in np.unique(failures[failures > 0]).tolist():
            some = due.take(failures == count)
            if count <= _CLOSE_PASSES:
                found += self._successors(some, 1 << count - 1)
                continue
            later = min(count - _CLOSE_PASSES, 10)
            wanted = (self._settings.per_target + 1) << 2 * later
            step = max(self._windows.length >> 2 * later - 2, 1)
            found.append(self._best(np.unique(some.goals), wanted, step)[0])
        return self._worth_trying(join_picks(found))

    def _escorts(self, due: Picks) -> Picks:
        """In a genome, each failure without a successor under way costs a trip all round. So the
        fewer the picks, the more successors go with each. A part's cost grows about as the root
        of their number."""
        due = self._worth_trying(due)
        rounds = math.isqrt(_FOLLOWERS // len(due.slots)) if len(due.slots) else 0
        return join_picks([due.take(NOTHING), *self._successors(due, rounds)])

    def _successors(self, picks: Picks, rounds: int) -> list[Picks]:
        """The picks if these failed with their neighbours, and so on for so many rounds."""
        rules, near = self._windows.rules, self._windows.length // 3
        found, closed = list[Picks](), [NOTHING]
        while len(found) < rounds and len(picks.slots):
            failing = (picks.slots[:, None] + np.arange(-near, near)).ravel()
            closed.append(failing[rules[failing] == Rule.OPEN])
            rules[closed[-1]] = Rule.UNSEEN
            found.append(picks := self._worth_trying(self._best(np.unique(picks.goals))[0]))
        rules[np.concatenate(closed)] = Rule.OPEN
        return found

    def _followers(self, due: Picks, more: Picks) -> Picks:
        """The picks that are `due`, and the runners-up and former picks that go on with them: all
        that have yet to clear the first part, and the first few others of each goal."""
        waiting = self._worth_trying(join_picks([due, more, self._waiting]))
        waiting = waiting.take(np.sort(np.unique(waiting.slots, return_index=True)[1]))
        waiting = waiting.take(np.isin(waiting.goals, due.goals))
        new = self._trials.circuit.is_new(waiting.slots)
        cleared = waiting.take(~new).take(waiting.goals[~new].argsort(kind="stable"))
        ranks = np.arange(len(cleared.goals)) - cleared.goals.searchsorted(cleared.goals)
        room = 2 * _FOLLOWERS // max(len(self._worth_trying(due).slots), 1)
        kept = ranks < self._settings.per_target * room
        return join_picks(
            [cleared.take(kept | np.isin(cleared.slots, due.slots)), waiting.take(new)]
        )

    def _crowded(self) -> Ints:
        """Tiles that start under half a step after the one before. Their windows that near get a
        handicap, so that a later one of the step is taken if it is as good."""
        half, handicaps = ((self._settings.tile or 0) + 1) // 2, self._standing.handicaps
        slots = np.sort(self._picks.slots)
        records, starts = self._windows.places(slots)
        lacking = (half - np.diff(starts)) * (np.diff(records) == 0)
        rows = np.flatnonzero((lacking > 0) & (handicaps[slots[1:]] == 0) & (half > 0))
        for slot, size in zip(slots[rows + 1].tolist(), lacking[rows].tolist(), strict=True):
            near: Codes = handicaps[slot : slot + size]
            near[near == 0] = 1
        return slots[rows + 1]

    def _chosen(self, slots: Ints) -> Iterator[Chosen]:
        windows, trials, targets = self._windows, self._trials, self._request.brief.targets
        records, starts = windows.places(slots)
        columns = slots, records, starts, self._standing.costs[slots], windows.tm[slots] / 100
        for bases, (slot, record, start, cost, tm) in zip(
            windows.texts(slots, self._field.bases),
            zip(*(column.tolist() for column in columns), strict=True),
            strict=True,
        ):
            target = int(targets.layout.owners[record])
            several = len(targets.members(target)) > 1
            yield Chosen(
                kind="ambiguous" if cost >= C else "specific",
                targets=(target,),
                record=record,
                pieces=((start, start + len(bases)),),
                bases=bases,
                tm=tm,
                nearest=trials.nearest.get(slot),
                holders=targets.holders(target, bases) if several else [record],
                grade="ABC"[min(cost, C)],
                also_detects=trials.detects.get(slot, NOTHING),
                leaks=trials.loudness.leaks.get(slot, NO_LEAKS),
            )
