"""Auditing probes from anywhere."""

import functools
import itertools
import re
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Flags, distinct
from oligoseed._tables import Name, Table
from oligoseed.binding.criteria import LIMIT_NAMES, criteria_for, passing_grade
from oligoseed.packed.ownership import Span
from oligoseed.packed.planes import is_marked
from oligoseed.packed.targets import Targets
from oligoseed.probes.checking.assignment import (
    BINDING_IDENTITY,
    Assignment,
    as_it_reads,
    binding_plan,
    find_homes,
    pieces_on,
)
from oligoseed.probes.design.probe import Probe
from oligoseed.probes.inputs.aligning import RecordAligner
from oligoseed.probes.inputs.forecasts import (
    exhaustive_seconds,
    is_exhaustive,
    warn_of_weak_duplexes,
)
from oligoseed.probes.inputs.reading import Inputs
from oligoseed.probes.inputs.trust.parts import Placement
from oligoseed.probes.proving import ProbeToProve, Proof, own_spans, prove
from oligoseed.probes.results.columns import (
    ARM_COLUMNS,
    NEAREST_COLUMNS,
    PLACEMENT_COLUMNS,
    arm_cells,
    yes_or_no,
)
from oligoseed.probes.results.coordinates import GENOME_COLUMNS, NOWHERE, genome_cells
from oligoseed.probes.results.details import ProbeDetails, probe_details
from oligoseed.probes.results.hybridisation import HYBRIDISATION_COLUMNS, binding_cells
from oligoseed.probes.results.shares import SHARE_COLUMNS, share_cells
from oligoseed.search.plan import make_plan
from oligoseed.search.queries import BOTH, FORWARD, REVERSE
from oligoseed.seeds.seed import SeedSet
from oligoseed.sequences.tables.oligos import Oligo
from oligoseed.settings.checking import CheckSettings

CHECK_COLUMNS: dict[str, type] = {
    **{"probe_id": Name, "target": Name, "verdict": str},
    **NEAREST_COLUMNS,
    **{"limits_broken": str, "on_target": str, "target_symbol": Name, "target_identity": float},
    **{"records": Name, "grade": str, "also_detects": Name, "nearest_stretch1": int},
}
#: Columns never move, so these follow those of the genome.
_LATER_COLUMNS: dict[str, type] = {
    **{"status": str, "on_main": str, "record": Name, "to_3prime": int},
    **{"listed_as": Name, "remark": str, "on_avoided": str},
    **SHARE_COLUMNS,
    **PLACEMENT_COLUMNS,
    **HYBRIDISATION_COLUMNS,
    **{"tm": float, "sequence": str, "ordered_as": Name},
    **ARM_COLUMNS,
}
STATUSES = ("specific", "ambiguous", "reassigned", "lost")
_LONGEST_GENE = 200_000
_CHROMOSOME = re.compile(
    r"(?i)(chr_?(\d|[XYZWM]T?\b|Un|[IVX]+\b|\b)|scaffold|NC_)|.*\b(chromosome|genome)\b(?!.*mRNA)"
)


class Place(NamedTuple):
    to_3prime: int
    record: int
    pieces: list[Span]


class Check:
    """A list of probes, each with its target and with all that is needed to prove it."""

    def __init__(
        self, oligos: list[Oligo], inputs: Inputs, settings: CheckSettings, seeds: SeedSet | None
    ) -> None:
        self.oligos, self.inputs, self.settings = oligos, inputs, settings
        inputs.search.build_index([binding_plan(len(oligos[0].sequence))])
        self._aligner = inputs.aligner
        #: `orientation` has the strands on which the probes are meant to match.
        self.homes, self.orientation = find_homes(oligos, inputs, settings.orientation)
        self.probes = list(map(self._to_prove, oligos, self.homes))
        texts = [oligo.sequence for oligo in oligos]
        #: How long an exhaustive search would take.
        self.seconds = exhaustive_seconds(texts, {}, settings, inputs.search)
        exhaustive = is_exhaustive(settings, self.seconds, inputs.search)
        platform, self.plans = None if settings.expression is None else settings.platform, {}
        for length, some in itertools.groupby(sorted(texts, key=len), len):
            limits = criteria_for(settings, length, not settings.no_gaps)
            warn_of_weak_duplexes(list(some), limits)
            self.plans[length] = make_plan(limits, seeds, exhaustive, True, platform)

    @functools.cached_property
    def _proofs(self) -> list[Proof]:
        return prove(self.probes, self.plans.__getitem__, self.inputs.search, "Checking probes")

    def details(self) -> list[ProbeDetails]:
        """For the report."""
        probes = []
        for oligo, home, proof in zip(self.oligos, self.homes, self._proofs, strict=True):
            records, whole = list(home.records), ((0, len(oligo.sequence)),)
            probe = Probe("specific", home.targets, -1, whole, oligo.sequence, None, None, records)
            probes.append(probe.with_proof(proof))
        return [details._replace(places=[]) for details in probe_details(probes, self.inputs)]

    def verdicts(self) -> Table:
        inputs, settings, aligner = self.inputs, self.settings, self._aligner
        search = inputs.search
        targets = inputs.targets
        pairs = list(zip(self.oligos, self.homes, strict=True))
        proofs = self._proofs
        main = inputs.main_of(
            np.array(sorted({t for h in self.homes for t in h.targets}), np.int64)
        )
        places = {
            row: nearest_the_end(oligo, home, targets, aligner, main.flags)
            for row, (oligo, home) in enumerate(pairs)
            if home.strand & self.orientation
        }
        held = distinct(np.array([place.record for place in places.values()], np.int64))
        trusted = inputs.trusted_parts(held, main)
        units = np.array(search.corpus.unit_names, object)
        texts, sites = [oligo.sequence for oligo in self.oligos], [p.nearest for p in proofs]
        binding = binding_cells(texts, "A" * len(texts), sites, search, settings)
        table = Table(CHECK_COLUMNS | (GENOME_COLUMNS if inputs.placed else {}) | _LATER_COLUMNS)
        for row, ((oligo, home), proof, cells) in enumerate(
            zip(pairs, proofs, binding, strict=True)
        ):
            place, records = places.get(row), home.records if row in places else ()
            binds_others = (cells["nearest_gapped_identity"] or 0) > BINDING_IDENTITY
            verdict = _judge(home, proof, place is not None, binds_others, passing_grade(settings))
            shares = share_cells(
                inputs.expression if place else None, records, proof.cross_signal, units
            )
            placement = trusted.placement(place.record, place.pieces) if place else Placement()
            cells |= {
                **{
                    "probe_id": oligo.name,
                    "sequence": oligo.sequence,
                    "ordered_as": oligo.ordered_as,
                },
                **dict(zip(("verdict", "grade", "status", "remark"), verdict, strict=True)),
                "target": oligo.target or ",".join(targets.names[t] for t in home.targets),
                "target_symbol": ",".join(filter(None, map(targets.symbol, home.targets))),
                "target_identity": home.identity,
                "listed_as": oligo.target or "".join(oligo.labels[:1]),
                "limits_broken": limit_names(proof.broken),
                "on_target": {FORWARD: "sense", REVERSE: "antisense"}[home.strand]
                if home.exact
                else "no",
                "records": ",".join(targets.record_names[record] for record in records),
                "also_detects": ",".join(units[proof.also_detects]),
                "on_main": yes_or_no(main.flags[place.record]) if place else "",
                "record": targets.record_names[place.record] if place else "",
                "to_3prime": place.to_3prime if place else None,
                "on_avoided": _on_avoided(oligo, home, inputs, aligner),
                **dict(zip(SHARE_COLUMNS, shares, strict=True)),
                **placement._asdict(),
                **arm_cells(oligo.sequence, settings.arm),
            }
            if inputs.placed:
                cells.update(
                    zip(GENOME_COLUMNS, _place(oligo, home, targets, aligner), strict=True)
                )
            table.rows.append(tuple(map(cells.__getitem__, table.columns)))
        return table

    def _to_prove(self, oligo: Oligo, home: Assignment) -> ProbeToProve:
        pieces, strands = [], home.strand & self.orientation or self.orientation
        if home.records and self._is_chromosome(home.targets[0]):
            pieces = pieces_on(home.records[0], oligo, home, self._aligner)
        own = own_spans(self.inputs.search, home.targets, pieces)
        return ProbeToProve(
            oligo.sequence, own, BOTH if self.settings.strand == "both" else strands
        )

    def _is_chromosome(self, target: int) -> bool:
        """Whether it is a stretch of DNA, in which a probe stands for one place, and no gene."""
        targets = self.inputs.targets
        record = targets.first_records[target]
        return targets.keys[target] is None and bool(
            self.settings.orientation == "either"
            or targets.layout.ends[record] - targets.layout.starts[record] > _LONGEST_GENE
            or _CHROMOSOME.match(targets.records.headers[record].title)
        )


def _judge(
    home: Assignment, proof: Proof, binds: bool, binds_others: bool, passing: int
) -> tuple[str, str, str, str]:
    """The verdict, grade, status and remark. A probe `binds` if it matches its target on the right
    strand. `passing` is the worst grade that counts as specific."""
    remark = "unknown_name" if home.known is False else ""
    if home.strand and not binds:
        return "no-target", "", "lost", "wrong_strand"
    if not binds:
        return "no-target", "", "reassigned" if home.targets and binds_others else "lost", remark
    passes = proof.grade <= passing
    verdict, status = ("specific", "specific") if passes else ("cross-hybridizes", "ambiguous")
    return verdict, "ABC"[proof.grade], "reassigned" if home.moved else status, remark


def limit_names(broken: int) -> str:
    return ",".join(name for bit, name in LIMIT_NAMES.items() if broken & bit)


def nearest_the_end(
    oligo: Oligo, home: Assignment, targets: Targets, aligner: RecordAligner, main: Flags
) -> Place:
    """Of the main transcripts that it binds, or else of all that it binds, the one whose 3' end is
    nearest."""
    mains = [record for record in home.records if main[record]]
    found = {record: pieces_on(record, oligo, home, aligner) for record in mains or home.records}
    return min(Place(len(targets.records[r].bases) - max(p)[1], r, p) for r, p in found.items())


def _on_avoided(oligo: Oligo, home: Assignment, inputs: Inputs, aligner: RecordAligner) -> str:
    marks, targets = inputs.marks.avoided, inputs.targets
    if not (len(marks) and home.records):
        return ""
    spans = [
        np.add(span, targets.layout.starts[record])
        for record in home.records
        for span in pieces_on(record, oligo, home, aligner)
    ]
    return yes_or_no(any(is_marked(marks, np.arange(*span)).any() for span in spans))


def _place(
    oligo: Oligo, home: Assignment, targets: Targets, aligner: RecordAligner
) -> tuple[Any, ...]:
    """On the first record that has it exactly."""
    text = as_it_reads(oligo, home.strand)
    for record in home.records if home.exact else ():
        locus = targets.records.headers[record].locus
        if locus and aligner.fewest_edits(text, [record]) == [0]:
            pieces = aligner.first_match(text, record) or aligner.best_place(text, record)
            return genome_cells(locus, pieces, home.strand == REVERSE)
    return NOWHERE
