"""The samples in data/ were written at format version 1. Every later release must read them."""

import shutil
from pathlib import Path

import pytest

import oligoseed

DATA = Path(__file__).parent / "data"


def test_design(cli):
    shutil.copytree(DATA / "design_v1", "old")
    assert cli("export", "old", "--format", "gff3")[1].count("\tprobe\t") == 3
    verdicts = cli("check", "old/probes.tsv", "--targets", "old/genes.fa")[1].splitlines()[1:]
    assert [row.split("\t")[2] for row in verdicts] == ["specific"] * 3
    assert cli("probes", "old/genes.fa", "-o", "old")[0] == 0


def test_a_newer_design_is_refused(cli):
    shutil.copytree(DATA / "design_v1", "new")
    Path("new/run.json").write_text('{"format_version": 99}')
    assert "newer oligoseed" in cli("export", "new", "--format", "twist")[2]


def test_data_set():
    row = oligoseed.evaluate(DATA / "dataset_v1.tsv", seeds="1").iloc[0]
    labels = [line[-1] for line in (DATA / "dataset_v1.tsv").read_text().splitlines()[1:]]
    assert (row.tp, row.fp) == (labels.count("1"), labels.count("0"))


def test_model():
    value = oligoseed.sensitivity("111", length=3, model=DATA / "model_v1.json")
    assert value == pytest.approx(0.5)
