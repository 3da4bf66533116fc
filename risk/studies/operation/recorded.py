"""Simulated generation against a record of it (Ferrario's Fig. C.1 and Table C.2)."""

from pathlib import Path

import numpy as np
import pandas as pd

from network import Grid, InputError
from quakebase.files.columns import Column, Findings, conform, place, plain_name, some
from quakebase.files.tables import read_table

TOTAL = "total"


def read_recorded(source: str | Path | pd.DataFrame, grid: Grid, warnings: list[str]) -> pd.DataFrame:
    """MW by hour of the profiles, for some technologies or their total; NaN where the record has a gap."""
    names = {plain_name(name): name for name in [*grid.generators["technology"].unique(), TOTAL]}
    count, findings = grid.arrays.hour_count, Findings(warnings=warnings)
    columns = [Column("hour", "number", low=0, high=count - 1, hint="Hours count from 0"), Column("time")]
    columns += [Column(name, "number", low=-1e7, high=1e7) for name in names]
    raw = source if isinstance(source, pd.DataFrame) else read_table(Path(source), [c.name for c in columns], warnings)
    table = conform(raw, columns, "recorded", findings)
    if findings.faults:
        raise InputError(findings.faults)
    file, given = table.attrs["source"], table[list(names)].dropna(axis=1, how="all").rename(columns=names)
    if given.empty:
        raise InputError(f"{file}: no column is named as a technology of the grid: {some(names.values(), 12)}.")
    if table["hour"].isna().all():
        if len(table) != count:
            raise InputError(
                f"{file} has {len(table):,} rows for {count:,} hours. Give one for each, or an `hour` column."
            )
        return given.set_axis(range(count))
    if len(wrong := table.index[table["hour"].duplicated() | (table["hour"] % 1 != 0)]):
        raise InputError(f"{place(table, wrong[0])}: each row needs a whole hour of its own.")
    return given.set_axis(table["hour"].astype(int)).reindex(range(count))


def against_recorded(simulated: pd.DataFrame, recorded: pd.DataFrame) -> pd.DataFrame:
    """The simulated and recorded GWh and the rms error in MW of each recorded column, over the hours that it has."""
    rows = []
    for name, seen in recorded.items():
        ours = simulated[name][seen.notna()]
        miss = ours - seen.dropna()
        rows.append((name, len(miss), ours.sum() / 1000, seen.sum() / 1000, np.sqrt((miss**2).mean())))
    table = pd.DataFrame(rows, columns=["technology", "hours", "simulated_gwh", "recorded_gwh", "rmse_mw"])
    return table.sort_values("rmse_mw", ascending=False, ignore_index=True)
