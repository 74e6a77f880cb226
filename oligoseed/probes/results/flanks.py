"""What flanks can do to a probe: spell a forbidden motif with it, or fold back on it."""

from collections import defaultdict

from oligoseed._errors import examples, warn
from oligoseed.binding.structure import have_hairpins
from oligoseed.probes.windows.filters import motif_pattern, structure_limits
from oligoseed.sequences.alphabet import encode


def check_flanked(
    probes: dict[str, str], flanks: tuple[str, str], motifs: tuple[str, ...], hairpin: float | None
) -> None:
    """Only warns. An N in a flank spells nothing and pairs with nothing."""
    left, right = (flank.replace("N", "-").encode() for flank in flanks)
    for motif in dict.fromkeys(motifs):
        pattern = motif_pattern(motif)
        if expected := len(pattern.findall(left + b"-" + right)):
            warn(f"a flank holds the forbidden motif {motif}")
        oligos = ((name, left + text.encode() + right) for name, text in probes.items())
        if names := [name for name, oligo in oligos if len(pattern.findall(oligo)) > expected]:
            warn(f"the forbidden motif {motif} is in {len(names):,} oligo(s): {examples(names)}")
    by_length = defaultdict(list)
    for name, text in probes.items() if any(flanks) or hairpin is not None else ():
        by_length[len(left) + len(text) + len(right)].append(name)
    for length, names in by_length.items():
        limit = structure_limits(length)[0] if hairpin is None else hairpin
        codes = encode("".join(probes[name].join(flanks) for name in names)).reshape(-1, length)
        if folded := [names[row] for row in have_hairpins(codes, limit).nonzero()[0]]:
            cause = f"form a hairpin below {limit:g} kcal/mol"
            warn(f"{len(folded):,} oligo(s) {cause}: {examples(folded)}")
