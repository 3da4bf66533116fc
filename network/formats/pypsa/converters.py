"""Links and processes that reach other carriers than electricity. Those that give power become generators."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from network.formats.draft import LONG_STORAGE_HOURS
from network.formats.pypsa.attributes import MINIMUM
from network.formats.pypsa.components import Components
from network.formats.pypsa.injections import Injections, is_long, most_given, output, times


class _Route(NamedTuple):
    """One direction of a link or process. Its MW are at full power, by snapshot if they vary."""

    part: Components
    name: str
    source: str
    drawn_mw: np.ndarray
    given_mw: dict[str, np.ndarray]  # By bus
    power_mw: np.ndarray  # PyPSA's p, on which its cost is paid


def add_converters(injections: Injections) -> None:
    parts, others, solved = injections.parts, set(injections.others), injections.solved
    kinds = [parts[name] for name in ("links", "processes") if name in parts]
    routes = [route for part in kinds for route in _routes(part, others, solved)]
    fuel = _Fuel(injections, [route for route in routes if route.part.active[route.name]])
    for part in kinds:
        made: dict[str, float] = {}
        unfed: dict[str, float] = {}
        drawing: dict[str, float] = {}
        units = []
        for route in (route for route in routes if route.part is part):
            outputs = {bus: mw for bus, mw in route.given_mw.items() if bus not in others}
            if route.source not in others:
                drawing[route.name] = route.drawn_mw.max()
            elif outputs and not fuel.supply(route.source).any():
                unfed[route.name] = sum(mw.max() for mw in outputs.values())
            else:
                for bus, mw in outputs.items():
                    label = f"{route.name} {bus}" if len(outputs) > 1 else route.name
                    unit_id = injections.unit_id(label, part.name.removesuffix("s").removesuffix("e"))
                    mw_now = times(mw, fuel.share(route.source))
                    units.append(
                        injections.unit(part, route.name, unit_id, mw_now, fuel.cost(route, bus)) | {"bus": bus}
                    )
                    made[route.name] = made.get(route.name, 0.0) + mw_now.max()
        injections.add_units(units)
        for sizes, what in (
            (
                made,
                "from a fuel became generators of p_nom times efficiency or rate, whose fuel never fails or runs out",
            ),
            (unfed, "that give power only from short storage, or from a bus without supply, are left out"),
            (drawing, "that draw power for other buses (bus1, efficiency or rate) are left out, with that demand"),
        ):
            part.note(pd.Series(sizes, dtype=float), f"{part.name} {what}")
        plants = pd.Series(made, dtype=float)
        part.note(plants[part.reduced("p_min_pu", "max").loc[plants.index] > 0], MINIMUM)
        part.note_sizes(plants, solved)
        if len(plants):
            part.account(plants)


def _routes(part: Components, others: set[str], solved: bool) -> list[_Route]:
    table, sizes = part.table, part.size(solved)
    if part.name == "links":
        table = table[table[["bus0", "bus1"]].isin(others).any(axis=1)]
    ports = [column[3:] for column in table if re.fullmatch(r"bus\d+", column)]
    routes = []
    for name in table.index:
        buses = {port: bus for port in ports if isinstance(bus := table.at[name, f"bus{port}"], str) and bus}
        forward, back = (output(part, name, sizes[name], limit) for limit in ("p_max_pu", "p_min_pu"))
        for p in (forward.clip(min=0), back.clip(max=0)):
            flows = {bus: times(p, _rate(part, name, port)) for port, bus in buses.items()}
            if sources := [bus for bus, mw in flows.items() if mw.min() < 0]:
                given = {bus: mw.clip(min=0) for bus, mw in flows.items() if mw.max() > 0}
                routes.append(_Route(part, name, sources[0], -flows[sources[0]].clip(max=0), given, abs(p)))
    return routes


def _rate(part: Components, name: str, port: str) -> np.ndarray:
    """What a port gives its bus for each MW of p."""
    attribute = f"rate{port}" if part.name == "processes" else "efficiency" + port * (port != "1")
    return part.values(attribute, name) if attribute in part.table else np.array([-1.0 if port == "0" else 1.0])


class _Fuel:
    """What the buses of other carriers can supply. Where that is too little, all takers get the same share."""

    def __init__(self, injections: Injections, routes: list[_Route]) -> None:
        parts, others, solved = injections.parts, injections.others, injections.solved
        self.own: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(1))
        self.wanted: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(1))
        self.feeding: dict[str, list[_Route]] = defaultdict(list)
        self.price: dict[str, float] = {}
        self.supplies: dict[str, np.ndarray] = {}
        for route in (route for route in routes if route.source in others):
            self.wanted[route.source] = self.wanted[route.source] + route.drawn_mw
            for bus in route.given_mw:
                self.feeding[bus].append(route)
        for part in (parts["generators"], parts["storage_units"]):
            chosen = part.table["bus"].isin(others) & part.active
            chosen &= is_long(part) if part.name == "storage_units" else True
            sizes = part.size(solved).mask(part.table["p_nom_extendable"], np.inf)
            for name, bus in part.table["bus"][chosen].items():
                self.offer(
                    bus, most_given(part, name, sizes[name]).clip(min=0), part.values("marginal_cost", name).mean()
                )
        stores = parts["stores"]
        table = stores.table[stores.table["bus"].isin(others) & stores.active]
        energy = stores.size(solved).mask(stores.table["e_nom_extendable"] & (not solved), np.inf).loc[table.index]
        prices = table.groupby("bus")["marginal_cost"].min()
        for bus, mwh in energy.groupby(table["bus"]).sum().items():
            if mwh > 0 and mwh >= LONG_STORAGE_HOURS * self.wanted[bus].max():
                self.offer(bus, np.array([np.inf]), prices[bus])

    def offer(self, bus: str, mw: np.ndarray, price: float) -> None:
        if mw.any():
            self.own[bus] = self.own[bus] + mw
            self.price[bus] = min(self.price.get(bus, np.inf), price)

    def supply(self, bus: str) -> np.ndarray:
        if bus not in self.supplies:
            self.supplies[bus] = self.own[bus]  # Entered first, so that a circle of links ends here.
            fed = [times(route.given_mw[bus], self.share(route.source)) for route in self.feeding[bus]]
            self.supplies[bus] = sum(fed, self.own[bus])
        return self.supplies[bus]

    def share(self, bus: str) -> np.ndarray:
        supply, wanted = np.broadcast_arrays(self.supply(bus), self.wanted[bus])
        return np.divide(supply, wanted, out=np.ones(len(supply)), where=supply < wanted)

    def cost(self, route: _Route, bus: str) -> float:
        """For a MWh given to the bus: the route's own cost and that of the cheapest fuel at its source."""
        if route.power_mw.max() == np.inf:
            return np.nan
        paid = route.part.values("marginal_cost", route.name).mean() * route.power_mw.max()
        return (paid + self.price.get(route.source, 0.0) * route.drawn_mw.max()) / route.given_mw[bus].max()
