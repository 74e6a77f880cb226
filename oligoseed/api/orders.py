"""Exporting a design."""

from oligoseed.output.export import run_export
from oligoseed.settings.options import takes
from oligoseed.settings.orders import ExportSettings


@takes(ExportSettings)
def export(settings: ExportSettings) -> bytes:
    """The content of an order sheet or track. Keywords are the flags of `oligoseed export`."""
    return run_export(settings)
