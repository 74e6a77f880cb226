"""Mapping a function over independent shards, and reporting progress."""

import functools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from oligoseed._errors import SettingError
from oligoseed.runtime.cluster import Cluster, connect
from oligoseed.runtime.journal import Journal, digest_of
from oligoseed.settings.options import Progress, Resumable, Running

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Workers:
    threads: Executor
    count: int
    progress: Progress
    #: Where `spread` runs: the same threads, the caller's executor, or a cluster.
    executor: Executor
    journal: Journal | None = None

    @property
    def slots(self) -> int:
        """How many shards `spread` can run at once."""
        return self.executor.slots if isinstance(self.executor, Cluster) else self.count

    def map(
        self, function: Callable[..., _Result], shards: Iterable[Any], *shared: Any
    ) -> Iterator[_Result]:
        """Yield `function(shard, *shared)` in order, drawing few shards ahead of the results."""
        return _in_order(self.threads, 2 * self.count, function, shards, shared)

    def spread(
        self,
        function: Callable[..., _Result],
        shards: Iterable[Any],
        *shared: Any,
        saved: bool = True,
    ) -> Iterator[_Result]:
        """Like `map`, for a function that changes nothing and so can run on another machine. Its
        results are `saved` in the checkpoint, unless they are quick to get again."""
        slots = self.slots
        if not (saved and self.journal):
            return _in_order(self.executor, 2 * slots, function, shards, shared)
        replay = _Replay(self.executor, self.journal, (function, shared))
        return replay.saving(_in_order(replay, 2 * slots, function, shards, shared))

    def track(self, stage: str, results: Iterable[_Result], total: int) -> Iterator[_Result]:
        """Pass results on, reporting each as one step of a stage."""
        self.progress(stage, 0, total)
        for done, result in enumerate(results, 1):
            self.progress(stage, done, total)
            yield result


class _Replay(Executor):
    """For one call of `spread`: answers from the journal where it can."""

    def __init__(self, executor: Executor, journal: Journal, call: Any) -> None:
        self._executor, self._journal = executor, journal
        self._call = functools.cache(lambda: digest_of(call))
        self._keys = deque[bytes]()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **unused: Any) -> Any:
        key = digest_of((self._call(), arguments[0])) if self._journal.is_active else b""
        self._keys.append(key)
        if not self._journal.has(key):
            return self._executor.submit(function, *arguments)
        done: Future[Any] = Future()
        done.set_result(self._journal.get(key))
        return done

    def saving(self, results: Iterator[_Result]) -> Iterator[_Result]:
        for result in results:
            if (key := self._keys.popleft()) and not self._journal.has(key):
                self._journal.add(key, result)
            yield result


def _in_order(
    executor: Executor,
    ahead: int,
    function: Callable[..., _Result],
    shards: Iterable[Any],
    shared: tuple[Any, ...],
) -> Iterator[_Result]:
    running: deque[Future[_Result]] = deque()
    try:
        for shard in shards:
            running.append(executor.submit(function, shard, *shared))
            if len(running) > ahead:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


@contextmanager
def start_workers(settings: Running, local: bool = False) -> Iterator[Workers]:
    if settings.scheduler is not None and settings.executor is not None:
        raise SettingError("give a scheduler or an executor, not both")
    count = settings.threads or usable_cores()
    with ExitStack() as stack:
        threads = ThreadPoolExecutor(count, thread_name_prefix="oligoseed")
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        executor = None if local else settings.executor
        if settings.scheduler is not None and not local:
            executor = stack.enter_context(connect(settings.scheduler))
        if hasattr(executor, "scatter"):
            executor = Cluster(executor, settings.worker_timeout)
        progress = settings.progress or (lambda stage, done, total: None)
        path = settings.checkpoint if isinstance(settings, Resumable) else None
        journal = None if path is None else Journal(Path(path), stack)
        yield Workers(threads, count, progress, executor or threads, journal)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
