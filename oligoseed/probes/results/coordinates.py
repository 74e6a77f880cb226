"""The columns that place a probe in the genome."""

from collections.abc import Sequence
from typing import Any

from oligoseed._tables import Name
from oligoseed.packed.ownership import Span
from oligoseed.sequences.places import Locus

GENOME_COLUMNS: dict[str, type] = {
    **{"chromosome": Name, "genome_start": int, "genome_end": int},
    **{"genome_strand": str, "genome_pieces": str},
}
NOWHERE = ("", None, None, "", "")


def genome_cells(locus: Locus | None, pieces: Sequence[Span], antisense: bool) -> tuple[Any, ...]:
    """For ranges of the record. The genome's pieces are in the order of its forward strand.
    There are none unless every base is placed."""
    blocks = [block for piece in pieces for block in locus.blocks(*piece)] if locus else []
    whole = sum(block.size for block in blocks) == sum(stop - start for start, stop in pieces)
    if locus is None or not whole or len({block.reverse for block in blocks}) != 1:
        return NOWHERE
    reverse, spans = blocks[0].reverse, list[Span]()
    for _, start, size, _ in blocks[::-1] if reverse else blocks:
        spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, start + size))
    text = ",".join(f"{start + 1}..{stop}" for start, stop in spans)
    return locus.chromosome, spans[0][0] + 1, spans[-1][1], "+-"[reverse != antisense], text
