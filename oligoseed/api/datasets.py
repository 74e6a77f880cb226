"""Generating data sets."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

from oligoseed._errors import SettingError
from oligoseed._parallel import Workers, start_workers
from oligoseed._tables import Table
from oligoseed.output.text import delimited
from oligoseed.sequences.grouping import make_grouping
from oligoseed.sequences.sources import gene_records, sources
from oligoseed.sequences.targets import Targets, gather_targets
from oligoseed.settings.options import takes
from oligoseed.settings.study import GenerateSettings, Generating
from oligoseed.study.datasets import BATCH_PAIRS, COLUMNS, SAMPLE_COLUMNS, Pairs
from oligoseed.study.generator import (
    Job,
    Recipe,
    make_pairs,
    make_recipe,
    mutation_jobs,
    random_targets,
)
from oligoseed.study.genes import GeneWindows
from oligoseed.study.real_sites import real_pairs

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
        _columns(settings), [row for pairs in _batches(settings) for row in pairs.rows()]
    ).frame()


def dataset_text(settings: GenerateSettings) -> Iterator[bytes]:
    rows = itertools.chain.from_iterable(pairs.rows() for pairs in _batches(settings))
    return delimited(itertools.chain([_columns(settings)], rows))


def read_genes(settings: Generating) -> tuple[Targets | None, list[dict[str, str | None]]]:
    """The genes of --from-fasta, and their checksums."""
    if settings.from_fasta is None:
        return None, []
    files = sources(settings.from_fasta, "genes")
    genes, _ = gather_targets(gene_records(files, [], [], "auto")[0], make_grouping("auto", None))
    return genes, [source.checksum() for source in files]


def plan_jobs(
    settings: Generating, recipe: Recipe, genes: Targets | None, workers: Workers
) -> Iterator[Job | Pairs]:
    if genes is None:
        return mutation_jobs(
            random_targets(recipe, settings.targets, settings.gc), settings.variants
        )
    windows = GeneWindows(genes, recipe)
    positions = windows.draw(settings.targets)
    if settings.exhaustive:
        return real_pairs(genes, positions, recipe.criteria, settings.variants, recipe.key, workers)
    if settings.related:
        return windows.related_jobs(positions, settings.variants, workers)
    return mutation_jobs(windows.targets(positions), settings.variants)


def job_count(settings: Generating) -> int:
    return settings.targets * (1 if settings.exhaustive else -(-settings.variants // BATCH_PAIRS))


def _columns(settings: Generating) -> dict[str, type]:
    return COLUMNS | (SAMPLE_COLUMNS if settings.exhaustive else {})


def _batches(settings: GenerateSettings) -> Iterator[Pairs]:
    recipe = make_recipe(settings, settings.length)
    with start_workers(settings) as workers:
        jobs = plan_jobs(settings, recipe, read_genes(settings)[0], workers)
        batches = workers.spread(make_pairs, jobs, recipe)
        yield from workers.track("Generating", batches, job_count(settings))
