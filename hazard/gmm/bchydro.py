"""Abrahamson, Gregor and Addo (2016), and Montalva et al. (2017), who refitted its form to Chilean records."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.rupture import Context


class _Coefficients(NamedTuple):
    c1: float
    t1: float
    t2: float
    t3: float
    t4: float
    t5: float
    t6: float
    t10: float
    t11: float
    t12: float
    t13: float
    t14: float
    tau: float
    phi: float


_BC_HYDRO = _Coefficients(7.8, 4.2203, -1.35, 0.1, 0.9, 0, -0.0012, 3.12, 0.013, 0.98, -0.0135, -0.40, 0.43, 0.60)
_MONTALVA = _Coefficients(
    7.2, 5.87504394, -1.75359772, 0.13125248, 0.80276784, -0.33486952, -0.00039095, 4.53143081, 0.00567350,
    1.01494528, 0, -0.73080261, 0.47462209, 0.69118080,
)  # fmt: skip
_V_LIN, _B, _C, _N = 865.1, -1.186, 1.88, 1.18


def _pga(k: _Coefficients, branch: float, context: Context) -> GroundMotion:
    m, slab = context.magnitude, context.type == "intraslab"
    r = context.rhypo_km if slab else context.rrup_km
    shift = (-0.3 if slab else 0.2) + branch
    beyond = m - k.c1 - shift
    source = k.t1 + k.t4 * shift + (k.t4 if beyond <= 0 else k.t5) * beyond + k.t13 * (10 - m) ** 2
    source += slab * (k.t10 + k.t11 * (min(context.depth_km, 120) - 60))
    base = source + (k.t2 + k.t14 * slab + k.t3 * (m - k.c1)) * np.log(r + 10 * np.exp(0.4 * (m - 6))) + k.t6 * r
    if context.backarc.any():
        offset, slope, least = (1.0988, -1.42, 85) if slab else (0.9969, -1.0, 100)
        base = base + context.backarc * (offset + slope * np.log(np.maximum(r, least) / 40))
    x = np.minimum(context.vs30, 1000) / _V_LIN
    rock = np.exp(base + (k.t12 + _B * _N) * np.log(1000 / _V_LIN))
    soil = np.where(x >= 1, _N * np.log(x), np.log((rock + _C * x**_N) / (rock + _C)))
    return GroundMotion(np.exp(base + k.t12 * np.log(x) + _B * soil), k.tau, k.phi)


MODELS = [
    GroundMotionModel(
        name, partial(_pga, k, branch), ("interface", "intraslab"), magnitudes, 300, (100, 2000), citation
    )
    for name, k, branch, magnitudes, citation in (
        ("bchydro", _BC_HYDRO, 0.0, (5, 9.0), "Abrahamson, Gregor and Addo (2016), Earthquake Spectra 32(1)"),
        ("bchydro_low", _BC_HYDRO, -0.2, (5, 9.0), "Abrahamson, Gregor and Addo (2016), low branch"),
        ("bchydro_high", _BC_HYDRO, 0.2, (5, 9.0), "Abrahamson, Gregor and Addo (2016), high branch"),
        ("montalva", _MONTALVA, 0.0, (5, 9.0), "Montalva, Bastias and Rodriguez-Marek (2017), BSSA 107(2)"),
    )
]
