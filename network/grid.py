"""The grid as checked, typed tables."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from network.arrays import GridArrays
from network.doubts import check_positions, grid_doubts, row_mw
from network.profiles.values import conform_profiles, report_profiles
from network.schema import GROUND_COLUMNS, HARMLESS, JUNCTION, MAX_BUSES, TABLES, one_level
from network.typical import estimate_reactances
from network.validation import validate
from quakebase.errors import InputError
from quakebase.files.columns import Column, Findings, plain_name, typed_table
from quakebase.files.headings import match_headings
from quakebase.files.unused import from_user, report_unused

# The columns of the first release. A younger one counts only where it is used, so that stored digests stay true.
_ALWAYS_DIGESTED = {
    "substations": "id name lon lat x_km y_km region vs30 backarc anchored curve damage_model layout",
    "buses": "id substation kv",
    "branches": "id from_bus to_bus kind x_pu rating_mw length_km shift_deg in_service",
    "generators": "id bus technology capacity_mw cost_per_mwh profile ramp_mw anchored curve in_service",
    "loads": "id bus peak_mw profile class priority value_per_mwh in_service",
}


class Grid:
    """A checked grid: the DataFrames `substations`, `buses`, `branches`, `generators`, `loads` and `profiles`.

    `Grid(substations, buses, branches, generators, loads, profiles)` makes one from
    [such tables](reference/tables.md#a-grid), or raises an `InputError` that lists every fault. Treat the tables as
    read-only: `replace` gives a changed grid. The grid also has a `name` and a `description`. `warnings` and `defaults`
    say what was doubtful and what was assumed. `built` has the features of the map that it was estimated from, if any.

    >>> from network import load_grid
    >>> grid = load_grid("rts24")
    >>> doubled = grid.replace(loads=grid.loads.assign(peak_mw=2 * grid.loads["peak_mw"]))
    >>> round(doubled.loads["peak_mw"].sum())
    5700
    """

    substations: pd.DataFrame
    buses: pd.DataFrame
    branches: pd.DataFrame
    generators: pd.DataFrame
    loads: pd.DataFrame
    profiles: pd.DataFrame
    built: pd.DataFrame | None = None

    def __init__(
        self,
        substations: pd.DataFrame,
        buses: pd.DataFrame,
        branches: pd.DataFrame,
        generators: pd.DataFrame,
        loads: pd.DataFrame,
        profiles: pd.DataFrame | None = None,
        *,
        name: str = "grid",
        description: str = "",
    ) -> None:
        findings = Findings()
        raw = dict(zip(TABLES, (substations, buses, branches, generators, loads), strict=True))
        tables = check_tables(raw | {"profiles": profiles}, findings)
        if findings.faults:
            raise InputError(findings.faults)
        for table_name, table in tables.items():
            table.attrs = {}
            setattr(self, table_name, table if table_name == "profiles" else table.reset_index(drop=True))
        self._derive()
        self.name = name
        self.description = description
        self._doubts = grid_doubts(self.tables())
        self.warnings = findings.warnings + self._doubts
        self.defaults = findings.defaults

    def _derive(self) -> None:
        names = self.substations["name"].to_numpy()
        self.substations["name"] = np.where(names != "", names, self.substations["id"].to_numpy())
        start, end = (pd.Index(self.buses["id"]).get_indexer(self.branches[side]) for side in ("from_bus", "to_bus"))
        site, kv, given = self.buses["substation"].to_numpy(), self.buses["kv"].to_numpy(), self.branches["kind"]
        inside = site[start] == site[end]
        level = np.where(inside, kv[start] == kv[end], one_level(kv[start], kv[end]))
        kind = np.where(level, np.where(inside, "coupler", "line"), "transformer").astype(object)
        self.branches["kind"] = np.where(given.to_numpy() != "", given.to_numpy(), kind)
        self.branches["x_pu"] = self.branches["x_pu"].fillna(0.0)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The six tables by name."""
        return {name: getattr(self, name) for name in (*TABLES, "profiles")}

    def replace(self, **tables: pd.DataFrame) -> "Grid":
        """A checked copy with some tables exchanged."""
        present, given = self.tables(), self.tables() | tables
        for name in (name for name in present if given[name] is not None):
            # What this grid has was accounted for when it was read.
            notes = {
                "accounted": frozenset(map(str, present[name].columns)),
                "vouched": True,
                "placed": name not in tables,
            }
            given[name] = given[name].copy(deep=False)
            given[name].attrs = given[name].attrs | notes
        changed = Grid(**given, name=self.name, description=self.description)
        earlier = [warning for warning in self.warnings if warning not in self._doubts]
        changed.warnings = list(dict.fromkeys(earlier + changed.warnings))
        changed.defaults = list(dict.fromkeys(self.defaults + changed.defaults))
        changed.built = self.built
        return changed

    @property
    def geographic(self) -> bool:
        """Whether the substations have longitudes and latitudes."""
        return bool(self.substations["lon"].notna().all())

    @property
    def junctions(self) -> np.ndarray:
        """By substation: whether it is only a meeting of lines."""
        return (self.substations["kind"].str.lower() == JUNCTION).to_numpy()

    @property
    def coordinates(self) -> np.ndarray | None:
        """A row of lon, lat or of x_km, y_km for each substation; None if the grid has neither."""
        xy = self.substations[["lon", "lat"] if self.geographic else ["x_km", "y_km"]].to_numpy(float)
        return None if np.isnan(xy).any() else xy

    @cached_property
    def arrays(self) -> GridArrays:
        """The grid by position, for the numerical packages."""
        return GridArrays.from_tables(self.tables())

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the tables' content, the same however the files were saved."""
        digest = hashlib.sha256()
        for name, columns in TABLES.items():
            table = getattr(self, name)
            if name == "substations":  # Any other kind is only a label.
                table = table.assign(kind=np.where(self.junctions, JUNCTION, ""))
            table = table[
                [c.name for c in columns if c.name in _ALWAYS_DIGESTED[name].split() or _is_used(table[c.name], c)]
            ]
            if "layout" in table:  # A path depends on where the folder stands.
                table = table.assign(layout=[Path(layout).name for layout in table["layout"]])
            digest.update(table.dropna(axis=1, how="all").to_csv(index=False, lineterminator="\n").encode())
        digest.update(",".join(self.profiles.columns).encode())
        digest.update(self.profiles.to_numpy("<f8").tobytes())
        return digest.hexdigest()

    def __repr__(self) -> str:
        return f"<Grid {self.name}: {len(self.substations)} substations, {len(self.branches)} branches>"


def _is_used(cells: pd.Series, column: Column) -> bool:
    if column.name in GROUND_COLUMNS:  # These count only in a study with ground failure, which digests them itself.
        return False
    return not (cells.isna() | cells.isin(["", column.default])).all()


def _columns(name: str, raw: pd.DataFrame) -> tuple[Column, ...]:
    """The table's columns. Degrees go by other headings only as a pair, and if nothing else gives positions."""
    read = {reading.column.name for reading in match_headings(list(raw.columns), TABLES[name]) if reading}
    if name != "substations" or (read >= {"lon", "lat"} and "x_km" not in read and not raw.attrs.get("placed")):
        return TABLES[name]
    return tuple(replace(c, synonyms=(), unit="") if c.hemispheres else c for c in TABLES[name])


def check_tables(raw: Mapping[str, pd.DataFrame | None], findings: Findings) -> dict[str, pd.DataFrame]:
    """Type and check the tables that are there. `profiles: None` means that the grid has none.

    The attrs of the substations may say that they are `placed` by other means, so that their positions are not
    doubted, or `vouched` for, so that a doubt is no fault.
    """
    buses = raw.get("buses")
    if buses is not None and len(buses) > MAX_BUSES:
        raise InputError(f"The grid has {len(buses):,} buses; the limit is {MAX_BUSES:,}.")
    given = {name: table for name in TABLES if (table := raw.get(name)) is not None}
    tables = {name: typed_table(table, _columns(name, table), name, findings) for name, table in given.items()}
    # pandas copies a table's attrs at each step, so the account of its columns is kept aside.
    accounts = {name: table.attrs for name, table in tables.items()}
    for table in tables.values():
        table.attrs = {"source": table.attrs["source"]}
    named = {key for name in ("generators", "loads") if name in tables for key in tables[name]["profile"]} - {""}
    by_user = "loads" in given and from_user(given["loads"])  # Another tool's reader keeps its own account.
    profiles = (
        conform_profiles(raw["profiles"], findings, set(map(plain_name, named)), by_user) if "profiles" in raw else None
    )
    if not findings.faults and {"branches", "buses"} <= tables.keys():
        estimate_reactances(tables["branches"], tables["buses"], findings.warnings)
    validate(tables, profiles, findings)
    if not findings.faults and profiles is not None:
        if from_user(sites := given["substations"]) and not sites.attrs.get("placed"):
            check_positions(tables, findings, sites.attrs.get("vouched", False))
        if (raw_profiles := raw["profiles"]) is not None and by_user:
            report_profiles(profiles, tables, raw_profiles, findings)
        for name in (name for name in tables if accounts[name]["unused"]):
            tables[name].attrs = accounts[name]
            report_unused(tables[name], TABLES[name], findings, row_mw(tables, name), HARMLESS)
    return tables if profiles is None else tables | {"profiles": profiles}
