"""Which rows of a table are about a scenario's earthquake, or about each earthquake of its list."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from quakebase.errors import InputError
from quakebase.files.columns import place, some
from quakebase.files.headings import squashed

ALL = -1  # In place of an earthquake's position in its list: the sum over all of them
_ALL_WORDS = ("all", "total", "sum")
_DEEPEST_CRUSTAL_KM = 40
_ANY_RATE = 0.001  # A source needs a yearly rate, which a list does not use.


def rows_of_one(table: pd.DataFrame, name: str, others: Collection[str], warnings: list[str]) -> pd.DataFrame:
    """The rows for the scenario of this `name`. `others` names the scenarios that are fitted with it."""
    events, file = table["event"], table.attrs["source"]
    named = [event for event in events.unique() if event]
    if name not in named and (events.nunique() > 1 or set(named) & set(others)):
        raise InputError(
            f"{file} has the events {some(named)}, and none is the scenario's name, '{name}'. Give it rows of its own. "
            "A list of earthquakes needs a scenario with hazard.sources."
        )
    if events.nunique() == 1:
        if named and name not in named:
            warnings.append(f"{file} is about the event '{named[0]}', and is set beside the scenario '{name}'.")
        return table
    if len(blank := events.index[events == ""]):
        warnings.append(f"{file}, row {some(blank)}: left out, as no event is named. Name it in every row.")
    if alike := [event for event in named if event not in (name, *others) and squashed(event) == squashed(name)]:
        warnings.append(f"{file}: the rows of '{alike[0]}' are left out, as the scenario's name is spelt '{name}'.")
    return table[events == name]


def rows_of_list(table: pd.DataFrame, scenario: str, names: list[str], warnings: list[str]) -> pd.DataFrame:
    """The rows that observe something, with the `earthquake` of each: its position among the `names`, or `ALL`."""
    file, position = table.attrs["source"], {name: k for k, name in enumerate(names)}
    if len(position) < len(names):
        raise InputError(f"{scenario}: give each earthquake of the list a name of its own.")
    if table["event"].any() and len(blank := table.index[table["event"] == ""]):
        raise InputError(f"{file}, row {some(blank)}: name the event, or write `all` for the sum over the list.")
    summed = table["event"].str.lower().isin(("", scenario.lower(), *_ALL_WORDS))
    rows = table.assign(earthquake=table["event"].map(position).mask(summed & ~table["event"].isin(names), ALL))
    only_placed = rows[["out", "out_to"]].isna().all(axis=1) & rows["magnitude"].notna()
    if len(unknown := rows.loc[rows["earthquake"].isna(), "event"].unique()):
        warnings.append(f"{file}: the rows of {some(unknown)} are left out, as {scenario} has no such earthquake.")
    rows = rows[rows["earthquake"].notna() & ~only_placed].astype({"earthquake": int})
    if rows.empty:
        raise InputError(f"{file} observes none of the earthquakes of {scenario}: {some(names)}.")
    if not (rows["earthquake"] == ALL).any() and (unseen := [name for name in names if name not in set(rows["event"])]):
        warnings.append(f"{file} observes nothing of {some(unseen)}. Give 0 where nothing was lost.")
    return rows


def placed_earthquakes(table: pd.DataFrame, geographic: bool, warnings: list[str]) -> list[dict[str, Any]]:
    """The earthquakes that the table places itself, as point sources of a scenario."""
    axes = ["lon", "lat"] if geographic else ["x_km", "y_km"]
    needed, sources, faults, deep = ["magnitude", *axes, "depth_km"], [], [], []
    if table[["lon", "lat", "x_km", "y_km"]].isna().all(axis=None):
        return []
    for name, rows in table[~table["event"].str.lower().isin(_ALL_WORDS)].groupby("event", sort=False):
        given = rows[[*needed, "type"]].mask(lambda cells: cells == "")
        if not name or given[needed].isna().all().any() or (given.nunique() > 1).any():
            faults.append(f"{place(table, rows.index[0])}: give each earthquake one event, {', '.join(needed)}.")
            continue
        quake = {key: cells.dropna().tolist()[0] for key, cells in given.items() if cells.notna().any()}
        if "type" not in quake and quake["depth_km"] > _DEEPEST_CRUSTAL_KM:
            deep.append(name)
        source = {"name": name, "kind": "point", "type": quake.get("type", "crustal"), "depth_km": quake["depth_km"]}
        source |= {"position": [quake[axis] for axis in axes], "magnitudes": [quake["magnitude"]]}
        sources.append(source | {"rates_per_year": [_ANY_RATE]})
    if faults:
        raise InputError(faults)
    if deep:
        warnings.append(
            f"{table.attrs['source']}: {some(deep)} is taken as crustal, though deeper than {_DEEPEST_CRUSTAL_KM} km. "
            "Give its `type`, such as interface or intraslab."
        )
    return sources
