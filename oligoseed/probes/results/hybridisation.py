"""The columns on how a probe and its nearest site bind under the user's conditions."""

import numpy as np

from oligoseed._arrays import Array, Codes
from oligoseed.binding.criteria import Criteria
from oligoseed.binding.site_melting import site_tms
from oligoseed.probes.windows.filters import conditions_of
from oligoseed.search.off_targets import Search
from oligoseed.sequences.alphabet import reverse_complement_codes
from oligoseed.settings.probes import Specificity

HYBRIDISATION_COLUMNS: dict[str, type] = {"energy_limit": float, "nearest_tm": float}
#: Bases on either side of a site that its duplex may take in, and the sites in one task.
_FLANK, _SITES_AT_ONCE = 24, 512


def energy_limits(probes: Codes, grades: Array, criteria: Criteria) -> list[float | None]:
    """For each row: the limit of grade A if it has that grade, and else that of grade B."""
    if criteria.min_energy is None:
        return [None] * len(probes)
    allowances = criteria.allowances(probes)
    limits = criteria.energy_limits(allowances), criteria.loosened().energy_limits(allowances)
    return list(np.where(grades == "A", *limits).tolist())


def nearest_tms(
    probes: Codes, sites: Array, search: Search, settings: Specificity
) -> list[float | None]:
    """For each row of `probes` and of `sites`. They are wanted only with a temperature."""
    if settings.temperature is None or not len(sites):
        return [None] * len(sites)
    texts = search.corpus.codes(sites["start"] - _FLANK, probes.shape[1] + 2 * _FLANK)
    texts[sites["reverse"]] = reverse_complement_codes(texts[sites["reverse"]])
    shards = [slice(at, at + _SITES_AT_ONCE) for at in range(0, len(sites), _SITES_AT_ONCE)]
    conditions = conditions_of(settings)
    found = search.workers.map(lambda rows: site_tms(probes[rows], texts[rows], conditions), shards)
    tms = np.concatenate(list(search.workers.track("Melting sites", found, len(shards))))
    return [None if np.isnan(tm) else round(tm, 1) for tm in tms.tolist()]
