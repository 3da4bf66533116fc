"""The section's own keys."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from hazard.settings.earthquake import Earthquake
from hazard.settings.models import Model, ModelsByType, Region
from hazard.settings.sources import MAX_SOURCES, SourceItem
from hazard.settings.values import Magnitude
from quakebase.files.documents import Section, as_list

DEFAULT_VS30 = 760
# Keys that hold paths, with the words there that are not paths.
PATH_KEYS: dict[str, tuple[str, ...]] = {"sources": ("chile",), "vs30": (str(DEFAULT_VS30),)} | dict.fromkeys(
    (
        "earthquake.file",
        "stations",
        "openquake_job",
        "ground_motion_tree",
        "shakemap",
        "shakemap_uncertainty",
        "pga_table",
        "openquake",
        *(f"openquake.{key}" for key in ("gmf_data", "sitemesh", "events", "ruptures", "realizations")),
    ),
    (),
)
_KINDS = ("sources", "openquake_job", "earthquake", "shakemap", "openquake", "pga_table")
# Keys that only some kinds of hazard can use.
_MODELLED = ("sources", "openquake_job", "earthquake")
_GOES_WITH = dict.fromkeys(("ground_motion_tree", "regions", "replace_models", "maximum_distance_km"), _MODELLED) | {
    "minimum_magnitude": ("sources", "openquake_job"),
    "stations": ("earthquake", "openquake_job"),
    "truncation_sigma": (*_MODELLED, "shakemap"),
    "shakemap_uncertainty": ("shakemap",),
    "magnitude": ("shakemap", "openquake", "pga_table"),
}


def _number_or_files(value: Any) -> Any:
    """A number with a decimal point looks like a file's name, and so arrives with a folder before it."""
    if isinstance(value, str | Path):
        return Path(value).name if re.fullmatch(r"[\d.,eE+\- ]+", Path(value).name) else [value]
    return value


def _form(value: Any) -> str:
    return "<table>" if isinstance(value, dict) else "<list>" if isinstance(value, list | tuple) else "<number>"


_Vs30 = Annotated[
    Annotated[float, Field(ge=50, le=5000), Tag("<number>")]
    | Annotated[list[Path], Field(min_length=1), Tag("<list>")],
    Discriminator(_form, custom_error_type="form", custom_error_message="Should be a number in m/s, or a file"),
    BeforeValidator(_number_or_files),
]
_Km = Annotated[float, Field(gt=0), Tag("<number>")]
_KmByMagnitude = Annotated[
    list[tuple[float, Annotated[float, Field(ge=0)]]], Field(min_length=2), AfterValidator(sorted), Tag("<list>")
]
_Reach = Annotated[
    _Km | _KmByMagnitude | Annotated[dict[str, Annotated[_Km | _KmByMagnitude, Discriminator(_form)]], Tag("<table>")],
    Discriminator(_form),
]
_Least = Annotated[float, Field(ge=0, le=10), Tag("<number>")]
_LeastByRegion = Annotated[_Least | Annotated[dict[str, _Least], Tag("<table>")], Discriminator(_form)]


def for_region(value: Any, region: str, type: str) -> Any:
    """The value of a key that may be a table by tectonic region, by type or with a `default`; else None."""
    if not isinstance(value, dict):
        return value
    return next((value[name] for name in (region, type, "default") if name in value), None)


def adopt(section: Section, key: str, value: Any) -> None:
    """Let a value from a file stand as a key's default, so that the stored scenario and the run's identity hold it."""
    section.__dict__[key] = value


class OpenQuakeFields(Section):
    gmf_data: Path
    sitemesh: Path | None = None
    events: Path | None = None
    ruptures: Path | None = None
    realizations: Path | None = None
    years: float | None = Field(None, gt=0)
    within_km: float = Field(5, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _bare(cls, value: Any) -> Any:
        return {"gmf_data": value} if isinstance(value, str | Path) else value


class HazardSettings(Section):
    sources: Annotated[list[SourceItem], BeforeValidator(as_list)] = Field([], max_length=MAX_SOURCES)
    openquake_job: Path | None = None
    earthquake: Earthquake | None = None
    stations: Path | None = None
    station_outlier_sigma: float | None = Field(None, ge=2)
    shakemap: Path | None = None
    shakemap_uncertainty: Path | None = None
    openquake: OpenQuakeFields | None = None
    pga_table: Path | None = None
    magnitude: Magnitude | None = None
    component: Literal["as_given", "geometric_mean"] = "as_given"
    ground_motion: ModelsByType = {}
    ground_motion_tree: Path | None = None
    regions: dict[str, Region] = {}
    replace_models: dict[str, Model] = {}
    correlation: Literal["goda_atkinson", "jayaram_baker", "jayaram_baker_clustered", "aldea", "none"] = "goda_atkinson"
    vs30: _Vs30 = DEFAULT_VS30
    shaking: Literal["sampled", "median"] = "sampled"
    truncation_sigma: float | None = Field(None, gt=0)
    maximum_distance_km: _Reach | None = None
    minimum_magnitude: _LeastByRegion | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = [kind for kind in _KINDS if getattr(self, kind)]
        given = given[1:] if given == ["sources", "openquake_job"] else given  # They stand in for the job's.
        if len(given) != 1:
            instead = f", not {' and '.join(given)}" if given else ""
            raise ValueError(f"give exactly one of {', '.join(_KINDS)}{instead}")
        for key, kinds in _GOES_WITH.items():
            if getattr(self, key) and given[0] not in kinds:
                raise ValueError(f"{key} goes with {' or '.join(kinds)}, not with {given[0]}")
        if isinstance(self.vs30, list) and given[0] not in _MODELLED:
            raise ValueError(f"{given[0]} has the soil in it already: leave the file of vs30 out")
        return self
