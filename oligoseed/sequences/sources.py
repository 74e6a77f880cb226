"""Turning whatever a caller gave as sequences into records."""

import hashlib
import itertools
import os
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from oligoseed._errors import InputError
from oligoseed.sequences.annotations.reading import FEATURE_LINE, read_annotation
from oligoseed.sequences.annotations.splicing import cut_transcripts
from oligoseed.sequences.names.assemblies import NO_SYNONYMS, Synonyms
from oligoseed.sequences.records import Header, Record, as_circular, is_mostly_dna, require_bases
from oligoseed.sequences.sequence_files.fasta import HEADER_START, count_bases, read_fasta
from oligoseed.sequences.sequence_files.flat_files import ENTRY_START, read_flat_file
from oligoseed.sequences.sequence_files.other_formats import sequence_text
from oligoseed.sequences.text.opening import InputFile, peek
from oligoseed.settings.specificity import Sequences

_PROTEIN_SAMPLE, _SNIFFED_BYTES = 2000, 100_000


class Source:
    """One file, or one collection of sequences in memory."""

    def __init__(self, given: Any, role: str, circular: bool = False) -> None:
        self.role, self.circular = role, circular
        self.given = given
        self.file = InputFile(given) if is_path(given) else None
        self.name = self.file.name if self.file else f"the {role} in memory"
        self._digest = hashlib.sha256()

    def records(self, feature: str = "record") -> Iterator[Record]:
        """Long records may come in parts. `feature` picks from GenBank and EMBL entries."""
        if self.file:
            records = _read_text(self.file, feature, self.circular)
        else:
            records = as_circular(self._from_memory()) if self.circular else self._from_memory()
        return _refusing_protein(records, self.name)

    def again(self, role: str) -> "Source":
        if self.file and self.file.is_stream():
            raise InputError(f"is needed again as the {role}, so it must be a file", self.name)
        return Source(self.given, role, self.circular)

    def is_annotation(self) -> bool:
        return self._mark() is FEATURE_LINE

    def least_bases(self) -> Iterator[int]:
        """Counts that add up to no more than its bases, far quicker than reading those."""
        if self.file and self._mark() is HEADER_START:
            yield from count_bases(sequence_text(self.file.raw(), self.name))

    def _mark(self) -> re.Pattern[bytes] | None:
        """Only a regular file can be looked into beforehand."""
        if self.file is None or self.file.is_stream():
            return None
        return _first_mark(next(sequence_text(self.file.raw(), self.name), b""))

    def digest(self) -> str:
        """Its checksum, before it is read. It must not be a stream."""
        if self.file:
            return self.file.digest()
        deque(self._from_memory(), 0)
        return self._digest.hexdigest()

    def checksum(self) -> dict[str, str | None]:
        """For `run.json`, once the source has been read."""
        if self.file:
            return self.file.checksum(self.role)
        return {"role": self.role, "path": None, "sha256": self._digest.hexdigest()}

    def _from_memory(self) -> Iterator[Record]:
        self._digest = hashlib.sha256()
        for number, (title, sequence) in enumerate(titled(self.given, self.name), 1):
            header = Header.parse(title, f"record_{number}")
            bases = require_bases(sequence, f"{self.name}, {header.name}")
            self._digest.update(f">{header.title}\n".encode() + bases + b"\n")
            yield Record(header, bases)


def is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def sources(given: Sequences | None, role: str, circular: bool = False) -> list[Source]:
    if given is None:
        return []
    if is_path(given) or isinstance(given, Mapping):
        return [Source(given, role, circular)]
    if hasattr(given, "seq"):
        return [Source([given], role, circular)]
    if not isinstance(given, Iterable):
        raise InputError(f"{role} must be a path, a mapping or Biopython records, not {given!r}")
    found = []
    for are_records, items in itertools.groupby(given, lambda item: hasattr(item, "seq")):
        if are_records:
            found.append(Source(list(items), role, circular))
        else:
            found += [source for item in items for source in sources(item, role, circular)]
    return found


def gene_records(
    given: list[Source],
    annotations: list[InputFile],
    genomes: list[Source],
    feature: str,
    synonyms: Synonyms = NO_SYNONYMS,
) -> tuple[Iterator[Record], set[str]]:
    """The records that can be targets, and the sequences that an annotation calls circular.

    An annotation on its own applies to the `genomes`.
    """
    annotating = [source for source in given if source.is_annotation()]
    annotations = annotations + [source.file for source in annotating if source.file]
    given = [source for source in given if source not in annotating]
    if not annotations:
        return (record for source in given for record in source.records(feature)), set()
    parsed = [read_annotation(file, feature) for file in annotations]
    if not given and not any(annotation.embedded for annotation in parsed):
        given = genomes
    genome = (record for source in given for record in source.records())
    circular = {name for annotation in parsed for name in annotation.circular}
    return cut_transcripts(parsed, genome, synonyms), circular


def _first_mark(head: bytes) -> re.Pattern[bytes]:
    """Of the lines that tell a format, the kind that comes first."""
    marks = HEADER_START, ENTRY_START, FEATURE_LINE
    found = {mark: mark.search(head, 0, _SNIFFED_BYTES) for mark in marks}
    return min(marks, key=lambda mark: match.start() if (match := found[mark]) else len(head))


def _read_text(file: InputFile, feature: str, circular: bool) -> Iterator[Record]:
    head, text = peek(sequence_text(file.raw(), source := file.name))
    lines, mark = head[:_SNIFFED_BYTES].lstrip().split(b"\n", 3), _first_mark(head)
    if len(lines) > 2 and lines[0].startswith(b"@") and lines[2].startswith(b"+"):
        raise InputError("holds FASTQ reads, where assembled sequences are needed", source, 1)
    if mark is FEATURE_LINE:
        raise InputError("is a GFF3 or GTF annotation: give it as --annotation", source)
    if mark is ENTRY_START:
        return read_flat_file(text, source, feature, circular)
    return as_circular(read_fasta(text, source)) if circular else read_fasta(text, source)


def titled(given: Any, source: str) -> Iterator[tuple[str, str]]:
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
    title = description if description.split()[:1] == [name] else f"{name} {description}"
    circular = getattr(record, "annotations", {}).get("topology") == "circular"
    return title + " [topology=circular]" * circular


def _refusing_protein(records: Iterator[Record], source: str) -> Iterator[Record]:
    """Catch the rare protein whose letters are all nucleotide codes too."""
    sample = b""
    for record in records:
        if len(sample) < _PROTEIN_SAMPLE:
            sample += record.bases[:_PROTEIN_SAMPLE]
        yield record
    if not is_mostly_dna(sample):
        raise InputError("looks like protein: most letters are not A, C, G, T or N", source)
