"""The benchmark's parts on probe design and checking."""

import argparse
import gzip
import os
import random
import re
from collections import Counter
from pathlib import Path

import inputs
import numpy as np
from runs import INNER, OLIGOSEED, compare, earlier, probes, read_table, run

BOND_RULES = "--criteria kane --no-gaps --strand forward --no-filters --gc 30:70 --tm auto"
BLASTN = "-task blastn -strand plus -outfmt 6 -num_threads 2 -out blast.txt"
BLASTN_PROBES = "-task blastn -dust no -outfmt 6 -num_threads 2 -out blast.txt"


def part_start(given: argparse.Namespace) -> None:
    example = Path(__file__).parents[2] / "data" / "ecoli_k12_genes.fa.gz"
    cold = run(probes(example), NUMBA_CACHE_DIR=os.path.abspath("empty"))
    print(f"  first run, compiling included: {cold.wall:.1f} s, {cold.megabytes:.0f} MB")
    compare({"example": probes(example), "--help": [*OLIGOSEED, "--help"]}, given.repeats)


def part_probes(given: argparse.Namespace) -> None:
    for name in ("ecoli", "yeast", "leprae", "gc_rich"):
        if (path := getattr(given, name)) is None:
            continue
        fasta, data = Path(f"{name}.fa"), path.read_bytes()
        fasta.write_bytes(gzip.decompress(data) if path.suffix == ".gz" else data)
        commands = {f"{name}: BOND": [given.bond, fasta, "bond.txt"]} if given.bond else {}
        commands[f"{name}: BOND's rules"] = probes(fasta, BOND_RULES + " --group-by record")
        commands |= earlier(given, commands[f"{name}: BOND's rules"], "earlier, BOND's rules")
        for n in given.lengths:
            flags, folder = f"--length {n}", Path(given.keep or "", f"{name}_{n}")
            commands[f"{name}: defaults, {n} nt"] = probes(fasta, flags, folder)
            commands |= earlier(given, probes(fasta, flags), f"earlier, {n} nt")
        if given.blastn and name == "ecoli":
            options = BLASTN.split()
            run([Path(given.blastn).with_name("makeblastdb"), "-in", fasta, "-dbtype", "nucl"])
            commands["ecoli: blastn, all against all"] = [
                given.blastn,
                "-query",
                fasta,
                "-db",
                fasta,
                *options,
            ]
        for label, cost in zip(commands, compare(commands, given.repeats), strict=True):
            if found := re.search(r"(?m)^[\d,]+ (of .* )?probes .*", cost.messages):
                print(f"  {label}: {found[0]}; {cost.messages.count('warning:')} warning(s)")


def part_mouse(given: argparse.Namespace) -> None:
    """--earlier is a checkout of another version."""
    if not given.mouse_cdna:
        return
    whole = [*OLIGOSEED, "probes", given.mouse_cdna, "--no-cache"]
    if given.blastn:
        maker = Path(given.blastn).with_name("makeblastdb")
        run([maker, "-in", given.mouse_cdna, "-dbtype", "nucl", "-out", "mouse"])
    for length in given.lengths:
        folder = (given.keep or Path()) / f"cdna_{length}"
        every = [*whole, "--length", length, "--best-available", "-o"]
        commands = {"with --best-available": [*every, f"{folder}_all"]}
        if given.blastn:
            search = [given.blastn, "-query", f"{folder}_all/probes.fasta", "-db", "mouse"]
            commands["blastn of its probes"] = [*search, *BLASTN_PROBES.split()]
        commands |= earlier(given, [*every, f"{folder}_earlier"], "the same, earlier version")
        commands[f"mouse, {length} nt"] = [*whole, "--length", length, "-o", folder]
        compare(commands, 1)
        for done in (folder, f"{folder}_all"):
            print("  genes by grade:", tally(Path(done, "targets.tsv"), "grade"), flush=True)


def part_exhaustive(given: argparse.Namespace) -> None:
    print(run([*INNER, "edlib_sites"]).output, end="")
    if given.ecoli:
        run(probes(given.ecoli))
        Path("some.fa").write_text(
            "\n".join(Path("probes/probes.fasta").read_text().split("\n")[:1000])
        )
        check = [
            *OLIGOSEED,
            "check",
            "some.fa",
            "--targets",
            given.ecoli,
            "--threads",
            1,
        ]
        commands = {"Sassy, 500 probes": [*INNER, "sassy_search", "some.fa", given.ecoli]}
        commands["check, edits alone"] = [*check, "--criteria", "kane", "--max-identity", 85]
        compare(commands | {"check --exhaustive, with energy": [*check, "--exhaustive"]}, 1)
    if given.ecoli and given.earlier:
        genes = random.Random(0).sample(list(inputs.read_fasta(given.ecoli)), given.genes // 4)
        Path("genes.txt").write_text("\n".join(genes))
        for length in given.lengths:
            design = probes(given.ecoli, f"--length {length} --only genes.txt --exhaustive")
            compare(earlier(given, design) | {f"--exhaustive, {length} nt": design}, 1)


def part_scale(given: argparse.Namespace) -> None:
    for make, sizes, flags in (
        (inputs.transcriptome, (66_000, 6_600), ""),
        (inputs.near_identical, (8000, 2000), ""),
        (inputs.simple_repeats, (4000, 1000), "--no-filters"),
    ):
        files = [inputs.write_fasta(Path(f"{make.__name__}_{n}.fa"), make(n)) for n in sizes]
        compare({file.stem: probes(file, flags) for file in files}, 1)


def part_alike(given: argparse.Namespace) -> None:
    """Each of these sequences lists most of the others, so the output grows as their square."""
    for count in (100, 300, 1000):
        fasta = inputs.write_fasta(Path(f"alike_{count}.fa"), inputs.near_identical(count))
        design = probes(fasta, "--best-available")
        compare(earlier(given, design) | {f"{count} sequences": design}, 1)
        listed = sum(row["also_detects"].count(",") + 1 for row in read_table("probes/probes.tsv"))
        print(f"  also_detects has {listed:,} names", flush=True)


def part_long_record(given: argparse.Namespace) -> None:
    """1,000 probes against the same 4 Mb, as 1,000 records and as one."""
    records, commands = list(inputs.random_records(1000, 4000, 10)), {}
    oligos = inputs.write_fasta(Path("oligos.fa"), (codes[2000:2050] for codes in records))
    for name, some in (("many", records), ("one", [np.concatenate(records)])):
        targets = inputs.write_fasta(Path(f"{name}.fa"), some)
        commands[name] = check = [*OLIGOSEED, "check", oligos, "--targets", targets]
        commands |= earlier(given, check, f"{name}, earlier version")
    compare(commands, given.repeats)


def part_background(given: argparse.Namespace) -> None:
    """--earlier is a checkout of another version."""
    oligos, size = (
        inputs.write_fasta(Path("probe.fa"), inputs.random_records(20_000, 50, 8)),
        (given.megabases or [1000])[0],
    )
    file = inputs.write_fasta(Path("chr.fa"), inputs.random_records(10, size * 100_000, 9))
    check = [*OLIGOSEED, "check", oligos, "--targets", oligos, "--background", file]
    commands = {f"20,000 probes, {size} Mb": [*check, "--no-cache"]}
    compare(earlier(given, [*check, "--no-cache"]) | commands, 1)


def part_array(given: argparse.Namespace) -> None:
    """MEEBO against the mouse: every twelfth probe beside RazerS 3, and then all."""
    if not (given.meebo and given.mouse and given.mouse_genes):
        return
    rows = [
        line.split("\t") for line in gzip.decompress(given.meebo.read_bytes()).decode().splitlines()
    ]
    Path("some.fa").write_text("".join(f">{row[0]}\n{row[-1]}\n" for row in rows[1::12]))
    check = [*OLIGOSEED, "check", "--targets", given.mouse, "--groups", given.mouse_genes]
    flags = ["-i", 85, "-rr", 100, "-ng", "-m", 10**6, "-tc", 2, "-o", "hits.razers"]
    commands = (
        {"RazerS 3": [given.razers3, *flags, given.mouse, "some.fa"]} if given.razers3 else {}
    )
    commands["check --no-gaps"] = [*check, "some.fa", "--no-gaps"]
    commands["the same, without energy"] = [
        *check,
        "some.fa",
        "--no-gaps",
        "--criteria",
        "kane",
        "--max-identity",
        85,
        "--max-stretch",
        19,
    ]
    compare(commands, 1)
    compare({"all probes": [*check, given.meebo, "-o", "all.tsv", "--report", "all.html"]}, 1)
    print("  ", tally("all.tsv", "grade"), tally("all.tsv", "status"), flush=True)


def tally(table: Path | str, column: str) -> dict[str, int]:
    cells = Counter(row[column] or "none" for row in read_table(table))
    return dict(sorted(cells.items()))


def part_generic(given: argparse.Namespace) -> None:
    fasta = inputs.write_fasta(Path("genes.fa"), inputs.transcriptome(6600))
    native = [*OLIGOSEED, "probes", fasta, "-o"]
    commands = {
        cpu: ["env", f"NUMBA_CPU_NAME={cpu}", "NUMBA_CPU_FEATURES=", *native, cpu]
        for cpu in ("generic", "haswell")
    }
    for command in commands.values():
        run(command)
    compare(commands | {"this processor": [*native, "native"]}, given.repeats)
    tables = {Path(folder, "probes.tsv").read_bytes() for folder in (*commands, "native")}
    print("  the probes are", "the same" if len(tables) == 1 else "DIFFERENT")
