"""Exporting a design."""

from oligoseed.output.export import deliver_ids, run_export
from oligoseed.settings.options import takes
from oligoseed.settings.orders import ExportSettings


@takes(ExportSettings)
def export(settings: ExportSettings) -> bytes:
    """The content of an order sheet or track. Keywords are the flags of `oligoseed export`."""
    sheet = run_export(settings)
    deliver_ids(sheet.ids, settings.id_map)
    return sheet.content
