"""The benchmark's measurements inside one process, once the kernels are loaded."""

import os
import resource
import sys
import time

import numpy as np
from inputs import mutated, random_records

import oligoseed
from oligoseed.sequences.alphabet import decode, reverse_complement


def sensitivity(length: str, similarity: str, *seeds: str) -> None:
    """Prints the value, the seconds, and the MB by which peak memory rose."""
    oligoseed.sensitivity("111*1**1*1**11*111")
    before, started = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    value = oligoseed.sensitivity(seeds, length=int(length), similarity=float(similarity))
    seconds = time.perf_counter() - started
    print(value, seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024)


def related(count: int) -> tuple[np.ndarray, np.ndarray]:
    rng, probe = np.random.default_rng(0), next(random_records(1, 50, 0))
    return probe, np.array([mutated(probe, rng.uniform(0, 0.6), rng) for _ in range(count)])


def primer3(count: str) -> None:
    """Prints pairs a second, as `energy` does."""
    from primer3.thermoanalysis import ThermoAnalysis

    analysis = ThermoAnalysis(mv_conc=1000, dv_conc=0, dntp_conc=0)
    (probe, sites), started = related(int(count)), time.perf_counter()
    for site in sites:
        analysis.calc_heterodimer(decode(probe), reverse_complement(decode(site)))
    print(len(sites) / (time.perf_counter() - started))


def energy(count: str) -> None:
    from oligoseed.binding.pairs import pair_energies

    probe, sites = related(int(count))
    pair_energies(probe, sites[:1])
    started = time.perf_counter()
    pair_energies(probe, sites)
    print(len(sites) / (time.perf_counter() - started))


def edlib_sites() -> None:
    """2,000 sites with about as many edits as the limit allows, each judged by both programs."""
    import edlib

    rng, wrong, past = np.random.default_rng(0), 0, 0
    for length, most in ((50, 7), (70, 10)):
        probes = {f"p{i}": decode(c) for i, c in enumerate(random_records(1000, length, length))}
        decoys, expected = {}, []
        for name, probe in probes.items():
            letters, kinds = list(probe), rng.choice(["i", "d", "ids"])
            for at in rng.choice(length, most + rng.integers(4), replace=False):
                base = "ACGT"[rng.integers(4)]
                letters[at] = {"i": probe[at] + base, "d": "", "s": base}[rng.choice(list(kinds))]
            left, right = map(
                decode, random_records(2, int(rng.integers(60)), int(rng.integers(2**31)))
            )
            text = left + "".join(letters) + right
            decoys["d" + name] = reverse_complement(text) if rng.random() < 0.5 else text
            expected.append(edlib.align(probe, text, mode="HW")["editDistance"] <= most)
        limits = {"criteria": "kane", "max_identity": 85, "max_stretch": length}
        found = oligoseed.check_probes(probes, targets=probes, foreign=decoys, **limits)
        wrong += int(((found.verdict != "specific") != expected).sum())
        past += sum(expected)
    print(f"  against edlib: {wrong} of 2,000 sites sorted wrongly; {past} are past the limit")


def sassy_search(probes: str, genes: str) -> None:
    """Both strands, up to 7 edits."""
    import sassy
    from Bio import SeqIO
    from xopen import xopen

    text = b"".join(bytes(record.seq) for record in SeqIO.parse(xopen(genes), "fasta"))
    searcher = sassy.Searcher("dna", rc=True)
    print(sum(len(searcher.search(bytes(p.seq), text, k=7)) for p in SeqIO.parse(probes, "fasta")))


def risearch(probes: str, genes: str, seed: str, output: str) -> None:
    """Lists the probes with a duplex below -30 kcal/mol in another gene, on either strand."""
    import risearch as peer

    peer.index(genes, "genes.idx")
    settings = {"matrix": "slh04", "energy_threshold": -30, "max_extension": -1, "alignment": False}
    hits = peer.search(
        probes, peer.TargetRegistry.open("genes.idx"), seed_length=int(seed), **settings
    )
    pairs = zip(hits["query_name"], hits["target_name"], strict=True)
    names = {probe.split()[0] for probe, gene in pairs if not probe.endswith(f"={gene}")}
    with open(output, "w") as table:
        table.write("probe_id\tlimits_broken\n" + "".join(f"{name}\tenergy\n" for name in names))


def count_reads(targets: str, reads: str) -> None:
    """Prints the seconds that listing the targets' words takes, and then counting the reads."""
    from oligoseed.probes.inputs.reading import open_inputs
    from oligoseed.probes.inputs.trust import depth
    from oligoseed.settings.checking import CheckSettings

    def timed(function):
        def call(*arguments):
            started, result = time.perf_counter(), function(*arguments)
            print(f"{function.__name__} {time.perf_counter() - started:.2f} s", end="; ")
            return result

        return call

    depth._table_of_words, depth._count_file = map(
        timed, (depth._table_of_words, depth._count_file)
    )
    with open_inputs(targets, CheckSettings([], targets=[], reads=reads)) as inputs:
        print(f"{len(inputs.targets.names):,} targets")


def annotation(path: str) -> None:
    from oligoseed.sequences.annotations.reading import read_annotation
    from oligoseed.sequences.text.opening import InputFile

    print(len(read_annotation(InputFile(path), "auto").transcripts), flush=True)
    os._exit(0)  # As the command does.


if __name__ == "__main__":
    parts = sensitivity, primer3, energy, edlib_sites, sassy_search, risearch, count_reads
    parts += (annotation,)
    {f.__name__: f for f in parts}[sys.argv[1]](*sys.argv[2:])
