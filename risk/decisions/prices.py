"""What a MWh of lost load is worth to a decision: the same as in a run's summary."""

import numpy as np

from risk.simulation.study import Study


def usual_price(study: Study, value_of_lost_load: float | None) -> float | None:
    """The scenario's one price or, if the loads have their own, the mean of those over the demand."""
    return _mean_price(study) or value_of_lost_load


def relative_worth(study: Study) -> np.ndarray | None:
    """Each load's own price over the usual one, if the loads have prices. Losses by it stay of the size of MWh."""
    price = _mean_price(study)
    return study.value_per_mwh / price if price else None


def _mean_price(study: Study) -> float:
    demand = study.grid.annual_demand_mwh
    return float(study.value_per_mwh @ demand / (demand.sum() or 1))
