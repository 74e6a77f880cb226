"""Negative controls: random probes like the design's own, which bind none of the given sequences.

Each control is designed as the probe of a random record that owns nothing, so it passes the same
filters and the same proof as any probe of grade A.
"""

from dataclasses import replace

import numpy as np

from oligoseed._errors import warn
from oligoseed.packed.ownership import make_ownership
from oligoseed.packed.targets import arrange
from oligoseed.probes.choosing.chosen import Chosen
from oligoseed.probes.choosing.loop import fulfil
from oligoseed.probes.choosing.pool import partners_among
from oligoseed.probes.choosing.request import Brief, Request, members_of, runs_on
from oligoseed.probes.inputs.marks import Marks
from oligoseed.probes.windows.tm_range import TmRange
from oligoseed.search.off_targets import Search
from oligoseed.sequences.alphabet import decode
from oligoseed.sequences.records import Header, Record

#: The random bases to choose each control from, in each round; and the most in one round.
_SIZES, _MOST_BASES = (500, 4000, 4000, 30_000, 30_000, 200_000), 30_000_000
#: In °C: a narrower range of the probes' Tm is widened to this.
_NARROWEST_TM = 2


def negative_controls(brief: Brief, search: Search, probes: list[Chosen]) -> list[Chosen]:
    wanted, rng, found = brief.settings.negative_controls, np.random.default_rng(0), list[Chosen]()
    letters = "".join(probe.bases for probe in probes) or "AC"
    gc = (letters.count("G") + letters.count("C")) / len(letters)
    for size in _SIZES:
        if len(found) >= wanted:
            break
        shape = min(wanted - len(found), _MOST_BASES // size), size
        codes = rng.choice(4, shape, p=np.array([1 - gc, gc, gc, 1 - gc]) / 2).astype(np.uint8)
        request = _request(brief, search, probes, list(map(decode, codes)))
        found += [
            probe._replace(kind="negative_control", targets=(), record=-1, pieces=(), holders=[])
            for probe in fulfil(request).probes
        ]
        if brief.settings.pool:
            bound = partners_among([*found, *probes], search, brief)
            found = [control for row, control in enumerate(found) if row not in bound]
    if len(found) < wanted:
        warn(
            f"only {len(found):,} of {wanted:,} negative controls were found: nearly all random "
            "probes break a limit somewhere, which a higher --max-stretch or --length would ease"
        )
    return found


def _request(brief: Brief, search: Search, probes: list[Chosen], texts: list[str]) -> Request:
    count, names = len(texts), [""] * len(texts)
    records = [Record(Header("", ""), text.encode()) for text in texts]
    targets = arrange(names, [None] * count, [[row] for row in range(count)], records, names)
    tm_range = brief.tm_range
    if tms := [probe.tm for probe in probes if probe.tm is not None]:
        middle, margin = float(np.median(tms)), _NARROWEST_TM / 2
        low, high = min(*tms, middle - margin), max(*tms, middle + margin)
        limits = tm_range.limits if tm_range and tm_range.limits else (low, high)
        tm_range = TmRange(limits, round(100 * middle))
    brief = replace(
        brief.changed(
            **{"best_available": False, "per_target": 1, "spread": False, "tile": None},
            **{"prefer": "none", "max_distance": None, "junctions": None, "strand": "both"},
        ),
        targets=targets,
        marks=Marks(np.ones(count, bool), np.zeros(count, np.int64)),
        every_record=False,
        expression=None,
        tm_range=tm_range,
    )
    members = members_of(targets, np.arange(count))
    search = replace(search, ownership=make_ownership([[]] * count))
    return Request(brief, search, members, runs_on(brief, members), label="negative controls")
