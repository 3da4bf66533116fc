"""How much sooner two levels give the mean loss of Northridge on the California grid to 3 %.

python -m benchmarks.waits.two_level_earthquake DATA OUT [PRESET [SAMPLES]]

Each of some samples is timed by the cheap model alone, and by the power flow alone. Runs of growing length are then
drawn from those pairs of losses with the product's own chances and estimator, until their true error is 3 %.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import study, table
from benchmarks.waits.shakemap import scenario
from risk.simulation.chunks import collect
from risk.simulation.levels import ALL_EXACT, EVEN_STAGES, NONE_EXACT, cheap_work, exact_work, next_even_split
from risk.simulation.records import record
from risk.simulation.regression import FIRST_EXACT, REGRESSORS, Regression

TARGETS = (0.03, 0.01)
LENGTHS = np.unique(np.geomspace(FIRST_EXACT, 20_000, 90).astype(int))
RUNS = 400


def measured(file: Path, preset: str, samples: int) -> pd.DataFrame:
    """By sample and model: its MWh, its CPU seconds as far as a chunk, and its counted work. And the regressors."""
    began = time.process_time()
    cheap = study(str(file), {"preset": preset, "simulation.sampling": "two_level_always"})
    print(f"Setting up takes {time.process_time() - began:.0f} CPU s under either scheme.", flush=True)
    plain, rows = study(str(file), {"preset": preset}, cheap), []
    for number in range(FIRST_EXACT, FIRST_EXACT + samples + 1):
        row = {}
        for name, model, split in (("cheap", cheap, NONE_EXACT), ("exact", plain, ALL_EXACT)):
            began = time.process_time()
            sample = record(model, number, split)
            row[f"{name}_mwh"] = collect(model, [sample])["event/ens_mwh"][0]
            row[f"{name}_seconds"] = time.process_time() - began
            row |= {key: value for key, value in sample.levels[0].row.items() if key in REGRESSORS}
        outcome = plain.outcome(number)
        work = {"cheap_work": cheap_work(plain, outcome), "exact_work": exact_work(plain, outcome, sample.settled)}
        rows.append(row | work)
    return pd.DataFrame(rows[1:])  # The first may have compiled.


def drawn_run(pairs: pd.DataFrame, random: np.random.Generator) -> np.ndarray:
    """For each of the `LENGTHS`: the estimate, and the number of exact samples."""
    chosen = random.integers(len(pairs), size=LENGTHS[-1])
    mwh, work = (pairs[[f"cheap_{name}", f"exact_{name}"]].to_numpy()[chosen] for name in ("mwh", "work"))
    exact, regressors = np.ones(len(chosen), bool), pairs[REGRESSORS].to_numpy()[chosen]
    for first, least in EVEN_STAGES.items():
        rows = np.column_stack([np.ones(len(exact), bool), exact])[:first]
        stored = {"exact": np.nonzero(rows)[1] == 1, "ens_mwh": mwh[:first][rows], "work": work[:first][rows]}
        stored |= dict(zip(REGRESSORS, regressors[np.nonzero(rows)[0]].T, strict=True))
        chunks = [{f"event/{name}": values for name, values in stored.items()}] if first else []
        later = exact[max(first, FIRST_EXACT) :]
        later[:] = random.uniform(size=len(later)) < next_even_split(chunks, least).least
    cheap, added = mwh[:, 0], mwh[:, 1] - mwh[:, 0]
    means = [(cheap[:n] + Regression(regressors[:n], exact[:n]).factors * added[:n]).mean() for n in LENGTHS]
    return np.array([means, exact.cumsum()[LENGTHS - 1]])


def main(data: str, out: str, preset: str = "observed", samples: str = "100") -> None:
    stored = Path(out) / f"pairs-{preset}-{samples}.csv"
    if not stored.is_file():
        measured(scenario(Path(data).resolve(), Path(out)), preset, int(samples)).to_csv(stored, index=False)
    pairs, random = pd.read_csv(stored), np.random.default_rng(0)
    mean, spread = pairs.mean(), pairs.std()
    table(
        ["Model", "Mean, GWh", "Standard deviation, GWh", "CPU s a sample"],
        [
            [name, *(f"{of[f'{name}_mwh'] / 1000:.3g}" for of in (mean, spread)), f"{mean[f'{name}_seconds']:.3f}"]
            for name in ("cheap", "exact")
        ],
    )
    print(f"\nThe two models correlate at {pairs['cheap_mwh'].corr(pairs['exact_mwh']):.3f}.")
    estimates, solved = np.array([drawn_run(pairs, random) for _ in range(RUNS)]).transpose(1, 0, 2)
    misses = estimates / mean["exact_mwh"] - 1
    errors, rows = np.sqrt((misses**2).mean(axis=0)), []
    for target in TARGETS:
        plain = np.ceil((spread["exact_mwh"] / mean["exact_mwh"] / target) ** 2)
        if not len(enough := np.flatnonzero(errors <= target)):
            continue
        length, exact = LENGTHS[enough[0]], solved[:, enough[0]].mean()
        before, now = plain * mean["exact_seconds"], length * mean["cheap_seconds"] + exact * mean["exact_seconds"]
        figures = (f"{value:,.0f}" for value in (plain, before, length, exact, now))
        rows.append([f"{target:.0%}", *figures, f"{misses[:, enough[0]].mean():+.1%}", f"{before / now:.1f}"])
    table(["Error", "All exact: samples", "CPU s", "Two levels: samples", "Exact", "CPU s", "Bias", "Sooner"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
