"""Reading and preparing the targets, or taking them as an earlier run left them.

What is kept is known by the checksums of all files that it was made from, by the settings that
change how those are read, and by the program itself. It does not depend on a panel.
"""

import functools
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from oligoseed._arrays import Ints
from oligoseed._errors import Message, listening, note, warn
from oligoseed.packed.cache import Cache
from oligoseed.packed.repeats import find_repeats
from oligoseed.packed.targets import Targets
from oligoseed.runtime.parallel import Workers
from oligoseed.sequences.names.aliases import Directory
from oligoseed.sequences.sources import Source, sources
from oligoseed.sequences.text.opening import InputFile
from oligoseed.settings.specificity import Sequences

_FOUND = "The targets were prepared by an earlier run"


class Reference:
    """Sequences to give as `targets` to many calls, which are then read and prepared only once.

    They are prepared again for a call that reads them otherwise, or if a file has changed.
    """

    def __init__(self, sequences: Sequences) -> None:
        self._given = [source.given for source in sources(sequences, "targets")]
        self._kept: dict[str, PreparedTargets] = {}

    def __iter__(self) -> Iterator[Any]:
        return iter(self._given)


@dataclass
class PreparedTargets:
    targets: Targets
    #: The sequences that an annotation calls circular, and the records that were excluded.
    circular: set[str]
    excluded: list[str]
    #: What reading them gave, if a `Reference` keeps them.
    messages: list[Message] = field(default_factory=list)
    #: As from `find_repeats`; None until they are asked for.
    repeats: Ints | None = None

    @functools.cached_property
    def directory(self) -> Directory:
        return Directory(self.targets.names, self.targets.headers())

    def repeats_in(self, workers: Workers) -> Ints:
        if self.repeats is None:
            self.repeats = find_repeats(self.targets, workers)
        return self.repeats


def prepared_targets(
    read: Callable[[], PreparedTargets],
    inputs: list[Source | InputFile],
    terms: list[Any],
    given: Sequences,
    cache: Cache,
    workers: Workers,
) -> PreparedTargets:
    """`read` makes them from nothing but the `inputs` and the `terms`."""
    files = [
        file for item in inputs if (file := item if isinstance(item, InputFile) else item.file)
    ]
    if not all(file.is_regular() for file in files):
        return read()

    def read_for_the_cache() -> PreparedTargets:
        prepared = read()
        prepared.repeats_in(workers)
        _ = prepared.directory
        return prepared

    def cached() -> PreparedTargets:
        if len(files) < len(inputs) or not cache.suits(sum(f.likely_size() for f in files)):
            return read()
        return cache.read(["targets", terms], files, read_for_the_cache, _FOUND)

    if not isinstance(given, Reference):
        return cached()
    key = json.dumps([[(item.digest(), item.name) for item in inputs], terms])
    if prepared := given._kept.get(key):
        for warned, text in [(False, _FOUND), *prepared.messages]:
            (warn if warned else note)(text)
        return prepared
    with listening() as messages:
        prepared = cached()
    prepared.messages = [message for message in messages if message[1] != _FOUND]
    given._kept = {key: prepared}
    return prepared
