"""Tables in memory. pandas is slow to import, so DataFrames are made only on request."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


class Name(str):
    """Marks a column of text that came from the user's files, and so needs escaping."""


@dataclass
class Table:
    #: Each column's type: int, float, str or Name. None is an empty cell.
    columns: dict[str, type]
    rows: list[tuple[Any, ...]] = field(default_factory=list)

    def column(self, name: str) -> list[Any]:
        index = list(self.columns).index(name)
        return [row[index] for row in self.rows]

    def records(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        def series(name: str, kind: type) -> "pd.Series[Any]":
            values = self.column(name)
            if issubclass(kind, str):
                return pd.Series([value or "" for value in values], dtype=str)
            return pd.Series(values, dtype="int64" if kind is int and None not in values else float)

        return pd.DataFrame({name: series(name, kind) for name, kind in self.columns.items()})
