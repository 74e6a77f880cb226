"""How long the probes now being proven against a genome will at least take."""

import time

from oligoseed.probes.inputs.forecasts import spoken

#: A part takes as long to read as to search for so many windows.
_READING = 4000


class TimeLeft:
    """Windows that fail send their successors all round, and so only ever add to it."""

    def __init__(self) -> None:
        self._started, self._done = time.monotonic(), 0

    def words(self, windows: int, trips: int) -> str:
        """Before each part. `trips` is how often the windows have yet to go through one."""
        seconds, done = time.monotonic() - self._started, self._done
        self._done += windows + _READING
        left = trips + _READING * trips / windows
        return f" (at least {spoken(seconds * left / done)} more)" if done else ""
