"""The benchmark's part on a whole mammal with its genome, which it builds from real sequence."""

import argparse
import itertools
import random
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from inputs import LETTERS, read_fasta
from placement import read_records
from probes import tally
from runs import OLIGOSEED, compare, earlier, read_table, run

WORD, EXON, CHROMOSOMES = 24, 300, 20
COMPLEMENTS = bytes.maketrans(b"ACGT", b"TGCA")


def exons_of(isoforms: list[str]) -> list[str]:
    """Pieces, of which each isoform is a selection in order."""
    text, *others = sorted(isoforms, key=len, reverse=True)
    cuts = set(range(EXON, len(text) - EXON // 2, EXON))
    for other in others:
        done = at = 0
        while done < len(other):
            starts = range(done, len(other) - WORD + 1, WORD // 2)
            hits = ((start, text.find(other[start : start + WORD], at)) for start in starts)
            start, place = next((hit for hit in hits if hit[1] >= 0), (len(other), at))
            while start > done and place > at and other[start - 1] == text[place - 1]:
                start, place = start - 1, place - 1
            new = other[done:start]
            text = text[:place] + new + text[place:]
            cuts = {cut + len(new) * (cut > place) for cut in cuts} | {place, place + len(new)}
            pairs = zip(other[start:], text[place + len(new) :], strict=False)
            size = sum(1 for _ in itertools.takewhile(lambda pair: pair[0] == pair[1], pairs))
            cuts |= {at} if done and place > at else set()
            done, at = start + size, place + len(new) + size
    ends = sorted(cuts | {0, len(text)})
    return [text[start:stop] for start, stop in itertools.pairwise(ends)]


def chromosomes(real: np.ndarray, genes: list[list[str]], size: int) -> Iterator[bytes]:
    """Each is a stretch of real sequence with a tenth of its bases changed, and holds its share of
    the genes. One gene in twenty also gets a processed pseudogene, 3% away."""
    rng = np.random.default_rng(0)
    for number in range(CHROMOSOMES):
        codes = np.resize(np.roll(real, rng.integers(len(real))), size // CHROMOSOMES)
        changed = rng.integers(len(codes), size=len(codes) // 10)
        codes[changed] ^= rng.integers(1, 4, len(changed), np.uint8)
        bases, ours = bytearray(LETTERS[codes].tobytes()), genes[number::CHROMOSOMES]
        parts = [[exon.encode() for exon in exons_of(isoforms)] for isoforms in ours]
        for isoforms in genes[(number + 1) % CHROMOSOMES :: CHROMOSOMES * 20]:
            copy = np.frombuffer(max(isoforms, key=len).encode(), np.uint8).copy()
            copy[rng.random(len(copy)) < 0.04] = LETTERS[rng.integers(4)]
            parts.append([copy.tobytes()])
        every = list(itertools.chain(*parts))
        room = (len(bases) - sum(map(len, every))) // len(every)
        intron, at = min(room // 2, 2000), 0
        for exons in parts:
            reverse = rng.random() < 0.5
            for exon in exons[::-1] if reverse else exons:
                exon = b"AG" + exon + b"GT"
                bases[at : at + len(exon)] = exon.translate(COMPLEMENTS)[::-1] if reverse else exon
                at += len(exon) + intron
            at += (room - intron - 4) * len(exons)
        yield f">chr{number + 1}\n".encode() + bases + b"\n"


def part_genome(given: argparse.Namespace) -> None:
    """All of the mouse's genes at 70 nt, in a genome of each size in --megabases."""
    if not (given.mouse_cdna and given.chromosome and given.chromosome_x):
        return
    for megabases in given.megabases or [270, 2700]:
        genome = Path(given.keep or "", f"genome_{megabases}.fa")
        if not genome.exists():
            genes = defaultdict(list)
            for title, bases in read_records(given.mouse_cdna).items():
                genes[title.split()[2]].append(bases)
            paths = given.chromosome, given.chromosome_x
            real = np.concatenate([codes for path in paths for codes in read_fasta(path).values()])
            with open(genome, "wb") as file:
                file.writelines(
                    chromosomes(real[real < 4], list(genes.values()), megabases * 10**6)
                )
            del genes, real
        folder, flags = genome.with_suffix(""), ["--length", 70, "--best-available", "--no-cache"]
        command = [*OLIGOSEED, "probes", given.mouse_cdna, "--genome", genome, *flags, "-o", folder]
        commands = earlier(given, [*command[:-1], f"{folder}_earlier"]) | {
            f"{megabases} Mb": command
        }
        costs = compare(commands, 1)
        for design in [f"{folder}_earlier"] * bool(given.earlier) + [folder]:
            print("  ", tally(Path(design, "targets.tsv"), "grade"))
        print("  ", *re.findall(r"\S+ of .* placed in the genome", costs[-1].messages), flush=True)


def part_genome_audit(given: argparse.Namespace) -> None:
    """Of the last design that part `genome` left in --keep. Identity and stretch are audited on the
    whole genome. Energy is swept on its first chromosome, for genes that lie elsewhere."""
    folder = Path(given.keep or "", f"genome_{(given.megabases or [2700])[-1]}")
    if not folder.exists():
        return
    audit = [sys.executable, Path(__file__).parents[1] / "audit.py", folder, "--each", "10"]
    subprocess.run(audit, check=False)
    with open(folder.with_suffix(".fa")) as genome:
        Path("chr1.fa").write_text(genome.readline() + genome.readline())
    there = {row["target"] for row in read_table(folder / "exempt.tsv") if row["record"] == "chr1"}
    rows = read_table(folder / "probes.tsv")
    rows = [row for row in rows if row["grade"] < "C" and row["target"] not in there]
    rows = random.Random(0).sample(rows, given.genes // 10)
    Path("some.fa").write_text("".join(f">{row['probe_id']}\n{row['sequence']}\n" for row in rows))
    flags = ["--foreign", "chr1.fa", "--exhaustive", "-o", "v"]
    run([*OLIGOSEED, "check", "some.fa", "--targets", "some.fa", *flags])
    missed = [
        (row["grade"], verdict["nearest_energy"], verdict["nearest_identity"])
        for row, verdict in zip(rows, read_table("v"), strict=True)
        if verdict["grade"] > row["grade"]
    ]
    print(f"  faults on one chromosome of {CHROMOSOMES}, in {len(rows)} probes: {missed}")
