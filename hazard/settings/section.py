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
    gmf_data: Path = Field(
        description="The `gmf-data` export in CSV, or its folder. The other exports are sought beside it."
    )
    sitemesh: Path | None = Field(None, description="The export of the sites, if it is not found beside `gmf_data`.")
    events: Path | None = Field(
        None,
        description="The export of the events. Without one, the events that shook nothing are not known, which "
        "matters only for one earthquake.",
    )
    ruptures: Path | None = Field(
        None, description="The export of the ruptures, which gives magnitudes, sources and the span of time."
    )
    realizations: Path | None = Field(None, description="The export of the realisations, which gives their weights.")
    years: float | None = Field(
        None,
        gt=0,
        description="The time that the events of all realisations cover together. By default it is read from "
        "`ruptures`. Without either, the events are samples of one earthquake.",
    )
    within_km: float = Field(
        5,
        gt=0,
        description="A substation takes the shaking of the nearest site within this distance, and is otherwise "
        "unshaken.",
    )

    @model_validator(mode="before")
    @classmethod
    def _bare(cls, value: Any) -> Any:
        return {"gmf_data": value} if isinstance(value, str | Path) else value


class HazardSettings(Section):
    sources: Annotated[list[SourceItem], BeforeValidator(as_list)] = Field(
        [],
        max_length=MAX_SOURCES,
        description="The [seismic sources](how-to/hazard/sources.md) of a catalogue, for yearly losses. An item is a "
        "source with the keys below; or `chile`, the seven zones of Poulos et al. (2019); or a file: GIS, "
        "an OpenSHA solution, or OpenQuake's source model or logic tree.",
    )
    openquake_job: Path | None = Field(
        None,
        description="The `job.ini` of a [whole OpenQuake model](how-to/hazard/openquake.md), with its logic trees. "
        "The scenario's own keys, `sources` among them, override the job's.",
    )
    earthquake: Earthquake | None = Field(
        None, description="[One earthquake](how-to/hazard/one-earthquake.md), for the loss in that event."
    )
    stations: Path | None = Field(
        None,
        description="Records of the one earthquake, through which the sampled shaking then passes: ShakeMap's station "
        "list, or a [table](reference/tables.md#stations). At most 5,000 stations are read.",
    )
    station_outlier_sigma: float | None = Field(
        None,
        ge=2,
        description="Leave out a station whose PGA lies further than this from every model, as that of a broken "
        "instrument does. 4 is a sound value. Without the key every record is used.",
    )
    shakemap: Path | None = Field(
        None, description="A USGS ShakeMap of one earthquake: `grid.xml`, plain or zipped, or `raster.zip`."
    )
    shakemap_uncertainty: Path | None = Field(
        None, description="ShakeMap's separate file of standard deviations, unless it is in the same zip file."
    )
    openquake: OpenQuakeFields | None = Field(
        None, description="Ground-motion fields that OpenQuake has exported. A path alone stands for `gmf_data`."
    )
    pga_table: Path | None = Field(
        None, description="A [table](reference/tables.md#pga-by-event) of the PGA in each event at each substation."
    )
    magnitude: Magnitude | None = Field(
        None,
        description="The moment magnitude of one earthquake whose shaking is ready-made (`shakemap`, `openquake` or "
        "`pga_table`). It overrides the file's own, with a warning if they differ by over 0.3.",
    )
    component: Literal["as_given", "geometric_mean"] = Field(
        "as_given",
        description="`geometric_mean` converts shaking that is given in another horizontal component, such as a "
        "ShakeMap's larger one, to the geometric mean of the two horizontals.",
    )
    ground_motion: ModelsByType = Field(
        default={},
        description="The ground-motion models, of which each event takes one at random. Give one name, or weights as "
        "in `{bssa14: 0.7, sadigh: 0.3}`, or either of these under each type of earthquake. By default "
        "`interface` and `intraslab` take `bchydro`, `crustal` takes `bssa14`, and `stable` takes "
        "`atkinson_boore2011`.",
    )
    ground_motion_tree: Path | None = Field(
        None,
        description="OpenQuake's logic tree of ground-motion models and their weights, by tectonic region. Models "
        "under `regions` and `ground_motion` override it.",
    )
    regions: dict[str, Region] = Field(
        default={},
        description="What each tectonic region of a source model is, by its name. A type alone stands for the "
        "section, as in `{Zone 7: stable}`.",
    )
    replace_models: dict[str, Model] = Field(
        default={}, description="For a model that the `ground_motion_tree` names, another model to take its weight."
    )
    correlation: Literal["goda_atkinson", "jayaram_baker", "jayaram_baker_clustered", "aldea", "none"] = Field(
        "goda_atkinson",
        description="The model of how alike the scatter of shaking is at sites near each other, within one event.",
    )
    vs30: _Vs30 = Field(
        DEFAULT_VS30,
        description="The soil's shear-wave speed in its top 30 m, at substations without a `vs30` of their own. The "
        "default is rock, which is stiffer than most substations' ground. Give a number, or one or more "
        "files: a GeoTIFF, or a [table of points](reference/tables.md#soil). A site that the files do not "
        "cover takes 760.",
    )
    shaking: Literal["sampled", "median"] = Field(
        "sampled",
        description="`sampled` draws the scatter about the ground-motion model's median, and `median` leaves it out.",
    )
    truncation_sigma: float | None = Field(
        None,
        gt=0,
        description="Cuts each site's total residual off at this size. Without the key the scatter is not cut off.",
    )
    maximum_distance_km: _Reach | None = Field(
        None,
        description="Sites further than this from a rupture are not shaken, and a file's sources that cannot come so "
        "near are left out. Give a number, or pairs of magnitude and distance, or either by tectonic "
        "region or type, as in `{interface: 600, default: 300}`.",
    )
    minimum_magnitude: _LeastByRegion | None = Field(
        None,
        description="Smaller earthquakes are left out. Give a number, or one by tectonic region or type, as in "
        "`{interface: 6, default: 5}`.",
    )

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
