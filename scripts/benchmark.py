"""Run oligoseed and its peers in turn on the same inputs, and print times, memory and ratios.

    python scripts/benchmark.py --ecoli FASTA --yeast FASTA [--bond PATH] ... [PART ...]

A peer or an input that is not given is skipped. docs/benchmarks.md describes each part.
"""

import argparse
import contextlib
import csv
import gzip
import itertools
import json
import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import benchmark_inputs as inputs

OLIGOSEED = [sys.executable, "-m", "oligoseed"]
BOND_RULES = "--criteria kane --no-gaps --strand forward --no-filters --gc 30:70 --tm auto"
BLASTN = "-task blastn -strand plus -outfmt 6 -num_threads 2 -out blast.txt"
BLASTN_PROBES = "-task blastn -dust no -outfmt 6 -num_threads 2 -out blast.txt"
#: Seeds, weight, length, similarity, and the best published sensitivity.
MARKS = [
    (4, 10, 50, 0.75, 0.909680),
    (4, 12, 50, 0.80, 0.906648),
    (4, 16, 50, 0.85, 0.849829),
    (16, 11, 64, 0.70, 0.934653),
    (10, 22, 50, 0.85, 0.609919),
]
INPUTS = ("ecoli", "yeast", "gc-rich", "mouse", "mouse-genes", "keep")
PEERS = ("bond", "speed", "speed-routine", "ales", "iedera")
INNER = [sys.executable, str(Path(__file__).with_name("benchmark_inner.py"))]
REFERENCE = Path(__file__).parents[1] / "tests" / "data" / "sensitivity.tsv"


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    output: str = ""


def run(command: list, **environment: str) -> Cost:
    """Python may keep bytecode, as it does after an ordinary installation."""
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        started = time.perf_counter()
        child = subprocess.Popen(map(str, command), stdout=output, stderr=messages, env=variables)
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - started
        output.seek(0), messages.seek(0)
        if status:
            sys.exit(f"{command} failed:\n{messages.read()}")
        return Cost(
            wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output.read(1 << 16)
        )


def compare(commands: dict[str, list], repeats: int) -> list[Cost]:
    """Prints medians, and how many times more the first command takes than each."""
    runs = [[run(command) for command in commands.values()] for _ in range(repeats)]
    costs = [
        Cost(*(statistics.median(cost[i] for cost in some) for i in range(3)), some[-1].output)
        for some in zip(*runs, strict=True)
    ]
    for name, cost in zip(commands, costs, strict=True):
        print(
            f"  {name:42} {cost.wall:7.2f} s {cost.cpu:7.2f} CPU s {cost.megabytes:6.0f} MB"
            f"   first/this: time {costs[0].wall / cost.wall:6.2f},"
            f" memory {costs[0].megabytes / cost.megabytes:5.2f}",
            flush=True,
        )
    return costs


def probes(fasta: Path, flags: str = "") -> list:
    return [*OLIGOSEED, "probes", fasta, *flags.split(), "-o", "probes"]


def part_start(given: argparse.Namespace) -> None:
    example = Path(__file__).parents[1] / "data" / "ecoli_k12_genes.fa.gz"
    cold = run(probes(example), NUMBA_CACHE_DIR=os.path.abspath("empty"))
    print(f"  first run, compiling included: {cold.wall:.1f} s, {cold.megabytes:.0f} MB")
    compare({"example": probes(example), "--help": [*OLIGOSEED, "--help"]}, given.repeats)


def part_probes(given: argparse.Namespace) -> None:
    for name in ("ecoli", "yeast"):
        if (path := getattr(given, name)) is None:
            continue
        fasta, data = Path(f"{name}.fa"), path.read_bytes()
        fasta.write_bytes(gzip.decompress(data) if path.suffix == ".gz" else data)
        commands = {f"{name}: BOND": [given.bond, fasta, "bond.txt"]} if given.bond else {}
        commands[f"{name}: BOND's rules"] = probes(fasta, BOND_RULES + " --group-by record")
        commands |= {f"{name}: defaults, {n} nt": probes(fasta, f"--length {n}") for n in (50, 70)}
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
        compare(commands, given.repeats)


def part_mouse(given: argparse.Namespace) -> None:
    if not (given.mouse and given.mouse_genes):
        return
    genes = sorted({line.split()[1] for line in given.mouse_genes.read_text().splitlines()[1:]})
    Path("panel.txt").write_text("\n".join(random.Random(0).sample(genes, 100)))
    whole = [*OLIGOSEED, "probes", given.mouse, "--groups", given.mouse_genes, "--best-available"]
    if given.blastn:
        maker = Path(given.blastn).with_name("makeblastdb")
        run([maker, "-in", given.mouse, "-dbtype", "nucl", "-out", "mouse"])
    for length in given.lengths:
        folder = (given.keep or Path()) / f"mouse_{length}"
        commands = {f"mouse, {length} nt": [*whole, "--length", length, "-o", folder]}
        commands["100 genes"] = [*whole, "--length", length, "--only", "panel.txt", "-o", "panel"]
        if given.blastn:
            query = "-query", folder / "probes.fasta", "-db", "mouse"
            commands["blastn, final probes"] = [given.blastn, *query, *BLASTN_PROBES.split()]
        compare(commands, 1)
        with open(folder / "targets.tsv") as table:
            grades = Counter(
                row["grade"] or "none" for row in csv.DictReader(table, delimiter="\t")
            )
        print("  genes by grade:", dict(sorted(grades.items())), flush=True)


def part_screen(given: argparse.Namespace) -> None:
    """The share of designed probes in which an exhaustive check finds a fault."""
    for name, length in itertools.product(("ecoli", "yeast", "gc_rich"), given.lengths):
        if path := getattr(given, name):
            design = run(probes(path, f"--length {length}"))
            header, *rows = Path("probes/probes.tsv").read_text().splitlines()
            some = random.Random(0).sample(rows, min(given.sample, len(rows)))
            Path("some.tsv").write_text("\n".join([header, *some]))
            check = run(
                [*OLIGOSEED, "check", "some.tsv", "--targets", path, "--exhaustive", "-o", "v"]
            )
            faults = Path("v").read_text().count("\tcross-hybridizes\t")
            print(
                f"  {name}, {length} nt: {len(rows)} probes in {design.wall:.1f} s; {faults} of "
                f"{len(some)} have a fault, by a check of {check.wall:.0f} s",
                flush=True,
            )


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
            "--exhaustive",
            "--threads",
            1,
        ]
        commands = {"Sassy, 500 probes": [*INNER, "sassy_search", "some.fa", given.ecoli]}
        commands["check, edits alone"] = [*check, "--criteria", "kane", "--max-identity", 85]
        compare(commands | {"check, with energy": check}, 1)


def part_scale(given: argparse.Namespace) -> None:
    for make, sizes, flags in (
        (inputs.transcriptome, (66_000, 6_600), ""),
        (inputs.near_identical, (8000, 2000), ""),
        (inputs.simple_repeats, (4000, 1000), "--no-filters"),
    ):
        files = [inputs.write_fasta(Path(f"{make.__name__}_{n}.fa"), make(n)) for n in sizes]
        compare({file.stem: probes(file, flags) for file in files}, 1)


def part_background(given: argparse.Namespace) -> None:
    oligos = inputs.write_fasta(Path("probe.fa"), inputs.random_records(20_000, 50, 8))
    commands = {}
    for size in (1000, 250):
        file = inputs.write_fasta(
            Path(f"chr{size}.fa"), inputs.random_records(size // 50, 50_000_000, 9)
        )
        commands[f"20,000 probes, {size} Mb"] = [
            *OLIGOSEED,
            "check",
            oligos,
            "--targets",
            oligos,
            "--background",
            file,
        ]
    compare(commands, 1)


def part_threads(given: argparse.Namespace) -> None:
    oligos = inputs.write_fasta(Path("probe.fa"), inputs.random_records(20_000, 50, 8))
    genome = inputs.write_fasta(Path("chr.fa"), inputs.random_records(1, 32_000_000, 9))
    for name, arguments in {
        "search": ["check", oligos, "--targets", oligos, "--background", genome],
        "study": ["study", "--no-design", "--targets", "50", "-o", "study"],
        "seed design": ["seeds", "design", "--count", "8", "--weight", "12"],
    }.items():
        one, two = ([*OLIGOSEED, *arguments, "--threads", n] for n in (1, 2))
        both = [
            "sh",
            "-c",
            '(cd "$(mktemp -dp .)" && ln -s ../*.fa . && "$@") & "$@"; wait',
            "sh",
            *one,
        ]
        costs = compare(
            {f"{name}: one thread": one, "two threads": two, "two processes": both}, given.repeats
        )
        print(f"  two processes gain {2 * costs[0].wall / costs[2].wall:.2f}")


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


def part_sensitivity(given: argparse.Namespace) -> None:
    for line in REFERENCE.read_text().splitlines()[-3:]:
        seeds, length, _, similarity, _ = line.replace("p=", "").split("\t")
        arguments = [length, similarity, *seeds.split(",")]
        commands = {"oligoseed": [*INNER, "sensitivity"]}
        commands |= {"SpEED's routine": [given.speed_routine]} if given.speed_routine else {}
        for name, command in commands.items():
            runs = [run([*command, *arguments]).output.split() for _ in range(given.repeats)]
            value, seconds, size = (
                statistics.median(map(float, some)) for some in zip(*runs, strict=True)
            )
            print(
                f"  {len(arguments) - 2:2} seeds, {name:16} {value:.9f} {seconds:.4f} s {size} MB"
            )
        if given.iedera:
            options = "-spaced", "-l", length, "-f", f"{1 - float(similarity):g},{similarity}"
            patterns = seeds.translate(str.maketrans("1*", "#-"))
            ours = [
                *OLIGOSEED,
                "seeds",
                "sensitivity",
                seeds,
                "--length",
                length,
                "--similarity",
                similarity,
            ]
            compare({"Iedera": [given.iedera, *options, "-m", patterns], "whole command": ours}, 1)


def part_design(given: argparse.Namespace) -> None:
    for count, weight, length, similarity, mark in MARKS:
        setting = f"--count {count} --weight {weight} --length {length} --similarity {similarity}"
        cost = run(
            [*OLIGOSEED, "seeds", "design", *setting.split(), "--time", given.seconds, "--json"]
        )
        found = json.loads(cost.output)
        print(f"  {setting}: {found['sensitivity']:.6f} ({found['kind']}), published {mark:.6f}")
        print(
            f"    {cost.wall:.0f} s, {cost.megabytes:.0f} MB: {','.join(found['seeds'])}",
            flush=True,
        )
        for name in ("speed", "ales"):
            if path := getattr(given, name):
                command = ["timeout", given.seconds, "stdbuf", "-oL", path, weight, count]
                command += [similarity, length, *[length - 1] * (name == "ales")]
                text = subprocess.run(map(str, command), capture_output=True, text=True).stdout
                values = re.findall(r"(?<!Estimated )[Ss]ensitivity (?:=|is) (0\.\d+)", text)
                print(f"    {name}: {max(values, default='no result in that time')}", flush=True)


def part_study(given: argparse.Namespace) -> None:
    study = [*OLIGOSEED, "study", "--no-design", "-o", "study"]
    run([*study, "--targets", 2])
    commands = {"primer3, 25,000 heterodimers": [*INNER, "primer3", 25_000], "full study": study}
    theirs = float(compare(commands, 1)[0].output)
    ours = float(run([*INNER, "energy", 500_000]).output)
    print(f"  energies a second: {ours:,.0f}, primer3 {theirs:,.0f}, ratio {ours / theirs:,.0f}")


def part_loop(given: argparse.Namespace) -> None:
    print(run([*INNER, "loop"]).output, end="")


def main() -> None:
    parts = {name[5:]: part for name, part in globals().items() if name.startswith("part_")}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)} (default: all)")
    for name in INPUTS + PEERS:
        parser.add_argument(f"--{name}", type=lambda text: Path(text).resolve(), metavar="PATH")
    parser.add_argument("--blastn", default=shutil.which("blastn"), metavar="PATH")
    parser.add_argument("--repeats", type=int, default=3, help="runs for each median")
    parser.add_argument("--seconds", type=int, default=60, help="for each seed search")
    parser.add_argument("--lengths", type=int, nargs="+", default=[50, 70], help="of probes")
    parser.add_argument("--sample", type=int, default=2000, help="probes to check exhaustively")
    given = parser.parse_args()
    for name, path in vars(given).items():
        if isinstance(path, Path) and not path.exists():
            print(f"{path} is absent, and skipped")
            setattr(given, name, None)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        run(probes(inputs.write_fasta(Path("warm.fa"), inputs.transcriptome(200))))
        for name in given.parts or parts:
            print(name, flush=True)
            parts[name](given)


if __name__ == "__main__":
    main()
