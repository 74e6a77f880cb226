"""Which target each probe of a check is for, and how well it fits there."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Codes
from oligoseed._errors import examples, warn
from oligoseed.binding.criteria import Criteria
from oligoseed.binding.pairs import pair_similarities
from oligoseed.binding.similarity import EDITS, STRETCH
from oligoseed.packed.targets import Targets
from oligoseed.search.judge import worst_of
from oligoseed.search.off_targets import Search, Wanted
from oligoseed.search.plan import Plan, exact_plan, make_plan
from oligoseed.search.queries import BOTH, FORWARD, REVERSE, Probes, readings, spelled_probes
from oligoseed.sequences.aliases import Directory
from oligoseed.sequences.alphabet import encode, reverse_complement
from oligoseed.sequences.oligos import Oligo
from oligoseed.settings.probes import SHORTEST_PROBE

#: A probe binds a record that is more identical than this, in percent and with gaps.
BINDING_IDENTITY = 85

_CHUNK = 256


class Home(NamedTuple):
    """The targets that a probe is for."""

    targets: tuple[int, ...] = ()
    #: The strand that it binds; 0 if neither.
    strand: int = 0
    identity: float | None = None
    #: The records that it binds.
    records: tuple[int, ...] = ()
    #: The strand on which a piece as long as a probe matches, as for a split probe; 0 if neither.
    partly: int = 0
    #: The list gives it another gene.
    moved: bool = False

    @property
    def exact(self) -> bool:
        return self.identity == 100


def find_homes(oligos: list[Oligo], targets: Targets, search: Search) -> list[Home]:
    """A named target is believed. A vendor's label is believed if the probe binds that gene."""
    homes = _named_homes(oligos, targets, search)
    pairs = list(zip(oligos, homes, strict=True))
    if unknown := dict.fromkeys(o.target for o, home in pairs if o.target and not home.targets):
        warn(f"the probes name targets that are not among --targets: {examples(unknown)}")
    if absent := [o.name for o, home in pairs if o.target and home.targets and not home.exact]:
        warn(f"these probes are not exactly in the target that they name: {examples(absent)}")
    corpus, everything, placed = search.corpus, search.among_targets(), dict[int, int]()
    for strand in (FORWARD, REVERSE, BOTH):
        wanted = [
            i for i, (o, home) in enumerate(pairs) if not (o.target or home.targets or i in placed)
        ]
        for length, rows in by_length(oligos, wanted):
            probes = probes_of(oligos, rows, [0] * len(rows), [strand] * len(rows))
            plan = _binding(length) if strand == BOTH else exact_plan(length)
            sites = everything.sites(probes, plan, "Placing probes", Wanted(strand == BOTH))
            sites = sites[worst_of(sites, plan, sites["probe"])]
            sites = sites[sites["broken"] > 0]
            owners = corpus.units[corpus.records_at(sites["start"])].tolist()
            placed |= {
                rows[probe]: t for probe, t in zip(sites["probe"].tolist(), owners, strict=True)
            }
    for row, target in search.workers.track("Aligning probes", placed.items(), len(placed)):
        homes[row] = _fit(oligos[row], (target,), targets)._replace(moved=bool(oligos[row].label))
    return homes


def by_length(oligos: list[Oligo], rows: list[int]) -> list[tuple[int, list[int]]]:
    groups = defaultdict(list)
    for row in rows:
        groups[len(oligos[row].sequence)].append(row)
    return sorted(groups.items())


def probes_of(
    oligos: list[Oligo], rows: list[int], owners: list[int], strands: list[int]
) -> Probes:
    texts = [oligos[row].sequence for row in rows]
    return spelled_probes(texts, np.array(owners, np.int64), np.array(strands))


def _binding(length: int) -> Plan:
    return make_plan(Criteria(length, BINDING_IDENTITY, length, None, gaps=True), None)


def _named_homes(oligos: list[Oligo], targets: Targets, search: Search) -> list[Home]:
    if not any(oligo.target or oligo.label for oligo in oligos):
        return [Home()] * len(oligos)
    members = map(targets.members, range(len(targets.names)))
    directory = Directory(
        targets.names, [[targets.records[r].header for r in some] for some in members]
    )
    owners = dict(zip(targets.record_names, targets.layout.owners.tolist(), strict=True))

    def home_of(oligo: Oligo) -> Home:
        name = oligo.target or oligo.label
        found = directory.find(name) or ([owners[name]] if name in owners else [])
        # A symbol that several genes bear means the one that fits best.
        fits = [_fit(oligo, (target,), targets) for target in found]
        if not fits and all(parts := [directory.find(part) for part in oligo.target.split(",")]):
            fits = [_fit(oligo, tuple(some[0] for some in parts), targets)]
        best = max(fits, key=lambda home: home.identity or 0, default=Home())
        return best if oligo.target or best.records else Home()

    return list(map(home_of, search.workers.track("Aligning probes", oligos, len(oligos))))


def _fit(oligo: Oligo, home: tuple[int, ...], targets: Targets) -> Home:
    records, length = [r for t in home for r in targets.members(t)], len(oligo.sequence)
    best = Home(home)
    for strand, text in ((FORWARD, oligo.sequence), (REVERSE, reverse_complement(oligo.sequence))):
        edits, stretch = _closest(text, records, targets)
        bound = [
            r
            for r, n in zip(records, edits, strict=True)
            if 100 * (length - n) > BINDING_IDENTITY * length
        ]
        identity, partly = round(100 * (length - min(edits)) / length, 2), stretch >= SHORTEST_PROBE
        if identity > (best.identity or -1):
            best = Home(home, strand * bool(bound), identity, tuple(bound), best.partly)
        best = best._replace(partly=best.partly or strand * partly)
        if best.exact:
            break
    return best


def _closest(text: str, records: list[int], targets: Targets) -> tuple[list[int], int]:
    """The fewest edits to each record, and the longest stretch with any, in the best reading."""
    wanted, texts = text.encode(), []
    for header, bases in (targets.records[r] for r in records):
        texts.append((bases + bases[: len(text) - 1] if header.circular else bases).upper())
    edits = np.array([0 if wanted in bases else len(text) for bases in texts])
    if not edits.any():
        return edits.tolist(), len(text)
    rows = np.flatnonzero(edits)
    chunks = [_chunks(texts[row], len(text)) for row in rows]
    sites, holders = np.concatenate(chunks), np.repeat(rows, list(map(len, chunks)))
    stretch, one = 0 if edits.all() else len(text), np.zeros(1, np.int64)
    for reading in readings(spelled_probes([text], one, one))[0].codes:
        found = pair_similarities(reading, sites)
        np.minimum.at(edits, holders, found[EDITS])
        stretch = max(stretch, int(found[STRETCH].max()))
    return edits.tolist(), stretch


def _chunks(bases: bytes, length: int) -> Codes:
    """Rows that overlap by more than any site that binds."""
    size = _CHUNK + length + length // 4
    return np.lib.stride_tricks.sliding_window_view(encode(bases + b"N" * size), size)[::_CHUNK]
