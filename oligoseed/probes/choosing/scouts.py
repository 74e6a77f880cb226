"""Windows that show at once how much of a gene a copy in the genome spoils.

A pseudogene would fail one window of its gene after another, and each would first have to go all
round the genome. So when a window meets a related site, others from all along its gene are searched
for near that site. They prove nothing, but each fault of theirs counts like any other.
"""

import numpy as np

from oligoseed._arrays import NOTHING, Ints, distinct
from oligoseed.packed.layout import PADDING
from oligoseed.probes.windows.rules import Rule
from oligoseed.probes.windows.standing import SEARCHED, Standing
from oligoseed.probes.windows.table import GROUP, Windows

#: How far scouts are taken from the failed window, and sought from its site.
RANGE = 1 << 14
#: The windows across an insertion outlive the first scouts, and are among the next.
ROUNDS = 3


def scouts_for(failed: Ints, windows: Windows, standing: Standing, worst: int) -> Ints:
    """In the groups of the `failed` slots, the first window of each `PADDING` slots that is still
    to be searched for, and costs no more than the `worst`."""
    layout, groups = windows.layout, windows.runs[:, GROUP]
    ours = groups[windows.runs_at(failed)]
    starts = np.maximum(layout.starts[groups.searchsorted(ours)], failed - RANGE)
    stops = np.minimum(layout.ends[groups.searchsorted(ours, "right") - 1], failed + RANGE)
    ranges = map(np.arange, starts // PADDING, (stops - 1) // PADDING + 1)
    slots = distinct(np.concatenate([NOTHING, *ranges]))[:, None] * PADDING + np.arange(PADDING)
    fit = (windows.rules[slots] == Rule.OPEN) & (standing.costs[slots] <= worst)
    fit &= standing.tests[slots] & SEARCHED == 0
    return np.compress(fit.any(axis=1), slots[:, 0] + fit.argmax(axis=1))
