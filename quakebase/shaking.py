"""One event's shaking, as the hazard gives it and the damage models read it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

Measure = str | float  # "PGA" in g, "PGV" in cm/s, or the period in seconds of a spectral acceleration in g


@dataclass(frozen=True)
class Shaking:
    """Each measure has a value for every site: the substations, and then any points along lines."""

    measures: Mapping[Measure, np.ndarray]
    magnitude: float = np.nan  # NaN where the hazard gives none

    @classmethod
    def of_pga(cls, pga_g: np.ndarray, magnitude: float = np.nan) -> "Shaking":
        return cls({"PGA": pga_g}, magnitude)

    def __getitem__(self, measure: Measure) -> np.ndarray:
        return self.measures[measure]

    def divided_by(self, factor: float) -> "Shaking":
        """The shaking as assets feel it whose curves are `factor` times as strong."""
        return replace(self, measures={measure: values / factor for measure, values in self.measures.items()})
