"""Designing seed sets, and proving or designing lossless ones."""

from typing import TYPE_CHECKING

from oligoseed.seeds.designers.proofs import LosslessProof, run_lossless
from oligoseed.seeds.designers.search import (
    SeedDesign,
    run_dominant,
    run_seed_design,
)
from oligoseed.settings.options import takes
from oligoseed.settings.seeds import DesignSettings, LosslessSettings

if TYPE_CHECKING:
    import pandas as pd


@takes(DesignSettings)
def design_seeds(settings: DesignSettings) -> SeedDesign:
    """Design a set of seeds. Keywords are the flags of `oligoseed seeds design`."""
    return run_any_design(settings)


def run_any_design(settings: DesignSettings) -> SeedDesign:
    if settings.dataset is None and settings.min_recall is None:
        return run_seed_design(settings)
    from oligoseed.study.held_out import run_tuning  # The study's kernels are slow to load.

    return run_tuning(settings)


@takes(DesignSettings)
def dominant_seeds(settings: DesignSettings) -> "pd.DataFrame":
    """The seeds that are best at some similarity, as `oligoseed seeds design --dominant`."""
    return run_dominant(settings).frame()


@takes(LosslessSettings)
def lossless(settings: LosslessSettings) -> LosslessProof:
    """Prove seeds lossless, or design some. Keywords are as for `oligoseed seeds lossless`."""
    return run_lossless(settings)
