"""Testing picks for hairpins and self-dimers."""

import numpy as np

from oligoseed._arrays import Codes, Ints
from oligoseed.binding.structure import have_dimers, have_hairpins
from oligoseed.packed.planes import codes_at
from oligoseed.probes.choosing.request import Brief
from oligoseed.probes.windows.filters import Filters, make_filters
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.table import Windows
from oligoseed.runtime.parallel import Workers
from oligoseed.sequences.alphabet import reverse_complement_codes

_FOLDS_AT_ONCE = 200


def reject_folded(windows: Windows, slots: Ints, brief: Brief, workers: Workers) -> None:
    if brief.filters.min_hairpin is None and brief.filters.min_dimer is None:
        return
    shards = []
    for length, some in windows.grouped(slots):
        codes = codes_at(windows.planes, some, length)
        codes = reverse_complement_codes(codes) if brief.antisense else codes
        filters = make_filters(brief.settings, length) if len(windows.lengths) else brief.filters
        size = min(len(some) // (2 * workers.count) + 1, _FOLDS_AT_ONCE)
        shards += [
            (some[i : i + size], codes[i : i + size], filters) for i in range(0, len(some), size)
        ]
    found = workers.map(lambda shard: _fold(*shard[1:]), shards)
    for shard, rules in zip(
        shards, workers.track("Folding probes", found, len(shards)), strict=True
    ):
        windows.rules[shard[0]] = rules


def _fold(probes: Codes, filters: Filters) -> Ints:
    rules = np.zeros(len(probes), np.int64)
    if filters.min_hairpin is not None:
        rules[have_hairpins(probes, filters.min_hairpin)] = Rule.HAIRPIN
    if filters.min_dimer is not None:
        rows = np.flatnonzero(rules == Rule.OPEN)
        rules[rows[have_dimers(probes[rows], filters.min_dimer)]] = Rule.DIMER
    return rules
