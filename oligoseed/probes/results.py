"""The tables of a design: its probes, and what became of each target."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed._tables import Name, Table
from oligoseed.probes.design import Design
from oligoseed.probes.rules import OFF_TARGET, REJECTIONS, Rule
from oligoseed.search.judge import SITE
from oligoseed.sequences.alphabet import reverse_complement
from oligoseed.sequences.corpus import Corpus
from oligoseed.sequences.layout import PADDING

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
    "records": Name,
}
TARGET_COLUMNS: dict[str, type] = {
    **{"target": Name, "probes": int, "reason": str, "blocked_by": Name},
    **dict.fromkeys(["records", "records_covered", "length", "windows"], int),
    **{rule.name.lower(): int for rule in REJECTIONS},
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


def tabulate(design: Design) -> Outcome:
    targets, selection = design.targets, design.selection
    sites = np.array(list(selection.nearest.values()), SITE)
    cells = nearest_cells(sites, selection.search.corpus, selection.settings.length)
    nearest = dict(zip(selection.nearest, cells, strict=True))
    outcome = Outcome(Table(PROBE_COLUMNS), Table(TARGET_COLUMNS), Counter())
    lengths = (targets.layout.ends - targets.layout.starts).tolist()
    for target, (start, stop) in enumerate(targets.spans.tolist()):
        covered: Counter[int] = Counter()
        for row, holders in _probe_rows(design, target, nearest):
            outcome.probes.rows.append(row)
            covered.update(holders)
        counts = np.bincount(selection.ranking.windows.rules[start:stop], minlength=len(Rule))
        members = targets.members(target)
        longest = max(lengths[members.start : members.stop])
        reason, blocker, obstacle = _explain(
            design, target, (start, stop), counts, covered, longest
        )
        if obstacle:
            outcome.obstacles[obstacle] += 1
        head = targets.names[target], len(selection.picks[target]), reason, blocker
        rejected = counts[: Rule.NONE].tolist()
        sizes = len(members), len(covered), longest, sum(rejected)
        outcome.targets.rows.append((*head, *sizes, *rejected[1:]))
    return outcome


def _probe_rows(
    design: Design, target: int, nearest: dict[int, tuple[Any, ...]]
) -> Iterator[tuple[tuple[Any, ...], list[int]]]:
    targets, selection = design.targets, design.selection
    length, antisense = selection.settings.length, selection.settings.orientation == "antisense"
    picks, name = selection.picks[target], targets.names[target]
    leaders = selection.ranking.repeats.leaders_of(picks).tolist()
    records = targets.layout.ends.searchsorted(picks, "right").tolist()
    for rank, (position, leader, record) in enumerate(
        zip(picks.tolist(), leaders, records, strict=True)
    ):
        start = position - int(targets.layout.starts[record])
        window = targets.records[record].bases[start : start + length].decode().upper()
        holders = targets.holders(target, window) if len(targets.members(target)) > 1 else [record]
        row = (
            *(f"{name}_p{rank + 1}", name, targets.record_names[record], start + 1, start + length),
            *(("-", reverse_complement(window)) if antisense else ("+", window)),
            *(int(selection.ranking.windows.tm[position]) / 100, gc_percent(window)),
            *nearest.get(leader, NO_SITE),
            ",".join(targets.record_names[holder] for holder in holders),
        )
        yield row, holders


def _explain(
    design: Design,
    target: int,
    span: tuple[int, int],
    counts: Ints,
    covered: Counter[int],
    longest: int,
) -> tuple[str, str, str]:
    """The reason, the record most to blame, and the obstacle; all empty if nothing is lacking."""
    selection, members = design.selection, design.targets.members(target)
    settings, found = selection.settings, len(selection.picks[target])
    lacking = sum(covered[record] < settings.per_target for record in members)
    if not lacking or (found >= settings.per_target and not selection.ranking.every_record):
        return "", "", ""
    if longest < settings.length:
        return f"too short: {longest} nt" if longest else "too short: empty", "", "too_short"
    blocker = _main_blocker(design, span) if any(counts[rule] for rule in OFF_TARGET) else ""
    rules = [rule for rule in REJECTIONS if counts[rule]]
    causes = ", ".join(
        f"{rule.name.lower()} {counts[rule]}" for rule in sorted(rules, key=lambda r: -counts[r])
    )
    if not found:
        reason = f"all {counts[: Rule.NONE].sum()} windows rejected: {causes}"
    else:
        reason = f"room for {found} of {settings.per_target} probes"
        if selection.ranking.every_record and len(members) > 1:
            reason = f"{lacking} of {len(members)} records lack probes"
        reason += f"; windows rejected: {causes}" * bool(causes)
    if found and rules:
        return reason, blocker, max(rules, key=lambda rule: counts[rule]).name.lower()
    return reason, blocker, rules[-1].name.lower() if rules else "no_room"


def _main_blocker(design: Design, span: tuple[int, int]) -> str:
    corpus, blocks = design.selection.search.corpus, design.selection.blockers[slice(*span)]
    records = corpus.records_at(blocks[blocks > 0].astype(np.int64) * PADDING)
    candidates, counts = np.unique(records, return_counts=True)
    return corpus.names[candidates[counts.argmax()]] if len(records) else ""
