"""The rules that reject a window, in the order in which they are applied."""

from enum import IntEnum


class Rule(IntEnum):
    """A window keeps the first rule that rejected it."""

    OPEN = 0
    AMBIGUOUS = 1
    GC = 2
    HOMOPOLYMER = 3
    COMPLEXITY = 4
    MOTIF = 5
    MASKED = 6
    DISTANCE = 7
    STRETCH = 8
    TM = 9
    HAIRPIN = 10
    DIMER = 11
    IDENTITY = 12
    GAPPED_IDENTITY = 13
    ENERGY = 14
    #: No window starts here.
    NONE = 15


REJECTIONS = tuple(rule for rule in Rule if rule not in (Rule.OPEN, Rule.NONE))
