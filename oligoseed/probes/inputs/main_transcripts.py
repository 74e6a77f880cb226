"""Which of a gene's records are its main transcripts: those that a probe should read.

Each kind of evidence in turn narrows the candidates down, unless it would leave none: expression,
the user's list, reads, the tags of an annotation, and then the sequences. Names are no evidence.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Flags, Ints
from oligoseed._errors import examples, note, warn
from oligoseed.packed.isoforms import Isoforms, compare_isoforms
from oligoseed.packed.targets import Targets
from oligoseed.probes.inputs.expression import Expression
from oligoseed.probes.inputs.trust.depth import LOW_SHARE, ReadCounts
from oligoseed.probes.inputs.trust.frames import FULL_SHARE, Frames, reading_frames
from oligoseed.runtime.parallel import Workers
from oligoseed.sequences.names.transcript_tags import standing_of
from oligoseed.sequences.poly_a import final_signal

#: Isoforms count as equals within this share of each other.
_NEARLY = 0.9
#: A frame with less than this share of the gene's longest is not the main one, whatever it shares.
_FRAGMENT_SHARE = 0.25
#: A record is cut short if another has its last bases, and goes on for so many more.
_LAST_BASES, _GOES_ON, _LONGEST_COMPARED = 30, 100, 8
#: Isoforms whose frames have so many last bases in common end in the same stop codon.
_LAST_CODONS = 18
#: Reads thin out over the last so many bases of any mRNA, which few fragments reach.
_THIN_END = 300


class MainTranscripts(NamedTuple):
    #: As `Marks.main`.
    flags: Flags
    #: For each target, the first evidence that told its records apart; empty if none did.
    evidence: list[str]
    frames: Frames
    #: For each record, false if its reading frame runs off its end.
    finished: Flags
    #: For each target, as from `ReadCounts.level`; zeros without reads.
    levels: Ints

    def is_told(self, target: int) -> bool:
        """Whether the user's own data chose its main transcripts."""
        return self.evidence[target] in ("expression", "list")


def find_main_transcripts(
    targets: Targets,
    some: Ints,
    listed: set[int],
    expression: Expression | None,
    reads: ReadCounts | None,
    workers: Workers,
) -> MainTranscripts:
    """For `some` of the targets. `listed` are the records that the user calls main."""
    headers, owners = targets.records.headers, targets.layout.owners
    isoforms, levels = compare_isoforms(targets, some, workers), np.zeros(len(targets.names), int)
    frames = reading_frames(targets, targets.records_of(some), isoforms)
    finished = ~isoforms.coding | (
        isoforms.frame_starts + isoforms.frame_sizes < targets.layout.ends
    )
    if reads:
        levels[some] = [reads.level(target, frames) for target in some.tolist()]
    flags, unknown = np.ones(len(headers), bool), [""] * len(targets.names)
    main = MainTranscripts(flags, unknown, frames, finished, levels)
    criteria: list[tuple[str, Callable[[list[int]], list[int]]]] = [
        ("expression", lambda some: expression.abundant(some) if expression else some),
        ("list", lambda some: [r for r in some if r in listed]),
        ("reads", lambda some: _covered(some, reads, levels[owners[some[0]]]) if reads else some),
        ("tags", lambda some: _best(some, [standing_of(headers[r]) for r in some])),
        ("genome", lambda some: [r for r in some if headers[r].locus]),
        ("sequences", lambda some: _not_cut_short(some, targets, frames)),
        ("sequences", lambda some: _most_supported(some, isoforms)),
        ("sequences", lambda some: _whole(some, targets, finished)),
    ]
    for target in some[np.diff(targets.first_records)[some] > 1].tolist():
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
    least = _FRAGMENT_SHARE * (isoforms.frame_sizes[some] * isoforms.coding[some]).max()
    some = [record for record in some if isoforms.frame_sizes[record] >= least]
    scores = list(zip(isoforms.shared[some].tolist(), isoforms.words[some].tolist(), strict=True))
    most, size = max(scores)
    return [
        record
        for record, (shared, words) in zip(some, scores, strict=True)
        if shared >= _NEARLY * most and min(words, size) >= _NEARLY * max(words, size)
    ]


def _covered(some: list[int], reads: ReadCounts, level: int) -> list[int]:
    """Those that hold about the most of what the reads cover; and of them, those that the reads
    cover up to the 3' end."""
    if not level:
        return some
    covered = {r: reads.coverage(r).depths >= LOW_SHARE * level for r in some}
    most = max(flags.sum() for flags in covered.values())
    some = [r for r in some if covered[r].sum() >= FULL_SHARE * most]
    return [r for r in some if covered[r][-_THIN_END:].mean() > LOW_SHARE] or some


def _goes_on(bases: bytes, other: bytes) -> bool:
    last = bases[-_LAST_BASES:]
    return 0 <= other.rfind(last) < len(other) - _GOES_ON - len(last)


def _not_cut_short(some: list[int], targets: Targets, frames: Frames) -> list[int]:
    """Without those that stop, at no poly(A) signal, within the 3' UTR of a full isoform that does
    end at one. That is the whole mRNA, even if it lacks a small exon."""
    bases = {r: targets.records[r].bases.upper() for r in some if frames.stops[r]}
    ended = [r for r in bases if final_signal(bases[r]) is not None][:_LONGEST_COMPARED]
    coding = {r: bases[r][frames.starts[r] : frames.stops[r]] for r in bases}

    def continues(other: int, record: int) -> bool:
        full = len(coding[other]) >= FULL_SHARE * len(coding[record])
        same_stop = coding[other].endswith(coding[record][-_LAST_CODONS:])
        return full and same_stop and _goes_on(bases[record], bases[other])

    open_ended = (r for r in bases if ended and final_signal(bases[r]) is None)
    cut = {r for r in open_ended if any(continues(other, r) for other in ended)}
    return [record for record in some if record not in cut]


def _whole(some: list[int], targets: Targets, finished: Flags) -> list[int]:
    """Those whose 3' end is most likely the RNA's own, and not where a clone happened to stop."""
    bases = {record: targets.records[record].bases.upper() for record in some}
    longest = sorted(bases.values(), key=len)[-_LONGEST_COMPARED:]

    def signs(record: int) -> tuple[int, ...]:
        signal = final_signal(bases[record]) is not None
        cut = any(_goes_on(bases[record], other) for other in longest)
        return bool(finished[record]), signal, signal or not cut

    return _best(some, list(map(signs, some)))
