"""Turning whatever a caller gave as sequences into records."""

import hashlib
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from oligoseed._errors import InputError
from oligoseed.sequences.fasta import read_fasta
from oligoseed.sequences.opening import InputFile, peek
from oligoseed.sequences.records import Header, Record, is_mostly_dna, require_bases
from oligoseed.settings.probes import Sequences

_PROTEIN_SAMPLE = 2000


class Source:
    """One file, or one collection of sequences in memory."""

    def __init__(self, given: Any, role: str) -> None:
        self.role = role
        self._given = given
        self.file = InputFile(given) if is_path(given) else None
        self.name = self.file.name if self.file else f"the {role} in memory"
        self._digest = hashlib.sha256()

    def records(self) -> Iterator[Record]:
        """Long records may come in parts."""
        if self.file:
            return _refusing_protein(read_sequence_text(self.file.text(), self.name), self.name)
        return _refusing_protein(self._from_memory(), self.name)

    def checksum(self) -> dict[str, str | None]:
        """For `run.json`, once the source has been read."""
        if self.file:
            return self.file.checksum(self.role)
        return {"role": self.role, "path": None, "sha256": self._digest.hexdigest()}

    def _from_memory(self) -> Iterator[Record]:
        for number, (title, sequence) in enumerate(_titled(self._given, self.name), 1):
            header = Header.parse(title, f"record_{number}")
            bases = require_bases(sequence, f"{self.name}, {header.name}")
            self._digest.update(f">{header.name}\n".encode() + bases + b"\n")
            yield Record(header, bases)


def is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def sources(given: Sequences | None, role: str) -> list[Source]:
    if given is None:
        return []
    if is_path(given) or isinstance(given, Mapping):
        return [Source(given, role)]
    if hasattr(given, "seq"):
        return [Source([given], role)]
    if not isinstance(given, Iterable):
        raise InputError(f"{role} must be a path, a mapping or Biopython records, not {given!r}")
    found = []
    for are_records, items in itertools.groupby(given, lambda item: hasattr(item, "seq")):
        if are_records:
            found.append(Source(list(items), role))
        else:
            found += [source for item in items for source in sources(item, role)]
    return found


def read_sequence_text(text: Iterator[bytes], source: str) -> Iterator[Record]:
    head, text = peek(text)
    lines = head[:100_000].lstrip().split(b"\n", 3)
    if len(lines) > 2 and lines[0].startswith(b"@") and lines[2].startswith(b"+"):
        raise InputError("holds FASTQ reads, where assembled sequences are needed", source, 1)
    return read_fasta(text, source)


def _titled(given: Any, source: str) -> Iterator[tuple[str, str]]:
    if isinstance(given, Mapping):
        pairs = [(str(name), getattr(value, "seq", value)) for name, value in given.items()]
    else:
        pairs = [(_title(record), record.seq) for record in given]
    for title, sequence in pairs:
        if not isinstance(sequence, str | bytes) and not hasattr(sequence, "defined"):
            raise InputError(f"{title} is not a sequence but {type(sequence).__name__}", source)
        if not getattr(sequence, "defined", True):
            raise InputError(f"{title} has a length but no sequence", source)
        yield title, sequence.decode("latin-1") if isinstance(sequence, bytes) else str(sequence)


def _title(record: Any) -> str:
    name, description = str(record.id), str(record.description)
    return description if description.split()[:1] == [name] else f"{name} {description}"


def _refusing_protein(records: Iterator[Record], source: str) -> Iterator[Record]:
    """Catch the rare protein whose letters are all nucleotide codes too."""
    sample = b""
    for record in records:
        if len(sample) < _PROTEIN_SAMPLE:
            sample += record.bases[:_PROTEIN_SAMPLE]
        yield record
    if not is_mostly_dna(sample):
        raise InputError("looks like protein: most letters are not A, C, G, T or N", source)
