"""Lossless seed families: each hits every alignment of a length that has few enough mismatches.

`data/lossless.tsv` holds what `seeds lossless` designed. The tests prove every row.
"""

import functools
from importlib import resources

from oligoseed.seeds.seed import MAX_SPAN, Seed, SeedSet, parse_seeds


def known_families(length: int, mismatches: int) -> list[SeedSet]:
    """Never empty, provided that the mismatches leave at least one match."""
    # The mismatches cut the matches into at most mismatches + 1 runs.
    families: list[SeedSet] = [(Seed("1" * min(length // (mismatches + 1), MAX_SPAN)),)]
    for seeds, m, k in family_table():
        # Of several disjoint parts, one has no more than its share of the mismatches.
        if length >= m and mismatches // (length // m) <= k:
            families.append(seeds)
    return families


@functools.cache
def family_table() -> list[tuple[SeedSet, int, int]]:
    """Seeds, the least length and the most mismatches."""
    text = resources.files("oligoseed.seeds").joinpath("data/lossless.tsv").read_text()
    rows = (line.split("\t") for line in text.splitlines()[1:])
    return [(parse_seeds(seeds), int(length), int(most)) for seeds, length, most in rows]
