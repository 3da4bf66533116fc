"""The keys of a scenario."""

from collections.abc import Callable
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


def _whole(value: Any, least: int) -> bool:
    return isinstance(value, int) and not isinstance(value, bool) and least <= value <= 10**9


def _word_or_number(words: tuple[str, ...], least: int, by_region: bool = False) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if by_region and isinstance(value, dict) and all(_whole(number, least) for number in value.values()):
            return {str(region): int(number) for region, number in value.items()}
        if value in words or _whole(value, least):
            return value if value in words else int(value)
        choices = (
            f"{', '.join(words)} or a whole number from {least}" + ", or such a number for each region" * by_region
        )
        raise ValueError(f"should be {choices}, but is {value!r}")

    return check


Names = Annotated[list[Name], BeforeValidator(as_list)]


class LeftOut(Section):
    """Ids of what was not there, or not in service."""

    substations: Names = []
    branches: Names = []
    generators: Names = []
    loads: Names = []


class NetworkSettings(Section):
    source: Any  # A bundled name or a path; from Python also a Grid, or a pandapower or PyPSA network
    loss_factor: float = Field(1, ge=1, le=MAX_LOSS_FACTOR)
    coordinates: Any = None
    crs: Name | None = None
    substation_column: Name | None = None
    junctions: Selection = {}
    demand_scale: float = Field(1, gt=0, le=100)
    external: Names = []  # Generators that stand for the rest of a synchronous system
    leave_out: LeftOut = Field(default_factory=LeftOut)


class RecoverySettings(Section):
    crews: Annotated[Any, PlainValidator(_word_or_number(("unlimited",), 1, by_region=True))] = "unlimited"
    order: Literal["network", "random", "shortest", "largest_load", "user_class"] = "network"
    inspection_hours: int = Field(0, ge=0, le=MAX_HOURS)
    spare_transformers: Annotated[Any, PlainValidator(_word_or_number(("unlimited",), 0))] = "unlimited"
    spare_lead_hours: int = Field(4380, ge=0, le=MAX_HOURS)


class SimulationSettings(Section):
    events: int = Field(2000, ge=1, le=MAX_EVENTS)
    seed: int = Field(1, ge=0, lt=2**63)
    engine: Literal["fast", "highs", "pypsa"] = "fast"
    sampling: Literal["importance", "uniform", "two_level", "two_level_always"] = "importance"
    target_error: float | None = Field(None, gt=0, lt=1)
    max_events: int = Field(1_000_000, ge=1, le=MAX_EVENTS)
    start_hour: Annotated[Any, PlainValidator(_word_or_number(("auto", "random", "peak"), 0))] = "auto"
    horizon: Literal["recovery", "first_hour"] = "recovery"
    ramp_share: float | None = Field(None, ge=0, le=1)


class EconomicsSettings(Section):
    value_of_lost_load: float | None = Field(None, gt=0)
    currency: Name = "USD"
    discount_rate: float = Field(0.05, ge=0, lt=1)
    lifetime_years: int = Field(30, ge=1, le=200)


class ReportSettings(Section):
    coastline: Path | None = None
    topology: bool = True


class Scenario(Section):
    """A checked scenario. Make one with `load_scenario`."""

    format_version: int = FORMAT_VERSION
    name: Name = "study"
    description: Name = ""
    preset: Literal[(NO_PRESET, *PRESETS)] = NO_PRESET  # type: ignore[valid-type]
    preset_draw: int = Field(0, ge=0)  # Which draw from the spread of the preset's fit; 0 is the best fit
    network: NetworkSettings
    hazard: HazardSettings
    damage: DamageSettings = Field(default_factory=DamageSettings)
    recovery: RecoverySettings = Field(default_factory=RecoverySettings)
    collapse: Switch[CollapseSettings] = False
    simulation: SimulationSettings = Field(default_factory=SimulationSettings)
    economics: EconomicsSettings = Field(default_factory=EconomicsSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
    uncertainty: dict[str, Alternatives] = {}
    provenance: dict[str, Any] = {}  # Written into a results folder's copy: see stored.py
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
