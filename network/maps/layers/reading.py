"""Reading a map's files into one typed table for each role, with geometry in degrees."""

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import shapely

from network.maps.layers import osm
from network.maps.layers.attributes import ATTRIBUTES, typed_layer
from network.maps.layers.files import read_file
from network.maps.layers.finding import by_role, layer_files
from network.maps.settings import ROLES, Layer, MapSettings
from quakebase.errors import InputError
from quakebase.files.cells import Findings, some
from quakebase.files.gis import gis_layers
from quakebase.files.headings import match_headings

_LAYERED = (".gpkg", ".gdb", ".kml", ".kmz", ".zip")


class Layers(NamedTuple):
    """A role without a layer has an empty table."""

    substations: pd.DataFrame
    lines: pd.DataFrame
    plants: pd.DataFrame
    transformers: pd.DataFrame
    weights: pd.DataFrame
    from_osm: bool


def read_layers(settings: MapSettings, findings: Findings) -> Layers:
    """Raises the faults of all layers together."""
    named = {role for role in ROLES if any(layer.file for layer in getattr(settings, role))}
    in_source = _in_source(settings.source, settings, named, findings) if settings.source else {}
    tables, from_osm = {}, False
    for role in ROLES:
        parts = []
        for layer in getattr(settings, role) or [Layer()]:
            try:
                raws = [_of_role(layer, role, settings.crs, findings)] if layer.file else in_source.get(role, [])
            except InputError as error:
                findings.faults += error.faults
                continue
            if not raws and (role == "lines" or getattr(settings, role)):
                findings.faults.append(
                    f"{settings.source}: the map has no layer of {role}. Call a layer or file so, or name it in a map "
                    f"file, with `{role}: FILE`. A file of sites alone goes in as coordinates, beside a grid."
                )
            findings.faults += [
                f"{raw.attrs['source']}: there are no rows." for raw in raws if role in ROLES[:2] and not len(raw)
            ]
            parts += [typed_layer(raw, role, layer, findings) for raw in raws]
            from_osm |= any(raw.attrs.get("osm") for raw in raws)
        empty = pd.DataFrame(columns=["geometry"])
        empty.attrs = {"source": role}
        tables[role] = pd.concat(parts or [typed_layer(empty, role, Layer(), Findings())], ignore_index=True)
        tables[role].attrs = {}
    if findings.faults:
        raise InputError(dict.fromkeys(findings.faults))
    return Layers(**tables, from_osm=from_osm)


def _in_source(
    source: Path, settings: MapSettings, named: set[str], findings: Findings
) -> dict[str, list[pd.DataFrame]]:
    """The layers of a folder or file by role, but for the roles whose files are `named`."""
    if not source.exists():
        raise InputError(f"map.source: {source}: no such folder or file.")
    crs = {role: next((given.crs for given in getattr(settings, role) if given.crs), settings.crs) for role in ROLES}
    is_folder = source.is_dir() and source.suffix.lower() != ".gdb"
    if is_folder:
        layers = {name: Layer(file=source / name) for name in layer_files(source)}
    else:
        layers = {name or source.stem: Layer(file=source, layer=name) for name in _layer_names(source)}
    roles, tables = by_role(layers), defaultdict(list)
    if is_folder or (roles["substations"] and roles["lines"]):
        for role in (role for role in roles if role not in named):
            if role == "transformers":
                tables[role], roles[role] = _transformers({name: layers[name] for name in roles[role]}, crs[role])
            else:
                tables[role] = [_of_role(layers[name], role, crs[role], findings) for name in roles[role]]
            if roles[role]:
                findings.defaults.append(f"{source.resolve().name}: the {role} are {some(roles[role])}")
        _mark_links(tables["lines"])
        used = {name for names in roles.values() for name in names}
        used |= {given.layer or given.file.name for role in ROLES for given in getattr(settings, role) if given.file}
        used |= {path.name for path in (settings.profiles, settings.boundary) if isinstance(path, Path)}
        if unused := sorted(layers.keys() - used):
            findings.warnings.append(f"{source.resolve().name}: not used as a layer of the map: {some(unused)}.")
        return tables
    for name, layer in layers.items():
        for role, table in _by_content(
            read_file(layer, settings.crs, findings), name in roles["plants"], findings
        ).items():
            tables[role].append(table)
    if "substations" not in {*tables, *named} and by_role(layer_files(source.parent))["substations"]:
        return _in_source(source.parent, settings, named | {"lines"}, findings) | tables
    return tables


def _transformers(layers: dict[str, Layer], crs: str | None) -> tuple[list[pd.DataFrame], list[str]]:
    """The layers that name two buses in each row, and their names. Others only show where transformers stand."""
    tables = {}
    for name, layer in layers.items():
        try:
            table = read_file(layer, crs, Findings())
        except InputError:
            continue
        readings = match_headings(list(table), ATTRIBUTES["transformers"])
        if {"from", "to"} <= {reading.column.name for reading in readings if reading}:
            tables[name] = table
    return list(tables.values()), list(tables)


def _mark_links(layers: list[pd.DataFrame]) -> None:
    """GridKit and PyPSA-Eur keep their DC lines as links, beside the AC lines."""
    if any({"line_id", "bus0"} <= set(table) for table in layers):
        for table in layers:
            table.attrs["links"] = {"link_id", "bus0"} <= set(table)


def _layer_names(path: Path) -> list[Any]:
    return gis_layers(path) if path.suffix.lower() in _LAYERED else [None]


def _by_content(table: pd.DataFrame, are_plants: bool, findings: Findings) -> dict[str, pd.DataFrame]:
    """By their tags or, without any, lines as lines and the other shapes as substations."""
    if osm.is_osm(table):
        parts = osm.split_by_tags(table, table.attrs["source"], findings)
    else:
        linear = shapely.get_dimensions(table["geometry"].to_numpy()) == 1
        parts = {"lines": table[linear], "plants" if are_plants else "substations": table[~linear]}
    for part in parts.values():
        part.attrs = table.attrs | {"osm": osm.is_osm(table)}
    return {role: part for role, part in parts.items() if len(part)}


def _of_role(layer: Layer, role: str, crs: str | None, findings: Findings) -> pd.DataFrame:
    assert layer.file
    if not (layer.file.is_dir() if layer.file.suffix.lower() == ".gdb" else layer.file.is_file()):
        raise InputError(f"map.{role}: {layer.file}: no such file.")
    names = [] if layer.layer else _layer_names(layer.file)
    if len(names) > 1 and layer.file.suffix.lower() in (".kml", ".kmz") and not by_role(names).get(role):
        # KML's folders, such as one for each voltage, are one layer.
        parts = [read_file(layer.model_copy(update={"layer": name}), layer.crs or crs, findings) for name in names]
        table = pd.concat(parts).set_axis(range(1, sum(map(len, parts)) + 1))
        table.attrs = {"source": layer.file.name}
        return table
    if len(names) > 1:
        layer = layer.model_copy(update={"layer": next(iter(by_role(names).get(role, [])), None)})
    table = read_file(layer, layer.crs or crs, findings)
    if not osm.is_osm(table):
        return table
    if role not in (by_tags := _by_content(table, False, findings)):
        raise InputError(f"{table.attrs['source']}: none of its power tags stands for {role}.")
    return by_tags[role]
