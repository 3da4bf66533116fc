"""What every ground-motion model is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hazard.rupture import Context


class GroundMotion(NamedTuple):
    """What a ground-motion model gives: `GroundMotion(median_g, tau, phi)`.

    `median_g` is the median PGA at each site. `tau` and `phi` are the between-event and within-event standard
    deviations of its logarithm, each a number or an array over the sites.
    """

    median_g: np.ndarray
    tau: float | np.ndarray
    phi: float | np.ndarray


@dataclass(frozen=True)
class GroundMotionModel:
    """A ground-motion model: `GroundMotionModel(name, function, types, magnitudes, distance_km, vs30, citation)`.

    `function` takes a `Context` and returns a `GroundMotion`. The rest is optional. `types` are the types of earthquake
    that the model is for. A run warns of an earthquake or a site outside the ranges `magnitudes` and `vs30`, or beyond
    `distance_km`. A model can stand in a scenario wherever a model's name does.
    """

    name: str
    function: Callable[[Context], GroundMotion]
    types: tuple[str, ...] = ("interface", "intraslab", "crustal")
    magnitudes: tuple[float, float] = (0.0, 10.0)
    distance_km: float = np.inf
    vs30: tuple[float, float] = (0.0, np.inf)
    citation: str = ""


def ramp(value: float, start: float, end: float) -> float:
    """0 up to `start`, 1 from `end`, and straight between."""
    return min(max((value - start) / (end - start), 0.0), 1.0)


def soil_response(b: float, c: float, n: float, ratio: np.ndarray, rock_g: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nonlinear part of ln amplification in the NGA form, and its slope against ln `rock_g`.

    `ratio` is Vs30 over the velocity from which soil is linear.
    """
    soft = np.minimum(ratio, 1) ** n
    term = b * (np.log((rock_g + c * soft) / (rock_g + c)) + n * np.log(np.maximum(ratio, 1)))
    return term, b * rock_g * (1 / (rock_g + c * soft) - 1 / (rock_g + c))
