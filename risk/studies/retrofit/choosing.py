"""The portfolios that a retrofit sets side by side, all chosen on the run's own earthquakes."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from network.topology.measures import degree
from risk.decisions.buying.aims import Aim
from risk.decisions.buying.packages import Package, Portfolio
from risk.decisions.buying.portfolios import Evaluator
from risk.decisions.buying.search import by_ranking, choose
from risk.decisions.prices import relative_worth
from risk.results.basis import basis_of
from risk.results.estimates import from_sums
from risk.results.tables.portfolios import BEST_UNDER, CHOSEN, STRENGTHEN, STRENGTHENING_ALONE
from risk.studies.models import ModelRuns


class Alone(NamedTuple):
    """By package: what it saves of the aim by itself, over all the models, with the error; and by model and package."""

    mean: np.ndarray
    se: np.ndarray
    by_model: np.ndarray


class Chosen(NamedTuple):
    rivals: dict[str, Portfolio]  # The chosen one first
    path: list[Portfolio]  # For rising budgets
    best_by_model: list[Portfolio]
    enumerated: bool  # Whether every affordable portfolio was tried


class Chooser:
    def __init__(self, finished: ModelRuns, evaluate: Evaluator, aims: Sequence[Aim]) -> None:
        self._finished, self._evaluate, self._aims = finished, evaluate, aims
        self._weights = {number: model.weight for number, model in enumerate(finished.models)}

    def alone(self, packages: Sequence[Package]) -> Alone:
        evaluations = self._evaluate(list(self._weights), frozenset(), [frozenset([package]) for package in packages])
        by_event, by_model = np.zeros((len(packages), self._evaluate.events[1])), []
        for weight, aim, evaluation in zip(self._weights.values(), self._aims, evaluations, strict=True):
            saved = aim(evaluation)[1]
            by_event += weight * saved
            by_model.append(saved.mean(axis=1))
        se = from_sums(by_event.sum(axis=1), (by_event**2).sum(axis=1), by_event.shape[1])[1]
        return Alone(by_event.mean(axis=1), se, np.array(by_model))

    def chosen(self, packages: Sequence[Package], alone: Alone, budget: float) -> Chosen:
        """The best portfolio over all the models, and its rivals."""
        models, neighbours = self._finished.models, self._neighbours(packages)

        def search(weights: dict[int, float], kept: np.ndarray, saved: np.ndarray) -> tuple[list[Portfolio], bool]:
            offered = [packages[number] for number in kept]
            gains, stakes = partial(self._gains, weights), self._stakes(weights)
            return choose(offered, saved[kept], budget, gains, neighbours, stakes)

        every = np.arange(len(packages))
        path, enumerated = search(self._weights, every, alone.mean)
        rivals, best_by_model = {CHOSEN: path[-1]}, [path[-1]]
        strengthening = np.flatnonzero([package.item.type == STRENGTHEN for package in packages])
        if 0 < len(strengthening) < len(packages):
            rivals[STRENGTHENING_ALONE] = search(self._weights, strengthening, alone.mean)[0][-1]
        if len(at_assets := np.flatnonzero([bool(package.change.assets) for package in packages])):
            offered = [packages[number] for number in at_assets.tolist()]
            for name, score in self._rankings().items():
                rivals[f"by {name}"] = by_ranking(offered, alone.mean[at_assets], score, budget)
        if len(models) > 1:
            best_by_model = [search({number: 1}, every, alone.by_model[number])[0][-1] for number in self._weights]
            rivals |= {BEST_UNDER + model.label: best for model, best in zip(models, best_by_model, strict=True)}
        return Chosen(rivals, path, best_by_model, enumerated)

    def _gains(self, weights: dict[int, float], present: Portfolio, others: Sequence[Portfolio]) -> np.ndarray:
        """What each of the others saves of the aim, against the present portfolio, as the mean over these models."""
        gains = np.zeros(len(others))
        if others:
            for model, evaluation in zip(weights, self._evaluate(list(weights), present, others), strict=True):
                gains += weights[model] * self._aims[model](evaluation)[1].mean(axis=-1)
        return gains

    def _rankings(self) -> dict[str, np.ndarray]:
        """The simple rankings that the choice is set beside: by asset, a figure of its substation."""
        inputs = self._finished.models[0].inputs
        arrays, site = inputs.grid.arrays, inputs.fleet.assets.site
        demand = np.bincount(arrays.bus_substation[arrays.load_bus], arrays.annual_demand_mwh, arrays.substation_count)
        dci = self._finished.runs[max(self._weights, key=self._weights.__getitem__)].table("topology")["dci"]
        return {"degree": degree(inputs.grid)[site], "demand": demand[site], "DCI": dci.to_numpy()[site]}

    def _neighbours(self, packages: Sequence[Package]) -> dict[int, set[int]]:
        """Which assets adjoin, so that their packages may pay only together.

        An addition adjoins the substations where it stands, and the other additions there. Those for the whole grid
        adjoin each other.
        """
        inputs = self._finished.models[0].inputs
        arrays, assets = inputs.grid.arrays, inputs.fleet.assets
        start, end = (arrays.bus_substation[bus].tolist() for bus in (arrays.from_bus, arrays.to_bus))
        pairs = [*zip(start, end, strict=True), *enumerate(assets.site[: assets.generators.stop].tolist())]
        additions: defaultdict[int | None, set[int]] = defaultdict(set)
        for package in (package for package in packages if not package.change.assets):
            pairs += [(package.asset, site) for site in package.item.sites]
            for place in package.item.sites or [None]:
                additions[place].add(package.asset)
        pairs += [pair for together in additions.values() for pair in combinations(together, 2)]
        neighbours = defaultdict(set)
        for first, second in pairs:
            if first != second:
                neighbours[first].add(second)
                neighbours[second].add(first)
        return neighbours

    def _stakes(self, weights: dict[int, float]) -> dict[int, float]:
        """By substation, the mean loss of its own loads, in the aim's unit."""
        stakes = np.zeros(self._finished.models[0].inputs.grid.arrays.substation_count)
        for model, weight in weights.items():
            grid, run = self._finished.models[model].inputs.grid, self._finished.runs[model]
            lost: pd.Series = run.table("substations").set_index("id")[basis_of(run.summary).ens]
            lost = lost.reindex(grid.substations["id"]).fillna(0)
            if (worth := relative_worth(self._finished.jobs[model].study)) is not None:
                site, demand = grid.arrays.bus_substation[grid.arrays.load_bus], grid.arrays.annual_demand_mwh
                valued, plain = (np.bincount(site, mwh, len(stakes)) for mwh in (demand * worth, demand))
                lost *= valued / np.where(plain > 0, plain, 1)
            stakes += weight * (self._aims[model].price or 1) * lost.to_numpy()
        return dict(enumerate(stakes))
