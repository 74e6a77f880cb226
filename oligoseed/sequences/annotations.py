"""Cutting transcripts out of a genome, by a GFF3 or GTF file."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote

from oligoseed._errors import InputError, examples, note, warn
from oligoseed.sequences.alphabet import reverse_complement
from oligoseed.sequences.fasta import HEADER_START, read_fasta
from oligoseed.sequences.opening import InputFile, numbered_lines
from oligoseed.sequences.records import Header, Record, printable, whole_records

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


@dataclass
class Annotation:
    source: str
    features: list[_Feature] = field(default_factory=list)
    circular: set[str] = field(default_factory=set)
    #: The sequences that end a GFF3 file, if any do.
    embedded: list[Record] = field(default_factory=list)


def read_annotation(file: InputFile) -> Annotation:
    annotation, text = Annotation(file.name), file.text()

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
                _add_line(annotation, line, number)
    if not annotation.features:
        raise InputError("holds no GFF3 or GTF features", file.name)
    return annotation


def cut_transcripts(
    annotations: list[Annotation], genome: Iterable[Record], feature: str
) -> Iterator[Record]:
    """In the order of the genome. `feature` is "auto" or a type from the third column."""
    waiting = defaultdict(list)
    for annotation in annotations:
        found = _transcripts(annotation.features, feature.lower())
        if not found:
            wanted = "gene, RNA, exon or CDS" if feature == "auto" else feature
            raise InputError(f"holds no {wanted} features", annotation.source)
        for header, parts in found:
            waiting[parts[0].sequence].append((annotation, header, parts))
    seen: dict[str, None] = {}
    count = 0
    embedded = (record for annotation in annotations for record in annotation.embedded)
    for record in itertools.chain(whole_records(genome), embedded):
        if record.header.name in seen and not any(a.embedded for a in annotations):
            raise InputError(f"the genome has two sequences named {record.header.name}")
        seen[record.header.name] = None
        for annotation, header, parts in waiting.pop(record.header.name, ()):
            yield Record(header, _splice(record, parts, annotation))
            count += 1
    if not count:
        has = f"has {examples(seen)}" if seen else "is missing: give its FASTA file too"
        raise InputError(
            f"annotates {examples(waiting)}, but the genome {has}", annotations[0].source
        )
    if waiting:
        lost = sum(map(len, waiting.values()))
        warn(f"{lost:,} transcripts lie on sequences that the genome lacks: {examples(waiting)}")
    note(f"{count:,} transcripts were cut from the genome")


def _add_line(annotation: Annotation, line: str, number: int) -> None:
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
    annotation.features.append(
        _Feature(
            *(number, sequence, kind, int(cells[3]) - 1, int(cells[4]), cells[6] == "-", name),
            parents=tuple(unquote(parent) for parent in parents if parent),
            gene=unquote(tags.get("gene_id") or tags.get("locus_tag", "")),
            symbol=unquote(tags.get("gene_name") or tags.get("Name", "") * kind.endswith("gene")),
        )
    )


def _attributes(text: str) -> dict[str, str]:
    if text.startswith('"') and text.endswith('"'):  # As a spreadsheet quotes the column.
        text = text[1:-1].replace('""', '"')
    if re.match(r"[^\s;=]+=", text):
        pairs = [pair.strip().partition("=")[::2] for pair in text.split(";")]
    else:
        pairs = [(key, quoted or bare) for key, quoted, bare in _GTF_PAIR.findall(text)]
    return {key: value for key, value in pairs if key in _KEPT}


def _is_transcript(kind: str) -> bool:
    return kind.endswith(("rna", "transcript"))


def _transcripts(features: list[_Feature], wanted: str) -> list[tuple[Header, list[_Feature]]]:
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
    return [(_header(name, parts[0], by_name), parts) for (name, _), parts in pieces.items()]


def _header(name: str, part: _Feature, by_name: dict[str, _Feature]) -> Header:
    gene, symbol, top, feature = "", part.symbol, name, by_name.get(name, part)
    for _ in range(10):  # Parents may form a circle.
        gene, top = feature.gene or gene, feature.parents[0] if feature.parents else top
        symbol = feature.symbol or symbol
        if not feature.parents or top not in by_name:
            break
        feature = by_name[top]
    name, top = (re.sub("^(gene|transcript|rna|cds)[:-](?=.)", "", text) for text in (name, top))
    name, gene = (printable(re.sub(r"\s", "_", text)) for text in (name, gene or top))
    return Header(name, f"{name} gene={gene}", gene, printable(symbol))


def _around_origin(parts: list[_Feature], size: int) -> list[_Feature]:
    """A gene cut in two at the origin starts after its widest gap, and runs on past the end."""
    if len(parts) < 2 or parts[0].start > 0 or parts[-1].stop != size:
        return parts
    cut = max(range(1, len(parts)), key=lambda i: parts[i].start - parts[i - 1].stop)
    return parts[cut:] + [p._replace(start=p.start + size, stop=p.stop + size) for p in parts[:cut]]


def _splice(chromosome: Record, parts: list[_Feature], annotation: Annotation) -> bytes:
    name, bases = chromosome.header.name, chromosome.bases
    pieces, reached, circular = [], 0, chromosome.header.circular or name in annotation.circular
    parts = sorted(parts, key=lambda part: part.start)
    for part in _around_origin(parts, len(bases)) if circular else parts:
        if part.stop > len(bases) * (1 + circular):
            cause = f"the feature ends beyond the {len(bases):,} bases of {name}: another assembly?"
            raise InputError(cause, annotation.source, part.line)
        start, reached = max(part.start, reached), max(part.stop, reached)
        piece = bases[start : part.stop]
        piece += bases[max(start - len(bases), 0) : max(part.stop - len(bases), 0)]
        pieces.append(reverse_complement(piece.decode()).encode() if part.reverse else piece)
    return b"".join(pieces[::-1] if parts[0].reverse else pieces)
