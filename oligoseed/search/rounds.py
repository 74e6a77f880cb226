"""The rounds in which a piece is searched, so that no probe's result depends on other probes.

Each stage of the search reads a piece in a few rounds, which are cut by the piece alone. A round's
keys are followed up in sorted order, and what that shows of a probe counts from the next round on.
So a probe gets the same sites in a batch of any size, and batches can be cut to suit the cores.

    a key    (2 * probe + reverse) * 2^32 + where the query starts in the piece's planes
"""

from collections.abc import Iterable, Iterator

import numpy as np

from oligoseed._arrays import NOTHING, Ints, distinct
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.ownership import Span

#: Positions in a round: enough for each entry of an index to be used more than once.
BLOCK = 1 << 22
#: Repeated keys are dropped whenever so many have gathered, or twice as many as were left before.
_HELD = 1 << 21


def blocks_of(piece: Piece) -> list[Span]:
    stop = MARGIN + piece.size
    return [(start, min(start + BLOCK, stop)) for start in range(MARGIN, stop, BLOCK)]


def gathered(batches: Iterable[Ints]) -> Ints:
    """The distinct keys, in order. A batch may be overwritten by the next."""
    held, count, most = [NOTHING], 0, _HELD
    for keys in batches:
        held.append(keys.copy())
        if (count := count + len(keys)) > most:
            held = [distinct(np.concatenate(held))]
            count, most = len(held[0]), max(2 * len(held[0]), most)
    return distinct(np.concatenate(held))


def by_probes(keys: Ints, size: int) -> Iterator[Ints]:
    """Sorted keys in batches of about this size, each with all the keys of some probes."""
    return filter(len, np.split(keys, keys.searchsorted(keys[size::size] >> 33 << 33)))
