"""The results of a run's shards, saved so that the same run can go on after it was stopped.

A run is deterministic: with the same inputs, settings and code it asks for the same shards in the
same order. So a result is known by the number of its call and of its shard.

    the file:   magic | digest of inputs | digest of settings and code | record...
    a record:   call | shard | size | CRC | pickle
"""

import contextlib
import hashlib
import itertools
import os
import pickle
import struct
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from oligoseed._errors import SettingError, note, warn
from oligoseed.runtime.caches import is_ours

_MAGIC, _RECORD = b"oligoseed checkpoint\n", struct.Struct("<IIII")
_DIGEST_BYTES = 32
#: A shorter run leaves nothing behind, in seconds.
_WORTH_SAVING = 15.0
#: A larger result takes about as long to save as to compute.
_LARGEST_RESULT = 1 << 23


class Journal:
    def __init__(self, path: Path, stack: contextlib.ExitStack) -> None:
        self._path, self._stack, self._started = path, stack, time.monotonic()
        #: Empty until `open`, and once saving has failed.
        self._head = b""
        self._file: IO[bytes] | None = None
        self._places: dict[tuple[int, int], tuple[int, int]] = {}
        self._unsaved = bytearray()
        self._calls = itertools.count()
        if path.exists() and not is_checkpoint(path):
            raise SettingError(f"{path} is no checkpoint of yours: give another --checkpoint")

    def open(self, inputs: Any, settings: Any) -> None:
        """Both are told apart by their `repr`. Until this call, nothing is saved."""
        code = [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
        digests = [
            hashlib.sha256(repr(part).encode()).digest() for part in (inputs, (settings, code))
        ]
        self._head = _MAGIC + b"".join(digests)
        self._unsaved[:] = self._head
        with contextlib.suppress(OSError):
            file = self._stack.enter_context(open(self._path, "r+b", buffering=0))  # noqa: SIM115
            if (head := file.read(len(self._head))) != self._head:
                same_inputs = head.startswith(self._head[:-_DIGEST_BYTES])
                changed = "settings or the program" if same_inputs else "inputs"
                note(f"The {changed} have changed since {self._path} was saved: starting afresh")
                self._path.unlink()
                return
            self._file, self._places = file, dict(self._scan(file))
            self._unsaved.clear()
            note(f"Going on from {self._path}, which holds {len(self._places):,} finished step(s)")

    def next_call(self) -> int | None:
        return next(self._calls) if self._head or self._places else None

    def has(self, key: tuple[int, int]) -> bool:
        return key in self._places

    def get(self, key: tuple[int, int]) -> Any:
        assert self._file is not None
        at, size = self._places[key]
        self._file.seek(at)
        return pickle.loads(self._file.read(size))

    def add(self, key: tuple[int, int], result: Any) -> None:
        if not self._head or getattr(result, "nbytes", 0) > _LARGEST_RESULT:
            return
        data = pickle.dumps(result, protocol=4)
        self._unsaved += _RECORD.pack(*key, len(data), self._crc(key, data)) + data
        if time.monotonic() - self._started >= _WORTH_SAVING:
            try:
                self._save()
            except OSError as error:
                self._head = b""
                warn(f"{self._path}: no more progress can be saved: {error.strerror}")

    def _save(self) -> None:
        if self._file is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.touch(0o600, exist_ok=False)
            self._file = self._stack.enter_context(open(self._path, "r+b", buffering=0))  # noqa: SIM115
        self._file.seek(0, os.SEEK_END)
        while self._unsaved:
            del self._unsaved[: self._file.write(self._unsaved)]

    def _scan(self, file: IO[bytes]) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
        """Up to the first torn or damaged record, where the file is cut off."""
        end, total = file.tell(), os.fstat(file.fileno()).st_size
        while len(start := file.read(_RECORD.size)) == _RECORD.size:
            call, shard, size, crc = _RECORD.unpack(start)
            if size > total - end or self._crc((call, shard), file.read(size)) != crc:
                break
            yield (call, shard), (end + _RECORD.size, size)
            end = file.tell()
        file.truncate(end)

    def _crc(self, key: tuple[int, int], data: bytes) -> int:
        return zlib.crc32(data, zlib.crc32(self._head + repr(key).encode()))


def is_checkpoint(path: Path) -> bool:
    """A full disk may have cut it off anywhere."""
    if not path.is_file() or not is_ours(path.stat()):
        return False
    with open(path, "rb") as file:
        return _MAGIC.startswith(file.read(len(_MAGIC)))


@contextlib.contextmanager
def removed_on_success(checkpoint: str | os.PathLike[str] | None) -> Iterator[None]:
    yield
    with contextlib.suppress(OSError):
        if checkpoint is not None and is_checkpoint(Path(checkpoint)):
            os.unlink(checkpoint)
