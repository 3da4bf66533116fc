"""A map's lines as pieces of one voltage each."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely

from network.maps.sites import Sites, in_order
from network.routes import lengths_km
from network.schema import one_level
from quakebase.errors import InputError, suggest
from quakebase.files.cells import Findings

MAX_PIECES = 1_000_000
_SUGGESTIONS = 20
_AS_DRAWN = (0.8, 2.4)  # A route is longer than a rough drawing of it. Miles and feet lie outside.
_FAR_FROM_DRAWN = 10


def read_pieces(lines: pd.DataFrame, sites: Sites, findings: Findings) -> pd.DataFrame:
    """A row for each part and voltage of each line, in an order and a direction that the file's do not change.

    `start` and `end` are the substations that the line names, or -1. `shape` is in metres. `kv` is NaN if unknown.
    """
    if len(lines) > MAX_PIECES:
        raise InputError(f"The map has {len(lines):,} lines; the limit is {MAX_PIECES:,}. Cut out a part of it.")
    lines = in_order(_of_the_grid(lines, sites, findings), "lines", findings)
    shapes, start, end = _courses(lines, sites)
    named = (start >= 0) & (end >= 0)
    _check(lines, named, sites)
    parts, line = shapely.get_parts(shapes, return_index=True)
    is_line = shapely.get_dimensions(parts) == 1  # KML may bundle a line with the point of its label.
    drawn, line = parts[is_line], line[is_line]
    parts = shapely.normalize(drawn)
    km = lengths_km(parts)
    whole = np.bincount(line, km, len(lines))
    share = np.divide(km, whole[line], out=np.ones(len(km)), where=whole[line] > 0)
    rows = lines.iloc[line].reset_index(drop=True)
    given_km = _given_km(lines, whole, findings)[line] * share
    pieces = rows[["id", "name", "from_name", "to_name", "is_osm", "circuits_by_kv", "rating_mw"]].assign(
        line=line,
        is_reversed=~shapely.equals_exact(parts, drawn),
        start=np.where(named, np.minimum(start, end), -1)[line],
        end=np.where(named, np.maximum(start, end), -1)[line],
        shape=sites.plane.metres(parts),
        km=np.where(given_km > 0, given_km, km),
        km_estimated=~(given_km > 0),
        x_pu=rows["x_pu"].to_numpy(float) * share,
        direct=rows["direct"].astype(bool),
        is_tap=False,
    )
    return _by_voltage(pieces, sites, findings)


def _of_the_grid(lines: pd.DataFrame, sites: Sites, findings: Findings) -> pd.DataFrame:
    """The lines that are in service and are no railway's."""
    idle = ~lines["in_service"].astype(bool)
    railways = ~idle & (lines["circuits_by_kv"].map(len) == 0)
    for left_out, what in ((idle, "are not built or not in service"), (railways, "are a railway's own")):
        if left_out.any():
            shapes = _courses(lines[left_out], sites)[0]
            km = lengths_km(shapely.get_parts(shapes[shapely.get_dimensions(shapes) == 1])).sum()
            findings.defaults.append(f"{left_out.sum():,} lines, {km:,.1f} km in all, {what}, and are left out")
    return lines[~idle & ~railways]


def _courses(lines: pd.DataFrame, sites: Sites) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each line's shape in degrees, and the rows of the two substations that it names, or -1."""
    start, end = (lines[side].map(sites.number).fillna(-1).to_numpy(int) for side in ("from", "to"))
    named, shapes = (start >= 0) & (end >= 0), lines["geometry"].to_numpy().copy()
    # A line that names its ends needs one course, which is straight unless it is drawn in one piece.
    shapes[named] = shapely.line_merge(shapes[named])
    straight = named & (shapely.get_type_id(shapes) != shapely.GeometryType.LINESTRING)
    centres = shapely.get_coordinates(sites.plane.degrees(shapely.centroid(sites.shapes)))
    shapes[straight] = shapely.linestrings(np.stack([centres[start[straight]], centres[end[straight]]], axis=1))
    return shapes, start, end


def _given_km(lines: pd.DataFrame, drawn_km: np.ndarray, findings: Findings) -> np.ndarray:
    """The lengths that the layers state, or NaN. Lengths in metres are known by the drawing, also under `length`."""
    given_km = lines["length_km"].to_numpy(float, copy=True)
    for source, rows in lines.groupby("layer_source").indices.items():
        is_stated = not np.isnan(given_km[rows]).all()
        given = given_km[rows] if is_stated else lines["bare_length"].to_numpy(float)[rows]
        if not (comparable := (given > 0) & (drawn_km[rows] > 0)).any():
            continue
        ratio = np.median(given[comparable] / drawn_km[rows][comparable])
        if _AS_DRAWN[0] <= ratio / 1000 <= _AS_DRAWN[1]:
            given_km[rows] = given / 1000
            said = "is about 1,000 times the drawn length, and is read as metres"
            if is_stated:
                findings.warnings.append(f"{source}: length_km {said}.")
            else:
                findings.defaults.append(f"{source}: the column 'length' {said}")
        elif not is_stated and _AS_DRAWN[0] <= ratio <= _AS_DRAWN[1]:
            findings.warnings.append(
                f"{source}: the column 'length' is not used. If it is in km, say so in a map file, with "
                "columns: {length_km: length}."
            )
        elif not is_stated:
            findings.defaults.append(f"{source}: the column 'length' does not fit the drawing, and is not used")
        elif not 1 / _FAR_FROM_DRAWN <= ratio <= _FAR_FROM_DRAWN:
            findings.warnings.append(f"{source}: length_km is about {ratio:.3g} times the drawn length. Is it in km?")
    return given_km


def _check(lines: pd.DataFrame, named: np.ndarray, sites: Sites) -> None:
    faults: list[str] = []
    drawn = shapely.get_dimensions(lines["geometry"].to_numpy()) == 1
    # A drawn line may name one end or none, and then goes by its geometry.
    for row in lines.loc[~named, ["place", "from", "to"]].itertuples(name=None):
        unknown = [name for name in row[2:] if name and name not in sites.number]
        for name in unknown:
            hint = suggest(name, sites.number) if len(faults) < _SUGGESTIONS else ""
            faults.append(f"{row[1]}: the line ends at '{name}', which is no substation.{hint}")
        if not unknown and not drawn[row[0]]:
            faults.append(f"{row[1]}: not a line. Draw it as one, or give the ids of its ends as from and to.")
    if faults or not len(lines):
        raise InputError(faults or "The map has no line in service.")


def _by_voltage(pieces: pd.DataFrame, sites: Sites, findings: Findings) -> pd.DataFrame:
    """Towers that carry several voltages give a piece for each."""
    pieces = pieces.explode("circuits_by_kv", ignore_index=True)
    pieces[["kv", "circuits", "circuits_estimated"]] = pd.DataFrame(pieces.pop("circuits_by_kv").tolist())
    level = levels([*pieces["kv"].dropna(), *(kv for stated in sites.table["kv"] for kv in stated)], findings)
    sites.table["kv"] = [tuple(dict.fromkeys(level[kv] for kv in stated)) for stated in sites.table["kv"]]
    return pieces.assign(kv=pieces["kv"].map(level).astype(float), kv_estimated=pieces["kv"].isna())


def levels(voltages: Iterable[float], findings: Findings) -> dict[float, float]:
    """For each voltage the commonest of its level, so that 380 and 400 kV meet on one bus."""
    counts, level = Counter(voltages), dict[float, float]()
    for kv in sorted(counts, key=lambda kv: (-counts[kv], -kv)):
        level[kv] = next((other for other in level.values() if one_level(np.array(kv), np.array(other))), kv)
        if level[kv] != kv:
            findings.defaults.append(f"{kv:g} kV is taken as the level of {level[kv]:g} kV")
    return level
