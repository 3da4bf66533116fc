"""CPU time for each simulated hour, by engine and damage model: python -m benchmarks.engines GRID [EVENTS]

Every engine simulates the same whole events, with uniformly sampled magnitudes, and everything is counted. The same
hours also show how far `fast` is from the plain linear program.
"""

import json
import sys
import time
from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import study, table
from opf.highs_engine import HighsEngine
from opf.pypsa_engine import PypsaEngine
from risk.simulation.chunks import simulate
from risk.simulation.study import Study

MODELS = ("binary", "monolithic", "bay", "layout")
WAYS = ("balanced", "few_rows", "highs")  # In which the fast engine settles an hour
LP_HOURS = 8000  # For each model, the first events that reach this many hours go through HiGHS too.


def timed(one: Study, events: int) -> tuple[float, dict[str, np.ndarray]]:
    start = time.process_time()
    chunk = simulate(one, (0, events))
    return (time.process_time() - start) / chunk["event/simulated_hours"].sum(), chunk


def recorded(one: Study) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """From now on: the shares, hours and total shed of each state that the study's engine solves."""
    engine, solve, log = one.operator.engine, one.operator.engine.shed, []

    def shed(share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        found = solve(share, hours)
        log.append((share, hours, found.sum(axis=1)))
        return found

    engine.shed = shed  # type: ignore[method-assign]
    return log


def rows(grid: str, events: int, checks: list[list[object]]) -> Iterator[list[object]]:
    first = None
    for model in MODELS:
        settings = {"network.source": grid, "simulation.sampling": "uniform", "damage.model": model}
        fast = first = study("chile2017", settings, first)
        simulate(fast, (10**6, 20))  # Loads the compiled code.
        seconds, chunk = timed(fast, events)
        hours, settled = chunk["event/simulated_hours"], json.loads(chunk["settled"].item())
        few = int(np.searchsorted(np.cumsum(hours), LP_HOURS)) + 1
        same = float(np.median([timed(fast, few)[0] for _ in range(5)]))
        ours, congested = (
            recorded(fast),
            sum(np.count_nonzero(fast.losses(fast.outcome(i)).hourly_mw[:, 3]) for i in range(few)),
        )

        # The bare linear program, warm throughout: sharing the shed and resetting would make it look slower.
        plain = study("chile2017", settings | {"simulation.engine": "highs"}, first)
        assert isinstance(plain.operator.engine, HighsEngine)
        plain.operator.engine._shed = plain.operator.engine.vertex  # type: ignore[method-assign]
        plain.operator.engine.reset = lambda: None  # type: ignore[method-assign]
        theirs, lp = recorded(plain), timed(plain, few)[0]
        share = [abs(a[2] - b[2]) / fast.grid.total_demand_mw[a[1]] for a, b in zip(ours, theirs, strict=True)]
        derated = sum(len(state[1]) for state in ours if ((state[0] > 0) & (state[0] < 1)).any())
        checks.append(
            [model, f"{sum(map(len, share)):,}", f"{congested:,}", f"{derated:,}", f"{np.concatenate(share).max():.0e}"]
        )

        reference, days = PypsaEngine(fast.grid, fast.loss_factor), [state for state in ours if len(state[1]) >= 24][:3]
        reference.vertex(days[0][0], days[0][1][:1])
        start = time.process_time()
        for state in days:
            reference.vertex(state[0], state[1][:24])
        pypsa = (time.process_time() - start) / (24 * len(days))
        yield [
            model,
            f"{hours.mean():.0f}",
            f"{1e6 * seconds:.1f}",
            *(f"{100 * settled[way] / hours.sum():.1f}" for way in WAYS),
            few,
            f"{1e6 * same:.1f}",
            f"{1e6 * lp:,.0f}",
            f"{lp / same:.0f}",
            f"{1e3 * pypsa:.0f}",
            f"{pypsa / seconds:,.0f}",
        ]


if __name__ == "__main__":
    threadpool_limits(1)
    agreement: list[list[object]] = []
    headings = ["Model", "Hours an event", "`fast`, µs", *(f"Settled as {way}, %" for way in WAYS), "Shared events"]
    headings += ["Shared: `fast`, µs", "Shared: `highs`, µs", "`highs` / `fast`", "PyPSA, ms", "PyPSA / `fast`"]
    events = int(sys.argv[2]) if sys.argv[2:] else 1500
    table(headings, rows(sys.argv[1], events, agreement), record="performance/engines")
    headings = ["Model", "Hours compared", "Shedding by congestion", "Derated", "Largest difference / demand"]
    table(headings, agreement, record="grids/engines")
