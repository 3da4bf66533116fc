"""Zhao et al. (2006), for subduction earthquakes."""

import numpy as np

from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.rupture import Context

_CLASS_TOPS = (200, 300, 600, 1100)
_SITE_TERMS = np.array([1.420, 1.355, 1.344, 1.111, 0.293])


def _pga(context: Context) -> GroundMotion:
    m, slab = context.magnitude, context.type == "intraslab"
    r = np.where(context.rrup_km == 0, 0.1, context.rrup_km) if slab else context.rrup_km
    ln_gal = 1.101 * m - 0.00564 * r - np.log(r + 0.0055 * np.exp(1.080 * m))
    ln_gal += (
        0.01412 * max(min(context.depth_km, 125) - 15, 0) + _SITE_TERMS[np.searchsorted(_CLASS_TOPS, context.vs30)]
    )
    if slab:
        ln_gal += 2.607 - 0.528 * np.log(r) + 0.1392 * (m - 6.5) + 0.1584 * (m - 6.5) ** 2 - 0.0529
    return GroundMotion(np.exp(ln_gal) / 980.665, 0.321 if slab else 0.308, 0.604)


MODELS = [
    GroundMotionModel(
        "zhao", _pga, ("interface", "intraslab"), (5, 8.3), 300, citation="Zhao et al. (2006), BSSA 96(3)"
    )
]
