"""Lists of probes from anywhere: FASTA, a table, or one on each line."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from oligoseed._errors import InputError, examples, warn
from oligoseed.sequences.alphabet import MOST_READINGS, count_readings
from oligoseed.sequences.fasta import read_fasta
from oligoseed.sequences.opening import InputFile, as_text, numbered_lines, peek
from oligoseed.sequences.platforms import probe_tables
from oligoseed.sequences.records import (
    distinct_names,
    is_mostly_dna,
    printable,
    require_bases,
    whole_records,
)
from oligoseed.sequences.sources import is_path, sources
from oligoseed.sequences.tables import Row, find_header, frame_rows, line_rows, read_rows
from oligoseed.settings.probes import LONGEST_PROBE, SHORTEST_PROBE

_COLUMNS = {
    "sequence": (
        *("sequence", "probesequence", "oligosequence", "sequence53", "sequence5to3"),
        *("seq", "probeseq", "oligoseq", "bases", "oligo", "probe"),
    ),
    "name": ("probeid", "id", "name", "probename", "oligoname", "oligoid", "probe", "oligo"),
    "target": ("target", "targetid", "targetname"),
    "label": ("genesymbol", "symbol", "symbol[0-9]*", "geneid", "genename", "gene"),
    # Affymetrix names a probe by its set and its place on the chip.
    "set": ("probesetname", "probesetid"),
    "x": ("probex",),
    "y": ("probey",),
}
_PRIME = "['`\u2032\u2019\u00b4]"
_FIVE_PRIME, _THREE_PRIME = re.compile(rf"^\s*5{_PRIME}"), re.compile(rf"3{_PRIME}\s*$")
_FASTA_ENDS = re.compile(rb"(?m)^ *5(?:'|\xe2\x80[\xb2\x99])-?|-?3(?:'|\xe2\x80[\xb2\x99]) *$")
_BARE_OLIGO = re.compile(rf"(5{_PRIME})?[-ACGTURYSWKMBDHVN ]{{12,}}(3{_PRIME})?", re.IGNORECASE)


class Oligo(NamedTuple):
    name: str
    sequence: str
    #: Empty if the list names none.
    target: str
    #: The gene that a vendor says it is for. The sequence may say otherwise.
    label: str = ""


def oligo_bases(text: str, source: str, line: int | None) -> str:
    """Upper-case DNA, without 5'- and -3' around it."""
    bare = _THREE_PRIME.sub("", _FIVE_PRIME.sub("", text))
    if re.match(rf"\s*3{_PRIME}", bare):
        raise InputError("the oligo is written from 3' to 5': write it from 5' to 3'", source, line)
    return require_bases(re.sub("[\u2010-\u2015]", "", bare), source, line).decode().upper()


def read_oligos(given: Any) -> list[Oligo]:
    if is_path(given):
        file = InputFile(given)
        source, oligos = file.name, list(_from_file(file))
    else:
        source = "the probes in memory"
        oligos = list(_from_memory(given, source))
    if not oligos:
        raise InputError("holds no probes", source)
    names = distinct_names([oligo.name for oligo in oligos], "probe ids")
    return [oligo._replace(name=name) for oligo, name in zip(oligos, names, strict=True)]


def _oligo(name: str, text: str, target: str, source: str, line: int | None = None) -> Oligo:
    sequence = oligo_bases(text, source, line)
    if not SHORTEST_PROBE <= len(sequence) <= LONGEST_PROBE:
        cause = f"{name} has {len(sequence)} nt; probes have {SHORTEST_PROBE} to {LONGEST_PROBE}"
        raise InputError(cause, source, line)
    if (readings := count_readings(sequence)) > MOST_READINGS:
        cause = (
            f"the ambiguity codes of {name} can be read in {readings:,} ways; "
            f"each is searched for, so the limit is {MOST_READINGS:,}"
        )
        raise InputError(cause, source, line)
    return Oligo(printable(name), sequence, printable(target))


def _from_memory(given: Any, source: str) -> Iterator[Oligo]:
    if hasattr(given, "itertuples"):
        yield from _from_tables([frame_rows(given)], source)
    elif isinstance(given, Mapping):
        for name, value in given.items():
            yield _oligo(str(name), str(getattr(value, "seq", value)), "", source)
    else:
        for number, item in enumerate([given] if hasattr(given, "seq") else given, 1):
            if is_path(item) and not _BARE_OLIGO.fullmatch(str(item)):
                yield from _from_file(InputFile(item))
            elif isinstance(item, str):
                yield _oligo(f"probe_{number}", item, "", source)
            else:
                for header, bases in sources(item, "probes")[0].records():
                    yield _oligo(header.name, bases.decode(), _named_target(header.title), source)


def _from_file(file: InputFile) -> Iterator[Oligo]:
    head, raw = peek(file.raw())
    if head.startswith(b"PK"):
        yield from _from_tables([read_rows(raw, file.name)], file.name)
        return
    if not re.search(rb"(?m)^[\s\0\xef\xbb\xbf\xff\xfe]{0,8}>|\r\0?>", head):
        tables = probe_tables(numbered_lines(as_text(raw, file.name), file.name))
        yield from _from_tables((line_rows(lines, file.name) for lines in tables), file.name)
        return
    text = (_FASTA_ENDS.sub(b"", chunk) for chunk in as_text(raw, file.name))
    for header, bases in whole_records(read_fasta(text, file.name)):
        yield _oligo(header.name, bases.decode(), _named_target(header.title), file.name)


def _named_target(title: str) -> str:
    found = re.search(r"\starget=(.+?)(?: record=|\s+\w+=|$)", title)
    return found[1] if found else ""


def _from_tables(tables: Iterable[Iterator[Row]], source: str) -> Iterator[Oligo]:
    """Platforms list controls and blank spots too, so a row without a probe stops nothing."""
    number, unusable = 0, list[tuple[str, InputError]]()
    for rows in tables:
        first = list(itertools.islice(rows, 1))
        if not first:
            continue
        header, rows = find_header(itertools.chain(first, rows), _COLUMNS, ["sequence"], source)
        named = header is not None
        if header is None:
            header, rows = _guess_columns(map(_split_words, rows), source)
        for row in rows:
            number += 1
            name = _name_in(row, header) or f"probe_{number}"
            sequence, target, label = (
                row.cell(header.get(c)) for c in ("sequence", "target", "label")
            )
            try:
                yield _oligo(name, sequence, target, source, row.line)._replace(
                    label=printable(label)
                )
            except InputError as error:
                if not named:
                    raise
                unusable.append((printable(name), error))
    if unusable and len(unusable) == number:
        raise unusable[0][1]
    if unusable:
        warn(
            f"{len(unusable):,} row(s) without a usable sequence were not checked: "
            f"{examples([name for name, _ in unusable])}. The first: {unusable[0][1]}"
        )


def _name_in(row: Row, header: dict[str, int]) -> str:
    if header.get("name", header["sequence"]) != header["sequence"]:
        return row.cell(header["name"])
    return ":".join(row.cell(header[part]) for part in ("set", "x", "y") if part in header)


def _split_words(row: Row) -> Row:
    """A name and a sequence with only spaces between them."""
    if len(row.cells) == 1 and not _BARE_OLIGO.fullmatch(row.cells[0]):
        return Row(row.line, row.cells[0].split(maxsplit=1))
    return row


def _guess_columns(rows: Iterator[Row], source: str) -> tuple[dict[str, int], Iterator[Row]]:
    """Without a header: the column that holds oligos, and the first other one for names."""
    for skipped, row in enumerate(itertools.islice(rows, 3)):
        found = [i for i, cell in enumerate(row.cells) if _is_oligo(cell)]
        if len(found) > 1:
            cause = "several columns hold oligos: name the one to check 'sequence'"
            raise InputError(cause, source, row.line)
        if found:
            if skipped:
                warn(f"{source}: passed over {skipped} row(s) above the first probe")
            columns = {"sequence": found[0], "name": int(found[0] == 0)}
            return columns, itertools.chain([row], rows)
    raise InputError("found neither a 'sequence' column nor a list of oligos", source)


def _is_oligo(cell: str) -> bool:
    """Lenient, so that a mistyped first probe is refused rather than taken for a title."""
    letters = re.sub("[^A-Za-z]", "", cell).encode()
    others = len(letters.translate(None, b"ACGTUNacgtun"))
    return len(letters) >= 12 and is_mostly_dna(letters) and 4 * others <= len(letters)
