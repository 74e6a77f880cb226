"""Cutting a probe into parts, so that a site with few edits must come close to one of them.

If a 50-mer has at most 7 edits, one of its halves has at most 3, and one quarter of that half has
at most 1. In general the parts form pairs, and each part may have one edit. If the limit allows,
the last part may have none, and is shorter. An odd part out joins the last pair.

    probe      |-- part 0 --|-- part 1 --|-- part 2 --|-- part 3 --|
    anchors                 ^                         ^

A part is read away from its anchor, and its partner in the other direction. One edit leaves either
end of a part as it is. That end is its *core*, and the rest its *arm*.

    partner <--|-- core --|-- arm -->            partner <--|<-- arm --|-- core --|
"""

from collections.abc import Iterator
from typing import NamedTuple

#: With shorter parts, so many sites come close by chance that the proof is too slow.
_SHORTEST_PART, _LONG_ENOUGH = 10, 12
#: A part without edits may be so much shorter, and still meet no more sites than the others.
_SHORTER_IF_EXACT = 3
#: So many bases of a site are compared with a partner, and with an arm and its inserted base.
PARTNER_REACH, ARM_REACH = 16, 8


class Part(NamedTuple):
    anchor: int
    #: 1 if it lies after its anchor, and -1 if before it.
    direction: int
    size: int
    edits: int
    #: The size of its partner, and the most edits of the two together.
    partner: int
    budget: int


class Case(NamedTuple):
    """One way in which a site can come close to a part. Places are offsets in the probe."""

    core: int
    #: The arm reads away from the core in this direction, and has up to so many edits.
    direction: int
    arm: int
    edits: int
    #: Whether the arm lies between the core and the partner.
    between: int
    anchor: int
    #: How many of the partner's bases are compared, and the most edits that they may have.
    partner: int
    budget: int


class Parts(NamedTuple):
    #: The size of each core.
    core: int
    parts: tuple[Part, ...]

    def cases(self) -> Iterator[Case]:
        """An insertion at the anchor is the partner's."""
        for anchor, direction, size, most, partner, budget in self.parts:
            arm = min(size - self.core, ARM_REACH - 1)
            for edits, between in ((0, 0), (1, 0), (1, 1))[: 1 + 2 * most]:
                core = anchor + direction * arm * between - self.core * (direction < 0)
                # Beyond an arm with an edit, the partner starts in one of three places.
                reach = min(partner, PARTNER_REACH - budget + edits - 2 * between)
                way = -direction if between else direction
                yield Case(core, way, arm, edits, between, anchor, reach, budget - edits)


def cut_into_parts(length: int, edits: int) -> Parts | None:
    """None if no site can break the limit, or if the limit is too loose for a quick proof."""
    if edits < 0:
        return None
    allowed = [1] * ((edits + 1) // 2) + [0] * ((edits + 1) % 2)
    shorter = [_SHORTER_IF_EXACT * (not count) for count in allowed]
    least = min((length + sum(shorter)) // len(allowed), _LONG_ENOUGH)
    if least < _SHORTEST_PART:
        return None
    sizes = [least - less for less in shorter]
    for _ in range(length - sum(sizes)):
        sizes[sizes.index(min(sizes))] += 1
    starts, parts = [sum(sizes[:i]) for i in range(len(sizes) + 1)], []
    for i, size in enumerate(sizes):
        odd_one = i == len(sizes) - 1 and i % 2 == 0
        group = allowed[max(i - 2, 0) :] if odd_one else allowed[i - i % 2 :][:2]
        direction, budget = 1 if odd_one or i % 2 else -1, sum(group) + len(group) - 1
        partner = sizes[i - direction] * (len(sizes) > 1)
        parts.append(
            Part(starts[i + (direction < 0)], direction, size, allowed[i], partner, budget)
        )
    return Parts(least // 2, tuple(parts))
