"""How far seeds agree on a ranking, and at what cost: python -m benchmarks.decisions.settling CASE GRID OUT [SEEDS]

GRID is the folder of `chile-sen`, and SEEDS are 1 and 2 by default. The CASE `measured` is `chile2017_measured` with
the command's defaults. `observed` is `chile2017_observed` on 1,000 events and two levels, with the ranking focused.
OUT keeps each seed's ranking and its CPU time, so a further seed costs only its own.
"""

import sys
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import command, table
from risk import Results
from risk.results.tables.ranking import ALL_KINDS, PLURALS, TOP, listing

_TWO_LEVELS, _FOCUS = ("--set", "simulation.sampling=two_level"), ("--set", "criticality.focus=true")
CASES = {
    "measured": ("chile2017_measured",),
    "observed": ("chile2017_observed", "--events", 1000, *_TWO_LEVELS, *_FOCUS),
}


def ranked(case: str, grid: str, folder: Path, seed: int) -> tuple[Results, float]:
    """One seed's results, and the CPU seconds that the command took from an empty folder."""
    timing = folder.with_suffix(".seconds")
    if not timing.exists():
        flags = "--set", f"network.source={grid}", "--seed", seed, "--workers", 1, "--out", folder, "--overwrite"
        timing.write_text(str(command("criticality", *CASES[case], *flags).cpu_seconds))
    return Results(folder), float(timing.read_text())


def leaders(results: Results, among: str) -> pd.DataFrame:
    return listing(results.table("criticality"), among).assets.head(TOP)


def agreements(runs: list[Results], minutes: float) -> Iterator[list[object]]:
    noise = pd.concat(run.table("criticality_noise") for run in runs)
    for among, stated in noise.groupby("among", sort=False):
        tops = [leaders(run, str(among))[["kind", "id"]] for run in runs]
        shared = [len(first.merge(second)) for first, second in combinations(tops, 2)]
        foreseen, needed = (stated[column].tolist() for column in ("shared", "events_needed"))
        yield [
            PLURALS[str(among)].capitalize(),
            ", ".join(map(str, shared)),
            ", ".join(f"{count:.1f}" for count in foreseen),
            " and ".join(f"{count:,.0f}" for count in needed),
            f"{minutes:.1f}",
        ]


def savings(runs: dict[int, Results], among: str) -> Iterator[list[object]]:
    """Each seed's saving and interval of rank, for the assets that are in any seed's top ten."""
    names = pd.concat(leaders(run, among) for run in runs.values()).drop_duplicates(["kind", "id"])
    for seed, run in runs.items():
        ranking = listing(run.table("criticality"), among)
        ranks = [f"{ranking.prefix}rank{end}" for end in ("", "_low", "_high")]
        for row in names[["kind", "id"]].merge(ranking.assets).to_dict("records"):
            saved = round(row["eal_saved_mwh"], 1), round(row["eal_saved_mwh_se"], 1)
            yield [among, row["name"], seed, *saved, *(row[column] for column in ranks)]


def main(case: str, grid: str, out: str, *seeds: str) -> None:
    Path(out).mkdir(parents=True, exist_ok=True)
    timed = {seed: ranked(case, grid, Path(out, f"{case}-{seed}"), seed) for seed in map(int, seeds or (1, 2))}
    runs = {seed: results for seed, (results, _) in timed.items()}
    minutes = float(np.mean([seconds for _, seconds in timed.values()])) / 60
    headings = ["Among", "Shared of the top ten", "Foreseen", "Events said to be needed", "CPU minutes a seed"]
    table(headings, agreements(list(runs.values()), minutes), f"decisions/settling-{case}")
    headings = ["Among", "Asset", "Seed", "Saved, MWh a year", "Error", "Rank", "Best", "Worst"]
    rows = [row for among in (ALL_KINDS, "substation") for row in savings(runs, among)]
    table(headings, rows, f"decisions/leaders-{case}")


if __name__ == "__main__":
    main(*sys.argv[1:])
