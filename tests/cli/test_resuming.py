"""Checkpoints, the cache of packed backgrounds, of targets and of indexes."""

import errno
import os
from pathlib import Path

import pytest

import oligoseed
from oligoseed.output import files
from oligoseed.packed import cache, targets
from oligoseed.probes.design import genes as batches
from oligoseed.probes.inputs import given as given_files
from oligoseed.runtime import caches, journal
from oligoseed.search.index import store
from oligoseed.sequences import sources
from oligoseed.sequences.text import opening
from tests import plain
from tests.cli.test_probes import contents

DESIGN = "probes genes.fa --foreign host.fa --best-available -o"


@pytest.fixture
def genes(rng, cli, tune):
    genes = {f"g{i}": plain.dna(rng, 300) for i in range(12)}
    decoys = [plain.dna(rng, 500) + plain.mutate(rng, gene, 0.15) for gene in [*genes.values()] * 2]
    Path("genes.fa").write_text(plain.fasta(genes))
    Path("host.fa").write_text(plain.fasta({"host": "".join(decoys), "junk": genes["g0"]}))
    tune(checkpoint_seconds=0, free_sweep_seconds=0, batch_bases=600, scanned_batch_bases=600)
    return genes


@pytest.fixture
def stopped(cli, genes, monkeypatch):
    """Runs a command until it is interrupted half way through a stage."""

    def run(command, stage):
        def interrupt(console, name, done, total):
            if name.startswith(stage) and 2 * done > total:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr("oligoseed.cli.console.Console.progress", interrupt)
            assert cli(*command.split())[0] == 130

    return run


@pytest.fixture
def searches(monkeypatch):
    calls, choose = [], batches.choose_probes
    monkeypatch.setattr(
        batches, "choose_probes", lambda request: calls.append(1) or choose(request)
    )
    return calls


@pytest.mark.parametrize(
    "damage", [lambda data: data, lambda data: data[:-9], lambda data: data[:-99] + b"x" * 99]
)
@pytest.mark.parametrize("stored", [0, 1 << 28])
def test_a_stopped_design_goes_on_and_gives_the_same_bytes(
    cli, stopped, searches, tune, damage, stored
):
    tune(stored_positions=stored, piece_bases=1 << 25 if stored else 4096)
    assert cli(*DESIGN.split(), "whole")[0] == 0
    whole = len(searches)
    stopped(f"{DESIGN} out", "Designing probes")
    assert list(contents("out")) == ["run.checkpoint"]
    Path("out/run.checkpoint").write_bytes(damage(Path("out/run.checkpoint").read_bytes()))
    searches.clear()
    assert "Going on from" in cli(*DESIGN.split(), "out", "--threads", 1)[2]
    assert 0 < len(searches) < whole
    assert contents("out") == contents("whole")


@pytest.mark.parametrize(
    ("command", "stage"),
    [
        ("check probes.txt --targets genes.fa --foreign host.fa -o {}/v.tsv", "Checking probes"),
        ("study --targets 3 --variants 99 --no-design -o {}", "Scoring 70"),
    ],
)
def test_checks_and_studies_go_on_too(cli, genes, stopped, tune, command, stage):
    tune(probes_at_once=3)
    Path("probes.txt").write_text("\n".join(gene[:50] for gene in genes.values()))
    stopped(command.format("out"), stage)
    assert "Going on from" in cli(*command.format("out").split())[2]
    assert cli(*command.format("whole").split())[0] == 0
    assert contents("out") == contents("whole")


def test_a_changed_run_starts_afresh(cli, genes, stopped):
    stopped(f"{DESIGN} out", "Designing probes")
    assert "settings or the program have changed" in cli(*DESIGN.split(), "out", "--no-gaps")[2]
    stopped(f"{DESIGN} out", "Designing probes")
    Path("host.fa").write_text(plain.fasta({"host": genes["g1"]}))
    assert "inputs have changed" in cli(*DESIGN.split(), "out")[2]
    cli(*DESIGN.split(), "whole")
    assert contents("out") == contents("whole")


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs the list of open files")
def test_a_stale_checkpoint_is_closed_before_it_is_removed(cli, genes, stopped, monkeypatch):
    """Windows cannot remove an open file."""
    stopped(f"{DESIGN} out", "Designing probes")
    unlink, was_open = Path.unlink, []

    def watched(path, **options):
        if path.name == "run.checkpoint":
            files = [link.resolve() for link in Path("/proc/self/fd").iterdir()]
            was_open.append(path.resolve() in files)
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", watched)
    assert cli(*DESIGN.split(), "out", "--no-gaps")[0] == 0
    assert was_open == [False]


@pytest.mark.parametrize("changed", ["genes.fa", "host.fa", "more.fa"])
def test_every_input_counts_for_a_checkpoint(cli, genes, stopped, changed):
    Path("more.fa").write_text(plain.fasta({"more": "ACGT" * 20}))
    stopped(f"{DESIGN} out --background more.fa", "Designing probes")
    Path(changed).write_text(Path(changed).read_text()[:-2] + "N\n")
    assert "inputs have changed" in cli(*DESIGN.split(), "out", "--background", "more.fa")[2]


def test_a_full_disk_loses_no_search(cli, genes, searches, monkeypatch):
    def full(*given):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert cli(*DESIGN.split(), "out")[0] == 1
    searches.clear()
    assert (cli(*DESIGN.split(), "out")[0], searches) == (0, [])
    monkeypatch.setattr(journal.Journal, "_save", full)
    assert cli(*DESIGN.split(), "whole")[2].count("no more progress can be saved") == 1
    assert contents("out") == contents("whole")


def test_no_other_file_is_taken_for_a_checkpoint(cli, genes):
    status, _, message = cli("probes", "genes.fa", "--checkpoint", "host.fa")
    assert (status, "no checkpoint" in message, Path("host.fa").exists()) == (2, True, True)


def test_another_hosts_partial_files_stay_and_a_lost_one_is_an_error(cli):
    Path("out").mkdir()
    theirs = Path("out/.oligoseed-0123456789ab-999999999-00.partial")
    ours = Path(f"out/.oligoseed-{files._host()}-999999999-00.partial")
    theirs.touch(), ours.touch()
    files.write_file("out/a", [b"a"])
    assert (theirs.exists(), ours.exists()) == (True, False)

    def removing_the_first():
        next(path for path in Path("out").glob(".*") if path.read_bytes() == b"new").unlink()
        yield b"b"

    with pytest.raises(oligoseed.OligoseedError, match="another program removed"):
        files.write_folder(
            "out", {"a": [b"new"], "b": removing_the_first()}, {"command": "x", "inputs": []}, True
        )
    assert contents("out") == {"a": b"a", theirs.name: b""}


def test_the_cache_changes_nothing_and_heals(cli, genes, monkeypatch, tune):
    tune(least_cached=10_000)
    monkeypatch.setattr(cache, "cache_root", Path.cwd)
    Path("host.fa").write_text("A title\n" + Path("host.fa").read_text())

    def run(*flags):
        status, output, message = cli(*DESIGN.split(), "-", *flags)
        hit = "host.fa: took its packed form from the cache\n"
        return hit in message, (status, output, message.replace(hit, ""))

    _, plainly = run("--no-cache")
    assert not Path("backgrounds").exists()
    assert [run(), run(), run("--no-cache")] == [
        (False, plainly),
        (True, plainly),
        (False, plainly),
    ]
    (entry,) = (
        path for path in Path("backgrounds").iterdir() if b"PackedFile" in path.read_bytes()
    )
    data = bytearray(entry.read_bytes())
    data[len(data) // 2] ^= 1
    for damaged in (data, data[:1000]):
        entry.write_bytes(damaged)
        assert [run(), run()] == [(False, plainly), (True, plainly)]
    (_, fewer), again = run("--exclude", "junk"), run("--exclude", "junk")
    assert (again, fewer != plainly) == ((True, fewer), True)
    tune(cache_bytes=1)
    run("--circular")
    assert len(list(Path("backgrounds").iterdir())) == 1


def test_a_stored_index_is_used_again_unless_it_is_damaged(cli, genes, monkeypatch, tune):
    tune(least_cached=0)
    monkeypatch.setattr(cache, "cache_root", Path.cwd)
    sorts, sort = [], store.IndexedPiece._sort
    monkeypatch.setattr(store.ScannedPiece, "_sort", sort)
    monkeypatch.setattr(store.IndexedPiece, "_sort", lambda *given: sorts.append(1) or sort(*given))

    def run():
        sorts.clear()
        return cli(*DESIGN.split(), "-")[1], len(sorts)

    probes, built = run()
    assert (built, run()) == (2, (probes, 0))
    for damage in (lambda data: data[:-4] + b"lost", lambda data: data[:999], lambda data: b""):
        for entry in Path("backgrounds").iterdir():
            entry.write_bytes(damage(entry.read_bytes()))
        assert [run(), run()] == [(probes, 2), (probes, 0)]


def test_too_much_input_is_refused_unread(cli, genes, monkeypatch):
    monkeypatch.setattr(sources, "read_fasta", None)
    monkeypatch.setattr(targets, "MAX_TARGET_BASES", 3599)
    assert "pass the limit of 3,599 bases" in cli("probes", "genes.fa")[2]
    monkeypatch.setattr(targets, "MAX_TARGET_BASES", 3600)
    assert "pass the limit" not in cli("probes", "genes.fa")[2]
    monkeypatch.setattr(opening, "MAX_BYTES", 3000)
    assert "more than the limit" in cli("probes", "genes.fa")[2]


@pytest.mark.parametrize("stored", [0, 1 << 28])
def test_a_saved_batch_answers_only_its_own_question(genes, tune, stored):
    """Groups that are given in memory are among neither the checksums nor the settings."""

    def stop(stage, done, total):
        if stage == "Designing probes" and 2 * done > total:
            raise KeyboardInterrupt

    tune(stored_positions=stored)
    genes |= {"twin": genes["g3"], "other": genes["g5"]}
    settings = {"tm": "off", "tm_aim": 70, "checkpoint": "saved"}
    with pytest.raises(KeyboardInterrupt):
        oligoseed.design_probes(genes, groups={"twin": "f", "g3": "f"}, progress=stop, **settings)
    assert Path("saved").exists()
    settings["groups"] = {"other": "f", "g3": "f"}
    resumed, afresh = (oligoseed.design_probes(genes, **settings).probes for _ in range(2))
    assert resumed.equals(afresh)


def test_a_checkpoint_that_others_can_write_is_passed_over(cli, genes, stopped):
    stopped(f"{DESIGN} out", "Designing probes")
    Path("out/run.checkpoint").chmod(0o620)
    status, _, message = cli(*DESIGN.split(), "out")
    assert (status, "passed over" in message, "Going on" in message) == (0, True, False)


@pytest.fixture
def panel(cli, genes, rng, monkeypatch, tune):
    """Runs a design, and tells whether it used prepared targets."""
    tune(least_cached=0)
    monkeypatch.setattr(cache, "cache_root", Path.cwd)
    isoforms = {
        f"{n}.{i} gene:{n}": g[i * 40 :] + plain.dna(rng, 30)
        for n, g in genes.items()
        for i in (0, 1)
    }
    isoforms["copy"] = genes["g7"][100:]
    Path("genes.fa").write_text("A title\n" + plain.fasta(isoforms))

    def run(names, *flags):
        Path("panel.txt").write_text(names)
        command = "probes", "genes.fa", "--only", "panel.txt", "--best-available", *flags
        status, output, message = cli(*command)
        hit = "The targets were prepared by an earlier run\n"
        assert (status, output, message.replace(hit, "")) == cli(*command, "--no-cache")
        return hit in message

    return run


def test_prepared_targets_serve_other_panels_and_nothing_stale(panel, monkeypatch):
    assert [panel("g1"), panel("g9 g3 copy"), panel("g7", "--length", 60)] == [False, True, True]
    for flags in (("--exclude", "g2"), ("--group-by", "record"), ("--circular",)):
        assert [panel("copy", *flags), panel("copy", *flags)] == [False, True]
    Path("genes.fa").write_text(Path("genes.fa").read_text().replace("ACG", "ACC", 1))
    assert [panel("g1"), panel("g1")] == [False, True]
    monkeypatch.setattr(cache, "program_digest", lambda: "another version")
    assert not panel("g1")


@pytest.mark.parametrize("pattern", ["backgrounds", "backgrounds/*"])
def test_a_cache_that_others_can_write_is_passed_over(panel, pattern):
    panel("g1")
    for path in Path().glob(pattern):
        path.chmod(0o777)
    assert [panel("g1"), panel("g1")] == [False, True]


def test_a_reference_is_read_once(genes, monkeypatch):
    read, gather = [], given_files.gather_targets
    monkeypatch.setattr(given_files, "gather_targets", lambda *a: read.append(1) or gather(*a))
    for given in ("genes.fa", genes):
        reference, read[:] = oligoseed.Reference(given), []
        design = oligoseed.design_probes(reference, only=["g3"], genome={"c": genes["g3"]})
        assert list(oligoseed.check_probes(design.probes, targets=reference).grade) == ["A"]
        again = oligoseed.design_probes(reference, only=["g1"])
        assert len(read) == 1
        assert again.probes.equals(oligoseed.design_probes(given, only=["g1"]).probes)


def test_a_linked_folder_of_the_cache_is_replaced_and_its_target_kept(tmp_path):
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs" / "file").touch()
    (tmp_path / "theirs" / "file").chmod(0o666)
    (tmp_path / "link").symlink_to(tmp_path / "theirs")
    assert list(caches.private_folder(tmp_path / "link").iterdir()) == []
    assert (tmp_path / "theirs" / "file").exists()
