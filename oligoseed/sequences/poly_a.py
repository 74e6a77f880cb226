"""Polyadenylation signals. An animal's mRNA is cut about 20 bases after one, and gets its tail."""

import re

#: From the first base of a signal to the usual end of the mRNA.
SIGNAL_TO_END = 26
#: How far from a record's end, without its tail, the signal for that end is sought.
SIGNAL_REACH = 50

#: These two make about three quarters of all ends.
_COMMON = re.compile(b"A(?=[AT]TAAA)")
#: The next commonest are one base from AATAAA. They are too frequent by chance to tell where an
#: mRNA ends, but they can confirm that a record ends there.
_RARE = re.compile(b"AGTAAA|[CGT]ATAAA|AATA[CGT]A|ACTAAA|AAGAAA|AATGAA")
#: So many A at a record's end are its tail.
_TAIL = b"A" * 10


def signals_in(bases: bytes, start: int = 0) -> list[int]:
    """Where the common signals start, in upper-case bases."""
    return [found.start() for found in _COMMON.finditer(bases, start)]


def final_signal(bases: bytes) -> int | None:
    """Where the first common signal starts that is near enough to explain the record's end."""
    found = _COMMON.search(bases + b"AAA", max(len(bases.rstrip(b"A")) - SIGNAL_REACH, 0))
    return found.start() if found else None


def has_own_end(bases: bytes) -> bool:
    """Whether anything says that the mRNA ends where the record does: a tail, or any signal."""
    rare = _RARE.search(bases.rstrip(b"A")[-SIGNAL_TO_END - 10 :])
    return bases.endswith(_TAIL) or final_signal(bases) is not None or bool(rare)
