"""Generating data sets."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

from oligoseed._errors import SettingError
from oligoseed._tables import Table
from oligoseed.output.text import delimited
from oligoseed.settings.options import takes
from oligoseed.settings.study import GenerateSettings
from oligoseed.study.jobs import columns_of, generate_pairs

if TYPE_CHECKING:
    import pandas as pd

MAX_PAIRS_IN_MEMORY = 20_000_000


@takes(GenerateSettings)
def generate(settings: GenerateSettings) -> "pd.DataFrame":
    """A labelled data set. Keywords are the flags of `oligoseed generate`."""
    if settings.targets * settings.variants > MAX_PAIRS_IN_MEMORY:
        raise SettingError(
            f"a DataFrame may have {MAX_PAIRS_IN_MEMORY:,} pairs; `oligoseed generate` streams more"
        )
    return Table(
        columns_of(settings), [row for pairs in generate_pairs(settings) for row in pairs.rows()]
    ).frame()


def dataset_text(settings: GenerateSettings) -> Iterator[bytes]:
    rows = itertools.chain.from_iterable(pairs.rows() for pairs in generate_pairs(settings))
    return delimited(itertools.chain([columns_of(settings)], rows))
