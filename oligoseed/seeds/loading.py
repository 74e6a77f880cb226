"""Seeds as users give them: spelled out, in a file, or by their name in the catalogue."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from oligoseed._errors import InputError, SettingError, warn
from oligoseed.seeds.catalogue import named_seeds
from oligoseed.seeds.last import is_scheme, read_scheme
from oligoseed.seeds.seed import (
    MAX_SPAN,
    SPELLINGS,
    Seed,
    SeedSet,
    require_count,
    seed_set,
    split_words,
)
from oligoseed.sequences.records import printable
from oligoseed.sequences.tables.layouts import TableLayout, recognise
from oligoseed.sequences.text.opening import InputFile, as_text, numbered_lines, peek
from oligoseed.sequences.text.rows import Row, read_rows, unguard
from oligoseed.settings.options import FilePath
from oligoseed.settings.specificity import Seeds

_PATTERNS = re.compile(r"[10*@#_,;\s-]*[1@#][10*@#_,;\s-]*")
#: A vector seed, or a subset seed; not a mistyped name or path.
_SEED_LIKE = re.compile(r"[-+.:\d]+/[-+.\d]+|(?!.*[a-z]{3})[^./\\]+")
#: A set, its selectivity, its sensitivity or the word [lossless], and its distance from the ideal.
#: With -p, the counts of its polynomial follow.
_IEDERA = re.compile(r"(\S+)\t[\d.]+\t(?:[\d.]+|\[lossless\])\t[\d.]+(?:\t[\d,=;]+)?\s*")
_TABLE = TableLayout(
    "seeds", "", {"seeds": "seeds seed pattern patterns", "name": "name set"}, "seeds?|patterns?"
)


def load_seeds(given: Seeds) -> SeedSet:
    """Seeds over 1, @ and *, which can be hashed."""
    return seed_set(map(Seed, load_words(given, plain=True)))


def load_named_sets(given: Seeds) -> list[tuple[str, SeedSet]]:
    """A table has a set for each name in its column `name`. Any other file is one set, called as
    its title or else as the file is. Seeds that are spelled out have no name."""
    text = os.fspath(given) if isinstance(given, str | os.PathLike) else ""
    if not os.path.isfile(text) or _PATTERNS.fullmatch(str(given)):
        return [(text.lower() if named_seeds(text) else "", load_seeds(given))]
    sets, file = dict[str, list[Seed]](), InputFile(text)
    for line, word, name in _words(file):
        try:
            sets.setdefault(printable(name or Path(text).stem), []).append(
                Seed.parse(_with_at(word))
            )
        except SettingError as error:
            raise InputError(str(error), file.name, line) from None
    if not sets:
        raise InputError("holds no seeds", file.name)
    return [(name, seed_set(seeds)) for name, seeds in sets.items()]


def _with_at(word: str) -> str:
    """T is LAST's @."""
    return word if word.strip("10Tt*@#_-") else re.sub("[Tt]", "@", word)


def load_words(
    given: Seeds, plain: bool = False, own_letters: bool = False, longest: int = MAX_SPAN
) -> list[str]:
    """Seeds of any kind, as text. T is LAST's @, unless a model may have `own_letters` for seeds.
    Seeds of only 1 and * may be up to the `longest`."""

    def standard(word: str) -> str:
        word = word if own_letters else _with_at(word)
        if MAX_SPAN < len(word) <= longest and not word.strip("10*#_-") and word.strip("0*_-"):
            return word.translate(SPELLINGS)
        if plain or not word.strip("10*@#_-"):
            return Seed.parse(word).pattern
        if not _SEED_LIKE.fullmatch(word):
            raise SettingError(f"{word[:80]!r} is not a seed")
        return word

    several = isinstance(given, Iterable) and not isinstance(given, str)
    items: list[Any] = list(given) if several else [given]  # type: ignore[arg-type]
    words = [word for item in items for word in _load(item, standard)]
    require_count(len(words))
    return words


def _load(given: FilePath, standard: Callable[[str], str]) -> list[str]:
    if not isinstance(given, str | os.PathLike):
        raise SettingError(f"seeds must be text or a path, not {given!r}")
    text = os.fspath(given)
    if text == "-" or (os.path.exists(text) and not _PATTERNS.fullmatch(str(given))):
        return _read_file(InputFile(given), standard)
    words = split_words(named_seeds(text) or text)
    if not words or not all(map(_SEED_LIKE.fullmatch, words)):
        raise SettingError(
            f"{text[:80]!r} is not a file, a name in `oligoseed seeds list`, "
            "or seeds written with 1, @ and *"
        )
    return list(map(standard, words))


def _read_file(file: InputFile, standard: Callable[[str], str]) -> list[str]:
    words = []
    for line, word, _ in _words(file):
        try:
            words.append(standard(word))
        except SettingError as error:
            raise InputError(str(error), file.name, line) from None
    if not words:
        raise InputError("holds no seeds", file.name)
    return words


def _words(file: InputFile) -> Iterator[tuple[int, str, str]]:
    """From the `seeds` column if there is one, and otherwise from everywhere. Each comes with its
    line, and with the name that the file gives it."""
    chunks = list(_small(file))
    if not b"".join(chunks).startswith(b"PK"):
        text_lines = list(numbered_lines(as_text(iter(chunks), file.name), file.name))
        if is_scheme(text_lines):
            yield from ((line, word, "") for line, word in read_scheme(text_lines, file.name))
            return
        if printed := [
            (n, found[1]) for n, line in text_lines if (found := _IEDERA.fullmatch(line))
        ]:
            if len(printed) > 1:
                warn(f"{file.name}: took the last of {len(printed)} sets that Iedera printed")
            yield from ((printed[-1][0], word, "") for word in split_words(printed[-1][1]))
            return
    header, rows = recognise(read_rows(iter(chunks), file.name), [_TABLE], file.name)
    head, raw = peek(iter(chunks))
    if header is None and not head.startswith(b"PK"):
        # Line by line, since commas join seeds and # may start one.
        lines = numbered_lines(as_text(raw, file.name), file.name)
        rows = (Row(number, [line.replace('"', " ")]) for number, line in lines if line.strip())
    title = ""
    for index, row in enumerate(header.rows if header else rows):
        text = row.cell(header.column("seeds")) if header else " ".join(row.cells)
        if re.match(r"\s*#+(\s+[^10*@#_\s-]|[A-Za-z]|\s*$)", text):
            title = title if index else text.strip("# ")
            continue
        if index == 0 and not header and re.search("[A-Za-z]{3}", text):
            warn(f"{file.name}: took line {row.line} for a title")
            title = text.strip()
        else:
            name = row.cell(header.column("name")) if header else title
            yield from ((row.line, unguard(word), name) for word in split_words(text))


def _small(file: InputFile) -> Iterator[bytes]:
    for index, chunk in enumerate(file.raw()):
        if index:
            raise InputError("is over 1 MiB, too large for a file of seeds", file.name)
        yield chunk
