"""From a design to an order sheet or a track."""

import os
import re
from collections.abc import Iterator

from oligoseed._errors import InputError, examples, warn
from oligoseed.output import orders
from oligoseed.output.files import RUN_FILE, read_run
from oligoseed.output.orders import Item
from oligoseed.output.text import delimited
from oligoseed.probes.results.coordinates import GENOME_COLUMNS
from oligoseed.probes.results.flanks import check_flanked
from oligoseed.probes.windows.filters import parse_motifs
from oligoseed.sequences.oligos import oligo_bases
from oligoseed.sequences.records import distinct_names, printable
from oligoseed.sequences.tables import label_of, table_rows
from oligoseed.settings.orders import ExportSettings

#: For each kind of track, the columns of a probe's place.
_PLACES = {
    "gff3": ("record", "start", "end", "strand", "pieces"),
    "genome-gff3": tuple(GENOME_COLUMNS),
}
#: The lengths that each product is usually offered in. They change, so this only warns.
_USUAL_LENGTHS = {"agilent": (20, 60), "idt": (40, 350), "twist": (20, 300)}


def run_export(settings: ExportSettings) -> bytes:
    path, motifs = os.fspath(settings.folder), parse_motifs(settings.forbid)
    if os.path.isdir(path):
        if os.path.exists(os.path.join(path, RUN_FILE)):
            design = read_run(path).get("settings")
            motifs += parse_motifs(design.get("forbid") if isinstance(design, dict) else None)
        path = os.path.join(path, "probes.tsv")
    if not (probes := list(_read_items(path, settings.format))):
        raise InputError("holds no probes", os.fspath(settings.folder))
    names = distinct_names([probe.name for probe in probes], "probe ids")
    flanks = settings.flank5.upper(), settings.flank3.upper()
    check_flanked(
        dict(zip(names, (p.sequence for p in probes), strict=True)),
        flanks,
        motifs,
        settings.min_hairpin,
    )
    items = [
        probe._replace(name=name, sequence=probe.sequence.join(flanks))
        for probe, name in zip(probes, names, strict=True)
    ]
    if settings.format in _PLACES:
        if unplaced := [item.name for item in items if not item.pieces]:
            warn(f"these probes have no place, and are left out: {examples(unplaced)}")
        return b"".join(orders.gff3(items))
    low, high = _USUAL_LENGTHS[settings.format]
    if odd := [item.name for item in items if not low <= len(item.sequence) <= high]:
        warn(f"{settings.format} usually takes {low} to {high} nt, unlike {examples(odd)}")
    if mixed := [probe.name for probe in probes if probe.sequence.strip("ACGT")]:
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


def _read_items(path: str, layout: str) -> Iterator[Item]:
    names = ("probe_id", "sequence", *_PLACES.get(layout, _PLACES["gff3"]), "target")
    labels, placed = {name: (label_of(name),) for name in names}, layout in _PLACES
    source, columns, rows = table_rows(path, labels, names[: 6 if placed else 2], "the probes")
    for row in rows:
        cells = (printable(row.cell(columns.get(name))) for name in names)
        name, text, record, start, end, strand, place, target = cells
        bases, place = oligo_bases(text, source, row.line), place or f"{start}..{end}"
        if not bases or not name:
            raise InputError("a probe needs an id and a sequence", source, row.line)
        if not placed or (not record and (layout == "genome-gff3" or not start)):
            place = ""
        elif not re.fullmatch(r"([0-9]{1,15}\.\.[0-9]{1,15},)+[+-]", f"{place},{strand}"):
            raise InputError("a probe needs a start, an end and a strand", source, row.line)
        pieces = [(int(a), int(b)) for a, b in re.findall(r"(\d+)\.\.(\d+)", place)]
        yield Item(name, bases.upper(), target, record, strand, pieces)
