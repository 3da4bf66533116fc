"""`two_level` on a grid with the hazard of `chile2017`.

python -m benchmarks.waits.two_level {error|retrofit} RELEASE_CHECKOUT GRID OUT
python -m benchmarks.waits.two_level {coverage|memory|others} GRID OUT

Against the release, each side has one core, and the two run at the same time. A finished plain run in OUT is reused.
"""

import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
from loky import ProcessPoolExecutor
from scipy import sparse

import risk
from benchmarks.common import HERE, Measured, command, elsewhere, figure, on_grid, table
from network import Grid
from risk.results.estimates import Z95, from_sums
from risk.results.plain import with_error
from risk.scenario.loading import load_scenario
from risk.simulation.chunks import spans
from risk.simulation.inputs import Inputs
from risk.simulation.store import Store
from risk.simulation.study import Study
from risk.studies.job import Execution, running

TWO_LEVEL = "--set", "simulation.sampling=two_level"
SEEDS, EVENTS, PLAIN_EVENTS = 100, 2000, 50_000


def side_by_side(release: Path, out: Path, *job: object, seeds: int) -> dict[str, Measured]:
    def one(checkout: Path, name: str, *more: object) -> Measured:
        return command(*job, *more, "--workers", 1, "--out", out / name, "--overwrite", **elsewhere(checkout))

    small = "retrofit", "rts24_annual", "--options", "rts24_annual", "--budget", 1e6, "--events", 120, "--overwrite"
    for checkout, more in ((release, ()), (HERE, TWO_LEVEL)):  # So that all is compiled
        command(*small, *more, "--workers", 1, "--out", out / "warm", **elsewhere(checkout))
    with ThreadPoolExecutor(1) as thread:
        before = thread.submit(one, release, "release")
        now = {f"`two_level`, seed {n}": one(HERE, f"seed-{n}", *TWO_LEVEL, "--seed", n) for n in range(1, seeds + 1)}
        return {"release, seed 1": before.result()} | now


def against_release(runs: dict[str, Measured], columns: dict[str, Callable[[dict], object]], record: str = "") -> None:
    before = next(iter(runs.values())).cpu_seconds
    table(
        ["Run", "CPU, s", "Times sooner", *columns],
        [
            [name, f"{run.cpu_seconds:.0f}", f"{before / run.cpu_seconds:.1f}"]
            + [column(run.summary) for column in columns.values()]
            for name, run in runs.items()
        ],
        record,
    )


def error(release: Path, grid: Path, out: Path) -> None:
    job = "run", *on_grid(grid), "--set", "simulation.target_error=0.01"
    columns = {
        "Events": lambda summary: f"{summary['events']:,}",
        "Exact": lambda summary: f"{summary.get('exact_events', summary['events']):,}",
        "EAL, GWh": lambda summary: figure(summary["eal_ens_gwh"]),
        "100-year ENS, GWh": lambda summary: figure(summary["return_periods"]["100"]["ens_gwh"]),
    }
    against_release(side_by_side(release, out / "error", *job, seeds=4), columns, "performance/two-level-seeds")


def retrofit(release: Path, grid: Path, out: Path) -> None:
    def saving(summary: dict) -> str:
        chosen = summary["comparison"][0]
        return with_error(chosen["saving_mwh"] / 1e3, chosen["saving_mwh_se"] / 1e3)

    job = "retrofit", *on_grid(grid), "--options", "chile2017", "--budget", 5e7, "--events", 1000
    against_release(side_by_side(release, out / "retrofit", *job, seeds=2), {"Saving, GWh a year": saving})


def _figures(results: risk.Results) -> dict[str, tuple[float, float]]:
    summary = results.summary
    found = {
        "Nation": tuple(summary["eal_ens_gwh"].values()),
        "Nation, hours": tuple(summary["eal_hours"].values()),
        "Nation, by congestion": tuple(summary["eal_ens_by_cause_gwh"]["congestion"].values()),
        "100-year loss": tuple(summary["return_periods"]["100"]["ens_gwh"].values()),
    }
    for name, column in (("regions", "eal_ens_mwh"), ("substations", "eal_ens_mwh"), ("topology", "dci")):
        rows = results.table(name)[["id", column, f"{column}_se"]].to_numpy()
        found |= {f"{name} {place}": (mean, se) for place, mean, se in rows}
    return found


@cache
def _shared(grid: Path) -> tuple[Grid, Study]:
    """The undamaged grid's dispatch and the plan of sampling are the same for every seed."""
    inputs = Inputs.read(load_scenario("chile2017", {"network.source": grid}))
    return inputs.grid, Study(inputs)


def _seed(grid: Path, seed: int) -> dict[str, tuple[float, float]]:
    simulation = {"sampling": "two_level", "events": EVENTS, "seed": seed}
    keys = {f"simulation.{key}": value for key, value in simulation.items()}
    scenario = load_scenario("chile2017", keys | {"network.source": grid, "report.topology": False})
    inputs = Inputs.read(scenario, _shared(grid)[0])
    with tempfile.TemporaryDirectory() as out, running(inputs, Execution(out, 1), _shared(grid)[1]) as job:
        return _figures(job.finish())


def coverage(grid: Path, out: Path) -> None:
    """In how many seeds the 95 % interval covers the value of a long plain run, whose own error is not allowed for."""
    keys = {"network.source": grid}
    long = risk.run("chile2017", events=PLAIN_EVENTS, seed=1000, overrides=keys, out=out / "plain")
    plain = _figures(long)
    with ProcessPoolExecutor(env={"OPENBLAS_NUM_THREADS": "1"}) as pool:
        runs = list(pool.map(import_module("benchmarks.waits.two_level")._seed, [grid] * SEEDS, range(1, SEEDS + 1)))
    covered = {
        name: sum(abs(run[name][0] - mean) <= Z95 * run[name][1] for run in runs)
        for name, (mean, _) in plain.items()
        if abs(mean) > 0
    }
    rows = [[name, covered[name], "", ""] for name in list(plain)[:4]]
    for kind, label in (("regions", "region"), ("substations", "substation"), ("topology", "DCI")):
        own = sorted((name for name in covered if name.startswith(kind)), key=lambda name: -plain[name][0])
        low, middle, high = np.quantile([covered[name] for name in own], [0.1, 0.5, 0.9])
        rows.append([f"Largest {label}", covered[own[0]], "", ""])
        rows.append([f"Median of all {len(own)} {label}s", *(f"{count:.0f}" for count in (middle, low, high))])
    headings = ["Estimate", f"Covered, of {SEEDS}", "Tenth percentile", "Ninetieth percentile"]
    table(headings, rows, record="performance/coverage")
    _plain_coverage(long)
    means = np.array([run["Nation"][0] for run in runs])
    print(f"\nMean of the seeds {with_error(means.mean(), means.std(ddof=1) / SEEDS**0.5)}", end="; ")
    print(f"plain {with_error(*plain['Nation'])} GWh")


def _plain_coverage(long: risk.Results) -> None:
    """The same for `importance`, on the long run cut into runs as short. Each is set against all the others."""
    store, events = Store(long.folder), long.table("events")
    chunks = [store.load(span, "loss/") for span in spans(PLAIN_EVENTS)]
    event, place, ens = (np.concatenate([c[f"loss/{key}"] for c in chunks]) for key in ("event", "place", "ens_mwh"))
    by_place = sparse.csr_array(
        (events["weight"].to_numpy()[event] * ens, (event, place)), (PLAIN_EVENTS, place.max() + 1)
    )
    nation = events[["ens_mwh", "hours_with_ens", "ens_congestion_mwh"]].mul(events["weight"], axis=0)
    loss = sparse.hstack([sparse.csr_array(nation.to_numpy()), by_place], "csr")
    runs = [loss[first : first + EVENTS] for first in range(0, PLAIN_EVENTS, EVENTS)]
    mean, se = from_sums([run.sum(axis=0) for run in runs], [run.power(2).sum(axis=0) for run in runs], EVENTS)
    others = (mean.sum(axis=0) - mean) / (len(runs) - 1)
    covered = 100 * (abs(mean - others) <= Z95 * se).mean(axis=0)[mean.any(axis=0)]
    headings = [f"`importance`, % of {len(runs)} runs: nation", "Hours", "By congestion", "Median of the places"]
    table(headings, [[f"{share:.0f}" for share in (*covered[:3], np.median(covered[3:]))]])


def memory(grid: Path, out: Path) -> None:
    job = "run", *on_grid(grid), *TWO_LEVEL, "--overwrite", "--out", out / "memory"
    runs = {count: command(*job, "--events", count) for count in (5000, 50_000)}
    rows = [
        [f"{n:,}", f"{r.seconds:.0f}", f"{r.peak_mb:.0f}", f"{r.peak_mb / runs[5000].peak_mb:.2f}"]
        for n, r in runs.items()
    ]
    table(["Events", "Wall, s", "Largest process, MB", "Against 5,000"], rows)


def others(grid: Path, out: Path) -> None:
    """Against `importance` on the same events. The gain is in CPU time for equal error."""

    def row(name: str, job: tuple[object, ...]) -> list[str]:
        where = "--workers", 1, "--overwrite", "--out"
        with ThreadPoolExecutor(2) as threads:
            jobs = [(*job, *more, *where, out / f"other-{len(more)}") for more in ((), TWO_LEVEL)]
            plain, ours = threads.map(lambda arguments: command(*arguments), jobs)
        cost = [run.cpu_seconds * run.summary["eal_ens_gwh"]["se"] ** 2 for run in (plain, ours)]
        cells = [
            cell for run in (plain, ours) for cell in (f"{run.cpu_seconds:.0f}", figure(run.summary["eal_ens_gwh"]))
        ]
        return [
            name,
            *cells,
            f"{ours.summary['exact_events']:,} of {ours.summary['events']:,}",
            f"{cost[0] / cost[1]:.1f}",
        ]

    chile = "run", *on_grid(grid), "--events"
    jobs = {
        "`preset: observed`": (*chile, 3000, "--set", "preset=observed"),
        "40 crews": (*chile, 500, "--set", "recovery.crews=40"),
        "Demand × 1.4, congested": (*chile, 300, "--set", "network.demand_scale=1.4"),
    }
    figures = [f"`{way}`: {name}" for way in ("importance", "two_level") for name in ("CPU, s", "EAL, GWh")]
    rows = (row(*item) for item in jobs.items())
    table(["Study", *figures, "Exact", "Gain"], rows, record="performance/two-level-gains")


if __name__ == "__main__":
    parts = {"error": error, "retrofit": retrofit, "coverage": coverage, "memory": memory, "others": others}
    parts[sys.argv[1]](*(Path(argument).resolve() for argument in sys.argv[2:]))
