"""A probe that is ready to print, however it was found."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from oligoseed.probes.design import Design, Window
from oligoseed.sequences.ownership import Span


class Chosen(NamedTuple):
    #: specific, split or shared.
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

    @classmethod
    def of(
        cls, kind: str, targets: tuple[int, ...], window: Window, holders: list[int]
    ) -> "Chosen":
        span = window.start, window.start + len(window.bases)
        return cls(kind, targets, window.record, (span,), *window[2:], holders)


def specific_probes(design: Design) -> Iterator[Chosen]:
    targets = design.targets
    for target in range(len(targets.names)):
        for window in design.windows(target):
            several = len(targets.members(target)) > 1
            holders = targets.holders(target, window.bases) if several else [window.record]
            yield Chosen.of("specific", (target,), window, holders)
