"""Audit a design by comparing every probe with every position of every other target.

    python scripts/audit.py RESULT_DIR [--each N] [--sample N]

The identity and stretch audit shares no code with oligoseed: it reads the plain or gzipped FASTA
files that `run.json` names, and uses no seeds. Records count as a probe's own if `probes.tsv` or
the `gene` in their header puts them in its target, so it suits designs grouped that way. Each probe
is held to the limits of its grade, everywhere but on what it lists under `also_detects`. In a
genome, the bases that `exempt.tsv` lists are a target's own only if its records hold them too.

--each N audits a random N probes of each grade, in place of all.

--sample N also aligns N probes with the whole of the other targets, using oligoseed's exact kernels
but none of its seeds or bounds, to count the gapped and energy faults that the search missed.
"""

import argparse
import collections
import csv
import gzip
import json
import random
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
from numba.extending import intrinsic

GAP = 256
CODES = np.full(256, 4, np.uint8)
CODES[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2


def read_fasta(path: str) -> list[tuple[str, str]]:
    data = Path(path).read_bytes()
    text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode()
    entries = [entry.partition("\n") for entry in ("\n" + text).split("\n>")[1:]]
    return [(title, "".join(body.split()).upper()) for title, _, body in entries]


def encode(bases: str) -> np.ndarray:
    return CODES[np.frombuffer(bases.encode(), np.uint8)]


def reverse(codes: np.ndarray) -> np.ndarray:
    return np.where(codes < 4, 3 - codes, 4).astype(np.uint8)[::-1]


@intrinsic
def ones(context, word):
    return word(word), lambda context, builder, signature, values: builder.ctpop(values[0])


@numba.njit(nogil=True)
def windows(codes: np.ndarray) -> np.ndarray:
    """For each position, three words that describe the 64 bases from it."""
    words = np.zeros((3, len(codes) + 129), np.uint64)
    for i in range(len(codes) - 1, -1, -1):
        for plane, bit in enumerate((codes[i] & 1, codes[i] >> 1 & 1, 1 - (codes[i] >> 2))):
            words[plane, i] = words[plane, i + 1] << np.uint64(1) | np.uint64(bit)
    return words


@numba.njit(nogil=True)
def too_similar(text: np.ndarray, size: int, probes: np.ndarray, most: int) -> list:
    """Every (probe, position) with more than `most` matches."""
    found, counts = [], np.zeros(512, np.uint64)
    for start in range(0, size, 512):
        count = min(512, size - start)
        for probe in range(len(probes)):
            counts[:] = 0
            for half in range(2):
                low, high, known = probes[probe, half]
                at = start + 64 * half
                lows, highs, knowns = text[0, at:], text[1, at:], text[2, at:]
                for i in range(count if known else 0):
                    counts[i] += ones(~((lows[i] ^ low) | (highs[i] ^ high)) & knowns[i] & known)
            highest = np.uint64(0)
            for i in range(512):
                highest = max(highest, counts[i])
            if highest > most:
                for i in np.flatnonzero(counts > most):
                    found.append((probe, start + i))
    return found


def identity_faults(codes: np.ndarray, queries: list[np.ndarray], most: int) -> list:
    probes = np.array([windows(query)[:, [0, 64]].T for query in queries])

    def part(start: int) -> list:
        size = min(1 << 18, len(codes) - start)
        found = too_similar(windows(codes[start : start + size + 128]), size, probes, most)
        return [(query, start + position) for query, position in found]

    with ThreadPoolExecutor() as pool:
        parts = pool.map(part, range(0, len(codes) - 128, 1 << 18))
        return [fault for faults in parts for fault in faults]


@numba.njit(nogil=True)
def hashed_words(codes: np.ndarray, size: int, table: np.ndarray, mark: bool) -> list:
    """Where words end whose last bases are in the table; with `mark`, they are put there."""
    found, word, mask = [0 for _ in range(0)], 0, (1 << 2 * min(size, 13)) - 1
    for i in range(len(codes)):
        word = (word << 2 | codes[i] & 3) & mask
        if mark:
            table[word] = True
        elif table[word] and codes[i] < 4:
            found.append(i + 1)
    return found


def stretch_faults(codes: np.ndarray, queries: list[np.ndarray], size: int) -> list:
    words: dict[bytes, list[int]] = {}
    table = np.zeros(1 << 26, bool)
    for number, query in enumerate(queries):
        hashed_words(query, size, table, True)
        for start in range(len(query) - size + 1):
            if query[start : start + size].max() < 4:
                words.setdefault(query[start : start + size].tobytes(), []).append(number)
    text, ends = codes.tobytes(), hashed_words(codes, size, table, False)
    return [(q, end - size) for end in ends for q in words.get(text[end - size : end], ())]


def screen_misses(codes: np.ndarray, probe: np.ndarray, settings: dict) -> tuple[bool, bool]:
    from oligoseed.binding.pairs import pair_energies, pair_similarities

    texts = [codes, reverse(codes)] if settings["strand"] == "both" else [codes]
    text = np.concatenate([*texts, np.full(2400, 4, np.uint8)])
    sites = np.lib.stride_tricks.sliding_window_view(text, 2200)[::2000]
    identity = 100 * (1 - pair_similarities(probe, sites)[1].min() / len(probe))
    limit = settings["min_energy"]
    return (
        not settings["no_gaps"] and identity > settings["max_identity"] + 1e-9,
        limit is not None and pair_energies(probe, sites).min() < limit,
    )


def target_of(title: str, settings: dict, groups: dict[str, str]) -> str:
    name = title.split()[0]
    pattern = r"(?:\sgene:|^[^|]*\|(?=ENSG))([^\s|]+)"
    gene = re.search(pattern, title) if settings["group_by"] == "auto" else None
    return groups.get(name) or (gene[1] if gene else name)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sample", type=int, default=0)
    parser.add_argument("--each", type=int)
    arguments = parser.parse_args()
    run = json.loads((arguments.folder / "run.json").read_text())
    settings, length = run["settings"], run["settings"]["length"]
    csv.field_size_limit(sys.maxsize)
    with open(arguments.folder / "probes.tsv") as table:
        every = list(csv.DictReader(table, delimiter="\t"))
    random.Random(0).shuffle(every)
    limits = run.get("grades", {"A": settings})
    limits["C"] = limits.get("B")
    by_grade = {g: [p for p in every if p.get("grade", "A") == g][: arguments.each] for g in "ABC"}
    paths = collections.defaultdict(list)
    for item in run["inputs"]:
        paths[item["role"]].append(item["path"])
    groups = dict(
        line.split() for p in paths["groups"] for line in Path(p).read_text().splitlines()
    )
    records = [
        (title, bases)
        for path in paths["targets"] + paths["background"] + paths["foreign"]
        for title, bases in read_fasta(path)
        if not (settings.get("exclude") and re.search(settings["exclude"], title))
    ]
    owners = [target_of(title, settings, groups) for title, _ in records]
    genome = {title.split()[0]: bases for p in paths["genome"] for title, bases in read_fasta(p)}
    sequences, names = [*(bases for _, bases in records), *genome.values()], [*owners, *genome]
    codes = encode(("N" * GAP).join(["", *sequences, ""]))
    ends = np.cumsum([len(bases) + GAP for bases in sequences])
    audited = {name for some in by_grade.values() for p in some for name in p["target"].split(",")}
    loci = genome_loci(arguments.folder, records, owners, genome, audited) if genome else {}

    def foreign(probe: dict, position: int, size: int) -> bool:
        record = np.searchsorted(ends, position, "right")
        middle = position + size // 2 - ends[record] + len(sequences[record])
        own = [span for t in probe["allowed"] for span in loci.get((t, names[record]), [])]
        return names[record] not in probe["allowed"] and not any(a <= middle < b for a, b in own)

    failed = 0
    for grade, probes in ((grade, probes) for grade, probes in by_grade.items() if probes):
        for probe in probes:
            probe["allowed"] = {*f"{probe['target']},{probe.get('also_detects', '')}".split(",")}
        queries = [encode(probe["sequence"]) for probe in probes]
        queries = list(map(reverse, queries)) if settings["orientation"] == "antisense" else queries
        queries += list(map(reverse, queries)) if settings["strand"] == "both" else []
        most = int(length * limits[grade]["max_identity"] / 100 + 1e-9)
        word = limits[grade]["max_stretch"] + 1
        for name, size, faults in (
            ("identity", length, identity_faults(codes, queries, most)),
            ("stretch", word, stretch_faults(codes, queries, word)),
        ):
            hits = ((probes[query % len(probes)], at) for query, at in faults)
            wrong = {probe["probe_id"] for probe, at in hits if foreign(probe, at, size)}
            print(f"grade {grade}, {name}: {len(wrong)} of {len(probes)} fail", *sorted(wrong)[:5])
            print(f"  ({len(faults)} matches examined, the probes' own included)", flush=True)
            failed += len(wrong)

    def missed(probe: dict) -> tuple[bool, bool]:
        others = codes.copy()
        for record in np.flatnonzero(np.isin(owners, probe["target"].split(","))):
            others[ends[record] - len(sequences[record]) : ends[record]] = 4
        return screen_misses(others, encode(probe["sequence"]), settings)

    if arguments.sample:
        sample = by_grade["A"][: arguments.sample]
        with ThreadPoolExecutor(2) as pool:
            gapped, energy = np.sum(list(pool.map(missed, sample)), axis=0)
        print(f"of {len(sample)} probes the search missed {gapped} gapped, {energy} energy faults")
    return int(failed > 0)


def genome_loci(folder: Path, records: list, owners: list, genome: dict, audited: set) -> dict:
    """By target and chromosome: the words of 20 bases, within its exempt spans, that one of the
    target's records has on either strand."""
    texts, loci = collections.defaultdict(str), collections.defaultdict(list)
    for (_, bases), owner in zip(records, owners, strict=True):
        if owner in audited:
            texts[owner] += f"{bases} {bases.translate(str.maketrans('ACGT', 'TGCA'))[::-1]} "
    with open(folder / "exempt.tsv") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            if row["target"] in audited and row["record"] in genome:
                bases, stop = genome[row["record"]], int(row["end"])
                for start in range(int(row["start"]) - 1, stop - 19):
                    if bases[start : start + 20] in texts[row["target"]]:
                        loci[row["target"], row["record"]].append((start, start + 20))
    return loci


if __name__ == "__main__":
    sys.exit(main())
