"""From the blocks that a sweep flags to the faulty sites in them."""

import dataclasses

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.search.judge import SITE, Judge, worst_rows
from oligoseed.search.plan import LONGEST_DRIFT, Plan
from oligoseed.search.thinning import BLOCK

_BLOCKS_AT_ONCE = 4096


def sites_in_blocks(judge: Judge, keys: Ints, plan: Plan) -> Array:
    """Each block is aligned in a band that holds every site that ends in it. Where that breaks a
    limit, the usual band is tried on each of its diagonals, to place the site."""
    criteria = plan.criteria
    near = (BLOCK + criteria.length) // 2 + 1
    wide = dataclasses.replace(plan, band=near + max(LONGEST_DRIFT, criteria.mismatches))
    whole = judge.measure(keys, wide, criteria.min_energy is not None, until=near)
    keys, whole = keys[whole["broken"] > 0], whole[whole["broken"] > 0]
    shifts, found = np.arange(-wide.band, wide.band + 1), [np.empty(0, SITE)]
    for first in range(0, len(keys), _BLOCKS_AT_ONCE):
        some = slice(first, first + _BLOCKS_AT_ONCE)
        diagonals, rows = np.unique(keys[some, None] + shifts, return_inverse=True)
        sites, rows = (
            judge.measure(diagonals, plan, with_energy=True),
            rows.reshape(-1, len(shifts)),
        )
        found.append(sites[sites["broken"] > 0])
        # A site with a long loop fits no usual band. Its strongest part stands for it.
        looped = ~(sites["broken"][rows] > 0).any(axis=1)
        rows = rows[looped]
        parts = sites[rows[np.arange(len(rows)), _strongest(sites[rows])]]
        for field in ("energy", "edits", "stretch", "stretch1", "broken"):
            parts[field] = whole[some][looped][field]
        found.append(parts)
    sites = np.concatenate(found)
    sites = sites[np.lexsort((sites["start"], sites["reverse"], sites["probe"]))]
    # The diagonals around one site all see it. The one with most matches is kept.
    apart = np.diff(sites["start"], prepend=0) > 1
    apart |= np.diff(2 * sites["probe"] + sites["reverse"], prepend=-1) != 0
    runs = np.cumsum(apart) << 32 | sites["start"] // criteria.length & 0xFFFFFFFF
    return sites[worst_rows(sites, plan, runs)]


def _strongest(sites: Array) -> Ints:
    columns: Ints = (1000 * sites["energy"] - sites["matches"] / 100).argmin(axis=1)
    return columns
