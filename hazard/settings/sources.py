"""The keys of each kind of source."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from hazard.rupture import Tectonic
from hazard.scaling import FOR_TYPES, Relation
from hazard.settings.surfaces import BrokenSurfaces, SurfaceKeys
from hazard.settings.values import (
    Angle,
    Depth,
    Depths,
    Dip,
    Magnitude,
    Point,
    Position,
    Rake,
    Share,
    Weight,
    adds_to_one,
    rising,
)
from quakebase.files.documents import Name, Section, as_list

MAX_SOURCES = 10_000  # In a scenario. Beyond it, those of files are bundled.


def _listed(value: Any) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<one>"


_Ratio = Annotated[float, Field(gt=0, le=100)]
_AreaLaw = tuple[Annotated[float, Field(ge=-12, le=6)], Annotated[float, Field(ge=0, le=2)]]
_Scaling = Annotated[
    Annotated[Relation, Tag("<one>")] | Annotated[list[_AreaLaw], Field(min_length=1), Tag("<list>")],
    Discriminator(_listed),
]
_AspectRatio = Annotated[
    Annotated[_Ratio, Tag("<one>")]
    | Annotated[list[tuple[float, _Ratio]], Field(min_length=1), AfterValidator(sorted), Tag("<list>")],
    Discriminator(_listed),
]


class SourceKeys(Section):
    name: Name | None = None
    type: Tectonic = "crustal"
    rate_per_year: float | None = Field(None, gt=0, le=1e6)
    a: float | None = Field(None, le=20)
    b: float | None = Field(None, gt=0, le=5)
    beta: float | None = Field(None, gt=0, le=12)
    mmin: Magnitude | None = None
    mmax: Magnitude | None = None
    magnitudes: Annotated[list[Magnitude], BeforeValidator(as_list)] = []
    rates_per_year: Annotated[list[Annotated[float, Field(ge=0)]], BeforeValidator(as_list)] = []
    scaling: _Scaling | None = None
    aspect_ratio: _AspectRatio = 1.5
    rake_deg: Rake | None = None

    @model_validator(mode="after")
    def _recurrence(self) -> Self:
        rate, slope = [self.rate_per_year, self.a], [self.b, self.beta]
        if getattr(self, "slip_rate_mm_per_year", None):
            if rate != [None, None] or self.magnitudes or self.rates_per_year:
                raise ValueError("give either slip_rate_mm_per_year or rates, not both")
            if slope.count(None) != 1 or self.mmin is None:
                raise ValueError("give b (or beta) and mmin with a slip rate")
        elif self.magnitudes or self.rates_per_year:
            if len(self.magnitudes) != len(self.rates_per_year) or not any(self.rates_per_year):
                raise ValueError("give one of rates_per_year for each of the magnitudes, and not all of them 0")
            if any(value is not None for value in (*rate, *slope, self.mmin, self.mmax)):
                raise ValueError("give either magnitudes and rates_per_year, or a Gutenberg-Richter law, not both")
        elif rate.count(None) != 1 or slope.count(None) != 1 or self.mmin is None or self.mmax is None:
            raise ValueError("give rate_per_year (or a), b (or beta), mmin and mmax; or magnitudes and rates_per_year")
        if self.mmin and self.mmax and self.mmax <= self.mmin:
            raise ValueError("mmax must be above mmin")
        if isinstance(self.scaling, str) and self.type not in FOR_TYPES[self.scaling]:
            raise ValueError(f"the scaling {self.scaling} is for {' and '.join(FOR_TYPES[self.scaling])} sources")
        return self


class _Slipping(SourceKeys):
    """A source with an area, whose rates may follow from its slip."""

    slip_rate_mm_per_year: float | None = Field(None, gt=0, le=300)
    rigidity_gpa: float | None = Field(None, ge=1, le=200)


class SlabSource(SourceKeys, SurfaceKeys):
    """On the bundled Chilean slab between two `latitudes`, or on the user's own surface."""

    kind: Literal["slab"]
    type: Tectonic = "interface"
    latitudes: Annotated[tuple[float, float], AfterValidator(rising)] | None = None

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if not self.latitudes:
            return self.check_surface()
        if self.edges or self.profiles or self.trace or self.dip_deg:
            raise ValueError("latitudes place a zone on the Chilean slab: leave out edges, trace and dip_deg")
        if self.latitudes[0] < -45 or self.latitudes[1] > -15 or not 10 <= (self.depths_km or (0, 60))[1] <= 160:
            raise ValueError("the Chilean slab runs from latitude -45 to -15, and from the trench to 160 km deep")
        return self


class HypocentreKeys(Section):
    """Where a rupture starts: shares of the way along and down it, or a depth."""

    weight: Weight = 1
    along: Share = 0.5
    down: Share | None = None
    depth_km: Depth | None = None


class CharacteristicSource(_Slipping):
    """Every earthquake breaks all of the surfaces."""

    kind: Literal["characteristic"]
    surfaces: BrokenSurfaces = []
    hypocentre: Position | None = None

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if not self.surfaces:
            raise ValueError("give the surfaces that break")
        return self


class FaultSource(_Slipping, SurfaceKeys):
    kind: Literal["fault"]
    hypocentres: list[HypocentreKeys] = []

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.hypocentres:
            adds_to_one([start.weight for start in self.hypocentres], "the hypocentres")
        return self.check_surface()


class PlaneKeys(Section):
    weight: Weight = 1
    strike_deg: Angle | None = None
    dip_deg: Dip = 90
    rake_deg: Rake | None = None


class _SpreadSource(SourceKeys):
    depth_km: Annotated[list[Depth], BeforeValidator(as_list)] = Field([10.0], min_length=1)
    depth_weights: list[Weight] = []
    depth_shares: Annotated[list[Share], BeforeValidator(as_list)] = []
    depths_km: Depths | None = None
    strike_deg: Angle | None = None
    dip_deg: Dip = 90
    planes: list[PlaneKeys] = []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.depth_weights:
            adds_to_one(self.depth_weights, "the depths")
            if len(self.depth_weights) != len(self.depth_km):
                raise ValueError("give one of depth_weights for each depth_km")
        if self.depth_shares and len(self.depth_shares) != len(self.depth_km):
            raise ValueError("give one of depth_shares for each depth_km")
        if self.planes:
            adds_to_one([plane.weight for plane in self.planes], "the planes")
            if self.strike_deg is not None or self.rake_deg is not None or self.dip_deg != 90:
                raise ValueError("give either planes, or strike_deg, dip_deg and rake_deg")
        if self.depths_km and not self.depths_km[0] <= min(self.depth_km) <= max(self.depth_km) <= self.depths_km[1]:
            raise ValueError("depth_km must lie within depths_km")
        return self


class AreaSource(_SpreadSource):
    kind: Literal["area"]
    polygon: list[Point] = Field(min_length=3, max_length=20_000)
    more_rings: list[Annotated[list[Point], Field(min_length=3)]] = []


class PointSource(_SpreadSource):
    kind: Literal["point"]
    position: Point


def _kind(value: Any) -> str | None:
    kind = value.get("kind") if isinstance(value, dict) else getattr(value, "kind", "name")
    return f"<{kind}>"


AnySource = SlabSource | FaultSource | CharacteristicSource | AreaSource | PointSource
SourceItem = Annotated[
    Annotated[SlabSource, Tag("<slab>")]
    | Annotated[FaultSource, Tag("<fault>")]
    | Annotated[CharacteristicSource, Tag("<characteristic>")]
    | Annotated[AreaSource, Tag("<area>")]
    | Annotated[PointSource, Tag("<point>")]
    | Annotated[Annotated[str, BeforeValidator(str)], Tag("<name>")],
    Discriminator(
        _kind,
        custom_error_type="kind",
        custom_error_message="Needs a kind of slab, fault, characteristic, area or point",
    ),
]
