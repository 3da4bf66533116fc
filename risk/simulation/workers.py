"""Runs one function over many items, here, in local processes or on Dask, and gives the results in order."""

import gc
import math
import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from itertools import islice
from typing import Any, Self

import cloudpickle
import loky
from threadpoolctl import ThreadpoolController

from quakebase.errors import InputError

_RESTARTS = 3
_AHEAD = 8  # Items in hand for each worker, so that one slow item idles nobody
_WORTH_PROCESSES = 8.0  # Seconds of work. Each takes about two to start.
_ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A retrofit's workers keep studies and events, within bounds. loky would take 300 MB of those for a leak, and restart.
_ENVIRONMENT["LOKY_MAX_MEMORY_LEAK_SIZE"] = "1e12"
_shared: Any = None


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _call(function: Callable[[Any, Any], Any], shared: Any, item: Any) -> Any:
    # Threads in BLAS would compete with the workers, and could change the last digits.
    with _libraries().limit(limits=1):
        return function(shared, item)


def _start_process(payload: bytes, parent: int) -> None:
    import signal

    global _shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    gc.set_threshold(50_000)  # The imports to come make many objects, and no garbage.

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    _shared = cloudpickle.loads(payload)


def _in_process(function: Callable[[Any, Any], Any], item: Any) -> Any:
    return _call(function, _shared, item)


def _on_dask(function: Callable[[Any, Any], Any], shared: Any, item: Any) -> Any:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)  # For good: a worker's other threads would undo a limit that ends with the call.
    return function(shared, item)


class Workers:
    """Functions take `shared` and an item. `scheduler` is a Dask address or client, which needs no shared files."""

    def __init__(self, shared: Any, count: int | None = None, scheduler: Any = None) -> None:
        self._shared, self.count, self._scheduler = shared, count or loky.cpu_count(), scheduler
        self._insisted = bool(count)
        self._executor: Any = None
        self._processes = 0
        self._threads: ThreadPoolExecutor | None = None
        self._client: Any = None
        self._remote: Any = None

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._connect()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._stop_processes()
        if self._threads:
            self._threads.shutdown(wait=False, cancel_futures=True)
            self._threads = None
        if self._client and self._client is not self._scheduler:
            self._client.close()
        self._client = self._remote = None

    def here(self, function: Callable[[Any, Any], Any], items: Sequence[Any], threads: bool = False) -> Iterator[Any]:
        """The function's result for each item, worked out in this process. `threads` suit compiled code."""
        if not threads or min(self.count, len(items)) < 2:
            yield from (_call(function, self._shared, item) for item in items)
            return
        self._threads = self._threads or ThreadPoolExecutor(2 * self.count - 1)  # So that an odd item idles no core
        context = copy_context()
        with _libraries().limit(limits=1):
            yield from self._threads.map(lambda item: context.copy().run(function, self._shared, item), items)

    def map(
        self,
        function: Callable[[Any, Any], Any],
        items: Sequence[Any],
        seconds: float = math.inf,
        threads: bool = False,
    ) -> Iterator[Any]:
        """The function's result for each item, in order.

        Unless a number of workers was given, none is started for work of a few `seconds`: it is done `here`.
        """
        brief = seconds < _WORTH_PROCESSES and not self._insisted
        if not self._client and not self._executor and (brief or min(self.count, len(items)) < 2):
            yield from self.here(function, items, threads)
            return
        done = failures = 0
        while done < len(items):
            try:
                for result in self._in_order(function, items[done:]):
                    done, failures = done + 1, 0
                    yield result
            except BrokenExecutor:
                self._stop_processes()
                if (failures := failures + 1) > _RESTARTS:
                    raise OSError("Workers keep dying, perhaps for want of memory. Try fewer --workers.") from None

    def _in_order(self, function: Callable[[Any, Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        if not self._client and self._processes < min(self.count, len(items)):
            self._stop_processes()
            self._processes = min(self.count, len(items))
            start = cloudpickle.dumps(self._shared), os.getpid()
            self._executor = loky.ProcessPoolExecutor(
                self._processes, initializer=_start_process, initargs=start, env=_ENVIRONMENT
            )
        waiting, running = iter(items), deque[Any]()
        try:
            while True:
                room = _AHEAD * (max(sum(self._client.nthreads().values()), 1) if self._client else self.count)
                running.extend(self._submit(function, item) for item in islice(waiting, max(room - len(running), 0)))
                if not running:
                    return
                yield running.popleft().result()
        finally:
            if self._client:
                self._client.cancel(list(running))

    def _submit(self, function: Callable[[Any, Any], Any], item: Any) -> Any:
        if self._client:
            return self._client.submit(_on_dask, function, self._remote, item, pure=False)
        return self._executor.submit(_in_process, function, item)

    def _connect(self) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs Dask. Install Quakegrid with its extra: pip install ".[cluster]".'
            ) from None
        try:
            self._client = (
                Client(self._scheduler, set_as_default=False) if isinstance(self._scheduler, str) else self._scheduler
            )
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at '{self._scheduler}' ({error}).") from None
        # As a task and not as scattered data, so that the scheduler can make it again when a worker dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._remote = self._client.submit(cloudpickle.loads, cloudpickle.dumps(self._shared), pure=False)

    def _stop_processes(self) -> None:
        if self._executor:
            with suppress(Exception):
                self._executor.shutdown(kill_workers=True)
            self._executor, self._processes = None, 0
