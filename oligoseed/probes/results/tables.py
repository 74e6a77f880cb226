"""The tables of a design: its probes, and what became of each target."""

import string
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import NOTHING, Array, Ints
from oligoseed._tables import Name, Table
from oligoseed.packed.corpus import Corpus
from oligoseed.packed.targets import Targets
from oligoseed.probes.design.modes.tiles import list_gaps
from oligoseed.probes.design.pipeline import Design
from oligoseed.probes.design.probe import Probe
from oligoseed.probes.design.specification import Specification
from oligoseed.probes.inputs.reading import Inputs
from oligoseed.probes.inputs.trust.parts import TrustedParts
from oligoseed.probes.results.coordinates import GENOME_COLUMNS, genome_cells
from oligoseed.probes.results.hybridisation import HYBRIDISATION_COLUMNS, energy_limits, nearest_tms
from oligoseed.probes.results.shares import SHARE_COLUMNS, share_cells
from oligoseed.probes.windows.rules import REJECTIONS, Rule
from oligoseed.search.off_targets import Search
from oligoseed.search.sites import SITE
from oligoseed.sequences.alphabet import reverse_complement

NEAREST_COLUMNS: dict[str, type] = {
    "nearest_record": Name,
    "nearest_identity": float,
    "nearest_stretch": int,
    "nearest_energy": float,
    "nearest_gapped_identity": float,
}
#: One more cell describes a site, for `nearest_stretch1`. Columns never move, so it stands apart.
NO_SITE = (None,) * (len(NEAREST_COLUMNS) + 1)
PROBE_COLUMNS: dict[str, type] = {
    **dict.fromkeys(["probe_id", "target", "record"], Name),
    **{"start": int, "end": int, "strand": str, "sequence": str, "tm": float, "gc": float},
    **NEAREST_COLUMNS,
    **{"records": Name, "kind": str, "pieces": str, "to_3prime": int},
    **{"grade": str, "also_detects": Name, "nearest_stretch1": int},
}
#: The fields of `Placement`.
PLACEMENT_COLUMNS: dict[str, type] = {
    "region": str,
    "doubt": str,
    "read_depth": int,
    "gene_depth": int,
}
#: Columns never move, so these follow those of the genome.
_LATER_PROBE_COLUMNS: dict[str, type] = {
    **{"on_main": str, "copies": int, "target_symbol": Name},
    **SHARE_COLUMNS,
    **PLACEMENT_COLUMNS,
    **HYBRIDISATION_COLUMNS,
}
#: Columns never move, so those of these rules come last.
_LAST_RULES = Rule.AVOID, Rule.JUNCTION, Rule.POOL, Rule.STRETCH1
_FIRST_RULES = tuple(rule for rule in REJECTIONS if rule not in _LAST_RULES)
_DIGITS = (string.digits + string.ascii_lowercase).encode().ljust(256)
TARGET_COLUMNS: dict[str, type] = {
    **{"target": Name, "probes": int, "reason": str, "blocked_by": Name},
    **dict.fromkeys(["records", "records_covered", "length", "windows"], int),
    **{rule.name.lower(): int for rule in _FIRST_RULES},
    **{"shared_with": Name, "grade": str},
    **{rule.name.lower(): int for rule in _LAST_RULES},
    **{"target_symbol": Name, "main": Name, "main_evidence": str, "on_main": str},
}


class Portrait(NamedTuple):
    #: Each record's name, its length, a digit in base 36 for the commonest rule in each part, and
    #: 1 if it is a main transcript.
    records: list[tuple[str, int, str, int]]
    #: For each probe that it holds: its row, and pairs of a record's number here and a start.
    probes: list[tuple[int, list[tuple[int, int]]]]
    blockers: list[str]


class Outcome(NamedTuple):
    probes: Table
    targets: Table
    #: For each target that got too few probes, the last rule that rejected windows, or what else
    #: stood in the way: "too_short" or "no_room".
    obstacles: Counter[str]
    #: For each target, what the report draws.
    portraits: list[Portrait]
    exempt: Table
    #: None unless the targets were tiled.
    gaps: Table | None = None


def nearest_cells(sites: Array, corpus: Corpus, length: int | Ints) -> list[tuple[Any, ...]]:
    """The values of `NEAREST_COLUMNS` and `nearest_stretch1` for each site."""
    columns = (
        [corpus.names[record] for record in sites["record"].tolist()],
        np.round(100.0 * sites["matches"] / length, 2).tolist(),
        sites["stretch"].tolist(),
        sites["energy"].tolist(),
        np.round(100.0 * (length - sites["edits"]) / length, 2).tolist(),
        sites["stretch1"].tolist(),
    )
    return list(zip(*columns, strict=True))


def gc_percent(sequence: str) -> float:
    return round(100 * (sequence.count("G") + sequence.count("C")) / len(sequence), 2)


def tabulate(
    inputs: Inputs, specification: Specification, design: Design, trusted: TrustedParts
) -> Outcome:
    targets, corpus, probes = inputs.targets, inputs.search.corpus, design.probes
    names, owners, main = (
        targets.names,
        targets.layout.owners.tolist(),
        specification.marks.main.tolist(),
    )
    columns = PROBE_COLUMNS | (GENOME_COLUMNS if inputs.placed else {}) | _LATER_PROBE_COLUMNS
    table = Table(columns, list(_probe_rows(corpus, specification, probes, inputs.placed, trusted)))
    table.rows += _control_rows(corpus, specification, design.controls, list(columns))
    ends = _hybridisation_cells([*probes, *design.controls], specification, inputs.search)
    table.rows = [
        row[: len(columns) - len(end)] + end for row, end in zip(table.rows, ends, strict=True)
    ]
    gaps = None
    if specification.settings.tile:
        gaps = list_gaps(specification, targets, inputs.wanted, design.intervals, probes)
    outcome = Outcome(table, Table(TARGET_COLUMNS), Counter(), [], inputs.exempt, gaps)
    lengths = (targets.layout.ends - targets.layout.starts).tolist()
    held: list[list[int]] = [[] for _ in names]
    covered = Counter(record for probe in probes for record in probe.holders)
    for row, probe in enumerate(probes):
        for target in {owners[record] for record in probe.holders}:
            held[target].append(row)
    for target, (counts, tracks, blamed, _) in sorted(design.rejections.items()):
        members, own = targets.members(target), [probes[row] for row in held[target]]
        sizes, served = lengths[members.start : members.stop], [covered[r] for r in members]
        reason, obstacle = _explain(specification, len(own), counts, served, max(sizes))
        blockers = [corpus.names[record] for record in blamed]
        if obstacle:
            outcome.obstacles[obstacle] += 1
        mains = [record for record in members if main[record]]
        on_main = [probe for probe in own if any(r in mains for r in probe.holders)]
        grade = min((probe.grade for probe in on_main or own), default="")
        others = sorted({other for probe in own for other in probe.targets} - {target})
        outcome.targets.rows.append(
            (
                *(
                    names[target],
                    len(own),
                    reason,
                    "".join(blockers[: bool(reason or grade > "A")]),
                ),
                *(len(members), len(served) - served.count(0), max(sizes)),
                sum(max(size - specification.settings.lengths[0] + 1, 0) for size in sizes),
                *(counts[rule] for rule in _FIRST_RULES),
                *(",".join(names[t] for t in others), grade),
                *(counts[rule] for rule in _LAST_RULES),
                *(targets.symbol(target), ",".join(targets.record_names[r] for r in mains)),
                *(inputs.main.evidence[target], yes_or_no(bool(on_main)) if own else ""),
            )
        )
        records = [
            (targets.record_names[r], lengths[r], track.translate(_DIGITS).decode(), int(main[r]))
            for r, track in zip(members, tracks, strict=True)
        ]
        places = [(row, _places(targets, members, probes[row])) for row in held[target]]
        outcome.portraits.append(Portrait(records, places, blockers))
    return outcome


def yes_or_no(fact: bool) -> str:
    return "yes" if fact else "no"


def _places(targets: Targets, members: range, probe: Probe) -> list[tuple[int, int]]:
    start, stop = probe.pieces[0]
    piece = probe.bases[: stop - start].encode()
    return [
        (
            r - members.start,
            start if r == probe.record else targets.records[r].bases.upper().find(piece),
        )
        for r in probe.holders
        if r in members
    ]


def _probe_rows(
    corpus: Corpus,
    specification: Specification,
    probes: list[Probe],
    placed: bool,
    trusted: TrustedParts,
) -> Iterator[tuple[Any, ...]]:
    targets, units = corpus.targets, np.array(corpus.unit_names, object)
    sites = np.array([probe.nearest for probe in probes if probe.nearest], SITE)
    lengths = np.array([len(probe.bases) for probe in probes if probe.nearest], np.int64)
    cells = iter(nearest_cells(sites, corpus, lengths))
    ranks: Counter[int] = Counter()
    for probe in probes:
        home, start, stop = probe.targets[0], probe.pieces[0][0], probe.pieces[-1][1]
        ranks[home] += 1
        (header, bases), antisense = targets.records[probe.record], specification.antisense
        *nearest, stretch1 = next(cells) if probe.nearest else NO_SITE
        yield (
            f"{targets.names[home]}_p{ranks[home]}",
            ",".join(targets.names[target] for target in probe.targets),
            *(targets.record_names[probe.record], start + 1, stop),
            *(("-", reverse_complement(probe.bases)) if antisense else ("+", probe.bases)),
            *(probe.tm, gc_percent(probe.bases)),
            *nearest,
            ",".join(targets.record_names[holder] for holder in probe.holders),
            probe.kind,
            ",".join(f"{first + 1}..{last}" for first, last in probe.pieces),
            len(bases) - stop,
            *(probe.grade, ",".join(units[probe.also_detects]), stretch1),
            *(genome_cells(header.locus, probe.pieces, antisense) if placed else ()),
            yes_or_no(specification.marks.main[probe.record]),
            1 if _proven_single(probe, specification, targets) else _copies(probe, bases),
            ",".join(filter(None, map(targets.symbol, probe.targets))),
            *share_cells(specification.expression, probe.holders, probe.cross_signal, units),
            *trusted.placement(probe.record, probe.pieces),
        )


def _hybridisation_cells(
    probes: list[Probe], specification: Specification, search: Search
) -> list[tuple[Any, ...]]:
    limits, tms = dict[int, Any](), dict[int, Any]()
    for length in {len(probe.bases) for probe in probes}:
        rows = np.array([row for row, probe in enumerate(probes) if len(probe.bases) == length])
        some = [probes[row] for row in rows]
        codes = specification.probes([probe.bases for probe in some], NOTHING).codes
        grades, criteria = np.array([probe.grade for probe in some]), specification.criteria(length)
        limits.update(zip(rows.tolist(), energy_limits(codes, grades, criteria), strict=True))
        sites = np.array([probe.nearest for probe in some if probe.nearest], SITE)
        met = [probe.nearest is not None for probe in some]
        found = nearest_tms(codes[met], sites, search, specification.settings)
        tms.update(zip(rows[met].tolist(), found, strict=True))
    return [(limits[row], tms.get(row)) for row in range(len(probes))]


def _control_rows(
    corpus: Corpus, specification: Specification, controls: list[Probe], columns: list[str]
) -> Iterator[tuple[Any, ...]]:
    for number, probe in enumerate(controls, 1):
        sites = np.array([probe.nearest] if probe.nearest else [], SITE)
        nearest = next(iter(nearest_cells(sites, corpus, len(probe.bases))), NO_SITE)
        cells = dict(zip([*NEAREST_COLUMNS, "nearest_stretch1"], nearest, strict=True)) | {
            "probe_id": f"negative_{number}",
            "sequence": reverse_complement(probe.bases) if specification.antisense else probe.bases,
            **{"tm": probe.tm, "gc": gc_percent(probe.bases), "kind": probe.kind, "grade": "A"},
        }
        yield tuple(map(cells.get, columns))


def _proven_single(probe: Probe, specification: Specification, targets: Targets) -> bool:
    """The rest of a lone record is an off-target for its tiles, and too long to read for each."""
    home = probe.targets[0]
    alone = bool(specification.settings.tile) and len(targets.members(home)) == 1
    return alone and home not in probe.also_detects


def _copies(probe: Probe, bases: bytes) -> int:
    """How often its record holds it, counting copies that do not overlap."""
    return max(bases.upper().count(probe.bases.encode()), 1)


def _explain(
    specification: Specification, found: int, counts: list[int], served: list[int], longest: int
) -> tuple[str, str]:
    """The reason and the obstacle; both empty if nothing is lacking. `served` is by record."""
    settings = specification.settings
    lacking = sum(count < settings.per_target for count in served)
    if not lacking or (found >= settings.per_target and not specification.every_record):
        return "", ""
    if longest < settings.lengths[0]:
        return f"too short: {longest} nt" if longest else "too short: empty", "too_short"
    rules = [rule for rule in REJECTIONS if counts[rule]]
    causes = ", ".join(
        f"{rule.name.lower()} {counts[rule]}" for rule in sorted(rules, key=lambda r: -counts[r])
    )
    if not found:
        reason = f"all {sum(counts[: Rule.NONE])} windows rejected: {causes}"
    else:
        reason = f"room for {found} of {settings.per_target} probes"
        if specification.every_record and len(served) > 1:
            reason = f"{lacking} of {len(served)} records lack probes"
        reason += f"; windows rejected: {causes}" * bool(causes)
    distinct, step = (
        sum(counts[: Rule.NONE]) - counts[Rule.COPY],
        settings.lengths[0] + settings.spacing,
    )
    if found and found * step >= distinct:
        return reason, "no_room"
    if found and rules:
        return reason, max(rules, key=lambda rule: counts[rule]).name.lower()
    return reason, rules[-1].name.lower() if rules else "no_room"
