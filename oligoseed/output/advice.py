"""What a design achieved, and what to try for the targets that it did not serve."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from oligoseed._tables import Table
from oligoseed.probes.inputs.forecasts import spoken
from oligoseed.probes.results.tables import Outcome
from oligoseed.settings.options import flag

_ISOFORM_ENDING = re.compile(r"[._-](?:[A-Za-z]{0,10}[._-]?\d{1,3}|R?[A-Za-z])$|(?<=\d)[a-z]$")
_MOST_ISOFORMS = 50
_SIMILAR = "are too like another sequence (see blocked_by)"
_ADVICE = {
    "too_short": ("are shorter than a probe", "a lower --length"),
    "no_room": ("have no room for more probes", "a lower --per-target or --spacing"),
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


class Advice(NamedTuple):
    targets: int
    problem: str
    remedy: str


def advise(outcome: Outcome, run: Mapping[str, Any]) -> list[Advice]:
    """The most common obstacle first."""
    advice = []
    for obstacle, count in outcome.obstacles.most_common():
        problem, remedy = _ADVICE[obstacle]
        for name in ("best_available", "shared_probes"):
            remedy = remedy.replace(f"{flag(name)}, ", "") if run["settings"][name] else remedy
        if run["settings"]["criteria"] != "he":
            remedy = remedy.replace("--criteria relative, ", "")
        advice.append(Advice(count, problem, remedy.removeprefix("or ")))
    return advice


def grades(outcome: Outcome, run: Mapping[str, Any]) -> list[tuple[str, int, str]]:
    """Each grade on offer, the targets that count at it, and what it means."""
    counts = Counter(outcome.targets.column("grade"))
    meanings = {grade: _limits(limits) for grade, limits in run["grades"].items()}
    if "grades_by_length" in run:
        meanings = {grade: f"{text}, or stricter if shorter" for grade, text in meanings.items()}
    if "B" in meanings:
        meanings["C"] = "as B, except on the sequences in also_detects"
    return [(grade, counts[grade], meaning) for grade, meaning in meanings.items()]


def off_main(outcome: Outcome) -> str:
    """Empty if every probe lies on a main transcript."""
    probes, targets = (t.column("on_main").count("no") for t in (outcome.probes, outcome.targets))
    return (
        f"{probes:,} probe(s) lie off the main transcripts, and {targets:,} target(s) have no "
        "other: see on_main"
    ) * bool(probes)


def doubtful(probes: Table) -> str:
    """Empty if every probe lies in a trusted part."""
    count = sum(map(bool, probes.column("doubt")))
    return f"{count:,} probe(s) lie in a part that the real mRNA may lack: see doubt" * bool(count)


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


def _limits(limits: Mapping[str, Any]) -> str:
    energy = "" if limits["min_energy"] is None else f", energy {limits['min_energy']:g} kcal/mol"
    energy += " or lower, by the probe's energy_limit" * ("energy_share" in limits)
    stretch1 = f" ({limits['max_stretch1']} with a mismatch)" * bool(limits["max_stretch1"])
    stretch = f"stretch {limits['max_stretch']} nt{stretch1}"
    return f"identity {limits['max_identity']:g}%, {stretch}{energy}"


def coverage(outcome: Outcome, run: Mapping[str, Any]) -> str:
    counts, kinds = outcome.targets.column("probes"), Counter(outcome.probes.column("kind"))
    served, tm_range = sum(count > 0 for count in counts), run["tm_range"]
    controls = kinds.pop("negative_control", 0)
    return (
        f"{kinds.total():,} probes for {served:,} of {len(counts):,} targets "
        f"({100 * served / len(counts):.1f}%)"
        + "".join(
            f", {kinds[kind]:,} of them {kind}" for kind in ("split", "shared") if kinds[kind]
        )
        + f", and {controls:,} negative control(s)" * bool(controls)
        + (f", Tm {tm_range[0]:g} to {tm_range[1]:g} °C" if tm_range else "")
    )


def summarise(outcome: Outcome, run: Mapping[str, Any]) -> str:
    lines = [coverage(outcome, run)]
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
    lines.append(assurance(run))
    for count, problem, remedy in advise(outcome, run)[:3]:
        lines.append(f"{count:,} target(s) lack probes as they {problem}: try {remedy}")
    if _blocked_by_isoforms(outcome):
        lines.append(
            "Most blockers look like isoforms of the targets that they block: "
            "group them with --group-by REGEX or --groups"
        )
    return "\n".join(lines)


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
