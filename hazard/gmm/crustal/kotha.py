"""Kotha et al. (2020), for Europe: for any site, with its own term in Vs30, and as ESHM20 adapts it."""

import numpy as np

from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.gmm.coefficients import Row, cgs_per_unit, table
from hazard.gmm.measures import Measures
from hazard.rupture import Context

# Accelerations are in cm/s2. The columns from d0_measured on are ESHM20's: its sites and scatter, its five regions'
# c3, which PGV lacks, and the median's statistical error at M 7.4 and 8 by depth.
_TABLE = table(
    "crustal/tables/kotha.csv",
    mh=5.7,
    m_ref=4.5,
    r_ref=30,
)
# ESHM20 takes NGA-East's global tau, at these magnitudes.
_MAGNITUDES = 4.5, 5.0, 5.5, 6.5
_TAU, _TAU_OF_PGV = (0.4518, 0.4270, 0.3863, 0.3508), (0.3733, 0.3639, 0.3434, 0.3236)
_REGIONS = range(1, 6)


def _on_rock(k: Row, context: Context, c3: float | np.ndarray) -> np.ndarray:
    m, h = context.magnitude, 4 if context.depth_km <= 10 else 8 if context.depth_km <= 20 else 12
    size = k.b1 * (m - k.mh) + k.b2 * (m - k.mh) ** 2 if m <= k.mh else k.b3 * (m - k.mh)
    r, r_ref = np.hypot(context.rjb_km, h), np.hypot(k.r_ref, h)
    path = (k.c1 + k.c2 * (m - k.m_ref)) * np.log(r / r_ref) + c3 * (r - r_ref) / 100
    return np.exp(k.e1 + size + path) / cgs_per_unit(k)


def _any_site(k: Row, context: Context) -> GroundMotion:
    return GroundMotion(_on_rock(k, context, k.c3), k.tau, np.hypot(k.phi_0, k.phi_any_site))


def _original(k: Row, context: Context) -> GroundMotion:
    x = np.log(context.vs30 / 800)
    site = k.g0 + k.g1 * x + k.g2 * x**2
    return GroundMotion(_on_rock(k, context, k.c3) * np.exp(site), k.tau, np.hypot(k.phi_0, k.phi_s2s))


def _sigma_mu(k: Row, context: Context) -> float:
    """The spread between localities or, for the largest earthquakes, the median's statistical error if that is more."""
    depth = "shallow" if context.depth_km < 10 else "intermediate" if context.depth_km < 20 else "deep"
    errors = getattr(k, f"mu_m7p4_{depth}"), getattr(k, f"mu_m8_{depth}")
    return max(k.tau_l2l, np.interp(context.magnitude, (7.4, 8), errors, left=0))


def _eshm20(k: Row, sigma_mu_epsilon: float, c3_epsilon: float, context: Context) -> GroundMotion:
    m, measured, ln_vs30 = context.magnitude, context.vs30_measured, np.log(np.minimum(context.vs30, 1100))
    region = context.site_values.get("region", 0)
    c3 = k.c3 + c3_epsilon * k.tau_c3
    for i in _REGIONS if "region" in context.site_values and k.measure != "PGV" else ():
        c3 = np.where(region == i, getattr(k, f"c3_{i}") + c3_epsilon * getattr(k, f"tau_c3_{i}"), c3)
    site = np.where(measured, k.d0_measured + k.d1_measured * ln_vs30, k.d0 + k.d1 * ln_vs30)
    phi = np.hypot(np.interp(m, (5, 6.5), (k.phi_m5, k.phi_m6p5)), np.where(measured, k.phi_measured, k.phi_inferred))
    median = _on_rock(k, context, c3) * np.exp(site + sigma_mu_epsilon * _sigma_mu(k, context))
    return GroundMotion(median, float(np.interp(m, _MAGNITUDES, _TAU_OF_PGV if k.measure == "PGV" else _TAU)), phi)


def _model(name: str, function: Measures) -> GroundMotionModel:
    citation = "Kotha, Weatherill, Bindi and Cotton (2020), Bulletin of Earthquake Engineering 18"
    return GroundMotionModel(name, function, ("crustal",), (3, 8), 545, (90, 3000), citation)


def eshm20(sigma_mu_epsilon: float = 0.0, c3_epsilon: float = 0.0) -> GroundMotionModel:
    """A branch of ESHM20's tree: so many standard deviations of stronger sources, and of slower attenuation."""
    return _model("kotha2020_eshm20", Measures.of(_eshm20, _TABLE, float(sigma_mu_epsilon), float(c3_epsilon)))


MODELS = [
    _model("kotha2020", Measures.of(_original, _TABLE)),
    _model("kotha2020_any_site", Measures.of(_any_site, _TABLE)),
    eshm20(),
]
