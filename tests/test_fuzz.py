"""Damaged input gives a result or an error that is meant for the user, and nothing else.

Set OLIGOSEED_FUZZ_SECONDS to go on for that long on each kind of file, with new random numbers.
"""

import gzip
import itertools
import json
import os
import random
import re
import time
from pathlib import Path

import pytest

import oligoseed
from tests.plain import dna
from tests.sequences.test_annotated import GFF3, GTF, flat_file
from tests.sequences.test_tables import workbook

SECONDS = float(os.environ.get("OLIGOSEED_FUZZ_SECONDS", 0))
GENOME = dna(random.Random(0), 900)
A, B = GENOME[:50], GENOME[200:270]
DATA = Path(__file__).parent / "data"
TOKENS = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#'(),-./0:;<=>@N[]^{|}*%\xff\x85"),
    *(b"-1", b"0", b"nan", b"1e999", b"9" * 30, b"null", b"[]", b"{}", b"true", b'""', b"//\n"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"\\ud800", "\u0663\u00b2\u2028".encode(), b"A" * 300, b"%0A"),
]


def design(*targets, **settings):
    result = oligoseed.design_probes(targets, no_filters=True, threads=1, **settings)
    result.write("out")


def model(path):
    for estimate in (False, True):
        value = oligoseed.sensitivity("11*1", length=9, model=path, estimate=estimate, samples=9)
        assert 0 <= value <= 1


def seeds(path):
    assert 0 <= oligoseed.sensitivity(path, length=20, max_memory=20) <= 1
    design("genome.fa", seeds=path)


def check(path):
    oligoseed.off_target_sites(path, targets="genome.fa", threads=1)


def scores(path):
    oligoseed.frontier(path, seeds="11*1", chung_park=True, threads=1)
    oligoseed.plot("datasets", path)


def export(path):
    for layout in ("agilent", "twist", "idt", "gff3"):
        oligoseed.export(path, format=layout)


def rerun(path):
    Path("out").mkdir(exist_ok=True)
    os.replace(path, "out/run.json")
    design("genome.fa")


FASTA = f">a gene:x\n{A}\n{B}\n>b [gene=y]\n{GENOME[300:400].lower()}NN\n>c gene:x\n{B}\n"
MARKOV = {"letters": "10", "markov": {c: {"1": 0.5, "0": 0.5} for c in "10"}, "scores": [1, -1]}
EDGES = {
    "letters": "10",
    "edges": [["a", "11", "b", 0.5], ["a", "0", "a", 0.5], ["b", "1", "a", 1]],
}
KINDS = {
    "fasta": (
        [FASTA, gzip.compress(FASTA.encode())],
        lambda path: design(path, shared_probes=True),
    ),
    "genome": ([f">chr\n{GENOME}\n"], lambda path: design({"a": GENOME[:99] + B}, genome=path)),
    "entries": ([flat_file(GENOME, "genbank"), flat_file(GENOME, "embl")], design),
    "annotation": ([GFF3, GTF, f"{GFF3}>chr\n{GENOME}"], lambda path: design("genome.fa", path)),
    "groups": (["record,group\nchr,g\nb,h\n"], lambda path: design("genome.fa", groups=path)),
    "seeds": (["111*1*111,11@1**1111\n##-####\n", "seeds\n1:0:2/2\n1[10]1\n"], seeds),
    "model": ([(DATA / "model_v1.json").read_text(), json.dumps(MARKOV), json.dumps(EDGES)], model),
    "alignments": (
        [f">a\n{A}\n>b\n{A[:9]}-{B[:40]}\n", f"a\ns a 0 50 + 50 {A}\ns b 0 50 + 50 {B[:50]}\n"],
        lambda path: model(oligoseed.train_model(path, kind="markov")),
    ),
    "probes": (
        [f'id;sequence;target\n"p";{A};chr\nq;{B};\n', f">p\n{A}\n", workbook([["p", A]])],
        check,
    ),
    "data set": ([f"target,variant,oligo,energy\n{A},{A},1,-3.5\n{A},{B},0,\n"], scores),
    "scores": (
        ["family,recall,f_score,efficiency\nspaced,0.9,0.8,0.1\nother,0.95,0.7,\n"],
        lambda path: oligoseed.plot("efficiency", path),
    ),
    "design": ([(DATA / "design_v1" / "probes.tsv").read_text()], export),
    "run": ([(DATA / "design_v1" / "run.json").read_text()], rerun),
}


def damaged(rng, data):
    for _ in range(rng.choice([1, 1, 2, 6])):
        words = [word.span() for word in re.finditer(rb"[\w.]+|[^\n]*\n", data)] or [(0, 0)]
        start = rng.randint(0, len(data))
        start, stop = rng.choice(
            [(start, start), (start, start + rng.randint(1, 9)), rng.choice(words)]
        )
        new = rng.choice(
            [b"", rng.choice(TOKENS), rng.choice(TOKENS), data[slice(*rng.choice(words))]]
        )
        data = data[:start] + new + data[stop:] * (rng.random() > 0.03)
    return data


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", KINDS)
def test_damaged_files(rng, tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    Path("genome.fa").write_text(f">chr\n{GENOME}\n")
    samples, use = KINDS[kind]
    samples = [sample if isinstance(sample, bytes) else sample.encode() for sample in samples]
    rng, deadline, refused = random.Random() if SECONDS else rng, time.monotonic() + SECONDS, 0
    for attempt in itertools.count():
        if attempt >= 40 and time.monotonic() > deadline:
            break
        data = damaged(rng, rng.choice(samples))
        Path("file").write_bytes(data)
        try:
            use("file")
        except oligoseed.OligoseedError:
            refused += 1
        except Exception as error:
            error.add_note(f"the file was {data!r}")
            raise
    print(f"{kind}: {attempt} files, {refused} refused")
    assert 0 < refused < attempt
