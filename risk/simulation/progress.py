"""A progress bar on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

_FIRST_LOG_SECONDS = 1.5
_LOG_SECONDS = 30


@contextmanager
def progress_bar(label: str, total: int, shown: bool, resumable: bool = False) -> Iterator[Callable[..., None]]:
    """Gives a function of the count done, the total if it has changed, and a remark. A log gets a line now and then."""
    console = Console(stderr=True, markup=False, highlight=False)
    name, remarks = (TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[remark]}"))
    columns = name, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), remarks
    with Progress(*columns, console=console, disable=not shown, redirect_stdout=False) as bar:
        task, due = bar.add_task(label, total=total, remark=""), time.monotonic() + _FIRST_LOG_SECONDS

        def update(done: int, total: int | None = None, remark: str = "") -> None:
            nonlocal due
            bar.update(task, completed=done, total=total, remark=remark)
            if shown and not console.is_terminal and time.monotonic() > due and (state := bar.tasks[0]).time_remaining:
                due, left = time.monotonic() + _LOG_SECONDS, f"about {_duration(state.time_remaining)} left"
                line = f"{label}: {done:,} of {state.total:,.0f}, {left}. {remark}"
                console.print(line.strip(), soft_wrap=True)

        try:
            yield update
        except KeyboardInterrupt:
            if shown and resumable:
                console.print("Stopped. The same command resumes.")
            raise


def _duration(seconds: float) -> str:
    size, unit = (1, "s") if seconds < 120 else (60, "min") if seconds < 7200 else (3600, "h")
    return f"{seconds / size:.0f} {unit}"
