"""How long the probes of a design will yet take to prove against a genome."""

import math
import time

from oligoseed._arrays import Ints
from oligoseed.probes.inputs.forecasts import spoken

#: A part takes as long to read as to search for so many windows.
_READING = 4000
#: A probe of the later request costs as much as so many of the first. All its gene's windows have
#: to be prepared, and most such probes have everything listed that they detect.
_LATER = 3


class TimeLeft:
    """The pace is that of the genome's parts so far, with all that lay between them. Windows that
    fail have successors which start again: about one more trip for each hundredfold of picks."""

    def __init__(self, parts: int) -> None:
        self._parts, self._started, self._done = parts, 0.0, 0

    def words(self, parts_left: Ints, later: int, part: int) -> str:
        """Before each `part`, from the parts that each pick has yet to go through, and the number
        of probes that a `later` request will have to find."""
        done, self._done = self._done, self._done + (len(parts_left) + _READING) * (part > 0)
        if not done:
            self._started = time.monotonic()
            return ""
        trips = math.log(later or len(parts_left), 100) + (later > 0)
        work = parts_left.sum() + self._parts * later * _LATER
        work += _READING * (parts_left.max() + self._parts * trips)
        return f" (about {spoken((time.monotonic() - self._started) * work / done)} left)"
