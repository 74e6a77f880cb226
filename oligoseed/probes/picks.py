"""Each target's best windows among those not yet known to fail, free of hairpins and dimers."""

import itertools

import numpy as np

from oligoseed._arrays import Array, Codes, Flags, Ints
from oligoseed.binding.structure import have_dimers, have_hairpins
from oligoseed.packed.planes import codes_at
from oligoseed.packed.targets import Targets
from oligoseed.probes.filters import Filters, make_filters
from oligoseed.probes.ranking import POSITION, Ranking, pick_windows
from oligoseed.probes.rules import Rule
from oligoseed.runtime.parallel import Workers
from oligoseed.search.queries import BOTH, FORWARD, REVERSE, Probes
from oligoseed.sequences.alphabet import AMBIGUOUS, choices_of, encode, reverse_complement
from oligoseed.sequences.alphabet import reverse_complement_codes as flipped
from oligoseed.settings.probes import ProbeSettings

NOTHING = np.empty(0, np.int64)

_FOLDS_AT_ONCE, _FEWEST_SHARDS, _TARGETS_AT_ONCE = 200, 4, 2000


class Picker:
    def __init__(
        self,
        targets: Targets,
        ranking: Ranking,
        settings: ProbeSettings,
        filters: Filters,
        workers: Workers,
    ) -> None:
        self.targets, self.ranking, self.settings = targets, ranking, settings
        self.antisense = settings.orientation == "antisense"
        #: For each target, best first, as `pick_windows` gives them.
        self.picks: dict[int, Ints] = {}
        self._filters, self._workers, self._folded = filters, workers, NOTHING

    def best(self, targets: Ints, wanted: int, step: int, pack: bool) -> list[Ints]:
        def shard(some: Ints) -> list[Ints]:
            return pick_windows(self.ranking, some, wanted, step, pack)

        shards = np.array_split(targets, max(len(targets) // _TARGETS_AT_ONCE, _FEWEST_SHARDS))
        found = self._workers.track(
            "Ranking windows", self._workers.map(shard, shards), len(shards)
        )
        return list(itertools.chain.from_iterable(found))

    def renew(self, targets: Ints) -> None:
        """Pick until all picks are free of hairpins and self-dimers."""
        filters = self._filters
        while len(targets):
            picks = self._wanted(targets)
            self.picks.update(zip(targets.tolist(), picks, strict=True))
            if filters.min_hairpin is None and filters.min_dimer is None:
                return
            new = untested(picks, self._folded)
            rules = self._fold(new & POSITION)
            self.reject(new & POSITION, rules)
            self._folded = np.append(self._folded, new[rules == Rule.OPEN] >> 32)
            targets = self.lacking(targets, self._folded)

    def successors(self, targets: Ints, passed: Ints, rounds: int) -> list[Ints]:
        """The picks if all unproven ones failed with their neighbours, so many times over."""
        rules, found = self.ranking.windows.rules, list[Ints]()
        spans = self.targets.spans[targets].tolist() if rounds else []
        saved = [rules[start:stop].copy() for start, stop in spans]
        picks, near = [self.picks[t] for t in targets.tolist()], self.ranking.windows.length // 3
        for _ in range(rounds):
            failing = (
                (untested(picks, passed) & POSITION)[:, None] + np.arange(-near, near)
            ).ravel()
            self.reject(failing, np.full(len(failing), Rule.ENERGY))
            picks = self._wanted(targets)
            found += picks
        for (start, stop), state in zip(spans, saved, strict=True):
            rules[start:stop] = state
        return found

    def lacking(self, targets: Ints, passed: Ints) -> Ints:
        """The targets with a pick that is not among the named windows."""
        picks = [self.picks[target] for target in targets.tolist()]
        owners = np.repeat(targets, list(map(len, picks)))
        return np.unique(owners[~_among(np.concatenate([NOTHING, *picks]) >> 32, passed)])

    def reject(self, positions: Ints, rules: Array) -> None:
        """Their other occurrences follow when the target is next ranked."""
        state = self.ranking.windows.rules
        new = state[positions] == Rule.OPEN
        state[positions[new][::-1]] = rules[new][::-1]

    def probes(self, positions: Ints, length: int) -> Probes:
        layout = self.targets.layout
        owners = layout.owners[layout.ends.searchsorted(positions, "right")]
        return as_probes(self.targets.texts(positions, length), owners, self.settings)

    def _wanted(self, targets: Ints) -> list[Ints]:
        step = self.ranking.windows.longest + self.settings.spacing
        return self.best(targets, self.settings.per_target, step, pack=True)

    def _fold(self, positions: Ints) -> Ints:
        workers, windows, shards = self._workers, self.ranking.windows, []
        for length, rows in windows.grouped(positions):
            codes = codes_at(self.targets.planes, positions[rows], length)
            codes = flipped(codes) if self.antisense else codes
            filters = make_filters(self.settings, length) if len(windows.lengths) else self._filters
            size = min(len(rows) // (2 * workers.count) + 1, _FOLDS_AT_ONCE)
            shards += [
                (rows[i : i + size], codes[i : i + size], filters)
                for i in range(0, len(rows), size)
            ]
        rules = np.zeros(len(positions), np.int64)
        found = workers.map(lambda shard: _fold(*shard[1:]), shards)
        for shard, some in zip(
            shards, workers.track("Folding probes", found, len(shards)), strict=True
        ):
            rules[shard[0]] = some
        return rules


def untested(picks: list[Ints], passed: Ints) -> Ints:
    """One pick for each window that is not among the named ones."""
    every = np.sort(np.concatenate([NOTHING, *picks]))
    every = every[np.diff(every >> 32, prepend=-1) > 0]
    return np.compress(~_among(every >> 32, passed), every)


def _among(names: Ints, known: Ints) -> Flags:
    known = np.sort(np.append(known, POSITION))
    return np.equal(known[known.searchsorted(names)], names)


def as_probes(windows: list[str], owners: Ints, settings: ProbeSettings) -> Probes:
    """From one or more windows of one length, as the targets read."""
    strand = FORWARD
    if settings.orientation == "antisense":
        windows, strand = list(map(reverse_complement, windows)), REVERSE
    strands = np.full(len(windows), BOTH if settings.strand == "both" else strand)
    return spelled_probes(windows, len(windows[0]), owners, strands)


def spelled_probes(texts: list[str], length: int, owners: Ints, strands: Ints) -> Probes:
    letters = "".join(texts)
    codes = encode(letters).reshape(-1, length)
    choices = choices_of(letters).reshape(-1, length) if (codes == AMBIGUOUS).any() else None
    return Probes(codes, owners, strands, choices)


def _fold(probes: Codes, filters: Filters) -> Ints:
    rules = np.zeros(len(probes), np.int64)
    if filters.min_hairpin is not None:
        rules[have_hairpins(probes, filters.min_hairpin)] = Rule.HAIRPIN
    if filters.min_dimer is not None:
        rows = np.flatnonzero(rules == Rule.OPEN)
        rules[rows[have_dimers(probes[rows], filters.min_dimer)]] = Rule.DIMER
    return rules
