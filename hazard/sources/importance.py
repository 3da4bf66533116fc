"""A sampling plan that favours the cells that add most to the error for the least work.

The best chance for a cell is its rate times the root mean square of its loss, over the root of its cost. A rough
model of both is enough: the weights keep every estimate unbiased however poor the plan.
"""

import numpy as np
from scipy.special import ndtr

from hazard.rupture import Context
from hazard.shaking import Shaker, group_of
from hazard.sources.catalogue import Cells, Plan
from hazard.sources.kinds import UNIFORMS

_UNIFORM_SHARE = 0.15  # Keeps the weights bounded and the rare, great earthquakes in the sample.
_MOST_STRIPS = 24
_PROBES = 3
_MAGNITUDE_STEP = 8  # In bins
_ETA = np.array([-1.5, 0.0, 1.5, 3.0])
_ETA_WEIGHT = np.exp(-(_ETA**2) / 2) / np.exp(-(_ETA**2) / 2).sum()
_JOBS_PER_EVENT_COST = 4  # Simulating this many repairs takes about as long as making an event.

# A generic substation, whatever the study's damage model, so that its variants share their earthquakes: median (g)
# and beta of each Hazus state at medium voltage, and its mean outage in days.
_MEDIAN, _BETA, _DAYS = np.array([(0.15, 0.25, 0.35, 0.70), (0.6, 0.5, 0.4, 0.4), (1, 3, 7, 30)])
_LN_PGA = np.linspace(-9, 2, 221)
_REACHED = ndtr((_LN_PGA[:, None] - np.log(_MEDIAN)) / np.hypot(_BETA, 0.6))  # With within-event scatter
_CURVES = np.array([_REACHED @ np.diff(_DAYS**power, prepend=0) for power in (0, 1, 2)])


def importance_plan(cells: Cells, shaker: Shaker, value: np.ndarray, power: float = 1) -> Plan:
    """The plan for the mean of this `power` of the loss. `value` is, by site, the load that depends on it.

    A power above 1 favours the greatest losses further.
    """
    strips = int(np.clip(200 // len(cells.sources), 1, _MOST_STRIPS))
    estimates = np.empty((len(cells.bins), strips, 3))
    random = np.random.RandomState(0)
    for source in np.unique(cells.source):
        bins = np.flatnonzero(cells.source == source)
        magnitudes = np.array([cells.bins[i].low for i in bins])
        probed = np.unique([*np.argsort(magnitudes)[::_MAGNITUDE_STEP], magnitudes.argmax()])
        probed = probed[np.argsort(magnitudes[probed])]
        for strip in range(strips):
            u = random.uniform(size=(_PROBES, 1 + UNIFORMS))
            u[:, 0] = (np.arange(_PROBES) + u[:, 0]) / _PROBES
            rows = np.array([_probe(cells, shaker, value, power, bins[i], u, strip, strips) for i in probed])
            for k in range(3):
                estimates[bins, strip, k] = np.interp(magnitudes, magnitudes[probed], rows[:, k])
    ln_rms, ln_cost, shift = np.moveaxis(estimates, 2, 0)
    chance = cells.rate[:, None] * np.exp(ln_rms - ln_cost / 2)
    mixed = (1 - _UNIFORM_SHARE) * chance / chance.sum() + _UNIFORM_SHARE * cells.uniform_plan().chance / strips
    return Plan(mixed, np.round(4 * np.clip(shift, 0, power)) / 4)


def _probe(
    cells: Cells,
    shaker: Shaker,
    value: np.ndarray,
    power: float,
    index: int,
    numbers: np.ndarray,
    strip: int,
    strips: int,
) -> tuple[float, float, float]:
    """The logarithms of a cell's root mean square loss and of its cost, and the best mean for its residual."""
    square, jobs = np.full(len(_ETA), 1e-30), np.zeros(len(_ETA))
    for u in numbers:
        rupture = cells.rupture(index, u, strip, strips)
        model = max(shaker.tree[group_of(rupture, shaker.tree)], key=lambda branch: branch[1])[0]
        motion = shaker.limits.predict(model, Context(rupture, shaker.sites))
        ln_pga = np.log(motion.median_g + 1e-12) + _ETA[:, None] * motion.tau
        level = np.clip((ln_pga - _LN_PGA[0]) / (_LN_PGA[1] - _LN_PGA[0]), 0, len(_LN_PGA) - 1).astype(int)
        jobs += _CURVES[0, level].sum(axis=1) / len(numbers)
        square += ((_CURVES[1, level] @ value) ** 2 + _CURVES[2, level] @ value**2) ** power / len(numbers)
    cost = 1 + jobs / _JOBS_PER_EVENT_COST
    tilted = _ETA_WEIGHT * np.sqrt(square / cost)
    if not np.any(motion.tau):
        return np.log(square[0]) / 2, np.log(cost[0]), 0.0
    return np.log(_ETA_WEIGHT @ np.sqrt(square)), np.log(tilted @ cost / tilted.sum()), tilted @ _ETA / tilted.sum()
