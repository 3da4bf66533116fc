"""Liu et al.'s study of one substation: the curves C1 and C2, the function index K, its recovery K(t), and R."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from substations.layouts.curves import Curves, sampled_curves, standard_error, weakness_levels
from substations.layouts.recovery.best_order import best_order
from substations.layouts.recovery.strategies import Plan, by_group, by_user, finish_hours, function_percent
from substations.layouts.recovery.supply import Supply
from substations.layouts.recovery.wreck import Wreck
from substations.layouts.sampling import normals, weakness
from substations.layouts.station import Station

SHORTEST_REPAIR_HOURS = 0.1
_MOMENTS = 200  # Of K(t)


class Study:
    """Damage samples of one substation. Every PGA and every strategy sees the same capacities and repair times."""

    def __init__(self, station: Station, samples: int, seed: int) -> None:
        self.station, self.supply = station, Supply.of(station)
        names = [component.name for component in station.structure.components]
        self._weakness = weakness(station, names, samples, seed)
        z = normals("repair", names, samples, seed)
        self._hours = np.maximum(station.curves[:, 2] + station.curves[:, 3] * z, SHORTEST_REPAIR_HOURS)
        self._back = self.supply.cuts.back(self._weakness)
        self._upstream, self._levels = self.supply.upstream(self._back), self.supply.restored(self._weakness)
        self.classes = list(dict.fromkeys(self.supply.classes))

    def system_failed(self, pga_g: float) -> np.ndarray:
        """C1 by sample: whether at most 0, 1, ... out-lines are supplied."""
        return self._levels * pga_g > 1

    def users_failed(self, pga_g: float) -> np.ndarray:
        """C2 by sample and class: the share of its users without supply."""
        works, carried = self._back[:, : self.supply.outs] * pga_g <= 1, (self._upstream * pga_g <= 1).sum(axis=1)
        failed, classes = ~self.supply.users_supplied(works, carried), np.array(self.supply.classes)
        return np.column_stack([failed[:, classes == name].mean(axis=1) for name in self.classes])

    def curves(self) -> tuple[Curves, Curves]:
        """C1 and C2."""
        levels = weakness_levels(self._levels)
        return sampled_curves(levels, self.system_failed), sampled_curves(levels, self.users_failed)

    def recovery(self, pga_g: float, crews: int) -> dict[str, pd.DataFrame]:
        """The tables `strategies`, `steps`, `timeline` and `samples` at one PGA."""
        supply, components = self.supply, self.station.structure.components
        hours, start = self._hours * (self._weakness * pga_g > 1), self.station.description.decision_hours
        wrecks = [Wreck.of(supply, row) for row in hours]
        plans = {
            "equipment": by_group(supply, hours, [component.type for component in components]),
            "zone": by_group(supply, hours, [component.zone for component in components]),
            "user": by_user(supply, hours, wrecks),
        }
        best, slack = _best(supply, hours, wrecks, crews, [plan.order for plan in plans.values()])
        orders = {name: plan.order for name, plan in plans.items()} | {"best": best}
        finish = {name: finish_hours(order, hours, crews, start) for name, order in orders.items()}
        restored = {name: supply.restored(times) for name, times in finish.items()}
        r = {name: 100 * times.mean(axis=1) for name, times in restored.items()}  # Eq. 14
        bound, strategies, steps = r["best"] - 100 * slack / supply.outs, [], []
        for name in orders:
            row = {"strategy": name} | estimate("r_percent_hours", r[name])
            row |= estimate("above_best_percent_hours", r[name] - r["best"])
            row |= estimate("full_supply_hours", restored[name][:, -1])
            if name in plans:
                rows, stepped = _steps(supply, plans[name], hours, finish[name], start)
                steps += [{"strategy": name} | step for step in rows]
                row |= estimate("r_stepped_percent_hours", stepped)
            else:
                row |= {"proved_share": (slack == 0).mean()} | estimate("r_bound_percent_hours", bound)
            strategies.append(row)
        failed = [[components[c].name for c in order[hours[i, order] > 0]] for i, order in enumerate(best)]
        samples = {f"{name}_percent_hours": values for name, values in (r | {"bound": bound}).items()}
        return {
            "strategies": pd.DataFrame(strategies),
            "steps": pd.DataFrame(steps),
            "timeline": pd.DataFrame(_timeline(restored, start)),
            "samples": pd.DataFrame({"sample": range(len(hours))} | samples | {"best_order": failed}),
        }


def estimate(name: str, values: np.ndarray) -> dict[str, Any]:
    return {name: float(values.mean()), f"{name}_se": float(standard_error(values))}


def _best(
    supply: Supply, hours: np.ndarray, wrecks: list[Wreck], crews: int, known: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """By sample, the best order found, and by how many out-line hours another might beat it."""
    orders, slack = np.empty(hours.shape, np.int64), np.empty(len(hours))
    for i, wreck in enumerate(wrecks):
        best = best_order(supply, wreck, hours[i], crews, [order[i] for order in known])
        orders[i], slack[i] = [*best.order, *np.flatnonzero(hours[i] == 0)], best.loss - best.bound
    return orders, slack


def _steps(
    supply: Supply, plan: Plan, hours: np.ndarray, finish: np.ndarray, start: float
) -> tuple[list[dict[str, Any]], np.ndarray]:
    """The paper's K(t), which rises only when a whole step ends (Eq. 13), and its R.

    That R is a sum of products of means. It comes as a number for each sample, whose mean is R and whose spread gives
    its error to first order.
    """
    down, ended = hours > 0, np.full(len(hours), float(start))
    k = function_percent(supply, down)
    rows = [{"step": 0, "repairs": "decision"} | estimate("end_hours", ended) | estimate("k_percent", k)]
    r = (100 - k) * start
    for step, name in enumerate(plan.names):
        in_step = plan.step == step
        work = (hours * in_step).sum(axis=1)
        if not work.any():
            continue
        down = down & ~in_step
        ends, after = np.maximum(ended, (finish * in_step).max(axis=1)), function_percent(supply, down)
        lasts, lost = ends - ended, 100 - k
        r = r + lost * lasts.mean() + lost.mean() * (lasts - lasts.mean())
        efficiency = (after - k).mean() / work.mean()  # Eqs. 11 and 12
        rows.append(
            {"step": len(rows), "repairs": name}
            | estimate("end_hours", ends)
            | estimate("k_percent", after)
            | estimate("work_hours", work)
            | estimate("efficiency_percent_per_hour", efficiency + (after - k - efficiency * work) / work.mean())
        )
        if np.count_nonzero(work) == 1:
            rows[-1]["efficiency_percent_per_hour_se"] = np.nan  # One sample shows no spread.
        ended, k = ends, after
    return rows, r


def _timeline(restored: dict[str, np.ndarray], start: float) -> Iterator[dict[str, Any]]:
    """The mean over the samples of K(t), which in each rises with every repair that brings a user back."""
    last = max(start, *(times.max() for times in restored.values()))
    for name, times in restored.items():
        for hour in np.unique([start, *np.linspace(0, last, _MOMENTS)]):
            yield {"strategy": name, "hours": hour} | estimate("k_percent", 100 * (times <= hour).mean(axis=1))
