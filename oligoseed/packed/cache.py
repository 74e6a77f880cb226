"""What has been read from large files, kept so that the next run need not parse them.

An entry is a zip archive: for a background its planes and a JSON description, and for targets a
pickle. The archive's own checksums tell a damaged entry, which is then made again.
"""

import contextlib
import hashlib
import json
import os
import pickle
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from oligoseed.packed.corpus import Corpus
from oligoseed.runtime.caches import cache_root, private_folder, program_digest

#: In bytes: a smaller file is read in about a second.
LEAST_CACHED = 1 << 26
#: The least recently used entries go when all together are larger.
_MOST_BYTES = 8 << 30


class Description(NamedTuple):
    """Of each record: name, title, and whether it is a circle; and what reading them gave."""

    headers: list[tuple[str, str, bool]]
    excluded: list[str]
    warnings: list[str]


def entry_for(checksum: str, *settings: Any) -> Path | None:
    """`settings` are those that change what is read."""
    root, key = cache_root(), json.dumps([program_digest(), checksum, *settings])
    folder = root and private_folder(root / "backgrounds")
    return folder and folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.zip"


def load_entry(entry: Path, corpus: Corpus) -> Description | None:
    """Adds its records to the corpus; None, and no change, if it is missing or damaged."""
    try:
        with zipfile.ZipFile(entry) as archive:
            spans, *rest = json.loads(archive.read("records.json"))
            description = Description(*rest)
            with archive.open("planes") as planes:
                names = [header[0] for header in description.headers]
                corpus.extend_packed(planes, names, np.array(spans, np.int64).reshape(-1, 2))
    except MemoryError:
        raise
    except Exception:  # zipfile answers damage with many kinds of error.
        return None
    with contextlib.suppress(OSError):
        entry.touch()
    return description


def save_entry(entry: Path, corpus: Corpus, start: int, description: Description) -> None:
    """For the corpus from a position on. A full disk costs only time."""
    first = corpus.starts.searchsorted(start)
    spans = np.column_stack([corpus.starts[first:], corpus.ends[first:]]) - start

    def write(archive: zipfile.ZipFile) -> None:
        archive.writestr("records.json", json.dumps([spans.tolist(), *description]))
        with archive.open("planes", "w", force_zip64=True) as planes:
            corpus.write_packed(planes, start)

    _save(entry, write)


def load_object(entry: Path) -> Any:
    """None if it is missing or damaged."""
    try:
        with zipfile.ZipFile(entry) as archive:
            if archive.testzip():  # Before any of it is run.
                return None
            with archive.open("object") as file:
                loaded = pickle.load(file)
        entry.touch()
    except MemoryError:
        raise
    except Exception:
        return None
    return loaded


def save_object(entry: Path, value: Any) -> None:
    def write(archive: zipfile.ZipFile) -> None:
        with archive.open("object", "w", force_zip64=True) as file:
            pickle.dump(value, file, protocol=5)

    _save(entry, write)


def _save(entry: Path, write: Callable[[zipfile.ZipFile], None]) -> None:
    with contextlib.suppress(OSError):
        with tempfile.TemporaryDirectory(dir=entry.parent) as folder:
            (path := Path(folder, entry.name)).touch(0o600)
            with zipfile.ZipFile(path, "w") as archive:
                write(archive)
            os.replace(path, entry)
        _make_room(entry.parent)


def _make_room(folder: Path) -> None:
    entries = sorted(folder.rglob("*.zip"), key=lambda path: -path.stat().st_mtime)
    sizes = np.cumsum([path.stat().st_size for path in entries])
    for path in entries[max(int(sizes.searchsorted(_MOST_BYTES)), 1) :]:
        path.unlink()
