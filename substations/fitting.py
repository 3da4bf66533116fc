"""A lognormal fragility curve by maximum likelihood: a probit regression on ln PGA."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri, stdtrit

from quakebase.errors import InputError

# What a table of curves accepts. A fit outside it is an extrapolation from nearly flat data.
_MEDIANS_G = (1e-4, 1e6)
_MAX_BETA = 5


@dataclass(frozen=True, eq=False)
class LognormalFit:
    """P(failure) = Phi(ln(PGA / median_g) / beta), with the covariance of (ln median_g, beta)."""

    median_g: float
    beta: float
    covariance: np.ndarray
    degrees_of_freedom: float = np.inf

    @property
    def median_se_g(self) -> float:
        return self.median_g * float(np.sqrt(self.covariance[0, 0]))

    @property
    def beta_se(self) -> float:
        return float(np.sqrt(self.covariance[1, 1]))

    def probability(self, pga_g: ArrayLike) -> np.ndarray:
        return ndtr(self._score(pga_g))

    def band(self, pga_g: ArrayLike, confidence: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper confidence limits of the probability at each positive PGA."""
        z, c = self._score(pga_g), self.covariance
        reach = self.quantile(confidence) * np.sqrt(c[0, 0] + 2 * z * c[0, 1] + z**2 * c[1, 1]) / self.beta
        return ndtr(z - reach), ndtr(z + reach)

    def intervals(self, confidence: float = 0.95) -> dict[str, tuple[float, float]]:
        """Confidence limits of `median_g` and `beta`, symmetric in their logarithms so that they stay positive."""
        relative = {"median_g": self.median_se_g / self.median_g, "beta": self.beta_se / self.beta}
        with np.errstate(over="ignore"):
            factors = {name: float(np.exp(self.quantile(confidence) * se)) for name, se in relative.items()}
        return {name: (getattr(self, name) / factor, getattr(self, name) * factor) for name, factor in factors.items()}

    def _score(self, pga_g: ArrayLike) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(np.asarray(pga_g, float) / self.median_g) / self.beta

    def quantile(self, confidence: float) -> float:
        """How many standard errors the confidence limits lie from an estimate."""
        if not 0 < confidence < 1:
            raise InputError(f"The confidence is {confidence:g}. Give a share between 0 and 1, such as 0.95.")
        return float(stdtrit(self.degrees_of_freedom, (1 + confidence) / 2))


def fit_lognormal(
    pga_g: ArrayLike, failures: ArrayLike, trials: ArrayLike, groups: ArrayLike | None = None
) -> LognormalFit:
    """The curve most likely to give `failures`, which may be fractional, out of `trials` at each PGA.

    The errors take trials as independent. Rows that are not, such as one record scaled to several stripes, share a
    label in `groups`; the errors then come from a jackknife over the groups.
    """
    pga, failed, tried = np.broadcast_arrays(*(np.asarray(v, float).ravel() for v in (pga_g, failures, trials)))
    used = _informative(pga, failed, tried)
    x, failed, held = np.log(pga[used]), failed[used], np.maximum(tried - failed, 0)[used]
    _refuse_undetermined(x, failed, held)
    centre = np.average(x, weights=failed + held)
    design = np.column_stack([np.ones_like(x), x - centre])
    intercept, slope = coefficients = _maximise(design, failed, held)
    if slope < 1 / _MAX_BETA or not np.log(_MEDIANS_G[0]) < centre - intercept / slope < np.log(_MEDIANS_G[1]):
        raise InputError(
            "The share that fails does not rise with PGA, or hardly, so the data cannot fix a curve. "
            "Check that failures are not counted as survivals, and add data over a wider range of PGA."
        )
    up, down = _hazards(design @ coefficients)
    information = ((failed + held) * up * down)[:, None, None] * design[:, :, None] * design[:, None, :]
    covariance, freedom = np.linalg.inv(information.sum(axis=0)), np.inf
    if groups is not None:
        members = np.unique(np.asarray(groups).ravel()[used], return_inverse=True)[1]
        if members.max() + 1 < len(members):
            covariance = _jackknife(design * (failed * up - held * down)[:, None], information, members)
            freedom = float(members.max())
    jacobian = np.array([[-1 / slope, intercept / slope**2], [0, -1 / slope**2]])
    median = float(np.exp(centre - intercept / slope))
    return LognormalFit(median, float(1 / slope), jacobian @ covariance @ jacobian.T, freedom)


def _informative(pga: np.ndarray, failed: np.ndarray, tried: np.ndarray) -> np.ndarray:
    """Every curve predicts that nothing fails without shaking, so such rows say nothing about it."""
    checks = {
        "PGA, failures and trials must be finite and not negative.": not all(
            np.all(np.isfinite(v) & (v >= 0)) for v in (pga, failed, tried)
        ),
        "There are more failures than trials.": np.any(failed > tried * (1 + 1e-9)),
        "Something fails at a PGA of 0, which no lognormal curve allows.": np.any((pga == 0) & (failed > 0)),
    }
    if faults := [fault for fault, applies in checks.items() if applies]:
        raise InputError(faults)
    return (pga > 0) & (tried > 0)


def _refuse_undetermined(x: np.ndarray, failed: np.ndarray, held: np.ndarray) -> None:
    """The likelihood has a finite maximum only if failures and survivals overlap in PGA."""
    cannot = "so the data cannot fix a curve"
    if not len(x):
        raise InputError(f"There are no trials at a PGA above 0, {cannot}.")
    pga = np.exp(x)
    if not failed.any():
        raise InputError(f"There are no failures up to {pga.max():.3g} g, {cannot}. Add data at higher PGA.")
    if not held.any():
        raise InputError(f"All trials are failures from {pga.min():.3g} g on, {cannot}. Add data at lower PGA.")
    if np.ptp(x) < 1e-9:
        raise InputError(f"All trials are at {pga[0]:.3g} g, {cannot}. Add data at another PGA.")
    last_held, first_failed = pga[held > 0].max(), pga[failed > 0].min()
    if last_held <= first_failed:
        where = f"between {last_held:.3g} and" if last_held < first_failed else "near"
        raise InputError(
            f"Perfect separation: nothing fails below {first_failed:.3g} g and everything fails above "
            f"{last_held:.3g} g, {cannot}. The median lies {where} {first_failed:.3g} g; add data there."
        )
    if pga[failed > 0].max() <= pga[held > 0].min():
        raise InputError(f"Failures occur only at the lowest PGAs, {cannot}. Check that they are not survivals.")


def _hazards(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """phi / Phi at z and at -z, through logarithms because both underflow in the tails."""
    density = -(z**2 + np.log(2 * np.pi)) / 2
    return np.exp(density - log_ndtr(z)), np.exp(density - log_ndtr(-z))


def _maximise(design: np.ndarray, failed: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Newton's method with step halving, which suffices because the log-likelihood is concave."""

    def likelihood(coefficients: np.ndarray) -> float:
        z = design @ coefficients
        return float(failed @ log_ndtr(z) + held @ log_ndtr(-z))

    share = np.clip(failed.sum() / (failed + held).sum(), 1e-12, 1 - 1e-12)
    coefficients = np.array([ndtri(share), 0.0])
    for _ in range(200):
        z = design @ coefficients
        up, down = _hazards(z)
        curvature = (design.T * (failed * up * (up + z) + held * down * (down - z))) @ design
        if np.linalg.cond(curvature) > 1e14:
            break
        step = np.linalg.solve(curvature, design.T @ (failed * up - held * down))
        if np.abs(step).max() < 1e-9 * (1 + np.abs(coefficients).max()):
            return coefficients + step
        before = likelihood(coefficients)
        while likelihood(coefficients + step) < before - 1e-12 * abs(before):
            step /= 2
        coefficients = coefficients + step
    raise InputError("Failures and survivals hardly overlap, so the data cannot fix a curve. Add data near the median.")


def _jackknife(scores: np.ndarray, information: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Covariance from one scoring step for each group left out; the plain sandwich is too small for few groups."""
    count = members.max() + 1
    by_group, group_information = np.zeros((count, 2)), np.zeros((count, 2, 2))
    np.add.at(by_group, members, scores)
    np.add.at(group_information, members, information)
    rest = group_information.sum(axis=0) - group_information
    if count < 3 or np.linalg.cond(rest).max() > 1e12:
        raise InputError("The curve rests on one or two records, so its error is unknown. Add records.")
    shifts = np.linalg.solve(rest, by_group[:, :, None])[:, :, 0]
    return (count - 1) / count * shifts.T @ shifts
