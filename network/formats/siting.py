"""A grid from a draft, or a grid moved: coordinates are attached and substations formed."""

from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from network.formats.draft import Draft
from network.grid import Grid, check_tables
from network.siting.grouping import SAME_SITE_KM, group_buses, summarise
from network.siting.lists import CARRIED, Sites, check_place, match_rows, read_sites
from network.siting.places import Lines, looks_swapped, looks_unreal
from network.siting.selection import Selection
from quakebase.errors import InputError, suggest
from quakebase.files.columns import Findings, as_text, plain_name, some
from quakebase.files.gis import NAME_THE_CRS, to_degrees

Coordinates: TypeAlias = str | Path | pd.DataFrame
_AXES = ["lon", "lat", "x_km", "y_km"]
_DRAWING_DEG = 25  # Automatic layouts lie this close to the origin.


def finish(
    draft: Draft,
    name: str,
    coordinates: Coordinates | None,
    crs: Any,
    column: str | None,
    junctions: Selection | None = None,
) -> Grid:
    tables, findings = draft.tables(), draft.findings
    buses, branches = tables["buses"], tables["branches"]
    lines = Lines(buses, branches)
    sites = None if coordinates is None else read_sites(coordinates, crs, column, findings, junctions)
    attributes = draft.attributes.rename(columns=plain_name)
    attributes = attributes.loc[:, ~attributes.columns.duplicated()].reindex(buses["id"]).reset_index(drop=True)
    key = plain_name(column or "substation")
    labels = as_text(attributes[key]) if key in attributes else pd.Series("", buses.index, object)
    known = [*attributes, *(sites.table if sites else ())]
    if column and key not in known:
        raise InputError(
            f"substation_column: '{column}' is a column neither of the buses nor of the coordinates."
            + (suggest(key, known) or f" They have {some(known, 20)}.")
        )
    details, geographic = buses[["kv", "name", "region"]], sites is None or sites.geographic
    if sites is None:
        xy = _embedded(draft, buses, crs, lines)
    else:
        targets = {"bus ids": buses["id"], "bus names": buses["name"], "substation ids": labels}
        xy, listed = _listed(sites, targets, column, lines, findings)
        if key in listed:
            labels = as_text(listed[key]).where(lambda given: given != "", labels)
        details = _overlay(details, listed, ["name", *(c.name for c in CARRIED)])
    rule = "transformers and couplers" + (f", and within {SAME_SITE_KM * 1000:g} m" if np.isfinite(xy).any() else "")
    if (labels != "").any():
        bare = buses["id"][(labels == "") & (buses["host"] == "")]
        draft.note(bare, f"buses with an empty '{key}' were grouped by {rule}")
        rule = f"the column '{key}'"
    buses["substation"] = group_buses(buses, branches, xy, geographic, labels, findings)
    details = details.assign(substation=buses["substation"], name=details["name"].where(labels == "", ""))
    source = sites.source if sites else draft.source
    substations = summarise(details, xy, geographic, source, findings)
    findings.defaults.append(f"{draft.source}: {len(buses):,} buses form {len(substations):,} substations, by {rule}")
    lost = substations["id"][substations.filter(_AXES).isna().any(axis=1)]
    if sites:
        _require_all(lost, source, findings)
    elif len(lost):
        if len(lost) < len(substations):
            draft.note(lost, "its coordinates are not used, because some substations have none")
        substations = substations.drop(columns=["lon", "lat"])
    tables |= {"substations": substations, "buses": buses[["id", "substation", "kv"]]}
    for table_name, table in tables.items():
        table.index = pd.RangeIndex(1, len(table) + 1)
        table.attrs = {"source": f"{draft.source} ({table_name})"}
    if findings.faults:
        tables["substations"] = tables["substations"].drop(columns=_AXES, errors="ignore")
        check_tables(tables | {"profiles": draft.profiles}, findings)
        raise InputError(findings.faults)
    grid = Grid(**tables, profiles=draft.profiles, name=name, description=f"Read from {draft.source}.")
    grid.warnings[:0], grid.defaults[:0] = findings.warnings, findings.defaults
    return grid


def relocate(grid: Grid, coordinates: Coordinates, crs: Any, junctions: Selection | None = None) -> Grid:
    """The grid with the list's coordinates in place of its own. Its substations stay as they are."""
    findings = Findings()
    sites = read_sites(coordinates, crs, None, findings, junctions)
    old = grid.substations
    # A row for each bus, then one for each substation, which need not have a bus.
    units = pd.concat(
        [grid.buses[["id", "substation", "kv"]], pd.DataFrame({"id": "", "substation": old["id"], "kv": 0})]
    )
    units = units.reset_index(drop=True)
    targets = {"bus ids": units["id"], "substation ids": units["substation"]}
    targets["substation names"] = units["substation"].map(old.set_index("id")["name"])
    xy, listed = _listed(sites, targets, None, Lines(grid.buses, grid.branches), findings)
    carried = [column.name for column in CARRIED]
    details = _overlay(units[["substation", "kv"]], listed, carried)
    new = summarise(details, xy, sites.geographic, sites.source, findings).set_index("id").loc[old["id"]].reset_index()
    _require_all(new["id"][new.filter(_AXES).isna().any(axis=1)], sites.source, findings)
    if findings.faults:
        raise InputError(findings.faults)
    moved = grid.replace(substations=_overlay(old.drop(columns=_AXES), new, [*_AXES, *carried]))
    stale = tuple(f": no {name} in " for name in carried if name in new)
    moved.warnings = grid.warnings + findings.warnings
    moved.defaults = [note for note in grid.defaults if not any(text in note for text in stale)] + findings.defaults
    return moved


def _listed(
    sites: Sites, targets: dict[str, pd.Series], column: str | None, lines: Lines, findings: Findings
) -> tuple[np.ndarray, pd.DataFrame]:
    """The list's point and cells for each bus."""
    rows = match_rows(sites, targets, column, findings)
    xy = np.where(rows[:, None] >= 0, sites.xy[rows], np.nan)
    if sites.geographic and np.isfinite(xy).any():
        check_place(sites, xy, lines, findings)
    return xy, sites.table.reset_index(drop=True).reindex(rows).reset_index(drop=True)


def _overlay(table: pd.DataFrame, other: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """The table with those cells of the other that are filled."""
    table = table.copy()
    for name in other.columns.intersection(names):
        filled = other[name].notna() & (other[name] != "")
        table[name] = np.where(filled, other[name], table[name]) if name in table else other[name]
    return table


def _require_all(lost: pd.Series, source: str, findings: Findings) -> None:
    if len(lost):
        findings.faults.append(
            f"{source}: no coordinates for {some(lost, 20)}. Add a row for a bus of each substation."
        )


def _embedded(draft: Draft, buses: pd.DataFrame, crs: Any, lines: Lines) -> np.ndarray:
    """The file's own coordinates in degrees; all NaN, with the reason as a warning, if they cannot be trusted."""
    xy = np.array(buses[["x", "y"]], float)
    xy[(xy == 0).all(axis=1) | ~np.isfinite(xy).all(axis=1)] = np.nan
    if np.isnan(xy).all():
        if crs is not None:
            draft.findings.faults.append(
                f"crs: {draft.source} has no coordinates to apply it to. Give coordinates too."
            )
        return xy
    warn, system = draft.findings.warnings.append, draft.crs if crs is None else crs
    try:
        xy = xy if system is None else to_degrees(xy, system, draft.source)
    except InputError as error:
        if crs is not None:
            raise
        warn(f"{error} The file's coordinates are not used.")
        return xy * np.nan
    if abs(np.nan_to_num(xy)).max() > 180:
        why, mend = "they are not degrees", NAME_THE_CRS
    else:
        swapped = looks_swapped(xy, lines)
        # Exchanging the two is safe only where the lines' lengths bear it out.
        if swapped and lines.misfit(xy[:, ::-1]) < 0.5:
            warn(f"{draft.source}: x and y were read as latitude and longitude, because {swapped}.")
            xy, swapped = xy[:, ::-1], ""
        why = f"longitude and latitude look swapped: {swapped}" if swapped else _schematic(xy, lines)
        mend = "If they are real, confirm it with crs EPSG:4326"
    if why and (crs is None or (abs(xy) > [180, 90]).any()):
        notes = draft.findings.warnings if crs is None else draft.findings.faults
        notes.append(f"{draft.source}: its coordinates are not used: {why}. {mend}; or give a coordinate list.")
        return xy * np.nan
    (west, south), (east, north) = np.nanmin(xy, axis=0), np.nanmax(xy, axis=0)
    extent = f"longitude {west:.2f} to {east:.2f}, latitude {south:.2f} to {north:.2f}"
    if why or system is None:
        warn(f"{draft.source}: its coordinates are taken as real ({extent}), though {why or 'it does not say so'}.")
    else:
        draft.findings.defaults.append(f"{draft.source}: its own coordinates are used ({extent})")
    return xy


def _schematic(xy: np.ndarray, lines: Lines) -> str:
    known = xy[np.isfinite(xy).all(axis=1)]
    if (abs(known[:, 1]) > 90).any():
        return "they are not degrees"
    if not lines.misfit(xy) < 0.5 and (abs(known).max() < _DRAWING_DEG or not (known % 0.5).any()):
        return "they look like those of a schematic drawing"
    return looks_unreal(xy, lines)
