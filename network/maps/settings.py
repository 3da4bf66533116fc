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

    file: Path | None = None
    layer: Name | None = None
    columns: dict[str, Name] = {}  # Our attribute, and the user's name for it
    values: dict[str, Annotated[str, BeforeValidator(_as_cell)]] = {}  # For the features that lack an attribute
    crs: Name | None = None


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
    total_mw: _Totals | None = None
    at: Selection = {}
    profile: Name = ""


class MapSettings(Section):
    description: Name = ""
    source: Path | None = None
    crs: Name | None = None
    substations: Layers = []
    lines: Layers = []
    plants: Layers = []
    transformers: Layers = []
    weights: Layers = []
    substations_at_ends: bool = False  # A map without a layer of substations has them there anyway.
    boundary: _Boundary | None = None
    outside_supply_kv: float | None = Field(None, ge=0, le=2000)
    snap_m: float = Field(500, ge=0, le=20_000)
    join_m: float = Field(50, ge=0, le=2000)
    tap_m: float | None = Field(None, ge=0, le=20_000)  # By default snap_m
    ratings: Literal["unlimited", "typical"] = "unlimited"
    sources: Selection = {}
    junctions: Selection = {}
    demand: Demand = Field(default_factory=Demand)
    profiles: Path | None = None


class MapFile(Section):
    map: MapSettings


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
