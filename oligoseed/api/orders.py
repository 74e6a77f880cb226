"""Exporting a design."""

import os
import re
from collections.abc import Iterator

from oligoseed._errors import InputError, SettingError, examples, warn
from oligoseed.output import orders
from oligoseed.output.files import RUN_FILE, read_run
from oligoseed.output.orders import Item
from oligoseed.output.text import delimited
from oligoseed.sequences.oligos import oligo_bases
from oligoseed.sequences.records import distinct_names, printable
from oligoseed.sequences.tables import label_of, table_rows
from oligoseed.settings.options import flag, takes
from oligoseed.settings.probes import ExportSettings

_COLUMNS = ("probe_id", "sequence", "record", "start", "end", "strand", "target", "pieces")
#: The lengths that each product is usually offered in. They change, so this only warns.
_USUAL_LENGTHS = {"agilent": (20, 60), "idt": (40, 350), "twist": (20, 300)}


@takes(ExportSettings)
def export(settings: ExportSettings) -> bytes:
    """The content of an order sheet or track. Keywords are the flags of `oligoseed export`."""
    return run_export(settings)


def run_export(settings: ExportSettings) -> bytes:
    items = list(_read_items(settings))
    if not items:
        raise InputError("holds no probes", os.fspath(settings.folder))
    names = distinct_names([item.name for item in items], "probe ids")
    items = [item._replace(name=name) for item, name in zip(items, names, strict=True)]
    if settings.format == "gff3":
        return b"".join(orders.gff3(items))
    low, high = _USUAL_LENGTHS[settings.format]
    if odd := [item.name for item in items if not low <= len(item.sequence) <= high]:
        warn(f"{settings.format} usually takes {low} to {high} nt, unlike {examples(odd)}")
    if mixed := [item.name for item in items if item.sequence.strip("ACGT")]:
        warn(f"these probes hold ambiguous bases: {examples(mixed)}")
    if settings.format == "idt":
        return orders.idt(items, printable(settings.pool_name))
    if settings.format == "twist":
        return b"".join(orders.twist(items))
    ids = orders.agilent_ids(names)
    if changed := [f"{old} to {new}" for old, new in zip(names, ids, strict=True) if old != new]:
        warn(f"ids were changed to suit eArray, with rows in the same order: {examples(changed)}")
    rows = zip(ids, (item.sequence for item in items), strict=True)
    return b"".join(delimited([("ProbeID", "Sequence"), *rows]))


def _read_items(settings: ExportSettings) -> Iterator[Item]:
    path, placed = os.fspath(settings.folder), settings.format == "gff3"
    for name in ("flank5", "flank3"):
        if not re.fullmatch("[ACGTacgt]*", getattr(settings, name)):
            raise SettingError(f"{flag(name)} takes the bases A, C, G and T")
    if os.path.isdir(path):
        if os.path.exists(os.path.join(path, RUN_FILE)):
            read_run(path)  # Refuses the results of a newer version.
        path = os.path.join(path, "probes.tsv")
    labels = {name: (label_of(name),) for name in _COLUMNS}
    source, columns, rows = table_rows(path, labels, _COLUMNS[: 6 if placed else 2], "the probes")
    for row in rows:
        cells = {name: printable(row.cell(columns.get(name))) for name in _COLUMNS}
        bases = oligo_bases(cells["sequence"], source, row.line)
        place = cells["pieces"] or "{start}..{end}".format_map(cells)
        if not bases or not cells["probe_id"]:
            raise InputError("a probe needs an id and a sequence", source, row.line)
        if placed and not re.fullmatch(
            r"([0-9]{1,15}\.\.[0-9]{1,15},)+[+-]", f"{place},{cells['strand']}"
        ):
            raise InputError("a probe needs a start, an end and a strand", source, row.line)
        pieces = [(int(a), int(b)) for a, b in re.findall(r"(\d+)\.\.(\d+)", place * placed)]
        sequence = (settings.flank5 + bases + settings.flank3).upper()
        yield Item(
            cells["probe_id"], sequence, cells["target"], cells["record"], cells["strand"], pieces
        )
