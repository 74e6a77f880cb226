"""A Dask cluster as an executor."""

import contextlib
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from typing import Any

from oligoseed._errors import OligoseedError, SettingError
from oligoseed._version import VERSION

#: Seconds to wait for the scheduler, for a first worker, and for a new one after the last died.
_CONNECT, _FIRST_WORKER, _NEXT_WORKER = 4, 5, 20
_KEPT_ARGUMENTS = 16


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise OligoseedError('--scheduler needs Dask: pip install ".[distributed]"') from None
    try:
        client = Client(address, timeout=_CONNECT, set_as_default=False)
    except OSError as error:
        raise OligoseedError(f"no Dask scheduler answers at {address}") from error
    except (ValueError, TypeError) as error:
        raise SettingError(f"--scheduler takes an address like tcp://host:8786: {error}") from error
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=1)


class Cluster(Executor):
    """The first argument of a task is its shard. The others are sent to each worker only once."""

    def __init__(self, client: Any) -> None:
        def installed() -> str:  # Nested, so that it travels as code and needs no oligoseed.
            try:
                return f"oligoseed {__import__('oligoseed').__version__}"
            except ImportError:
                return "no oligoseed"

        self.client = client
        self._sent: dict[int, tuple[Any, Any]] = {}
        with self.explaining():
            self.await_worker(_FIRST_WORKER)
            self.slots = sum(client.nthreads().values())
            for worker, found in client.run(installed).items():
                _require_version(found, VERSION, f"the worker at {worker}")

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **unused: Any) -> Any:
        with self.explaining():
            shared = [self._send(argument) for argument in arguments[1:]]
            task = _Parcel((VERSION, function, arguments[0]))
            return _Pending(self, self.client.submit(_run, task, *shared, pure=False))

    def await_worker(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not self.client.nthreads():
            if time.monotonic() > deadline:
                raise OligoseedError("the Dask cluster has no workers")
            time.sleep(0.2)

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker as error:
            raise OligoseedError("a shard killed several Dask workers: out of memory?") from error
        except (CancelledError, OSError) as error:
            raise OligoseedError(f"the Dask cluster lost its scheduler or data: {error}") from error

    def _send(self, value: Any) -> Any:
        """Holding the value keeps its id from being used again."""
        entry = self._sent.pop(id(value), None)
        if entry is None:
            entry = value, self.client.scatter(_Parcel(value), broadcast=True, hash=False)
        self._sent[id(value)] = entry
        if len(self._sent) > _KEPT_ARGUMENTS:
            del self._sent[next(iter(self._sent))]
        return entry[1]


class _Pending:
    """Dask's own futures wait for ever when no worker is left."""

    def __init__(self, cluster: Cluster, future: Any) -> None:
        self._cluster, self._future = cluster, future

    def result(self) -> Any:
        with self._cluster.explaining():
            while True:
                try:
                    return self._future.result(timeout=1).value
                except TimeoutError:
                    self._cluster.await_worker(_NEXT_WORKER)

    def cancel(self) -> None:
        self._future.release()


class _Parcel:
    """Keeps Dask from looking inside a value, and from making its arrays read-only or unaligned,
    for each of which numba would compile anew."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (pickle.dumps(self.value, protocol=4),)


def _unpack(packed: bytes) -> _Parcel:
    return _Parcel(pickle.loads(packed))


def _run(task: _Parcel, *shared: _Parcel) -> _Parcel:
    version, function, shard = task.value
    _require_version(f"oligoseed {VERSION}", version, "a worker that joined later")
    return _Parcel(function(shard, *(parcel.value for parcel in shared)))


def _require_version(found: str, needed: str, who: str) -> None:
    if found != f"oligoseed {needed}":
        raise OligoseedError(f"{who} has {found}, but needs version {needed}")
