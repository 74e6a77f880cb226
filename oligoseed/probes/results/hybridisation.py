"""The columns on how a probe and its nearest site bind under the user's conditions."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from oligoseed._arrays import Array, Codes
from oligoseed.binding.criteria import Criteria, criteria_for
from oligoseed.binding.site_melting import site_tms
from oligoseed.probes.results.columns import NEAREST_COLUMNS, nearest_cells
from oligoseed.probes.windows.filters import conditions_of, tms_of
from oligoseed.search.off_targets import Search
from oligoseed.search.sites import SITE
from oligoseed.sequences.alphabet import encode, reverse_complement_codes
from oligoseed.settings.specificity import Specificity

HYBRIDISATION_COLUMNS: dict[str, type] = {"energy_limit": float, "nearest_tm": float}
_SITE_COLUMNS = (*NEAREST_COLUMNS, "nearest_stretch1")
#: Bases on either side of a site that its duplex may take in, and the sites in one task.
_FLANK, _SITES_AT_ONCE = 24, 512


def binding_cells(
    sequences: Sequence[str],
    grades: Sequence[str],
    nearest: Sequence[tuple[Any, ...] | None],
    search: Search,
    settings: Specificity,
) -> list[dict[str, Any]]:
    """For probes of any lengths, each with the fields of its nearest site: the columns on that
    site, `HYBRIDISATION_COLUMNS` and `tm`."""
    cells: list[dict[str, Any]] = [dict.fromkeys([*_SITE_COLUMNS, "nearest_tm"]) for _ in sequences]
    for length in set(map(len, sequences)):
        rows = [row for row, text in enumerate(sequences) if len(text) == length]
        codes = encode("".join(sequences[row] for row in rows)).reshape(len(rows), -1)
        criteria = criteria_for(settings, length, not settings.no_gaps)
        limits = _energy_limits(codes, np.array([grades[row] for row in rows]), criteria)
        tms = tms_of(codes, settings).tolist()
        for row, limit, tm in zip(rows, limits, tms, strict=True):
            cells[row].update(energy_limit=limit, tm=tm)
        met = [nearest[row] is not None for row in rows]
        rows = list(itertools.compress(rows, met))
        sites = np.array([nearest[row] for row in rows], SITE)
        tms = _nearest_tms(codes[met], sites, search, settings)
        for row, site, tm in zip(
            rows, nearest_cells(sites, search.corpus, length), tms, strict=True
        ):
            cells[row].update(zip(_SITE_COLUMNS, site, strict=True), nearest_tm=tm)
    return cells


def _energy_limits(probes: Codes, grades: Array, criteria: Criteria) -> list[float | None]:
    """For each row: the limit of grade A if it has that grade, and else that of grade B."""
    if criteria.min_energy is None:
        return [None] * len(probes)
    allowances = criteria.allowances(probes)
    limits = criteria.energy_limits(allowances), criteria.loosened().energy_limits(allowances)
    return list(np.where(grades == "A", *limits).tolist())


def _nearest_tms(
    probes: Codes, sites: Array, search: Search, settings: Specificity
) -> list[float | None]:
    """For each row of `probes` and of `sites`. They are wanted only with a temperature."""
    if settings.temperature is None or not len(sites):
        return [None] * len(sites)
    texts = search.corpus.codes(sites["start"] - _FLANK, probes.shape[1] + 2 * _FLANK)
    texts[sites["reverse"]] = reverse_complement_codes(texts[sites["reverse"]])
    conditions = conditions_of(settings)
    found = search.workers.in_slices(
        lambda rows: site_tms(probes[rows], texts[rows], conditions), len(sites), _SITES_AT_ONCE
    )
    tms = np.concatenate(found)
    return [None if np.isnan(tm) else round(tm, 1) for tm in tms.tolist()]
