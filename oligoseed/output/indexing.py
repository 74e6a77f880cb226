"""Making the folder of `oligoseed index`."""

import json
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from oligoseed._errors import OligoseedError, SettingError, note
from oligoseed._version import VERSION
from oligoseed.binding.criteria import criteria_for
from oligoseed.packed.cache import Cache
from oligoseed.probes.inputs.backgrounds import packed_background
from oligoseed.probes.inputs.indexes import (
    BACKGROUNDS,
    ENTRIES,
    FORMAT,
    MANIFEST,
    READING,
    SINGLE_FILES,
)
from oligoseed.probes.inputs.reading import open_inputs
from oligoseed.runtime.caches import program_digest
from oligoseed.runtime.parallel import start_workers
from oligoseed.search.plan import make_plan
from oligoseed.sequences.sources import Source, sources
from oligoseed.sequences.text.opening import InputFile
from oligoseed.settings.indexing import IndexSettings
from oligoseed.settings.options import FilePath
from oligoseed.settings.specificity import Specificity

#: The bytes of the prepared form: for a base of a background, and for one of the targets with
#: their stored index. The transcripts of an annotation have up to about two bases for each byte.
_FOR_BACKGROUND, _FOR_TARGET = 0.4, 9.5
#: The tables of the targets' index.
_FIXED_BYTES = 1 << 22


def write_index(settings: IndexSettings, folder: FilePath, force: bool) -> None:
    """It is made beside its place and then renamed, so a failure leaves nothing behind."""
    folder, given = Path(folder), _files_of(settings)
    _require_free(folder, force)
    (parent := folder.absolute().parent).mkdir(parents=True, exist_ok=True)
    needed, free = _bytes_needed(given), shutil.disk_usage(parent).free
    note(f"The index will take up to about {needed / 1e9:.2f} GB")
    if needed > free:
        raise OligoseedError(f"{parent} has only {free / 1e9:.2f} GB free")
    with tempfile.TemporaryDirectory(prefix=".oligoseed-", dir=parent) as temporary:
        made = Path(temporary, "index")
        (made / ENTRIES).mkdir(parents=True)
        listed = []
        for number, (role, source) in enumerate(given, 1):
            path = Path("files", str(number), Path(source.given).name)
            (made / path).parent.mkdir(parents=True)
            shutil.copyfile(source.given, made / path)
            digest = InputFile(made / path).digest()
            listed.append({"role": role, "path": path.as_posix(), "sha256": digest})
        _prepare(settings, Cache(building=made / ENTRIES))
        manifest = {"format_version": FORMAT, "program_version": VERSION, "files": listed}
        reading = {n: v for n in READING if (v := getattr(settings, n)) != getattr(Specificity, n)}
        manifest |= {"program": program_digest(), "settings": reading}
        (made / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n")
        _require_free(folder, force)
        if folder.exists():
            folder.rename(Path(temporary, "earlier"))
        made.rename(folder)


def _files_of(settings: IndexSettings) -> list[tuple[str, Source]]:
    roles = "targets", *BACKGROUNDS, *SINGLE_FILES
    given = [(role, source) for role in roles for source in sources(getattr(settings, role), role)]
    for _, source in given:
        if not (source.file and source.file.is_regular()):
            raise SettingError(f"an index is made of files that can be read, unlike {source.name}")
    return given


def _require_free(folder: Path, force: bool) -> None:
    """Only an earlier index is ever replaced, since a folder goes with all that it holds."""
    if not folder.exists() or (folder.is_dir() and not os.listdir(folder)):
        return
    if not (folder.is_dir() and set(os.listdir(folder)) == {MANIFEST, ENTRIES, "files"}):
        raise SettingError(f"{folder} holds more than an index: choose another -o")
    if not force:
        raise SettingError(f"{folder} is an index already: choose another -o, or give --force")


def _bytes_needed(given: list[tuple[str, Source]]) -> float:
    cutting, total = any(role == "annotation" for role, _ in given), 0.0
    for role, source in given:
        size = source.file.likely_size() if source.file else 0
        if role == "annotation" or (role == "targets" and source.is_annotation()):
            total += 2 * _FOR_TARGET * size
        elif role == "targets":
            total += 0 if cutting else _FOR_TARGET * size
        else:
            total += _FOR_BACKGROUND * size
        total += os.path.getsize(source.given)
    return total + _FIXED_BYTES


def _prepare(settings: IndexSettings, cache: Cache) -> None:
    names = *BACKGROUNDS, *SINGLE_FILES, *READING, "threads", "progress"
    values: dict[str, Any] = {name: getattr(settings, name) for name in names}
    usual = Specificity(**values)
    if settings.targets:
        with open_inputs(settings.targets, usual, cache) as inputs:
            inputs.search.build_index([make_plan(criteria_for(usual, 50, True), None)])
        return
    with start_workers(usual) as workers:
        for role in BACKGROUNDS:
            for source in sources(values[role], role, settings.circular):
                packed_background(source, settings.exclude, cache, workers)
