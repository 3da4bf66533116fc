"""The distribution of shaking at one site, for each rupture under each ground-motion model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import erf

from hazard.curves import REPLICATES, chance_below, integration_points
from hazard.gmm.measures import Function, function_for
from hazard.rupture import Context, Sites
from hazard.shaking import Limits, LogicTree, group_of, predict
from hazard.sources.catalogue import Cells
from quakebase.errors import InputError

_LEAST_G, _MOST_G = 1e-4, 100.0


@dataclass(frozen=True)
class SiteMotions:
    """`ln_median` and `sigma` have a row for each of `earthquakes`, and a column for PGA and then for each period."""

    earthquakes: pd.DataFrame  # replicate, rate_per_year, source, ground_motion_model, magnitude and distance_km
    periods_s: np.ndarray
    ln_median: np.ndarray
    sigma: np.ndarray
    truncation_sigma: float | None

    def epsilon(self, pga_g: float) -> np.ndarray:
        """How many standard deviations this PGA lies above each median."""
        return (np.log(pga_g) - self.ln_median[:, 0]) / self.sigma[:, 0]

    def rates_above(self, epsilon: np.ndarray) -> np.ndarray:
        return self.earthquakes["rate_per_year"].to_numpy() * chance_below(-epsilon, self.truncation_sigma)

    def densities(self, pga_g: float) -> np.ndarray:
        """The yearly rate at which each earthquake gives just this PGA, for a unit of ln PGA."""
        epsilon, cut = self.epsilon(pga_g), self.truncation_sigma or np.inf
        density = np.exp(-(epsilon**2) / 2) / np.sqrt(2 * np.pi) / erf(cut / np.sqrt(2))
        return self.earthquakes["rate_per_year"].to_numpy() * density * (abs(epsilon) <= cut) / self.sigma[:, 0]

    def pga_at(self, years: float) -> tuple[float, float]:
        """The PGA of a return period, and its standard error."""
        from scipy.optimize import brentq

        def excess(ln_g: float) -> float:
            return self.rates_above(self.epsilon(np.exp(ln_g))).sum() - 1 / years

        if not excess(np.log(_LEAST_G)) > 0 > excess(np.log(_MOST_G)):
            raise InputError(
                f"No PGA from {_LEAST_G:g} to {_MOST_G:g} g has a return period of {years:,g} years here: earthquakes "
                f"within reach come {self.earthquakes['rate_per_year'].sum():.3g} times a year. Give another."
            )
        pga_g = float(np.exp(brentq(excess, np.log(_LEAST_G), np.log(_MOST_G))))
        return pga_g, pga_g * self.error_of_sum(self.rates_above(self.epsilon(pga_g))) / self.densities(pga_g).sum()

    def error_of_sum(self, values: np.ndarray) -> float:
        """The standard error of a sum over the earthquakes, from its replicates."""
        return float(np.bincount(self.earthquakes["replicate"], values, REPLICATES).std(ddof=1) * np.sqrt(REPLICATES))


def site_motions(
    cells: Cells, site: Sites, tree: LogicTree, periods_s: Sequence[float], ruptures: int, seed: int, limits: Limits
) -> SiteMotions:
    """Over the same ruptures as the hazard curves. Those out of reach are left out."""
    functions, rows, values = _spectral_functions(tree, periods_s), [], []
    for replicate, rate, source, rupture in integration_points(cells, ruptures, seed, limits):
        context, group = Context(rupture, site), group_of(rupture, tree)
        if not np.all(limits.reached(context)):
            continue
        for (model, weight), spectral in zip(tree[group], functions[group], strict=True):
            motions = [predict(model, context), *(function(context) for function in spectral)]
            values.append(np.array([(m.median_g.item(), np.hypot(m.tau, m.phi).item()) for m in motions]))
            share = rate * weight / REPLICATES
            rows.append((replicate, share, source.name, model.name, rupture.magnitude, context.rrup_km[0]))
    if not rows:
        raise InputError("No earthquake comes within hazard.maximum_distance_km of this substation.")
    median, sigma = np.array(values).transpose(2, 0, 1)
    if not (sigma > 0).all():
        raise InputError("A ground-motion model gives no scatter, so its shaking has no epsilon. Use one that does.")
    columns = ["replicate", "rate_per_year", "source", "ground_motion_model", "magnitude", "distance_km"]
    earthquakes = pd.DataFrame(rows, columns=columns)
    return SiteMotions(earthquakes, np.array(periods_s), np.log(median + 1e-300), sigma, limits.truncation_sigma)


def _spectral_functions(tree: LogicTree, periods_s: Sequence[float]) -> dict[str, list[list[Function]]]:
    """By group, branch and period."""
    functions: dict[str, list[list[Function]]] = {group: [] for group in tree}
    faults = {}
    for group, branches in tree.items():
        for model, _ in branches:
            by_period = {period: function_for(model, period) for period in periods_s}
            functions[group].append([function for function in by_period.values() if function])
            if missing := ", ".join(f"{period:g}" for period, function in by_period.items() if not function):
                tabled = getattr(model.function, "periods_s", None)
                faults[model.name] = (
                    f"The ground-motion model '{model.name}' has no period of {missing} s. Give periods from "
                    f"{tabled[0]:g} to {tabled[-1]:g} s."
                    if tabled
                    else f"The ground-motion model '{model.name}' gives no spectra. Change hazard.ground_motion."
                )
    if faults:
        raise InputError(list(faults.values()))
    return functions
