"""The benchmark's parts on the way from a design to an order."""

import argparse
from collections import Counter
from pathlib import Path

from runs import OLIGOSEED, compare, probes, read_table


def part_alternatives(given: argparse.Namespace) -> None:
    for genes in filter(None, [given.ecoli, given.yeast]):
        commands = {"three alternatives": probes(genes, "--alternatives 3"), "none": probes(genes)}
        compare(commands, given.repeats)


def part_keep(given: argparse.Namespace) -> None:
    """Repairs MEEBO, and designs for the whole mouse with alternatives and without."""
    if not (given.mouse_cdna and given.meebo):
        return
    folders = {name: Path(given.keep or "", name) for name in ("cdna_50", "kept", "alternatives")}
    design, kept, offering = (
        probes(given.mouse_cdna, "--best-available", f) for f in folders.values()
    )
    commands = {
        "design": design,
        "check": [*OLIGOSEED, "check", given.meebo, "--targets", given.mouse_cdna],
        "design with --keep": [*kept, "--keep", given.meebo],
        "design with three alternatives": [*offering, "--alternatives", "3"],
    }
    messages = compare(commands, 1)[2].messages
    print(*(f"  {line}" for line in messages.splitlines() if "are kept" in line))
    print(" ", Counter(row["reason"] for row in read_table(folders["kept"] / "dropped.tsv")))
    for name, folder in folders.items():
        print(f"  {name}: a report of {(folder / 'report.html').stat().st_size / 1e6:.1f} MB")
