"""The keys of `damage.ground_failure` and `damage.tsunami`, and the names of the ground's classes."""

import re
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, Field

from quakebase.files.documents import Name, Section
from quakebase.switches import Switch


class Classes(NamedTuple):
    """Hazus's classes of ground for one peril. A class's place among the `names` is its number in Hazus."""

    peril: str
    names: tuple[str, ...]
    other_words: dict[str, int]

    def number(self, text: str) -> int | None:
        """The number of the class that the text names, in any case and spacing, or None if it names none."""
        plain = re.sub(r"[.,]0+$", "", re.sub(r"[\s_]|(?<=\w)-", "", text.lower()))
        words = {name.lower().replace(" ", ""): i for i, name in enumerate(self.names)}
        return (words | {str(i): i for i in range(len(self.names))} | self.other_words).get(plain)

    @property
    def advice(self) -> str:
        return f"Give one of {', '.join(self.names)}, or its number from 0 to {len(self.names) - 1}"

    def checked(self, text: str) -> str:
        """The name of the class that the text names."""
        if (number := self.number(text)) is None:
            raise ValueError(f"'{text}' is no class of {self.peril}. {self.advice}")
        return self.names[number]


LIQUEFACTION_CLASSES = Classes(
    "liquefaction",
    ("none", "very low", "low", "moderate", "high", "very high"),
    {"n": 0, "vl": 1, "l": 2, "m": 3, "medium": 3, "h": 4, "vh": 5},  # The letters are OpenQuake's.
)
LANDSLIDE_CLASSES = Classes("landslide", ("none", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"), {})
LiquefactionClass = Annotated[Name, AfterValidator(LIQUEFACTION_CLASSES.checked)]
LandslideClass = Annotated[Name, AfterValidator(LANDSLIDE_CLASSES.checked)]
State = Literal["slight", "moderate", "extensive", "complete"]


class GroundKeys(Section):
    """What can be said of one asset's ground: by its id in a scenario, or in a retrofit option."""

    liquefaction: LiquefactionClass | None = Field(
        None,
        description="The ground's class of liquefaction: `none`, `very low`, `low`, `moderate`, `high` or `very "
        "high`, or its number from 0 to 5.",
    )
    deep_foundation: bool | None = Field(
        None, description="Whether the asset stands on piles, which makes liquefaction do less harm."
    )
    landslide: LandslideClass | None = Field(
        None, description="Hazus's class of the slope: `none`, or `I` (the safest) to `X`, or its number from 0 to 10."
    )
    critical_acceleration_g: float | None = Field(
        None, ge=0.001, le=5, description="In place of a class of landslide, the PGA above which the slope slides."
    )


class PerilSettings(Section):
    repair_hours: dict[State, Annotated[float, Field(gt=0, le=100_000)]] = Field(
        default={},
        description="The mean repair time in each damage state, in place of the usual one. Its standard deviation is "
        "then half the mean.",
    )


class GroundSettings(PerilSettings):
    map: Path | None = Field(
        None,
        description="A file of the ground's classes: polygons, a GeoTIFF of class numbers, or a "
        "[table](reference/tables.md#ground-and-flooding). It serves the assets that have no class by id "
        "or in the grid's tables.",
    )
    attribute: Name | None = Field(
        None,
        description="The map's attribute or column that has the classes, if that is not named as the peril, `class` "
        "or `susceptibility`.",
    )
    chance: Path | None = Field(
        None,
        description="For one earthquake, your own file of the chance that the ground fails, in place of our equation.",
    )


class LiquefactionSettings(GroundSettings):
    legend: dict[Name, LiquefactionClass] = Field(
        default={},
        description='The class for each of your map\'s own words or numbers, as in `{water: none, "30": high}`.',
    )
    default_class: LiquefactionClass | None = Field(
        None,
        description="The class of assets that have no other, from `none` to `very high`. Without it they do not fail "
        "by liquefaction.",
    )
    groundwater_m: float = Field(
        1.524,
        ge=0,
        le=1000,
        description="The depth to groundwater where the grid's tables give none. The default is Hazus's 5 feet.",
    )
    spread_m: Path | None = Field(
        None, description="For one earthquake, your own file of the lateral spread, in place of our equation."
    )
    settlement_m: Path | None = Field(
        None, description="For one earthquake, your own file of the settlement, in place of our equation."
    )


class LandslideSettings(GroundSettings):
    legend: dict[Name, LandslideClass] = Field(
        default={},
        description="The class for each of your map's own words or numbers, as in `{flat: none, steep: VIII}`.",
    )
    default_class: LandslideClass | None = Field(
        None,
        description="The class of assets that have no other: `none`, or `I` to `X`. Without it they do not fail by "
        "landslide.",
    )
    critical_acceleration_g: Path | None = Field(
        None, description="A file of the PGA above which each slope slides, in place of classes."
    )
    sliding_share: float | None = Field(
        None,
        gt=0,
        le=1,
        description="The share of the ground that can slide. By default it follows the class, from 0.01 to 0.3. Give "
        "1 if your accelerations are those of the very slopes under the assets.",
    )
    equation: Literal["jibson_a", "jibson_b"] = Field(
        "jibson_b",
        description="Which of Jibson's (2007) equations gives the displacement. `jibson_a` needs no magnitude.",
    )
    displacement_m: Path | None = Field(
        None, description="For one earthquake, your own file of the displacement, in place of the equation."
    )
    lines: bool = Field(True, description="Whether a line fails when a landslide takes any of its towers.")
    span_km: float = Field(0.4, ge=0.01, le=100, description="The distance between a line's towers.")
    line_repair_hours: float = Field(
        168,
        gt=0,
        le=100_000,
        description="The mean time to repair a line after a landslide. The default is an assumption.",
    )


class GroundFailure(Section):
    liquefaction: Switch[LiquefactionSettings] = Field(
        default_factory=LiquefactionSettings,
        description="The ground under substations and units liquefies, by Hazus's method.",
    )
    landslide: Switch[LandslideSettings] = Field(
        default_factory=LandslideSettings,
        description="Slopes slide under substations, units and lines, by Newmark's method.",
    )


class TsunamiSettings(PerilSettings):
    depth_m: Path = Field(
        description="A file of the flow's depth above the ground: polygons, a GeoTIFF or a table. An asset that it "
        "leaves out is dry."
    )
    speed_m_s: float = Field(2, ge=0, le=50, description="The flow's speed, where the file of depths gives none.")


# The keys within `damage` that name files
PATH_KEYS = (
    *(f"ground_failure.liquefaction.{key}" for key in ("map", "chance", "spread_m", "settlement_m")),
    *(f"ground_failure.landslide.{key}" for key in ("map", "chance", "critical_acceleration_g", "displacement_m")),
    "tsunami.depth_m",
)
