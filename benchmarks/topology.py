"""Time the topological measures beside a release's, and compare their values.

python -m benchmarks.topology RELEASE_CHECKOUT [GRID[,COORDINATES]...]
"""

import os
import pickle
import resource
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from unittest import mock

import numpy as np


def measure(grids: list[str]) -> list[dict]:
    """With whichever Quakegrid is on the path."""
    from network import load_grid
    from network.topology import MEASURES, topology

    topology(load_grid("rts24"))  # Imports, and a release's compilation
    transfers = sys.modules.get("network.transfers") or import_module("network.topology.transfers")
    electrical, found = transfers.electrical_betweenness, []

    def timed(*arguments: object) -> object:
        start, values = time.process_time(), electrical(*arguments)
        found[-1]["electrical"] = time.process_time() - start
        return values

    for argument in grids:
        grid = load_grid(*argument.split(","))
        found.append({"grid": f"{grid.name} | {len(grid.substations):,} | {len(grid.branches):,}"})
        with mock.patch.object(transfers, "electrical_betweenness", timed):
            start, table = time.process_time(), topology(grid)
        found[-1] |= {"all": time.process_time() - start, "values": table[list(MEASURES)].to_numpy(float)}
        found[-1]["mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            1e6 if sys.platform == "darwin" else 1e3
        )
    return found


def measured_in(checkout: Path, grids: list[str]) -> list[dict]:
    command, path = [sys.executable, "-P", __file__, "--measure", *grids], {"PYTHONPATH": str(checkout)}
    return pickle.loads(subprocess.run(command, env=os.environ | path, stdout=subprocess.PIPE, check=True).stdout)


def main(release: str, *grids: str) -> None:
    runs = [measured_in(checkout, [*grids] or ["chile2017"]) for checkout in (Path(__file__).parents[1], Path(release))]
    print(
        "| Grid | Substations | Branches | Electrical betweenness, CPU s | All six, CPU s | Peak memory so far, MB |",
        end="",
    )
    print(" Largest difference |\n|---" + "|--:" * 6 + "|")
    for new, old in zip(*runs, strict=True):
        times = [f"{new[part]:.2f} ({old[part]:.2f}; {old[part] / new[part]:.1f} x)" for part in ("electrical", "all")]
        gaps = abs(new["values"] - old["values"]) / np.maximum(abs(old["values"]), 1)
        gap = np.nanmax(gaps) if np.array_equal(np.isnan(new["values"]), np.isnan(old["values"])) else np.inf
        print(f"| {new['grid']} | {' | '.join(times)} | {new['mb']:,.0f} ({old['mb']:,.0f}) | {gap:.0e} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        pickle.dump(measure(sys.argv[2:]), sys.stdout.buffer)
    elif sys.argv[1:]:
        main(*sys.argv[1:])
    else:
        raise SystemExit(__doc__)
