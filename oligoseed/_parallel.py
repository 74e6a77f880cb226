"""Mapping a function over independent shards, and reporting progress."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from oligoseed.settings.options import Progress, Running

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: int
    progress: Progress

    def map(
        self, function: Callable[..., _Result], shards: Iterable[Any], *shared: Any
    ) -> Iterator[_Result]:
        """Yield `function(shard, *shared)` in order, drawing few shards ahead of the results."""
        running: deque[Future[_Result]] = deque()
        try:
            for shard in shards:
                running.append(self.executor.submit(function, shard, *shared))
                if len(running) > 2 * self.count:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()

    def spread(
        self, function: Callable[..., _Result], shards: Iterable[Any], *shared: Any
    ) -> Iterator[_Result]:
        """Like `map`, for a function that changes nothing and so can run on another machine."""
        return self.map(function, shards, *shared)

    def track(self, stage: str, results: Iterable[_Result], total: int) -> Iterator[_Result]:
        """Pass results on, reporting each as one step of a stage."""
        self.progress(stage, 0, total)
        for done, result in enumerate(results, 1):
            self.progress(stage, done, total)
            yield result


@contextmanager
def start_workers(settings: Running, local: bool = False) -> Iterator[Workers]:
    threads = settings.threads or usable_cores()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="oligoseed")
    try:
        yield Workers(pool, threads, settings.progress or (lambda stage, done, total: None))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
