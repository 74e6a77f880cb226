"""Tables, FASTA and BED as text."""

import csv
import io
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from oligoseed._tables import Name, Table
from oligoseed.sequences.tables import guard

_ROWS_AT_ONCE = 5000


def delimited(rows: Iterable[Iterable[Any]], delimiter: str = "\t") -> Iterator[bytes]:
    rows = iter(rows)
    while some := list(itertools.islice(rows, _ROWS_AT_ONCE)):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(some)
        yield text.getvalue().encode()


def guarded_rows(table: Table) -> Iterator[Iterable[Any]]:
    """The header and the rows, with no name that a spreadsheet would take for a formula."""
    yield table.columns
    names = [index for index, kind in enumerate(table.columns.values()) if kind is Name]
    for row in table.rows:
        cells = list(row)
        for index in names:
            cells[index] = cells[index] and guard(cells[index])
        yield cells


def tsv(table: Table) -> Iterator[bytes]:
    return delimited(guarded_rows(table))


def probes_fasta(probes: Table) -> Iterator[bytes]:
    for probe in probes.records():
        place = "record={record} start={start} end={end} strand={strand}".format_map(probe)
        name = "_".join(probe["probe_id"].split())
        yield f">{name} target={probe['target']} {place}\n{probe['sequence']}\n".encode()


def probes_bed(probes: Table) -> Iterator[bytes]:
    """BED alone counts from 0. A split probe has a line for each piece."""
    for probe in probes.records():
        for piece in probe["pieces"].split(","):
            start, end = map(int, piece.split(".."))
            cells = probe["record"], start - 1, end, probe["probe_id"], 0, probe["strand"]
            yield "\t".join(map(str, cells)).encode() + b"\n"
