"""Named seed sets, with the settings they were designed for and their exact sensitivity."""

import csv
import functools
from importlib import resources

from oligoseed._tables import Table

COLUMNS: dict[str, type] = {
    **{"name": str, "method": str, "count": int, "weight": int, "length": int},
    **{"similarity": float, "transition": float, "sensitivity": float, "seeds": str},
}


@functools.cache
def catalogue() -> Table:
    text = resources.files("oligoseed.seeds").joinpath("data/catalogue.tsv").read_text()
    rows = csv.DictReader(text.splitlines(), delimiter="\t")
    cells = [
        tuple(kind(r[name]) if r[name] else None for name, kind in COLUMNS.items()) for r in rows
    ]
    return Table(COLUMNS, cells)


def named_seeds(name: str) -> str | None:
    return next((row[-1] for row in catalogue().rows if row[0] == name.lower()), None)
