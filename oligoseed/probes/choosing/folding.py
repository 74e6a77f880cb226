"""Testing picks for hairpins and self-dimers.

primer3 takes milliseconds for each. So a window whose quick estimate comes near a limit is first
only ranked down, with those beside it, and primer3 is asked if it is picked all the same.
"""

import itertools
from collections.abc import Callable

import numpy as np

from oligoseed._arrays import Codes, Flags, Ints, distinct
from oligoseed.binding import structure
from oligoseed.packed.planes import codes_at
from oligoseed.probes.choosing.request import Brief
from oligoseed.probes.windows.filters import Filters, make_filters
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.standing import FOLDED, STRUCTURED, Standing
from oligoseed.probes.windows.table import FLAW_SCALE, Windows
from oligoseed.runtime.parallel import Workers
from oligoseed.sequences.alphabet import reverse_complement_codes

_FOLDS_AT_ONCE, _FEWEST_AT_ONCE = 512, 32
#: What likely structure weighs in the ranking, in degrees from the common Tm.
_PENALTY = 5
_Test = Callable[[Codes, float], Flags]


def fold(windows: Windows, standing: Standing, slots: Ints, brief: Brief, workers: Workers) -> None:
    """Each window passes and is marked `FOLDED`, or is rejected, or is ranked down."""
    tests, shards = standing.tests, []
    if brief.filters.min_hairpin is None and brief.filters.min_dimer is None:
        tests[slots] |= FOLDED
        return
    for length, some in windows.grouped(slots):
        filters = make_filters(brief.settings, length) if len(windows.lengths) else brief.filters
        size = min(len(some) // (2 * workers.count) + _FEWEST_AT_ONCE, _FOLDS_AT_ONCE)
        shards += [(some[i : i + size], length, filters) for i in range(0, len(some), size)]

    def shard_of(some: Ints, length: int, filters: Filters) -> tuple[Codes, Flags, Filters]:
        codes = codes_at(windows.planes, some, length)
        codes = reverse_complement_codes(codes) if brief.antisense else codes
        return codes, tests[some] & STRUCTURED > 0, filters

    # These depend on the version of primer3, so no checkpoint keeps them.
    results = workers.spread(_judge, itertools.starmap(shard_of, shards), saved=False)
    found = list(workers.track("Folding probes", results, len(shards)))
    slots, rules = (
        np.concatenate([slots[:0], *(s[0] for s in shards)]),
        np.concatenate([slots[:0], *found]),
    )
    sure = (tests[slots] & STRUCTURED > 0) | (rules == Rule.OPEN)
    windows.rules[slots[sure]] = rules[sure]
    tests[slots[sure]] |= FOLDED
    reach = windows.length // 6
    near = distinct(slots[~sure, None] + np.arange(-reach, reach + 1))
    near = near[tests[near] & (FOLDED | STRUCTURED) == 0]
    windows.flaws[near] = (
        np.minimum(windows.flaws[near], 255 - _PENALTY * FLAW_SCALE) + _PENALTY * FLAW_SCALE
    )
    tests[near] |= STRUCTURED


def _judge(shard: tuple[Codes, Flags, Filters]) -> Ints:
    """For probes, and whether each has been ranked down before."""
    codes, again, filters = shard
    rules = _rules(codes, filters, structure.may_have_hairpins, structure.may_have_dimers)
    rows = np.flatnonzero(again & (rules != Rule.OPEN))
    rules[rows] = _rules(codes[rows], filters, structure.have_hairpins, structure.have_dimers)
    return rules


def _rules(probes: Codes, filters: Filters, hairpins: _Test, dimers: _Test) -> Ints:
    rules = np.zeros(len(probes), np.int64)
    if filters.min_hairpin is not None and len(probes):
        rules[hairpins(probes, filters.min_hairpin)] = Rule.HAIRPIN
    if filters.min_dimer is not None and len(rows := np.flatnonzero(rules == Rule.OPEN)):
        rules[rows[dimers(probes[rows], filters.min_dimer)]] = Rule.DIMER
    return rules
