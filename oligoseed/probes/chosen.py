"""A probe that is ready to print, however it was found."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from oligoseed._arrays import Ints
from oligoseed.packed.ownership import Span
from oligoseed.probes.design import Design, Window
from oligoseed.probes.picks import NOTHING


class Chosen(NamedTuple):
    #: specific, split, shared or ambiguous.
    kind: str
    #: Every target that it detects. The first is the one it was taken from.
    targets: tuple[int, ...]
    record: int
    #: Where it lies on that record.
    pieces: tuple[Span, ...]
    #: As the target reads.
    bases: str
    tm: float | None
    nearest: tuple[Any, ...] | None
    #: The records that hold it exactly.
    holders: list[int]
    grade: str = "A"
    #: For grade C, numbered as in `Corpus.units`.
    also_detects: Ints = NOTHING

    @classmethod
    def of(
        cls, kind: str, targets: tuple[int, ...], window: Window, holders: list[int], grade: str
    ) -> "Chosen":
        span = window.start, window.start + len(window.bases)
        return cls(kind, targets, window.record, (span,), *window[2:], holders, grade)


def specific_probes(design: Design, grade: str) -> Iterator[Chosen]:
    targets = design.targets
    for target in design.found:
        for window in design.windows(target):
            several = len(targets.members(target)) > 1
            holders = targets.holders(target, window.bases) if several else [window.record]
            yield Chosen.of("specific", (target,), window, holders, grade)
