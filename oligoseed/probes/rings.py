"""Linking the occurrences of each window within one target, as in isoforms and gene families.

The links are made afresh whenever a target's windows are ranked, so they take no lasting memory.
"""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Array, Codes, Ints
from oligoseed.packed.repeats import BASES, COPY, SOURCE
from oligoseed.probes.rules import Rule
from oligoseed.runtime.jit import inline

#: A bit for each rule that one occurrence of a window passes on to the others.
_CATCHING = sum(
    1 << rule for rule in Rule if rule >= Rule.HAIRPIN or rule in (Rule.AVOID, Rule.POOL)
)


class Rings(NamedTuple):
    """Indexed by, and holding, offsets from the start of the target."""

    #: The first occurrence of each window, open or not. It names the window.
    firsts: Array
    #: The first open occurrence of each open window.
    leaders: Array
    #: The open occurrence before each; for the leader, the last.
    previous: Array


def make_rings(size: int) -> Rings:
    return Rings(*np.empty((3, size), np.int32))


@inline
def link(rings: Rings, repeats: Ints, origin: int, rules: Codes, length: int) -> None:
    """`rules` are the target's. A window that failed a test in one place is rejected in all."""
    firsts, leaders, previous = rings
    for offset in range(len(rules)):
        firsts[offset] = leaders[offset] = previous[offset] = offset
    for row in range(len(repeats)):
        copy, source = repeats[row, COPY] - origin, repeats[row, SOURCE] - origin
        for step in range(repeats[row, BASES] - length + 1):
            at = np.uint64(copy + step)
            first = firsts[at] = firsts[np.uint64(source + step)]
            if _CATCHING >> rules[at] & 1:
                # The first occurrence carries the verdict, even if another rule has closed it.
                previous[np.uint32(first)] = -np.int32(rules[at])
    for row in range(len(repeats)):
        copy = repeats[row, COPY] - origin
        for offset in range(copy, copy + repeats[row, BASES] - length + 1):
            _join(rings, rules, offset)


@inline
def _join(rings: Rings, rules: Codes, offset: int) -> None:
    at = np.uint64(offset)
    first = np.uint32(rings.firsts[at])
    verdict = -rings.previous[first] if rings.previous[first] < 0 else np.int32(rules[first])
    if _CATCHING >> verdict & 1:
        rules[first] = rules[first] if rules[first] else verdict
        rules[at] = rules[at] if rules[at] else verdict
    elif rules[at] == Rule.OPEN.value:
        if rules[first] != Rule.OPEN.value and rings.leaders[first] == first:
            rings.leaders[first] = offset
        leader = rings.leaders[at] = rings.leaders[first]
        rings.previous[at] = rings.previous[np.uint32(leader)]
        rings.previous[np.uint32(leader)] = offset
