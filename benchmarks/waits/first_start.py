"""The CPU time of a first run, which compiles, and of the second, beside a release's.

python -m benchmarks.waits.first_start RELEASE_CHECKOUT OUT [COMMAND OR SCENARIO...]
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import HERE, command, elsewhere, table


def rows(release: Path, out: Path, commands: list[str]) -> Iterator[list[str]]:
    out.mkdir(parents=True, exist_ok=True)
    (out / "outages.csv").write_text("kind,id,hours\nsubstation,15,720\n")
    where = "--out", out / "results", "--overwrite"
    jobs = {
        "run rts24_annual --events 200": where,
        "run chile2017 --events 2000": where,
        "check rts24_annual": (),
        "dispatch rts24": (),
        "replay rts24": (out / "outages.csv",),
    }
    for job, more in jobs.items():
        if commands and not set(job.split()) & set(commands):
            continue
        times = []
        for checkout in (release, HERE):
            with tempfile.TemporaryDirectory() as cache:
                runs = [command(*job.split(), *more, **elsewhere(checkout, NUMBA_CACHE_DIR=cache)) for _ in range(2)]
            times += [run.cpu_seconds for run in runs]
        before, now = times[0] - times[1], times[2] - times[3]
        yield [f"`{job}`", *(f"{seconds:.1f}" for seconds in times), f"{now / before:.1f}" if before > 1 else "no wait"]


if __name__ == "__main__":
    headings = ["", "Release: first, CPU s", "Second", "Now: first", "Second", "Compiling, now over then"]
    table(headings, rows(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), sys.argv[3:]))
