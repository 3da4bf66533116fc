"""The `layout` damage model: components fail one by one, and each is a repair job."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import ndtr, ndtri

from quakebase.draws import Draws, keys
from quakebase.shaking import Measure, Shaking
from substations.bays import Bay
from substations.damage.jobs import Failures, entries
from substations.layouts.station import Station, padded


class LayoutModel:
    measures: set[Measure] = {"PGA"}

    def __init__(self, stations: Sequence[tuple[int, str, Station, Sequence[Bay]]], remedies: np.ndarray) -> None:
        """Each station comes with its substation's position and id, and the bays there.

        `remedies` has a `Remedy` for each component of each in turn.
        """
        self._remedies = remedies
        names: list[str] = []
        types, sites, curves, cuts, affected = [], [], [], [], []
        for site, name, station, bays in stations:
            lines = zip(station.structure.lines, station.served(bays, name), strict=True)
            effects = [(cut, served) for line, served in lines for cut in line.cuts]
            effects += [(cut, [bay.element for bay in bays]) for cut in station.short_circuits]
            cuts += [frozenset(len(names) + i for i in cut) for cut, _ in effects]
            affected += [served for _, served in effects]
            components = station.structure.components
            names += [f"{name}\0{component.name}" for component in components]
            types += [f"{name}\0{component.type}" for component in components]
            sites += [site] * len(components)
            curves.append(np.column_stack([station.curves, np.full(len(components), station.correlation)]))
        self._keys, self._site, self._curves = keys("component", names), np.array(sites), np.vstack(curves)
        self._is_transformer = np.array([type.endswith("\0TF") for type in types])
        self._cuts = padded(cuts)
        self._cuts_from = _rows([[] for _ in names], self._cuts[:, 0])
        self._affected = _rows(affected)
        # Components of one type and curve in one substation share a chance of failing.
        type_keys = keys("component type", types)
        kinds = np.column_stack([np.unique(type_keys, return_inverse=True)[1], self._curves])
        _, self._first, self._kind = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
        self._type_keys = type_keys[self._first]
        self._median, self._beta, _, _, self._correlation = self._curves[self._first].T.copy()
        self._kind_site = self._site[self._first]
        self._members = _rows([[] for _ in self._first], self._kind.ravel())
        self._harmless_g = self._median * np.exp(-12 * self._beta)

    def sample(self, shaking: Shaking, draws: Draws) -> Failures | None:
        pga = shaking["PGA"][self._kind_site]
        near = np.flatnonzero(pga > self._harmless_g)
        z, rho = np.log(pga[near] / self._median[near]) / self._beta[near], self._correlation[near]
        if rho.any():
            with np.errstate(divide="ignore"):
                z = (z - np.sqrt(rho) * ndtri(draws("shared capacity", self._type_keys[near]))) / np.sqrt(1 - rho)
        near, z = near[z > -8.3], z[z > -8.3]  # No number that can be drawn is smaller.
        kind, exposed = entries(self._members, near)
        failed = np.sort(exposed[draws("capacity", self._keys[exposed]) < ndtr(z)[kind]])
        if not len(failed):
            return None
        job = np.full(len(self._keys), -1)
        job[failed] = np.arange(len(failed))
        _, cuts = entries(self._cuts_from, failed)
        cuts = cuts[(job[self._cuts[cuts]] >= 0).all(axis=1)]
        cut, element = entries(self._affected, cuts)
        return Failures(
            asset=self._site[failed],
            key=self._keys[failed],
            needs_spare=self._is_transformer[failed],
            remedy=self._remedies[failed],
            cuts=job[self._cuts[cuts]],
            cut=cut,
            element=element,
            share=np.zeros(len(cut)),
        )


def _rows(rows: list[list[int]], row_of: np.ndarray | None = None) -> sparse.csr_array:
    """Lists as the rows of a matrix; `row_of` puts each of 0, 1, ... into one of them first."""
    for item, row in enumerate([] if row_of is None else row_of.tolist()):
        rows[row].append(item)
    columns = np.array([item for row in rows for item in row], np.int64)
    pointers = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.ones(len(columns)), columns, pointers), (len(rows), columns.max(initial=0) + 1))
