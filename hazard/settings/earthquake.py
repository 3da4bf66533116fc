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

    file: Path | None = None
    type: Tectonic = "interface"
    magnitude: Magnitude | None = None
    hypocentre: Position | None = None
    rake_deg: Rake | None = None
    strike_deg: Angle | None = None
    dip_deg: Dip | None = None
    length_km: float | None = Field(None, gt=0, le=2000)
    width_km: float | None = Field(None, gt=0, le=500)
    surfaces: BrokenSurfaces = []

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
