"""OpenStreetMap's `power=*` tags, as the roles and attributes of a map."""

import ast
import json
import re
from typing import Any

import numpy as np
import pandas as pd
import shapely

from quakebase.files.cells import Findings, as_text, some

CREDIT = "Map data © OpenStreetMap contributors, under the Open Database License."
_ROLES = {"substation": "substations", "sub_station": "substations", "station": "substations"}
_ROLES |= {"line": "lines", "cable": "lines", "plant": "plants", "generator": "plants"}
_MW = {"w": 1e-6, "kw": 1e-3, "mw": 1, "gw": 1e3}
_NUMBER = r"\d+(?:[.,]\d+)?"
_LISTED = r"[;/]|,(?= ?\d{4})"  # A comma before fewer digits is a decimal mark.
_PACKED = ("other_tags", "tags", "all_tags")
_PREFIX = re.compile(r"^tags?[._:]")
_LIFE_STAGES = ("disused", "abandoned", "proposed", "planned", "construction", "razed", "demolished", "removed")
_TRACTION_KV = 30  # What a traction substation states below this is the railway's side, and not the grid's.


def with_tags(table: pd.DataFrame) -> pd.DataFrame:
    """The table with a column for each tag, where an export has prefixed their names or packed them into one."""
    prefixed = {name: _PREFIX.sub("", name) for name in table if _PREFIX.match(str(name))}
    if "power" in (*prefixed.values(), *table):
        table = table.rename(columns={name: tag for name, tag in prefixed.items() if tag not in table})
    for packed in (name for name in _PACKED if name in table):
        tags = list(map(_unpacked, table[packed]))
        if "power" in table or any("power" in feature for feature in tags):
            table = table.drop(columns=packed)
        else:  # GridKit keeps this of a plant only among the tags of ENTSO-E's map.
            tags = [{key: feature[key] for key in feature.keys() & {"under_construction"}} for feature in tags]
        unpacked = pd.DataFrame(tags, table.index).drop(columns="geometry", errors="ignore")
        both = unpacked.columns.intersection(table.columns)
        filled = {name: table[name].where(as_text(table[name]) != "", unpacked[name]) for name in both}
        table = pd.concat([table.assign(**filled), unpacked.drop(columns=both)], axis=1)
    return table


def _unpacked(cell: Any) -> dict[str, Any]:
    """The tags of a cell that holds them as JSON, as a Python dict or as PostgreSQL's hstore."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, dict) else {}
    for parse in (json.loads, ast.literal_eval) if cell.lstrip().startswith("{") else ():
        try:
            if isinstance(tags := parse(cell), dict):
                return tags
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    return dict(re.findall(r'"([^"]+)"=>"((?:[^"\\]|\\.)*)"', cell))


def is_osm(table: pd.DataFrame) -> bool:
    return "power" in table and bool(as_text(table["power"]).isin(_ROLES).any())


def split_by_tags(table: pd.DataFrame, source: str, findings: Findings) -> dict[str, pd.DataFrame]:
    """By role, the features with our attributes beside their tags."""

    def tag(*keys: str) -> pd.Series:
        """The first of these that each feature has."""
        cells = pd.Series("", table.index, object)
        for name in (name for key in keys for name in (key, key.replace(":", "_")) if name in table):
            cells = cells.where(cells != "", as_text(table[name]))
        return cells

    power = tag("power")
    shapes = [
        shape if _ROLES.get(kind) == "lines" else _as_site(shape)
        for kind, shape in zip(power, table["geometry"], strict=True)
    ]
    table = table.assign(geometry=pd.Series(shapes, table.index, object))
    role = power.map(_ROLES)
    misdrawn = (role == "lines") & (shapely.get_dimensions(table["geometry"].to_numpy()) != 1)
    minor = (power == "minor_line") | (tag("substation") == "minor_distribution")
    idle = power.isin(_LIFE_STAGES) | (role.isna() & (tag(*(f"{stage}:power" for stage in _LIFE_STAGES)) != ""))
    for left_out, what in (
        (idle, "are not in use"),
        (minor, "are minor lines or minor distribution substations"),
        (misdrawn, "are tagged as lines but drawn as points or areas"),
    ):
        if left_out.any():
            findings.defaults.append(f"{source}: {left_out.sum():,} features {what}, and are left out")
    role = role.mask(minor | misdrawn)
    status = tag("status")
    for stage in _LIFE_STAGES:
        status = status.mask(tag(stage).isin(["yes", *_ROLES]), stage)

    def read(cells: pd.Series, parse: Any, what: str) -> pd.Series:
        values = cells.map({cell: parse(cell) for cell in set(cells)})
        if len(unclear := cells[(cells != "") & (cells != "yes") & (values == "") & role.notna()]):
            findings.warnings.append(
                f"{source}: the {what} of {len(unclear):,} features is no number ({some(unclear.unique(), 3)}), "
                "and is taken as unknown."
            )
        return values

    kv = read(tag("voltage"), _kilovolts, "voltage")
    traction = (role == "substations") & (tag("substation") == "traction")
    kv[traction] = [";".join(v for v in cell.split(";") if v and float(v) >= _TRACTION_KV) for cell in kv[traction]]
    output = read(tag("plant:output:electricity", "generator:output:electricity"), _megawatts, "output")
    plant_of = _plant_of_generators(table["geometry"], power)
    if len(plant_of):
        role[plant_of.index] = None
        running = plant_of[~status[plant_of.index].isin(_LIFE_STAGES)]
        sums = pd.to_numeric(output[running.index]).groupby(running).sum(min_count=1).dropna()
        output = output.where(output != "", sums.round(9).astype(str)).fillna("")
        findings.defaults.append(
            f"{source}: {len(plant_of):,} generators stand in a plant, whose output is its own or else their sum"
        )
    ours = {
        "id": tag("id", "@id", "osm_id", "osm_way_id"),
        "kv": kv,
        "capacity_mw": output,
        "technology": tag("plant:source", "generator:source"),
    }
    table = table.assign(**{name: tag(name).where(tag(name) != "", cells) for name, cells in ours.items()})
    # As tags, from and to are names of places.
    table = table.drop(columns=["from", "to"], errors="ignore").assign(status=status)
    return {name: table[role == name] for name in dict.fromkeys(_ROLES.values()) if (role == name).any()}


def _plant_of_generators(shapes: pd.Series, power: pd.Series) -> pd.Series:
    """For each generator that stands in a plant, the plant's row."""
    plants, units = shapes[power == "plant"], shapes[power == "generator"]
    unit, plant = shapely.STRtree(plants.to_numpy()).query(units.to_numpy(), "intersects")
    unit, first = np.unique(unit, return_index=True)
    return pd.Series(plants.index[plant[first]], units.index[unit])


def _as_site(shape: Any) -> Any:
    """Some exports give an outline as a closed line."""
    closed = shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3
    return shapely.Polygon(shape.coords) if closed else shape


def _kilovolts(cell: str) -> str:
    parts = [re.fullmatch(rf"({_NUMBER}) ?(kv|v)?", part.strip().lower()) for part in re.split(_LISTED, cell)]
    kv = [float(part[1].replace(",", ".")) / (1 if part[2] == "kv" else 1000) for part in parts if part]
    return ";".join(f"{value:g}" for value in kv if 0.01 <= value <= 2000)


def _megawatts(cell: str) -> str:
    match = re.fullmatch(rf"({_NUMBER}) ?([kmg]?w)[pe]?", re.sub(r",(?=\d{3}\b)", "", cell.lower()))
    return repr(round(float(match[1].replace(",", ".")) * _MW[match[2]], 9)) if match else ""
