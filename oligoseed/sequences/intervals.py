"""BED and VCF files: regions to design for, and places to avoid."""

import array
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from oligoseed._errors import InputError, warn
from oligoseed.sequences.opening import InputFile
from oligoseed.sequences.records import Header, printable
from oligoseed.sequences.splicing import Annotation, Part

_Lines = Iterator[tuple[int, str]]
_POSITION = re.compile("[0-9]{1,15}")
_NO_VARIANT = (".", "<*>", "<NON_REF>")
_ALLELE = re.compile(r"[ACGTN]+", re.IGNORECASE)
_REFERENCES_KEPT = 2000


class _Interval(NamedTuple):
    name: str
    #: One for each block.
    parts: list[Part]


@dataclass
class Places:
    """What a file asks to avoid."""

    #: By sequence: starts and stops in turn.
    spans: "defaultdict[str, array.array[int]]" = field(
        default_factory=lambda: defaultdict(lambda: array.array("q"))
    )
    #: By sequence, some positions and the base that a VCF file expects there.
    references: defaultdict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))


def read_regions(file: InputFile) -> Annotation:
    """Lines with the same name are the records of one target."""
    annotation, regions = Annotation(file.name), list(_bed_lines(file.lines(), file.name))
    if not regions:
        raise InputError("holds no BED lines", file.name)
    uses = Counter(region.name for region in regions)
    for name, parts in regions:
        place = printable(f"{parts[0].sequence}:{parts[0].start + 1}-{parts[-1].stop}")
        alone = uses[name] == 1 or not name
        record = (name or place) if alone else f"{name}:{place}"
        annotation.transcripts.append((Header(record, record, "" if alone else name), parts))
    return annotation


def read_places(file: InputFile, min_frequency: float | None) -> Places:
    lines, places = file.lines(), Places()
    head = []
    for number, line in lines:
        head.append((number, line))
        if line.strip() and not line.lstrip('" ').startswith("#") and len(line.split()) > 2:
            break
    cells = head[-1][1].split() if head else []
    stated = any(
        line.lstrip('"').startswith(("##fileformat=VCF", "#CHROM\tPOS")) for _, line in head
    )
    if stated or (len(cells) >= 8 and _ALLELE.fullmatch(cells[3]) and not cells[2].isdigit()):
        _add_variants(itertools.chain(head, lines), file.name, min_frequency, places)
        return places
    if min_frequency is not None:
        warn(f"{file.name} is no VCF file, so --min-frequency does not apply to it")
    for _, parts in _bed_lines(itertools.chain(head, lines), file.name):
        for part in parts:
            # An empty interval is an insertion between two bases.
            margin = part.start == part.stop
            places.spans[part.sequence].extend((part.start - margin, part.stop + margin))
    return places


def _rows(lines: _Lines, source: str, positions: slice) -> Iterator[tuple[int, list[str]]]:
    """The first row may be a title or a header."""
    first = True
    for number, line in lines:
        text = line.strip()
        if not text.strip(",;") or re.match(r'"?(#|(track|browser)(\s|$))', text):
            continue
        cells = text.split("\t") if "\t" in text else text.split()
        cells = [cell.strip('" ') for cell in (re.split("[,;]", text) if len(cells) < 3 else cells)]
        if first and not any(re.search("^[-+]?[0-9]", cell) for cell in cells[positions]):
            warn(f"{source}: took line {number} for a title or a header")
        elif len(cells) < 3 or not all(map(_POSITION.fullmatch, cells[positions])):
            cause = "expected a sequence's name and a position in whole numbers, as in BED or VCF"
            raise InputError(cause, source, number)
        else:
            yield number, cells
        first = False


def _bed_lines(lines: _Lines, source: str) -> Iterator[_Interval]:
    for number, cells in _rows(lines, source, slice(1, 3)):
        start, stop = int(cells[1]), int(cells[2])
        name, _, strand = [*cells[3:6], ".", ".", "."][:3]
        if start > stop:
            raise InputError(f"the interval starts at {start}, after its end", source, number)
        if strand not in ("+", "-", ".", ""):
            raise InputError(f"{strand[:20]!r} is not a strand", source, number)
        spans = [(start, stop)]
        if len(cells) >= 12 and cells[9].isdigit():
            spans = _blocks(cells, source, number)
        parts = [Part(number, printable(cells[0]), *span, strand == "-") for span in spans]
        yield _Interval("" if name == "." else printable("_".join(name.split())), parts)


def _blocks(cells: list[str], source: str, number: int) -> list[tuple[int, int]]:
    sizes, starts = (cell.rstrip(",").split(",") for cell in cells[10:12])
    if len(sizes) == len(starts) == int(cells[9]) and all(map(_POSITION.fullmatch, sizes + starts)):
        firsts = [int(cells[1]) + int(start) for start in starts]
        spans = [(first, first + int(size)) for first, size in zip(firsts, sizes, strict=True)]
        if max(stop for _, stop in spans) <= int(cells[2]):
            return spans
    raise InputError("the blocks do not fit their count or their interval", source, number)


def _add_variants(lines: _Lines, source: str, least: float | None, places: Places) -> None:
    unknown = 0
    for number, cells in _rows(lines, source, slice(1, 2)):
        if len(cells) < 5 or not cells[3].isalpha():
            raise InputError("expected the columns CHROM, POS, ID, REF and ALT", source, number)
        start, info = int(cells[1]) - 1, cells[7] if len(cells) > 7 else ""
        spans, references = places.spans[cells[0]], places.references[cells[0]]
        if len(references) < _REFERENCES_KEPT:
            references[start] = cells[3][0].upper()
        if cells[4] in _NO_VARIANT:
            continue
        if least is not None:
            frequency = _frequency(dict(pair.partition("=")[::2] for pair in info.split(";")))
            unknown += frequency is None
            if frequency is not None and frequency < least:
                continue
        end = re.search(r"(?:^|;)END=([0-9]{1,15})\b", info) if "END=" in info else None
        spans.extend((start, max(start + len(cells[3]), int(end[1]) if end else 0)))
    if unknown:
        warn(f"{source}: {unknown:,} variant(s) give no frequency, and are avoided all the same")


def _frequency(info: dict[str, str]) -> float | None:
    """Of all alleles but the reference's."""

    def numbers(text: str) -> list[float]:
        return [float(n) for n in text.split(",") if re.fullmatch(r"\d*\.?\d+(?:[eE][-+]?\d+)?", n)]

    if some := numbers(info.get("AF", "")):
        return sum(some)
    if (some := numbers(info.get("AC", ""))) and (total := sum(numbers(info.get("AN", "")))):
        return sum(some) / total
    # dbSNP lists the reference allele first, and in FREQ one study after another.
    studies = [info.get("CAF", ""), *(s.partition(":")[2] for s in info.get("FREQ", "").split("|"))]
    shares = [sum(numbers(text.partition(",")[2])) for text in studies if numbers(text)]
    return max(shares or numbers(info.get("MAF", "")), default=None)
