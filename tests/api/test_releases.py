"""Every public name, keyword, flag and column of each release still resolves.

`tests/data/releases` has a file for each release. Add one for a new release, and change none.
"""

import inspect
from pathlib import Path

import pytest

import oligoseed
from oligoseed.cli.main import make_parser
from tests.plain import dna

RELEASES = sorted((Path(__file__).parents[1] / "data" / "releases").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)


def listed(release, wanted):
    rows = (line.split("\t") for line in release.read_text().splitlines())
    found = {name: parts.split() for kind, name, parts in rows if kind == wanted}
    assert found
    return found


@each_release
def test_names_keywords_and_attributes(release):
    imported = {}
    exec("from oligoseed import *", imported)
    for name, parts in listed(release, "name").items():
        value = imported[name]
        assert value is getattr(oligoseed, name)
        if inspect.isclass(value):
            known = [*dir(value), *getattr(value, "__annotations__", ())]
        else:
            known = list(inspect.signature(value).parameters)
            assert known[:1] == parts[:1], name
        assert set(parts) <= set(known), name


@each_release
def test_commands_and_flags(release):
    for command, flags in listed(release, "command").items():
        parser = make_parser()
        for word in command.split():
            parser = next(a.choices for a in parser._actions if isinstance(a.choices, dict))[word]
        assert set(flags) <= {flag for a in parser._actions for flag in a.option_strings}, command


@each_release
def test_columns_keep_their_places(rng, release):
    genes = {"g": dna(rng, 200)}
    design = oligoseed.design_probes(genes, no_filters=True)
    tables = {
        "probes": design.probes,
        "targets": design.targets,
        "verdicts": oligoseed.check_probes(design.probes, targets=genes),
        "sites": oligoseed.off_target_sites(design.probes, targets=genes),
    }
    for name, columns in listed(release, "table").items():
        assert list(tables[name])[: len(columns)] == columns
