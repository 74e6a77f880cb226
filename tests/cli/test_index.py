"""`oligoseed index`, and what the cache keeps of a genome."""

import json
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import oligoseed
from oligoseed.packed import cache
from oligoseed.packed.headers import Headers
from oligoseed.packed.ownership import make_ownership, ownership_of
from oligoseed.probes.design import common_tm
from oligoseed.probes.inputs import backgrounds, given
from oligoseed.search.index import store
from oligoseed.sequences.places import spliced
from oligoseed.sequences.records import Header
from oligoseed.sequences.text.opening import InputFile
from tests.plain import dna, fasta, mutate

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")


@pytest.fixture
def made(cli, rng, monkeypatch):
    """Counts what is prepared, and not taken from an index or the cache."""
    monkeypatch.setattr(cache, "cache_root", Path.cwd)
    genes = {f"g{i}": dna(rng, 400) for i in range(6)}
    parts = [gene[:200] + "GT" + dna(rng, 90) + "AG" + gene[200:] for gene in genes.values()]
    genome = "".join(parts) + mutate(rng, genes["g1"], 0.08) + dna(rng, 300).lower()
    Path("t.fa").write_text(fasta(genes))
    Path("g.fa").write_text(fasta({"chr1": genome, "chrM circular": dna(rng, 700)}))
    Path("h.fa").write_text(fasta({"host": genes["g2"]}))
    Path("r.bed").write_text(f"chr1\t{len(genome) - 900}\t{len(genome)}\tr\n")
    Path("p.fa").write_text(fasta({name: gene[300:350] for name, gene in genes.items()}))
    calls = []
    # A scan sorts anew in every search, and is not counted.
    monkeypatch.setattr(store.ScannedPiece, "_sort", store.IndexedPiece._sort)
    for module, name in (
        *((given, "gather_targets"), (backgrounds, "pack_file")),
        *((backgrounds, "place_targets"), (store.IndexedPiece, "_sort")),
    ):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, f=real: calls.append(f.__name__) or f(*a))

    assert "will take up to about" in cli("index", "t.fa", "--genome", "g.fa", "-o", "made")[2]
    os.rename("made", "ref")
    calls.clear()
    return calls


@pytest.mark.parametrize(
    ("line", "files", "again"),
    [
        ("probes {} --best-available", "t.fa --genome g.fa", []),
        ("probes {} --foreign h.fa", "t.fa --genome g.fa", ["pack_file"]),
        ("check p.fa --targets {}", "t.fa --genome g.fa", []),
        ("probes h.fa --foreign {} --best-available", "g.fa", None),
        ("probes t.fa --genome {}", "g.fa", []),
        ("probes {} --regions r.bed --tile 60 --avoid-masked", "g.fa", None),
        ("cover h.fa --genome {}", "g.fa", None),
    ],
)
def test_an_index_stands_for_its_files(cli, made, line, files, again):
    status, table, _ = cli(*line.format("ref").split())
    assert made == again if again is not None else "pack_file" not in made
    assert (status, table) == (0, cli(*line.format(files).split())[1]) and table.count("\n") > 1


def test_an_index_of_a_genome_alone_keeps_how_it_is_read(cli, made):
    oligoseed.build_index("host", foreign="h.fa")
    oligoseed.build_index("fewer", "t.fa", exclude="g3")
    made.clear()
    design = oligoseed.design_probes("fewer", foreign="host", exclude=None)
    assert list(design.probes.target) == ["g0", "g1", "g4", "g5"]
    assert "gather_targets" not in made


def test_a_damaged_or_foreign_entry_is_made_again(cli, made, monkeypatch):
    expected = cli("probes", "ref", "--no-cache")[1]
    for entry in sorted(Path("ref/prepared").iterdir()):
        data = entry.read_bytes()
        for damaged in (data[:-1], data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]):
            made.clear()
            entry.write_bytes(damaged)
            assert (cli("probes", "ref", "--no-cache")[1], len(made)) == (expected, 1)
        entry.write_bytes(data)
    for module in (cache, "oligoseed.probes.inputs.indexes"):
        target = (module, "program_digest") if module is cache else (f"{module}.program_digest",)
        monkeypatch.setattr(*target, lambda: "another version")
    _, table, messages = cli("probes", "ref")
    assert table == expected and "another version" in messages and "place_targets" in made


def test_a_damaged_file_or_a_newer_format_is_refused(cli, made):
    copy = next(Path("ref").rglob("g.fa"))
    copy.write_text(copy.read_text().replace("A", "C", 1))
    assert "g.fa: is missing or damaged" in cli("probes", "ref")[2]
    Path("ref/index.json").write_text(json.dumps({"format_version": 2}))
    assert "newer oligoseed" in cli("probes", "ref")[2]
    Path("ref/index.json").write_text("[")
    assert "is damaged" in cli("probes", "ref")[2]


def test_an_entry_holds_only_data(tmp_path):
    cache.Cache(building=tmp_path).save("key", Path("no data"))
    assert cache.Cache(indexes=(tmp_path,)).load("key") is None


def test_an_index_replaces_nothing_and_needs_room(cli, made, monkeypatch):
    assert "--force" in cli("index", "t.fa", "-o", "ref")[2]
    assert cli("index", "t.fa", "-o", "ref", "--force")[0] == 0
    Path("ref/notes.txt").write_text("mine")
    assert "more than an index" in cli("index", "t.fa", "-o", "ref", "--force")[2]
    before, usage = sorted(os.listdir()), shutil.disk_usage(".")._replace(free=1000)
    Path("h.fa").write_text("no FASTA")
    assert cli("index", "h.fa", "-o", "new")[0] == 1
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    assert "has only 0.00 GB free" in cli("index", "t.fa", "-o", "new")[2]
    assert sorted(os.listdir()) == before


def test_the_cache_keeps_the_loci_and_notices_a_change(cli, made, tune, monkeypatch):
    tune(least_cached=0)
    monkeypatch.setattr(cache, "_SETTLED_SECONDS", 0)
    line = "probes", "t.fa", "--genome", "g.fa"
    first = cli(*line)[1]
    made.clear()
    with monkeypatch.context() as patch:
        patch.setattr(InputFile, "digest", None)
        assert (cli(*line)[1], made) == (first, [])
    status = os.stat("g.fa")
    Path("g.fa").write_text(Path("g.fa").read_text().replace("chr1", "chr2"))
    os.utime("g.fa", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert cli(*line)[1] == first.replace("chr1", "chr2")


def test_the_range_of_tm_depends_on_no_panel_and_no_order(rng, monkeypatch):
    monkeypatch.setattr(common_tm, "SURVEYED_GENES", 3)
    genes = {f"g{i}": dna(rng, 300, "ACGT" + "GC" * (i % 3)) for i in range(12)}
    runs = (genes, None), (dict(reversed(genes.items())), None), (genes, ["g5"])
    probes = [oligoseed.design_probes(some, only=only).probes for some, only in runs]
    assert len({tuple(p.sequence[p.target == "g5"]) for p in probes}) == 1


def test_headers_come_back_whole():
    locus = spliced("chr", [(5, 9, True), (1, 3, True)], 20)._replace(title="chr \udcff")
    ours = [
        Header("a", "", "g", "s", True, locus, "t", ("x",), (1, 0), True, True),
        Header("b", "b"),
    ]
    back = pickle.loads(pickle.dumps(Headers(ours)))
    assert [vars(h) for h in back] == [vars(h) for h in ours]
    assert (back.circles, back.placed, back[-1].name) == ([0], True, "b")


def test_ownership_from_rows_against_lists(rng):
    starts = [[rng.randrange(99) for _ in range(rng.randrange(9))] for _ in range(30)]
    spans = [[(at, at + rng.randrange(1, 20)) for at in some] for some in starts]
    rows = np.array([(owner, *span) for owner, some in enumerate(spans) for span in some])
    assert all(map(np.array_equal, ownership_of(rows[::-1], 30), make_ownership(spans)))
