"""The two engines that solve the whole linear program for every hour."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA, GridArrays
from network.formats.pypsa_files import quiet_pypsa
from opf.engine import Engine
from opf.fast import FastEngine
from opf.islands import islands, join
from opf.lp import Infeasible, WarmLP, branch_limits

_BATCH_HOURS = 24


class LinearEngine(Engine):
    """How much each island sheds is the linear program's answer. Where it sheds follows the common sharing rule."""

    name: str

    def vertex(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """Hour by load: the shed at whichever optimum the solver reaches."""
        raise NotImplementedError

    def reset(self) -> None:
        self._sharing.reset()

    def _shed(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        grid, own = self.grid, np.maximum(self.vertex(share, hours), 0)
        self.settled[self.name] += len(hours)
        island = islands(grid.bus_count, grid.from_bus, grid.to_bus, branch_limits(grid, share)[0])[grid.load_bus]
        shedding = np.flatnonzero(own.any(axis=1))
        for t, shared in zip(shedding, self._sharing.shed(share, hours[shedding]), strict=True):
            least, spread = (np.bincount(island, shed * grid.load_weight)[island] for shed in (own[t], shared))
            # Should the two ever disagree, the program's own answer stands.
            agree = (spread > 0) & (abs(least - spread) <= 1e-6 * grid.total_demand_mw[hours[t]])
            own[t, agree] = shared[agree] * least[agree] / spread[agree]
        return own

    @cached_property
    def _sharing(self) -> FastEngine:
        return FastEngine(self.grid, self.loss_factor)


class HighsEngine(LinearEngine):
    name = "highs"

    def __init__(self, grid: GridArrays, loss_factor: float) -> None:
        super().__init__(grid, loss_factor)
        self._lp = WarmLP(grid, loss_factor)

    def reset(self) -> None:
        super().reset()
        self._lp = WarmLP(self.grid, self.loss_factor)

    def vertex(self, share: np.ndarray, hours: np.ndarray) -> np.ndarray:
        self._lp.set_state(share)
        shed = np.empty((len(hours), len(self.grid.load_bus)))
        for t, hour in enumerate(hours):
            self._lp.set_hour(hour)
            shed[t] = self._lp.least_shed()[self._lp.shed] / self.loss_factor
        return shed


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

        net: Any = pypsa.Network()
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
        model = net.optimize.create_model()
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
