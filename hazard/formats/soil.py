"""Vs30 from a GeoTIFF, a table of points or OpenQuake's site model."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hazard.formats.columns import POSITION, read_raw, typed
from hazard.formats.nrml.elements import read_nrml
from hazard.geometry import cartesian, on_ground
from quakebase.errors import InputError
from quakebase.files.columns import Column, Findings
from quakebase.files.gis.rasters import is_geotiff, raster_values

WITHIN_KM = 20
_VS30 = Column("vs30", "number", low=50, high=5000, hint="The unit is m/s")
UNKNOWN = -999  # OpenQuake's mark. For a depth it asks each model for its own relation to Vs30.
COLUMNS = [
    *POSITION,
    Column(
        "vs30",
        "number",
        low=-999,
        high=_VS30.high,
        hint=_VS30.hint,
        unit="m_s",
        description="The soil's shear-wave speed in its top 30 m, from 50 to 5,000. A negative value means unknown.",
    ),
    Column("vs30measured", "flag", description="Whether the Vs30 was measured. If empty, it counts as inferred."),
    Column("vs30type", description="`measured` or `inferred`, in place of `vs30measured`."),
    Column(
        "z1pt0",
        "number",
        low=-999,
        description="The depth in m at which the shear-wave speed reaches 1 km/s. If empty, it is the usual one "
        "for the Vs30 in California. -999 asks each model for its own relation to Vs30.",
    ),
    Column(
        "z2pt5",
        "number",
        low=-999,
        high=30,
        hint="The unit is km",
        description="The depth in km at which it reaches 2.5 km/s. Empty cells and -999 are as for `z1pt0`.",
    ),
    Column("region", description="The site's region, for those of hazardlib's models that ask for one."),
    Column(
        "backarc",
        choices=("0", "1", "2", "true", "false"),
        description="0 in front of the volcanic arc, 1 behind it and 2 along it.",
    ),
]
_WORDS = {"false": 0.0, "true": 1.0}


def is_raster(path: Path) -> bool:
    if not path.is_file():
        raise InputError(f"hazard.vs30: {path}: no such file. Give a number in m/s, or a file.")
    return is_geotiff(path)


def _check_unit(path: Path, vs30: np.ndarray) -> None:
    if len(wrong := vs30[(vs30 < _VS30.low) | (vs30 > _VS30.high)]):
        raise InputError(
            f"{path.name}: {len(wrong):,} places have a Vs30 such as {wrong[0]:g}. {_VS30.hint}, from 50 to 5,000."
        )


def from_raster(path: Path, xy: np.ndarray) -> pd.DataFrame:
    """The `vs30` of the cell at each place; NaN where there is none. Only those cells are read."""
    vs30 = raster_values(path, xy, "Vs30")
    vs30[~(vs30 > 0)] = np.nan  # Maps often mark the sea with 0 or -9999, and do not say so.
    _check_unit(path, vs30)
    return pd.DataFrame({"vs30": vs30})


def read_points(path: Path, findings: Findings) -> pd.DataFrame:
    """Positions, `vs30`, and every other column under OpenQuake's name for it."""
    if path.suffix.lower() == ".xml":
        model = read_nrml(path)
        if model.tag != "siteModel":
            raise InputError(f"{path.name}: this is a {model.tag}, not a siteModel.")
        raw = pd.DataFrame([site.attrib for site in model], range(1, len(model) + 1), dtype=object).fillna("")
        raw.attrs = {"source": path.name}
    else:
        raw = read_raw(path, COLUMNS, findings.warnings)
    table = typed(raw, COLUMNS, findings, None)
    table["vs30"] = table["vs30"].where(table["vs30"] >= 0)
    depths = table[["z1pt0", "z2pt5"]]
    table[depths.columns] = depths.mask(depths < 0, UNKNOWN)
    _check_unit(path, table["vs30"].to_numpy(float))
    stated = table.pop("vs30type").str.lower()
    table["vs30measured"] = (
        table["vs30measured"].astype(float).fillna(stated.eq("measured").astype(float)[stated != ""])
    )
    table["backarc"] = table["backarc"].map(_WORDS | {"0": 0.0, "1": 1.0, "2": 2.0}).astype(float)
    for name in ("region", *table.columns.difference([column.name for column in COLUMNS])):
        values = pd.to_numeric(table[name].map(lambda cell: _WORDS.get(str(cell).lower(), cell)), errors="coerce")
        table[name] = values if (values.notna() | (table[name] == "")).all() else table[name]
    return table


def _nearest(points: pd.DataFrame, xy: np.ndarray) -> pd.DataFrame:
    tree = KDTree(cartesian(on_ground(points[["lon", "lat"]].to_numpy(float)), True))
    km, nearest = tree.query(cartesian(on_ground(xy), True))
    taken = points.iloc[nearest].drop(columns=["lon", "lat"]).reset_index(drop=True).assign(km=km)
    return taken[km <= WITHIN_KM].reindex(taken.index)


def from_points(points: pd.DataFrame, xy: np.ndarray) -> pd.DataFrame:
    """The nearest point's values at each place, with the distance to it as `km`; nothing if it is too far.

    A point without a Vs30 serves only the places that no point with one does.
    """
    with_vs30 = points.dropna(subset="vs30")
    if len(with_vs30) in (0, len(points)):
        return _nearest(points, xy)
    taken = _nearest(with_vs30, xy)
    return taken.mask(taken["km"].isna(), _nearest(points, xy), axis=0)
