"""Notes, warnings and progress on standard error."""

import contextlib
import logging
import re
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

from oligoseed._errors import OligoseedWarning

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
#: Seconds before the first progress appears and between updates, on a terminal and in a log.
_TERMINAL_PACE, _LOG_PACE = (0.7, 0.1), (10.0, 10.0)


def say(message: str) -> None:
    with contextlib.suppress(OSError):
        print(_CONTROL.sub("_", message), file=sys.stderr, flush=True)


class Console(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._terminal = sys.stderr.isatty()
        delay, self._interval = _TERMINAL_PACE if self._terminal else _LOG_PACE
        self._due = time.monotonic() + delay
        self._bar: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        self.clear()
        say(record.getMessage())

    def warn(self, message: Warning | str, *details: Any, **more: Any) -> None:
        self.clear()
        say(f"warning: {message}")

    def progress(self, stage: str, done: int, total: int) -> None:
        if total and done >= total:
            self.clear()
        elif time.monotonic() >= self._due:
            self._due = time.monotonic() + self._interval
            if self._terminal:
                self._draw(stage, done, total)
            else:
                say(f"{stage}: {100 * done // total}%" if total else f"{stage}...")

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def _draw(self, stage: str, done: int, total: int) -> None:
        if self._bar is None or self._bar.tasks[0].description != stage:
            from rich.console import Console as Terminal
            from rich.progress import Progress

            self.clear()
            self._bar = Progress(
                console=Terminal(stderr=True), transient=True, redirect_stdout=False
            )
            self._bar.add_task(stage, total=total or None)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=done)


@contextlib.contextmanager
def open_console() -> Iterator[Console]:
    console, logger = Console(), logging.getLogger("oligoseed")
    level = logger.level
    logger.addHandler(console)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", OligoseedWarning)
            warnings.showwarning = console.warn
            yield console
    finally:
        console.clear()
        logger.removeHandler(console)
        logger.setLevel(level)
