"""Compilation of the hot loops."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

_SOURCES = hashlib.sha256(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py")))).hexdigest()[:8]


def compiled(function: Callable[..., Any], **options: bool) -> Any:
    """Compile with numba and cache on disk.

    Numba checks only a function's own file for changes, so a caller would keep a stale callee from another file. The
    cache is filed under the qualified name, which therefore carries a digest of the whole package.

    No fastmath: it lets fresh and cached code round differently, and results must not depend on the worker.
    """
    function.__qualname__ += f"_{_SOURCES}"
    return njit(cache=True, nogil=True, error_model="numpy", **options)(  # type: ignore[call-overload]
        function
    )


def in_place(function: Callable[..., Any]) -> Any:
    """For functions that make no array: without reference counts, which cost more than much of their work."""
    return compiled(function, _nrt=False)
