"""Atkinson and Boore (2006), for the stable crust of eastern North America, and their revision of 2011."""

import numpy as np

from hazard.gmm.base import GroundMotion, GroundMotionModel, ramp
from hazard.gmm.coefficients import Row, cgs_per_unit, table
from hazard.gmm.measures import Measures
from hazard.rupture import Context

# In logarithms to base 10 of cm/s2, for Vs30 of 760 m/s and for hard rock.
_FIRM = table("crustal/tables/atkinson_boore_firm.csv", sigma=0.30)
_HARD = table("crustal/tables/atkinson_boore_hard.csv")
_HARD_FROM = 2000  # m/s
_STRESS_BARS = 140


def _on_rock(k: Row, m: float, r: np.ndarray) -> np.ndarray:
    near, direct, far = np.log10([np.maximum(10 / r, 1), np.minimum(r, 70), np.maximum(r / 140, 1)])
    path = (k.c4 + k.c5 * m) * direct + (k.c6 + k.c7 * m) * far + (k.c8 + k.c9 * m) * near + k.c10 * r
    return 10 ** (k.c1 + k.c2 * m + k.c3 * m**2 + path) / cgs_per_unit(k)


def _soil(k: Row, vs30: np.ndarray, firm_g: np.ndarray) -> np.ndarray:
    """The ln amplification of Boore and Atkinson (2008). A cubic joins its two ranges, from 0.03 to 0.09 g."""
    slope = np.interp(np.log(vs30), np.log([180, 300, 760]), (k.b1, k.b2, 0))
    run, rise = np.log(0.09 / 0.03), np.log(0.09 / 0.06)
    x = np.log(np.clip(firm_g, 0.03, 0.09) / 0.03) / run
    joined = np.log(0.06 / 0.1) + (3 * rise - run) * x**2 - (2 * rise - run) * x**3
    return k.blin * np.log(vs30 / 760) + slope * (joined + np.log(np.maximum(firm_g / 0.09, 1)))


def _motion(k: Row, revised: bool, context: Context) -> GroundMotion:
    """The model does not split its scatter, so all of it counts as within-event."""
    m, r, vs30 = context.magnitude, np.maximum(context.rrup_km, 1), context.vs30
    bars = 10 ** (3.45 - 0.2 * max(m, 5)) if revised else _STRESS_BARS
    stress = 10 ** (np.log2(bars / _STRESS_BARS) * (0.05 + k.delta * ramp(m, k.m1, k.mh)))
    firm = stress * _on_rock(k, m, r)
    # The PGA that softens the soil takes the measure's own adjustment for stress, as in hazardlib and nshmp-haz.
    soil = _soil(k, vs30, firm if k is k.pga else stress * _on_rock(k.pga, m, r))
    median = np.where(vs30 < _HARD_FROM, firm * np.exp(soil), stress * _on_rock(_HARD[k.measure], m, r))
    return GroundMotion(median, 0.0, k.sigma * np.log(10))


MODELS = [
    GroundMotionModel(
        name,
        Measures.of(_motion, _FIRM, revised),
        ("stable",),
        (3.5, 8),
        1000,
        (180, np.inf),
        citation,
    )
    for name, revised, citation in (
        ("atkinson_boore2006", False, "Atkinson and Boore (2006), BSSA 96(6)"),
        ("atkinson_boore2011", True, "Atkinson and Boore (2011), BSSA 101(3)"),
    )
]
