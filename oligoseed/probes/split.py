"""Split probes, after GoArrays (Rimour et al.): two short pieces and a linker.

Each piece must keep the limits on its own, which also covers a non-target that loops out between
them. The joined sequences then compete as the windows of a second design, which filters and
proves each as a whole.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oligoseed.probes.chosen import Chosen
from oligoseed.probes.design import Design, Window, design_apart
from oligoseed.sequences.alphabet import decode
from oligoseed.sequences.records import Header, Record

_PIECES, _LINKERS, _LONGEST_LOOP = 8, 6, 1500


def split_probes(main: Design, wanting: list[int]) -> Iterator[Chosen]:
    """At most one for each target."""
    if not wanting:
        return
    targets, brief, search = main.targets, main.brief, main.selection.search
    (length,) = brief.settings.lengths
    size, stretch = (length - brief.settings.linker) // 2, brief.criteria(length).max_stretch
    brief = brief.changed(split_probes=False, spread=False, spacing=0)
    pieces = design_apart(
        [[targets.records[r] for r in targets.members(target)] for target in wanting],
        [[target] for target in wanting],
        search,
        replace(
            brief.changed(length=size, per_target=_PIECES, max_stretch=stretch),
            filters=replace(brief.filters, tm=None, min_hairpin=None, min_dimer=None),
            seeds=None,
            every_record=False,
        ),
    )
    shape = _LINKERS, length - 2 * size
    linkers = list(map(decode, np.random.default_rng(0).integers(4, size=shape, dtype=np.uint8)))
    candidates: dict[int, dict[str, tuple[Window, Window]]] = {}
    for index, target in enumerate(wanting):
        offset = targets.members(target).start - pieces.targets.members(index).start
        windows = sorted(w._replace(record=w.record + offset) for w in pieces.windows(index))
        for left, right in itertools.combinations(windows, 2):
            if left.record == right.record and right.start - left.start - size <= _LONGEST_LOOP:
                joined = (left.bases + linker + right.bases for linker in linkers)
                candidates.setdefault(target, {}).update(dict.fromkeys(joined, (left, right)))
    if not candidates:
        return
    wholes = design_apart(
        [[Record(Header("", ""), text.encode()) for text in some] for some in candidates.values()],
        [[target] for target in candidates],
        search,
        replace(
            brief.changed(per_target=1),
            filters=replace(brief.filters, tm=None),
            every_record=False,
        ),
    )
    for index, (target, pairs) in enumerate(candidates.items()):
        for whole in wholes.windows(index):
            left, right = pairs[whole.bases]
            spans = (left.start, left.start + size), (right.start, right.start + size)
            holders = sorted(
                {*targets.holders(target, left.bases)} & {*targets.holders(target, right.bases)}
            )
            # The nearest-neighbour Tm does not hold across a loop, so none is given.
            yield Chosen(
                "split", (target,), left.record, spans, whole.bases, None, whole.nearest, holders
            )
