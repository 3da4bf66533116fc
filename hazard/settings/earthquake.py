"""The keys of one earthquake."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from hazard.rupture import Tectonic
from hazard.settings.surfaces import BrokenSurfaces
from hazard.settings.values import Angle, Dip, Magnitude, Position, Rake
from quakebase.files.documents import Section


class Earthquake(Section):
    """A point, a rectangle about the hypocentre (with `strike_deg`), given surfaces, or a rupture file.

    Keys beside a file stand before the file's own values.
    """

    file: Path | None = Field(
        None,
        description="A rupture file: OpenQuake's NRML, or ShakeMap's `rupture.json`, `event.xml` or `fault.txt`. The "
        "keys beside it supply what the file lacks, and override its own values.",
    )
    type: Tectonic = Field(
        "interface",
        description="The type of earthquake, which selects the ground-motion models. The wrong type can change the "
        "shaking tenfold, so state it. Without it, the type of a `file` is inferred.",
    )
    magnitude: Magnitude | None = Field(
        None, description="The moment magnitude. It is required unless a `file` has it."
    )
    hypocentre: Position | None = Field(
        None,
        description="Where the rupture starts, as `[x, y, depth]`. It is required unless a `file` has it. With only "
        "this and `magnitude` the earthquake is a point, which is warned of from M 7.",
    )
    rake_deg: Rake | None = Field(
        None,
        description="The direction of slip: 0 is strike-slip, 90 reverse and -90 normal. Without it the mechanism is "
        "unspecified.",
    )
    strike_deg: Angle | None = Field(
        None,
        description="The direction of the fault, clockwise from north. With `dip_deg` it makes the rupture a "
        "rectangle about the hypocentre.",
    )
    dip_deg: Dip | None = Field(
        None, description="The angle of that rectangle below the horizontal. It dips to the right of the strike."
    )
    length_km: float | None = Field(
        None,
        gt=0,
        le=2000,
        description="The rectangle's length. By default it follows from the magnitude and the type.",
    )
    width_km: float | None = Field(
        None,
        gt=0,
        le=500,
        description="The rectangle's width down the dip. By default it follows from the magnitude and the type.",
    )
    surfaces: BrokenSurfaces = Field(
        default=[],
        description="The surfaces that break, in place of a rectangle or a file. Give each as `edges`, as `profiles`, "
        "as `points`, or as a `trace` with `dip_deg` and `depths_km`.",
    )

    @model_validator(mode="after")
    def _whole(self) -> Self:
        plane = [key for key in ("strike_deg", "dip_deg", "length_km", "width_km") if getattr(self, key) is not None]
        if self.file and self.surfaces:
            raise ValueError("give either a rupture file or surfaces, not both")
        if not self.file and (self.magnitude is None or self.hypocentre is None):
            raise ValueError("give magnitude and hypocentre, or a file")
        if plane and (self.surfaces or plane[:2] != ["strike_deg", "dip_deg"]):
            raise ValueError("a plane about the hypocentre needs strike_deg and dip_deg, and no surfaces")
        return self
