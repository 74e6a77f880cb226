"""Giving freed memory back to the system."""

import contextlib
import ctypes


def release_freed_memory() -> None:
    """glibc keeps the small blocks that reading has freed, which large arrays cannot use. For a
    mammal's transcripts those are 200 MB. Other C libraries lack the call, and are left alone."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
