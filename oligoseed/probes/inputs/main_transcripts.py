"""Which of a gene's records are its main transcripts: those that a probe should read.

Each kind of evidence in turn narrows the candidates down, unless it would leave none: expression,
the user's list, the tags of an annotation, and then the sequences. Names are no evidence.
"""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Flags, Ints
from oligoseed._errors import examples, note, warn
from oligoseed.packed.isoforms import SHORTEST_CODING_FRAME, Isoforms, compare_isoforms
from oligoseed.packed.targets import Targets
from oligoseed.probes.inputs.expression import Expression
from oligoseed.runtime.parallel import Workers
from oligoseed.sequences.transcript_tags import standing_of

#: Isoforms count as equals within this share of each other.
_NEARLY = 0.9
#: The two common polyadenylation signals, and how far from the 3' end they are sought.
_SIGNAL, _SIGNAL_REACH = re.compile(b"A[AT]TAAA"), 50
#: A record is cut short if another has its last bases, and goes on for so many more.
_LAST_BASES, _GOES_ON, _LONGEST_COMPARED = 30, 100, 8


class MainTranscripts(NamedTuple):
    #: These two are as in `Marks`.
    flags: Flags
    frame_starts: Ints
    #: For each target, the first evidence that told its records apart; empty if none did.
    evidence: list[str]


def find_main_transcripts(
    targets: Targets, some: Ints, listed: set[int], expression: Expression | None, workers: Workers
) -> MainTranscripts:
    """For `some` of the targets. `listed` are the records that the user calls main."""
    several = some[np.diff(targets.first_records)[some] > 1]
    records, isoforms = targets.records, compare_isoforms(targets, several, workers)
    starts = isoforms.frame_starts - targets.layout.starts
    starts *= isoforms.frame_sizes >= SHORTEST_CODING_FRAME
    main = MainTranscripts(np.ones(len(records), bool), starts, [""] * len(targets.names))
    criteria: list[tuple[str, Callable[[list[int]], list[int]]]] = [
        ("expression", lambda some: expression.abundant(some) if expression else some),
        ("list", lambda some: [r for r in some if r in listed]),
        ("tags", lambda some: _best(some, [standing_of(records[r].header) for r in some])),
        ("genome", lambda some: [r for r in some if records[r].header.locus]),
        ("sequences", lambda some: _most_supported(some, isoforms)),
        ("sequences", lambda some: _whole(some, targets, isoforms)),
    ]
    for target in several.tolist():
        members = targets.members(target)
        candidates = list(members)
        for evidence, narrow in criteria:
            kept = narrow(candidates)
            if 0 < len(kept) < len(candidates):
                candidates, main.evidence[target] = kept, main.evidence[target] or evidence
            if len(candidates) == 1 or (kept and evidence == "list"):
                break
        main.flags[members.start : members.stop] = False
        main.flags[candidates] = True
    return main


def describe_main_transcripts(main: MainTranscripts, targets: Targets, listed: set[int]) -> None:
    if overruled := [targets.record_names[r] for r in sorted(listed) if not main.flags[r]]:
        warn(f"by --expression, these listed transcripts are minor ones: {examples(overruled)}")
    if counts := Counter(filter(None, main.evidence)):
        shares = ", ".join(f"by {kind} for {n:,}" for kind, n in counts.most_common())
        note(f"main transcripts were chosen {shares} target(s)")


def _best(some: list[int], standings: list[tuple[int, ...]]) -> list[int]:
    best = max(standings)
    return [record for record, standing in zip(some, standings, strict=True) if standing == best]


def _most_supported(some: list[int], isoforms: Isoforms) -> list[int]:
    """The reading frame that has most of what the other isoforms encode, the longest of those, and
    its near equals. Length alone would favour a frame that runs through introns by chance."""
    scores = list(zip(isoforms.shared[some].tolist(), isoforms.words[some].tolist(), strict=True))
    most, size = max(scores)
    return [
        record
        for record, (shared, words) in zip(some, scores, strict=True)
        if shared >= _NEARLY * most and min(words, size) >= _NEARLY * max(words, size)
    ]


def _whole(some: list[int], targets: Targets, isoforms: Isoforms) -> list[int]:
    """Those whose 3' end is most likely the RNA's own, and not where a clone happened to stop."""
    bases = {record: targets.records[record].bases.upper() for record in some}
    longest = sorted(bases.values(), key=len)[-_LONGEST_COMPARED:]

    def signs(record: int) -> tuple[int, ...]:
        size, end = isoforms.frame_sizes[record], targets.layout.ends[record]
        unfinished = size >= SHORTEST_CODING_FRAME and isoforms.frame_starts[record] + size == end
        signal = bool(_SIGNAL.search(bases[record].rstrip(b"A")[-_SIGNAL_REACH:] + b"AAA"))
        last = bases[record][-_LAST_BASES:]
        cut = any(0 <= other.rfind(last) < len(other) - _GOES_ON - len(last) for other in longest)
        return not unfinished, signal, signal or not cut

    return _best(some, list(map(signs, some)))
