"""The benchmark's parts on a large genome. --brassica is a folder with brassica.fa and .gff3."""

import argparse
import filecmp
import random
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
from runs import OLIGOSEED, compare, run

FLAGS = "--length", 60, "--best-available"


def _design(given: argparse.Namespace, genes: int, seed: int) -> list:
    annotation, genome = given.brassica / "brassica.gff3", given.brassica / "brassica.fa"
    command = [*OLIGOSEED, "probes", annotation, "--genome", genome, *FLAGS, "-o", f"panel{seed}"]
    if not genes:
        return command
    names = re.findall(r"\tgene\t.*ID=gene:([^;\n]*)", annotation.read_text())
    Path(f"{seed}.txt").write_text("\n".join(random.Random(seed).sample(names, genes)))
    return [*command, "--only", f"{seed}.txt"]


def part_prepared(given: argparse.Namespace) -> None:
    """The first panel starts with nothing but the kernels in the cache."""
    from oligoseed.runtime.caches import cache_root

    if not (given.brassica and given.blastn):
        return
    annotation, genome = given.brassica / "brassica.gff3", given.brassica / "brassica.fa"
    maker = [Path(given.blastn).with_name("makeblastdb"), "-in", genome, "-dbtype", "nucl"]
    Path("locus.bed").write_text("LK031787\t1000000\t1200000\tlocus\n")
    tiling = [*OLIGOSEED, "probes", genome, "--regions", "locus.bed", "--preset", "tiling"]
    check = [*OLIGOSEED, "check", "panel2/probes.tsv", "--targets", annotation, "--genome", genome]
    blastn = [given.blastn, "-task", "blastn", "-query", "panel2/probes.fasta", "-db", "genome"]
    with tempfile.TemporaryDirectory() as folder:
        entries = shutil.ignore_patterns("backgrounds")
        shutil.copytree(cache_root(), Path(folder, "oligoseed"), ignore=entries)
        cached = ["env", f"NUMBA_CACHE_DIR={folder}"]
        commands = {
            "makeblastdb": [*maker, "-out", "genome"],
            "the first panel": [*cached, *_design(given, 20, 1)],
            "a second panel": [*cached, *_design(given, 20, 2)],
            "a third panel": [*cached, *_design(given, 20, 3)],
            "tiling of 200 kb": [*cached, *tiling, "--best-available", "-o", "tiles"],
        }
        compare(commands, 1)
        commands = {"blastn": [*blastn, "-outfmt", 6, "-num_threads", 2], "check": cached + check}
        compare(commands, given.repeats)


def part_all_genes(given: argparse.Namespace) -> None:
    if given.brassica:
        print(compare({"all genes": _design(given, 0, 0)}, 1)[0].messages[-1500:])


def part_genome_on_cluster(given: argparse.Namespace) -> None:
    """A panel and 5,000 genes, locally and then on two Dask workers of one thread each."""
    if not given.brassica:
        return
    from distributed import SubprocessCluster

    run(_design(given, 20, 1))
    shape = {"n_workers": 2, "threads_per_worker": 1, "worker_kwargs": {"memory_limit": 0}}
    for genes in (20, 5000):
        design = _design(given, genes, genes)
        with SubprocessCluster("127.0.0.1", dashboard_address="127.0.0.1:0", **shape) as cluster:
            remote = [*design, "-o", "remote", "--scheduler", cluster.scheduler_address]
            compare({f"{genes} genes": design, "on the workers": remote}, 1)
        names = {p.name for folder in (f"panel{genes}", "remote") for p in Path(folder).iterdir()}
        same = filecmp.cmpfiles(f"panel{genes}", "remote", names, shallow=False)[0]
        print(f"  {len(same)} files have the same bytes; others: {sorted(names - set(same))}")


def part_three_gigabases(given: argparse.Namespace) -> None:
    """With three copies of the genome as --foreign, in which a fifth of the letters are redrawn."""
    if not given.brassica:
        return
    rng, letters = np.random.default_rng(0), np.frombuffer(b"ACGT", np.uint8)
    with open("copies.fa", "wb") as copies:
        for copy in range(3):
            for record in (given.brassica / "brassica.fa").read_bytes().split(b">")[1:]:
                name, _, text = record.partition(b"\n")
                bases = np.frombuffer(text.replace(b"\n", b""), np.uint8).copy()
                places = rng.integers(len(bases), size=len(bases) // 5)
                bases[places] = rng.choice(letters, len(places))
                copies.writelines([b">%s_%d\n" % (name, copy), bases.data, b"\n"])
    run(_design(given, 20, 1))
    panels = {"the first panel": 1, "a second panel": 2}
    compare({n: [*_design(given, 20, s), "--foreign", "copies.fa"] for n, s in panels.items()}, 1)
