"""`oligoseed check`."""

from collections import Counter

from oligoseed._errors import note
from oligoseed.cli.arguments import Call, Command
from oligoseed.settings.checking import CheckSettings


def _run(call: Call) -> None:
    settings = call.settings(CheckSettings)

    from oligoseed.output.files import require_writable, write_file
    from oligoseed.output.reports.check import check_report
    from oligoseed.output.summary import assurance, findings
    from oligoseed.output.text import tsv
    from oligoseed.probes.running import open_check

    outputs = ("output", "sites", "exempt", "report")
    require_writable([getattr(call.arguments, name) for name in outputs], call.inputs())
    with open_check(settings) as audit:
        table = audit.verdicts()
        if call.arguments.sites is not None:
            write_file(call.arguments.sites, tsv(audit.sites()))
    if call.arguments.exempt is not None:
        write_file(call.arguments.exempt, tsv(audit.exempt()))
    if call.arguments.report is not None:
        write_file(call.arguments.report, [check_report(table, audit.run, *audit.details(table))])
    write_file(call.arguments.output, tsv(table))
    verdicts = Counter(table.column("verdict")).most_common()
    note(", ".join(f"{verdict}: {count:,}" for verdict, count in verdicts))
    for finding in findings(table, audit.run):
        note(finding)
    note(assurance(audit.run))


COMMAND = Command(
    "check",
    "audit probes from anywhere for cross-hybridisation",
    "oligoseed check array.tsv --targets genes.fa -o verdicts.tsv",
    CheckSettings,
    _run,
    ("TSV", "file for the verdicts (default: standard output)"),
    extras=(
        ("--sites", "TSV", "also list each off-target site, with its alignment and Tm"),
        ("--report", "HTML", "also write a page with a summary and a table to search"),
        ("--exempt", "TSV", "also list what counts as a target's own in the backgrounds, and why"),
    ),
    common=(
        *("--output", "--sites", "--report", "--targets", "--background", "--genome", "--groups"),
        *("--expression", "--orientation", "--criteria", "--exhaustive", "--threads"),
    ),
)
