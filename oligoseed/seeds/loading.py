"""Seeds as users give them: spelled out, in a file, or by their name in the catalogue."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import Any

from oligoseed._errors import InputError, SettingError, warn
from oligoseed.seeds.seed import Seed, SeedSet, seed_set, split_words
from oligoseed.sequences.opening import InputFile, as_text, numbered_lines, peek
from oligoseed.sequences.tables import Row, find_header, read_rows, unguard
from oligoseed.settings.options import FilePath
from oligoseed.settings.probes import Seeds

_PATTERNS = re.compile(r"[10*@#_,;\s-]*[1@#][10*@#_,;\s-]*")
_COLUMNS = {"seeds": ("seeds", "seed", "pattern", "patterns")}


def load_seeds(given: Seeds) -> SeedSet:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    items: list[Any] = list(given) if several else [given]  # type: ignore[arg-type]
    return seed_set(seed for item in items for seed in _load(item))


def _load(given: FilePath) -> Iterable[Seed]:
    if not isinstance(given, str | os.PathLike):
        raise SettingError(f"seeds must be text or a path, not {given!r}")
    if isinstance(given, str) and _PATTERNS.fullmatch(given):
        return map(Seed.parse, split_words(given))
    if given == "-" or os.path.exists(given):
        return _read_file(InputFile(given))
    raise SettingError(
        f"{os.fspath(given)[:80]!r} is not a file, a name in `oligoseed seeds list`, "
        "or seeds written with 1, @ and *"
    )


def _read_file(file: InputFile) -> list[Seed]:
    seeds = []
    for line, word in _words(file):
        try:
            seeds.append(Seed.parse(word))
        except SettingError as error:
            raise InputError(str(error), file.name, line) from None
    try:
        return list(seed_set(seeds))
    except SettingError as error:
        raise InputError(str(error), file.name) from None


def _words(file: InputFile) -> Iterator[tuple[int, str]]:
    """From the `seeds` column if there is one, and otherwise from everywhere."""
    chunks = list(_small(file))
    header, rows = find_header(read_rows(iter(chunks), file.name), _COLUMNS, _COLUMNS, file.name)
    head, raw = peek(iter(chunks))
    if header is None and not head.startswith(b"PK"):
        # Line by line, since commas join seeds and # may start one.
        lines = numbered_lines(as_text(raw, file.name), file.name)
        rows = (Row(number, [line.replace('"', " ")]) for number, line in lines if line.strip())
    for index, row in enumerate(rows):
        text = row.cell(header["seeds"]) if header else " ".join(row.cells)
        if re.match(r"\s*#+(\s+[^10*@#_\s-]|[A-Za-z]|\s*$)", text):
            continue
        if index == 0 and not header and re.search("[A-Za-z]{3}", text):
            warn(f"{file.name}: took line {row.line} for a title")
        else:
            yield from ((row.line, unguard(word)) for word in split_words(text))


def _small(file: InputFile) -> Iterator[bytes]:
    for index, chunk in enumerate(file.raw()):
        if index:
            raise InputError("is over 1 MiB, too large for a file of seeds", file.name)
        yield chunk
