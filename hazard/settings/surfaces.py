"""The keys of a fault's or a rupture's surface."""

from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field

from hazard.settings.values import Depths, Dip, Point, Position
from quakebase.files.documents import Section, as_list

_Lines = list[Annotated[list[Position], Field(min_length=2)]]


class SurfaceKeys(Section):
    """Edges from the top one down, profiles from one end to the other, or a trace that dips to its right."""

    edges: _Lines | None = Field(
        None,
        min_length=2,
        description="The surface as lines along it, from the top one down. Each is a list of `[x, y, depth]`.",
    )
    profiles: _Lines | None = Field(
        None,
        min_length=2,
        description="The surface as lines down its dip, from one end to the other. Each is a list of `[x, y, depth]`.",
    )
    trace: list[Point] | None = Field(
        None,
        min_length=2,
        description="The surface's line on the ground, as a list of `[x, y]`. The surface dips to its right.",
    )
    dip_deg: Dip | None = Field(None, description="The angle below the horizontal of a surface with a `trace`.")
    depths_km: Depths | None = Field(
        None, description="The depths of the top and the bottom of a surface with a `trace`."
    )

    def check_surface(self) -> Self:
        dipping = [self.trace, self.dip_deg, self.depths_km]
        drawn = [lines for lines in (self.edges, self.profiles, getattr(self, "points", None)) if lines]
        if len(drawn) + any(dipping) != 1 or any(dipping) != all(dipping):
            raise ValueError("give either edges, or profiles, or trace with dip_deg and depths_km")
        return self


class BrokenSurface(SurfaceKeys):
    """A surface that breaks whole may also be scattered points."""

    points: list[Position] | None = Field(
        None, min_length=1, description="The surface as scattered points, each `[x, y, depth]`."
    )


BrokenSurfaces = Annotated[
    list[Annotated[BrokenSurface, AfterValidator(SurfaceKeys.check_surface)]], BeforeValidator(as_list)
]
