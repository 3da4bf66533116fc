"""The attributes of a map's layers, and their typing."""

from dataclasses import replace

import pandas as pd

from network.maps.layers import circuits, conventions
from network.maps.layers.voltages import read_voltages
from network.maps.settings import Layer
from network.schema import TABLES
from quakebase.errors import suggest
from quakebase.files.cells import Column, Findings, as_flag, as_text, texts
from quakebase.files.columns import place, typed_table
from quakebase.files.headings import match_headings, plain_name
from quakebase.files.unused import nearest, not_used

# PyPSA's ohms, MVA of all circuits and kA, which only look like x_pu and rating_mw
_OTHER_QUANTITIES = ("x", "s_nom", "i_nom")
_NEVER_ADVISED = ("id", "name", "station", "status", "from_name", "to_name")


def _optional(table: str, names: str) -> tuple[Column, ...]:
    """Columns of the grid's tables that a map may have too."""
    named = (column for column in TABLES[table] if column.name in names.split())
    return tuple(replace(column, required=False, assumed="", default=None) for column in named)


def _column(
    name: str,
    synonyms: str = "",
    lookalikes: str = "",
    low: float | None = None,
    high: float = 1e9,
    *,
    description: str,
) -> Column:
    column = Column(
        name, synonyms=tuple(synonyms.split()), lookalikes=tuple(lookalikes.split()), description=description
    )
    return column if low is None else replace(column, kind="number", low=low, high=high)


# As text, since it may list several
_KV = _column(
    "kv",
    "voltage_kv vn_kv base_kv v_nom voltage volts voltage_v",
    "u_kv un_kv tension voltaje spannung",
    description="Its voltage in kV. Write several as `220;66`. A column with a value over 2,000 is read as "
    "volts. A class such as `33kV to 92kV` only bounds the lines that may enter a substation.",
)
_STATUS = (
    Column(
        "status",
        description="A word such as proposed, planned, construction, closed, retired, abandoned or inactive "
        "leaves the feature out, unless `in_service` says otherwise.",
    ),
    *_optional("branches", "in_service"),
)
_FROM = _column(
    "from",
    "from_node from_bus from_substation from_id bus0 v_id_1",
    description="The id of the substation at one end.",
)
_TO = _column(
    "to", "to_node to_bus to_substation to_id bus1 v_id_2", description="The id of the substation at the other end."
)
_CUSTOMERS = _column("customers", low=0, description="How many customers it has, for results in customers.")
_X_PU, _RATING = _optional("branches", "x_pu rating_mw")
SITE_COLUMNS = _optional("substations", "region vs30 backarc anchored curve damage_model replacement_value kind")
PLANT_COLUMNS = _optional("generators", "cost_per_mwh profile anchored curve replacement_value")
ATTRIBUTES = {
    "substations": (
        _column(
            "id",
            "substation_id node_id bus_id node v_id",
            description="The substation's id. If empty, it is the name, or else a number.",
        ),
        Column("name", description="Its name in the results."),
        _KV,
        _column("station", "station_id", description="Features with the same value here are one substation."),
        _column(
            "role",
            description="`source` for an unlimited supply from beyond the map, or `demand` for a share of the total "
            "demand. It stands in for the map file's keys `sources` and `demand.at`.",
        ),
        _column(
            "load_mw",
            "peak_mw demand_mw",
            "load demand mw",
            low=0,
            high=1e7,
            description="The substation's own peak demand.",
        ),
        _CUSTOMERS,
        *_optional("loads", "profile"),
        *SITE_COLUMNS,
        *_STATUS,
    ),
    "lines": (
        _column(
            "id",
            "line_id link_id line link l_id",
            description="The line's id. If empty, it is the name, or else a number.",
        ),
        _column("name", "line_name", description="Its name in the results."),
        _KV,
        _FROM,
        _TO,
        _column(
            "circuits",
            "num_parallel",
            low=1,
            high=50,
            description="How many circuits it has. If empty, that is `cables` over 3, or else 1. Several voltages "
            "share them evenly with at least one each, unless both are lists of one length.",
        ),
        _column(
            "current",
            "carrier",
            description="`dc` makes it an HVDC link between its substations' highest buses. So does a true `dc`, a "
            "`frequency` of 0, or a `type` such as `DC; OVERHEAD`.",
        ),
        replace(_X_PU, description="The reactance of one circuit, on 100 MVA. If empty, it is a typical one."),
        replace(
            _RATING, description="The most that one circuit can carry. If empty, the map file's `ratings` decides."
        ),
        _column(
            "length_km",
            lookalikes="km distance longitud",
            low=0,
            description="Its length. If empty, the drawn length counts. A column that is about 1,000 times the drawn "
            "lengths is read as metres.",
        ),  # Its unit is checked against the drawing.
        *_STATUS,
        _column(
            "from_name",
            "sub_1 sub1",
            description="The name of the substation at one end. It only names a substation that is estimated.",
        ),
        _column("to_name", "sub_2 sub2", description="The same for the other end."),
    ),
    "plants": (
        _column("id", "plant_id", description="The plant's id. If empty, it is the name, or else a number."),
        Column("name", description="Its name in the results."),
        _column(
            "substation",
            "substation_id bus bus_id",
            description="The id of the substation that it feeds. If empty, the nearest one that can carry its "
            "capacity counts.",
        ),
        _column(
            "capacity_mw",
            "p_nom p_max_mw",
            "capacity mw output",
            low=0,
            high=1e7,
            description="The most that it can give. A plant without one is left out, unless the map has no other "
            "supply.",
        ),
        _column("technology", "carrier fuel primary_fuel", "type", description="Any word, such as `hydro`."),
        *PLANT_COLUMNS,
        *_STATUS,
    ),
    "transformers": (_FROM, _TO, *_STATUS),
    "weights": (
        _column(
            "weight",
            "population people",
            "pop",
            low=0,
            high=1e12,
            description="Its part of the total demand, relative to the others', such as its population.",
        ),
        _CUSTOMERS,
    ),
}


def typed_layer(raw: pd.DataFrame, role: str, layer: Layer, findings: Findings) -> pd.DataFrame:
    """Our attributes, typed, and then the user's others. `kv` becomes a tuple, from the highest voltage down."""
    columns, source = ATTRIBUTES[role], raw.attrs["source"]
    names = [column.name for column in columns]
    table, headings = raw.drop(columns="geometry"), {plain_name(name): name for name in raw}
    before = len(findings.faults)
    for name in (name for name in (*layer.columns, *layer.values) if name not in names):
        findings.faults.append(
            f"map.{role}: '{name}' is no attribute.{suggest(name, names)} Known: {', '.join(names)}."
        )
    for name in (name for name in layer.columns.values() if plain_name(name) not in headings):
        findings.faults.append(f"{source}: there is no column '{name}'.{suggest(name, map(str, raw.columns))}")
    if len(findings.faults) > before:
        return table
    mapped = {ours: raw[headings[plain_name(theirs)]] for ours, theirs in layer.columns.items()}
    table = table.drop(columns=[name for name in table if plain_name(name) in mapped]).assign(**mapped)
    table = _without_misfits(table, role, source, findings)
    readings = zip(table.columns, match_headings(list(table.columns), columns), strict=True)
    heading_of = {reading.column.name: heading for heading, reading in readings if reading}
    for name, value in layer.values.items():
        cells = as_text(table[heading_of[name]]) if name in heading_of else pd.Series("", table.index)
        table[heading_of.get(name, name)] = cells.where(cells != "", value)
    listed_circuits = None
    if role == "lines" and "circuits" in heading_of:
        listed_circuits = as_text(table[heading_of["circuits"]])
        table[heading_of["circuits"]] = circuits.totals(listed_circuits, bool(raw.attrs.get("osm")))
    table.attrs = dict(raw.attrs)
    typed = typed_table(conventions.without_unknowns(table, heading_of, columns, findings), columns, source, findings)
    absent = [column for column in columns if column.name in typed.attrs["absent"]]
    others = [name for name in typed.columns[len(columns) :] if name not in layer.columns.values()]
    typed.attrs = {"source": source, "osm": bool(raw.attrs.get("osm"))}
    usual = conventions.UsualColumns(typed[others])
    if "status" in names:
        typed["in_service"] = conventions.in_service(typed, usual, findings)
    if "kv" in names:
        typed[["kv", "lowest_kv", "highest_kv"]] = read_voltages(typed, usual, findings)
    if role == "substations":
        typed["is_joint"], typed["is_estimated"] = conventions.joints(typed, usual), False
        typed["in_service"] &= ~circuits.of_railway(usual)
    if role == "lines":
        findings.faults += [
            f"{place(typed, row)}: circuits must be a whole number." for row in typed.index[typed["circuits"] % 1 > 0]
        ]
        typed["direct"] = conventions.direct(typed, usual, bool(raw.attrs.get("links")))
        typed["circuits_by_kv"] = circuits.by_voltage(typed, listed_circuits, usual, findings)
        typed["bare_length"] = pd.to_numeric(usual.cells("length"), errors="coerce")
        typed["is_osm"] = typed.attrs["osm"]
    if "kv" in names:
        typed["kv"] = [tuple(sorted(listed, reverse=True)) for listed in typed["kv"]]
    if not raw.attrs.get("osm") and role != "transformers":
        _account(typed, [name for name in others if name not in usual.read], absent, findings)
    # A column that was read under another name can still be selected by its own.
    renamed = {heading: table[heading] for name, heading in heading_of.items() if heading not in typed}
    places = [f"{source}, row {row}" for row in raw.index]
    return typed.assign(**renamed, geometry=raw["geometry"], place=places, layer_source=source)


def _without_misfits(table: pd.DataFrame, role: str, source: str, findings: Findings) -> pd.DataFrame:
    """The table without a second `status`, and without a substations' `in_service` that holds, say, their years."""
    misfits = [name for name in table if plain_name(name) == "status"][1:]
    if role == "substations":
        flags = (name for name in table if plain_name(name) == "in_service")
        misfits += [name for name in flags if any(cell and as_flag(cell) is None for cell in texts(table[name]))]
    if misfits:
        findings.warnings.append(f"{source}: {not_used(misfits)}. Give one status, or in_service as true or false.")
    return table.drop(columns=misfits)


def _account(table: pd.DataFrame, others: list[str], absent: list[Column], findings: Findings) -> None:
    source, quiet = table.attrs["source"], []
    for heading in others:
        meant = nearest(heading, [column for column in absent if column.name not in _NEVER_ADVISED])
        if meant and plain_name(heading) not in _OTHER_QUANTITIES and set(texts(table[heading])) - {"", "0"}:
            findings.warnings.append(
                f"{source}: {not_used([heading])}. If it is {meant.name}, say so in a map file, with "
                f"columns: {{{meant.name}: {heading}}}."
            )
        else:
            quiet.append(heading)
    if quiet:
        findings.defaults.append(f"{source}: {not_used(quiet)}, unless as ids or to select by")
