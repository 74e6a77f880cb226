"""Preparing sequences once, for many runs."""

from typing import Any

from oligoseed.output.indexing import write_index
from oligoseed.settings.indexing import IndexSettings
from oligoseed.settings.options import FilePath
from oligoseed.settings.specificity import Sequences


def build_index(
    folder: FilePath, targets: Sequences | None = None, *, force: bool = False, **settings: Any
) -> None:
    """Make a folder that stands for these files. Keywords are the flags of `oligoseed index`."""
    write_index(IndexSettings(targets, **settings), folder, force)
