"""`oligoseed export`."""

import os
import sys

from oligoseed._errors import SettingError
from oligoseed.cli.arguments import Call, Command
from oligoseed.settings.orders import ExportSettings


def _run(call: Call) -> None:
    settings, output = call.settings(ExportSettings), call.arguments.output
    from oligoseed.output.export import run_export
    from oligoseed.output.files import RUN_FILE, require_writable, write_file

    if settings.format == "idt" and output is None and sys.stdout.isatty():
        raise SettingError("--format idt writes a workbook: add -o FILE.xlsx")
    require_writable([output], [os.path.join(settings.folder, n) for n in ("probes.tsv", RUN_FILE)])
    write_file(output, [run_export(settings)])


COMMAND = Command(
    "export",
    "write an order sheet or a GFF3 track",
    "oligoseed export probes --format idt -o order.xlsx",
    ExportSettings,
    _run,
    ("FILE", "file for the sheet (default: standard output)"),
)
