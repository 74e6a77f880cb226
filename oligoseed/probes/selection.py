"""Testing the best windows until every target's picks have passed, or it has none left.

Picks are always made afresh from the windows not yet known to fail. A target whose pick failed
has ever more of its runners-up searched in the same pass, so few passes are needed.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.binding.structure import have_dimers, have_hairpins
from oligoseed.probes.filters import Filters
from oligoseed.probes.neighbours import (
    REACH,
    Faults,
    doomed_neighbours,
    hide_own_bases,
    probe_codes,
    rule_of,
)
from oligoseed.probes.ranking import Ranking, pick_windows
from oligoseed.probes.repeats import reject
from oligoseed.probes.rules import Rule
from oligoseed.search.off_targets import FIRST_FAULT, Search
from oligoseed.search.plan import Plan
from oligoseed.search.queries import BOTH, FORWARD, REVERSE, Probes
from oligoseed.sequences.alphabet import reverse_complement_codes
from oligoseed.sequences.layout import PADDING
from oligoseed.settings.probes import ProbeSettings

_FOLDED, _SEARCHED = 1, 2
_FOLDS_AT_ONCE, _FAULTS_AT_ONCE, _PICK_SHARDS = 200, 64, 4
_NOTHING = np.empty(0, np.int64)


@dataclass
class Selection:
    ranking: Ranking
    search: Search
    plan: Plan
    settings: ProbeSettings
    filters: Filters
    #: For each position, 0 or the block of the corpus that is to blame for a window there.
    blockers: Array
    #: Each target's window positions, best first.
    picks: dict[int, Ints] = field(default_factory=dict)
    #: By leader, the worst site of each window that passed.
    nearest: dict[int, tuple[float, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._passed = np.zeros(len(self.blockers), np.uint8)
        self._antisense = self.settings.orientation == "antisense"

    def run(self, targets: Ints) -> None:
        for attempt in itertools.count():
            self._pick_and_fold(targets)
            targets = self._lacking(targets, _SEARCHED)
            if not len(targets):
                return
            candidates = [self.picks[target] for target in targets.tolist()]
            if attempt:
                wanted = (self.settings.per_target + 1) << 2 * min(attempt, 10)
                step = max(self.settings.length >> 2 * attempt - 2, 1)
                candidates += self._pick(targets, wanted, step, pack=False)
            stage = f"Proving probes, pass {attempt + 1}"
            self._search(self._untested(candidates, _SEARCHED), stage)

    def _pick(self, targets: Ints, wanted: int, step: int, pack: bool) -> list[Ints]:
        def shard(some: Ints) -> list[Ints]:
            return pick_windows(self.ranking, some, wanted, step, pack)

        shards = self.search.workers.map(shard, np.array_split(targets, _PICK_SHARDS))
        return list(itertools.chain.from_iterable(shards))

    def _pick_and_fold(self, targets: Ints) -> None:
        """Pick until all picks are free of hairpins and self-dimers."""
        settings, workers = self.settings, self.search.workers
        while len(targets):
            picks = self._pick(
                targets, settings.per_target, settings.length + settings.spacing, True
            )
            self.picks.update(zip(targets.tolist(), picks, strict=True))
            if self.filters.min_hairpin is None and self.filters.min_dimer is None:
                return
            positions = self._untested(picks, _FOLDED)
            size = min(len(positions) // (2 * workers.count) + 1, _FOLDS_AT_ONCE)
            shards = [self._codes(positions[i : i + size]) for i in range(0, len(positions), size)]
            found = workers.map(_fold, shards, self.filters)
            rules = np.concatenate([_NOTHING, *workers.track("Folding probes", found, len(shards))])
            self._conclude(positions, rules, _FOLDED)
            targets = self._lacking(targets, _FOLDED)

    def _search(self, positions: Ints, stage: str) -> None:
        layout = self.ranking.layout
        owners = layout.owners[np.searchsorted(layout.ends, positions, "right")]
        windows = probe_codes(layout, positions, self.settings.length, antisense=False)
        probes = as_probes(windows, owners, self.settings)
        sites = self.search.worst_sites(probes, self.plan, FIRST_FAULT, stage)
        rules = np.zeros(len(positions), np.int64)
        rules[sites["probe"]] = rule_of(sites["broken"])
        self._conclude(positions, rules, _SEARCHED)
        good, bad = sites[sites["broken"] == 0], sites[sites["broken"] > 0]
        self.nearest.update(zip(positions[good["probe"]].tolist(), good.tolist(), strict=True))
        self._blame(positions[bad["probe"]], bad["start"])
        self._rule_out(positions[bad["probe"]], owners[bad["probe"]], bad)

    def _rule_out(self, positions: Ints, owners: Ints, sites: Array) -> None:
        ranking, size = self.ranking, self.settings.length + 2 * REACH

        def batches() -> Iterator[Faults]:
            for first in range(0, len(sites), _FAULTS_AT_ONCE):
                rows = slice(first, first + _FAULTS_AT_ONCE)
                flanks = self.search.corpus.codes(sites["start"][rows] - REACH, size)
                faults = Faults(positions[rows], sites[rows], flanks)
                hide_own_bases(faults, owners[rows], self.search.ownership)
                yield faults

        shared = ranking.layout, ranking.windows, self.plan, self._antisense
        # All batches read the windows before any is rejected, so threads cannot change the result.
        found = list(self.search.workers.map(doomed_neighbours, batches(), *shared))
        for doomed, rules, blamed in found:
            # A window that has passed stays so, or a finished target would lose its probe.
            new = self._passed[ranking.repeats.leaders_of(doomed)] & _SEARCHED == 0
            reject(ranking.windows, ranking.repeats, doomed[new], rules[new])
            self._blame(doomed[new], blamed[new])

    def _blame(self, positions: Ints, site_starts: Ints) -> None:
        corpus = self.search.corpus
        # A site may hang over the start of its record, or only just touch its end.
        inside = np.maximum(site_starts, corpus.starts[corpus.records_at(site_starts)])
        self.blockers[positions] = inside // PADDING

    def _conclude(self, leaders: Ints, rules: Ints, test: int) -> None:
        reject(self.ranking.windows, self.ranking.repeats, leaders, rules)
        self._passed[leaders[rules == Rule.OPEN]] |= test

    def _untested(self, picks: list[Ints], test: int) -> Ints:
        leaders = np.unique(self.ranking.repeats.leaders_of(np.concatenate([_NOTHING, *picks])))
        return np.compress(self._passed[leaders] & test == 0, leaders)

    def _lacking(self, targets: Ints, test: int) -> Ints:
        """The targets with a pick that has not passed a test."""
        picks = [self.picks[target] for target in targets.tolist()]
        leaders = self.ranking.repeats.leaders_of(np.concatenate([_NOTHING, *picks]))
        owners = np.repeat(targets, list(map(len, picks)))
        return np.unique(owners[self._passed[leaders] & test == 0])

    def _codes(self, positions: Ints) -> Codes:
        return probe_codes(self.ranking.layout, positions, self.settings.length, self._antisense)


def as_probes(windows: Codes, owners: Ints, settings: ProbeSettings) -> Probes:
    """From windows as the targets read."""
    codes, strand = windows, FORWARD
    if settings.orientation == "antisense":
        codes, strand = reverse_complement_codes(windows), REVERSE
    return Probes(codes, owners, np.full(len(codes), BOTH if settings.strand == "both" else strand))


def _fold(probes: Codes, filters: Filters) -> Ints:
    rules = np.zeros(len(probes), np.int64)
    if filters.min_hairpin is not None:
        rules[have_hairpins(probes, filters.min_hairpin)] = Rule.HAIRPIN
    if filters.min_dimer is not None:
        rows = np.flatnonzero(rules == Rule.OPEN)
        rules[rows[have_dimers(probes[rows], filters.min_dimer)]] = Rule.DIMER
    return rules
