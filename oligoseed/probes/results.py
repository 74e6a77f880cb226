"""The tables of a design: its probes, and what became of each target."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Array
from oligoseed._tables import Name, Table
from oligoseed.probes.chosen import Chosen
from oligoseed.probes.design import Design
from oligoseed.probes.rules import REJECTIONS, Rule
from oligoseed.search.judge import SITE
from oligoseed.sequences.alphabet import reverse_complement
from oligoseed.sequences.corpus import Corpus

NEAREST_COLUMNS: dict[str, type] = {
    "nearest_record": Name,
    "nearest_identity": float,
    "nearest_stretch": int,
    "nearest_energy": float,
    "nearest_gapped_identity": float,
}
NO_SITE = (None,) * len(NEAREST_COLUMNS)
PROBE_COLUMNS: dict[str, type] = {
    **dict.fromkeys(["probe_id", "target", "record"], Name),
    **{"start": int, "end": int, "strand": str, "sequence": str, "tm": float, "gc": float},
    **NEAREST_COLUMNS,
    **{"records": Name, "kind": str, "pieces": str, "to_3prime": int},
}
TARGET_COLUMNS: dict[str, type] = {
    **{"target": Name, "probes": int, "reason": str, "blocked_by": Name},
    **dict.fromkeys(["records", "records_covered", "length", "windows"], int),
    **{rule.name.lower(): int for rule in REJECTIONS},
    "shared_with": Name,
}


class Outcome(NamedTuple):
    probes: Table
    targets: Table
    #: For each target that got too few probes, the last rule that rejected windows, or what else
    #: stood in the way: "too_short" or "no_room".
    obstacles: Counter[str]


def nearest_cells(sites: Array, corpus: Corpus, length: int) -> list[tuple[Any, ...]]:
    """The values of `NEAREST_COLUMNS` for each site."""
    columns = (
        [corpus.names[record] for record in corpus.records_at(sites["start"]).tolist()],
        np.round(100.0 * sites["matches"] / length, 2).tolist(),
        sites["stretch"].tolist(),
        sites["energy"].tolist(),
        np.round(100.0 * (length - sites["edits"]) / length, 2).tolist(),
    )
    return list(zip(*columns, strict=True))


def gc_percent(sequence: str) -> float:
    return round(100 * (sequence.count("G") + sequence.count("C")) / len(sequence), 2)


def tabulate(design: Design, probes: list[Chosen]) -> Outcome:
    targets, rules = design.targets, design.selection.ranking.windows.rules
    probes = sorted(probes, key=lambda probe: probe.targets[0])
    outcome = Outcome(
        Table(PROBE_COLUMNS, list(_probe_rows(design, probes))), Table(TARGET_COLUMNS), Counter()
    )
    lengths, owners = (
        (targets.layout.ends - targets.layout.starts).tolist(),
        targets.layout.owners.tolist(),
    )
    held: list[list[Chosen]] = [[] for _ in targets.names]
    covered = Counter(record for probe in probes for record in probe.holders)
    for probe in probes:
        for target in {owners[record] for record in probe.holders}:
            held[target].append(probe)
    for target, (start, stop) in enumerate(targets.spans.tolist()):
        counts = np.bincount(rules[start:stop], minlength=len(Rule)).tolist()
        members = targets.members(target)
        longest = max(lengths[members.start : members.stop])
        reason, blocker, obstacle = _explain(
            design, target, len(held[target]), counts, covered, longest
        )
        if obstacle:
            outcome.obstacles[obstacle] += 1
        rejected = counts[: Rule.NONE]
        sizes = len(members), sum(record in covered for record in members), longest, sum(rejected)
        others = sorted({other for probe in held[target] for other in probe.targets} - {target})
        head = targets.names[target], len(held[target]), reason, blocker
        outcome.targets.rows.append(
            (*head, *sizes, *rejected[1:], ",".join(targets.names[t] for t in others))
        )
    return outcome


def _probe_rows(design: Design, probes: list[Chosen]) -> Iterator[tuple[Any, ...]]:
    targets, settings = design.targets, design.brief.settings
    sites = np.array([probe.nearest for probe in probes if probe.nearest], SITE)
    cells = iter(nearest_cells(sites, design.selection.search.corpus, settings.length))
    ranks: Counter[int] = Counter()
    for probe in probes:
        home, start, stop = probe.targets[0], probe.pieces[0][0], probe.pieces[-1][1]
        ranks[home] += 1
        antisense = settings.orientation == "antisense"
        yield (
            f"{targets.names[home]}_p{ranks[home]}",
            ",".join(targets.names[target] for target in probe.targets),
            *(targets.record_names[probe.record], start + 1, stop),
            *(("-", reverse_complement(probe.bases)) if antisense else ("+", probe.bases)),
            *(probe.tm, gc_percent(probe.bases)),
            *(next(cells) if probe.nearest else NO_SITE),
            ",".join(targets.record_names[holder] for holder in probe.holders),
            probe.kind,
            ",".join(f"{first + 1}..{last}" for first, last in probe.pieces),
            len(targets.records[probe.record].bases) - stop,
        )


def _explain(
    design: Design,
    target: int,
    found: int,
    counts: list[int],
    covered: Counter[int],
    longest: int,
) -> tuple[str, str, str]:
    """The reason, the record most to blame, and the obstacle; all empty if nothing is lacking."""
    selection, members = design.selection, design.targets.members(target)
    settings = selection.settings
    lacking = sum(covered[record] < settings.per_target for record in members)
    if not lacking or (found >= settings.per_target and not selection.ranking.every_record):
        return "", "", ""
    if longest < settings.length:
        return f"too short: {longest} nt" if longest else "too short: empty", "", "too_short"
    blocker = "".join(selection.search.corpus.names[r] for r in design.blockers(target)[:1])
    rules = [rule for rule in REJECTIONS if counts[rule]]
    causes = ", ".join(
        f"{rule.name.lower()} {counts[rule]}" for rule in sorted(rules, key=lambda r: -counts[r])
    )
    if not found:
        reason = f"all {sum(counts[: Rule.NONE])} windows rejected: {causes}"
    else:
        reason = f"room for {found} of {settings.per_target} probes"
        if selection.ranking.every_record and len(members) > 1:
            reason = f"{lacking} of {len(members)} records lack probes"
        reason += f"; windows rejected: {causes}" * bool(causes)
    if found and rules:
        return reason, blocker, max(rules, key=lambda rule: counts[rule]).name.lower()
    return reason, blocker, rules[-1].name.lower() if rules else "no_room"
