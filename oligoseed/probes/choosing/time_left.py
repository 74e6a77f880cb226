"""How long the probes of a design will yet take to prove against a genome."""

import math
import time

from oligoseed._arrays import Ints
from oligoseed.probes.inputs.forecasts import spoken

#: A part takes as long to read as to search for so many windows.
_READING = 4000


class TimeLeft:
    """The pace is that of the turns so far, with all that lay between them. Windows that fail have
    successors which start again: about one more trip is needed for each tenfold of picks."""

    def __init__(self, parts: int) -> None:
        self._parts, self._started = parts, time.monotonic()
        self._turns = self._done = 0

    def words(self, parts_left: Ints, later: int, part: int) -> str:
        """Before each `part`, from the parts that each pick has yet to go through, and the number
        of probes that a `later` request will have to find."""
        turns, done = self._turns, self._done
        if part or not turns:
            self._turns, self._done = turns + 1, done + len(parts_left) + _READING
        # The first part, with the targets, says little about the others.
        if turns < 2:
            return ""
        trips = math.log10(later or len(parts_left)) + (later > 0)
        work = parts_left.sum() + self._parts * later
        work += _READING * (parts_left.max() + self._parts * trips)
        return f" (about {spoken((time.monotonic() - self._started) * work / done)} left)"
