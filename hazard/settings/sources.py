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
    name: Name | None = Field(None, description="The source's name in the results.")
    type: Tectonic = Field(
        "crustal",
        description="The type of its earthquakes, which selects the ground-motion models. `crustal` is active crust, "
        "and `stable` a continent's interior.",
    )
    rate_per_year: float | None = Field(
        None,
        gt=0,
        le=1e6,
        description="How many earthquakes from `mmin` to `mmax` come in a year, under a truncated Gutenberg-Richter "
        "law. It is a rate, not a return period.",
    )
    a: float | None = Field(
        None,
        le=20,
        description="In place of `rate_per_year`, the law's a-value. The rate is then 10^(a − b mmin) − 10^(a − b "
        "mmax).",
    )
    b: float | None = Field(
        None,
        gt=0,
        le=5,
        description="The law's b-value: how fast the rate falls with magnitude, on a scale of base 10.",
    )
    beta: float | None = Field(
        None, gt=0, le=12, description="In place of `b`, the same slope on a natural scale: b × ln 10."
    )
    mmin: Magnitude | None = Field(None, description="The law's smallest magnitude.")
    mmax: Magnitude | None = Field(
        None,
        description="The law's largest magnitude. With a slip rate it may be left out, and is then that which breaks "
        "the whole area.",
    )
    magnitudes: Annotated[list[Magnitude], BeforeValidator(as_list)] = Field(
        default=[], description="In place of a law, the magnitudes that the source gives."
    )
    rates_per_year: Annotated[list[Annotated[float, Field(ge=0)]], BeforeValidator(as_list)] = Field(
        default=[], description="The yearly rate of each of the `magnitudes`."
    )
    scaling: _Scaling | None = Field(
        None,
        description="How a rupture's size follows from its magnitude. By default it is `wells_coppersmith`, or "
        "`strasser` for subduction and `leonard_stable` for stable crust. `peer` is 10^(M − 4) km². Pairs "
        "`[p, q]` give 10^(p + q M) km², and the least of several counts.",
    )
    aspect_ratio: _AspectRatio = Field(
        1.5,
        description="A rupture's length over its width, or pairs of magnitude and ratio. `strasser` gives both sizes "
        "itself.",
    )
    rake_deg: Rake | None = Field(
        None,
        description="The direction of slip: 0 is strike-slip, 90 reverse and -90 normal. Without it the mechanism is "
        "unspecified.",
    )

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

    slip_rate_mm_per_year: float | None = Field(
        None,
        gt=0,
        le=300,
        description="In place of rates, the fault's slip. The law's earthquakes then release rigidity × area × slip, "
        "each with a moment of 10^(1.5 M + 9.05) N m. It needs `b` or `beta`, and `mmin`.",
    )
    rigidity_gpa: float | None = Field(
        None, ge=1, le=200, description="The rock's rigidity, for a slip rate. By default it is 30."
    )


class SlabSource(SourceKeys, SurfaceKeys):
    """On the bundled Chilean slab between two `latitudes`, or on the user's own surface."""

    kind: Literal["slab"] = Field(
        description="A subducting slab: the bundled Chilean one between two `latitudes`, or your own surface. "
        "Hypocentres are uniform by area."
    )
    type: Tectonic = Field(
        "interface", description="The type of its earthquakes, which selects the ground-motion models."
    )
    latitudes: Annotated[tuple[float, float], AfterValidator(rising)] | None = Field(
        None,
        description="The two ends of a zone on the Chilean slab, within -45 to -15. Its `depths_km` are then 0 to 60 "
        "by default, or 60 to 160 for `intraslab`.",
        json_schema_extra={"unit": "degrees"},
    )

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

    weight: Weight = Field(1, description="The chance of this hypocentre. The weights add up to 1.")
    along: Share = Field(0.5, description="How far along the rupture it lies, as a share of the length.")
    down: Share | None = Field(None, description="How far down the rupture it lies, as a share of the width.")
    depth_km: Depth | None = Field(
        None, description="In place of `down`, its depth. A rupture takes one of the depths that it spans."
    )


class CharacteristicSource(_Slipping):
    """Every earthquake breaks all of the surfaces."""

    kind: Literal["characteristic"] = Field(description="A source whose every earthquake breaks all of its surfaces.")
    surfaces: BrokenSurfaces = Field(
        default=[],
        description="The surfaces that break; at least one is required. Give each as `edges`, as `profiles`, as "
        "`points`, or as a `trace` with `dip_deg` and `depths_km`.",
    )
    hypocentre: Position | None = Field(
        None, description="Where the rupture starts, as `[x, y, depth]`. By default it is the middle of the surfaces."
    )

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if not self.surfaces:
            raise ValueError("give the surfaces that break")
        return self


class FaultSource(_Slipping, SurfaceKeys):
    kind: Literal["fault"] = Field(
        description="A fault, on whose surface ruptures lie anywhere that they fit. Give the surface as `edges`, as "
        "`profiles`, or as a `trace` with `dip_deg` and `depths_km`."
    )
    hypocentres: list[HypocentreKeys] = Field(
        default=[], description="Where in a rupture the hypocentre may lie. By default it is in the middle."
    )

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.hypocentres:
            adds_to_one([start.weight for start in self.hypocentres], "the hypocentres")
        return self.check_surface()


class PlaneKeys(Section):
    weight: Weight = Field(1, description="The chance of this plane. The weights add up to 1.")
    strike_deg: Angle | None = Field(
        None, description="The plane's direction, clockwise from north. Without it any direction is as likely."
    )
    dip_deg: Dip = Field(90, description="The plane's angle below the horizontal.")
    rake_deg: Rake | None = Field(None, description="The direction of slip on the plane.")


class _SpreadSource(SourceKeys):
    depth_km: Annotated[list[Depth], BeforeValidator(as_list)] = Field(
        [10.0], min_length=1, description="One or more depths of the hypocentres."
    )
    depth_weights: list[Weight] = Field(
        default=[], description="The chance of each of those depths. By default they are equally likely."
    )
    depth_shares: Annotated[list[Share], BeforeValidator(as_list)] = Field(
        default=[],
        description="For each depth, how far down the rupture the hypocentre lies, as a share of its width. By "
        "default it is 0.5.",
    )
    depths_km: Depths | None = Field(
        None,
        description="The top and bottom of the layer that can break. By default it runs from the ground to 10 km "
        "below the deepest hypocentre.",
    )
    strike_deg: Angle | None = Field(
        None, description="The ruptures' direction, clockwise from north. Without it any direction is as likely."
    )
    dip_deg: Dip = Field(90, description="The ruptures' angle below the horizontal.")
    planes: list[PlaneKeys] = Field(
        default=[], description="Several weighted orientations, in place of `strike_deg`, `dip_deg` and `rake_deg`."
    )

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
    kind: Literal["area"] = Field(
        description="An area, in which epicentres are uniform. Each rupture is a rectangle about its hypocentre."
    )
    polygon: list[Point] = Field(min_length=3, max_length=20_000, description="The area's corners, each as `[x, y]`.")
    more_rings: list[Annotated[list[Point], Field(min_length=3)]] = Field(
        default=[], description="Further polygons: holes in the area, and parts that lie apart from it."
    )


class PointSource(_SpreadSource):
    kind: Literal["point"] = Field(description="One epicentre. Each rupture is a rectangle about its hypocentre.")
    position: Point = Field(description="The epicentre, as `[x, y]`.")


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
