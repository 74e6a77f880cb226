"""Drawing scores, frontiers, sensitivities and data sets."""

from typing import TYPE_CHECKING

from oligoseed.output.figures import run_plot
from oligoseed.settings.options import takes
from oligoseed.settings.study import PlotSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@takes(PlotSettings)
def plot(settings: PlotSettings) -> "Figure":
    """A matplotlib figure. Inputs are as for `oligoseed plot`, or DataFrames."""
    return run_plot(settings)
