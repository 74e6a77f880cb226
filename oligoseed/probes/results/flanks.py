"""What flanks can do to a probe: spell a forbidden motif, fold back on it, or bind a transcript."""

from collections import defaultdict
from collections.abc import Iterable

from oligoseed._errors import examples, warn
from oligoseed.binding.criteria import Criteria
from oligoseed.binding.structure import have_hairpins
from oligoseed.probes.inputs.indexes import with_indexes_opened
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.probes.proving import ProbeToProve, prove
from oligoseed.probes.windows.filters import motif_pattern, structure_limits
from oligoseed.search.plan import Plan, make_plan
from oligoseed.search.queries import REVERSE
from oligoseed.sequences.alphabet import encode
from oligoseed.settings.checking import CheckSettings
from oligoseed.settings.specificity import LONGEST_PROBE, Sequences

#: A tail binds a transcript by so many bases in a row. One in 300 tails of 20 nt has that by chance
#: among a mammal's transcripts.
_BINDING_RUN = 18


def check_flanked(
    oligos: dict[str, tuple[str, str, str]], motifs: tuple[str, ...], hairpin: float | None
) -> None:
    """Each oligo is a flank, a probe and a flank. Only warns. An N in a flank spells nothing and
    pairs with nothing."""
    for motif in dict.fromkeys(motifs):
        pattern, names, in_flanks = motif_pattern(motif), [], False
        for name, (left, text, right) in oligos.items():
            left, right = left.replace("N", "-"), right.replace("N", "-")
            expected = len(pattern.findall(f"{left}-{right}".encode()))
            in_flanks |= expected > 0
            if len(pattern.findall(f"{left}{text}{right}".encode())) > expected:
                names.append(name)
        if in_flanks:
            warn(f"a flank holds the forbidden motif {motif}")
        if names:
            warn(f"the forbidden motif {motif} is in {len(names):,} oligo(s): {examples(names)}")
    by_length = defaultdict(list)
    for name, (left, text, right) in oligos.items():
        if left or right or hairpin is not None:
            by_length[len(left + text + right)].append(name)
    for length, names in by_length.items():
        limit = structure_limits(length)[0] if hairpin is None else hairpin
        codes = encode("".join("".join(oligos[name]) for name in names)).reshape(-1, length)
        if folded := [names[row] for row in have_hairpins(codes, limit).nonzero()[0]]:
            cause = f"form a hairpin below {limit:g} kcal/mol"
            warn(f"{len(folded):,} oligo(s) {cause}: {examples(folded)}")


def check_tails(tails: Iterable[str], transcripts: Sequences) -> None:
    """Warns of each tail that binds one of the transcripts."""
    step = LONGEST_PROBE - _BINDING_RUN
    pieces = {
        piece[start : start + LONGEST_PROBE]: tail
        for tail in tails
        for piece in tail.split("N")
        for start in range(0, len(piece) - _BINDING_RUN + 1, step)
    }
    settings, cache = with_indexes_opened(CheckSettings((), targets=transcripts))
    with open_inputs(settings.targets, settings, cache) as inputs:
        asked = [ProbeToProve(piece, (), REVERSE) for piece in pieces]
        proofs = prove(asked, _tail_plan, inputs.search, "Searching for the tails")
        for tail, proof in zip(pieces.values(), proofs, strict=True):
            units = proof.also_detects.tolist()
            if genes := [inputs.targets.symbol(u) or inputs.targets.names[u] for u in units]:
                warn(f"the tail {tail} binds {examples(genes)} by {_BINDING_RUN} bases or more")


def _tail_plan(length: int) -> Plan:
    return make_plan(Criteria(length, 100, _BINDING_RUN - 1, None, gaps=False), None)
