"""Lossless seed families: each hits every alignment of a length that has few enough mismatches."""

from oligoseed.seeds.seed import MAX_SPAN, Seed, SeedSet, parse_seeds

_KNOWN = {
    "1111*11,111*1***11": ((50, 12), (70, 17)),
    "111111*1*1**11,11111*11111": ((50, 7), (70, 10)),
}


def lossless_family(length: int, mismatches: int) -> SeedSet:
    """The heaviest family at hand. The mismatches must leave at least one match."""
    # The mismatches cut the matches into at most mismatches + 1 runs.
    families: list[SeedSet] = [(Seed("1" * min(length // (mismatches + 1), MAX_SPAN)),)]
    families += [
        parse_seeds(text)
        for text, problems in _KNOWN.items()
        if any(length >= m and mismatches <= k for m, k in problems)
    ]
    return min(families, key=lambda seeds: sum(4.0**-seed.weight for seed in seeds))
