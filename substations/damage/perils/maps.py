"""Users' rasters, polygons and tables of the ground, read at the places."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from quakebase.errors import InputError, suggest
from quakebase.files.cells import texts
from quakebase.files.columns import Column, Findings, check_links, conform, place, plain_name, some
from quakebase.files.gis import GIS_SUFFIXES, read_gis
from quakebase.files.gis.rasters import is_geotiff, raster_values
from quakebase.files.numbers import decimal_mark, read_numbers
from quakebase.files.tables import read_table
from substations.damage.perils.places import Places
from substations.peril_settings import Classes

_KINDS = {"substation": "substations", "generator": "generators", "line": "branches"}
NAMING = (
    Column(
        "substation", synonyms=("id", "substation_id"), description="The id of the substation that the row is about."
    ),
    Column("generator", description="Or the id of a generating unit."),
    Column("line", description="Or the id of a line."),
)
_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".nc", ".flt", ".img", ".vrt", ".grd", ".bil", ".hdf5")
_NO_DATA = -99  # Rasters often mark their gaps with -99, -9999 or less, and do not say so.
Parser = Callable[[list[str]], np.ndarray]  # From cells to numbers, with NaN for the empty ones


def class_numbers(cells: list[str], classes: Classes, legend: Mapping[str, str], where: str) -> np.ndarray:
    """The number of each cell's class, or NaN for an empty cell. The `legend` translates a map's own words."""
    legend = {word.casefold(): name for word, name in legend.items()}
    numbers = {cell: classes.number(legend.get(cell.casefold(), cell)) for cell in set(cells) - {""}}
    if unknown := sorted(cell for cell, number in numbers.items() if number is None):
        raise InputError(
            f"{where}: {some(map(repr, unknown))} is no class of {classes.peril}. {classes.advice}; or say what it "
            f"means in damage.ground_failure.{classes.peril}.legend."
        )
    return np.array([numbers.get(cell, np.nan) for cell in cells], float)


class Maps:
    """Reads files at any places, and keeps the account of them. A value is NaN where its file gives none."""

    def __init__(self) -> None:
        self.files: list[Path] = []
        self.warnings: list[str] = []
        self._covers: dict[Path, bool] = {}

    @property
    def idle_files(self) -> list[str]:
        """A warning for each map that had no value at any place. Call this once all are read."""
        return [
            f"{path.name} has no value at any asset, and so changes nothing. Check its place, its coordinate "
            "system, and that lon comes before lat."
            for path, covers in self._covers.items()
            if not covers
        ]

    def classes(
        self, path: Path | None, places: Places, classes: Classes, legend: Mapping[str, str], attribute: str | None
    ) -> np.ndarray:
        """The number of each place's class. Where polygons overlap, the worst counts."""
        if path is None:
            return np.full(len(places), np.nan)

        def parse(cells: list[str]) -> np.ndarray:
            return class_numbers(cells, classes, legend, path.name)

        column = Column(attribute or classes.peril, synonyms=() if attribute else ("class", "susceptibility"))
        return self._read(path, places, column, parse, np.fmax)

    def numbers(self, path: Path | None, places: Places, column: Column, worst: np.ufunc = np.fmax) -> np.ndarray:
        """Each place's value of the quantity that `column` describes."""
        if path is None:
            return np.full(len(places), np.nan)

        def parse(cells: list[str]) -> np.ndarray:
            values, wrong = read_numbers(cells, decimal_mark([cells], ","))
            if wrong:
                raise InputError(f"{path.name}: {column.name} {next(iter(wrong.values()))}.")
            return values

        values = self._read(path, places, column, parse, worst)
        if len(wrong := np.flatnonzero((values < column.low) | (values > column.high))):
            first = wrong[0]
            raise InputError(
                f"{path.name}: {column.name} is outside {column.low:g} to {column.high:g} at {len(wrong):,} of the "
                f"places, such as {values[first]:g} at the {places.kind[first]} '{places.id[first]}'. {column.hint}."
            )
        return values

    def beside(self, path: Path, places: Places, column: Column) -> np.ndarray:
        """Each place's value in a further column that a table may have; NaN where it has none."""
        if _is_mapped(path):
            return np.full(len(places), np.nan)
        return self._from_table(path, places, column, None)

    def _read(self, path: Path, places: Places, column: Column, parse: Parser, worst: np.ufunc) -> np.ndarray:
        if not path.exists():
            raise InputError(f"{path}: no such file.")
        self.files.append(path)
        if not _is_mapped(path):
            return self._from_table(path, places, column, parse)
        if places.xy is None or not places.grid.geographic:
            raise InputError(f"{path.name} is a map in lon and lat, which the grid lacks. Give a table by substation.")
        if path.suffix.lower() in GIS_SUFFIXES:
            values = _from_polygons(path, places.xy, column, parse, worst)
        else:
            values = raster_values(path, places.xy, column.name)
            values[values <= _NO_DATA] = np.nan
            if column.kind != "number":
                distinct, position = np.unique(values, return_inverse=True)
                values = parse(texts(pd.Series(distinct)))[position]
        self._covers[path] = self._covers.get(path, False) or bool(np.isfinite(values).any())
        return values

    def _from_table(self, path: Path, places: Places, column: Column, parse: Parser | None) -> np.ndarray:
        """Each place's value in a table whose rows name assets. Without `parse`, the column may be absent."""
        findings, values = Findings(), np.full(len(places), np.nan)
        columns = {known.name: known for known in (*NAMING, *QUANTITIES.values(), column)}
        raw = read_table(path, list(columns), findings.warnings)
        table = conform(raw, list(columns.values()), path.name, findings)
        cells = table[column.name]
        if not findings.faults and parse and (cells.isna() | (cells == "")).all():
            findings.faults.append(f"{path.name}: it needs a column {column.name}, with a value in some row.")
        elif (unclear := (table[list(_KINDS)] != "").sum(axis=1) != 1).any():
            where = place(table, table.index[unclear][0])
            findings.faults.append(f"{where}: a row must name one asset, in a column substation, generator or line.")
        for kind, name in _KINDS.items():
            check_links(table, kind, getattr(places.grid, name)["id"], f"the grid's {name}", findings)
            if len(twice := table[kind][(table[kind] != "") & table[kind].duplicated()]):
                findings.faults.append(f"{path.name}: the {kind} {some(twice)} has several rows. Keep one.")
        if findings.faults:
            raise InputError(findings.faults)
        self.warnings += findings.warnings
        numbers = parse(cells.tolist()) if parse and column.kind != "number" else cells.to_numpy(float)
        for kind in _KINDS:
            by_id = pd.Series(numbers, table[kind])[(table[kind] != "").to_numpy()]
            values[places.kind == kind] = by_id.reindex(places.id[places.kind == kind])
        return places.inherited(values)


def _metres(name: str, high: float, *synonyms: str, what: str) -> Column:
    description = f"For the key of this name: {what}."
    return Column(
        name, "number", low=0, high=high, hint="The unit is metres", synonyms=synonyms, description=description
    )


QUANTITIES = {
    column.name: column
    for column in (
        Column(
            "chance",
            "number",
            low=0,
            high=1,
            hint="It is a chance, not a percentage",
            synonyms=("probability",),
            description="For the key `chance`: the chance that the ground fails.",
        ),
        Column(
            "critical_acceleration_g",
            "number",
            low=0,
            high=10,
            hint="The unit is g",
            description="For the key of this name: the PGA above which the slope slides.",
        ),
        _metres("spread_m", 30, "lateral_spread_m", what="the lateral spread of liquefied ground"),
        _metres("settlement_m", 5, what="the settlement of liquefied ground"),
        _metres("displacement_m", 100, what="how far the slope slides"),
        _metres("depth_m", 60, "flow_depth_m", what="the depth of a tsunami's flow above the ground"),
        Column(
            "speed_m_s",
            "number",
            low=0,
            high=50,
            hint="The unit is m/s",
            unit="m_s",
            synonyms=("velocity_m_s",),
            description="Beside `depth_m`: the flow's speed. If empty, the scenario's `damage.tsunami.speed_m_s` "
            "counts.",
        ),
    )
}


def _is_mapped(path: Path) -> bool:
    """Whether the file holds a raster or polygons, and not a table."""
    if path.suffix.lower() in GIS_SUFFIXES or (path.is_file() and is_geotiff(path)):
        return True
    if path.suffix.lower() in _RASTER_SUFFIXES:
        raise InputError(f"{path.name}: of rasters, only GeoTIFF is read. Export it as that.")
    return False


def _from_polygons(path: Path, xy: np.ndarray, column: Column, parse: Parser, worst: np.ufunc) -> np.ndarray:
    import shapely

    features = read_gis(path)
    shapes, values = features.geometry.to_numpy(), np.full(len(xy), np.nan)
    if len(others := features.index[shapely.get_dimensions(shapes) != 2]):
        raise InputError(f"{path.name}, feature {some(others)}: no polygon. A map of the ground has only polygons.")
    names = [name for name in features.columns if name != features.geometry.name]
    wanted = [plain_name(name) for name in (column.name, *column.synonyms)]
    # Shapefiles cut names to 10 letters.
    matches = [name for word in wanted for name in names if plain_name(name) in (word, word[:10].rstrip("_"))]
    if not matches:
        advice = "Rename it" if column.kind == "number" else "Name the one with the classes as `attribute`"
        raise InputError(
            f"{path.name}: it has no attribute {column.name}, only {some(names, 12) or 'shapes'}."
            f"{suggest(column.name, names)} {advice}."
        )
    points = shapely.points(np.vstack([xy, np.add(xy, [360, 0])]))  # Maps across the date line run on past 180 degrees.
    feature, point = shapely.STRtree(points).query(shapes, predicate="intersects")
    used, position = np.unique(feature, return_inverse=True)
    worst.at(values, point % len(xy), parse(texts(features[matches[0]].iloc[used]))[position])
    return values
