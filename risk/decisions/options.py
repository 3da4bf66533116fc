"""The file of retrofit options: what can be bought, and at what cost."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, Field, PositiveInt, model_validator

from quakebase.errors import InputError
from quakebase.files.columns import Column, Findings, conform, place
from quakebase.files.documents import Name, Section, as_list, read_yaml, validated
from quakebase.files.tables import read_table
from quakebase.switches import Switch
from risk.scenario import bundled
from risk.scenario.schema import Names
from substations.layouts.description import ARRANGEMENTS
from substations.peril_settings import GroundKeys

MAX_TIES = 200
MAX_COPIES = 20
# An option either changes substations or generators by some of the `ASSET_KEYS`, or has one of the `OTHER_KINDS`.
ASSET_KEYS = ("anchored", "curve", "layout", *GroundKeys.model_fields, "trip")
OTHER_KINDS = ("line", "ties", "generator", "backup", "spare_transformers", "crews", "armed_share")


class RideThrough(Section):
    """Protection that stays on through stronger shaking, or is reset sooner."""

    median_g: float | None = Field(
        None,
        gt=0,
        le=10,
        description="The median shaking that trips the asset, in the measure of the scenario's own trips. Under a "
        "model whose median is higher already, that one stays.",
    )
    reset_hours: float | None = Field(
        None, ge=0, le=100_000, description="The mean time to reset a trip, unless the model's is shorter."
    )

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.median_g is None and self.reset_hours is None:
            raise ValueError("give median_g or reset_hours, or `trip: false` for an asset that never trips")
        return self


class NewLine(Section):
    """A branch to build, with the columns of the grid's branches."""

    id: Name | None = Field(None, description="The branch's id; by default the option's name and the two buses.")
    from_bus: Name = Field(description="The bus at one end.")
    to_bus: Name = Field(description="The bus at the other end.")
    x_pu: float | None = Field(
        None, ge=-1e6, le=1e6, description="The reactance on 100 MVA; by default typical of the voltage and length."
    )
    rating_mw: float | None = Field(None, ge=1e-6, description="The most that the branch carries; by default no limit.")
    length_km: float | None = Field(
        None, ge=0, le=20_000, description="The length; by default the straight distance between the substations."
    )
    kind: Literal["line", "transformer", "hvdc"] | None = Field(
        None, description="The kind of branch; by default it follows from the buses' voltages."
    )


class NewGenerator(Section):
    """A unit to build, with the columns of the grid's generators. It can be damaged as any other can."""

    id: Name | None = Field(None, description="The unit's id; by default the option's name and the bus.")
    bus: Name = Field(description="The bus that the unit feeds.")
    capacity_mw: float = Field(gt=0, le=1e7, description="The most that the unit gives.")
    technology: Name = Field("other", description="The technology, which decides how soon it starts after a blackout.")
    black_start: bool | None = Field(
        None, description="Whether the unit can start without the grid; by default its technology decides."
    )
    cost_per_mwh: float | None = Field(
        None, description="The running cost; by default that of the grid's dearest unit, so that it stands in reserve."
    )
    profile: Name | None = Field(None, description="One of the grid's profiles; by default always available.")
    anchored: bool | None = Field(None, description="Whether the unit is anchored; by default as `damage.anchored`.")
    curve: Name | None = Field(None, description="The unit's fragility curve; by default that of its class.")
    replacement_value: float | None = Field(
        None, ge=0, description="The value on which its repairs are priced; by default that of its class."
    )


class Backup(Section):
    """A supply on the consumer's own site, such as a battery or a diesel set."""

    mw: float = Field(gt=0, le=1e7, description="The most that the backup gives.", json_schema_extra={"unit": "MW"})
    hours: float = Field(gt=0, le=100_000, description="How long it lasts at full power; at less it lasts longer.")


class Option(GroundKeys):
    """Something that can be bought. One that names substations, generators or loads can be bought for each."""

    name: Name | None = Field(None, description="The option's name in the results; by default what it changes.")
    substations: Names = Field([], description="The ids of the substations that the option can change, or `all`.")
    generators: Names = Field([], description="The ids of the generators that the option can change, or `all`.")
    loads: Names = Field([], description="The ids of the loads that can have the `backup`, or `all`.")
    kv: tuple[float, float] = Field(
        (0, 2000),
        description="`[low, high]` keeps only those at a substation whose highest voltage lies in this range. For "
        "`ties` it is the range of the lines' own voltage.",
    )
    anchored: bool | None = Field(None, description="Anchor the asset, so that it takes Hazus's anchored curve.")
    curve: Name | None = Field(
        None, description="Give the asset this curve, which must be in PGA or in a measure that the scenario uses."
    )
    assign: dict[str, Name] = Field(
        {}, description="Under the `layout` model, stronger components of a type, as in `{CB: my_breaker}`."
    )
    layout: str | None = Field(
        None, description="Under the `layout` or `archetype` model, another arrangement or a layout's file."
    )
    trip: Switch[RideThrough] | None = Field(
        None, description="Relays that ride through shaking. With `false` the asset never trips."
    )
    line: NewLine | None = Field(None, description="A new branch.")
    ties: int | None = Field(
        None,
        ge=1,
        le=MAX_TIES,
        description="Propose up to this many new lines, each of which gives a second path to loads that hang on one "
        "substation. Each can be bought separately.",
    )
    generator: NewGenerator | None = Field(None, description="A new unit.")
    backup: Backup | None = Field(None, description="A backup supply at each of the `loads`.")
    spare_transformers: PositiveInt | None = Field(
        None, description="This many more spares than `recovery.spare_transformers`, which must be a number."
    )
    crews: PositiveInt | dict[Name, PositiveInt] | None = Field(
        None, description="This many more crews than `recovery.crews`; by region, as in `{north: 1}`, if that is."
    )
    armed_share: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="This much more of the load is armed for shedding than `collapse.shedding.armed_share`.",
    )
    up_to: int = Field(
        1,
        ge=1,
        le=MAX_COPIES,
        description="How many times the option can be bought. A change to a substation or generator is bought once.",
    )
    cost: float = Field(gt=0, description="The cost of each purchase, in the unit of the budget.")
    cost_per_bay: float = Field(0, ge=0, description="Added to the cost for each bay of a substation.")
    cost_per_km: float = Field(
        0, ge=0, description="Added to the cost for each km of a line or a tie.", json_schema_extra={"unit": ""}
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [kind for kind in OTHER_KINDS if getattr(self, kind)]
        if len(kinds) > 1 or (kinds and (self.substations or self.generators or self.changes)):
            raise ValueError(f"'{kinds[0]}' cannot share an option with another change. List each as its own option")
        if bool(self.loads) != bool(self.backup):
            raise ValueError("backup and loads go together: give the backup's mw and hours, and the loads' ids")
        if self.cost_per_km and not (self.line or self.ties):
            raise ValueError("cost_per_km is for a line or for ties")
        if kinds and self.cost_per_bay:
            raise ValueError("cost_per_bay is for a change to substations")
        if kinds:
            return self
        if bool(self.substations) == bool(self.generators):
            raise ValueError(
                f"give either substations or generators: ids, or `all`; or else one of {', '.join(OTHER_KINDS)}"
            )
        if not self.changes or (self.generators and (self.assign or self.layout)):
            raise ValueError(
                "give what changes: anchored, curve or trip or, for substations, assign or layout; or of the ground "
                + ", ".join(GroundKeys.model_fields)
            )
        if self.up_to > 1:
            raise ValueError("a change to a substation or generator is bought once, so leave up_to out")
        return self

    @property
    def changes(self) -> dict[str, Any]:
        """What the option sets at a substation or generator. Two options there combine if their keys differ."""
        given = {key: getattr(self, key) for key in ASSET_KEYS if getattr(self, key) is not None}
        return given | {f"assign.{key}": curve for key, curve in self.assign.items()}

    @property
    def other_kind(self) -> str | None:
        """Which of the `OTHER_KINDS` the option is, or None if it changes substations or generators."""
        return next((kind for kind in OTHER_KINDS if getattr(self, kind)), None)


class OptionsFile(Section):
    description: Name = Field("", description="Shown with the results. Say here where the costs come from.")
    curves: Annotated[list[Path], BeforeValidator(as_list)] = Field(
        [], description="Tables of the fragility curves that the options name, relative to this file."
    )
    options: list[Option] = Field(min_length=1, description="All that can be bought.")


def _like(name: str, kind: Any, key: str) -> Column:
    return Column(name, kind, description=f"As `{key}` in a YAML file of options.")


# A table's columns for the kinds that change no substation or generator: each one's type, and its key in an option
_OTHER_COLUMNS = {
    "from_bus": ("text", "line.from_bus"),
    "to_bus": ("text", "line.to_bus"),
    "x_pu": ("number", "line.x_pu"),
    "rating_mw": ("number", "line.rating_mw"),
    "length_km": ("number", "line.length_km"),
    "ties": ("number", "ties"),
    "bus": ("text", "generator.bus"),
    "capacity_mw": ("number", "generator.capacity_mw"),
    "technology": ("text", "generator.technology"),
    "black_start": ("flag", "generator.black_start"),
    "load": ("text", "loads"),
    "backup_mw": ("number", "backup.mw"),
    "backup_hours": ("number", "backup.hours"),
    "spare_transformers": ("number", "spare_transformers"),
    "crews": ("number", "crews"),
    "armed_share": ("number", "armed_share"),
    "up_to": ("number", "up_to"),
    "cost_per_km": ("number", "cost_per_km"),
}
_ASSET_COLUMNS = {
    "name": ("text", "name"),
    "substation": ("text", "substations"),
    "generator": ("text", "generators"),
    "anchored": ("flag", "anchored"),
    "curve": ("text", "curve"),
    "layout": ("text", "layout"),
    "liquefaction": ("text", "liquefaction"),
    "deep_foundation": ("flag", "deep_foundation"),
    "landslide": ("text", "landslide"),
    "critical_acceleration_g": ("number", "critical_acceleration_g"),
    "trip_median_g": ("number", "trip.median_g"),
    "trip_reset_hours": ("number", "trip.reset_hours"),
}
_COLUMNS = (
    *(_like(name, *entry) for name, entry in _ASSET_COLUMNS.items()),
    Column("component", description="Under the `layout` model, the type of component that takes the `curve`."),
    Column("cost", "number", required=True, low=0, high=1e15, description="The cost of each purchase."),
    Column("cost_per_bay", "number", low=0, high=1e15, description="Added to the cost for each bay of a substation."),
    *(_like(name, *entry) for name, entry in _OTHER_COLUMNS.items()),
)


def read_options(source: str | Path | pd.DataFrame, warnings: list[str]) -> OptionsFile:
    """The options of a YAML file, a table or a bundled name, with their paths made absolute."""
    if isinstance(source, pd.DataFrame):
        options, folder = _from_table(source, warnings), Path.cwd()
    else:
        path = bundled.find(source, "retrofit")
        folder = path.resolve().parent
        if path.suffix.lower() in (".yaml", ".yml"):
            options = validated(OptionsFile, read_yaml(path, warnings), path.name)
        else:
            options = _from_table(read_table(path, [column.name for column in _COLUMNS], warnings), warnings)
    options.curves = [folder / file for file in options.curves]
    for option in options.options:
        if option.layout and option.layout not in ARRANGEMENTS and Path(option.layout).suffix:
            option.layout = str(folder / option.layout)
    return options


def _from_table(raw: pd.DataFrame, warnings: list[str]) -> OptionsFile:
    findings = Findings(warnings=warnings)
    table, options, unused = conform(raw, _COLUMNS, "options", findings), [], set[str]()
    for number, row in table[[c.name for c in _COLUMNS]].to_dict("index").items() if not findings.faults else ():
        cells = {name: cell for name, cell in row.items() if pd.notna(cell) and cell != ""}
        if cells.keys() & {"substation", "generator"}:  # Beside an asset, a `bus` or `crews` is only a remark.
            unused |= cells.keys() & _OTHER_COLUMNS.keys()
            cells = {name: cell for name, cell in cells.items() if name not in _OTHER_COLUMNS}
        try:
            options.append(validated(Option, _keys(cells), place(table, number)))
        except InputError as error:
            findings.faults += error.faults
    if findings.faults or not options:
        raise InputError(findings.faults or f"{table.attrs['source']}: there are no options.")
    if unused:
        warnings.append(
            f"{table.attrs['source']}: rows that name a substation or a generator do not use "
            f"{', '.join(sorted(unused))}. Give any other kind of option a row of its own."
        )
    return OptionsFile(options=options)


def _keys(cells: dict[str, Any]) -> dict[str, Any]:
    """The keys of an option, from the filled cells of its row."""
    keys: dict[str, Any] = {}
    for name, cell in cells.items():
        section, _, key = (_ASSET_COLUMNS | _OTHER_COLUMNS).get(name, ("", name))[1].rpartition(".")
        (keys.setdefault(section, {}) if section else keys)[key] = cell
    if "component" in keys:
        keys["assign"] = {keys.pop("component"): keys.pop("curve", None)}
    return keys
