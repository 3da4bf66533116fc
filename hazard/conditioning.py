"""One earthquake's fields, given what stations recorded."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import ndtri

from hazard.correlation import Uniforms
from hazard.gmm import GroundMotionModel
from hazard.measures import label, loadings
from hazard.rupture import Context, Rupture, Sites
from hazard.shaking import Event, Limits, LogicTree, Shaker, group_of, predict
from quakebase.shaking import Measure

_LEAST_SIGMA = 1e-3  # Of a record's logarithm; it keeps the stations' covariance invertible.


class Records(NamedTuple):
    sites: Sites
    values: Mapping[Measure, np.ndarray]  # Every station has PGA; other measures are NaN where it has none.
    ln_sigma: np.ndarray  # Each station's own error


class _Prior(NamedTuple):
    """One model's prediction of one measure, at the sites and then the stations."""

    ln_median: np.ndarray
    tau: np.ndarray
    phi: np.ndarray


class _Given(NamedTuple):
    """What the records say of one measure under one model."""

    prior: _Prior
    residual: np.ndarray  # Of each station's record of the measure or, if it has none, of its PGA
    gain: np.ndarray  # Site by station: the sites' covariance with the stations, over that among the stations


class RecordedEarthquake:
    """The residuals, tau eta + phi eps, are jointly normal at sites and stations, so eta is conditioned with the rest.

    A field is drawn at both without regard to the records, and its misfit at the stations is spread over the sites by
    kriging. That has exactly the conditional distribution (Matheron's rule). The models keep their weights.

    Each measure is conditioned on its own records, and on the PGA of the stations that lack it.
    """

    annual = False

    def __init__(
        self,
        rupture: Rupture,
        sites: Sites,
        records: Records,
        tree: LogicTree,
        correlation: str,
        sampled: bool,
        limits: Limits,
        measures: Sequence[Measure] = ("PGA",),
    ) -> None:
        self.rupture, self.records, self._sampled, self._count = rupture, records, sampled, len(sites.xy)
        self._shaker = Shaker(sites.joined(records.sites), tree, correlation, measures=measures)
        self._noise = np.maximum(records.ln_sigma, _LEAST_SIGMA)
        self._reached = limits.reached(Context(rupture, sites))
        self._has = {measure: np.isfinite(records.values[measure]) for measure in measures}
        self._models = self._shaker.models[group_of(rupture, tree)]
        assert self._shaker.residuals
        spatial, stations = self._shaker.residuals.spatial, self._count + np.arange(len(self._noise))
        pairs = {(spatial[a], spatial[b]) for m in measures for a in (m, "PGA") for b in (m, "PGA")}
        shared = {(first, second): first.correlation_with(second, stations) for first, second in pairs}
        within = {(a, b): shared.get((spatial[a], spatial[b])) for a in measures for b in measures}
        self._given = [self._condition(models, within) for models in self._models]

    def _condition(self, models: Mapping[Measure, GroundMotionModel], within: Mapping) -> dict[Measure, _Given]:
        """`within` has, for a pair of measures, the spatial correlation of every site with the stations."""
        n, context, priors = self._count, Context(self.rupture, self._shaker.sites), {}
        for measure, model in models.items():
            motion = predict(model, context)
            priors[measure] = _Prior(*np.broadcast_arrays(np.log(motion.median_g + 1e-300), motion.tau, motion.phi))
        residuals = {m: np.log(self.records.values[m]) - prior.ln_median[n:] for m, prior in priors.items()}

        def covariance(first: Measure, second: Measure) -> np.ndarray:
            """Of the first measure at every site with the second at the stations. If they differ, one is PGA."""
            a, b = priors[first], priors[second]
            correlation = 1.0 if first == second else loadings(first)["PGA"] * loadings(second)["PGA"]
            return correlation * (np.outer(a.tau, b.tau[n:]) + np.outer(a.phi, b.phi[n:]) * within[first, second])

        given = {}
        for measure, prior in priors.items():
            has, with_records = self._has[measure], covariance(measure, measure)
            among_records = with_records[n:]
            if not has.all():
                with_records = np.where(has, with_records, covariance(measure, "PGA"))
                pga_with_records = np.where(has, covariance("PGA", measure)[n:], covariance("PGA", "PGA")[n:])
                among_records = np.where(has[:, None], with_records[n:], pga_with_records)
            gain = linalg.solve(among_records + np.diag(self._noise**2), with_records[:n].T, assume_a="sym").T
            given[measure] = _Given(prior, np.where(has, residuals[measure], residuals["PGA"]), gain)
        return given

    def _unconditioned(self, given: Mapping[Measure, _Given], uniforms: Uniforms) -> dict[Measure, np.ndarray]:
        """Residuals at the sites and then the stations, with the records' own errors."""
        if not self._sampled or not self._shaker.residuals:
            return dict.fromkeys(given, np.zeros(len(self._shaker.sites.xy)))
        drawn = {}
        for measure, (eta, eps) in self._shaker.residuals(uniforms).items():
            purpose = "record" if measure == "PGA" else f"record {label(measure)}"
            drawn[measure] = given[measure].prior.tau * eta + given[measure].prior.phi * eps
            drawn[measure][self._count :] += self._noise * ndtri(uniforms(purpose, self.records.sites.keys))
        return drawn

    def event(self, number: int, uniforms: Uniforms) -> Event:
        n, branch = self._count, self._shaker.branch(self.rupture, uniforms)
        drawn, fields = self._unconditioned(self._given[branch], uniforms), {}
        for measure, given in self._given[branch].items():
            misfit = given.residual - np.where(self._has[measure], drawn[measure][n:], drawn["PGA"][n:])
            fields[measure] = (
                np.exp(given.prior.ln_median[:n] + drawn[measure][:n] + given.gain @ misfit) * self._reached
            )
        return self._shaker.described(self.rupture, 1.0, fields, "earthquake", self._models[branch]["PGA"].name)
