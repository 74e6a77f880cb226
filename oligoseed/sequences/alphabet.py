"""Bases as small numbers.

A, C, G and T are 0 to 3, so that a base's complement is 3 minus it and its low bit tells a
pyrimidine from a purine. Every other letter is `AMBIGUOUS`, which matches nothing.
"""

import math

import numpy as np

from oligoseed._arrays import Codes

AMBIGUOUS = 4
#: IUPAC nucleotide codes, and the X that some maskers write.
LETTERS = b"ACGTURYSWKMBDHVNX"

_CODE_OF = bytes(
    {"A": 0, "C": 1, "G": 2, "T": 3, "U": 3}.get(chr(byte).upper(), AMBIGUOUS)
    for byte in range(256)
)
_LETTER_OF = b"ACGT".ljust(256, b"N")
_COMPLEMENT = str.maketrans("ACGTURYSWKMBDHVacgturyswkmbdhv", "TGCAAYRSWMKVHDBtgcaayrswmkvhdb")
_COMPLEMENT_CODE = np.array([3, 2, 1, 0, AMBIGUOUS], np.uint8)
_READINGS = dict(zip("ACMGRSVTWYHKDB", range(1, 15), strict=True))
_CHOICES_OF = bytes(_READINGS.get(chr(byte).upper(), 15) for byte in range(256))

#: A degenerate probe is searched for in each of its readings, up to so many.
MOST_READINGS = 4096


def choices_of(bases: str) -> Codes:
    """For each letter, bit b is set if it can be read as the base with code b."""
    return np.frombuffer(bytearray(bases.encode("ascii").translate(_CHOICES_OF)), np.uint8)


def count_readings(bases: str) -> int:
    return math.prod(np.bitwise_count(choices_of(bases)).tolist()) if bases.strip("ACGT") else 1


def encode(bases: bytes | str) -> Codes:
    raw = bases.encode("ascii") if isinstance(bases, str) else bases
    return np.frombuffer(bytearray(raw.translate(_CODE_OF)), np.uint8)


def decode(codes: Codes) -> str:
    return codes.tobytes().translate(_LETTER_OF).decode("ascii")


def reverse_complement(bases: str) -> str:
    """For IUPAC letters, whose case is kept."""
    return bases.translate(_COMPLEMENT)[::-1]


def reverse_complement_codes(codes: Codes) -> Codes:
    """Along the last axis."""
    return np.ascontiguousarray(_COMPLEMENT_CODE.take(codes[..., ::-1]))
