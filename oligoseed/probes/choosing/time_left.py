"""How long the probes of a design will yet take to prove against a genome."""

import time

from oligoseed._arrays import Ints
from oligoseed.probes.inputs.forecasts import spoken

#: A part takes as long to read as to search for so many windows.
_READING = 4000


class TimeLeft:
    """The pace is taken from how fast the work ahead shrinks. So it allows for windows that fail,
    and whose successors have to start again."""

    def __init__(self, parts: int) -> None:
        self._parts, self._started, self._first = parts, time.monotonic(), 0

    def words(self, parts_left: Ints, later: int) -> str:
        """Before each part, from the parts that each pick has yet to go through, and the number of
        probes that a `later` request will have to find."""
        work = int(parts_left.sum() + _READING * parts_left.max())
        work += self._parts * (later + _READING) * (later > 0)
        self._first = self._first or work
        # The first part, with the targets, says little about the others.
        if self._first - work <= self._first / self._parts:
            return ""
        seconds = (time.monotonic() - self._started) * work / (self._first - work)
        return f" (about {spoken(seconds)} left)"
