"""Time eight stripes of 30 records, as a user runs them: python -m benchmarks.equipment [RECORDS_IN_G]"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from risk.equipment import write_synthetic_records

REPEATS = 5


def seconds(*arguments: str | Path) -> str:
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        command = [sys.executable, "-m", "risk", "fragility", "equipment", *arguments, "--units", "g"]
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return f"{statistics.median(times):.1f} ({min(times):.1f} to {max(times):.1f})"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_synthetic_records(folder / "few", 30)
        write_synthetic_records(folder / "many", 240)
        periods = np.concatenate([[0], np.geomspace(0.05, 2, 20)])
        shape = np.interp(periods, [0, 0.15, 0.5, 2], [1, 2.2, 2, 0.4])
        target = pd.DataFrame({"period_s": periods, "sa_g": shape, "dispersion": 0.4 * (periods > 0)})
        target.to_csv(folder / "target.csv", index=False)
        selected: list[str | Path] = ["--target", folder / "target.csv"]
        cases: dict[str, list[str | Path]] = {
            "30 synthetic, all used": [folder / "few"],
            "30 of 240 synthetic": [folder / "many", *selected],
        }
        if len(sys.argv) > 1:
            cases[f"30 of those in {Path(sys.argv[1]).name}"] = [sys.argv[1], *selected]
        print("| Records in each stripe | Oscillator, s | Cantilever on a column, s |\n|---|---|---|")
        for label, options in cases.items():
            times = [seconds(device, "--records", *options) for device in ("oscillator", "H3-34794-column")]
            print(f"| {label} | {' | '.join(times)} |")


if __name__ == "__main__":
    main()
