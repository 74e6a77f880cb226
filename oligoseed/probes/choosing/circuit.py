"""The order in which windows go through the parts of a corpus.

Most faults lie among the targets, which are the first part. So a window has to clear that part
before any other. The rest of a genome is searched in a circle, which a window may join anywhere.
So a window that fails is given up early, and its successor does not wait for the next pass.
"""

import functools

import numpy as np

from oligoseed._arrays import NOTHING, Flags, Ints, without


class Circuit:
    def __init__(self, parts: int) -> None:
        #: For each part, the windows that have been through it, but not yet through all.
        self._cleared = [NOTHING] * parts
        #: The part to search now, and how many turns the circle's parts have had.
        self.part, self._turns = -1, 0

    @property
    def name(self) -> str:
        """Of this turn."""
        if (parts := len(self._cleared)) == 1:
            return f"pass {self._turns}"
        lap = max(self._turns - 1, 0) // (parts - 1)
        return f"pass {lap + 1}, part {self.part + 1} of {parts}"

    def is_new(self, slots: Ints) -> Flags:
        """Whether each has yet to clear the first part."""
        return ~np.isin(slots, self._cleared[0])

    def turn(self, slots: Ints) -> None:
        """To the next part for these windows. A few that are new wait for the first part, which
        then has every third turn."""
        new, others = self.is_new(slots), len(self._cleared) - 1
        waited = self.part and self._turns % 2 == 0
        if others and new.sum() > (0 if waited else len(slots) / (others + 1)):
            self.part = 0
        else:
            self.part, self._turns = 1 + self._turns % others if others else 0, self._turns + 1

    def enter(self, slots: Ints) -> Ints:
        """Returns those of some windows that are due at this part, and counts them as through."""
        slots = without(slots[~self.is_new(slots)] if self.part else slots, self._through)
        self._cleared[self.part] = np.append(self._through, slots)
        return slots

    def leave(self, failed: Ints) -> Ints:
        """The `failed` windows have to start again. Returns those that have cleared every part."""
        shared = functools.partial(np.intersect1d, assume_unique=True)
        done = without(functools.reduce(shared, self._cleared), failed)
        self._cleared = [without(some, np.append(failed, done)) for some in self._cleared]
        return done

    def parts_left(self, slots: Ints) -> Ints:
        """For each, how many parts it has yet to go through."""
        return np.asarray(np.sum([~np.isin(slots, some) for some in self._cleared], axis=0))

    @property
    def _through(self) -> Ints:
        return self._cleared[self.part]
