"""What the benchmarks of whole studies share."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.recorded import write_table
from risk.results.plain import with_error
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study

HERE = Path(__file__).parent.parent


class Measured(NamedTuple):
    summary: dict[str, Any]
    seconds: float
    cpu_seconds: float
    peak_mb: float  # Of the largest process


def study(scenario: str, overrides: dict[str, Any], like: Study | None = None) -> Study:
    return Study(Inputs.read(load_scenario(scenario, overrides)), intact=like and like.intact)


def elsewhere(checkout: str | Path, **variables: object) -> dict[str, Any]:
    """Options for a process that runs that checkout's Quakegrid."""
    return {
        "cwd": checkout,
        "env": os.environ | {"PYTHONPATH": str(checkout)} | {k: str(v) for k, v in variables.items()},
    }


def command(*arguments: object, **options: Any) -> Measured:
    """Run Quakegrid in a new process, as a user would."""
    start, peak, cpu = time.perf_counter(), 0, {}
    process = psutil.Popen(
        [sys.executable, "-m", "risk", *map(str, arguments), "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        **options,
    )
    while True:
        try:
            output = process.communicate(timeout=0.1)[0]
            break
        except subprocess.TimeoutExpired:
            try:
                for one in (process, *process.children()):
                    peak, cpu[one.pid] = max(peak, one.memory_info().rss), sum(one.cpu_times()[:2])
            except psutil.NoSuchProcess:
                pass
    if process.returncode:
        raise SystemExit(f"Failed: {arguments}")
    return Measured(json.loads(output), time.perf_counter() - start, sum(cpu.values()), peak / 1e6)


def on_grid(grid: str | Path) -> tuple[str, ...]:
    return "chile2017", "--set", f"network.source={grid}"


def figure(value: dict[str, float], scale: float = 1) -> str:
    return with_error(value["mean"] * scale, value["se"] and value["se"] * scale)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], record: str = "") -> None:
    """Print the rows in Markdown as they come. With `record`, also write them to benchmarks/results/RECORD.csv."""
    printed = []
    print("\n| " + " | ".join(headings) + " |\n|" + "---|" * len(headings), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
        printed.append(row)
    if record:
        write_table(record, headings, printed)
