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
    AVOID = 6
    POOL = 7
    JUNCTION = 8
    MASKED = 9
    DISTANCE = 10
    STRETCH = 11
    TM = 12
    HAIRPIN = 13
    DIMER = 14
    STRETCH1 = 15
    IDENTITY = 16
    GAPPED_IDENTITY = 17
    ENERGY = 18
    #: No window starts here.
    NONE = 19
    #: Another slot has the same bases, and stands for it.
    COPY = 20
    #: It passed the filters but was never examined, since better placed windows gave the probes.
    UNSEEN = 21


REJECTIONS = tuple(rule for rule in Rule if Rule.OPEN < rule < Rule.NONE)
