"""Raw reads show which parts of a gene are transcribed."""

import gzip
from pathlib import Path

import numpy as np
import pytest

import oligoseed
from oligoseed.packed.word_counts import WORD, sampled_words
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.settings.probes import ProbeSettings
from tests.plain import dna, fasta, rc
from tests.probes.test_main_transcripts import QUICK
from tests.probes.test_trusted_parts import overhanging
from tests.schedules import assert_same_under_every_schedule

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def reads_of(rng, text, depth, size=60):
    starts = (rng.randrange(-size, len(text)) for _ in range(depth * len(text) // (size - WORD)))
    reads = (text[max(at, 0) : at + size] for at in starts)
    return [rc(read) if rng.random() < 0.5 else read for read in reads if read]


def fastq(reads):
    """A line of qualities may start with @ or +."""
    return "".join(f"@r{i} x\n{r}\n+\n{'@+I'[i % 3] * len(r)}\n" for i, r in enumerate(reads))


def written(reads, name="reads.fq"):
    Path(name).write_text(fastq(reads))
    return name


def test_counts_equal_a_plain_count_in_any_format(rng):
    gene = dna(rng, 600)
    reads = [r[:30] + "N" * (i % 7 == 0) + r[30:] for i, r in enumerate(reads_of(rng, gene, 9))]
    wrapped = {f"r{i}": read[:31].lower() + "\n" + read[31:] for i, read in enumerate(reads)}
    Path("a.gz").write_bytes(gzip.compress(fastq(reads).replace("\n", "\r\n").encode()))
    Path("b.fa").write_text(fasta(wrapped))
    text, genes = np.frombuffer(gene.encode(), np.uint8), {"g": gene}
    places = sampled_words(text, np.array([0]), np.array([600])).places.tolist()
    words = [gene[at : at + WORD] for at in places]
    expected = [sum(word in read or rc(word) in read for read in reads) for word in words]
    assert 100 < len(places) < 200
    for files in (["a.gz"], ["b.fa"], ["a.gz", "b.fa"]):
        with open_inputs(genes, ProbeSettings(genes, reads=files)) as inputs:
            counts = inputs.trusted_parts(np.array([0]), inputs.main).reads
        assert (counts.coverage(0).depths[places] / len(files)).tolist() == expected


def test_a_probe_moves_to_where_the_reads_are(rng):
    genes = {"g": dna(rng, 1500), "rare": dna(rng, 1500)}
    reads = reads_of(rng, genes["g"][:600], 40) + reads_of(rng, genes["g"] + genes["rare"], 1)
    settings = {"reads": written(reads), **QUICK}
    plain, result = (
        oligoseed.design_probes(genes, **QUICK),
        oligoseed.design_probes(genes, **settings),
    )
    probe = result.probes.iloc[0]
    assert probe.start < 600 < plain.probes.start[0]
    assert probe.read_depth > probe.gene_depth / 3 > 10
    assert (result.probes.sequence[1], result.probes.gene_depth[1]) == (plain.probes.sequence[1], 0)
    verdicts = oligoseed.check_probes(plain.probes, targets=genes, reads="reads.fq")
    assert [doubt[:9] for doubt in verdicts.doubt] == ["few reads", ""]
    assert_same_under_every_schedule(result, genes, **settings)


def test_reads_overrule_the_sequences(rng):
    mrna, _, after = overhanging(rng)
    genes, reads = {"g": mrna + after}, written(reads_of(rng, mrna + after, 40))
    assert oligoseed.check_probes([after[-70:-20]], targets=genes).doubt[0]
    assert not oligoseed.check_probes([after[-70:-20]], targets=genes, reads=reads).doubt[0]


@pytest.mark.parametrize("role", ["targets", "foreign"])
def test_reads_of_a_relative_are_not_the_genes_own(rng, role):
    shared, own = dna(rng, 900), dna(rng, 300)
    given = {"targets": {"g": shared + own}}
    given[role] = given.get(role, {}) | {"loud": shared + dna(rng, 200)}
    reads = written(reads_of(rng, shared + own, 15) + reads_of(rng, given[role]["loud"], 200))
    verdict = oligoseed.check_probes([own[100:150]], reads=reads, **given).iloc[0]
    assert (verdict.doubt, verdict.gene_depth < 30) == ("", True)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: text.rindex("+\n")].encode(), "truncated"),
        (lambda text: text[:-9].encode(), "truncated"),
        (lambda text: gzip.compress(text.encode())[:-30], "truncated"),
        (lambda text: text.replace("A", "C").replace("G", "T").encode(), "another organism"),
        (lambda text: b"ACGT\n", "neither FASTQ nor FASTA"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(rng, damage, cause):
    genes = {"g": dna(rng, 500)}
    Path("bad").write_bytes(damage(fastq([*reads_of(rng, genes["g"], 9), genes["g"][:60]])))
    with pytest.raises(oligoseed.InputError, match=f"bad.*{cause}"):
        oligoseed.design_probes(genes, reads="bad")
