"""Boore, Stewart, Seyhan and Atkinson (2014), for shallow crust, with the global attenuation."""

import numpy as np

from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.rupture import Context, mechanism

_STYLE = {"unspecified": 0.4473, "strike-slip": 0.4856, "normal": 0.2459, "reverse": 0.4539}


def _pga(context: Context) -> GroundMotion:
    m, vs30, r = context.magnitude, context.vs30, np.hypot(context.rjb_km, 4.5)
    size = 1.431 * (m - 5.5) + 0.05053 * (m - 5.5) ** 2 if m <= 5.5 else -0.1662 * (m - 5.5)
    path = (-1.134 + 0.1917 * (m - 4.5)) * np.log(r) - 0.008088 * (r - 1)
    rock = np.exp(_STYLE[mechanism(context.rake_deg)] + size + path)
    softness = -0.15 * (np.exp(-0.00701 * (np.minimum(vs30, 760) - 360)) - np.exp(-0.00701 * 400))
    site = -0.6 * np.log(np.minimum(vs30, 1500) / 760) + softness * np.log1p(rock / 0.1)
    large = min(max(m - 4.5, 0), 1)
    far = np.log(np.clip(context.rjb_km, 110, 270) / 110) / np.log(270 / 110)
    soft = np.log(300 / np.clip(vs30, 225, 300)) / np.log(300 / 225)
    return GroundMotion(rock * np.exp(site), 0.398 - 0.050 * large, 0.695 - 0.200 * large + 0.100 * far - 0.070 * soft)


MODELS = [
    GroundMotionModel(
        "bssa14", _pga, ("crustal",), (3, 8.5), 400, (150, 1500), "Boore et al. (2014), Earthquake Spectra 30(3)"
    )
]
