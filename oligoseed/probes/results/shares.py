"""The columns on how much of a probe's signal comes from other genes."""

from collections.abc import Sequence

import numpy as np

from oligoseed._arrays import Array
from oligoseed._tables import Name
from oligoseed.binding.signal import CrossSignal
from oligoseed.probes.inputs.expression import Expression

SHARE_COLUMNS: dict[str, type] = {"off_target_share": float, "loudest": Name}
_MOST_NAMED = 5


def share_cells(
    expression: Expression | None, records: Sequence[int], cross: CrossSignal, unit_names: Array
) -> tuple[float | None, str]:
    """For a probe that some records hold."""
    if expression is None:
        return None, ""
    share, loudest = expression.share(records, cross)
    expressed = loudest[np.any(expression.levels[expression.genes[loudest]] > 0, axis=1)]
    return round(share, 3), ",".join(unit_names[expressed[:_MOST_NAMED]])
