import numpy as np

from oligoseed.binding.criteria import criteria_for
from oligoseed.search.plan import make_plan
from oligoseed.search.sites import SITE, worst_of
from oligoseed.settings.specificity import Limits


def test_the_worst_site_of_each_group_is_that_of_a_plain_comparison(rng):
    sites, plan = np.zeros(3000, SITE), make_plan(criteria_for(Limits(), 50, True), None)
    for name in ("grade", "edits", "matches", "stretch", "reverse", "settled"):
        sites[name] = rng.choices([0, 1], k=len(sites))
    sites["start"] = rng.choices(range(4), k=len(sites))
    sites["energy"] = rng.choices([-31.5, -20.0], k=len(sites))
    groups = np.array(rng.choices(range(0, 14, 2), k=len(sites)))

    def badness(row):
        site = dict(zip(SITE.names, sites[row].tolist(), strict=True))
        gain = 999 if site["settled"] else -site["energy"]
        measures = site["grade"], -site["edits"], site["matches"], site["stretch"], gain
        return *measures, -site["start"], -site["reverse"]

    expected = [max(np.flatnonzero(groups == group), key=badness) for group in range(0, 14, 2)]
    assert worst_of(sites, plan, groups).tolist() == expected
