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


_ID = Column(
    "id",
    required=True,
    description="The row's id, by which other tables and the scenario name it. Ids are text, and differ "
    "within a table.",
)
_IN_SERVICE = Column(
    "in_service",
    "flag",
    default=True,
    lookalikes=_names("status service active enabled closed online available estado en_servicio retirement"),
    description="Whether it is in service. What is not takes no part in a study.",
)
_ANCHORED = Column(
    "anchored",
    "flag",
    lookalikes=_names("anchor anchorage anclado"),
    description="Whether its equipment is anchored. If empty, the scenario's `damage.anchored` counts.",
)
_CURVE = Column(
    "curve",
    lookalikes=_names("fragility curva"),
    description="The name of its own fragility curve. If empty, it takes the curve of its class.",
)
_BUS = Column(
    "bus",
    required=True,
    synonyms=_names("bus_id"),
    lookalikes=_names("node barra"),
    description="The id of the bus that it is connected to.",
)
_SHAPE = _names("shape series timeseries perfil")
_REPLACEMENT_VALUE = Column(
    "replacement_value",
    "number",
    low=0,
    high=1e18,
    description="What it costs to replace, in the scenario's currency. If empty, its class's value counts.",
)  # Some currencies have small units.
# The classes are read as any text, and are checked only by a study that has ground failure.
_SLOPE = (
    Column(
        "landslide",
        description="Hazus's class of the slope: `none`, or `I` (the safest) to `X`. A line's holds for all its "
        "towers. If empty, a unit takes its substation's, and then the scenario's map counts.",
    ),
    Column(
        "critical_acceleration_g",
        "number",
        low=0,
        high=10,
        hint="The unit is g",
        description="In place of a class of landslide, the PGA above which the slope slides.",
    ),
)
_GROUND = (
    Column(
        "liquefaction",
        description="The ground's class of liquefaction: `none`, `very low`, `low`, `moderate`, `high` or `very "
        "high`. If empty, a unit takes its substation's, and then the scenario's map counts.",
    ),
    Column(
        "groundwater_m",
        "number",
        low=0,
        high=5000,
        hint="It is the depth below the ground, in metres",
        description="The depth to groundwater, for liquefaction. If empty, a unit takes its substation's, and "
        "then the scenario's counts.",
    ),
    Column(
        "deep_foundation",
        "flag",
        description="Whether it stands on piles, which makes liquefaction do less harm. If empty, it does not.",
    ),
    *_SLOPE,
)
_FOR_ZHU = (
    Column(
        "rain_mm",
        "number",
        low=0,
        high=30_000,
        description="The precipitation in a year. With `vs30`, `water_distance_km` and `groundwater_m` it gives a "
        "class of liquefaction where no map does, by Zhu's index.",
    ),
    Column(
        "water_distance_km",
        "number",
        low=0,
        high=5000,
        description="The distance to the nearest coast or river, for Zhu's index.",
    ),
)
GROUND_COLUMNS = tuple(column.name for column in (*_GROUND, *_FOR_ZHU))
_DEGREES = "For a map in km use x_km and y_km"

TABLES: dict[str, tuple[Column, ...]] = {
    "substations": (
        _ID,
        Column("name", description="Its name in the results. If empty, the id is its name."),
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
            description="Its longitude in WGS 84, for all rows or for none. Only a study of shaking needs positions.",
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
            description="Its latitude in WGS 84.",
        ),
        Column(
            "x_km",
            "number",
            low=-50_000,
            high=50_000,
            hint="Is it in metres?",
            unit="",
            description="Its position eastwards on a plane map, in place of `lon`.",
        ),
        Column(
            "y_km",
            "number",
            low=-50_000,
            high=50_000,
            hint="Is it in metres?",
            unit="",
            description="Its position northwards on a plane map, in place of `lat`.",
        ),
        Column(
            "region",
            default=NO_REGION,
            assumed=f"the region is '{NO_REGION}'",
            lookalikes=_names("zone area zona"),
            description="The region under which its results are added up, and whose crews repair it.",
        ),
        Column(
            "vs30",
            "number",
            low=50,
            high=5000,
            hint="The unit is m/s",
            unit="m_s",
            lookalikes=_names("vs soil site_class suelo"),
            description="The soil's shear-wave speed in its top 30 m. If empty, the scenario's `hazard.vs30` counts.",
        ),
        Column(
            "backarc",
            "flag",
            default=False,
            assumed="fore-arc",
            description="Whether the site is behind the volcanic arc, which some ground-motion models of subduction "
            "use.",
        ),
        _ANCHORED,
        _CURVE,
        Column(
            "damage_model",
            choices=DAMAGE_MODELS,
            description="Its own damage model. If empty, the scenario's `damage.model` counts.",
        ),
        Column(
            "layout",
            verbatim=True,
            lookalikes=_names("arrangement configuration"),
            description="Its arrangement, such as `double_busbar`, or a [layout file](reference/layout.md) relative "
            "to the table. If empty, the scenario's `damage.layout` counts.",
        ),
        _REPLACEMENT_VALUE,
        Column(
            "kind",
            description="`junction` marks a mere meeting of lines, which neither fails nor trips. Any other word is "
            "only a label.",
        ),
        *_GROUND,
        *_FOR_ZHU,
    ),
    "buses": (
        _ID,
        Column(
            "substation",
            required=True,
            synonyms=_names("substation_id"),
            description="The id of the substation that the bus is in.",
        ),
        Column(
            "kv",
            "number",
            required=True,
            low=0.01,
            high=2000,
            hint="The unit is kV",
            synonyms=_names("voltage_kv base_kv vn_kv"),
            lookalikes=_names("v_nom tension"),
            description="The nominal voltage.",
        ),
    ),
    "branches": (
        _ID,
        Column(
            "from_bus",
            required=True,
            synonyms=_names("from bus_from"),
            lookalikes=_names("bus0 fbus"),
            description="The id of the bus at one end.",
        ),
        Column(
            "to_bus",
            required=True,
            synonyms=_names("to bus_to"),
            lookalikes=_names("bus1 tbus"),
            description="The id of the bus at the other end.",
        ),
        Column(
            "kind",
            choices=("line", "transformer", "coupler", "hvdc"),
            assumed="taken from the buses",
            lookalikes=_names("type tipo"),
            description="What the branch is. `hvdc` is a controllable, lossless, two-way link. If empty, it is a "
            "`transformer` between two levels of voltage, a `coupler` inside a substation, and otherwise "
            "a `line`.",
        ),
        Column(
            "x_pu",
            "number",
            low=-1e6,
            high=1e6,
            synonyms=_names("reactance_pu"),
            description="The reactance on 100 MVA, times the tap ratio. Zero and negative values are valid. Every "
            "line and transformer needs one, unless no row has one: typical values by `length_km` then "
            "count, with a warning.",
        ),
        Column(
            "rating_mw",
            "number",
            low=1e-6,
            assumed="unlimited",
            infinite_is_empty=True,
            hint="Leave it empty for no limit, or set in_service to false",
            lookalikes=_names("limit capacity rate_a s_nom mva mw capacidad"),
            description="The most that the branch can carry. If empty, there is no limit. An `hvdc` link needs one.",
        ),
        Column(
            "length_km",
            "number",
            low=0,
            high=20_000,
            lookalikes=_names("km distance longitud"),
            description="The branch's length, for typical reactances, the number of towers and the topological "
            "measures.",
        ),
        Column(
            "shift_deg",
            "number",
            default=0.0,
            low=-360,
            high=360,
            synonyms=_names("phase_shift_deg"),
            lookalikes=_names("angle"),
            description="The phase shift. The flow in MW is 100 / `x_pu` × (θ from − θ to − shift), with the angles "
            "in radians.",
        ),
        _IN_SERVICE,
        Column(
            "route_wkt",
            description="The branch's course as well-known text, in the substations' coordinates, for the map and for "
            "lines that fail. If empty, it runs straight.",
        ),
        *_SLOPE,
    ),
    "generators": (
        _ID,
        _BUS,
        Column(
            "technology",
            default="other",
            assumed="'other'",
            lookalikes=_names("type fuel carrier tipo"),
            description="Any word, such as `hydro`. It groups the generation, and can choose the unit's curve and its "
            "time to restart. `external` is the rest of a synchronous system, and `marked_source` a "
            "supply that cannot be damaged.",
        ),
        Column(
            "capacity_mw",
            "number",
            required=True,
            low=0,
            high=1e7,
            synonyms=_names("p_max_mw max_p_mw"),
            lookalikes=_names("p_nom mw potencia"),
            description="The most that the unit can give.",
        ),
        Column(
            "cost_per_mwh",
            "number",
            default=0.0,
            assumed="0",
            synonyms=_names("cost_mwh"),
            lookalikes=_names("cost price costo"),
            description="The cost of its output, which sets the merit order.",
        ),
        Column(
            "profile",
            assumed="always available",
            lookalikes=_SHAPE,
            description="The column of `profiles` that multiplies the capacity. If empty, the unit is always "
            "available.",
        ),
        Column(
            "ramp_mw",
            "number",
            low=0,
            infinite_is_empty=True,
            description="How far its output can rise in the first hour. Only a study with a fixed start hour uses it. "
            "If empty, the scenario's `simulation.ramp_share` counts.",
        ),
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
            description="The load's peak demand. Enter an injection as a generator.",
        ),
        Column(
            "profile",
            assumed="constant at its peak",
            lookalikes=_SHAPE,
            description="The column of `profiles` that multiplies the peak. If empty, the demand is constant.",
        ),
        Column(
            "class",
            lookalikes=_names("type category sector tipo"),
            description="Any word, such as `industry`. The results are also added up by class.",
        ),
        Column(
            "priority",
            "number",
            low=1,
            high=LOWEST_PRIORITY,
            lookalikes=_names("critical importance"),
            description="1 is shed last, and 5 first. Give it for all loads or for none. If empty, all are equal.",
        ),
        Column(
            "value_per_mwh",
            "number",
            low=1e-6,
            synonyms=_names("value_mwh"),
            lookalikes=_names("voll value"),
            description="The value of this load's lost energy, in place of `priority`. The highest may be 10,000 "
            "times the lowest. The least valuable load is shed first.",
        ),
        _IN_SERVICE,
        Column(
            "customers",
            "number",
            low=0,
            description="How many customers the load stands for. With it, a study also gives its results in customers.",
        ),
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
