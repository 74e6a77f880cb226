"""Why some targets of a design fall short, and what would help them."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from oligoseed._errors import examples
from oligoseed.probes.results.tables import Outcome
from oligoseed.settings.specificity import SHORTEST_PROBE

_ISOFORM_ENDING = re.compile(r"[._-](?:[A-Za-z]{0,10}[._-]?\d{1,3}|R?[A-Za-z])$|(?<=\d)[a-z]$")
_MOST_ISOFORMS = 50
_SIMILAR = "are too like another sequence"
#: By cause: what is wrong with the targets, and the change that frees their windows, if any does.
_CAUSES = {
    "too_short": ("are shorter than a probe", "a lower --length"),
    "no_room": ("have no room for more probes", "a lower --spacing"),
    "total": ("are beyond the --total", "a higher --total"),
    "ambiguous": ("have ambiguous bases", ""),
    "gc": ("are outside the GC range", "a wider --gc"),
    "homopolymer": ("have long runs of one base", "a higher --max-homopolymer"),
    "complexity": ("have low complexity", "a higher --max-dust"),
    "motif": ("hold forbidden motifs or the wrong arm ends", "fewer --forbid motifs"),
    "avoid": ("touch variants or intervals of --avoid", ""),
    "pool": ("bind other probes of the pool", "several smaller pools"),
    "junction": ("do not suit --junctions", ""),
    "masked": ("are soft-masked", "leaving out --avoid-masked"),
    "distance": ("have no window near the 3' end", "a higher --max-distance"),
    "off_main": ("have windows only off their main transcripts", ""),
    "doubtful": ("have windows only in doubtful places", ""),
    "repeat": ("lie in repeats or large gene families", ""),
    "set_limit": ("bind a gene that enough of their set bind", "--accept for that gene"),
    "tm": ("are outside the Tm range", "a wider --tm"),
    "hairpin": ("form hairpins", "a lower --min-hairpin"),
    "dimer": ("form self-dimers", "a lower --min-dimer"),
    "stretch": (_SIMILAR, "a higher --max-stretch"),
    "stretch1": (_SIMILAR, "a higher --max-stretch1"),
    "identity": (_SIMILAR, "a higher --max-identity"),
    "gapped_identity": (_SIMILAR, "a higher --max-identity"),
    "energy": (_SIMILAR, "a lower --min-energy"),
}
#: For targets that have some probes, where the cause does not follow "elsewhere they".
_ELSEWHERE = {
    "no_room": "they have no room for more",
    "distance": "their other windows are too far from the 3' end",
    "off_main": "their main transcripts have no room for more",
    "doubtful": "their other windows are doubtful",
}
#: For one target: where the cause is no rule on windows, and else what is wrong with those.
_ONE_TARGET = {
    "too_short": "it is shorter than a probe",
    "no_room": "it has no room for more",
    "total": "it is beyond the --total",
}
_WINDOWS = {cause: text for cause, (text, _) in _CAUSES.items() if cause not in _ONE_TARGET} | {
    "distance": "are too far from the 3' end",
    "off_main": "lie off its main transcripts",
    "doubtful": "lie where the real mRNA may not reach",
}
#: The causes whose windows --best-available would take.
_LAST_RESORTS = {"off_main", "doubtful", *(c for c in _CAUSES if _CAUSES[c][0] == _SIMILAR)}


class Advice(NamedTuple):
    targets: int
    #: Such as "have no probe, as they form hairpins".
    problem: str
    #: The first few of them, by symbol.
    examples: str
    #: Empty if nothing is known to help, or if earlier advice says the same.
    remedy: str


def remedy_for(cause: str) -> str:
    """The change of a limit or filter that frees windows rejected for this cause, if any does."""
    return _CAUSES[cause][1]


def advise(outcome: Outcome, run: Mapping[str, Any]) -> list[Advice]:
    """Targets without any probe come first, and then the commonest problem."""
    rows_by_problem = defaultdict[tuple[bool, str], list[int]](list)
    full = run["settings"]["total"] == len(outcome.probes.rows)
    for row, target in enumerate(outcome.target_details):
        if (obstacle := target.obstacle) and not (obstacle.has_some and full):
            problem = _problem(obstacle.cause, obstacle.has_some)
            rows_by_problem[obstacle.has_some, problem].append(row)
    names, symbols, lengths = map(outcome.targets.column, ("target", "target_symbol", "length"))
    advice = list[Advice]()
    for key in sorted(rows_by_problem, key=lambda key: (key[0], -len(rows_by_problem[key]))):
        rows = sorted(rows_by_problem[key], key=lambda row: not symbols[row])
        remedy = _remedy(outcome, rows, run, [lengths[row] for row in rows])
        if any(remedy == earlier.remedy for earlier in advice):
            remedy = ""
        labels = [symbols[row] or names[row] for row in rows]
        advice.append(Advice(len(rows), key[1], examples(labels), remedy))
    return advice


def explain(outcome: Outcome, row: int, counts: Mapping[str, Any], run: Mapping[str, Any]) -> str:
    """Why one target falls short, and what would help it; or nothing. `counts` is its row."""
    if (obstacle := outcome.target_details[row].obstacle) is None:
        return ""
    text = _ONE_TARGET.get(obstacle.cause) or f"its best windows {_WINDOWS[obstacle.cause]}"
    text = text.replace("best", "other") if obstacle.has_some else text
    text = f"It has {'too few probes' if obstacle.has_some else 'no probe'}, as {text}."
    rejected = Counter[str]()
    for cause, words in _WINDOWS.items():
        rejected[words] += counts.get(cause, 0)
    if commonest := [f"{n:,} {words}" for words, n in rejected.most_common(3) if n]:
        text += f" Of its {counts['windows']:,} windows, {'; '.join(commonest)}."
    remedy = _remedy(outcome, [row], run, [counts["length"]])
    if not remedy and obstacle.cause in _LAST_RESORTS and not run["settings"]["best_available"]:
        remedy = "--best-available"
    return text + f" Try {remedy}." * bool(remedy)


def other_approach(outcome: Outcome, run: Mapping[str, Any]) -> str:
    """Empty unless the targets look like the input for another grouping or another command."""
    for name, target in zip(outcome.targets.column("target"), outcome.target_details, strict=True):
        if target.obstacle and target.own_gene and target.blockers:
            return (
                f"{name} is blocked by {target.blockers[0][1]} of the background. If that is its "
                f"own gene and no paralog, give --exclude {shlex.quote(target.own_gene)}"
            )
    if _blocked_by_isoforms(outcome):
        return (
            "Most blockers look like isoforms of the targets that they block: "
            "group them with --group-by REGEX or --groups"
        )
    if _are_strains(outcome, run):
        return (
            "If these are strains or family members, `oligoseed cover` detects them all with few "
            "probes"
        )
    return ""


def _problem(cause: str, has_some: bool) -> str:
    if not has_some:
        return f"have no probe, as they {_CAUSES[cause][0]}"
    others = _ELSEWHERE.get(cause) or f"elsewhere they {_CAUSES[cause][0]}"
    return f"have fewer probes than asked, as {others}"


def _remedy(outcome: Outcome, rows: list[int], run: Mapping[str, Any], lengths: list[int]) -> str:
    """For some targets that have the same problem, and these lengths."""
    settings, targets = run["settings"], [outcome.target_details[row] for row in rows]
    (obstacle, _), *_ = Counter(t.obstacle for t in targets if t.obstacle).most_common()
    if obstacle.cause == "too_short":
        return remedy_for("too_short") * (max(lengths) >= SHORTEST_PROBE)
    if obstacle.cause == "no_room":
        return remedy_for("no_room") * bool(settings["spacing"])
    if obstacle.cause == "motif" and not settings["forbid"]:
        return ""
    if _CAUSES[obstacle.cause][0] != _SIMILAR:
        return remedy_for(obstacle.cause)
    if settings["set_limit"] is not None:
        return remedy_for("set_limit").replace("that gene", "the gene in blocked_by")
    if "B" not in run["grades"]:
        return remedy_for(obstacle.cause)
    # Naming a limit would rule out grade B, and so cost more probes than it frees.
    barred = settings["shared_probes"] or settings["tile"] or "grades_by_length" in run
    shareable = not obstacle.has_some and any(target.blocked_by_target for target in targets)
    return "--shared-probes" if shareable and not barred else ""


def _are_strains(outcome: Outcome, run: Mapping[str, Any]) -> bool:
    """Members of a group lack probes; or most targets block each other, and not by chance."""
    records, served, windows, shared = (
        sum(outcome.targets.column(c)) for c in ("records", "records_covered", "windows", "stretch")
    )
    if outcome.families:
        return served < records and records > len(outcome.targets.rows)
    longest = max(limits["max_stretch"] for limits in run["grades"].values())
    by_chance = 100 * windows > 4 ** min(longest + 1, 32)
    blocked = sum(bool(t.obstacle and t.blocked_by_target) for t in outcome.target_details)
    return 2 * blocked > len(outcome.targets.rows) > 1 and 2 * shared > windows and not by_chance


def _blocked_by_isoforms(outcome: Outcome) -> bool:
    """By names that differ only in a short ending, and that are not the whole file's pattern."""
    names, blockers = (outcome.targets.column(column) for column in ("target", "blocked_by"))
    if not any(blockers):
        return False
    stems = [_ISOFORM_ENDING.sub("", name) for name in names]
    sizes = Counter(stems)
    alike = [
        stem != name and stem == _ISOFORM_ENDING.sub("", blocker) and sizes[stem] <= _MOST_ISOFORMS
        for name, stem, blocker in zip(names, stems, blockers, strict=True)
        if blocker
    ]
    return 2 * sum(alike) > len(alike)
