"""What a design achieved, and what to try for the targets that it did not serve."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from oligoseed.probes.results import Outcome

_SIMILAR = "are too like another sequence (see blocked_by)"
_ADVICE = {
    "too_short": ("are shorter than a probe", "a lower --length"),
    "no_room": ("have no room for more probes", "a lower --per-target or --spacing"),
    "ambiguous": ("have ambiguous bases in their windows", "a higher --max-ambiguous"),
    "gc": ("have windows outside the GC range", "a wider --gc"),
    "homopolymer": ("have long runs of one base", "a higher --max-homopolymer"),
    "complexity": ("have low complexity", "a higher --max-dust"),
    "motif": ("hold forbidden motifs", "fewer --forbid motifs"),
    "masked": ("are soft-masked", "leaving out --avoid-masked"),
    "distance": ("have no window near the 3' end", "a higher --max-distance"),
    "stretch": (
        "share long stretches with another sequence (see blocked_by)",
        "--shared-probes, or a higher --max-stretch",
    ),
    "tm": ("have windows only outside the Tm range", "--tm off"),
    "hairpin": ("form hairpins", "a lower --min-hairpin"),
    "dimer": ("form self-dimers", "a lower --min-dimer"),
    "identity": (_SIMILAR, "--shared-probes, or a higher --max-identity"),
    "gapped_identity": (_SIMILAR + " once gaps are allowed", "--no-gaps"),
    "energy": ("bind another sequence too tightly (see blocked_by)", "a lower --min-energy"),
}


class Advice(NamedTuple):
    targets: int
    problem: str
    remedy: str


def advise(outcome: Outcome, run: Mapping[str, Any]) -> list[Advice]:
    """The most common obstacle first."""
    tried = "--shared-probes, or " * run["settings"]["shared_probes"]
    return [
        Advice(count, _ADVICE[obstacle][0], _ADVICE[obstacle][1].removeprefix(tried))
        for obstacle, count in outcome.obstacles.most_common()
    ]


def coverage(outcome: Outcome, run: Mapping[str, Any]) -> str:
    counts, kinds = outcome.targets.column("probes"), Counter(outcome.probes.column("kind"))
    served, tm_range = sum(count > 0 for count in counts), run["tm_range"]
    return (
        f"{kinds.total():,} probes for {served:,} of {len(counts):,} targets "
        f"({100 * served / len(counts):.1f}%)"
        + "".join(
            f", {kinds[kind]:,} of them {kind}" for kind in ("split", "shared") if kinds[kind]
        )
        + (f", Tm {tm_range[0]:g} to {tm_range[1]:g} °C" if tm_range else "")
    )


def summarise(outcome: Outcome, run: Mapping[str, Any]) -> str:
    lines = [coverage(outcome, run)]
    for count, problem, remedy in advise(outcome, run)[:3]:
        lines.append(f"{count:,} target(s) lack probes as they {problem}: try {remedy}")
    return "\n".join(lines)
