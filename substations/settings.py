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

    curves: Annotated[list[Path], BeforeValidator(as_list)] = Field(
        default=[],
        description="One or more [tables of your own fragility curves](reference/tables.md#fragility-curves).",
    )
    assign: dict[str, Name] = Field(
        default={},
        description="The curve for each class of asset, as in `{generator/hydro: my_dam, CB: my_breaker}`. A class is "
        "`substation`, `generator` or a component's type, which may be narrowed: `substation/low`, "
        "`generator/large`, `generator/TECHNOLOGY`, `CB/HV`. The narrowest class counts.",
    )
    components: Literal["ahumada", "liu"] = Field(
        "ahumada",
        description="Whose curves the components of a layout take: those of Ahumada et al. or of Liu et al., each "
        "from their Table 1.",
    )
    damping_percent: Annotated[float, AfterValidator(_known_damping)] = Field(
        2, description="The damping for which Ahumada's components and archetypes are taken: 0.5, 1 or 2."
    )
    component_correlation: float = Field(
        0,
        ge=0,
        le=1,
        description="The correlation between the log capacities of components of one type in one substation.",
    )
    short_circuits: bool = Field(
        True,
        description="Whether a broken meter's short circuit takes out the whole substation when no switch or breaker "
        "can clear it.",
    )


Hours = Annotated[float, Field(ge=0, le=100_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Spread = Annotated[float, Field(ge=0, le=10)]  # A lognormal time's standard deviation over its mean
Restorable = Literal["slight", "moderate", "extensive", "complete", "component"]
RESTORABLE: tuple[Restorable, ...] = get_args(Restorable)


def _for_each_of(states: tuple[str, ...]) -> Callable[[Any], Any]:
    return lambda value: value if isinstance(value, dict) else dict.fromkeys(states, value)


class Restoration(Section):
    """Substations are re-energised, by bypass or switching, before they are repaired."""

    hours: Annotated[dict[Restorable, Hours], BeforeValidator(_for_each_of(RESTORABLE))] = Field(
        description="The mean time after which a substation in each damage state is re-energised. `component` is for "
        "the `layout` model, and one number serves all states. A state that is left out has no "
        "restoration."
    )
    share: Annotated[dict[Restorable, Share], BeforeValidator(_for_each_of(RESTORABLE))] = Field(
        default={},
        description="The share of what the damage held out that is available from then until the repair is done. It "
        "is 1 by default, and one number serves all states.",
    )
    spread: Spread = Field(0, description="The standard deviation of the time over its mean. The time is lognormal.")
    with_spare: bool = Field(
        False,
        description="Whether the restoration of a completely damaged substation also puts in a spare power "
        "transformer, and waits for one. Otherwise its transformers stay out until the repair.",
    )


def _in_g(text: str) -> str:
    if (measure := parse_measure(text)) is None:
        raise ValueError(f"'{text}' is no measure of shaking. Give {MEASURE_NAMES}")
    if measure == "PGV":
        raise ValueError("the medians here are in g, so the measure cannot be PGV")
    return measure_name(measure)


Acceleration = Annotated[str, AfterValidator(_in_g)]  # The name of a measure whose unit is g


class MagnitudeScaling(Section):
    """Defines the measure `scaled PGA`: PGA exp(slope (M - reference)), where M counts up to `largest`."""

    slope: float = Field(
        ge=0, le=3, description="How fast scaled PGA grows with magnitude. With 0.7, 0.3 g in an M5.5 counts as 0.1 g."
    )
    reference: float = Field(7, ge=4, le=10, description="The magnitude at which scaled PGA equals PGA.")
    largest: float = Field(7.5, ge=4, le=10, description="A larger magnitude counts as this one.")


class Adjustment(Section):
    """Changes to some of the library's curves. A user's own curves are never changed."""

    measure: Acceleration | None = Field(
        None,
        description="The measure of shaking that the curves then follow: `PGA`, `scaled PGA`, or a spectral "
        "acceleration such as `SA(0.3)`.",
    )
    strength_factor: float | None = Field(None, gt=0, le=100, description="A factor on the curves' medians.")
    time_factor: float | None = Field(None, gt=0, le=100, description="A factor on the curves' repair times.")
    outage_chance: Annotated[dict[State, Share], BeforeValidator(_for_each_of(get_args(State)))] = Field(
        default={},
        description="The chance that damage in each state takes anything out, which stands for redundancy. The repair "
        "is needed either way. One number serves all states.",
    )


class DistributionSettings(Section):
    """The circuits behind each load fail."""

    curve: Name | None = Field(
        None,
        description="The curve of every load's circuits. By default it is `hazus/distribution/seismic`; Hazus's other "
        "one is `hazus/distribution/standard`.",
    )
    failed_share: dict[State, Share] = Field(
        default={},
        description="The share of the load that is out in each damage state. By default it is Hazus's: 0.04, 0.12, "
        "0.5 and 0.8.",
    )
    invulnerable: Annotated[list[Name], BeforeValidator(as_list)] = Field(
        default=[], description="Ids of loads without circuits, such as a mine on the transmission grid."
    )


class Trip(Section):
    measure: Acceleration = Field(
        "PGA",
        description="The measure of shaking that the chance follows: `PGA`, `scaled PGA`, or a spectral acceleration "
        "such as `SA(0.3)`.",
    )
    median_g: float = Field(gt=0, le=10, description="The shaking at which half of the assets trip.")
    beta: float = Field(
        0.6, gt=0, le=5, description="The standard deviation of the logarithm of the shaking at which an asset trips."
    )
    reset_hours: Hours = Field(description="The mean time for which a tripped asset is out.")
    spread: Spread = Field(0, description="The standard deviation of that time over its mean. The time is lognormal.")


class Trips(Section):
    """Protection switches assets off without damage."""

    substations: Switch[Trip] = Field(
        False, description="How substations trip. All that a tripped substation connects is out."
    )
    generators: Switch[Trip] = Field(False, description="How generating units trip.")


class LineSettings(Section):
    """Lines fail. The curve is for one tower, or for one length of line, of which there is one in each `span_km`."""

    curve: Name = Field(
        description="The fragility curve of one tower, or of one length of line: your own, or `tower/lattice_110kV` "
        "or `tower/tall_122m`."
    )
    repair_hours: Hours | None = Field(
        None,
        description="A fixed time for a line's repair, in place of the curve's. The library's towers come without one.",
    )
    span_km: float = Field(
        1, ge=0.01, le=100, description="The distance between towers, or the length of line that the curve is for."
    )
    step_km: float = Field(
        10,
        ge=0.1,
        le=1000,
        description="The largest distance between the points at which a line is shaken. All lines together may have "
        "50,000 points.",
    )
    invulnerable: Annotated[list[Name], BeforeValidator(as_list)] = Field(
        default=[], description="Ids of branches that do not fail, such as cables."
    )


class GeneratorSettings(GroundKeys):
    anchored: bool | None = Field(None, description="Whether this asset's equipment is anchored.")
    curve: Name | None = Field(None, description="The name of this asset's own fragility curve.")
    invulnerable: bool = Field(False, description="`true` spares the asset all damage and trips.")
    trip: Switch[Trip] | None = Field(
        None,
        description="How this asset trips, in place of its kind's entry under `damage.trips`. With `false` it never "
        "trips.",
    )
    replacement_value: float | None = Field(
        None, ge=0, description="What it costs to replace this asset.", json_schema_extra={"unit": "money"}
    )


class SubstationSettings(GeneratorSettings):
    model: ModelName | None = Field(None, description="This substation's damage model.")
    layout: str | None = Field(
        None, description="This substation's arrangement, or its [layout file](reference/layout.md)."
    )
    assign: dict[str, Name] = Field(
        default={},
        description="The curves of this substation's components, by type, as in `{CB: my_breaker}`. They override "
        "those of its layout file and of the scenario.",
    )


class DamageSettings(ComponentSettings):
    model: ModelName = Field(
        "binary",
        description="What a substation's damage takes out. Under `binary` any of Hazus's four states takes out "
        "everything. Under `monolithic` everything keeps 95, 60, 30 or 0 %. Under `bay` the state picks a "
        "set of bays. Under `layout` each breaker, switch and transformer fails by itself. Under "
        "`archetype` one curve gives complete loss.",
    )
    anchored: bool = Field(
        True, description="Whether substations and units take Hazus's curves for anchored equipment, or for unanchored."
    )
    large_unit_mw: float = Field(
        200, gt=0, description="A unit of this capacity or more takes Hazus's curves for large plants."
    )
    generators_fail: bool = Field(True, description="`false` spares every generating unit.")
    layout: str | None = Field(
        None,
        description="The arrangement of every substation that has none of its own, such as `double_busbar`, or a "
        "[layout file](reference/layout.md). By default a rule picks one from the voltage and the bays.",
    )
    archetype_voltages: Literal["chile", "hazus"] = Field(
        "chile",
        description="The voltage classes of the archetypes: `chile` for Table 2 of Ahumada et al., and `hazus` for "
        "their Table 3, which exists only for 2 % damping.",
    )
    strength_factor: float = Field(
        1,
        gt=0,
        le=100,
        description="A factor on the median of every damage curve, your own included. It does not apply to trips, "
        "distribution circuits, ground failure or tsunami.",
    )
    magnitude_scaling: Switch[MagnitudeScaling] = Field(
        False,
        description="Defines the measure `scaled PGA`, under which a short pulse does less harm than long shaking. It "
        "is PGA × exp(`slope` × (M − `reference`)).",
    )
    adjust: Switch[dict[str, Adjustment]] = Field(
        False,
        description="Changes to the library's curves whose names begin with a key, such as `hazus/substation`. Where "
        "two keys fit, the longer one applies. Your own curves are never changed.",
    )
    times: Literal["normal", "lognormal"] = Field(
        "normal",
        description="The distribution of repair times. `normal` times are rounded up to whole hours. `lognormal` "
        "times have the same mean and deviation.",
    )
    time_factor: float = Field(
        1,
        gt=0,
        le=100,
        description="A factor on every time to repair, restore and reset. It does not apply to distribution circuits, "
        "ground failure or tsunami.",
    )
    restoration: Switch[Restoration] = Field(
        False,
        description="Damaged substations are re-energised, by bypass or switching, before they are repaired. That "
        "takes a crew.",
    )
    trips: Switch[Trips] = Field(
        False,
        description="Protection switches substations and units off without damage. A reset needs no crew, inspection "
        "or money.",
    )
    lines: Switch[LineSettings] = Field(
        False, description="Shaking damages lines. A failed line is one job, however many of its towers fall."
    )
    distribution: Switch[DistributionSettings] = Field(
        False,
        description="The distribution circuits behind each load fail, so that part of its demand does not reach the "
        "grid. Their repair takes none of the scenario's crews.",
    )
    ground_failure: Switch[GroundFailure] = Field(
        False,
        description="[Liquefaction and landslides](how-to/damage/perils.md) damage assets too. `true` is enough if "
        "the grid's tables give the ground's classes.",
    )
    tsunami: Switch[TsunamiSettings] = Field(
        False,
        description="Flooding damages substations and units in one earthquake. Quakegrid computes no waves, so give "
        "their depths.",
    )
    replacement_values: dict[str, Annotated[float, Field(ge=0)]] = Field(
        default={},
        description="What it costs to replace an asset of each class, as in `{substation: 20000000, generator/small: "
        "100000000}`. The classes are those of `assign`. An asset without a value costs nothing to "
        "repair.",
        json_schema_extra={"unit": "money"},
    )
    substations: dict[Name, SubstationSettings] = Field(
        default={},
        description="Keys for single substations, by id. They override the grid's columns, which override the keys "
        "for all.",
    )
    generators: dict[Name, GeneratorSettings] = Field(
        default={},
        description="Keys for single generating units, by id. They override the grid's columns, which override the "
        "keys for all.",
    )


TYPES = {
    "CB": "circuit_breaker",
    "DS": "disconnect_switch",
    "CT": "current_transformer",
    "PT": "potential_transformer",
    "TF": "power_transformer",
    "PI": "pillar_insulator",
}
