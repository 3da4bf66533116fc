"""Functions that are compiled on first use. Numba is not even imported until then."""

import gc
import hashlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from quakebase.waiting import waiting

_interpreting: ContextVar[bool] = ContextVar("interpreting", default=False)
_HELPER = "import os, pickle, sys\nfor f, types in pickle.load(sys.stdin.buffer): f.compile(types)\nos._exit(0)"


class Compiled:
    """Called from Python, it is compiled together with all that it calls, and cached as one piece."""

    def __init__(self, function: Callable[..., Any], apart: bool, options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        # Numba checks only a function's own file for changes, so a caller would keep a stale callee or constant from
        # another file. The cache is filed under the qualified name, which therefore carries a digest of those too.
        function.__qualname__ += f"_{_digest(function.__module__)}"
        self.py_func, self._apart = function, apart
        self.targetoptions = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments) if _interpreting.get() else self.entry(*arguments)

    def __reduce__(self) -> str:
        return self.py_func.__name__

    @cached_property
    def entry(self) -> Any:
        return self._with_cache()

    @cached_property
    def _callee(self) -> Any:
        """How other compiled functions see it: without the code that takes arguments from Python."""
        from numba import njit

        if self._apart:
            return self._with_cache(no_cpython_wrapper=True)
        return njit(**self.targetoptions | {"no_cpython_wrapper": True})(self.py_func)

    @cached_property
    def _numba_type_(self) -> Any:
        from numba import typeof

        return typeof(self._callee)

    @property
    def ready(self) -> bool:
        """Whether there is nothing to gain from compiling it ahead."""
        if _interpreting.get() or self.entry.signatures or not (folder := self.entry.stats.cache_path):
            return True
        return any(Path(folder).glob(f"*.{self.py_func.__qualname__}-*.py{sys.version_info[0]}{sys.version_info[1]}*"))

    def compile_for(self, arguments: tuple[Any, ...]) -> None:
        self.compile(_types(arguments))

    def compile(self, types: tuple[Any, ...]) -> None:
        (self._callee if self._apart else self.entry).compile(types)

    def _with_cache(self, **options: Any) -> Any:
        from numba import njit

        try:
            dispatcher = njit(cache=True, **self.targetoptions, **options)(self.py_func)
        except RuntimeError:
            _say_uncached()
            dispatcher = njit(**self.targetoptions, **options)(self.py_func)
        dispatcher.compile = partial(self._compile, dispatcher.compile, dispatcher.stats.cache_path)
        return dispatcher

    def _compile(self, compile: Callable[[Any], Any], folder: str | None, signature: Any) -> Any:
        from filelock import FileLock
        from numba.core.compiler_lock import global_compiler_lock

        # Of several processes that need a function, one compiles it; the others wait, and find it in the cache.
        # Numba's own lock comes first, so that two threads cannot take the two in opposite orders.
        kinds = hashlib.sha256(str(signature).encode()).hexdigest()[:8]
        name = f"{self.py_func.__module__}.{self.py_func.__name__}.{kinds}.lock"
        with (
            waiting("Compiling the numerics for this machine, which later runs will reuse"),
            global_compiler_lock,
            FileLock(Path(folder, name)) if folder else nullcontext(),
            _no_collection(),
        ):
            return compile(signature)


def compiled(function: Callable[..., Any] | None = None, apart: bool = False, **options: Any) -> Any:
    """The options are numba's. A callee that is cached `apart` can be compiled by another process."""
    if function is None:
        return partial(compiled, apart=apart, **options)
    return Compiled(function, apart, {"fastmath": False} | options)


Call = tuple[Compiled, tuple[Any, ...]]


def _types(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    from numba import typeof

    return tuple(map(typeof, arguments))


def compile_beside(*calls: Call) -> None:
    """Start another process on these functions in turn, for arguments of the types of those given.

    It leaves the code in the cache. Should it fail, or not get to one in time, it is compiled here.
    """
    from loky import cpu_count

    if cpu_count() < 2 or not sys.executable:
        return
    job = pickle.dumps([(function, _types(arguments)) for function, arguments in calls])
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    command = [sys.executable, "-P", "-c", _HELPER]
    options = {"input": job, "env": environment, "capture_output": True}
    threading.Thread(target=subprocess.run, args=[command], kwargs=options, daemon=True).start()


def in_place(function: Callable[..., Any]) -> Any:
    """For functions that make no array: without reference counts, which cost more than much of their work."""
    return compiled(function, _nrt=False)


def summing(function: Callable[..., Any]) -> Any:
    """As `in_place`, and free to add in any order, so that the processor takes several terms at once."""
    return compiled(function, _nrt=False, fastmath={"reassoc", "contract"})


@contextmanager
def interpreted(wanted: bool = True) -> Iterator[None]:
    """Run compiled functions as plain Python, which for a small job is sooner than compiling or even loading them.

    The last digits may differ, so choose by the work in hand and never by what the cache holds.
    """
    token = _interpreting.set(wanted)
    try:
        with np.errstate(all="ignore") if wanted else nullcontext():
            yield
    finally:
        _interpreting.reset(token)


@contextmanager
def _no_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and keeps most."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # This makes them old, without a look at each.
            gc.freeze()
            gc.unfreeze()
        if enabled:
            gc.enable()


@cache
def _digest(module: str) -> str:
    """Of a module's source, of this folder's, and of all that it has imported and that numba would freeze."""
    files = Path(str(sys.modules[module].__file__)), *sorted(Path(__file__).parent.glob("*.py"))
    frozen = repr(sorted(_frozen(sys.modules[module]))).encode()
    return hashlib.sha256(b"".join(file.read_bytes() for file in files) + frozen).hexdigest()[:8]


def _frozen(module: ModuleType, follow_modules: bool = True) -> Iterator[str]:
    for name, value in list(vars(module).items()):
        if isinstance(value, Compiled):
            yield value.py_func.__qualname__
        elif isinstance(value, np.ndarray):
            yield f"{name} {value.tolist()}"
        elif isinstance(value, int | float) or (type(value) is tuple and all(map(np.isscalar, value))):
            yield f"{name} {value}"
        elif isinstance(value, type) and issubclass(value, tuple):
            yield f"{value.__module__}.{name} {getattr(value, '_fields', ())}"
        elif follow_modules and isinstance(value, ModuleType) and Compiled in map(type, list(vars(value).values())):
            yield from _frozen(value, follow_modules=False)


@cache
def _say_uncached() -> None:
    print(
        "Warning: there is no folder to keep compiled code in, so every run compiles it again. "
        "Set NUMBA_CACHE_DIR to one that you can write to.",
        file=sys.stderr,
    )
