"""Marking the bases of targets that decide where a probe may lie."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Flags, Ints
from oligoseed._errors import InputError, SettingError, examples, note, warn
from oligoseed.packed.planes import NOWHERE, marks_of
from oligoseed.packed.targets import Targets
from oligoseed.sequences.alphabet import reverse_complement
from oligoseed.sequences.assemblies import chromosome_key
from oligoseed.sequences.intervals import Places, read_places
from oligoseed.sequences.opening import InputFile
from oligoseed.sequences.places import Exon

#: More disagreement than this between a VCF file and the targets is no mere variation.
_MOST_WRONG_REFERENCES = 0.2


class Marks(NamedTuple):
    #: For each record, whether it is a main transcript.
    main: Flags
    #: For each record of a coding gene with isoforms, where its reading frame starts; otherwise 0.
    frame_starts: Ints
    #: The rest mark positions of the targets, and are empty if there are none.
    avoided: Ints = NOWHERE
    #: The last base before each intron.
    junctions: Ints = NOWHERE
    #: The start of a part, half as long as a probe, that binds another probe of the pool.
    sticky: Ints = NOWHERE


def with_marks(marks: Ints, targets: Targets, spans: list[tuple[int, int, int]]) -> Ints:
    """The marks, and more on each record from a start up to a stop."""
    rows = np.array(spans, np.int64).reshape(-1, 3)
    more = marks_of(rows[:, 1:] + targets.layout.starts[rows[:, :1]], targets.layout.size)
    return marks | more if len(marks) else more


def mark_junctions(targets: Targets, wanted: int) -> Ints:
    """In the first so many targets."""
    loci = [record.header.locus for record in targets.records[: targets.first_records[wanted]]]
    unknown = [targets.record_names[record] for record, locus in enumerate(loci) if not locus]
    if len(unknown) == len(loci):
        raise SettingError("--junctions needs the exons: give an annotation or --genome")
    if unknown:
        warn(f"--junctions leaves out the records whose exons are unknown: {examples(unknown)}")
    spans = [(r, at - 1, at) for r, locus in enumerate(loci) if locus for at in locus.junctions()]
    return with_marks(NOWHERE, targets, spans)


def mark_avoided(
    marks: Ints, targets: Targets, others: list[str], file: InputFile, min_frequency: float | None
) -> Ints:
    """`others` are the names of the backgrounds' sequences, which the file may list too."""
    places, exons = read_places(file, min_frequency), _exons_by_name(targets)
    if not places.spans:
        raise InputError("holds no variants or intervals", file.name)
    known = {*exons, *map(chromosome_key, others)}
    unknown = [name for name in places.spans if chromosome_key(name) not in known]
    if len(unknown) == len(places.spans):
        ours = examples(dict.fromkeys(_name_of(targets, r) for r in range(len(targets.records))))
        raise InputError(
            f"matches no sequence: it has {examples(unknown)}, and not {ours}", file.name
        )
    if unknown:
        warn(f"{file.name}: no target lies on {examples(unknown)}")
    found: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for name, flat in places.spans.items():
        spans = _merged(np.array(flat, np.int64).reshape(-1, 2))
        for record, exon in exons.get(chromosome_key(name), ()):
            stop = exon.start + exon.size
            rows = slice(
                spans[:, 1].searchsorted(exon.start, "right"), spans[:, 0].searchsorted(stop)
            )
            found[record] += [
                exon.on_record(*s) for s in spans[rows].clip(exon.start, stop).tolist()
            ]
    note(f"{file.name} touches {sum(map(bool, found.values())):,} record(s)")
    _compare_references(targets, places, exons, file.name)
    return with_marks(marks, targets, [(r, *span) for r, some in found.items() for span in some])


def _name_of(targets: Targets, record: int) -> str:
    locus = targets.records[record].header.locus
    return locus.chromosome if locus else targets.record_names[record]


def _exons_by_name(targets: Targets) -> dict[str, list[tuple[int, Exon]]]:
    """A record is one exon on itself. A name that is a chromosome's too means the chromosome."""
    on_records: dict[str, list[tuple[int, Exon]]] = defaultdict(list)
    on_genome: dict[str, list[tuple[int, Exon]]] = defaultdict(list)
    for number, (header, bases) in enumerate(targets.records):
        for name in {targets.record_names[number], header.name, header.name.split("|")[0]}:
            on_records[chromosome_key(name)].append((number, Exon(0, 0, len(bases), False)))
        if header.locus:
            on_genome[chromosome_key(header.locus.chromosome)] += [
                (number, exon) for exon in header.locus.exons
            ]
    return {**on_records, **on_genome}


def _merged(spans: Ints) -> Ints:
    """Sorted and apart, with each column in one piece of memory."""
    spans = spans[np.argsort(spans[:, 0])]
    reached = np.maximum.accumulate(spans[:, 1])
    firsts = np.flatnonzero(spans[:, 0] > np.append(-2, reached[:-1])[: len(spans)])
    lasts = np.append(firsts[1:], len(spans))[: len(firsts)] - 1
    return np.array([spans[firsts, 0], reached[lasts]]).T


def _compare_references(
    targets: Targets, places: Places, exons: dict[str, list[tuple[int, Exon]]], source: str
) -> None:
    wrong = []
    for name, references in places.references.items():
        positions = np.array(sorted(references))
        for record, exon in exons.get(chromosome_key(name), ()):
            rows = slice(*positions.searchsorted([exon.start, exon.start + exon.size]))
            for at in positions[rows].tolist():
                base = targets.records[record].bases[slice(*exon.on_record(at, at + 1))].decode()
                base = reverse_complement(base) if exon.reverse else base
                wrong.append(base.upper() != references[at] != "N")
    if sum(wrong) > _MOST_WRONG_REFERENCES * len(wrong):
        warn(
            f"{source}: REF differs from the targets at {sum(wrong):,} of the {len(wrong):,} "
            "variants compared: is it for another assembly?"
        )
