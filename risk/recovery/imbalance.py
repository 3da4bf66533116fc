"""What an island does in the seconds after an earthquake: it holds, sheds load by relays, or blacks out."""

from typing import NamedTuple

import numpy as np

from risk.scenario.aftermath import SheddingSettings

_SLACK = 1e-6  # A share that is exactly at a limit is within it, whatever the rounding.


class Balance(NamedTuple):
    """Each island's supply and demand, in MW. Demand includes the grid's losses; imports are its marked sources."""

    supply: np.ndarray  # The output before the earthquake
    demand: np.ndarray
    supply_left: np.ndarray
    demand_left: np.ndarray
    available: np.ndarray  # What the units that are left could give
    imports_left: np.ndarray  # The imports' part of `supply_left`
    imports_available: np.ndarray  # And their part of `available`
    external_sources: np.ndarray  # How many links to the rest of a larger system are left


class Response(NamedTuple):
    """Whether each island blacks out, and how much load its relays shed."""

    dark: np.ndarray
    shed_share: np.ndarray  # Of the demand that is left


def without_relays(mw: Balance, threshold: float) -> Response:
    """An island blacks out if it loses more than the threshold of what passed through it, in supply or in demand.

    What passed through it, imports and exports included, is the larger of its output and its demand.
    """
    least = (1 - threshold - _SLACK) * np.maximum(mw.supply, mw.demand)
    return Response(np.minimum(mw.supply_left, mw.demand_left) < least, np.zeros(len(least)))


def with_relays(mw: Balance, threshold: float, relays: SheddingSettings) -> Response:
    """A deficit is met by the reserve, then by relays. Beyond those the island blacks out.

    So does one whose plants must at once drop more than the threshold of their output. An island holds, whatever it
    has lost, if its imports could carry all of its demand.
    """
    reserve = np.minimum(mw.available - mw.supply_left, relays.reserve_share * mw.demand_left)
    short = (mw.demand_left - mw.supply_left - reserve) / np.where(mw.demand_left > 0, mw.demand_left, np.inf)
    unfed = (mw.supply_left == 0) & (mw.supply + mw.demand > 0)
    flooded = mw.demand_left < (1 - threshold - _SLACK) * (mw.supply_left - mw.imports_left)
    carried = (mw.imports_available > 0) & (mw.imports_available >= (1 - _SLACK) * mw.demand_left)
    dark = (unfed | flooded | (short > relays.armed_share + _SLACK)) & ~carried
    whole_steps = relays.step_share * np.ceil((short - _SLACK) / relays.step_share)
    return Response(dark, np.where(dark | carried, 0, np.clip(whole_steps, 0, relays.armed_share)))
