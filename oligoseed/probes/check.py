"""Auditing probes from anywhere."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oligoseed._arrays import Array
from oligoseed._errors import examples, warn
from oligoseed._tables import Name, Table
from oligoseed.binding.criteria import LIMIT_NAMES, criteria_for
from oligoseed.probes.outlook import is_exhaustive, warn_of_weak_duplexes
from oligoseed.probes.picks import spelled_probes
from oligoseed.probes.results import NEAREST_COLUMNS, NO_SITE, nearest_cells
from oligoseed.search.off_targets import FIRST_FAULT, WORST_FAULT, Search
from oligoseed.search.plan import Plan, exact_plan, make_plan
from oligoseed.search.queries import BOTH, FORWARD, REVERSE, Probes
from oligoseed.seeds.seed import SeedSet
from oligoseed.sequences.alphabet import count_readings, reverse_complement
from oligoseed.sequences.oligos import Oligo
from oligoseed.sequences.targets import Targets
from oligoseed.settings.probes import Specificity

CHECK_COLUMNS: dict[str, type] = {
    **{"probe_id": Name, "target": Name, "verdict": str},
    **NEAREST_COLUMNS,
    **{"limits_broken": str, "on_target": str},
}


class Home(NamedTuple):
    """The targets that a probe is for, and the strand that holds it exactly (0 if none does)."""

    targets: tuple[int, ...]
    strand: int


class Batch(NamedTuple):
    """Probes of one length, ready to search for."""

    rows: list[int]
    probes: Probes
    plan: Plan
    search: Search


def find_homes(oligos: list[Oligo], targets: Targets, search: Search) -> list[Home]:
    known = {name: int(targets.layout.owners[r]) for r, name in enumerate(targets.record_names)}
    known |= {name: target for target, name in enumerate(targets.names)}
    homes = [_named_home(oligo, known, targets) for oligo in oligos]
    pairs = list(zip(oligos, homes, strict=True))
    if unknown := dict.fromkeys(o.target for o, home in pairs if o.target and not home.targets):
        warn(f"the probes name targets that are not among --targets: {examples(unknown)}")
    if absent := [o.name for o, home in pairs if home.targets and not home.strand]:
        warn(f"these probes are not exactly in the target that they name: {examples(absent)}")

    corpus, everything = search.corpus, search.among_targets()
    for strand in (FORWARD, REVERSE):
        wanted = [i for i, oligo in enumerate(oligos) if not (oligo.target or homes[i].targets)]
        for length, rows in _by_length(oligos, wanted):
            probes = _probes(oligos, rows, [0] * len(rows), [strand] * len(rows))
            sites = everything.worst_sites(
                probes, exact_plan(length), FIRST_FAULT, "Placing probes"
            )
            owners = corpus.units[corpus.records_at(sites["start"])]
            for probe, owner in zip(sites["probe"].tolist(), owners.tolist(), strict=True):
                homes[rows[probe]] = Home((owner,), strand)
    return homes


def make_batches(
    oligos: list[Oligo],
    homes: list[Home],
    search: Search,
    settings: Specificity,
    seeds: SeedSet | None,
) -> Iterator[Batch]:
    owners = {home: i for i, home in enumerate(dict.fromkeys(home.targets for home in homes))}
    search = search.owned_by(owners)
    groups = _by_length(oligos, list(range(len(oligos))))
    limits = {length: criteria_for(settings, length, not settings.no_gaps) for length, _ in groups}
    work = [
        (sum(count_readings(oligos[i].sequence) for i in some), limits[n]) for n, some in groups
    ]
    exhaustive = is_exhaustive(settings, work, search)
    for length, rows in groups:
        warn_of_weak_duplexes([oligos[row].sequence for row in rows], limits[length])
        strands = [BOTH if settings.strand == "both" else homes[i].strand or BOTH for i in rows]
        probes = _probes(oligos, rows, [owners[homes[i].targets] for i in rows], strands)
        yield Batch(rows, probes, make_plan(limits[length], seeds, exhaustive), search)


def check(oligos: list[Oligo], homes: list[Home], targets: Targets, batches: list[Batch]) -> Table:
    worst: dict[int, tuple[tuple[Any, ...], int]] = {}
    for rows, probes, plan, search in batches:
        sites: Array = search.worst_sites(probes, plan, WORST_FAULT, "Checking probes")
        cells = nearest_cells(sites, search.corpus, plan.criteria.length)
        for (probe, broken), nearest in zip(
            sites[["probe", "broken"]].tolist(), cells, strict=True
        ):
            worst[rows[probe]] = nearest, broken
    table = Table(CHECK_COLUMNS)
    for row, (oligo, home) in enumerate(zip(oligos, homes, strict=True)):
        nearest, broken = worst.get(row, (NO_SITE, 0))
        verdict = "cross-hybridizes" if broken else "specific"
        name = oligo.target or ",".join(targets.names[target] for target in home.targets)
        head = oligo.name, name, verdict if home.targets else "no-target"
        on_target = {FORWARD: "sense", REVERSE: "antisense"}.get(home.strand, "no")
        table.rows.append((*head, *nearest, limit_names(broken), on_target))
    return table


def limit_names(broken: int) -> str:
    return ",".join(name for bit, name in LIMIT_NAMES.items() if broken & bit)


def _named_home(oligo: Oligo, known: dict[str, int], targets: Targets) -> Home:
    names = [oligo.target] if oligo.target in known else oligo.target.split(",")
    if not all(name in known for name in names):
        return Home((), 0)
    home = tuple(known[name] for name in names)
    for strand, sequence in (
        (FORWARD, oligo.sequence),
        (REVERSE, reverse_complement(oligo.sequence)),
    ):
        if any(targets.holds_reading(target, sequence) for target in home):
            return Home(home, strand)
    return Home(home, 0)


def _by_length(oligos: list[Oligo], rows: list[int]) -> list[tuple[int, list[int]]]:
    groups = defaultdict(list)
    for row in rows:
        groups[len(oligos[row].sequence)].append(row)
    return sorted(groups.items())


def _probes(oligos: list[Oligo], rows: list[int], owners: list[int], strands: list[int]) -> Probes:
    texts = [oligos[row].sequence for row in rows]
    return spelled_probes(texts, len(texts[0]), np.array(owners, np.int64), np.array(strands))
