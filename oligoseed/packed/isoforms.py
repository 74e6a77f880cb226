"""What the sequences of a gene's isoforms say about them: reading frames, and what they share."""

from typing import NamedTuple

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.packed.layout import Layout, runs_of
from oligoseed.packed.planes import low_bits, window
from oligoseed.packed.targets import Targets
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.parallel import Workers
from oligoseed.runtime.simd import shift_right, signed, trailing_zeros

#: In bases. A gene without so long a reading frame is taken not to code for a protein.
SHORTEST_CODING_FRAME = 300

_WORD, _BASES_AT_ONCE = 30, 1 << 22
_MIX = signed(0x9E3779B97F4A7C15)
_KEY, _HOLDERS, _LAST_HOLDER = range(3)


class Isoforms(NamedTuple):
    """For each record. Those that were not compared get zeros."""

    #: Where its longest open reading frame starts: at an ATG.
    frame_starts: Ints
    #: The frame's bases, up to a stop codon or the end of the record.
    frame_sizes: Ints
    #: Its words: in a coding gene those at each codon of its frame, and otherwise all.
    words: Ints
    #: The sum, over those words, of the other isoforms that have the word too.
    shared: Ints


def compare_isoforms(targets: Targets, several: Ints, workers: Workers) -> Isoforms:
    """For some targets that have `several` records."""
    found = Isoforms(*np.zeros((4, len(targets.records)), np.int64))
    firsts, spans = targets.first_records, targets.spans

    def among(run: tuple[int, int]) -> None:
        some = several[run[0] : run[1]]
        longest = int((spans[some, 1] - spans[some, 0]).max())
        table = np.empty((4 << longest.bit_length(), 3), np.int64)
        members = np.column_stack([firsts[some], firsts[some + 1]])
        _compare(targets.planes, targets.layout, members, found, table)

    list(workers.map(among, runs_of(spans[several, 0], _BASES_AT_ONCE)))
    return found


@kernel
def _compare(planes: Ints, layout: Layout, members: Ints, found: Isoforms, table: Ints) -> None:
    for first, stop in members:
        coding, size, slots = False, 0, 2
        for record in range(first, stop):
            _find_frame(planes, layout, record, found, table[0])
            coding |= found.frame_sizes[record] >= SHORTEST_CODING_FRAME
        for record in range(first, stop):
            size += len(_word_starts(layout, record, found, coding))
        while slots < 2 * size:
            slots *= 2
        table[:slots, _KEY] = -1
        for record in range(first, stop):
            for position in _word_starts(layout, record, found, coding):
                row = _row_of(planes, position, table[:slots])
                table[row, _HOLDERS] += table[row, _LAST_HOLDER] != record
                table[row, _LAST_HOLDER] = record
        for record in range(first, stop):
            for position in _word_starts(layout, record, found, coding):
                found.words[record] += 1
                found.shared[record] += (
                    table[_row_of(planes, position, table[:slots]), _HOLDERS] - 1
                )


@inline
def _find_frame(planes: Ints, layout: Layout, record: int, found: Isoforms, opened: Ints) -> None:
    """`opened` keeps, for each of the three frames, its first ATG since a stop codon."""
    start, end = layout.starts[record], layout.ends[record]
    opened[:] = end
    for first in range(start, end, 60):
        low, high, known = window(planes, first)
        a, g, t = known & ~low & ~high, high & ~low, high & low
        stops = t & (a >> 1 & (a | g) >> 2 | g >> 1 & a >> 2)
        codons = (stops | a & t >> 1 & g >> 2) & low_bits(60)
        while codons:
            offset, codons = trailing_zeros(codons), codons & codons - 1
            if stops >> offset & 1:
                _keep_longer(found, record, opened[offset % 3], first + offset)
                opened[offset % 3] = end
            else:
                opened[offset % 3] = min(opened[offset % 3], first + offset)
    for frame in range(3):
        _keep_longer(found, record, opened[frame], end)


@inline
def _keep_longer(found: Isoforms, record: int, start: int, stop: int) -> None:
    if stop - start > found.frame_sizes[record]:
        found.frame_starts[record], found.frame_sizes[record] = start, stop - start


@inline
def _word_starts(layout: Layout, record: int, found: Isoforms, coding: bool) -> range:
    start = found.frame_starts[record] if coding else layout.starts[record]
    stop = start + found.frame_sizes[record] if coding else layout.ends[record]
    return range(start, stop - _WORD + 1, 3 if coding else 1)


@inline
def _row_of(planes: Ints, position: int, table: Ints) -> int:
    """The word's row of the hash table, which is made if the word is new."""
    low, high, _ = window(planes, position)
    key = (low & low_bits(_WORD)) << _WORD | high & low_bits(_WORD)
    row = shift_right(key * _MIX, 32) & len(table) - 1
    while table[row, _KEY] != key:
        if table[row, _KEY] < 0:
            table[row, _KEY], table[row, _HOLDERS], table[row, _LAST_HOLDER] = key, 0, -1
        else:
            row = row + 1 & len(table) - 1
    return int(row)
