"""`oligoseed seeds` and its subcommands."""

import dataclasses
import json
from collections.abc import Callable, Mapping
from typing import Any

from oligoseed._errors import SettingError
from oligoseed._tables import Table
from oligoseed.cli.arguments import Call, Command
from oligoseed.settings.options import Settings
from oligoseed.settings.seeds import (
    DesignSettings,
    HitSettings,
    LosslessSettings,
    NeighbourSettings,
    SensitivitySettings,
    TrainSettings,
)

_JSON = (("--json", None, "print one JSON object in place of a table"),)
_FORMS = (
    *_JSON,
    ("--last", None, "print the seeds as a seeding scheme for LAST, in place of a table"),
)
_OUTPUT = ("FILE", "file for the result (default: standard output)")


def _emit(call: Call, table: Table, content: Mapping[str, Any]) -> None:
    from oligoseed.output.files import write_file
    from oligoseed.output.text import tsv

    as_json = [json.dumps(content, indent=2).encode(), b"\n"]
    write_file(
        call.arguments.output, as_json if vars(call.arguments).get("json", True) else tsv(table)
    )


def _emit_row(call: Call, row: dict[str, Any]) -> None:
    if call.arguments.last:
        from oligoseed.output.files import write_file
        from oligoseed.seeds.last import write_scheme

        write_file(call.arguments.output, [write_scheme(row["seeds"]).encode()])
        return
    cells = (",".join(row["seeds"]), *list(row.values())[1:])
    cells = tuple(int(cell) if isinstance(cell, bool) else cell for cell in cells)
    _emit(call, Table(dict.fromkeys(row, str), [cells]), row)


def _emit_sets(call: Call, table: Table) -> None:
    sets = [row | {"seeds": row["seeds"].split(",")} for row in table.records()]
    _emit(call, table, {"seeds": sets})


def _sensitivity(call: Call) -> None:
    settings = call.settings(SensitivitySettings)

    from oligoseed.seeds.sensitivity.measure import run_sensitivity

    table = run_sensitivity(settings)
    table.rows = [tuple(float(c) if isinstance(c, float) else c for c in row) for row in table.rows]
    content = next(table.records())
    if len(table.rows) > 1:
        varying = "similarity", "transition", "sensitivity", "low", "high"
        content |= {name: table.column(name) for name in varying}
    _emit(call, table, content | {"seeds": content["seeds"].split(",")})


def _search(call: Call, run: Callable[[], Any], describe: Callable[[Any], dict[str, Any]]) -> None:
    from oligoseed.seeds.designers.search import Interrupted

    try:
        _emit_row(call, describe(run()))
    except Interrupted as stop:
        _emit_row(call, describe(stop.best))
        raise


def _design(call: Call) -> None:
    settings = call.settings(DesignSettings)

    from oligoseed.api.seed_design import run_any_design
    from oligoseed.seeds.designers.search import SeedDesign, run_dominant
    from oligoseed.seeds.sensitivity.measure import seed_traits, sensitivity_cells

    if call.arguments.dominant and call.arguments.last:
        raise SettingError("--dominant lists several sets, and --last writes one")
    if call.arguments.dominant:
        _emit_sets(call, run_dominant(settings))
        return

    def describe(design: SeedDesign) -> dict[str, Any]:
        _, kind, low, high = sensitivity_cells(design.sensitivity)
        complexity, rate = seed_traits(design.seeds)
        row = {"seeds": design.seeds, "sensitivity": float(design.sensitivity), "kind": kind}
        row |= design.held_out or {}
        return row | {
            "low": low,
            "high": high,
            "overlap_complexity": complexity,
            "random_hit_rate": rate,
        }

    _search(call, lambda: run_any_design(settings), describe)


def _lossless(call: Call) -> None:
    settings = call.settings(LosslessSettings)

    from oligoseed.seeds.designers.proofs import run_lossless

    _search(call, lambda: run_lossless(settings), dataclasses.asdict)


def _list(call: Call) -> None:
    from oligoseed.seeds.catalogue import catalogue

    _emit_sets(call, catalogue())


def _neighbours(call: Call) -> None:
    settings = call.settings(NeighbourSettings)

    from oligoseed.api.proteins import run_neighbours
    from oligoseed.output.files import write_file
    from oligoseed.output.text import delimited

    write_file(call.arguments.output, delimited(run_neighbours(settings).items()))


def _hits(call: Call) -> None:
    settings = call.settings(HitSettings)

    from oligoseed.api.proteins import hit_rows
    from oligoseed.output.files import write_file
    from oligoseed.output.text import delimited, guarded_rows
    from oligoseed.seeds.proteins import HIT_COLUMNS

    write_file(call.arguments.output, delimited(guarded_rows(HIT_COLUMNS, hit_rows(settings))))


def _train(call: Call) -> None:
    settings = call.settings(TrainSettings)

    from oligoseed.api.sensitivity import run_training

    _emit(call, Table({}), run_training(settings))


COMMANDS = (
    Command(
        "sensitivity",
        "the exact probability that seeds hit an alignment; --similarity FIRST:LAST:STEP or a "
        "list gives a curve",
        "oligoseed seeds sensitivity '111*1**1*1**11*111' --length 64 --similarity 0.7",
        SensitivitySettings,
        _sensitivity,
        _OUTPUT,
        extras=_JSON,
    ),
    Command(
        "design",
        "design a set of seeds; Ctrl-C prints the best so far",
        "oligoseed seeds design --count 4 --weight 12 --length 50 --similarity 0.8",
        DesignSettings,
        _design,
        _OUTPUT,
        extras=(*_FORMS, ("--dominant", None, "list the seeds that are best at some similarity")),
    ),
    Command(
        "lossless",
        "prove that seeds hit every alignment within a number of mismatches, or design such seeds",
        "oligoseed seeds lossless --length 50 --mismatches 7",
        LosslessSettings,
        _lossless,
        _OUTPUT,
        extras=_FORMS,
    ),
    Command(
        "list",
        "the catalogue of seeds",
        "oligoseed seeds list",
        Settings,
        _list,
        _OUTPUT,
        extras=_JSON,
    ),
    Command(
        "train",
        "fit an alignment model, for --model",
        "oligoseed seeds train pairs.maf --kind markov --order 2 -o model.json",
        TrainSettings,
        _train,
        _OUTPUT,
    ),
    Command(
        "neighbours",
        "the protein words that score at least a threshold against one",
        "oligoseed seeds neighbours RRR --threshold 11",
        NeighbourSettings,
        _neighbours,
        _OUTPUT,
    ),
    Command(
        "hits",
        "the neighbourhood-word hits between two files of proteins",
        "oligoseed seeds hits query.faa subject.faa --two-hit",
        HitSettings,
        _hits,
        _OUTPUT,
    ),
)
