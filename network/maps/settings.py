"""The keys of a map file, which says where a map's layers are and what the map itself leaves open."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from network.siting.selection import Selection
from quakebase.errors import InputError
from quakebase.files.documents import Name, Section, as_list, read_yaml, validated

ROLES = ("substations", "lines", "plants", "transformers", "weights")
MAP_FILE = "map.yaml"  # The name under which a folder's own is found


def _as_cell(value: Any) -> Any:
    return getattr(value, "text", str(value)) if isinstance(value, int | float) else value


class Layer(Section):
    """Without a `file`, the other keys apply to the layers that are found in the map's source."""

    file: Path | None = Field(
        None,
        description="The layer's file. Without it, the other keys apply to the layers that are found in the map's "
        "`source`.",
    )
    layer: Name | None = Field(None, description="The layer's name, in a file that has several.")
    columns: dict[str, Name] = Field(
        default={},
        description="Your name for each of [our attributes](reference/tables.md#a-map), as in `{kv: U_MAX}`.",
    )
    values: dict[str, Annotated[str, BeforeValidator(_as_cell)]] = Field(
        default={}, description="The value of an attribute for the features that lack it, as in `{kv: 110}`."
    )
    crs: Name | None = Field(
        None,
        description="The layer's reference system, such as `EPSG:32719`. By default it is the map's, or else the "
        "file's own.",
    )


def _named_by_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


Layers = Annotated[list[Annotated[Layer, BeforeValidator(_named_by_file)]], BeforeValidator(as_list)]
_Megawatts = Annotated[float, Field(ge=0, le=1e7)]
_Totals = Annotated[
    Annotated[_Megawatts, Tag("<grid>")] | Annotated[dict[Name, _Megawatts], Tag("<regions>")],
    Discriminator(lambda value: "<regions>" if isinstance(value, dict) else "<grid>"),
]
_Boundary = Annotated[
    Annotated[tuple[float, float, float, float], Tag("<box>")] | Annotated[Path, Tag("<file>")],
    Discriminator(lambda value: "<box>" if isinstance(value, list | tuple) else "<file>"),
]


class Demand(Section):
    total_mw: _Totals | None = Field(
        None,
        description="The peak demand of the grid, or of each region. What the substations' own `load_mw` leave of it "
        "is spread by the `weights`, or else by customers, or else evenly.",
    )
    at: Selection = Field(
        default={},
        description="Which substations share the total, as a column and one or more of its values. By default all do "
        "but junctions and sources.",
    )
    profile: Name = Field(
        "", description="The column of `profiles` that multiplies the demand. By default the demand is constant."
    )


class MapSettings(Section):
    description: Name = Field("", description="Text that is shown in the report.")
    source: Path | None = Field(
        None,
        description="The file or folder in which layers are found by their names or tags. By default it is the map "
        "file's folder, unless all layers are named.",
    )
    crs: Name | None = Field(
        None, description="The reference system of the layers, such as `EPSG:32719`. By default each file's own counts."
    )
    substations: Layers = Field(
        default=[], description="The layers of substations. Give a file, a section, or a list of either."
    )
    lines: Layers = Field(default=[], description="The layers of lines and cables, in the same way.")
    plants: Layers = Field(default=[], description="The layers of power plants, in the same way.")
    transformers: Layers = Field(
        default=[], description="The layers of transformers, whose two ends are one substation, in the same way."
    )
    weights: Layers = Field(
        default=[],
        description="The layers by which demand and customers are spread, such as a census, in the same way.",
    )
    substations_at_ends: bool = Field(
        False,
        description="Whether to add a substation where lines end and the map has none. A map without any substations "
        "gets them anyway.",
    )
    boundary: _Boundary | None = Field(
        None,
        description="The study's area, outside which the map is dropped: `[west, south, east, north]` in degrees, or "
        "a file of polygons.",
    )
    outside_supply_kv: float | None = Field(
        None,
        ge=0,
        le=2000,
        description="Each line of at least this voltage that leaves the `boundary` ends there at an unlimited source.",
    )
    snap_m: float = Field(500, ge=0, le=20_000, description="How far a line's end reaches for a substation or a plant.")
    join_m: float = Field(50, ge=0, le=2000, description="How far a line's loose end reaches for another line.")
    tap_m: float | None = Field(
        None,
        ge=0,
        le=20_000,
        description="How far a substation without a line reaches for one to tap. By default it is `snap_m`.",
    )
    ratings: Literal["unlimited", "typical"] = Field(
        "unlimited",
        description="The rating of lines that state none: no limit, or that of a typical line of their voltage. A "
        "guessed limit can invent congestion.",
    )
    sources: Selection = Field(
        default={},
        description="Which substations have an unlimited supply from beyond the map, as a column and one or more of "
        "its values: `{name: [North, Harbour]}`.",
    )
    junctions: Selection = Field(
        default={},
        description="Which substations are only meetings of lines, and cannot be damaged, chosen in the same way.",
    )
    demand: Demand = Field(default_factory=Demand, description="The demand that the map itself does not give.")
    profiles: Path | None = Field(
        None, description="The [table of hourly profiles](reference/tables.md#profiles) that loads and plants name."
    )


class MapFile(Section):
    map: MapSettings = Field(description="The keys of the map.")


def read_settings(path: Path, warnings: list[str]) -> MapSettings:
    """Those of a map file, or of a folder that holds one; else the defaults, with `path` as the source."""
    if path.is_dir() and (path / MAP_FILE).is_file():
        path = path / MAP_FILE
    if path.suffix.lower() not in (".yaml", ".yml"):
        return MapSettings(source=path)
    settings = validated(MapFile, read_yaml(path, warnings), path.name).map

    def beside(name: Path | None) -> Path | None:
        return name and path.parent / Path(str(name).replace("\\", "/")).expanduser()

    settings.source, settings.profiles = beside(settings.source), beside(settings.profiles)
    if isinstance(settings.boundary, Path):
        settings.boundary = beside(settings.boundary)
    if settings.outside_supply_kv is not None and settings.boundary is None:
        raise InputError(f"{path.name}: map.outside_supply_kv is for the lines that leave a `boundary`. Give one.")
    layers = [layer for role in ROLES for layer in getattr(settings, role)]
    for layer in layers:
        layer.file = beside(layer.file)
    if not (settings.substations and settings.lines and all(layer.file for layer in layers)):
        settings.source = settings.source or path.parent
    return settings
