"""Parker et al. (2020), NGA-Subduction: global, and northern and southern South America."""

from functools import partial

import numpy as np

from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.rupture import Context

# c0, mc, a0 for the interface; the same for the slab; s2.
_REGIONS = {
    "parker": ((4.082, 7.9, -0.00657), (9.907, 7.6, -0.00255), -0.498),
    "parker_sa_north": ((5.064671414, 8.5, -0.00397), (9.254, 7.3, -0.00238), -0.333),
    "parker_sa_south": ((5.198671414, 8.6, -0.00397), (9.991, 7.25, -0.00238), -0.333),
}


def _pga(region: str, context: Context) -> GroundMotion:
    interface, intraslab, s2 = _REGIONS[region]
    m, vs30 = context.magnitude, context.vs30
    if context.type == "intraslab":
        (c0, mc, a0), (c1, c4, c5, c6) = intraslab, (-2.543, 1.84, -0.05, 0.4)
        h = 35 * (35 / 3.12) ** ((min(m, mc) - mc) / (mc - 4))
        c0 += 0.3004 + 0.0314 * (np.clip(context.depth_km, 20, 67) - 67)
    else:
        (c0, mc, a0), (c1, c4, c5, c6) = interface, (-1.662, 1.246, -0.021, 1.128)
        h = 10 ** (-0.82 + 0.252 * m)
    r = np.hypot(context.rrup_km, h)
    size = c4 * (m - mc) + c5 * (m - mc) ** 2 if m <= mc else c6 * (m - mc)
    rock = np.exp(c0 + size + c1 * np.log(r) + 0.1 * m * np.log(r / np.hypot(1, h)) + a0 * r)
    softness = -0.44169 * (np.exp(-0.0052 * (np.minimum(vs30, 760) - 200)) - np.exp(-0.0052 * 560))
    site = s2 * np.log(np.minimum(vs30, 1350) / 760) + softness * np.log1p(rock / 0.05)
    far = np.log(np.clip(context.rrup_km, 200, 500) / 200) / np.log(2.5)
    soft = np.log(500 / np.clip(vs30, 200, 500)) / np.log(2.5)
    return GroundMotion(rock * np.exp(site), 0.48, np.sqrt(0.396 + 0.169 * far - 0.18 * soft * (1 - far)))


MODELS = [
    GroundMotionModel(
        name,
        partial(_pga, name),
        ("interface", "intraslab"),
        (4.5, 9.5),
        1000,
        (150, 2000),
        "Parker, Stewart, Boore, Atkinson and Hassani (2020), PEER report 2020/03",
    )
    for name in _REGIONS
]
