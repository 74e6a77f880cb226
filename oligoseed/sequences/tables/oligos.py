"""Lists of probes from anywhere: FASTA, a table, or one on each line."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from oligoseed._errors import InputError, examples, warn
from oligoseed.sequences.alphabet import MOST_READINGS, count_readings
from oligoseed.sequences.records import Header, distinct_names, printable
from oligoseed.sequences.sequence_files.fasta import fasta_lines
from oligoseed.sequences.sources import is_path, titled
from oligoseed.sequences.tables.modifications import read_oligo
from oligoseed.sequences.tables.probe_entries import BARE_OLIGO, CONTROL, Entry, table_entries
from oligoseed.sequences.tables.probe_layouts import probe_tables
from oligoseed.sequences.tables.tails import without_tails
from oligoseed.sequences.text.opening import InputFile, as_text, numbered_lines, peek, require_text
from oligoseed.sequences.text.rows import frame_rows, read_rows
from oligoseed.settings.columns import NamedColumns
from oligoseed.settings.specificity import LONGEST_PROBE, SHORTEST_PROBE

#: The length of an arm, or None if probes are no pairs; and the gap between the arms.
PairShape = tuple[int | None, int]


class Oligo(NamedTuple):
    name: str
    sequence: str
    #: Empty if the list names none.
    target: str
    #: The names of the gene that a vendor says it is for. The sequence may say otherwise.
    labels: tuple[str, ...] = ()
    #: The list says that it is a negative control of a design.
    control: bool = False
    #: The molecule that the id stands for, if it has labels, modifications or tails.
    ordered_as: str = ""
    #: Why its row holds no usable probe; `sequence` is then the row's text.
    fault: str = ""


def read_oligos(
    given: Any,
    flanks: tuple[str, str] = ("", ""),
    named: NamedColumns | None = None,
    pair: PairShape = (None, 0),
) -> list[Oligo]:
    """Those that are usable, without their `flanks`. Platforms list controls and blank spots too,
    so a row without a usable probe stops nothing."""
    rows = read_probe_rows(given, flanks, named, pair)
    if unusable := {oligo.name: oligo.fault for oligo in rows if oligo.fault}:
        warn(
            f"{len(unusable):,} row(s) without a usable sequence were not checked: "
            f"{examples(unusable)}. The first: {next(iter(unusable.values()))}"
        )
    return [oligo for oligo in rows if not oligo.fault]


def read_probe_rows(
    given: Any, flanks: tuple[str, str], named: NamedColumns | None, pair: PairShape = (None, 0)
) -> list[Oligo]:
    """All of them. Rows with one id and one molecule are replicates of one probe."""
    if isinstance(given := InputFile(given) if is_path(given) else given, InputFile):
        source, entries = given.name, _from_file(given, named or {})
    else:
        entries = _from_memory(given, named or {}, source := "the probes in memory")
    distinct: dict[tuple[str, str], Oligo] = {}
    for entry in entries:
        require_text(f"{entry.name} {entry.target}".strip(), entry.source, entry.line)
        if entry.arms and not pair[0]:
            cause = "lists pairs: give their assay as --preset, or their shape as --arm"
            raise InputError(cause, entry.source, entry.line)
        try:
            oligo = _as_pair(_oligo(entry, flanks), entry, pair)
        except InputError as error:
            if entry.guessed:
                read_oligo(entry.text, entry.source, entry.line)
            name, text, target = map(printable, (entry.name, entry.text, entry.target))
            oligo = Oligo(name, text, target, fault=str(error))
        distinct.setdefault((oligo.name, oligo.ordered_as or oligo.sequence), oligo)
    oligos = list(distinct.values())
    if all(oligo.fault for oligo in oligos):
        raise InputError(oligos[0].fault) if oligos else InputError("holds no probes", source)
    if modified := [o.name for o in oligos if o.ordered_as.strip("ACGT")]:
        warn(f"{len(modified):,} modified oligo(s) are judged as plain DNA: {examples(modified)}")
    if any(flanks) and (whole := [o.name for o in oligos if not (o.ordered_as or o.fault)]):
        warn(f"these oligos have no tail of --flank5 or --flank3: {examples(whole)}")
    # FASTA and BED write _ for a space, which must not give one probe another's id.
    plain = {oligo.name for oligo in oligos if " " not in oligo.name}
    names = [
        o.name + "_2" if " " in o.name and "_".join(o.name.split()) in plain else o.name
        for o in oligos
    ]
    names = distinct_names(names, "probe ids")
    return [oligo._replace(name=name) for oligo, name in zip(oligos, names, strict=True)]


def read_molecule(text: str, ordered_as: str, source: str, line: int | None) -> tuple[str, str]:
    """As `read_oligo`, for a row of our own tables, which have both of its results."""
    bases, written = read_oligo(text, source, line)
    if ordered_as and (written or bases not in read_oligo(ordered_as, source, line)[0]):
        raise InputError("sequence and ordered_as differ: edit both, or empty one", source, line)
    return bases, ordered_as or written


def _oligo(entry: Entry, flanks: tuple[str, str]) -> Oligo:
    name, place = printable(entry.name), (entry.source, entry.line)
    bases, written = read_molecule(entry.text, entry.ordered_as, *place)
    sequence = without_tails(bases, flanks)
    written = written or bases * (sequence != bases)
    if not SHORTEST_PROBE <= len(sequence) <= LONGEST_PROBE:
        cause = f"{name} has {len(sequence)} nt; probes have {SHORTEST_PROBE} to {LONGEST_PROBE}"
        hint = ", without the tails that --flank5 and --flank3 name"
        raise InputError(cause + hint * (len(sequence) > LONGEST_PROBE), *place)
    if (readings := count_readings(sequence)) > MOST_READINGS:
        cause = (
            f"the ambiguity codes of {name} can be read in {readings:,} ways; "
            f"each is searched for, so the limit is {MOST_READINGS:,}"
        )
        raise InputError(cause, *place)
    return Oligo(name, sequence, printable(entry.target), entry.labels, entry.control, written)


def _as_pair(oligo: Oligo, entry: Entry, pair: PairShape) -> Oligo:
    """Two arms that are written without their gap get N there."""
    (arm, gap), text = pair, oligo.sequence
    if not arm:
        return oligo
    arms = text[:arm], text[-arm:]
    if len(text) not in (2 * arm, 2 * arm + gap):
        cause = f"{oligo.name} has {len(text)} nt, and a pair has two arms of {arm}"
        raise InputError(cause, entry.source, entry.line)
    if entry.arms and arms != tuple(read_oligo(some, entry.source)[0] for some in entry.arms):
        cause = f"arm1 and arm2 of {oligo.name} must have {arm} nt, and be the ends of its sequence"
        raise InputError(cause, entry.source, entry.line)
    return oligo._replace(sequence=("N" * gap).join(arms) if len(text) == 2 * arm else text)


def _from_memory(given: Any, named: NamedColumns, source: str) -> Iterator[Entry]:
    if hasattr(given, "itertuples"):
        yield from table_entries([("", frame_rows(given))], named, source)
    elif isinstance(given, Mapping):
        for name, value in given.items():
            yield Entry(str(name), str(getattr(value, "seq", value)), source, guessed=True)
    else:
        for number, item in enumerate([given] if hasattr(given, "seq") else given, 1):
            if is_path(item) and not BARE_OLIGO.fullmatch(str(item)):
                yield from _from_file(InputFile(item), named)
            elif isinstance(item, str):
                yield Entry(f"probe_{number}", item, source, guessed=True)
            else:
                for title, text in titled(item if isinstance(item, Mapping) else [item], source):
                    yield _from_fasta(Header.parse(title, f"probe_{number}"), text, source)


def _from_file(file: InputFile, named: NamedColumns) -> Iterator[Entry]:
    head, raw = peek(file.raw())
    if head.startswith(b"PK"):
        return table_entries([("", read_rows(raw, file.name))], named, file.name)
    if not re.search(rb"(?m)^[\s\0\xef\xbb\xbf\xff\xfe]{0,8}>|\r\0?>", head):
        lines = numbered_lines(as_text(raw, file.name), file.name)
        return table_entries(probe_tables(lines, file.name), named, file.name)
    return (
        _from_fasta(header, "".join(t for _, t in lines), file.name, min(lines, default=[None])[0])
        for header, lines in fasta_lines(as_text(raw, file.name), file.name)
    )


def _from_fasta(header: Header, text: str, source: str, line: int | None = None) -> Entry:
    tags = dict(re.findall(r"\s(\w+)=(.+?)(?=\s+\w+=|$)", header.title))
    entry = Entry(header.name, text, source, line, tags.get("target", ""), guessed=True)
    return entry._replace(
        control=tags.get("kind") == CONTROL, ordered_as=tags.get("ordered_as", "")
    )
