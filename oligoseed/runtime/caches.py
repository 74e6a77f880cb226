"""Where compiled kernels and packed backgrounds are kept between runs."""

import functools
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path


def is_ours(status: os.stat_result) -> bool:
    """Kernels and pickles are code: never load them from what someone else owns."""
    return not hasattr(os, "getuid") or status.st_uid == os.getuid()


@functools.cache
def cache_root() -> Path | None:
    for folder in _cache_choices():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if is_ours(folder.stat()):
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
