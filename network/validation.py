"""Checks across the rows and tables of a grid."""

from collections import Counter

import numpy as np
import pandas as pd

from network.schema import LINKS, WIDEST_VALUE_RATIO
from quakebase.files.columns import Findings, check_links, place, plain_name


def validate(tables: dict[str, pd.DataFrame], profiles: pd.DataFrame | None, findings: Findings) -> None:
    """Add every fault to `findings`. A table or column that could not be read is absent, and its checks are skipped."""
    for table in tables.values():
        if "id" in table and not table["id"].is_unique:
            first = table.index.to_series().groupby(table["id"]).transform("first")
            for row in table.index[table["id"].duplicated() & (table["id"] != "")]:
                findings.faults.append(f"{place(table, row)}: the id is also in row {first[row]}. Ids must differ.")
    for name, column, target in LINKS:
        if column in tables.get(name, ()) and "id" in tables.get(target, ()):
            check_links(tables[name], column, tables[target]["id"], tables[target].attrs["source"], findings)
    for name in ("generators", "loads"):
        if name in tables and profiles is not None:
            _match_case(tables[name], profiles.columns)
            check_links(tables[name], "profile", profiles.columns, "the columns of the profiles", findings)
    for name in ("substations", "buses"):
        if name in tables and not len(tables[name]):
            findings.faults.append(f"{tables[name].attrs['source']}: there are no rows. A grid needs at least one.")
    if "substations" in tables:
        _check_coordinates(tables["substations"], findings)
    if "branches" in tables:
        _check_branches(tables["branches"], findings)
    if "loads" in tables:
        _check_priorities(tables["loads"], findings)
    if profiles is not None and "generators" in tables:
        for name in profiles.columns.intersection(tables["generators"]["profile"]):
            if profiles[name].max() > 1.001:
                findings.warnings.append(
                    f"The profile '{name}' reaches {profiles[name].max():g}, so its generators exceed their capacity. "
                    "Profiles are multipliers, not MW or per cent."
                )


def _match_case(table: pd.DataFrame, headings: pd.Index) -> None:
    """Profiles are headings, whose case and spacing count nowhere else, unless two differ only so."""
    plain = list(map(plain_name, headings))
    counts = Counter(plain)
    heading = {key: name for key, name in zip(plain, headings, strict=True) if counts[key] == 1}
    table["profile"] = table["profile"].map(lambda name: heading.get(plain_name(name), name) if name else name)


def _check_coordinates(table: pd.DataFrame, findings: Findings) -> None:
    axes = {name: table[name].to_numpy(float) for name in ("lon", "lat", "x_km", "y_km")}
    pairs = [pair for pair in (["lon", "lat"], ["x_km", "y_km"]) if not np.isnan([axes[name] for name in pair]).all()]
    if len(pairs) == 2:
        findings.faults.append(f"{table.attrs['source']}: both lon/lat and x_km/y_km are given. Keep one pair.")
    elif pairs:
        for name in pairs[0]:
            _require(table, name, np.isnan(axes[name]), "Give coordinates for every substation", findings)
        for row in table.index[(axes["lon"] == 0) & (axes["lat"] == 0)]:
            findings.faults.append(f"{place(table, row)}: (0, 0) is in the Atlantic. Give the real coordinates.")


def _check_branches(table: pd.DataFrame, findings: Findings) -> None:
    kind, x_pu, rating, shift = (table[name].to_numpy() for name in ("kind", "x_pu", "rating_mw", "shift_deg"))
    hvdc = kind == "hvdc"
    needs_x = np.isnan(x_pu) & ~hvdc & (kind != "coupler")
    _require(table, "x_pu", needs_x, "Give the reactance per unit on 100 MVA", findings)
    _require(table, "rating_mw", np.isnan(rating) & hvdc, "An HVDC link needs one", findings)
    for row in table.index[(shift != 0) & (hvdc | (np.nan_to_num(x_pu) == 0)) & ~needs_x]:
        findings.faults.append(f"{place(table, row)}: a phase shift needs an AC branch whose x_pu is not 0.")
    if "from_bus" in table and "to_bus" in table:
        start, end = table["from_bus"].to_numpy(), table["to_bus"].to_numpy()
        for row in table.index[(start == end) & (start != "")]:
            findings.faults.append(f"{place(table, row)}: both ends are on one bus. Correct an end or remove the row.")


def _check_priorities(table: pd.DataFrame, findings: Findings) -> None:
    source, value = table.attrs["source"], table["value_per_mwh"]
    given = [name for name in ("priority", "value_per_mwh") if table[name].notna().any()]
    if not given:
        return
    if len(given) == 2:
        findings.faults.append(f"{source}: both priority and value_per_mwh order the shedding. Keep one.")
    else:
        _require(table, given[0], table[given[0]].isna().to_numpy(), "Give it for every load or for none", findings)
    for row in table.index[table["priority"] % 1 > 0]:
        findings.faults.append(f"{place(table, row)}: priority must be a whole number.")
    if value.max() > WIDEST_VALUE_RATIO * value.min() > 0:
        findings.faults.append(
            f"{source}: the highest value_per_mwh is over {WIDEST_VALUE_RATIO:,.0f} times the lowest."
        )


def _require(table: pd.DataFrame, column: str, empty: np.ndarray, mend: str, findings: Findings) -> None:
    """Faults for empty cells, but for those that are empty only because they could not be read."""
    if not empty.any():
        return
    said = {fault.partition(f": {column} ")[0] for fault in findings.faults}
    places = [place(table, row) for row in table.index[empty]]
    findings.faults += [f"{where}: {column} is empty. {mend}." for where in places if where not in said]
