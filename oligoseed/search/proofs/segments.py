"""Cutting a probe into segments, so that a site with few edits must come close to one of them.

If a 50-mer has at most 7 edits, one of its halves has at most 3, and one quarter of that half has
at most 1. In general the segments form pairs, and each may have one edit. If the limit allows, the
last one may have none, and is shorter. An odd one out joins the last pair.

    probe      |-- segment 0 --|-- segment 1 --|-- segment 2 --|-- segment 3 --|
    anchors                    ^                               ^

A segment is read away from its anchor, and its partner in the other direction.
"""

from typing import NamedTuple

#: With shorter segments, so many sites come close by chance that the proof is too slow.
_SHORTEST, _LONG_ENOUGH = 10, 12
#: A segment without edits may be so much shorter, and still meet no more sites than the others.
_SHORTER_IF_EXACT = 3


class Segment(NamedTuple):
    anchor: int
    #: 1 if it lies after its anchor, and -1 if before it.
    direction: int
    size: int
    edits: int
    #: The size of its partner, and the most edits of the two together.
    partner: int
    budget: int


def cut_into_segments(length: int, edits: int) -> tuple[Segment, ...]:
    """Empty if no site can break the limit, or if the limit is too loose for a quick proof."""
    if edits < 0:
        return ()
    allowed = [1] * ((edits + 1) // 2) + [0] * ((edits + 1) % 2)
    shorter = [_SHORTER_IF_EXACT * (not count) for count in allowed]
    least = min((length + sum(shorter)) // len(allowed), _LONG_ENOUGH)
    if least < _SHORTEST:
        return ()
    sizes = [least - less for less in shorter]
    for _ in range(length - sum(sizes)):
        sizes[sizes.index(min(sizes))] += 1
    starts, segments = [sum(sizes[:i]) for i in range(len(sizes) + 1)], []
    for i, size in enumerate(sizes):
        odd_one = i == len(sizes) - 1 and i % 2 == 0
        group = allowed[max(i - 2, 0) :] if odd_one else allowed[i - i % 2 :][:2]
        direction, budget = 1 if odd_one or i % 2 else -1, sum(group) + len(group) - 1
        partner = sizes[i - direction] * (len(sizes) > 1)
        segments.append(
            Segment(starts[i + (direction < 0)], direction, size, allowed[i], partner, budget)
        )
    return tuple(segments)
