"""The tables of a design: its probes, and what became of each target."""

import string
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed._tables import Name, Table
from oligoseed.packed.corpus import Corpus
from oligoseed.packed.targets import Targets
from oligoseed.probes.chosen import Chosen
from oligoseed.probes.coordinates import GENOME_COLUMNS, genome_cells
from oligoseed.probes.design import Brief
from oligoseed.probes.grades import Choice
from oligoseed.probes.rules import REJECTIONS, Rule
from oligoseed.search.judge import SITE
from oligoseed.sequences.alphabet import reverse_complement
from oligoseed.settings.probes import ProbeSettings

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
}


class Portrait(NamedTuple):
    #: Each record's name, length, and a digit in base 36 for the commonest rule in each part.
    records: list[tuple[str, int, str]]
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
        [corpus.names[record] for record in corpus.records_at(sites["start"]).tolist()],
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
    targets: Targets, corpus: Corpus, brief: Brief, choice: Choice, exempt: Table, placed: bool
) -> Outcome:
    """The targets are the first of the corpus's, or all. They are `placed` in a known genome."""
    probes, account = sorted(choice.probes, key=lambda probe: probe.targets[0]), choice.account
    columns = PROBE_COLUMNS | (GENOME_COLUMNS if placed else {})
    table = Table(
        columns, [row[: len(columns)] for row in _probe_rows(corpus, brief.settings, probes)]
    )
    outcome = Outcome(table, Table(TARGET_COLUMNS), Counter(), [], exempt)
    lengths, names = (targets.layout.ends - targets.layout.starts).tolist(), corpus.targets.names
    owners, tracks = corpus.targets.layout.owners.tolist(), _spelled(account.tracks)
    held: list[list[int]] = [[] for _ in names]
    covered = Counter(record for probe in probes for record in probe.holders)
    for row, probe in enumerate(probes):
        for target in {owners[record] for record in probe.holders}:
            held[target].append(row)
    accounts = account.counts.tolist(), choice.obstacles.tolist(), account.blockers.tolist()
    for target, (counts, in_the_way, blockers) in enumerate(zip(*accounts, strict=True)):
        members, own = targets.members(target), [probes[row] for row in held[target]]
        longest, served = max(lengths[members.start : members.stop]), [covered[r] for r in members]
        reason, obstacle = _explain(brief, len(own), in_the_way, served, longest)
        blockers = [corpus.names[record] for record in blockers if record >= 0]
        if obstacle:
            outcome.obstacles[obstacle] += 1
        rejected = (counts if own else in_the_way)[: Rule.NONE]
        sizes = len(members), len(served) - served.count(0), longest, sum(counts[: Rule.NONE])
        others = sorted({other for probe in own for other in probe.targets} - {target})
        grade = min((probe.grade for probe in own), default="")
        head = names[target], len(own), reason, "".join(blockers[: bool(reason or grade > "A")])
        first, last = ([rejected[rule] for rule in some] for some in (_FIRST_RULES, _LAST_RULES))
        shared = ",".join(names[t] for t in others)
        outcome.targets.rows.append((*head, *sizes, *first, shared, grade, *last))
        records = [(targets.record_names[r], lengths[r], tracks[r]) for r in members]
        places = [(row, _places(targets, members, probes[row])) for row in held[target]]
        outcome.portraits.append(Portrait(records, places, blockers))
    return outcome


def _spelled(digits: Array) -> list[str]:
    text, size = digits.tobytes().translate(_DIGITS).decode(), digits.shape[1]
    return [text[start : start + size] for start in range(0, len(text), size)]


def _places(targets: Targets, members: range, probe: Chosen) -> list[tuple[int, int]]:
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
    corpus: Corpus, settings: ProbeSettings, probes: list[Chosen]
) -> Iterator[tuple[Any, ...]]:
    targets, units = corpus.targets, np.array(corpus.unit_names, object)
    sites = np.array([probe.nearest for probe in probes if probe.nearest], SITE)
    lengths = np.array([len(probe.bases) for probe in probes if probe.nearest], np.int64)
    cells = iter(nearest_cells(sites, corpus, lengths))
    ranks: Counter[int] = Counter()
    for probe in probes:
        home, start, stop = probe.targets[0], probe.pieces[0][0], probe.pieces[-1][1]
        ranks[home] += 1
        antisense = settings.orientation == "antisense"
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
            len(targets.records[probe.record].bases) - stop,
            *(probe.grade, ",".join(units[probe.also_detects]), stretch1),
            *genome_cells(targets.records[probe.record].header.locus, probe.pieces, antisense),
        )


def _explain(
    brief: Brief, found: int, counts: list[int], served: list[int], longest: int
) -> tuple[str, str]:
    """The reason and the obstacle; both empty if nothing is lacking. `served` is by record."""
    settings = brief.settings
    lacking = sum(count < settings.per_target for count in served)
    if not lacking or (found >= settings.per_target and not brief.every_record):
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
        if brief.every_record and len(served) > 1:
            reason = f"{lacking} of {len(served)} records lack probes"
        reason += f"; windows rejected: {causes}" * bool(causes)
    if found and rules:
        return reason, max(rules, key=lambda rule: counts[rule]).name.lower()
    return reason, rules[-1].name.lower() if rules else "no_room"
