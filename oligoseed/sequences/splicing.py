"""Cutting transcripts and regions out of a genome."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from oligoseed._errors import InputError, examples, note, warn
from oligoseed.sequences.alphabet import reverse_complement
from oligoseed.sequences.assemblies import chromosome_key
from oligoseed.sequences.places import spliced
from oligoseed.sequences.records import Header, Record, whole_records


class Part(NamedTuple):
    line: int
    sequence: str
    start: int
    stop: int
    reverse: bool


@dataclass
class Annotation:
    source: str
    #: The parts of each lie on one sequence.
    transcripts: list[tuple[Header, list[Part]]] = field(default_factory=list)
    circular: set[str] = field(default_factory=set)
    #: The sequences that end a GFF3 file, if any do.
    embedded: list[Record] = field(default_factory=list)


def cut_transcripts(
    annotations: list[Annotation], genome: Iterable[Record], what: str = "transcripts"
) -> Iterator[Record]:
    """In the order of the genome."""
    waiting = defaultdict(list)
    for annotation in annotations:
        for header, parts in annotation.transcripts:
            waiting[parts[0].sequence].append((annotation, header, parts))
    aliases = {chromosome_key(name): name for name in waiting}
    named, seen, count = set(waiting), dict[str, None](), 0
    embedded = (record for annotation in annotations for record in annotation.embedded)
    for record in itertools.chain(whole_records(genome), embedded):
        name = record.header.name
        if name in seen and not any(a.embedded for a in annotations):
            raise InputError(f"the genome has two sequences named {name}")
        seen[name] = None
        spelling = name if name in named else aliases.get(chromosome_key(name), name)
        for annotation, header, parts in waiting.pop(spelling, ()):
            yield _splice(record, header, parts, annotation)
            count += 1
    if not count:
        has = f"has {examples(seen)}" if seen else "is missing: give its FASTA file too"
        raise InputError(
            f"annotates {examples(waiting)}, but the genome {has}", annotations[0].source
        )
    if waiting:
        lost = sum(map(len, waiting.values()))
        warn(f"{lost:,} {what} lie on sequences that the genome lacks: {examples(waiting)}")
    note(f"{count:,} {what} were cut from the genome")


def _around_origin(parts: list[Part], size: int) -> list[Part]:
    """A gene cut in two at the origin starts after its widest gap, and runs on past the end."""
    if len(parts) < 2 or parts[0].start > 0 or parts[-1].stop != size:
        return parts
    cut = max(range(1, len(parts)), key=lambda i: parts[i].start - parts[i - 1].stop)
    return parts[cut:] + [p._replace(start=p.start + size, stop=p.stop + size) for p in parts[:cut]]


def _splice(
    chromosome: Record, header: Header, parts: list[Part], annotation: Annotation
) -> Record:
    name, bases = chromosome.header.name, chromosome.bases
    circular = chromosome.header.circular or parts[0].sequence in annotation.circular
    parts, pieces, places, reached = sorted(parts, key=lambda part: part.start), [], [], 0
    for part in _around_origin(parts, len(bases)) if circular else parts:
        if part.stop > len(bases) * (1 + circular):
            cause = f"the feature ends beyond the {len(bases):,} bases of {name}: another assembly?"
            raise InputError(cause, annotation.source, part.line)
        start, reached = max(part.start, reached), max(part.stop, reached)
        piece = bases[start : part.stop]
        piece += bases[max(start - len(bases), 0) : max(part.stop - len(bases), 0)]
        pieces.append(reverse_complement(piece.decode()).encode() if part.reverse else piece)
        places.append((start, start + len(piece), part.reverse))
    step = -1 if parts[0].reverse else 1
    locus = spliced(name, places[::step], len(bases) * circular)
    return Record(replace(header, locus=locus), b"".join(pieces[::step]))
