"""Synthetic inputs for the benchmark, always the same."""

import gzip
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

LETTERS = np.frombuffer(b"ACGTN", np.uint8)
Codes = np.ndarray


def write_fasta(path: Path, records: Iterable[Codes]) -> Path:
    with open(path, "wb") as fasta:
        for number, codes in enumerate(records):
            fasta.write(f">{path.stem}{number}\n".encode() + LETTERS[codes].tobytes() + b"\n")
    return path


def read_fasta(path: Path) -> dict[str, Codes]:
    codes = bytes("ACGT".find(chr(byte).upper()) % 5 for byte in range(256))
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    records = (text.split(b"\n", 1) for text in data[1:].split(b"\n>"))
    return {
        title.split()[0].decode(): np.frombuffer(bases.translate(codes, b"\r\n"), np.uint8)
        for title, bases in records
    }


def random_records(count: int, length: int, seed: int) -> Iterator[Codes]:
    rng = np.random.default_rng(seed)
    return (rng.integers(4, size=length, dtype=np.uint8) for _ in range(count))


def mutated(codes: Codes, rate: float, rng: np.random.Generator) -> Codes:
    changes = rng.integers(1, 4, len(codes), np.uint8) * (rng.random(len(codes)) < rate)
    return codes ^ changes


def transcriptome(genes: int) -> Iterator[Codes]:
    """Genes of yeast's length and GC. A fifth are copies, 2 to 30% away, of an earlier gene, and
    a tenth end in a 300-nt repeat, 10% away from one of five families."""
    rng, made = np.random.default_rng(1), []
    repeats = list(random_records(5, 300, 2))
    for _ in range(genes):
        if made and rng.random() < 0.2:
            gene = mutated(made[rng.integers(len(made))], rng.uniform(0.02, 0.3), rng)
        else:
            gene = rng.choice(4, rng.integers(300, 2300), p=[0.3, 0.2, 0.2, 0.3]).astype(np.uint8)
        made.append(gene)
        repeat = mutated(repeats[rng.integers(5)], 0.1, rng)
        yield np.append(gene, repeat) if rng.random() < 0.1 else gene


def near_identical(count: int) -> Iterator[Codes]:
    """Like 16S rRNA: 1,500 nt, each up to 3% from an earlier one."""
    rng, made = np.random.default_rng(3), list(random_records(1, 1500, 4))
    for _ in range(count):
        made.append(mutated(made[rng.integers(len(made))], rng.uniform(0, 0.03), rng))
        yield made[-1]


def simple_repeats(count: int) -> Iterator[Codes]:
    """Each record has 300 unique bases, 2,000 of a slightly varied satellite, and 1,000 A."""
    rng, satellite = np.random.default_rng(5), np.resize(next(random_records(1, 171, 6)), 2000)
    for unique in random_records(count, 300, 7):
        yield np.concatenate([unique, mutated(satellite, 0.03, rng), np.zeros(1000, np.uint8)])
