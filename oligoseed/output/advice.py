"""What a design achieved, and what to try for the targets that it did not serve."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from oligoseed._tables import Table
from oligoseed.probes.inputs.forecasts import spoken
from oligoseed.probes.results.tables import Outcome
from oligoseed.probes.results.target_table import Obstacle

_ISOFORM_ENDING = re.compile(r"[._-](?:[A-Za-z]{0,10}[._-]?\d{1,3}|R?[A-Za-z])$|(?<=\d)[a-z]$")
_MOST_ISOFORMS, _GROUPS_NAMED = 50, 8
_SIMILAR = "are too like another sequence (see blocked_by)"
_ADVICE = {
    "too_short": ("are shorter than a probe", "a lower --length"),
    "no_room": ("have no room for more probes", "a lower --per-target or --spacing"),
    "total": ("are beyond the --total", "a higher --total"),
    "ambiguous": ("have ambiguous bases in their windows", "a higher --max-ambiguous"),
    "gc": ("have windows outside the GC range", "a wider --gc"),
    "homopolymer": ("have long runs of one base", "a higher --max-homopolymer"),
    "complexity": ("have low complexity", "a higher --max-dust"),
    "motif": ("hold forbidden motifs", "fewer --forbid motifs"),
    "avoid": ("have variants or intervals in their windows", "a higher --min-frequency"),
    "pool": ("have probes that bind others in the pool", "several smaller pools"),
    "junction": ("have no window that suits --junctions", "leaving it out"),
    "masked": ("are soft-masked", "leaving out --avoid-masked"),
    "distance": ("have no window near the 3' end", "a higher --max-distance"),
    "stretch": (
        "share long stretches with another sequence (see blocked_by)",
        "--best-available, --shared-probes, or a higher --max-stretch",
    ),
    "tm": ("have windows only outside the Tm range", "--tm off"),
    "hairpin": ("form hairpins", "a lower --min-hairpin"),
    "dimer": ("form self-dimers", "a lower --min-dimer"),
    "stretch1": (_SIMILAR, "--best-available, --shared-probes, or a higher --max-stretch1"),
    "identity": (_SIMILAR, "--best-available, --shared-probes, or a higher --max-identity"),
    "gapped_identity": (_SIMILAR + " once gaps are allowed", "--no-gaps"),
    "energy": (
        "bind another sequence too tightly (see blocked_by)",
        "--criteria relative, --best-available, or a lower --min-energy",
    ),
}

_ELSEWHERE = {
    "no_room": "they have no room for more that are as well placed",
    "distance": "their other windows are too far from the 3' end",
    "tm": "their other windows are outside the Tm range",
    "junction": "their other windows do not suit --junctions",
}
#: These serve only a target that has no good probe at all.
_FOR_NONE = "--shared-probes, "


class Advice(NamedTuple):
    targets: int
    #: Such as "have no probe, as they form hairpins".
    problem: str
    remedy: str


def problem_of(obstacle: Obstacle) -> str:
    """To follow a number of targets."""
    if not obstacle.has_some:
        return f"have no probe, as they {_ADVICE[obstacle.cause][0]}"
    others = _ELSEWHERE.get(obstacle.cause) or f"elsewhere they {_ADVICE[obstacle.cause][0]}"
    return f"have fewer probes than asked, as {others}"


def remedy_for(cause: str) -> str:
    """The change of a limit or filter that frees windows rejected for this cause."""
    return _ADVICE[cause][1].split(", ")[-1].removeprefix("or ")


def advise(outcome: Outcome, run: Mapping[str, Any]) -> list[Advice]:
    """Targets without any probe come first, and then the most common obstacle."""
    advice, settings = [], run["settings"]
    obstacles = Counter(p.obstacle for p in outcome.target_portraits if p.obstacle).most_common()
    for obstacle, count in sorted(obstacles, key=lambda pair: pair[0].has_some):
        remedy = _ADVICE[obstacle.cause][1]
        if obstacle.has_some and settings["total"] == len(outcome.probes.rows):
            continue
        if obstacle.has_some:
            remedy = remedy.replace(_FOR_NONE, "")
            remedy = remedy.replace("--best-available,", "--best-available (for grade B),")
        if settings["best_available"]:
            remedy = re.sub(r"--best-available[^,]*, ", "", remedy)
        if settings["shared_probes"] or settings["tile"]:
            remedy = remedy.replace(_FOR_NONE, "")
        if settings["criteria"] != "he":
            remedy = remedy.replace("--criteria relative, ", "")
        if settings["total"]:
            remedy = remedy.replace("--per-target", "--total")
        advice.append(Advice(count, problem_of(obstacle), remedy.removeprefix("or ")))
    return advice


def keeping(outcome: Outcome) -> str:
    """Empty without --keep."""
    if outcome.dropped is None:
        return ""
    origins, dropped = Counter(outcome.probes.column("origin")), len(outcome.dropped.rows)
    bereft = Counter(outcome.dropped.column("target"))
    new = Counter(p["target"] for p in outcome.probes.records() if p["origin"] == "new")
    replaced = (bereft & new).total()
    return (
        f"{origins['kept']:,} probe(s) are kept and {dropped:,} dropped"
        f"{' (see dropped.tsv)' * bool(dropped)}. "
        f"Of the new ones, {replaced:,} replace those and {origins['new'] - replaced:,} are added"
    )


def shortfall(outcome: Outcome, run: Mapping[str, Any]) -> str:
    """Empty unless there are fewer probes than --total."""
    total, found = run["settings"]["total"] or 0, len(outcome.probes.rows)
    controls = run["settings"]["negative_controls"] > outcome.probes.column("kind").count(
        "negative_control"
    )
    cause = (
        "too few controls were found" if controls else "no target has another window that passes"
    )
    return f"That is {total - found:,} short of --total {total:,}: {cause}" * (found < total)


def grades(outcome: Outcome, run: Mapping[str, Any]) -> list[tuple[str, int, str]]:
    """Each grade on offer, the targets that count at it, and what it means."""
    counts = Counter(outcome.targets.column("grade"))
    meanings = {grade: spoken_limits(limits) for grade, limits in run["grades"].items()}
    if "grades_by_length" in run:
        meanings = {grade: f"{text}, or stricter if shorter" for grade, text in meanings.items()}
    if "B" in meanings:
        meanings["C"] = "as B, except on the sequences in also_detects"
    return [(grade, counts[grade], meaning) for grade, meaning in meanings.items()]


def off_main(outcome: Outcome) -> str:
    """Empty if every probe lies on a main transcript, or if the targets are families."""
    probes, targets = (t.column("on_main").count("no") for t in (outcome.probes, outcome.targets))
    return (
        f"{probes:,} probe(s) lie off the main transcripts, and {targets:,} target(s) have no "
        "other: see on_main"
    ) * (probes > 0 and not outcome.families)


def doubtful(probes: Table) -> str:
    """Empty if every probe lies in a trusted part."""
    count = sum(map(bool, probes.column("doubt")))
    return f"{count:,} probe(s) may not match the real mRNA: see doubt" * bool(count)


def stray_signal(probes: Table) -> str:
    """Empty unless expression is known."""
    shares = [share for share in probes.column("off_target_share") if share is not None]
    tenth, half = (sum(share > limit for share in shares) for limit in (0.1, 0.5))
    return (
        f"By the given expression, other genes give over a tenth of the signal of {tenth:,} "
        f"probe(s), and over half for {half:,}: see off_target_share"
    ) * bool(shares)


def hybridisation(probes: Table, run: Mapping[str, Any]) -> list[str]:
    """How the probes and their nearest sites fare at the user's temperature, if that is known. A
    probe of grade C is known to bind more than its target, so its site is not counted."""
    if (temperature := run["settings"]["temperature"]) is None:
        return []
    rows = list(zip(*map(probes.column, ("tm", "nearest_tm", "grade")), strict=True))
    pairs = [(tm, site) for tm, site, grade in rows if site is not None and grade in ("A", "B")]
    lines = []
    if gaps := sorted(tm - site for tm, site in pairs if tm is not None):
        lines.append(
            f"At grades A and B, the nearest site melts {gaps[len(gaps) // 2]:.1f} °C below the "
            f"probe (the median; at the least {gaps[0]:.1f} °C): see nearest_tm"
        )
    if weak := sum(tm is not None and tm < temperature for tm, _, _ in rows):
        lines.append(
            f"Warning: {weak:,} probe(s) would not bind their target at {temperature:g} °C: see tm"
        )
    if stuck := sum(site > temperature for _, site in pairs):
        lines.append(
            f"Warning: for {stuck:,} probe(s) of grade A or B, the nearest site would stay bound "
            f"at {temperature:g} °C: see nearest_tm"
        )
    return lines


def findings(verdicts: Table, run: Mapping[str, Any]) -> list[str]:
    """What a check has found, beside its verdicts."""
    counted = (
        ("remark", "wrong_strand", "match their gene on the wrong strand"),
        ("remark", "unknown_name", "are listed under a name that no target bears today"),
        ("on_main", "no", "bind their gene, but none of its main transcripts"),
        ("on_avoided", "yes", "lie over a variant or interval of --avoid"),
    )
    lines = [
        f"{count:,} probe(s) {meaning}: see {column}"
        for column, value, meaning in counted
        if (count := verdicts.column(column).count(value))
    ]
    return (
        lines
        + list(filter(None, [doubtful(verdicts), stray_signal(verdicts)]))
        + hybridisation(verdicts, run)
    )


def assurance(run: Mapping[str, Any]) -> str:
    proven, screened = (", ".join(run[key]).replace("_", " ") for key in ("proven", "screened"))
    cost = f"in about {spoken(max(run['exhaustive_seconds'], 1))} of processor time"
    rest = f" Screened, not proven: {screened}; --exhaustive proves that too, {cost}."
    return f"Proven: {proven}.{rest * bool(screened)}"


def spoken_limits(limits: Mapping[str, Any]) -> str:
    energy = "" if limits["min_energy"] is None else f", energy {limits['min_energy']:g} kcal/mol"
    energy += " or lower, by the probe's energy_limit" * ("energy_share" in limits)
    stretch1 = f" ({limits['max_stretch1']} with a mismatch)" * bool(limits["max_stretch1"])
    stretch = f"stretch {limits['max_stretch']} nt{stretch1}"
    return f"identity {limits['max_identity']:g}%, {stretch}{energy}"


def coverage(outcome: Outcome, run: Mapping[str, Any]) -> str:
    counts, kinds = outcome.targets.column("probes"), Counter(outcome.probes.column("kind"))
    served, tm_range = sum(count > 0 for count in counts), run["tm_range"]
    controls = kinds.pop("negative_control", 0)
    reach = f"{served:,} of {len(counts):,} targets ({100 * served / len(counts):.1f}%)"
    if outcome.families:
        members, served = (sum(outcome.targets.column(c)) for c in ("records", "records_covered"))
        reach = f"{served:,} of {members:,} members ({100 * served / members:.1f}%)"
        reach += f" of {len(counts):,} group(s)"
    return (
        f"{kinds.total():,} probes for {reach}"
        + "".join(
            f", {kinds[kind]:,} of them {kind}" for kind in ("split", "shared") if kinds[kind]
        )
        + f", and {controls:,} negative control(s)" * bool(controls)
        + (f", Tm {tm_range[0]:g} to {tm_range[1]:g} °C" if tm_range else "")
    )


def incomplete(outcome: Outcome) -> list[str]:
    """The bases that a tiling covers, and the groups that have the fewest of their members
    served."""
    lines = []
    if tiling := outcome.tiling:
        share = 1000 * tiling.covered // max(tiling.bases, 1) / 1000
        lines.append(
            f"{tiling.covered:,} of {tiling.bases:,} bases ({share:.1%}) lie under a probe"
            + ": see uncovered.bed" * (share < 1)
        )
    rows = zip(*map(outcome.targets.column, ("records_covered", "records", "target")), strict=True)
    lacking = sorted((row for row in rows if row[0] < row[1]), key=lambda row: row[0] / row[1])
    named = lacking[: _GROUPS_NAMED * outcome.families]
    return lines + [
        f"{name}: only {some:,} of {size:,} members have a probe" for some, size, name in named
    ]


def summarise(outcome: Outcome, run: Mapping[str, Any]) -> str:
    lines = list(filter(None, [coverage(outcome, run), shortfall(outcome, run), keeping(outcome)]))
    lines += incomplete(outcome)
    if run["settings"]["best_available"]:
        lines += [
            f"Grade {g}: {n:,} target(s) ({meaning})" for g, n, meaning in grades(outcome, run)
        ]
    lines += filter(
        None, [off_main(outcome), doubtful(outcome.probes), stray_signal(outcome.probes)]
    )
    lines += hybridisation(outcome.probes, run)
    if outcome.gaps:
        sizes = outcome.gaps.column("length")
        longest = f", the longest of {max(sizes):,} nt: see gaps.tsv" if sizes else ""
        lines.append(f"{len(sizes):,} gap(s) in the tiling, {sum(sizes):,} nt in all{longest}")
    if outcome.alternatives:
        lines.append(f"{len(outcome.alternatives.rows):,} alternative(s): see alternatives.tsv")
    lines.append(assurance(run))
    advice = advise(outcome, run)
    for count, problem, remedy in advice[:2] + sorted(advice[2:], key=lambda a: -a.targets)[:2]:
        lines.append(f"{count:,} target(s) {problem}: try {remedy}")
    if _blocked_by_isoforms(outcome):
        lines.append(
            "Most blockers look like isoforms of the targets that they block: "
            "group them with --group-by REGEX or --groups"
        )
    elif (advice or outcome.tiling) and _are_strains(outcome, run):
        lines.append(
            "If these are strains or family members, `oligoseed cover` detects them all with few "
            "probes"
        )
    return "\n".join(lines)


def _are_strains(outcome: Outcome, run: Mapping[str, Any]) -> bool:
    """Members of a group lack probes; or most windows share a stretch, and not by chance."""
    records, served, windows, shared = (
        sum(outcome.targets.column(c)) for c in ("records", "records_covered", "windows", "stretch")
    )
    by_chance = 100 * windows > 4 ** min(run["grades"]["A"]["max_stretch"] + 1, 32)
    return served < records if outcome.families else 2 * shared > windows and not by_chance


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
