"""Ways to cut the work, none of which may change a byte."""

import tempfile
from pathlib import Path

import oligoseed
from oligoseed.settings import tuning

SCHEDULES = {
    "a batch for each gene": {"batch_bases": 1, "sites_at_once": 7},
    "streamed in many pieces": {
        "stored_positions": 0,
        "piece_bases": 1024,
        "words_ahead": 0,
    },
    "streamed in batches": {
        **{"stored_positions": 0, "scanned_batch_bases": 2000},
        **{"probes_at_once": 13, "piece_bases": 2048},
    },
}


def files_of(design):
    with tempfile.TemporaryDirectory() as folder:
        design.write(folder)
        return {path.name: path.read_text().split("\n") for path in Path(folder).iterdir()}


def assert_same_under_every_schedule(design, targets, **settings):
    expected = files_of(design)
    for name, values in SCHEDULES.items():
        with tuning.using(**values):
            found = files_of(oligoseed.design_probes(targets, **settings))
        for file in sorted(expected, reverse=True):
            assert found[file] == expected[file], f"{file}, with {name}"
