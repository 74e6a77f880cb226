"""What a design achieved, and what to try for the targets that it did not serve."""

from collections import Counter
from typing import NamedTuple

from oligoseed._tables import Table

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
        "a higher --max-stretch",
    ),
    "tm": ("have windows only outside the Tm range", "--tm off"),
    "hairpin": ("form hairpins", "a lower --min-hairpin"),
    "dimer": ("form self-dimers", "a lower --min-dimer"),
    "identity": (_SIMILAR, "a higher --max-identity"),
    "gapped_identity": (_SIMILAR + " once gaps are allowed", "--no-gaps"),
    "energy": ("bind another sequence too tightly (see blocked_by)", "a lower --min-energy"),
}


class Advice(NamedTuple):
    targets: int
    problem: str
    remedy: str


def advise(obstacles: Counter[str]) -> list[Advice]:
    """The most common obstacle first."""
    return [Advice(count, *_ADVICE[obstacle]) for obstacle, count in obstacles.most_common()]


def summarise(targets: Table, obstacles: Counter[str], tm_range: tuple[float, float] | None) -> str:
    counts = targets.column("probes")
    served = sum(count > 0 for count in counts)
    lines = [
        f"{sum(counts):,} probes for {served:,} of {len(counts):,} targets "
        f"({100 * served / len(counts):.1f}%)"
        + (f", Tm {tm_range[0]:g} to {tm_range[1]:g} °C" if tm_range else "")
    ]
    for count, problem, remedy in advise(obstacles)[:3]:
        lines.append(f"{count:,} target(s) lack probes as they {problem}: try {remedy}")
    return "\n".join(lines)
