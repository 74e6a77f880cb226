"""The proof of identity with gaps: every site that comes close to a segment of a probe.

Each segment is looked up as it is, and with every substitution, deletion and insertion of one base.
A hit says where the segment's anchor lies in the corpus. Myers' bit-vector algorithm then tells
whether the partner on the anchor's other side is close enough too, for 32 hits at once. Unknown
bases read as A, which can only let more through.
"""

import functools
from collections.abc import Iterator

import numpy as np

from oligoseed._arrays import Array, Ints
from oligoseed.packed.planes import low_bits
from oligoseed.runtime.jit import inline, kernel
from oligoseed.runtime.simd import (
    WORD_LANES,
    Vector,
    aligned,
    evens,
    lane_bits,
    load,
    minimum,
    odds,
    reverse_bits,
    splat,
    store,
    trailing_zeros,
    where,
)
from oligoseed.search.index.lookup import (
    KEYS_AT_ONCE,
    VARIANT,
    Lookup,
    QueryWords,
    is_word,
    keys_by_lookup,
    next_hits,
    site_bases,
    site_of,
)
from oligoseed.search.index.store import IndexedPiece
from oligoseed.search.index.word_keys import WORD
from oligoseed.search.proofs.diagonals import substitutions
from oligoseed.search.proofs.segments import Segment
from oligoseed.search.queries import Queries

#: So many bases of a site are compared with a partner: the bits of one lane.
PARTNER_REACH = 16
#: So many bases of a segment are looked up. With a deletion, they still fill a word of the index.
LOOKED_UP = WORD + 1
_LANE, _LANES = 0xFFFF, 32


def edit_keys(
    queries: Queries, indexed: IndexedPiece, segments: tuple[Segment, ...]
) -> Iterator[Ints]:
    """Batches of keys, as in `search.keys`. Each is on the diagonal of a segment's anchor."""
    words = aligned(8, np.int64)
    room = words, words.view(np.int16)

    def follow_up(lookup: Lookup, source: QueryWords, found: Ints) -> int:
        return _compare_partners(lookup, source, *room, found)

    return keys_by_lookup(queries, _variants_of(segments), indexed, None, follow_up)


@functools.cache
def _variants_of(segments: tuple[Segment, ...]) -> Array:
    """An insertion at the anchor is the partner's. A variant's details are two 16-bit numbers: the
    bit of the partner's last base; and twice its edits less its size, plus 1 if it lies before the
    anchor."""
    variants = list[tuple[int, ...]]()
    for anchor, direction, size, most, partner, budget in segments:
        size, before = min(size, LOOKED_UP), direction > 0
        changes = [(0, 0, 0, flips) for flips in substitutions(size, most)]
        if most:
            changes += [(cut, 1, 0, 0) for cut in range(size)]
            changes += [(cut, 0, 1, base << 2 * cut) for cut in range(1, size) for base in range(4)]
        for cut, dropped, added, flips in changes:
            edits = budget - bool(dropped or added or flips)
            compared = min(partner, PARTNER_REACH - edits)
            details = 1 << compared >> 1 | 2 * (edits - compared) + before << 16
            if before:
                offset, starts = anchor, (anchor - PARTNER_REACH, -PARTNER_REACH)
            else:
                offset, starts = anchor - size, (anchor, size - dropped + added)
            variants.append((offset, size, cut, dropped, added, flips, *starts, details))
    return np.array(variants, VARIANT)


@kernel
def _compare_partners(
    lookup: Lookup, source: QueryWords, words: Ints, lanes: Array, found: Ints
) -> int:
    """The first four vectors of `words` get the two planes of each partner and of its site, in 16
    bits each. The other four get the details. `lanes` is the same memory."""
    count, hits = 0, lookup.hits
    while lookup.cursor[0] < len(lookup.words) and count < KEYS_AT_ONCE:
        drawn = next_hits(lookup)
        for first in range(0, drawn, _LANES):
            for at in range(first, min(first + _LANES, drawn), WORD_LANES):
                (low, high), row = site_bases(lookup, at), (at - first) // WORD_LANES
                partner = load(hits.low, at) & _LANE | (load(hits.high, at) & _LANE) << 16
                store(words, row, partner | (low & _LANE) << 32 | high << 48)
                store(words, 4 + row, load(hits.details, at))
            close = _close_partners(lanes) & low_bits(drawn - first)
            while close:
                place, close = hits.places[first + trailing_zeros(close)], close & close - 1
                query, start = site_of(lookup, source, place)
                found[count] = source.queries.tags[query] << 32 | start
                count += is_word(lookup, source, place)
    return count


@inline
def _columns(lanes: Array, row: int) -> tuple[Vector, Vector, Vector, Vector]:
    """The first, second, third and fourth numbers of the words in four rows."""
    a, b, c, d = load(lanes, row), load(lanes, row + 1), load(lanes, row + 2), load(lanes, row + 3)
    even, odd = (evens(a, b), evens(c, d)), (odds(a, b), odds(c, d))
    return (
        evens(even[0], even[1]),
        evens(odd[0], odd[1]),
        odds(even[0], even[1]),
        odds(odd[0], odd[1]),
    )


@inline
def _close_partners(lanes: Array) -> int:
    """Myers' algorithm, for the edit distance from each partner to any start of the site's bases.
    Bit i of `rises` and `falls` tells how that distance changes with the partner's base i."""
    (low, high, site_low, site_high), (top, slack, _, _) = _columns(lanes, 0), _columns(lanes, 4)
    backwards = (slack & 1) == 1
    low, high = where(backwards, reverse_bits(low), low), where(backwards, reverse_bits(high), high)
    site_low = where(backwards, reverse_bits(site_low), site_low)
    site_high = where(backwards, reverse_bits(site_high), site_high)
    rises, falls = splat(lanes, -1), splat(lanes, 0)
    change = least = falls
    for column in range(PARTNER_REACH):
        same = (
            (low ^ site_low << 15 - column >> 15) | (high ^ site_high << 15 - column >> 15)
        ) ^ -1
        kept = ((same & rises) + rises ^ rises) | same | falls
        up, down = falls | (kept | rises) ^ -1, rises & kept
        change = where((up & top) == 0, change, change + 1)
        change = where((down & top) == 0, change, change - 1)
        least, up = minimum(least, change), up << 1 | 1
        rises, falls = down << 1 | (kept | up) ^ -1, up & kept
    return int(lane_bits(least <= slack >> 1))
