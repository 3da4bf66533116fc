"""Whole runs: python -m benchmarks.scaling workers GRID OUT, or sizes DATA OUT

OUT is a new folder for the results. DATA is the folder of reference data.
"""

import sys
from pathlib import Path

from benchmarks.common import Measured, command, on_grid, table
from risk import init

UNIFORM = "--set", "simulation.sampling=uniform"


def workers(grid: str, out: Path) -> None:
    """Three runs each, in turns, because a shared machine's speed drifts."""
    runs: dict[int, list[Measured]] = {1: [], 2: []}
    for turn, n in enumerate((1, 2, 2, 1, 1, 2)):
        where = "--workers", n, "--out", out / f"workers-{turn}"
        runs[n].append(command("run", *on_grid(grid), *UNIFORM, "--events", 5000, *where))
    table(
        ["Workers", "Wall, s", "CPU, s", "Speed-up of the totals", "Same summary"],
        [
            [
                n,
                ", ".join(f"{r.seconds:.0f}" for r in own),
                ", ".join(f"{r.cpu_seconds:.0f}" for r in own),
                f"{sum(r.seconds for r in runs[1]) / sum(r.seconds for r in own):.2f}",
                all(r.summary == runs[1][0].summary for r in own),
            ]
            for n, own in runs.items()
        ],
    )


def sizes(data: str, out: Path) -> None:
    """1,000 events of the papers' model, from the crustal area source that `init` puts round each grid."""
    folder = Path(data, "grids")
    grids = [
        ("rts24", None),
        (folder / "scigrid_de/scigrid-de.nc", None),
        (Path(data, "chile-sen"), None),
        (folder / "activsg/case_ACTIVSg2000.m", folder / "activsg/ACTIVSg2000_bus_coords.csv"),
        (folder / "cats/CaliforniaTestSystem.m", folder / "cats/CATS_buses.csv"),
    ]

    def row(number: int) -> list[str]:
        scenario = init(grids[number][0], out / f"size-{number}.yaml", coordinates=grids[number][1])
        r = command(
            "run", scenario, *UNIFORM, "--set", "preset=none", "--events", 1000, "--out", out / f"size-{number}"
        )
        grid, solved = r.summary["grid"], r.summary["solved_hours"]
        counts = grid["buses"], grid["substations"], sum(solved.values()), solved["highs"]
        return [grid["name"], *(f"{count:,}" for count in counts), f"{r.cpu_seconds:,.0f}", f"{r.peak_mb:,.0f}"]

    table(
        ["Grid", "Buses", "Substations", "Hours solved", "By HiGHS", "CPU, s", "Largest process, MB"],
        map(row, range(len(grids))),
    )


if __name__ == "__main__":
    {"workers": workers, "sizes": sizes}[sys.argv[1]](sys.argv[2], Path(sys.argv[3]))
