"""The content of the map, which map.js draws."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from quakebase.errors import InputError
from risk.report import charts, coast
from risk.report.blocks import Block, Map, Text, measured
from risk.report.labels import QUANTITIES, Quantity
from risk.report.run import Run
from risk.report.sections import perils
from risk.results.tables.bands import CHANCES
from risk.results.tables.correlations import HAZARDS, TARGETS

_ENDS = ("from_substation", "to_substation")
_TRUNK_KV = 200
_DETAIL = 2500  # Routes are simplified to one part in this many of the map.
_CREDIT = "Coastline and borders: GSHHG, by Wessel and Smith (LGPL)."
DCI_EXPLAINED = (
    "The Damage Consequence Index (DCI) is how much more of the grid's demand is lost in the first hour when that "
    "substation is among those damaged: 1 means twice the average."
)


def layers(run: Run) -> dict[str, Quantity]:
    """The quantities that can colour the map. For one earthquake, or without a loss, it opens on the shaking."""
    risk = (*TARGETS, run.customer_hours) if run.has_loss else ()
    hazard = (*HAZARDS, "damage_rate_per_year", "damage_probability")
    return {
        name: QUANTITIES[name]
        for name in ("mean_pga_g", *CHANCES, *risk, *hazard, *perils.layers(run))
        if name in run.sites and run.sites[name].notna().any()
    }


def grid_map(run: Run, sites: pd.DataFrame, shown: Mapping[str, Quantity], warnings: list[str]) -> Block:
    """The map of the grid, or a sentence that says why there is none.

    `shown` names columns of `sites`. Those named QUANTITY:VARIANT share their quantity's colour scale.
    """
    coordinates = run.summary["grid"]["coordinates"]
    if coordinates is None:
        return Text("", ["The grid has no coordinates, so there is no map. Give them as network.coordinates."])
    geographic = coordinates == "lon_lat"
    x, y = sites[["lon", "lat"] if geographic else ["x_km", "y_km"]].to_numpy(float).T
    if geographic and np.ptp(x % 360) < np.ptp(x) - 1:  # Across the date line
        x = x % 360
    lines = run.lines.sort_values("kv")
    lines = lines.drop_duplicates(list(lines.columns.intersection([*_ENDS, "route_wkt", "name"])), keep="last")
    lines = lines.assign(course=_courses(lines, pd.Index(sites["id"]), np.column_stack([x, y]), geographic))
    heavy = lines["kv"] >= min(_TRUNK_KV, lines["kv"].max())
    epicentre = None if run.annual else run.events.epicentre
    if epicentre and geographic:
        lon, lat = epicentre
        epicentre = [lon + 360 * round((x.mean() - lon) / 360), lat]
    content: dict[str, Any] = {
        "geographic": geographic,
        "x": charts.numbers(x, 8),
        "y": charts.numbers(y, 8),
        "regions": sites["region"].tolist(),
        "lines": [_path(lines["course"][chosen]) for chosen in (~heavy, heavy)],
        "layers": [_layer(sites, lines, name, shown) for name in shown],
        "epicentre": epicentre,
    }
    note = "Drag to move, and use the buttons or Ctrl and the wheel to zoom. Grey dots have no load, or no value. "
    if not heavy.all():
        note += f"Heavier lines are {lines.loc[heavy, 'kv'].min():g} kV or more. "
    if any(name in lines for name in shown):
        note += "Lines take the colours of damage and of criticality too. "
    if epicentre:
        note += "The star is the epicentre. "
    if "dci" in shown:
        note += f"{DCI_EXPLAINED} "
    coastline = (run.scenario.get("report") or {}).get("coastline")
    if geographic:
        content["coast"], credit = _coast(run, coastline, _surroundings(x, y), warnings)
        note += credit
    elif coastline:
        warnings.append("report.coastline is not drawn: the grid is on a map in km, not in longitude and latitude.")
    return Map("Map of the grid", content, note.strip())


def _courses(lines: pd.DataFrame, ids: pd.Index, xy: np.ndarray, geographic: bool) -> list[np.ndarray]:
    """Each line's points: of its route if it has one, with a row of NaN after each part."""
    ends = np.stack([xy[ids.get_indexer(lines[end])] for end in _ENDS], axis=1)
    text = lines.get("route_wkt", pd.Series("", lines.index)).fillna("").to_numpy(object)
    shapes = shapely.simplify(shapely.from_wkt(text, on_invalid="ignore"), np.ptp(xy, axis=0).max() / _DETAIL)

    def near(points: np.ndarray, x: np.ndarray) -> np.ndarray:
        if geographic:
            points[..., 0] += 360 * np.round((x - points[..., 0]) / 360)
        return points

    courses = list(near(np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan), ends[:, :1, 0]))
    for i in np.flatnonzero(shapely.is_geometry(shapes)):
        parts = map(shapely.get_coordinates, shapely.get_parts(shapes[i]))
        courses[i] = near(np.vstack([row for part in parts for row in (part, [np.nan, np.nan])]), ends[i, 0, 0])
    return courses


def _path(courses: Iterable[np.ndarray]) -> dict[str, Any]:
    x, y = np.vstack([np.empty((0, 2)), *courses]).T
    return {"x": charts.numbers(x, 8), "y": charts.numbers(y, 8)}


def _surroundings(x: np.ndarray, y: np.ndarray) -> coast.Box:
    """A box round the points, in degrees, that is large enough to fill a wide page and to zoom out once."""
    reach = max(np.ptp(x), np.ptp(y), 2)
    across = min(1.5 * reach / np.cos(np.radians(min(abs(y.mean()), 80))), 180)
    return x.min() - across, max(y.min() - 0.7 * reach, -89), x.max() + across, min(y.max() + 0.7 * reach, 89)


def _coast(run: Run, coastline: str | None, box: coast.Box, warnings: list[str]) -> tuple[dict[str, Any], str]:
    """The shapes of land and borders, and their credit. They come from the user's `coastline` if it can be used."""
    if coastline:
        # A long run must not end without its report for want of a backdrop.
        try:
            shapes = coast.from_file(run.results.folder / coastline, box)
            if shapes["land"]["x"] or shapes["borders"]["x"]:
                return shapes, ""
            fault = "it has no polygon or line near the grid."
        except (InputError, OSError) as error:
            fault = str(error)
        warnings.append(f"The map shows the packaged coastline, because report.coastline could not be used: {fault}")
    return coast.packaged(box), _CREDIT


def _layer(sites: pd.DataFrame, lines: pd.DataFrame, name: str, shown: Mapping[str, Quantity]) -> dict[str, Any]:
    """One colouring of the map. Values that span orders of magnitude get a logarithmic scale, of at most four."""
    quantity, kin = shown[name], [other for other in shown if other.partition(":")[0] == name.partition(":")[0]]
    coloured = lines[lines[name] > 0].sort_values(name) if name in lines else lines[:0].assign(**{name: 0.0})
    values = np.append(sites[kin].to_numpy(float), coloured[name]) * quantity.scale
    values = np.append(values[np.isfinite(values)], 0)
    low, high, positive = values.min(), values.max(), values[values > 0]
    logarithmic = bool(low == 0 and name != "dci" and len(positive) and high > 10 * np.median(positive))
    if logarithmic:
        low = max(np.quantile(positive, 0.05), high / 1e4)
    scale = {"low": float(low), "high": float(high if high > low else low + 1), "logarithmic": logarithmic}
    heading = QUANTITIES.get(name.partition(":")[0], quantity).heading
    drawn_lines = [
        {"value": row[name] * quantity.scale, **_path([row["course"]])}
        | {"text": f"{charts.plain(row['name'])}<br>{heading}: {measured(row, name, quantity.scale).text}"}
        for row in coloured.to_dict("records")
    ]
    return {"column": name, "label": quantity.name, "heading": heading, "lines": drawn_lines, **scale}
