"""Where compiled kernels and prepared sequences are kept between runs."""

import contextlib
import functools
import hashlib
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH


def is_private(status: os.stat_result) -> bool:
    """Kernels and pickles are code, and the rest decides proofs: never load what someone else owns
    or can write. A link can lead anywhere."""
    if not hasattr(os, "getuid"):
        return True
    shared = status.st_mode & _OTHERS_WRITE or stat.S_ISLNK(status.st_mode)
    return status.st_uid == os.getuid() and not shared


def private_folder(folder: Path) -> Path | None:
    """A folder of the cache, from which all that others could have written has been removed; None
    if that fails."""
    try:
        for path in _all_in(folder):
            with contextlib.suppress(FileNotFoundError):
                if not is_private(status := os.lstat(path)):
                    shutil.rmtree(path) if stat.S_ISDIR(status.st_mode) else os.unlink(path)
        folder.mkdir(mode=0o700, exist_ok=True)
    except OSError:
        return None
    return folder


def make_private(folder: Path) -> None:
    """For what has just been written, whatever the umask."""
    for path in _all_in(folder):
        with contextlib.suppress(FileNotFoundError):
            os.chmod(path, stat.S_IMODE(os.stat(path).st_mode) & ~_OTHERS_WRITE)


def _all_in(folder: Path) -> list[str]:
    walk = () if folder.is_symlink() else os.walk(folder)
    inside = (os.path.join(at, name) for at, *names in walk for name in chain(*names))
    return [str(folder), *inside]


@functools.cache
def program_digest() -> str:
    """Of this program's code and data, and of the versions of Python and its libraries."""
    import importlib.metadata

    import Bio
    import numba
    import numpy

    package, digest = Path(__file__).parents[1], hashlib.sha256(sys.version.encode())
    digest.update(f"{Bio.__version__} {numba.__version__} {numpy.__version__}".encode())
    digest.update(importlib.metadata.version("primer3-py").encode())
    for path in sorted([*package.rglob("*.py"), *package.rglob("*.tsv")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _is_safe_parent(status: os.stat_result) -> bool:
    """In a folder that anyone can write, and that is not sticky, anyone can swap the cache."""
    return not status.st_mode & stat.S_IWOTH or bool(status.st_mode & stat.S_ISVTX)


@functools.cache
def cache_root() -> Path | None:
    for folder in _cache_choices():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if is_private(folder.stat()) and (
                os.name == "nt"
                or all(_is_safe_parent(above.stat()) for above in folder.resolve().parents)
            ):
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    return None


def _cache_choices() -> Iterator[Path]:
    if given := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(given, "oligoseed")
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if user_cache.is_absolute():
        yield user_cache / "oligoseed"
    if hasattr(os, "getuid"):
        yield Path(os.environ.get("TMPDIR", "/tmp"), f"oligoseed-{os.getuid()}")
