"""Contreras and Boroschek (2012), for the Chilean interface."""

import numpy as np

from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.rupture import Context

_ROCK_FROM = 900  # m/s


def _pga(context: Context) -> GroundMotion:
    """The model does not split its scatter, so all of it counts as within-event."""
    m = context.magnitude
    r = np.hypot(context.rrup_km, 0.0734 * 10 ** (0.3552 * m))
    log_g = -1.8559 + 0.2549 * m + 0.0111 * context.depth_km - 0.0013 * r - (1.5149 - 0.1030 * m) * np.log10(r)
    return GroundMotion(10 ** (log_g + 0.3061 * (context.vs30 < _ROCK_FROM)), 0.0, 0.2137 * np.log(10))


MODELS = [
    GroundMotionModel(
        "contreras_boroschek",
        _pga,
        ("interface",),
        (6.5, 8.8),
        600,
        citation="Contreras and Boroschek (2012), 15th WCEE",
    )
]
