"""Finding the tables in an array's description, as vendors and archives give it out."""

import itertools
import re
from collections.abc import Iterator

Lines = Iterator[tuple[int, str]]

#: GEO's and 10x's `#key = value`, Affymetrix's `#%`, SOFT's own lines, and Markdown's.
_NOT_A_ROW = re.compile(r"""\s*"?(#%|#[^\t,;=]*=|[!^]\w+ =|```|~~~|\|?( *:?-{3,}:? *\|)+)""")
_SOFT_TABLE = re.compile(r'"?!(\w+)_table_(begin|end)\b', re.IGNORECASE)
_ILLUMINA_SECTION = re.compile(r'"?\[(Heading|Probes|Controls|Columns)\]"?[\s,;]*$', re.IGNORECASE)


def probe_tables(lines: Lines) -> Iterator[Lines]:
    """The lines of each table that lists probes. An ordinary file is one."""
    for _, table in itertools.groupby(_numbered_by_table(lines), lambda item: item[0]):
        yield (line for _, line in table)


def _numbered_by_table(lines: Lines) -> Iterator[tuple[int, tuple[int, str]]]:
    table, wanted = 0, True
    for number, line in lines:
        if soft := _SOFT_TABLE.match(line):
            table, wanted = table + 1, (soft[1].lower(), soft[2].lower()) == ("platform", "begin")
        elif section := _ILLUMINA_SECTION.match(line):
            table, wanted = table + 1, section[1].lower() in ("probes", "controls")
        elif wanted and line.strip() and not _NOT_A_ROW.match(line):
            yield table, (number, line)
