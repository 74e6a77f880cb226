"""Split probes, after GoArrays (Rimour et al.): two short pieces and a linker.

Each piece must keep the limits on its own, which also covers a non-target that loops out between
them. The joined sequences then compete as the windows of a second request, which filters and
proves each as a whole.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.probes.choosing.chosen import Chosen
from oligoseed.probes.choosing.loop import fulfil
from oligoseed.probes.choosing.request import Brief, Request, members_of, runs_on
from oligoseed.probes.windows.table import RECORD
from oligoseed.search.off_targets import Search
from oligoseed.sequences.alphabet import decode

_PIECES, _LINKERS, _LONGEST_LOOP = 8, 6, 1500


def split_probes(brief: Brief, search: Search, wanting: Ints) -> Iterator[Chosen]:
    """At most one for each target, on a main transcript."""
    targets, (length,) = brief.targets, brief.settings.lengths
    search = replace(search, ownership=search.ownership.take(wanting))
    members, size = members_of(targets, wanting), (length - brief.settings.linker) // 2
    brief = brief.changed(split_probes=False, best_available=False, spread=False, spacing=0)
    # The nearest-neighbour Tm does not hold across a loop.
    brief = replace(
        brief, filters=replace(brief.filters, tm=None), tm_range=None, every_record=False
    )
    short = replace(
        brief.changed(
            length=size, per_target=_PIECES, max_stretch=brief.criteria(length).max_stretch
        ),
        filters=replace(brief.filters, min_hairpin=None, min_dimer=None),
        seeds=None,
    )
    if not len(runs := runs_on(short, members[brief.marks.main[members[:, RECORD]]])):
        return
    pieces = fulfil(Request(short, search, members, runs))
    shape = _LINKERS, length - 2 * size
    linkers = list(map(decode, np.random.default_rng(0).integers(4, size=shape, dtype=np.uint8)))
    placed = sorted(
        zip(pieces.goals.tolist(), pieces.probes, strict=True),
        key=lambda pair: (pair[1].record, pair[1].pieces),
    )
    pairs: dict[tuple[int, str], tuple[Chosen, Chosen]] = {}
    for (goal, _), some in itertools.groupby(placed, lambda pair: (pair[0], pair[1].record)):
        for (_, left), (_, right) in itertools.combinations(some, 2):
            if right.pieces[0][0] - left.pieces[0][1] <= _LONGEST_LOOP:
                pairs |= {(goal, left.bases + x + right.bases): (left, right) for x in linkers}
    if not pairs:
        return
    # Each is ranked by the place of its left piece.
    aims = dict(runs[:, [RECORD, -1]].tolist())
    rows = [
        (goal, left.record, left.pieces[0][0], left.pieces[0][0] + 1, aims[left.record])
        for (goal, _), (left, _) in pairs.items()
    ]
    joined = [text.encode() for _, text in pairs]
    wholes = fulfil(
        Request(brief.changed(per_target=1), search, members, np.array(rows), joined=joined)
    )
    for goal, whole in zip(wholes.goals.tolist(), wholes.probes, strict=True):
        left, right = pairs[goal, whole.bases]
        holders = sorted({*left.holders} & {*right.holders})
        yield whole._replace(
            kind="split", pieces=left.pieces + right.pieces, tm=None, holders=holders
        )
