"""From a rupture to the shaking at the sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from hazard.correlation import JointResiduals, Normals, Uniforms
from hazard.gmm import GroundMotion, GroundMotionModel
from hazard.gmm.measures import model_for
from hazard.measures import loadings
from hazard.rupture import TYPES, Context, Rupture, Sites
from hazard.settings.section import for_region
from quakebase.draws import pick
from quakebase.shaking import Measure, Shaking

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
    """For each measure, ln shaking = ln median + tau eta + phi eps: one eta for the event, and an eps for each site."""

    def __init__(
        self,
        sites: Sites,
        tree: LogicTree,
        correlation: str,
        sampled: bool = True,
        limits: Limits = NO_LIMITS,
        measures: Sequence[Measure] = ("PGA",),
    ) -> None:
        self.sites, self.tree, self.limits = sites, tree, limits
        self._cumulative = {group: np.cumsum([weight for _, weight in branches]) for group, branches in tree.items()}
        self.residuals = JointResiduals(sites, correlation, measures) if sampled else None
        self._by_region = not tree.keys() <= set(TYPES)
        # By group and branch, the model of each measure
        self.models = {
            group: [{measure: model_for(model, measure) for measure in measures} for model, _ in branches]
            for group, branches in tree.items()
        }

    def branch(self, rupture: Rupture, uniforms: Uniforms) -> int:
        """Which of its group's models shakes this event."""
        cumulative = self._cumulative[group_of(rupture, self.tree)]
        return pick(cumulative, uniforms("branch", 1)[0]) if len(cumulative) > 1 else 0

    def event(self, rupture: Rupture, weight: float, source: str, uniforms: Uniforms, eta_shift: float = 0.0) -> Event:
        """`eta_shift` samples PGA's eta about that value instead of 0, and corrects the weight."""
        models = self.models[group_of(rupture, self.tree)][self.branch(rupture, uniforms)]
        context = Context(rupture, self.sites)
        motions = {measure: self.limits.predict(model, context) for measure, model in models.items()}
        if self.residuals and eta_shift:
            weight *= np.exp(-eta_shift * (ndtri(uniforms("between", 1)[0]) + eta_shift / 2))
        fields = scatter(motions, self.residuals, uniforms, self.limits.truncation_sigma, eta_shift)
        return self.described(rupture, weight, fields, source, models["PGA"].name)

    def described(
        self, rupture: Rupture, weight: float, fields: Mapping[Measure, np.ndarray], source: str, model: str
    ) -> Event:
        labels = {"tectonic_region": rupture.region} if self._by_region else {}
        shaking = Shaking(fields, rupture.magnitude)
        return Event(weight, shaking, source, rupture.hypocentre, rupture.type, model, labels)


def predict(model: GroundMotionModel, context: Context) -> GroundMotion:
    median, tau, phi = model.function(context)
    median = np.full(context.vs30.shape, median)
    if not np.isfinite(median + tau + phi).all() or median.min() < 0:
        raise ValueError(f"The ground-motion model '{model.name}' gave a negative or non-finite value.")
    return GroundMotion(median, tau, phi)


def scatter(
    motions: Mapping[Measure, GroundMotion],
    residuals: JointResiduals | None,
    uniforms: Uniforms,
    truncation_sigma: float | None = None,
    eta_shift: float = 0.0,
) -> dict[Measure, np.ndarray]:
    """A sampled field of each measure or, without residuals, its median.

    A shift of PGA's eta moves each other measure's as far as the two are correlated, so one weight corrects them all.
    """
    if residuals is None:
        return {measure: motion.median_g for measure, motion in motions.items()}
    return {
        measure: _scattered(motions[measure], normals, truncation_sigma, eta_shift * loadings(measure)["PGA"])
        for measure, normals in residuals(uniforms).items()
    }


def _scattered(motion: GroundMotion, normals: Normals, truncation_sigma: float | None, eta_shift: float) -> np.ndarray:
    """Truncation moves each site's total residual to the same quantile of the truncated normal, as in hazard curves."""
    eta, eps = normals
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
