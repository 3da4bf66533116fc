"""Normal operation: least shed first, then least cost."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from network.arrays import GridArrays
from opf.formulation import Infeasible, WarmLP


class HourlyDispatch(NamedTuple):
    output_mw: np.ndarray
    flow_mw: np.ndarray
    shed_mw: float
    shifters_neutral: bool


def economic_dispatch(grid: GridArrays, loss_factor: float, hours: np.ndarray) -> Iterator[HourlyDispatch]:
    """The cheapest dispatch of the undamaged grid in each of the hours, among those that shed least."""
    lp, neutral = WarmLP(grid, loss_factor), None
    for hour in hours:
        try:
            yield _solve(lp, hour, False)
        except Infeasible:
            neutral = neutral or WarmLP(replace(grid, shift_rad=0 * grid.shift_rad), loss_factor)
            yield _solve(neutral, hour, True)


def _solve(lp: WarmLP, hour: int, neutral: bool) -> HourlyDispatch:
    lp.set_hour(hour)
    try:
        columns = lp.least_cost(0.0)
    except Infeasible:
        columns = lp.least_cost(lp.least_shed()[lp.shed] @ lp.grid.load_weight * (1 + 1e-12) + 1e-9)
    shed = float(columns[lp.shed].sum() / lp.loss_factor)
    return HourlyDispatch(columns[lp.output], columns[lp.flow], shed if shed > 1e-6 else 0.0, neutral)
