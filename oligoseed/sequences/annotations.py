"""The transcripts of a GFF3 or GTF file."""

import itertools
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from oligoseed._errors import InputError, warn
from oligoseed.sequences.fasta import HEADER_START, read_fasta
from oligoseed.sequences.opening import InputFile, numbered_lines
from oligoseed.sequences.records import Header, printable, whole_records
from oligoseed.sequences.splicing import Annotation, Part
from oligoseed.sequences.transcript_tags import TAG_KEYS

FEATURE_LINE = re.compile(rb"^##gff-version|^[^\t\n>]+\t[^\t\n]*\t[^\t\n]+\t\d+\t\d+\t", re.M)
_GTF_PAIR = re.compile(r'(?:^|;)\s*(\w+)\s+(?:"([^"]*)"|([^\s;]+))')
_KEPT = (
    "ID",
    "Parent",
    "gene_id",
    "transcript_id",
    "locus_tag",
    "Is_circular",
    "Name",
    "gene_name",
)


class _Feature(NamedTuple):
    line: int
    sequence: str
    kind: str
    start: int
    stop: int
    reverse: bool
    name: str
    parents: tuple[str, ...]
    gene: str
    symbol: str
    tags: str


def read_annotation(file: InputFile, feature: str) -> Annotation:
    """`feature` is "auto" or a type from the third column."""
    annotation, text, features = Annotation(file.name), file.text(), []

    def table() -> Iterator[bytes]:
        for chunk in text:
            found = HEADER_START.search(chunk)
            yield chunk[: found.start()] if found else chunk
            if found:
                rest = itertools.chain([chunk[found.start() :]], text)
                annotation.embedded += whole_records(read_fasta(rest, file.name))

    for number, line in numbered_lines(table(), file.name):
        if line.strip() and not line.lstrip('" ').startswith(("#", "track ", "browser ")):
            if number == 1 and line.count("\t") < 2:
                warn(f"{file.name}: took line 1 for a title")
            else:
                features.append(_read_line(annotation, line, number))
    if not features:
        raise InputError("holds no GFF3 or GTF features", file.name)
    annotation.transcripts = _transcripts(features, feature.lower())
    if not annotation.transcripts:
        wanted = "gene, RNA, exon or CDS" if feature == "auto" else feature
        raise InputError(f"holds no {wanted} features", file.name)
    return annotation


def _read_line(annotation: Annotation, line: str, number: int) -> _Feature:
    cells = [cell.strip() for cell in line.split("\t", 8)]
    if len(cells) < 8:
        raise InputError("expected nine columns with tabs between them", annotation.source, number)
    if not all(re.fullmatch("[0-9]{1,15}", cell) for cell in cells[3:5]) or not (
        0 < int(cells[3]) <= int(cells[4])
    ):
        cause = f"{cells[3][:20]!r} to {cells[4][:20]!r} is not a range of positions from 1"
        raise InputError(cause, annotation.source, number)
    if cells[6] not in ("+", "-", ".", "?"):
        raise InputError(f"{cells[6][:20]!r} is not a strand", annotation.source, number)
    sequence, kind = unquote(cells[0]), cells[2].lower()
    tags = _attributes(cells[8] if len(cells) > 8 else "")
    if kind in ("gene", "transcript") and re.fullmatch(r"[\w.:-]+", "".join(cells[8:])):
        # AUGUSTUS and BRAKER write the bare id on these two lines.
        tags = {"gene_id": re.sub(r"\.t\d+$", "", cells[8]), f"{kind}_id": cells[8]}
    name, parents = unquote(tags.get("ID", "")), tags.get("Parent", "").split(",")
    if "ID" not in tags and "Parent" not in tags:
        # GTF, whose lines name their transcript and gene in place of a parent.
        gene, transcript = (
            f"{key}:{tags[f'{key}_id']}" if tags.get(f"{key}_id") else ""
            for key in ("gene", "transcript")
        )
        if kind == "gene":
            name = gene
        elif _is_transcript(kind):
            name, parents = transcript, [gene]
        else:
            parents = [transcript or gene]
    if tags.get("Is_circular", "").lower() == "true":
        annotation.circular.add(sequence)
    return _Feature(
        *(number, sequence, kind, int(cells[3]) - 1, int(cells[4]), cells[6] == "-", name),
        parents=tuple(unquote(parent) for parent in parents if parent),
        gene=unquote(tags.get("gene_id") or tags.get("locus_tag", "")),
        symbol=unquote(tags.get("gene_name") or tags.get("Name", "") * kind.endswith("gene")),
        tags="" if kind.endswith("gene") else sys.intern(tags.get("standing", "")),
    )


def _attributes(text: str) -> dict[str, str]:
    if text.startswith('"') and text.endswith('"'):  # As a spreadsheet quotes the column.
        text = text[1:-1].replace('""', '"')
    if re.match(r"[^\s;=]+=", text):
        pairs = [pair.strip().partition("=")[::2] for pair in text.split(";")]
    else:
        pairs = [(key, quoted or bare) for key, quoted, bare in _GTF_PAIR.findall(text)]
    standing = " ".join(f"{key}={value}" for key, value in pairs if key in TAG_KEYS)
    return {key: value for key, value in pairs if key in _KEPT} | {"standing": standing}


def _is_transcript(kind: str) -> bool:
    return kind.endswith(("rna", "transcript"))


def _transcripts(features: list[_Feature], wanted: str) -> list[tuple[Header, list[Part]]]:
    """Exons where there are some; else coding parts; else the whole RNA or gene."""
    by_name = {feature.name: feature for feature in features if feature.name}
    with_exons = {p for feature in features if feature.kind == "exon" for p in feature.parents}
    useful = [f for f in features if f.kind in ("exon", "cds") or _is_transcript(f.kind)]
    with_parts = {parent for feature in useful for parent in feature.parents}
    with_parts |= {f"gene:{feature.gene}" for feature in useful}
    pieces = defaultdict(list)
    for feature in features:
        alone = feature.name or f"{feature.sequence}:{feature.start + 1}-{feature.stop}"
        if feature.kind in ("exon", "cds") and wanted in ("auto", feature.kind):
            for parent in feature.parents or (alone,):
                if wanted != "auto" or feature.kind == "exon" or parent not in with_exons:
                    # Directly under a gene, each coding sequence is a transcript of its own.
                    direct = parent in by_name and by_name[parent].kind.endswith("gene")
                    name = feature.name if direct and feature.kind == "cds" else ""
                    pieces[name or parent, feature.sequence].append(feature)
        elif feature.kind == wanted or (
            wanted == "auto"
            and (_is_transcript(feature.kind) or feature.kind.endswith("gene"))
            and feature.name not in with_parts
        ):
            pieces[alone, feature.sequence].append(feature)
    return [
        (
            _header(name, parts[0], by_name),
            [Part(f.line, f.sequence, f.start, f.stop, f.reverse) for f in parts],
        )
        for (name, _), parts in pieces.items()
    ]


def _header(name: str, part: _Feature, by_name: dict[str, _Feature]) -> Header:
    gene, symbol, top, feature = "", part.symbol, name, by_name.get(name, part)
    tags = feature.tags or part.tags
    for _ in range(10):  # Parents may form a circle.
        gene, top = feature.gene or gene, feature.parents[0] if feature.parents else top
        symbol = feature.symbol or symbol
        if not feature.parents or top not in by_name:
            break
        feature = by_name[top]
    name, top = (re.sub("^(gene|transcript|rna|cds)[:-](?=.)", "", text) for text in (name, top))
    name, gene = (printable(re.sub(r"\s", "_", text)) for text in (name, gene or top))
    return Header(name, f"{name} gene={gene}", gene, printable(symbol), tags=tags)
