"""Timings of the damage models and the layout studies: python -m benchmarks.substations [GRID ...]"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter, process_time

import numpy as np
import pandas as pd

from network import Grid, load_grid
from network.schema import DAMAGE_MODELS
from quakebase.draws import Draws
from quakebase.shaking import Shaking
from risk.fragility import portfolio_fragility, substation_fragility, substation_resilience
from substations.damage.fleet import Fleet
from substations.layouts.description import ARRANGEMENTS, TAP_OFFS
from substations.settings import DamageSettings


def report(what: str, work: Callable[[], object]) -> None:
    wall, cpu = perf_counter(), process_time()
    work()
    print(f"{what}: {perf_counter() - wall:.2f} s, of which CPU {process_time() - cpu:.2f} s", flush=True)


def hubs(bays: int, copies: int) -> Grid:
    ids = [f"s{i}" for i in range(copies)]
    peaks = np.random.default_rng(0).uniform(20, 400, copies * bays)
    return Grid(
        pd.DataFrame({"id": ids, "x_km": 0, "y_km": 0}),
        pd.DataFrame({"id": ids, "substation": ids, "kv": 220}),
        pd.DataFrame(columns=["id", "from_bus", "to_bus", "x_pu"]),
        pd.DataFrame({"id": ["unit"], "bus": "s0", "capacity_mw": 400, "in_service": False}),
        pd.DataFrame({"id": range(len(peaks)), "bus": np.repeat(ids, bays), "peak_mw": peaks}),
    )


def event_us(grid: Grid, model: str, events: int) -> float:
    """CPU time to sample one event with 0.3 g everywhere."""
    fleet, pga = Fleet(grid, DamageSettings.model_validate({"model": model})), np.full(len(grid.substations), 0.3)
    for event in range(10):
        fleet.sample(Shaking.of_pga(pga), Draws(0, event))
    start = process_time()
    for event in range(events):
        fleet.sample(Shaking.of_pga(pga), Draws(1, event))
    return 1e6 * (process_time() - start) / events


def main(sources: list[str]) -> None:
    for bays in (4, 40):
        alone, many = event_us(hubs(bays, 1), "bay", 5000), event_us(hubs(bays, 500), "bay", 300) / 500
        print(f"bay model, {bays} bays: {alone:.0f} us an event alone, {many:.2f} us for each of 500")
    for source in sources:
        grid = load_grid(source)
        print(f"{grid.name}, us an event:", {model: round(event_us(grid, model, 300)) for model in DAMAGE_MODELS})
        name = f"portfolio of {grid.name}, {len(grid.substations):,} substations"
        report(name, partial(portfolio_fragility, grid))
        report(f"{name}, all ring buses", partial(portfolio_fragility, grid, layout="ring_bus"))
        report(f"{name}, correlation 0.5", partial(portfolio_fragility, grid, correlation=0.5))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "hub.yaml")
        for layout in ARRANGEMENTS:
            lines = "out_lines: 40" if layout in TAP_OFFS else "in_lines: 20, transformation_lines: 6, out_lines: 14"
            path.write_text(f"{{layout: {layout}, kv: 220, low_kv: 110, {lines}}}")
            report(f"curves of a {layout} of 40 lines", partial(substation_fragility, path))
    for crews in (1, 3):
        substation_resilience("step_down_220kv", [0.5], crews=crews, samples=20)  # Compiles
        report(f"resilience, {crews} crews", partial(substation_resilience, "step_down_220kv", crews=crews))


if __name__ == "__main__":
    main(sys.argv[1:] or ["chile2017"])
