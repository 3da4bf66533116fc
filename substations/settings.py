"""The `damage` section of a scenario."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from quakebase.files.documents import Name, Section, as_list
from quakebase.switches import Switch
from substations.measures import MEASURE_NAMES, measure_name, parse_measure
from substations.peril_settings import GroundFailure, GroundKeys, State, TsunamiSettings

ModelName = Literal["binary", "monolithic", "bay", "layout", "archetype"]


def _known_damping(percent: float) -> float:
    if percent not in (0.5, 1, 2):
        raise ValueError(f"Ahumada's curves are for 0.5, 1 or 2 % damping, not {percent:g}")
    return percent


class ComponentSettings(Section):
    """Which curves a substation's components take."""

    curves: Annotated[list[Path], BeforeValidator(as_list)] = Field(default=[])
    assign: dict[str, Name] = Field(default={})
    components: Literal["ahumada", "liu"] = "ahumada"
    damping_percent: Annotated[float, AfterValidator(_known_damping)] = 2
    component_correlation: float = Field(0, ge=0, le=1)
    short_circuits: bool = True


Hours = Annotated[float, Field(ge=0, le=100_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Spread = Annotated[float, Field(ge=0, le=10)]  # A lognormal time's standard deviation over its mean
Restorable = Literal["slight", "moderate", "extensive", "complete", "component"]
RESTORABLE: tuple[Restorable, ...] = get_args(Restorable)


def _for_each_of(states: tuple[str, ...]) -> Callable[[Any], Any]:
    return lambda value: value if isinstance(value, dict) else dict.fromkeys(states, value)


class Restoration(Section):
    """Substations are re-energised, by bypass or switching, before they are repaired."""

    hours: Annotated[dict[Restorable, Hours], BeforeValidator(_for_each_of(RESTORABLE))]
    share: Annotated[dict[Restorable, Share], BeforeValidator(_for_each_of(RESTORABLE))] = {}
    spread: Spread = 0
    with_spare: bool = False  # A restoration also puts in a spare for a failed power transformer, and waits for one.


def _in_g(text: str) -> str:
    if (measure := parse_measure(text)) is None:
        raise ValueError(f"'{text}' is no measure of shaking. Give {MEASURE_NAMES}")
    if measure == "PGV":
        raise ValueError("the medians here are in g, so the measure cannot be PGV")
    return measure_name(measure)


Acceleration = Annotated[str, AfterValidator(_in_g)]  # The name of a measure whose unit is g


class MagnitudeScaling(Section):
    """Defines the measure `scaled PGA`: PGA exp(slope (M - reference)), where M counts up to `largest`."""

    slope: float = Field(ge=0, le=3)
    reference: float = Field(7, ge=4, le=10)
    largest: float = Field(7.5, ge=4, le=10)


class Adjustment(Section):
    """Changes to some of the library's curves. A user's own curves are never changed."""

    measure: Acceleration | None = None
    strength_factor: float | None = Field(None, gt=0, le=100)
    time_factor: float | None = Field(None, gt=0, le=100)
    outage_chance: Annotated[dict[State, Share], BeforeValidator(_for_each_of(get_args(State)))] = {}


class DistributionSettings(Section):
    """The circuits behind each load fail."""

    curve: Name | None = None
    failed_share: dict[State, Share] = {}
    invulnerable: Annotated[list[Name], BeforeValidator(as_list)] = Field(default=[])


class Trip(Section):
    measure: Acceleration = "PGA"
    median_g: float = Field(gt=0, le=10)
    beta: float = Field(0.6, gt=0, le=5)
    reset_hours: Hours
    spread: Spread = 0


class Trips(Section):
    """Protection switches assets off without damage."""

    substations: Switch[Trip] = False
    generators: Switch[Trip] = False


class LineSettings(Section):
    """Lines fail. The curve is for one tower, or for one length of line, of which there is one in each `span_km`."""

    curve: Name
    repair_hours: Hours | None = None  # In place of the curve's
    span_km: float = Field(1, ge=0.01, le=100)
    step_km: float = Field(10, ge=0.1, le=1000)  # Between the points at which a line is shaken
    invulnerable: Annotated[list[Name], BeforeValidator(as_list)] = Field(default=[])


class GeneratorSettings(GroundKeys):
    anchored: bool | None = None
    curve: Name | None = None
    invulnerable: bool = False
    trip: Switch[Trip] | None = None
    replacement_value: float | None = Field(None, ge=0)


class SubstationSettings(GeneratorSettings):
    model: ModelName | None = None
    layout: str | None = None
    assign: dict[str, Name] = Field(default={})


class DamageSettings(ComponentSettings):
    model: ModelName = "binary"
    anchored: bool = True
    large_unit_mw: float = Field(200, gt=0)
    generators_fail: bool = True
    layout: str | None = None
    archetype_voltages: Literal["chile", "hazus"] = "chile"
    strength_factor: float = Field(1, gt=0, le=100)
    magnitude_scaling: Switch[MagnitudeScaling] = False
    adjust: Switch[dict[str, Adjustment]] = False  # By how the curves' names begin
    times: Literal["normal", "lognormal"] = "normal"
    time_factor: float = Field(1, gt=0, le=100)
    restoration: Switch[Restoration] = False
    trips: Switch[Trips] = False
    lines: Switch[LineSettings] = False
    distribution: Switch[DistributionSettings] = False
    ground_failure: Switch[GroundFailure] = False
    tsunami: Switch[TsunamiSettings] = False
    replacement_values: dict[str, Annotated[float, Field(ge=0)]] = Field(default={})
    substations: dict[Name, SubstationSettings] = Field(default={})
    generators: dict[Name, GeneratorSettings] = Field(default={})


TYPES = {
    "CB": "circuit_breaker",
    "DS": "disconnect_switch",
    "CT": "current_transformer",
    "PT": "potential_transformer",
    "TF": "power_transformer",
    "PI": "pillar_insulator",
}
