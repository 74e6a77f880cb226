"""The benchmark's part that times lossless seeds in place of the segments that prove identity."""

import argparse
import itertools
import time

import numpy as np
from filters import organisms

import oligoseed
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.search.index.store import IndexedPiece
from oligoseed.search.off_targets import Search
from oligoseed.search.proofs.diagonals import (
    Pattern,
    diagonal_keys,
    identity_pattern,
    related_pattern,
)
from oligoseed.search.queries import BOTH, Probes, make_queries
from oligoseed.seeds.seed import Seed
from oligoseed.sequences.alphabet import AMBIGUOUS
from oligoseed.settings.checking import CheckSettings

#: Lengths and mismatches, for limits of 75% and 85% identity.
LIMITS = (50, 12), (70, 17), (50, 7), (70, 10)
WINDOWS, COUNTS = 500, (2, 4)


def family_patterns(length: int, mismatches: int, count: int) -> list[Pattern]:
    limits = {"length": length, "mismatches": mismatches}
    seeds = map(Seed, oligoseed.lossless(**limits, count=count, max_span=32, time=10).seeds)
    return [related_pattern(length, s, 0)._replace(matches=length - mismatches) for s in seeds]


def timed_search(queries, piece, ownership, patterns) -> tuple[float, float, np.ndarray]:
    """The seconds for indexing, those for the quickest of up to five searches, and the sites."""
    indexed, started = IndexedPiece(piece), time.perf_counter()
    for pattern in patterns:
        indexed.buckets(pattern.seed)
    indexing, searching = time.perf_counter() - started, []
    while len(searching) < 5 and sum(searching) < 3:
        started = time.perf_counter()
        keys = [k for p in patterns for k in diagonal_keys(queries, indexed, ownership, p)]
        searching.append(time.perf_counter() - started)
    return indexing, min(searching), np.unique(np.concatenate(keys))


def compare_on(name: str, search: Search, families: dict) -> None:
    # With what isoforms repeat, so that every search has to list each copy of a site.
    (piece,) = search.corpus.pieces([search.corpus.target_span])
    for length, mismatches in LIMITS:
        starts = np.random.default_rng(0).integers(piece.size - length, size=2 * WINDOWS)
        codes = search.corpus.codes(starts, length)
        codes = codes[(codes != AMBIGUOUS).all(axis=1)][:WINDOWS]
        owners = np.zeros(len(codes), np.int64)
        task = make_queries(Probes(codes, owners, owners + BOTH)), piece, search.ownership
        segments = identity_pattern(length, mismatches, piece.size.bit_length())
        _, usual, sites = timed_search(*task, [segments])
        print(
            f"  {name}, {length} nt, {mismatches} mismatches:",
            f"segments {1e6 * usual / len(codes):.1f} µs a window, {len(sites):,} sites",
        )
        for count in COUNTS:
            patterns = families[(length, mismatches), count]
            indexing, seconds, found = timed_search(*task, patterns)
            print(
                f"    {len(patterns)} of weight {min(p.seed.weight for p in patterns):g}:",
                f"{seconds / usual:.2f} times as long, {indexing:.2f} s more for indexes,",
                "the same sites" if np.array_equal(found, sites) else f"{len(found):,} sites",
                flush=True,
            )


def part_proof_seeds(given: argparse.Namespace) -> None:
    """Identity without gaps, for windows drawn from the genes, on one core."""
    families = {
        (limit, count): family_patterns(*limit, count)
        for limit, count in itertools.product(LIMITS, COUNTS)
    }
    for name, path in organisms(given).items():
        with open_inputs(path, CheckSettings([], targets=[])) as inputs:
            compare_on(name, inputs.search, families)
