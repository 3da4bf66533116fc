"""The CPU time of `make test` at the last commit, beside a release's.

python -m benchmarks.waits.quick_tests RELEASE_CHECKOUT

Ours runs twice while the release's runs once, so that a shared machine's drift falls on both alike.
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import HERE, elsewhere, table


def timed(checkout: Path) -> tuple[float, str]:
    """With the tally. A fresh clone has no cache of any kind, and no reference data."""
    pytest = [sys.executable, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal", "-m", "not slow"]
    with TemporaryDirectory() as clone:
        subprocess.run(["git", "clone", "--quiet", checkout, clone], check=True, capture_output=True)
        where = elsewhere(clone, PYTHONDONTWRITEBYTECODE="", QUAKEGRID_REFERENCE_DATA=Path(clone, "absent"))
        with subprocess.Popen(pytest, stdout=subprocess.PIPE, text=True, **where) as process:
            tally = process.stdout.readlines()[-1].partition(" in ")[0]
            return sum(os.wait4(process.pid, 0)[2][:2]), tally


if __name__ == "__main__":
    with ThreadPoolExecutor(1) as beside:
        release = beside.submit(timed, Path(sys.argv[1]).resolve())
        runs = {"now": timed(HERE), "again": timed(HERE), "release": release.result()}
    before = runs["release"][0]
    rows = [[name, f"{cpu:.0f}", f"{cpu / before:.2f}", tally] for name, (cpu, tally) in runs.items()]
    table(["", "CPU, s", "Of the release's", "Tests"], rows)
