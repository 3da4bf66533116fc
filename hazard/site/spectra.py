"""The conditional spectrum: the mean and dispersion of ln Sa at a site, given its PGA."""

import numpy as np
import pandas as pd

from hazard.measures import SHORTEST_S, period_correlation
from hazard.site.motions import SiteMotions


def conditional_spectrum(motions: SiteMotions, pga_g: float) -> pd.DataFrame:
    """Over every rupture and model, each weighted by the rate at which it gives just this PGA. Period 0 is the PGA."""
    weights = motions.densities(pga_g)
    weights /= weights.sum()
    rho = np.array([period_correlation(SHORTEST_S, period) for period in motions.periods_s])
    sigma = motions.sigma[:, 1:]
    each = motions.ln_median[:, 1:] + rho * sigma * motions.epsilon(pga_g)[:, None]
    mean = weights @ each
    variance = weights @ (sigma**2 * (1 - rho**2) + (each - mean) ** 2)
    errors = np.array([motions.error_of_sum(weights * offsets) for offsets in (each - mean).T])
    return pd.DataFrame(
        {
            "period_s": [0, *motions.periods_s],
            "sa_g": [pga_g, *np.exp(mean)],
            "sa_g_se": [0, *np.exp(mean) * errors],
            "dispersion": [0, *np.sqrt(variance)],
        }
    )
