"""Scheduling: cutting the genes into batches, and deciding where each batch runs.

A gene's probes do not depend on its batch, so nothing here can change a result.

Usually a batch is one task from start to finish, on a thread or on a cluster. Against a large
background the batches are larger and run one after another, and the tasks are the pieces of
each search. So it is for a lone batch, too. Either way, a finished batch goes into the checkpoint.
"""

import functools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from oligoseed._arrays import Ints
from oligoseed.probes.design.specification import Specification
from oligoseed.probes.inputs.forecasts import spoken
from oligoseed.runtime.memory import release_freed_memory
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import Step

_Result = TypeVar("_Result")


class Batch(NamedTuple):
    specification: Specification
    #: The numbers of its targets, in order.
    genes: Ints


@dataclass(frozen=True)
class Scheduler:
    search: Search

    def run(
        self,
        function: Callable[[Batch, Search], _Result],
        specification: Specification,
        genes: Ints,
        stage: str,
    ) -> Iterator[_Result]:
        """The result for each batch of some genes. Progress is the count of those that are done."""
        workers, done = self.search.workers, 0
        batches = [Batch(specification, some) for some in self._cut(genes)]
        if self._scans or len(batches) == 1:
            results = self._in_turn(function, batches)
        else:
            results = workers.spread(function, batches, self._within_tasks)
        workers.progress(stage, 0, len(genes))
        for batch, result in zip(batches, results, strict=True):
            workers.progress(stage, done := done + len(batch.genes), len(genes))
            yield result

    def takes_turns(self, genes: Ints) -> bool:
        """Whether they make more batches than can run at once."""
        return len(self._cut(genes)) > self.search.workers.slots

    @property
    def _scans(self) -> bool:
        return any(map(self.search.is_slow, Step))

    @functools.cached_property
    def _within_tasks(self) -> Search:
        """One object for all calls, so that a cluster's workers keep it and its index."""
        return replace(self.search, workers=self.search.workers.serial())

    def _cut(self, genes: Ints) -> list[Ints]:
        """Genes are dealt out in order of size, which also parts the costly members of a family."""
        workers, spans = self.search.workers, self.search.corpus.targets.spans[genes]
        sizes, tuning = spans[:, 1] - spans[:, 0], workers.tuning
        if self._scans:
            count = -(-sizes.sum() // tuning.scanned_batch_bases)
        else:
            count = min(workers.slots, sizes.sum() // tuning.least_batch_bases)
            count = max(count, -(-sizes.sum() // tuning.batch_bases))
        count, order = min(max(count, 1), len(genes)), genes[np.argsort(-sizes, kind="stable")]
        return [np.sort(order[first::count]) for first in range(count)]

    def _in_turn(
        self, function: Callable[[Batch, Search], _Result], batches: list[Batch]
    ) -> Iterator[_Result]:
        search, workers, seconds = self.search, self.search.workers, 0.0
        # With the checksums of the inputs, which a checkpoint has, these tell the whole search.
        inputs = search.ownership, search.corpus.targets.record_names, search.corpus.ends
        for number, batch in enumerate(batches):
            remark, started = f" (batch {number + 1} of {len(batches)}", time.monotonic()
            if seconds >= 1:
                remark += f", at most about {spoken(seconds * (len(batches) - number))} left"

            def progress(stage: str, done: int, total: int, remark: str = remark + ")") -> None:
                workers.progress(stage + remark * (len(batches) > 1), done, total)

            within = replace(search, workers=replace(workers, progress=progress))
            yield workers.remembered(
                (function, batch, inputs), functools.partial(function, batch, within)
            )
            seconds = time.monotonic() - started
            release_freed_memory()
