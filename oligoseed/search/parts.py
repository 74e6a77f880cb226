"""Cutting a probe into parts, so that a site with few edits must come close to one of them.

If a 50-mer has at most 7 edits, one of its halves has at most 3, and one quarter of that half has
at most 1. In general the parts form pairs, and each part may have one edit. If the limit allows,
the last part may have none, and is shorter. An odd part out joins the last pair.

    probe      |-- part 0 --|-- part 1 --|-- part 2 --|-- part 3 --|
    anchors                 ^                         ^

A part is read away from its anchor, and its partner in the other direction.
"""

from typing import NamedTuple

#: With shorter words, so many sites come close by chance that the proof is too slow.
_SHORTEST_WORD, _LONGEST_WORD = 10, 12
#: A part without edits may be so much shorter, and still make no more words than the others.
_SHORTER_IF_EXACT = 3
#: So many bases of a site are compared with the partner.
PARTNER_REACH = 16


class Part(NamedTuple):
    anchor: int
    #: 1 if it lies after its anchor, and -1 if before it.
    direction: int
    size: int
    edits: int
    #: How many of the partner's bases are compared, and the most edits of the two together.
    partner: int
    budget: int


class Parts(NamedTuple):
    #: The bases of a site that are looked up at once.
    word: int
    parts: tuple[Part, ...]


def cut_into_parts(length: int, edits: int) -> Parts | None:
    """None if no site can break the limit, or if the limit is too loose for a quick proof."""
    if edits < 0:
        return None
    allowed = [1] * ((edits + 1) // 2) + [0] * ((edits + 1) % 2)
    shorter = [_SHORTER_IF_EXACT * (not count) for count in allowed]
    word = min((length + sum(shorter)) // len(allowed), _LONGEST_WORD)
    if word < _SHORTEST_WORD:
        return None
    sizes = [word - less for less in shorter]
    for _ in range(length - sum(sizes)):
        sizes[sizes.index(min(sizes))] += 1
    starts, parts = [sum(sizes[:i]) for i in range(len(sizes) + 1)], []
    for i, size in enumerate(sizes):
        odd_one = i == len(sizes) - 1 and i % 2 == 0
        group = allowed[max(i - 2, 0) :] if odd_one else allowed[i - i % 2 :][:2]
        direction, budget = 1 if odd_one or i % 2 else -1, sum(group) + len(group) - 1
        partner = min(sizes[i - direction], PARTNER_REACH - budget) * (len(sizes) > 1)
        parts.append(
            Part(starts[i + (direction < 0)], direction, size, allowed[i], partner, budget)
        )
    return Parts(word, tuple(parts))
