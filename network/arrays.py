"""The grid as arrays indexed by position."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from network.schema import HOURS_A_YEAR

BASE_MVA = 100.0


@dataclass(frozen=True)
class GridArrays:
    """What the numerical packages need of a grid.

    Branches, generators and loads, in that order, are the *elements*: the things that can be out or derated.
    """

    substation_count: int
    bus_substation: np.ndarray
    bus_kv: np.ndarray
    from_bus: np.ndarray
    to_bus: np.ndarray
    x_pu: np.ndarray
    shift_rad: np.ndarray
    rating_mw: np.ndarray  # inf: unlimited
    hvdc: np.ndarray
    branch_in_service: np.ndarray
    generator_bus: np.ndarray
    capacity_mw: np.ndarray  # 0 when out of service
    cost_per_mwh: np.ndarray
    generator_profile: np.ndarray
    load_bus: np.ndarray
    peak_mw: np.ndarray  # 0 when out of service
    load_profile: np.ndarray
    load_weight: np.ndarray  # What shedding 1 MW counts for; the least is 1
    profiles: np.ndarray  # hour by profile; the last column is all ones

    @classmethod
    def from_tables(cls, tables: dict[str, pd.DataFrame]) -> "GridArrays":
        buses, branches, generators, loads = (tables[name] for name in ("buses", "branches", "generators", "loads"))
        bus = pd.Index(buses["id"]).get_indexer
        profile = pd.Index([*tables["profiles"].columns, ""]).get_indexer
        profiles = tables["profiles"].to_numpy(float)
        return cls(
            substation_count=len(tables["substations"]),
            bus_substation=pd.Index(tables["substations"]["id"]).get_indexer(buses["substation"]),
            bus_kv=np.array(buses["kv"], float),
            from_bus=bus(branches["from_bus"]),
            to_bus=bus(branches["to_bus"]),
            x_pu=np.array(branches["x_pu"], float),
            shift_rad=np.radians(np.array(branches["shift_deg"], float)),
            rating_mw=np.array(branches["rating_mw"].fillna(np.inf), float),
            hvdc=np.array(branches["kind"] == "hvdc"),
            branch_in_service=np.array(branches["in_service"], bool),
            generator_bus=bus(generators["bus"]),
            capacity_mw=np.array(generators["capacity_mw"], float) * np.array(generators["in_service"], bool),
            cost_per_mwh=np.array(generators["cost_per_mwh"], float),
            generator_profile=profile(generators["profile"]),
            load_bus=bus(loads["bus"]),
            peak_mw=np.array(loads["peak_mw"], float) * np.array(loads["in_service"], bool),
            load_profile=profile(loads["profile"]),
            load_weight=_load_weights(loads),
            profiles=np.ascontiguousarray(np.column_stack([profiles, np.ones(len(profiles))])),
        )

    @property
    def bus_count(self) -> int:
        return len(self.bus_kv)

    @property
    def hour_count(self) -> int:
        return len(self.profiles)

    @cached_property
    def element_count(self) -> int:
        return self.loads.stop

    @cached_property
    def branches(self) -> slice:
        return slice(0, len(self.from_bus))

    @cached_property
    def generators(self) -> slice:
        return slice(self.branches.stop, self.branches.stop + len(self.generator_bus))

    @cached_property
    def loads(self) -> slice:
        return slice(self.generators.stop, self.generators.stop + len(self.load_bus))

    def demand_mw(self, hours: np.ndarray) -> np.ndarray:
        """Hour by load; hours past the profiles' end wrap round."""
        return self.profiles[hours % self.hour_count][:, self.load_profile] * self.peak_mw

    def available_mw(self, hours: np.ndarray) -> np.ndarray:
        """Hour by generator."""
        return self.profiles[hours % self.hour_count][:, self.generator_profile] * self.capacity_mw

    @cached_property
    def total_demand_mw(self) -> np.ndarray:
        """The whole grid's demand in each hour."""
        return (self.profiles * np.bincount(self.load_profile, self.peak_mw, self.profiles.shape[1])).sum(axis=1)

    @property
    def peak_hour(self) -> int:
        return int(self.total_demand_mw.argmax())

    @cached_property
    def annual_demand_mwh(self) -> np.ndarray:
        """By load. Profiles of 52 weeks to a leap year are a year as they stand; others are scaled to 8,760 hours."""
        hours = self.hour_count if 8736 <= self.hour_count <= 8784 else HOURS_A_YEAR
        return self.profiles.mean(axis=0)[self.load_profile] * self.peak_mw * hours

    @cached_property
    def substation_kv(self) -> np.ndarray:
        """The highest voltage of each substation; 0 for one without buses."""
        kv = np.zeros(self.substation_count)
        np.maximum.at(kv, self.bus_substation, self.bus_kv)
        return kv

    @cached_property
    def bus_elements(self) -> sparse.csr_array:
        """Bus by element: which elements each bus connects."""
        buses = np.concatenate([self.from_bus, self.generator_bus, self.load_bus, self.to_bus])
        elements = np.concatenate([np.arange(self.element_count), np.arange(len(self.to_bus))])
        return sparse.csr_array((np.ones(len(buses)), (buses, elements)), (self.bus_count, self.element_count))

    @cached_property
    def substation_elements(self) -> sparse.csr_array:
        """Substation by element: which elements each substation connects."""
        buses = self.bus_elements.tocoo()
        shape = (self.substation_count, self.element_count)
        return sparse.csr_array((buses.data, (self.bus_substation[buses.row], buses.col)), shape)


def _load_weights(loads: pd.DataFrame) -> np.ndarray:
    """Values of lost load, or else priorities, each of which counts ten times the next."""
    if loads["value_per_mwh"].notna().any():
        values = np.array(loads["value_per_mwh"], float)
    else:
        values = 10.0 ** -np.array(loads["priority"].fillna(0).rank(method="dense"), float)
    return values / values.min() if len(values) else values
