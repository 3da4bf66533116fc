"""Our correlations beside Ferrario's: python -m benchmarks.validate_correlations RESULTS_FOLDER..."""

import sys
from collections.abc import Iterable

import numpy as np
import pandas as pd

from benchmarks.common import figure, table
from network import InputError
from risk import Results
from risk.report.labels import QUANTITIES
from risk.results.estimates import ratio
from risk.results.tables.correlations import by_substation, correlation_tables
from risk.simulation.chunks import spans
from risk.simulation.store import Store

TARGETS = {"eal_ens_mwh": "EAL of ENS", "eal_ens_share": "EAL share", "eal_hours": "EAL of hours"}
# Ferrario et al. (2022), Reliab. Eng. Syst. Saf. 217, Table 1: Pearson's R and its 95 % interval for each target.
TABLE_1 = {
    "degree": ((0.188, 0.094, 0.279), (-0.250, -0.338, -0.158), (-0.238, -0.326, -0.145)),
    "betweenness": ((0.065, -0.031, 0.160), (-0.131, -0.224, -0.035), (-0.124, -0.217, -0.029)),
    "entropy_degree": ((0.210, 0.117, 0.300), (-0.083, -0.178, 0.012), (-0.086, -0.181, 0.010)),
    "electrical_betweenness": ((0.122, 0.027, 0.216), (-0.166, -0.258, -0.071), (-0.16, -0.252, -0.065)),
    "closeness": ((0.005, -0.091, 0.101), (0.090, -0.006, 0.184), (0.186, 0.092, 0.277)),
    "distance_to_source_km": ((-0.023, -0.119, 0.073), (0.195, 0.101, 0.285), (-0.028, -0.123, 0.068)),
}
# The same paper, section 3.2.
AMONG_MEASURES = {
    ("entropy_degree", "electrical_betweenness"): 0.870,
    ("degree", "entropy_degree"): 0.720,
    ("degree", "electrical_betweenness"): 0.622,
}
NORTH = ("Arica y Parinacota", "Tarapacá", "Antofagasta")
RECORDED_GRIDS = ["chile-sen", "chile2017"]  # Runs on other grids are only printed.
PEARSON = ["pearson", "pearson_low_95", "pearson_high_95"]


def cells(coefficient_and_interval: Iterable[float]) -> list[str]:
    return ["" if np.isnan(value) else f"{value:.3f}" for value in coefficient_and_interval]


def headings(*sources: str) -> list[str]:
    return [f"{source}{part}" for source in sources for part in ("", ", low", ", high")]


def agreement(name: str, events: int, ours: pd.DataFrame) -> str:
    paper = np.array([figures for row in TABLE_1.values() for figures in row])
    own = ours.loc[[(measure, target) for measure in TABLE_1 for target in TARGETS]]
    r, low, high = own[PEARSON].to_numpy(float).T
    clear = paper[:, 1] * paper[:, 2] > 0
    return (
        f"- {name}, {events:,} events, {own['substations'].max()} load substations: "
        f"{((low <= paper[:, 2]) & (high >= paper[:, 1])).sum()} of {len(paper)} intervals overlap the paper's, and "
        f"{(r * paper[:, 0] > 0)[clear].sum()} of the {clear.sum()} signs that the paper finds significant agree. "
        f"The largest absolute R is {np.nanmax(abs(r)):.2f}; the paper's is {abs(paper[:, 0]).max():.2f}."
    )


def the_north(results: Results) -> str:
    """Why closeness goes with less loss on our grid."""
    sites = by_substation(results).dropna(subset="eal_hours")
    north = sites["region"].isin(NORTH)
    all_r, south_r = (own["closeness"].corr(own["eal_hours"]) for own in (sites, sites[~north]))
    # In the stored chunks the load substations come first, in the order of their ids.
    northern = np.flatnonzero(sites.set_index("id")["region"].sort_index().isin(NORTH))
    events, store, by_event = results.table("events"), Store(results.folder), np.zeros(results.summary["events"])
    for span in spans(len(events)):
        chunk = store.load(span, "loss/")
        np.add.at(by_event, chunk["loss/event"], chunk["loss/ens_mwh"] * np.isin(chunk["loss/place"], northern))
    slab, whole = events["type"] == "intraslab", events["ens_mwh"]
    shares = [
        figure(ratio(events["weight"] * mwh * slab, events["weight"] * mwh), 100)
        for mwh in (by_event, whole - by_event)
    ]
    return (
        f"Intraslab earthquakes cause {shares[0]} % of the north's loss and {shares[1]} % of the rest's. "
        f"R of closeness with hours is {all_r:.2f}, and {south_r:.2f} without the north."
    )


def main(folders: list[str]) -> None:
    names, ours, pairs, notes = [], [], [], []
    for results in map(Results, folders):
        if results.summary["kind"] != "catalogue":
            raise InputError(f"{results.folder} holds no catalogue study. Give the results folder of one.")
        grid, tables = results.summary["grid"], correlation_tables(by_substation(results))
        names.append(grid["name"])
        ours.append(tables["correlations"].set_index(["measure", "target"]))
        pairs.append(tables["correlations_measures"].set_index(["first", "second"]))
        notes.append(agreement(names[-1], results.summary["events"], ours[-1]))
    rows = []
    for column, (target, heading) in enumerate(TARGETS.items()):
        for measure in TABLE_1:
            row = [heading, QUANTITIES[measure].name, *cells(TABLE_1[measure][column])]
            row += [cell for run in ours for cell in cells(run.loc[(measure, target), PEARSON])]
            noisy = [name for name, run in zip(names, ours, strict=True) if run.at[(measure, target), "noisy"]]
            rows.append([*row, " ".join(noisy)])
    is_recorded = names == RECORDED_GRIDS
    record = "chile/correlations" if is_recorded else ""
    table(["Loss", "Measure", *headings("Ferrario", *names), "Noisy on"], rows, record)
    print("\nPearson's R with its 95 % interval. Where a loss is noisy, its Monte Carlo error may weaken R.\n")
    print(*notes, sep="\n")
    rows = [
        [" and ".join(QUANTITIES[name].name.lower() for name in pair).capitalize(), f"{r:.3f}"]
        + [cell for run in pairs for cell in cells(run.loc[pair, PEARSON])]
        for pair, r in AMONG_MEASURES.items()
    ]
    table(["Measures", "Ferrario", *headings(*names)], rows, "chile/among-measures" if is_recorded else "")
    print(the_north(Results(folders[0])))


if __name__ == "__main__":
    try:
        main(sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
    except InputError as error:
        sys.exit(str(error))
