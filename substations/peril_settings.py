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

    liquefaction: LiquefactionClass | None = None
    deep_foundation: bool | None = None
    landslide: LandslideClass | None = None
    critical_acceleration_g: float | None = Field(None, ge=0.001, le=5)


class PerilSettings(Section):
    repair_hours: dict[State, Annotated[float, Field(gt=0, le=100_000)]] = {}  # Means, in place of the usual ones


class GroundSettings(PerilSettings):
    map: Path | None = None  # Of classes
    attribute: Name | None = None  # Where the map's polygons have their class
    chance: Path | None = None


class LiquefactionSettings(GroundSettings):
    legend: dict[Name, LiquefactionClass] = {}
    default_class: LiquefactionClass | None = None
    groundwater_m: float = Field(1.524, ge=0, le=1000)
    spread_m: Path | None = None
    settlement_m: Path | None = None


class LandslideSettings(GroundSettings):
    legend: dict[Name, LandslideClass] = {}
    default_class: LandslideClass | None = None
    critical_acceleration_g: Path | None = None
    sliding_share: float | None = Field(None, gt=0, le=1)
    equation: Literal["jibson_a", "jibson_b"] = "jibson_b"
    displacement_m: Path | None = None
    lines: bool = True
    span_km: float = Field(0.4, ge=0.01, le=100)
    line_repair_hours: float = Field(168, gt=0, le=100_000)


class GroundFailure(Section):
    liquefaction: Switch[LiquefactionSettings] = Field(default_factory=LiquefactionSettings)
    landslide: Switch[LandslideSettings] = Field(default_factory=LandslideSettings)


class TsunamiSettings(PerilSettings):
    depth_m: Path
    speed_m_s: float = Field(2, ge=0, le=50)  # Where the file of depths gives none


# The keys within `damage` that name files
PATH_KEYS = (
    *(f"ground_failure.liquefaction.{key}" for key in ("map", "chance", "spread_m", "settlement_m")),
    *(f"ground_failure.landslide.{key}" for key in ("map", "chance", "critical_acceleration_g", "displacement_m")),
    "tsunami.depth_m",
)
