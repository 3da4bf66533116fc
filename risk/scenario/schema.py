"""The keys of a scenario."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, PrivateAttr, model_validator

from hazard.settings import HazardSettings
from network.siting.selection import Selection
from quakebase.errors import InputError
from quakebase.files.documents import Name, Section, as_list
from quakebase.switches import Switch
from risk.scenario.aftermath import CollapseSettings
from risk.scenario.alternatives import Alternatives
from risk.scenario.presets import NO_PRESET, PRESETS
from substations.settings import DamageSettings

FORMAT_VERSION = 1
MAX_EVENTS = 5_000_000
MAX_VARIANTS = 64
MAX_HOURS = 100_000
MAX_LOSS_FACTOR = 2


@dataclass(frozen=True)
class WordOrNumber:
    """Checks a value that is one of some words, or a whole number, or perhaps such a number for each region."""

    words: tuple[str, ...]
    least: int
    by_region: bool = False
    most: int = 10**9

    def __call__(self, value: Any) -> Any:
        if self.by_region and isinstance(value, dict) and all(map(self._fits, value.values())):
            return {str(region): int(number) for region, number in value.items()}
        if value in self.words or self._fits(value):
            return value if value in self.words else int(value)
        choices = f"{', '.join(self.words)} or a whole number from {self.least}"
        if self.by_region:
            choices += ", or such a number for each region"
        raise ValueError(f"should be {choices}, but is {value!r}")

    def _fits(self, value: Any) -> bool:
        return isinstance(value, int) and not isinstance(value, bool) and self.least <= value <= self.most


Names = Annotated[list[Name], BeforeValidator(as_list)]


class LeftOut(Section):
    """Ids of what was not there, or not in service."""

    substations: Names = Field(default=[], description="Ids of substations to leave out, with all that they connect.")
    branches: Names = Field(default=[], description="Ids of lines and transformers to leave out.")
    generators: Names = Field(default=[], description="Ids of generating units to leave out.")
    loads: Names = Field(default=[], description="Ids of loads to leave out.")


class NetworkSettings(Section):
    source: Any = Field(
        description="The grid: `rts24`, `chile2017`, a folder or workbook of [tables](how-to/grid/bring-a-grid.md), "
        "another tool's grid file, or a [map](how-to/grid/from-a-map.md). From Python it may also be a "
        "`Grid`, or a pandapower or PyPSA network.",
        json_schema_extra={"type": "string"},
    )
    loss_factor: float = Field(
        1,
        ge=1,
        le=MAX_LOSS_FACTOR,
        description="The generation that is needed for each MW served. 1.05 stands for 5 % of losses.",
    )
    coordinates: Any = Field(
        None,
        description="A table or GIS file with the positions of the buses or substations. It replaces the grid's own "
        "positions.",
        json_schema_extra={"anyOf": [{"type": "string", "format": "path"}, {"type": "null"}]},
    )
    crs: Name | None = Field(
        None,
        description="The reference system of the positions, such as `EPSG:32719`. It overrides what a GIS file states.",
    )
    substation_column: Name | None = Field(
        None,
        description="The column that groups buses into substations, in the coordinate list or among the grid file's "
        "buses.",
    )
    junctions: Selection = Field(
        default={},
        description="Which substations are only meetings of lines, and so neither fail nor trip. Give a column and "
        "one or more of its values, as in `{Type: AddedNode}`.",
    )
    demand_scale: float = Field(
        1, gt=0, le=100, description="A factor on every load, as for the demand of a past year."
    )
    external: Names = Field(
        default=[],
        description="Ids of generators that stand for the rest of a synchronous system. Such a supply is not shaken, "
        "and the island that it feeds neither sheds load by relays nor blacks out.",
    )
    leave_out: LeftOut = Field(
        default_factory=LeftOut,
        description="Parts of the grid that were not yet built, or not in service, as at the time of a past "
        "earthquake.",
    )


class RecoverySettings(Section):
    crews: Annotated[Any, PlainValidator(WordOrNumber(("unlimited",), 1, by_region=True))] = Field(
        "unlimited",
        description="How many repair crews work at once: in the whole grid, or in each region, as in `{north: 3, "
        "south: 2}`. A crew does one job at a time, without breaks or travel.",
    )
    order: Literal["network", "random", "shortest", "largest_load", "user_class"] = Field(
        "network",
        description="Which job a free crew takes first. `network` takes what restores most load for each crew-hour, "
        "whole paths included. `shortest` takes the shortest job, and `largest_load` the one for which "
        "most load's own connection waits. `user_class` is `largest_load` for the highest priority or "
        "value first.",
    )
    inspection_hours: int = Field(
        0, ge=0, le=MAX_HOURS, description="The time after the earthquake before any repair or restoration starts."
    )
    spare_transformers: Annotated[Any, PlainValidator(WordOrNumber(("unlimited",), 0))] = Field(
        "unlimited",
        description="How many power transformers are in stock. A failed transformer needs one, and so does a "
        "substation with transformers that is completely damaged.",
    )
    spare_lead_hours: int = Field(
        4380, ge=0, le=MAX_HOURS, description="How much longer a job waits if no spare transformer is left."
    )


class SimulationSettings(Section):
    events: int = Field(
        2000,
        ge=1,
        le=MAX_EVENTS,
        description="How many earthquakes of a catalogue to simulate, or how many samples of one earthquake.",
    )
    seed: int = Field(
        1, ge=0, lt=2**63, description="The seed of the random numbers. The same seed gives the same results."
    )
    engine: Literal["fast", "highs", "pypsa"] = Field(
        "fast",
        description="Which [solver](method/engines.md) works out the power flow. `highs` and `pypsa` are slower, and "
        "serve to check `fast`.",
    )
    sampling: Literal["importance", "uniform", "two_level", "two_level_always"] = Field(
        "importance",
        description="How events are drawn. `importance` draws the earthquakes that matter more often, and `uniform` "
        "draws magnitudes evenly. `two_level`, which `init` writes, runs every event of a catalogue "
        "through a cheap model and enough of them through the power flow to correct it; it reaches a "
        "given error several times sooner. `two_level_always` does so for one earthquake too.",
    )
    target_error: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="Run until the expected loss has this relative standard error, such as 0.02, over at least 1,000 "
        "events. `events` is then ignored.",
    )
    max_events: int = Field(
        1_000_000,
        ge=1,
        le=MAX_EVENTS,
        description="The most events to simulate for a `target_error`. With a target, `--events` sets this key.",
    )
    start_hour: Annotated[Any, PlainValidator(WordOrNumber(("auto", "random", "peak"), 0))] = Field(
        "auto",
        description="The hour of the profiles at which the earthquake strikes, counted from 0. `auto` is `random` for "
        "a catalogue, and `peak` for one earthquake.",
    )
    horizon: Literal["recovery", "first_hour"] = Field(
        "recovery", description="How long each event is followed: until the last repair, or for its first hour only."
    )
    ramp_share: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Limits ramping in the first hour. A unit then gives at most its output before the earthquake "
        "plus this share of its capacity, or plus its own `ramp_mw`. It may always drop its output. The "
        "key needs a fixed `start_hour`. Without it there is no limit.",
    )


class EconomicsSettings(Section):
    value_of_lost_load: float | None = Field(
        None,
        gt=0,
        description="What one MWh that is not supplied costs. A load's own `value_per_mwh` takes its place.",
        json_schema_extra={"unit": "money/MWh"},
    )
    currency: Name = Field(
        "USD", description="The name of the money in which all prices are given. It is only a label."
    )
    discount_rate: float = Field(
        0.05, ge=0, lt=1, description="The yearly rate at which a retrofit's benefits are discounted. 0.05 is 5 %."
    )
    lifetime_years: int = Field(30, ge=1, le=200, description="For how long a retrofit brings its benefits.")


class CriticalitySettings(Section):
    focus: bool = Field(
        False,
        description="Whether `criticality` simulates an event again only for a sample of its damaged assets, chosen "
        "by a quick forecast of what each would save. The savings stay unbiased, and a large grid takes a "
        "fraction of the time.",
    )


class ReportSettings(Section):
    coastline: Path | None = Field(
        None,
        description="A GIS file to draw on the report's map in place of the packaged coastline. Its polygons are "
        "drawn as land.",
    )
    topology: bool = Field(
        True,
        description="Whether to work out the topological measures and their correlations with the loss. They take "
        "long on a large grid, so `init` writes `false` above 2,000 substations.",
    )


class Scenario(Section):
    """A checked scenario. Make one with `load_scenario`."""

    format_version: int = Field(
        FORMAT_VERSION,
        description="The version of the scenario's format. A later version than this release knows is refused.",
    )
    name: Name = Field(
        "study",
        description="The study's name, which also names its results folder. A scenario in a file takes the file's "
        "name by default.",
    )
    description: Name = Field("", description="Text that is shown at the top of the report.")
    preset: Literal[(NO_PRESET, *PRESETS)] = Field(  # type: ignore[valid-type]
        NO_PRESET,
        description="A [set of values](start/which-model.md) for the keys that the scenario leaves out. `measured` is "
        "fitted to records of real outages, and is the one to use. `none` is the papers' model, which "
        "loses far too much. `observed` is an older fit, which was replaced.",
    )
    preset_draw: int = Field(
        0,
        ge=0,
        description="Which of the preset's equally likely sets of fitted values to use, from the mildest to the "
        "harshest. `measured` has 16, and 0 is the best fit. `uncertainty: {preset_draw: all}` runs them "
        "all.",
    )
    network: NetworkSettings = Field(description="The grid, and how it is read.")
    hazard: HazardSettings = Field(
        description="The earthquakes and their shaking. Give exactly one of `sources`, `openquake_job`, `earthquake`, "
        "`shakemap`, `openquake` and `pga_table`. A position is in the grid's frame, `[lon, lat]` or "
        "`[x, y]` in km, and a third number is a depth in km."
    )
    damage: DamageSettings = Field(
        default_factory=DamageSettings, description="What the shaking breaks, what that takes out, and for how long."
    )
    recovery: RecoverySettings = Field(
        default_factory=RecoverySettings, description="The crews and spare transformers that do the repairs."
    )
    collapse: Switch[CollapseSettings] = Field(
        False,
        description="Blackouts. Damage and trips leave the grid in islands, and an island that suddenly loses too "
        "much supply or load blacks out and has to be restarted.",
    )
    simulation: SimulationSettings = Field(
        default_factory=SimulationSettings, description="How many events are simulated, and how."
    )
    economics: EconomicsSettings = Field(
        default_factory=EconomicsSettings,
        description="The [price of lost load](how-to/study/money.md), and how a retrofit's benefits are discounted.",
    )
    criticality: CriticalitySettings = Field(
        default_factory=CriticalitySettings, description="How the assets are [ranked](how-to/decide/criticality.md)."
    )
    report: ReportSettings = Field(default_factory=ReportSettings, description="What the report shows.")
    uncertainty: dict[str, Alternatives] = Field(
        default={},
        description="[Weighted alternatives](how-to/study/uncertainty.md) of any key, under its dotted name. A run "
        "simulates every combination, up to 64, on the same earthquakes. Give values with their weights, "
        "as in `hazard.vs30: {400: 0.7, 760: 0.3}`, or a list of equally likely values, or a list of "
        "sections.",
    )
    provenance: dict[str, Any] = Field(
        default={},
        description="The record of a run, which Quakegrid writes into the copy of the scenario in a results folder: "
        "versions, the inputs' checksums, and the keys that were assumed. You need not give it.",
    )
    _warnings: list[str] = PrivateAttr(default_factory=list)
    _reading_warnings: list[str] = PrivateAttr(default_factory=list)  # Those that hold whatever keys are changed
    _from_preset: dict[str, Any] = PrivateAttr(default_factory=dict)  # The keys that the preset set

    @model_validator(mode="before")
    @classmethod
    def _empty_sections(cls, value: Any) -> Any:
        return {key: item for key, item in value.items() if item is not None or key not in cls.model_fields}

    @model_validator(mode="after")
    def _known_version(self) -> Self:
        if self.format_version > FORMAT_VERSION:
            raise ValueError(f"format_version {self.format_version} needs a newer Quakegrid")
        return self


def check_loss_factor(loss_factor: float) -> None:
    if not 1 <= loss_factor <= MAX_LOSS_FACTOR:
        raise InputError(
            f"The loss factor is {loss_factor:g}, but must be from 1 to {MAX_LOSS_FACTOR}: "
            "1.05 stands for 5 % of losses."
        )
