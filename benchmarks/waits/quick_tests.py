"""The time of `make test` at the last commit, before and after a release's.

python -m benchmarks.waits.quick_tests RELEASE_CHECKOUT
"""

import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import HERE, elsewhere, table


def timed(checkout: Path) -> tuple[float, float, str]:
    """CPU and wall seconds, and the tally. A fresh clone has no cache of any kind, and no reference data."""
    pytest = [sys.executable, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal", "-m", "not slow"]
    before, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    with TemporaryDirectory() as clone:
        subprocess.run(["git", "clone", "--quiet", checkout, clone], check=True, capture_output=True)
        where = elsewhere(clone, PYTHONDONTWRITEBYTECODE="", QUAKEGRID_REFERENCE_DATA=Path(clone, "absent"))
        said = subprocess.run(pytest, capture_output=True, text=True, **where).stdout
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return cpu, time.perf_counter() - start, said.splitlines()[-1].partition(" in ")[0]


if __name__ == "__main__":
    rows, seconds = [], []
    for name, checkout in (("now", HERE), ("release", Path(sys.argv[1]).resolve()), ("now", HERE)):
        cpu, wall, tally = timed(checkout)
        rows.append([name, f"{cpu:.0f}", f"{wall:.0f}", tally])
        seconds.append(cpu)
    table(["", "CPU, s", "Wall, s", "Tests"], rows)
    print(f"\n{(seconds[0] + seconds[2]) / 2 / seconds[1]:.2f} of the release's CPU time")
