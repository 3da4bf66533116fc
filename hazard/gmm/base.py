"""What every ground-motion model is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hazard.rupture import Context


class GroundMotion(NamedTuple):
    """The median PGA at each site, and the between- and within-event standard deviations of its logarithm."""

    median_g: np.ndarray
    tau: float | np.ndarray
    phi: float | np.ndarray


@dataclass(frozen=True)
class GroundMotionModel:
    """A function of a `Context`, the kinds of earthquake it is for, and the ranges outside which a run warns."""

    name: str
    function: Callable[[Context], GroundMotion]
    types: tuple[str, ...] = ("interface", "intraslab", "crustal")
    magnitudes: tuple[float, float] = (0.0, 10.0)
    distance_km: float = np.inf
    vs30: tuple[float, float] = (0.0, np.inf)
    citation: str = ""
