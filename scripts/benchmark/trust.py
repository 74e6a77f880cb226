"""The benchmark's parts on whether probes lie in the real mRNA. They judge without the package."""

import argparse
import gzip
import re
import statistics
from collections import Counter, defaultdict
from pathlib import Path

from placement import longest_frame, read_records
from runs import INNER, compare, earlier, probes, read_table, run

FAMOUS = ("Hba-a1", "Ins1", "Ins2", "Vegfa")
SIGNAL = re.compile("(?=A[AT]TAAA)")
#: Another gene is a close relative if it has this share of a reading frame, in whole words.
RELATED, WORD = 0.2, 32
#: Words of the reads, and the depth from which a gene is well expressed: a fifth of that is one
#: read.
READ_WORD, WELL_EXPRESSED = 25, 5
COMPLEMENT = str.maketrans("ACGT", "TGCA")


def fault_of(probe: str, isoforms: list[str]) -> str | None:
    """Empty if nothing is wrong, and None if no isoform holds it."""
    frames = {bases: longest_frame(bases) for bases in isoforms}
    longest = max(map(len, frames.values()))
    full = [bases for bases in isoforms if len(frames[bases]) >= 0.8 * longest]
    holders = [bases for bases in full if probe in bases]
    if not any(probe in bases for bases in isoforms):
        return None
    if 2 * len(holders) < len(full):
        return "in a minority of the full isoforms"
    if all(bases.rfind(probe) < frames[bases].start for bases in holders):
        return "before the start codon"

    def past_a_signal(bases: str) -> bool:
        signals = [found.start() for found in SIGNAL.finditer(bases, frames[bases].stop)]
        ended = any(at >= len(bases.rstrip("A")) - 50 for at in signals)
        return not ended and any(at + 30 < bases.rfind(probe) + len(probe) for at in signals)

    return "past a poly(A) signal" * all(map(past_a_signal, holders))


def with_close_relatives(genes: dict[str, list[str]], some: list[str]) -> list[str]:
    holders = defaultdict(set)
    for gene, isoforms in genes.items():
        longest = max(isoforms, key=len)
        for at in range(0, len(longest) - WORD + 1, WORD):
            holders[longest[at : at + WORD]].add(gene)
    found = []
    for gene in some:
        frames = ((bases, longest_frame(bases)) for bases in genes[gene])
        coding = max((bases[frame.start : frame.stop] for bases, frame in frames), key=len)
        words = {coding[at : at + WORD] for at in range(len(coding) - WORD + 1)}
        shared = Counter(other for word in words & holders.keys() for other in holders[word])
        del shared[gene]
        if len(coding) >= 300 and WORD * max(shared.values(), default=0) >= RELATED * len(coding):
            found.append(gene)
    return found


def part_doubtful(given: argparse.Namespace) -> None:
    """For the mouse's coding genes that have a close relative, and that MEEBO matches."""
    if not (given.mouse_cdna and given.meebo):
        return
    genes, symbols, array = defaultdict(list), {}, defaultdict(list)
    for title, bases in read_records(given.mouse_cdna).items():
        _, _, gene, symbols[title.split()[2][5:]] = (w.split(":")[-1] for w in title.split())
        genes[gene].append(bases)
    for line in gzip.decompress(given.meebo.read_bytes()).decode().splitlines():
        array[line.split("\t")[1]].append(line.split("\t")[2])
    held = {g: [p for p in array[symbols[g]] if any(p in b for b in genes[g])] for g in genes}
    related = with_close_relatives(genes, [gene for gene in genes if held[gene]])
    Path("related.txt").write_text("\n".join([*related, *FAMOUS]))

    def report(name: str, found: dict[str, list[str]]) -> None:
        faults = Counter(fault_of(p, genes[g]) for g in related for p in found.get(g, ()))
        share, total = 1 - faults[""] / faults.total(), faults.total()
        del faults[""]
        print(f"  {name}: {share:.1%} of {total:,} probes are doubtful: {dict(faults)}", flush=True)

    report("MEEBO", held)
    for length in given.lengths:
        design = probes(given.mouse_cdna, f"--best-available --length {length} --only related.txt")
        for name, command in (earlier(given, design) | {"this version": design}).items():
            run(command)
            rows = read_table("probes/probes.tsv")
            report(f"{name}, {length} nt", {row["target"]: [row["sequence"]] for row in rows})
            print("    grades:", dict(sorted(Counter(row["grade"] for row in rows).items())))
            for row in (row for row in rows if row["target_symbol"] in FAMOUS):
                print("   ", *(row.get(c) for c in ("record", "start", "end", "grade", "region")))


def word_counts(files: list[Path]) -> Counter:
    counts = Counter()
    for file in files:
        for read in gzip.decompress(file.read_bytes()).decode().splitlines()[1::4]:
            for text in (read, read.translate(COMPLEMENT)[::-1]):
                counts.update(text[at : at + READ_WORD] for at in range(len(text) - READ_WORD + 1))
    return counts


def part_reads(given: argparse.Namespace) -> None:
    """--reads is a folder with the gzipped FASTQ files of two samples. A design gets one, and is
    judged by the other. A gene's level is the median depth of its longest reading frame."""
    if not (given.gencode and given.reads):
        return
    samples = defaultdict(list)
    for file in sorted(given.reads.glob("*.gz")):
        samples[file.name.split("_")[0]].append(file)
    frames = defaultdict(list)
    for title, bases in read_records(given.gencode).items():
        if "|protein_coding|" in title:
            frame = longest_frame(bases)
            frames[title.split("|")[1]].append(bases[frame.start : frame.stop])
    for ours, theirs in (list(samples.values()), list(samples.values())[::-1]):
        counts = word_counts(theirs)

        def depth(text: str, counts: Counter = counts) -> float:
            words = (text[at : at + READ_WORD] for at in range(max(len(text) - READ_WORD + 1, 1)))
            return statistics.median(counts[word] for word in words)

        levels = {gene: depth(max(some, key=len)) for gene, some in frames.items()}
        plain = probes(given.gencode, "--best-available")
        with_reads = [*plain, *(word for file in ours for word in ("--reads", file))]
        for name, command in (
            earlier(given, plain) | {"without reads": plain, "with reads": with_reads}
        ).items():
            run(command)
            shares = {
                row["target_symbol"]: round(depth(row["sequence"]) / levels[row["target"]], 2)
                for row in read_table("probes/probes.tsv")
                if levels.get(row["target"], 0) >= WELL_EXPRESSED
            }
            low = {gene: share for gene, share in shares.items() if share < 0.2}
            print(
                f"  {name}: of {len(shares)} genes, under a fifth of their level: {low}", flush=True
            )
    with open("many.fastq.gz", "wb") as many:
        for file in ours * 40:
            many.write(file.read_bytes())
    both = Path("both.fa")
    records = [read_records(path) for path in filter(None, [given.gencode, given.mouse_cdna])]
    both.write_text(
        "".join(
            f">r{i}_{j}\n{b}\n"
            for i, some in enumerate(records)
            for j, b in enumerate(some.values())
        )
    )
    for targets in (given.gencode, both):
        print("  ", run([*INNER, "count_reads", targets, "many.fastq.gz"]).output, end="")
    compare({"zcat": ["sh", "-c", "zcat many.fastq.gz >/dev/null"]}, given.repeats)
