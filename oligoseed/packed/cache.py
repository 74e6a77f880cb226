"""The packed form of large backgrounds, kept so that the next run need not parse them.

An entry is a zip archive of the planes and a JSON description. The archive's own checksums tell a
damaged entry, which is then made again.
"""

import contextlib
import hashlib
import json
import os
import tempfile
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from oligoseed.packed.corpus import Corpus
from oligoseed.runtime.caches import cache_root

#: Part of each key. Raise it when reading or packing gives other results.
_FORMAT = 1
#: The least recently used entries go when all together are larger.
_MOST_BYTES = 8 << 30


class Description(NamedTuple):
    """Of each record: name, title, and whether it is a circle; and what reading them gave."""

    headers: list[tuple[str, str, bool]]
    excluded: list[str]
    warnings: list[str]


def entry_for(checksum: str, *settings: Any) -> Path | None:
    """`settings` are those that change what is read."""
    root, key = cache_root(), json.dumps([_FORMAT, checksum, *settings])
    return root and root / "backgrounds" / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.zip"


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
    with contextlib.suppress(OSError):
        entry.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=entry.parent) as folder:
            with zipfile.ZipFile(Path(folder, entry.name), "w") as archive:
                archive.writestr("records.json", json.dumps([spans.tolist(), *description]))
                with archive.open("planes", "w", force_zip64=True) as planes:
                    corpus.write_packed(planes, start)
            os.replace(Path(folder, entry.name), entry)
        _make_room(entry.parent)


def _make_room(folder: Path) -> None:
    entries = sorted(folder.rglob("*.zip"), key=lambda path: -path.stat().st_mtime)
    sizes = np.cumsum([path.stat().st_size for path in entries])
    for path in entries[max(int(sizes.searchsorted(_MOST_BYTES)), 1) :]:
        path.unlink()
