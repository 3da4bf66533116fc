"""What sparing each damaged asset would change at one instant, worked out for all of an event's assets at once.

Sparing an asset joins the islands that its branches touch, and gives back its units and loads. The balance of each
joined island then shows whether it would be short of supply, shed load or black out.
"""

from typing import NamedTuple

import numpy as np

from opf.islands import islands
from opf.outages.timeline import Outages
from risk.recovery.imbalance import Balance
from risk.simulation.study import Study

# The first columns of an island's sums. Those of a `Balance` follow, if it can collapse.
_VALUE, _DEMAND, _AVAILABLE, _BALANCE = range(4)


class Relief(NamedTuple):
    """The arrays are by asset. Load is in MW times its worth, and counts only while it is connected."""

    short: np.ndarray  # How much less load is cut off or short of supply
    dark: np.ndarray  # How much less is blacked out
    shed: np.ndarray  # How much less is shed by relays
    unserved_share: np.ndarray  # The share of the asset's own loads that would be lost even so
    short_in_all: float = 0.0  # With no asset spared
    dark_in_all: float = 0.0


class Reliefs:
    """The reliefs of one study, whose loads each have a `worth`."""

    def __init__(self, study: Study, worth: np.ndarray) -> None:
        grid = self._grid = study.grid
        self._collapse, self._loss_factor, self._worth = study.collapse, study.loss_factor, worth
        others = np.concatenate([grid.generator_bus, grid.load_bus])
        self._ends = np.column_stack([np.append(grid.from_bus, others), np.append(grid.to_bus, others)])
        self._exists = np.append(grid.branch_in_service, np.ones(len(others), bool))

    def at(self, time: float, caused: Outages, owner: np.ndarray, assets: int, start_hour: int) -> Relief:
        """The relief so many hours after the earthquake. `owner` says whose each outage is, of this many `assets`."""
        grid, holding = self._grid, caused.until > time
        if not holding.any():
            none = np.zeros(assets)
            return Relief(none, none, none, none)
        share, spared_share, holder = _holders(caused.only(holding), owner[holding], assets, grid.element_count)
        closed = grid.branch_in_service & (share[grid.branches] > 0)
        island, count = _renumbered(islands(grid.bus_count, grid.from_bus, grid.to_bus, closed))
        freed = np.flatnonzero((spared_share > share) & self._exists)
        # A node is an island as one asset touches it. That asset's freed branches join its nodes into new islands.
        nodes, ends = np.unique(holder[freed, None] * count + island[self._ends[freed]], return_inverse=True)
        from_node, to_node = ends.reshape(-1, 2).T.copy()
        joined_into, joined_count = _renumbered(islands(len(nodes), from_node, to_node, np.ones(len(freed), bool)))
        node_asset, node_island = divmod(nodes, count)
        freed_into = np.full(grid.element_count, joined_count)
        freed_into[freed] = joined_into[from_node]

        hour, at_once = (start_hour + int(time)) % grid.hour_count, time == 0
        now = self._sums(island[self._ends[:, 0]], count, share, hour, at_once)
        held, spared = (self._sums(freed_into, joined_count + 1, of, hour, at_once) for of in (share, spared_share))
        regained = (spared - held)[:-1]
        joined = regained.copy()
        np.add.at(joined, joined_into, now[node_island])
        lost_now, lost_then = self._lost_shares(now), self._lost_shares(joined)[joined_into]
        relief = now[node_island, _VALUE, None] * (lost_now[node_island] - lost_then)
        short, dark, shed = (np.bincount(node_asset, mw, assets).round(6) for mw in relief.T)
        unserved_share = np.zeros(assets)
        np.maximum.at(unserved_share, node_asset, lost_then.max(axis=1) * (regained[joined_into, _DEMAND] > 0))
        short_in_all, dark_in_all, _ = now[:, _VALUE] @ lost_now
        return Relief(short, dark, shed, unserved_share, short_in_all, dark_in_all)

    def _sums(self, group: np.ndarray, groups: int, share: np.ndarray, hour: int, at_once: bool) -> np.ndarray:
        """A row of sums, in MW, for each `group` of elements. Islands collapse only `at_once`."""
        grid, levels = self._grid, self._grid.profiles[hour]
        units, loads = group[grid.generators], group[grid.loads]
        demand = grid.peak_mw * levels[grid.load_profile] * share[grid.loads]
        available = grid.capacity_mw * levels[grid.generator_profile] * share[grid.generators]
        columns = [
            np.bincount(loads, demand * self._worth, groups),
            np.bincount(loads, demand * self._loss_factor, groups),
            np.bincount(units, available, groups),
        ]
        if self._collapse and at_once:
            columns += self._collapse.balance(units, loads, groups, share, hour)
        return np.array(columns, float).T

    def _lost_shares(self, sums: np.ndarray) -> np.ndarray:
        """Island by cause: the share that is short of supply, that is blacked out, and that relays shed."""
        demand, available, shares = sums[:, _DEMAND], sums[:, _AVAILABLE], np.zeros((len(sums), 3))
        shares[:, 0] = np.maximum(demand - available, 0) / np.maximum(demand, 1e-9)
        if self._collapse and sums.shape[1] > _BALANCE:
            dark, shed = self._collapse.response(Balance(*sums[:, _BALANCE:].T))
            shares[:, 1], shares[:, 2] = dark & (available > 0), shed  # Without any unit it is merely cut off.
        return shares


def _holders(rows: Outages, owner: np.ndarray, assets: int, elements: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By element: its share, its share without the asset that holds it lowest, and that asset, or else `assets`."""
    share, holder, spared_share = rows.share_at(0, elements), np.full(elements, assets), np.ones(elements)
    lowest = rows.share == share[rows.element]
    np.minimum.at(holder, rows.element[lowest], owner[lowest])
    others = owner != holder[rows.element]
    np.minimum.at(spared_share, rows.element[others], rows.share[others])
    return share, spared_share, holder


def _renumbered(roots: np.ndarray) -> tuple[np.ndarray, int]:
    """Each node's island, numbered from 0, and how many islands there are. `roots` has a node of each one's island."""
    is_root = roots == np.arange(len(roots))
    return (is_root.cumsum() - 1)[roots], int(is_root.sum())
