"""Marking the bases of targets that decide where a probe may lie."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from oligoseed._arrays import Flags, Ints
from oligoseed._errors import InputError, SettingError, examples, note, warn
from oligoseed.packed.targets import Targets
from oligoseed.sequences.alphabet import reverse_complement
from oligoseed.sequences.assemblies import chromosome_key
from oligoseed.sequences.intervals import Places, read_places
from oligoseed.sequences.opening import InputFile
from oligoseed.sequences.places import Exon

#: The bits of `Header.marks`: to avoid, the last before an intron, and the start of a part that
#: binds another probe of the pool.
AVOIDED, JUNCTION, STICKY = 1, 2, 4
#: More disagreement than this between a VCF file and the targets is no mere variation.
_MOST_WRONG_REFERENCES = 0.2


def mark(targets: Targets, record: int, spans: Iterable[tuple[int, int]], bit: int) -> None:
    header, bases = targets.records[record]
    marks = np.frombuffer(bytearray(header.marks or len(bases)), np.uint8)
    for start, stop in spans:
        marks[start:stop] |= bit
    targets.amend(record, marks=marks.tobytes())


def marked(targets: Targets, bit: int) -> Flags | None:
    """For each position of the layout; None if no record has any marks."""
    if not any(record.header.marks for record in targets.records):
        return None
    flags = np.zeros(targets.layout.size, bool)
    for (header, _), start in zip(targets.records, targets.layout.starts.tolist(), strict=True):
        flags[start : start + len(header.marks)] = np.frombuffer(header.marks, np.uint8) & bit
    return flags


def mark_junctions(targets: Targets, wanted: int) -> None:
    """In the first so many targets. A record with no known exons is avoided whole."""
    records = targets.records[: targets.first_records[wanted]]
    unknown = [
        targets.record_names[i] for i, record in enumerate(records) if not record.header.locus
    ]
    if len(unknown) == len(records):
        raise SettingError("--junctions needs the exons: give an annotation or --genome")
    if unknown:
        warn(f"--junctions leaves out the records whose exons are unknown: {examples(unknown)}")
    for number, (header, bases) in enumerate(records):
        if header.locus:
            mark(targets, number, ((at - 1, at) for at in header.locus.junctions()), JUNCTION)
        else:
            mark(targets, number, [(0, len(bases))], AVOIDED)


def mark_avoided(
    targets: Targets, others: list[str], file: InputFile, min_frequency: float | None
) -> None:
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
    for record, some in found.items():
        if some:
            mark(targets, record, some, AVOIDED)
    note(f"{file.name} touches {sum(map(bool, found.values())):,} record(s)")
    _compare_references(targets, places, exons, file.name)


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
