"""Sadigh et al. (1997), for shallow crust and rock sites."""

import numpy as np

from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.rupture import Context, mechanism


def _pga(context: Context) -> GroundMotion:
    """The model does not split its scatter, so all of it counts as within-event."""
    m = context.magnitude
    c1, c2, c5, c6 = (-0.624, 1.0, 1.29649, 0.250) if m <= 6.5 else (-1.274, 1.1, -0.48451, 0.524)
    median = np.exp(c1 + c2 * m - 2.1 * np.log(context.rrup_km + np.exp(c5 + c6 * m)))
    return GroundMotion(
        median * (1.2 if mechanism(context.rake_deg) == "reverse" else 1), 0.0, max(1.39 - 0.14 * m, 0.38)
    )


MODELS = [
    GroundMotionModel("sadigh", _pga, ("crustal",), (4, 8), 100, (750, np.inf), "Sadigh et al. (1997), SRL 68(1), rock")
]
