"""The CPU time of `make test` at the last commit, beside a release's. For Linux.

python -m benchmarks.waits.quick_tests RELEASE_CHECKOUT [PYTEST_ARGUMENT ...]

Ours runs twice while the release's runs once, so that a shared machine's drift falls on both alike. The arguments, if
any, choose other tests for our second run.
"""

import ctypes
import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import HERE, elsewhere, table

_QUICK = "-m", "not slow"
_PR_SET_CHILD_SUBREAPER = 36


def timed(checkout: Path, chosen: Sequence[str] = _QUICK) -> tuple[float, str]:
    """With the tally. A fresh clone has no cache of any kind, and no reference data."""
    # The browser's renderers and a killed run's workers outlive their parents. They count only if adopted.
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    pytest = [sys.executable, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal", *chosen]
    with TemporaryDirectory() as clone:
        subprocess.run(["git", "clone", "--quiet", checkout, clone], check=True, capture_output=True)
        where = elsewhere(clone, PYTHONDONTWRITEBYTECODE="", QUAKEGRID_REFERENCE_DATA=Path(clone, "absent"))
        before = sum(os.times()[2:4])
        tally = subprocess.run(pytest, stdout=subprocess.PIPE, text=True, **where).stdout.splitlines()[-1]
        with suppress(ChildProcessError):
            while True:
                os.wait()
        return sum(os.times()[2:4]) - before, tally.partition(" in ")[0]


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        started = {
            "release": pool.submit(timed, Path(sys.argv[1]).resolve()),
            "now": pool.submit(timed, HERE),
            "second": pool.submit(timed, HERE, sys.argv[2:] or _QUICK),
        }
    runs = {name: future.result() for name, future in started.items()}
    rows = [[name, f"{cpu:.0f}", f"{cpu / runs['release'][0]:.2f}", tally] for name, (cpu, tally) in runs.items()]
    table(["", "CPU, s", "Of the release's", "Tests"], rows)
