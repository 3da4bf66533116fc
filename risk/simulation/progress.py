"""A progress bar on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

_LOG_SECONDS = 30


@contextmanager
def progress_bar(label: str, total: int, shown: bool, resumable: bool = False) -> Iterator[Callable[..., None]]:
    """Gives a function of the count done and, if it has changed, the total. A log gets a line now and then."""
    console = Console(stderr=True, markup=False, highlight=False)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, disable=not shown, redirect_stdout=False) as bar:
        task, logged = bar.add_task(label, total=total), time.monotonic()

        def update(done: int, total: int | None = None) -> None:
            nonlocal logged
            bar.update(task, completed=done, total=total)
            if shown and not console.is_terminal and time.monotonic() - logged > _LOG_SECONDS:
                logged = time.monotonic()
                console.print(f"{label}: {done:,} of {bar.tasks[0].total:,.0f}")

        try:
            yield update
        except KeyboardInterrupt:
            if shown and resumable:
                console.print("Stopped. The same command resumes.")
            raise
