"""Presets set ordinary flags, and the version says which probes a command picks."""

import hashlib
import json
from pathlib import Path

import pytest

import oligoseed
from oligoseed.settings.presets import PRESETS
from tests.plain import dna, fasta, mutate

#: A change that alters these picks needs a new version, and a new line here.
PICKS = {
    "0.2.0": "cde03f45ab1f",
    "0.3.0": "cde03f45ab1f",
    "0.3.1": "cde03f45ab1f",
    "0.4.0": "f90e6626eea1",
    "0.5.0": "ae37e749f566",
    "0.6.0": "e27656d04c33",
    "0.7.0": "d44f15ca3c46",
    "0.8.0": "d44f15ca3c46",
}


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_is_the_flags_that_it_prints(cli, rng, preset):
    Path("g.fa").write_text(fasta({"a": dna(rng, 900), "b": dna(rng, 900)}))
    status, table, message = cli("probes", "g.fa", "--preset", preset)
    flags = message.splitlines()[0].removeprefix(f"--preset {preset} sets ").split()
    assert (status, table) == cli("probes", "g.fa", *flags)[:2]
    assert table != cli("probes", "g.fa")[1]


def test_explicit_flags_override_a_preset(cli, rng):
    Path("g.fa").write_text(fasta({"a": dna(rng, 900)}))
    flags = "--length", 50, "--per-target", 2, "-o", "out"
    assert "sets --tm off --gc 0:100\n" in cli("probes", "g.fa", "--preset", "capture", *flags)[2]
    settings = json.loads(Path("out/run.json").read_text())["settings"]
    assert (settings["preset"], settings["length"], settings["tile"]) == ("capture", 50, None)
    found = oligoseed.design_probes(
        "g.fa", preset="oligo-dt", length=50, max_distance=None, prefer="5prime"
    )
    assert (len(found.probes.sequence[0]), found.probes.to_3prime[0] > 600) == (50, True)


def test_other_picks_need_another_version(rng):
    ancestor = dna(rng, 900)
    genes = {f"t{i} gene:g{i // 2}": mutate(rng, ancestor, 0.02 * i)[20 * i :] for i in range(16)}
    structure = {"min_hairpin": -99, "min_dimer": -99}  # These depend on primer3's version.
    probes = oligoseed.design_probes(genes, best_available=True, per_target=2, **structure).probes
    digest = hashlib.sha256(" ".join(probes.sequence + probes.grade).encode()).hexdigest()
    assert digest[:12] == PICKS[oligoseed.__version__]
