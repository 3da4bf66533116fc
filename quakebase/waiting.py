"""A line on standard error for any step that turns out to take long."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

PATIENCE_SECONDS = 1.5
_announcing: ContextVar[bool] = ContextVar("announcing", default=False)


@contextmanager
def announcing(wanted: bool = True) -> Iterator[None]:
    """Long steps are silent, except within this."""
    token = _announcing.set(wanted or _announcing.get())
    try:
        yield
    finally:
        _announcing.reset(token)


@contextmanager
def waiting(what: str) -> Iterator[None]:
    """Also a decorator."""
    if not _announcing.get():
        yield
        return
    timer = threading.Timer(PATIENCE_SECONDS, lambda: print(f"{what}...", file=sys.stderr, flush=True))
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
