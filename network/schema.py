"""The columns of the grid's tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from quakebase.files.cells import Column, texts
from quakebase.files.headings import plain_name

MAX_BUSES = 50_000
MAX_ROWS = 2_000_000
MAX_CSV_CELLS = 50_000_000
HOURS_A_YEAR = 8760
NO_REGION = "unassigned"
JUNCTION = "junction"  # The kind of substation that is only a meeting of lines, and cannot be damaged
MARKED_SOURCE = "marked_source"  # The technology of a supply from beyond a map, which is no plant that could fail
EXTERNAL = "external"  # The technology of the rest of a synchronous system, which also holds its island up
NO_PLANTS = (MARKED_SOURCE, EXTERNAL)
LOWEST_PRIORITY = 5
WIDEST_VALUE_RATIO = 1e4
DAMAGE_MODELS = ("binary", "monolithic", "bay", "layout", "archetype")


def _names(words: str) -> tuple[str, ...]:
    return tuple(words.split())


_ID = Column("id", required=True)
_IN_SERVICE = Column(
    "in_service",
    "flag",
    default=True,
    lookalikes=_names("status service active enabled closed online available estado en_servicio retirement"),
)
_ANCHORED = Column("anchored", "flag", lookalikes=_names("anchor anchorage anclado"))
_CURVE = Column("curve", lookalikes=_names("fragility curva"))
_BUS = Column("bus", required=True, synonyms=_names("bus_id"), lookalikes=_names("node barra"))
_SHAPE = _names("shape series timeseries perfil")
_REPLACEMENT_VALUE = Column("replacement_value", "number", low=0, high=1e18)  # Some currencies have small units.
# The classes are read as any text, and are checked only by a study that has ground failure.
_SLOPE = (Column("landslide"), Column("critical_acceleration_g", "number", low=0, high=10, hint="The unit is g"))
_GROUND = (
    Column("liquefaction"),
    Column("groundwater_m", "number", low=0, high=5000, hint="It is the depth below the ground, in metres"),
    Column("deep_foundation", "flag"),
    *_SLOPE,
)
_FOR_ZHU = (Column("rain_mm", "number", low=0, high=30_000), Column("water_distance_km", "number", low=0, high=5000))
GROUND_COLUMNS = tuple(column.name for column in (*_GROUND, *_FOR_ZHU))
_DEGREES = "For a map in km use x_km and y_km"

TABLES: dict[str, tuple[Column, ...]] = {
    "substations": (
        _ID,
        Column("name"),
        Column(
            "lon",
            "number",
            low=-180,
            high=180,
            hint=_DEGREES,
            unit="position",
            hemispheres="EW",
            synonyms=_names("longitude lng long longitud"),
            lookalikes=_names("x easting"),
        ),
        Column(
            "lat",
            "number",
            low=-90,
            high=90,
            hint=f"Are lon and lat swapped? {_DEGREES}",
            unit="position",
            hemispheres="NS",
            synonyms=_names("latitude latitud"),
            lookalikes=_names("y northing"),
        ),
        Column("x_km", "number", low=-50_000, high=50_000, hint="Is it in metres?", unit=""),
        Column("y_km", "number", low=-50_000, high=50_000, hint="Is it in metres?", unit=""),
        Column(
            "region", default=NO_REGION, assumed=f"the region is '{NO_REGION}'", lookalikes=_names("zone area zona")
        ),
        Column(
            "vs30",
            "number",
            low=50,
            high=5000,
            hint="The unit is m/s",
            unit="m_s",
            lookalikes=_names("vs soil site_class suelo"),
        ),
        Column("backarc", "flag", default=False, assumed="fore-arc"),
        _ANCHORED,
        _CURVE,
        Column("damage_model", choices=DAMAGE_MODELS),
        Column("layout", verbatim=True, lookalikes=_names("arrangement configuration")),
        _REPLACEMENT_VALUE,
        Column("kind"),
        *_GROUND,
        *_FOR_ZHU,
    ),
    "buses": (
        _ID,
        Column("substation", required=True, synonyms=_names("substation_id")),
        Column(
            "kv",
            "number",
            required=True,
            low=0.01,
            high=2000,
            hint="The unit is kV",
            synonyms=_names("voltage_kv base_kv vn_kv"),
            lookalikes=_names("v_nom tension"),
        ),
    ),
    "branches": (
        _ID,
        Column("from_bus", required=True, synonyms=_names("from bus_from"), lookalikes=_names("bus0 fbus")),
        Column("to_bus", required=True, synonyms=_names("to bus_to"), lookalikes=_names("bus1 tbus")),
        Column(
            "kind",
            choices=("line", "transformer", "coupler", "hvdc"),
            assumed="taken from the buses",
            lookalikes=_names("type tipo"),
        ),
        Column("x_pu", "number", low=-1e6, high=1e6, synonyms=_names("reactance_pu")),
        Column(
            "rating_mw",
            "number",
            low=1e-6,
            assumed="unlimited",
            infinite_is_empty=True,
            hint="Leave it empty for no limit, or set in_service to false",
            lookalikes=_names("limit capacity rate_a s_nom mva mw capacidad"),
        ),
        Column("length_km", "number", low=0, high=20_000, lookalikes=_names("km distance longitud")),
        Column(
            "shift_deg",
            "number",
            default=0.0,
            low=-360,
            high=360,
            synonyms=_names("phase_shift_deg"),
            lookalikes=_names("angle"),
        ),
        _IN_SERVICE,
        Column("route_wkt"),
        *_SLOPE,
    ),
    "generators": (
        _ID,
        _BUS,
        Column("technology", default="other", assumed="'other'", lookalikes=_names("type fuel carrier tipo")),
        Column(
            "capacity_mw",
            "number",
            required=True,
            low=0,
            high=1e7,
            synonyms=_names("p_max_mw max_p_mw"),
            lookalikes=_names("p_nom mw potencia"),
        ),
        Column(
            "cost_per_mwh",
            "number",
            default=0.0,
            assumed="0",
            synonyms=_names("cost_mwh"),
            lookalikes=_names("cost price costo"),
        ),
        Column("profile", assumed="always available", lookalikes=_SHAPE),
        Column("ramp_mw", "number", low=0, infinite_is_empty=True),
        Column(
            "black_start",
            "flag",
            description="Whether the unit can start without power from the grid after a blackout. It counts only "
            "under `collapse.units`. An empty cell leaves it to the unit's technology.",
        ),
        _ANCHORED,
        _CURVE,
        _IN_SERVICE,
        _REPLACEMENT_VALUE,
        *_GROUND,
    ),
    "loads": (
        _ID,
        _BUS,
        Column(
            "peak_mw",
            "number",
            required=True,
            low=0,
            high=1e7,
            hint="Enter an injection as a generator",
            lookalikes=_names("p_set demand load mw demanda"),
        ),
        Column("profile", assumed="constant at its peak", lookalikes=_SHAPE),
        Column("class", lookalikes=_names("type category sector tipo")),
        Column("priority", "number", low=1, high=LOWEST_PRIORITY, lookalikes=_names("critical importance")),
        Column("value_per_mwh", "number", low=1e-6, synonyms=_names("value_mwh"), lookalikes=_names("voll value")),
        _IN_SERVICE,
        Column("customers", "number", low=0),
        Column(
            "backup_mw",
            "number",
            low=0,
            high=1e7,
            description="The power of the consumer's own backup supply, which covers a loss from any cause.",
        ),
        Column(
            "backup_hours",
            "number",
            low=0,
            high=100_000,
            description="How long the backup lasts at full power. It lasts longer at less, but serves only within "
            "720 hours of the earthquake.",
        ),
    ),
}

# Quantities that a DC power flow has no use for.
HARMLESS = _names("r r_pu r_ohm b b_pu g_pu q_mvar qd qmin qmax q_min_mvar q_max_mvar power_factor vm_pu vmin vmax")
HARMLESS += ("estimated",)  # Names the values of its row that a map did not give

# The column that gives a row's size.
POWER = {"branches": "rating_mw", "generators": "capacity_mw", "loads": "peak_mw"}

# Table, column, and the table whose ids it names.
LINKS = (
    ("buses", "substation", "substations"),
    ("branches", "from_bus", "buses"),
    ("branches", "to_bus", "buses"),
    ("generators", "bus", "buses"),
    ("loads", "bus", "buses"),
)


def one_level(kv: np.ndarray, other_kv: np.ndarray) -> np.ndarray:
    """Whether a line can join two voltages: operators call one transmission level 380 or 400 kV, 220 or 230."""
    low, high = np.minimum(kv, other_kv), np.maximum(kv, other_kv)
    return (low == high) | ((low >= 50) & (high <= 1.11 * low))


def resolve_layouts(table: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """The table with its `layout` files, which are relative to `folder`, as absolute paths."""
    table = table.copy()
    for i in (i for i, name in enumerate(table.columns) if plain_name(name) == "layout"):
        cells = texts(table.iloc[:, i], verbatim=True)
        paths = {
            c: str((folder / c.replace("\\", "/")).resolve()) for c in cells if c.lower().endswith((".yaml", ".yml"))
        }
        table.isetitem(i, pd.Series([paths.get(cell, cell) for cell in cells], table.index, object))
    return table
