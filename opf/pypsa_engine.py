"""The reference engine that builds the same problem independently, in PyPSA."""

from typing import Any

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA
from network.formats.pypsa.files import quiet_pypsa
from opf.formulation import Infeasible, branch_limits
from opf.islands import join
from opf.reference import LinearEngine

_BATCH_HOURS = 24


class PypsaEngine(LinearEngine):
    name = "pypsa"

    def vertex(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        if not len(self.grid.load_bus):
            return np.zeros((len(hours), 0))
        with quiet_pypsa():
            return np.vstack(
                [self._batch(share, hours[i : i + _BATCH_HOURS]) for i in range(0, len(hours), _BATCH_HOURS)]
            )

    def _batch(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        import pypsa

        grid = self.grid
        closed, rating = branch_limits(grid, share)
        # PyPSA refuses a ring without reactance. The branch that closes one needs no angle law, so it is a link.
        free, parent = grid.hvdc.copy(), np.arange(grid.bus_count)
        for branch in np.flatnonzero(closed & ~grid.hvdc & (grid.x_pu == 0)):
            free[branch] = not join(parent, grid.from_bus[branch], grid.to_bus[branch])
        line, link = np.flatnonzero(closed & ~free), np.flatnonzero(closed & free)
        withdrawal = self.loss_factor * grid.demand_mw(hours) * share[grid.loads]
        # A shifter is a plain line whose limits are offset by the flow that it drives, injected at its ends.
        driven = -BASE_MVA * grid.shift_rad[line] / np.where(grid.x_pu[line] == 0, 1, grid.x_pu[line])
        by_bus = np.zeros((grid.bus_count, len(hours)))
        np.add.at(by_bus, grid.load_bus, withdrawal.T)
        np.add.at(by_bus, grid.from_bus[line], driven[:, None])
        np.add.at(by_bus, grid.to_bus[line], -driven[:, None])

        def names(prefix: str, numbers: np.ndarray) -> list[str]:
            return [f"{prefix}{i}" for i in numbers]

        net: Any = pypsa.Network(ignore_standard_types=True)
        net.set_snapshots(range(len(hours)))
        buses, sheds = names("b", np.arange(grid.bus_count)), names("s", np.arange(len(grid.load_bus)))
        net.add("Bus", buses)
        net.add("Load", buses, bus=buses, p_set=pd.DataFrame(by_bus.T, net.snapshots, buses))
        supplies = names("g", np.arange(len(grid.generator_bus))) + sheds
        most = np.hstack([grid.available_mw(hours) * share[grid.generators], withdrawal])
        net.add(
            "Generator",
            supplies,
            bus=names("b", np.concatenate([grid.generator_bus, grid.load_bus])),
            p_nom=1.0,
            p_max_pu=pd.DataFrame(most, net.snapshots, supplies),
            marginal_cost=np.concatenate([np.zeros(len(grid.generator_bus)), grid.load_weight]),
        )
        for component, chosen, values in (
            ("Line", line, {"x": grid.x_pu[line] / BASE_MVA, "s_nom": rating[line] + abs(driven)}),
            ("Link", link, {"p_nom": rating[link], "p_min_pu": -1.0}),
        ):
            if len(chosen):
                ends = {"bus0": names("b", grid.from_bus[chosen]), "bus1": names("b", grid.to_bus[chosen])}
                net.add(component, names(component, chosen), **ends, **values)
        model = net.optimize.create_model(consistency_check=False)
        for branch, mw in zip(line, driven, strict=True):
            if mw and rating[branch] < np.inf:
                flow = model["Line-s"].sel(name=f"Line{branch}")
                model.add_constraints(float(np.sign(mw)) * flow <= rating[branch] - abs(mw))
        # Through a file, since the direct way prints a banner on standard output before it can be told not to.
        _, condition = model.solve("highs", io_api="lp", progress=False, output_flag=False)
        if "infeasible" in condition:
            raise Infeasible
        if condition != "optimal":
            raise ArithmeticError(f"PyPSA ended with '{condition}'.")
        return model["Generator-p"].solution.sel(name=sheds).transpose("snapshot", "name").to_numpy() / self.loss_factor
