"""From a rupture to PGA at the sites."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from hazard.correlation import Residuals
from hazard.gmm import GroundMotion, GroundMotionModel
from hazard.rupture import TYPES, Context, Rupture, Sites
from hazard.settings.section import for_region
from quakebase.draws import pick
from quakebase.shaking import Shaking

# One event's random numbers: for a purpose, a uniform number for each key, or for each of 0 to n - 1.
Uniforms = Callable[[str, np.ndarray | int], np.ndarray]
# For each type of earthquake, and each tectonic region that has its own, the ground-motion models and their weights.
LogicTree = Mapping[str, Sequence[tuple[GroundMotionModel, float]]]


@dataclass(frozen=True)
class Event:
    """The mean of `weight` times a loss over events is the loss a year or, for one earthquake, its expected loss."""

    weight: float
    shaking: Shaking
    source: str
    hypocentre: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    type: str = ""
    model: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # More columns for the table of events; the same for all

    @property
    def pga_g(self) -> np.ndarray:
        return self.shaking["PGA"]

    @property
    def magnitude(self) -> float:
        return self.shaking.magnitude


class Hazard(Protocol):
    @property
    def annual(self) -> bool:
        """Whether weights are yearly rates. If not, the events are samples of one earthquake."""

    def event(self, number: int, uniforms: Uniforms) -> Event: ...


def group_of(rupture: Rupture, tree: LogicTree) -> str:
    """The tree's entry for an earthquake."""
    return rupture.region if rupture.region in tree else rupture.type


@dataclass(frozen=True)
class Limits:
    """How far the scatter and the shaking go. The distance is as the key `maximum_distance_km` gives it."""

    truncation_sigma: float | None = None
    maximum_distance_km: Any = None

    def reach_km(self, region: str, type: str, magnitude: float) -> float:
        """A table by magnitude leaves out the magnitudes beyond its ends."""
        km = for_region(self.maximum_distance_km, region, type)
        if not isinstance(km, list):
            return km or np.inf
        magnitudes, distances = np.transpose(km)
        return float(np.interp(magnitude, magnitudes, distances, left=-1, right=-1))

    def reached(self, context: Context) -> np.ndarray | bool:
        km = self.reach_km(context.rupture.region, context.type, context.magnitude)
        return True if km == np.inf else context.rrup_km <= km

    def predict(self, model: GroundMotionModel, context: Context) -> GroundMotion:
        """Sites out of reach are not shaken."""
        reached = self.reached(context)
        if reached is True:
            return predict(model, context)
        if not np.any(reached):
            return GroundMotion(np.zeros(len(context.vs30)), 0.0, 0.0)
        motion = predict(model, context)
        return motion._replace(median_g=motion.median_g * reached)


NO_LIMITS = Limits()


class Shaker:
    """ln PGA = ln median + tau eta + phi eps: one eta for the event, and an eps for each site."""

    def __init__(
        self, sites: Sites, tree: LogicTree, correlation: str, sampled: bool = True, limits: Limits = NO_LIMITS
    ) -> None:
        self.sites, self.tree, self.limits = sites, tree, limits
        self._cumulative = {group: np.cumsum([weight for _, weight in branches]) for group, branches in tree.items()}
        self.residuals = Residuals(sites, correlation) if sampled else None
        self._by_region = not tree.keys() <= set(TYPES)

    def model(self, rupture: Rupture, uniforms: Uniforms) -> GroundMotionModel:
        group = group_of(rupture, self.tree)
        branches = self.tree[group]
        return branches[pick(self._cumulative[group], uniforms("branch", 1)[0]) if len(branches) > 1 else 0][0]

    def event(self, rupture: Rupture, weight: float, source: str, uniforms: Uniforms, eta_shift: float = 0.0) -> Event:
        """`eta_shift` samples eta about that value instead of 0, and corrects the weight."""
        model = self.model(rupture, uniforms)
        motion = self.limits.predict(model, Context(rupture, self.sites))
        if self.residuals and eta_shift:
            weight *= np.exp(-eta_shift * (ndtri(uniforms("between", 1)[0]) + eta_shift / 2))
        pga = scatter(motion, self.residuals, uniforms, self.limits.truncation_sigma, eta_shift)
        return self.described(rupture, weight, pga, source, model)

    def described(
        self, rupture: Rupture, weight: float, pga_g: np.ndarray, source: str, model: GroundMotionModel
    ) -> Event:
        labels = {"tectonic_region": rupture.region} if self._by_region else {}
        shaking = Shaking.of_pga(pga_g, rupture.magnitude)
        return Event(weight, shaking, source, rupture.hypocentre, rupture.type, model.name, labels)


def predict(model: GroundMotionModel, context: Context) -> GroundMotion:
    median, tau, phi = model.function(context)
    median = np.full(context.vs30.shape, median)
    if not np.isfinite(median + tau + phi).all() or median.min() < 0:
        raise ValueError(f"The ground-motion model '{model.name}' gave a negative or non-finite value.")
    return GroundMotion(median, tau, phi)


def normals(residuals: Residuals, uniforms: Uniforms) -> tuple[float, np.ndarray]:
    """An event's eta, and each site's eps."""
    return ndtri(uniforms("between", 1)[0]), residuals(ndtri(uniforms("within", residuals.keys)))


def scatter(
    motion: GroundMotion,
    residuals: Residuals | None,
    uniforms: Uniforms,
    truncation_sigma: float | None = None,
    eta_shift: float = 0.0,
) -> np.ndarray:
    """A sampled field or, without residuals, the median.

    Truncation moves each site's total residual to the same quantile of the truncated normal, which hazard curves use.
    """
    if residuals is None:
        return motion.median_g
    eta, eps = normals(residuals, uniforms)
    if truncation_sigma is None:
        return motion.median_g * np.exp(motion.tau * eta_shift) * np.exp(motion.tau * eta + motion.phi * eps)
    sigma, cut = np.hypot(motion.tau, motion.phi), ndtr(-truncation_sigma)
    z = (motion.tau * (eta + eta_shift) + motion.phi * eps) / np.maximum(sigma, 1e-300)
    return motion.median_g * np.exp(-sigma * np.sign(z) * ndtri(cut + ndtr(-abs(z)) * (1 - 2 * cut)))


@dataclass(frozen=True)
class OneEarthquake:
    rupture: Rupture
    shaker: Shaker
    annual: bool = False

    def event(self, number: int, uniforms: Uniforms) -> Event:
        return self.shaker.event(self.rupture, 1.0, "earthquake", uniforms)
