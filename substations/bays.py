"""The bays of a grid's substations: one for each line end, transformer, coupler, generator and load."""

from typing import NamedTuple

import numpy as np

from network.grid import Grid


class Bay(NamedTuple):
    kind: str  # line, transformer, coupler, generator or load
    id: str
    element: int
    kv: float
    low_kv: float  # A transformer's other side
    capacity_mw: float  # inf: unrated

    @property
    def name(self) -> str:
        return f"{self.kind if self.kind in ('generator', 'load') else 'branch'}:{self.id}"


def substation_bays(grid: Grid) -> list[list[Bay]]:
    """By substation, its bays in service in the order of their names.

    A transformer between two substations stands in the one with the higher voltage, and is a line in the other.
    """
    a = grid.arrays
    bays: list[list[Bay]] = [[] for _ in range(a.substation_count)]
    for i, (name, kind) in enumerate(zip(grid.branches["id"], grid.branches["kind"], strict=True)):
        if not a.branch_in_service[i]:
            continue
        high, low = sorted((a.from_bus[i], a.to_bus[i]), key=lambda bus: -a.bus_kv[bus])
        inside = a.bus_substation[high] == a.bus_substation[low]
        kind = kind if kind == "transformer" else "coupler" if inside else "line"
        bays[a.bus_substation[high]].append(Bay(kind, name, i, a.bus_kv[high], a.bus_kv[low], a.rating_mw[i]))
        if not inside:
            bays[a.bus_substation[low]].append(Bay("line", name, i, a.bus_kv[low], a.bus_kv[low], a.rating_mw[i]))
    for kind, table, first, buses, mw in (
        ("generator", grid.generators, a.generators.start, a.generator_bus, a.capacity_mw),
        ("load", grid.loads, a.loads.start, a.load_bus, a.peak_mw),
    ):
        names = table["id"].tolist()
        for i in np.flatnonzero(np.array(table["in_service"], bool)).tolist():
            kv = a.bus_kv[buses[i]]
            bays[a.bus_substation[buses[i]]].append(Bay(kind, names[i], first + i, kv, kv, mw[i]))
    return [sorted(group, key=lambda bay: bay.name) for group in bays]
