"""Which target each probe of a check is for, and how well it fits there."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

from oligoseed._errors import InputError, examples, note, warn
from oligoseed.binding.criteria import Criteria
from oligoseed.packed.ownership import Span
from oligoseed.probes.inputs.aligning import RecordAligner
from oligoseed.probes.inputs.reading import Inputs
from oligoseed.probes.proving import ProbeToProve, by_length
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import Plan, exact_plan, make_plan
from oligoseed.search.queries import BOTH, FORWARD, REVERSE
from oligoseed.search.sites import worst_of
from oligoseed.sequences.alphabet import reverse_complement
from oligoseed.sequences.tables.oligos import Oligo
from oligoseed.sequences.tables.tails import likely_tails, without_tails
from oligoseed.settings.specificity import SHORTEST_PROBE

#: A probe binds a record that is more identical than this, in percent and with gaps.
BINDING_IDENTITY = 85

STRANDS = {"sense": FORWARD, "antisense": REVERSE, "either": BOTH}


class Assignment(NamedTuple):
    """The targets that a probe is for."""

    targets: tuple[int, ...] = ()
    #: The strand that it matches; 0 if neither.
    strand: int = 0
    identity: float | None = None
    #: The records that it matches.
    records: tuple[int, ...] = ()
    #: It matches as a split probe does: in two pieces.
    split: bool = False
    #: Whether a name that the list gives it is a target's; None if it is given none.
    known: bool | None = None
    #: The list names another gene, which it does not bind.
    moved: bool = False

    @property
    def exact(self) -> bool:
        return self.identity == 100


def find_homes(
    oligos: list[Oligo],
    inputs: Inputs,
    orientation: str | None,
    quiet: bool = False,
) -> tuple[list[Assignment], int]:
    """Also the strands on which the array's probes are meant to match. A named target is believed.
    A vendor's label is believed if the probe matches that gene, even on the wrong strand. A `quiet`
    caller reports the probes that do not fit by itself."""
    search, aligner, named = inputs.search, inputs.aligner, _named_targets(oligos, inputs)
    _refuse_tails(oligos, search)
    homes = [
        _best_fit(oligo, some, aligner, BOTH)
        for oligo, some in search.workers.track(
            "Aligning probes", zip(oligos, named, strict=True), len(oligos)
        )
    ]
    rest = [row for row, home in enumerate(homes) if not (oligos[row].target or home.strand)]
    exact = _holders(oligos, rest, search, exact_plan)
    votes = Counter(home.strand for home in homes if home.strand)
    votes.update(next(iter(some)) for some in exact.values() if len(some) == 1)
    if rest and not votes:
        warn("no probe matches a target exactly: are the --targets those of the array's organism?")
    strands = STRANDS[orientation] if quiet and orientation else _strands(orientation, votes)
    for row, home in enumerate(homes):
        if home.strand & ~strands:
            right = _best_fit(oligos[row], named[row], aligner, strands)
            homes[row] = right if right.strand else home
    unsettled = [row for row in rest if not any(strands & s for s in exact.get(row, ()))]
    near = _holders(oligos, unsettled, search, binding_plan)
    for row in search.workers.track("Aligning probes", rest, len(rest)):
        homes[row] = Assignment()
        if choices := near.get(row) or exact.get(row):
            strand = max(choices, key=lambda strand: bool(strand & strands))
            home = _fit(oligos[row], (choices[strand],), aligner, strand)
            homes[row] = home._replace(moved=bool(named[row]))
    homes = [
        home._replace(known=bool(some)) if oligo.target or oligo.labels else home
        for oligo, some, home in zip(oligos, named, homes, strict=True)
    ]
    pairs = [
        (oligo, home)
        for oligo, home in zip(oligos, homes, strict=True)
        if oligo.target and not quiet
    ]
    if unknown := dict.fromkeys(oligo.target for oligo, home in pairs if not home.targets):
        warn(f"the probes name targets that are not among --targets: {examples(unknown)}")
    if absent := [oligo.name for oligo, home in pairs if home.targets and not home.exact]:
        warn(f"these probes are not exactly in the target that they name: {examples(absent)}")
    return homes, strands


def _refuse_tails(oligos: list[Oligo], search: Search) -> None:
    """If many share an end, and match a target only without it."""
    tails = likely_tails([oligo.sequence for oligo in oligos])
    cut = [oligo._replace(sequence=without_tails(oligo.sequence, tails)) for oligo in oligos]
    rows = [
        r for r, o in enumerate(cut) if SHORTEST_PROBE <= len(o.sequence) < len(oligos[r].sequence)
    ]
    fitting = _holders(cut, rows, search, exact_plan)
    if len(fitting) > 2 * len(_holders(oligos, list(fitting), search, exact_plan)):
        flags = " ".join(
            f"--flank{end} {tail}" for end, tail in zip("53", tails, strict=True) if tail
        )
        raise InputError(
            f"{len(fitting):,} oligo(s) match their targets only without a common tail: give "
            f"`check` {flags}. Its table then serves for --keep"
        )


def _strands(orientation: str | None, votes: Counter[int]) -> int:
    sense, antisense = votes[FORWARD], votes[REVERSE]
    tally = f"{sense:,} probe(s) read as their targets do, and {antisense:,} as the complement"
    if orientation is None:
        orientation = (
            "either" if sense == antisense else "sense" if sense > antisense else "antisense"
        )
        note(f"{tally}: taking --orientation {orientation}")
    strands = STRANDS[orientation]
    if any(strand & ~strands for strand in votes):
        warn(
            f"some probes match the wrong strand for --orientation {orientation}, and count "
            "as no-target. If the sample is double-stranded, give --orientation either"
        )
    return strands


def _holders(
    oligos: list[Oligo], rows: list[int], search: Search, plan_for: Callable[[int], Plan]
) -> dict[int, dict[int, int]]:
    """For each probe that matches a target, the best on each strand; the better strand first."""
    corpus, found = search.corpus, defaultdict[int, dict[int, int]](dict)
    anywhere = [ProbeToProve(oligos[row].sequence, (), BOTH) for row in rows]
    for some, probes, plan, everything in by_length(anywhere, plan_for, search.among_targets()):
        sites = everything.sites(probes, plan, "Placing probes")
        sites = sites[sites["broken"] > 0]
        sites = sites[worst_of(sites, plan, 2 * sites["probe"] + sites["reverse"])]
        sites = sites[sites["edits"].argsort(kind="stable")]
        owners = corpus.units[sites["record"]].tolist()
        for (probe, reverse), owner in zip(
            sites[["probe", "reverse"]].tolist(), owners, strict=True
        ):
            found[rows[some[probe]]][REVERSE if reverse else FORWARD] = owner
    return dict(found)


def binding_plan(length: int) -> Plan:
    return make_plan(Criteria(length, BINDING_IDENTITY, length, None, gaps=True), None)


def _named_targets(oligos: list[Oligo], inputs: Inputs) -> list[list[tuple[int, ...]]]:
    """For each probe, all that its list may mean. A shared probe names several targets at once."""
    if not any(oligo.target or oligo.labels for oligo in oligos):
        return [[]] * len(oligos)
    targets, directory = inputs.targets, inputs.directory()
    owners = dict(zip(targets.record_names, targets.layout.owners.tolist(), strict=True))

    def meanings(oligo: Oligo) -> list[tuple[int, ...]]:
        found: list[tuple[int, ...]] = [
            (target,)
            for name in ([oligo.target] if oligo.target else oligo.labels)
            for target in directory.find(name) or ([owners[name]] if name in owners else [])
        ]
        if not found and all(parts := [directory.find(part) for part in oligo.target.split(",")]):
            found = [tuple(some[0] for some in parts)]
        return list(dict.fromkeys(found))

    return list(map(meanings, oligos))


def _best_fit(
    oligo: Oligo, named: list[tuple[int, ...]], aligner: RecordAligner, strands: int
) -> Assignment:
    """A close match in a long record spares the slow search of its other strand."""
    best, choices = Assignment(), list(itertools.product(named, (FORWARD, REVERSE)))
    choices = [(home, strand) for home, strand in choices if strand & strands]

    def is_close(home: tuple[int, ...], strand: int) -> bool:
        text = as_it_reads(oligo, strand)
        return any(aligner.close_excerpts(text, record) for record in aligner.records_of(home))

    long = all(aligner.is_long(r) for home in named for r in aligner.records_of(home))
    for home, strand in [choice for choice in choices if long and is_close(*choice)] or choices:
        if not best.exact:
            fits = best, _fit(oligo, home, aligner, strand)
            best = max(fits, key=lambda fit: (fit.strand > 0, fit.identity or -1))
    return best


def _fit(oligo: Oligo, home: tuple[int, ...], aligner: RecordAligner, strand: int) -> Assignment:
    records, text = aligner.records_of(home), as_it_reads(oligo, strand)
    edits, length = aligner.fewest_edits(text, records), len(text)
    identity = round(100 * (length - min(edits)) / length, 2)
    binding = [100 * (length - count) > BINDING_IDENTITY * length for count in edits]
    if split := not any(binding):
        binding = [bool(aligner.split_pieces(text, record)) for record in records]
    if not any(binding):
        return Assignment(home, identity=identity)
    return Assignment(home, strand, identity, tuple(itertools.compress(records, binding)), split)


def pieces_on(record: int, oligo: Oligo, home: Assignment, aligner: RecordAligner) -> list[Span]:
    """Where a probe lies on a record that it binds."""
    place = aligner.split_pieces if home.split else aligner.best_place
    return place(as_it_reads(oligo, home.strand), record)


def as_it_reads(oligo: Oligo, strand: int) -> str:
    """The bases that a record has where the probe matches it on this strand."""
    return reverse_complement(oligo.sequence) if strand == REVERSE else oligo.sequence
