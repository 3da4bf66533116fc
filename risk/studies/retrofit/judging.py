"""A retrofit's tables: what its portfolios hold, and what they save on fresh earthquakes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from network.grid import Grid
from risk.decisions.buying.aims import Aim
from risk.decisions.buying.packages import Package, Portfolio, cost, in_order
from risk.decisions.buying.portfolios import Evaluation, Evaluator
from risk.decisions.buying.simulating import ENERGY, REPAIRS, WORTH
from risk.results.basis import basis_for
from risk.results.estimates import estimate
from risk.simulation.inputs import Inputs
from risk.studies.models import Model

Figures = dict[str, np.ndarray]  # By name: weighted values by portfolio and event, whose mean is the figure
_ITEM_COLUMNS = ["kind", "id", "name", "option", "cost", "type", "detail", "substation", "to_substation"]


def judged(
    models: Sequence[Model],
    aims: Sequence[Aim],
    fresh: Evaluator,
    rivals: Mapping[str, Portfolio],
    path: list[Portfolio],
) -> dict[str, pd.DataFrame]:
    """The tables `comparison`, `budgets` and `models`. The first of the `rivals` is what the others are set against."""
    portfolios, count = [*rivals.values(), *path], len(rivals)
    costs = np.array([cost(portfolio) for portfolio in portfolios], float)
    sizes = pd.DataFrame({"cost": costs, "assets": list(map(len, portfolios))})
    weighted: list[Figures] = []
    by_model = []
    for model, aim, evaluation in zip(models, aims, fresh(range(len(models)), frozenset(), portfolios), strict=True):
        figures, aim_saved = _figures(model.inputs, aim, evaluation, costs)
        weighted.append({name: model.weight * values for name, values in figures.items()})
        best = aim_saved[aim_saved[:count].mean(axis=1).argmax()]
        names = pd.DataFrame({"portfolio": list(rivals), "model": model.label, "weight": model.weight})
        by_model.append(names.join(sizes).join(_estimates(figures | {"regret": best - aim_saved})))
    shared = [name for name in weighted[0] if all(name in figures for figures in weighted)]
    table = sizes.join(_estimates({name: np.sum([figures[name] for figures in weighted], axis=0) for name in shared}))
    comparison, under_models = table[:count].copy(), pd.concat(by_model, ignore_index=True)
    comparison.insert(0, "portfolio", list(rivals))
    if len(models) > 1:
        comparison = comparison.join(_across_models(under_models, "benefit_over_cost" in shared), on="portfolio")
    budgets = table[count:].drop(columns=table.filter(like="less_than_chosen").columns).reset_index(drop=True)
    return {"comparison": comparison, "budgets": budgets, "models": under_models}


def _figures(inputs: Inputs, aim: Aim, evaluation: Evaluation, costs: np.ndarray) -> tuple[Figures, np.ndarray]:
    """Under one model: the figures of the tables, and what is saved of the aim."""
    saved, repairs = evaluation.saved[ENERGY], evaluation.saved[REPAIRS]
    value, spent = evaluation.saved[WORTH] * (aim.price or 0), np.where(costs, costs, np.nan)[:, None]
    figures = {basis_for(inputs.hazard.annual).ens: evaluation.loss[ENERGY] - saved, "saving_mwh": saved}
    figures |= {"less_than_chosen_mwh": saved[0] - saved, "saving_mwh_per_cost": saved / spent}
    if inputs.fleet.has_values:
        figures["avoided_repairs"] = repairs
    if aim.price or inputs.fleet.has_values:
        figures["benefit_over_cost"] = (value + repairs) * discounted_years(inputs) / spent
    if aim.price:
        figures |= {"saving_value": value, "less_than_chosen_value": value[0] + repairs[0] - value - repairs}
    before, aim_saved = aim(evaluation)
    if aim.return_period:
        figures |= {"tail_mean": before - aim_saved, "tail_saving": aim_saved}
        figures["less_than_chosen_tail"] = aim_saved[0] - aim_saved
    return figures, aim_saved


def discounted_years(inputs: Inputs) -> float:
    """What a saving of 1 in each year of the lifetime is worth today. One earthquake's saving counts once."""
    economics = inputs.scenario.economics
    if not inputs.hazard.annual:
        return 1
    return sum((1 + economics.discount_rate) ** -(year + 1) for year in range(economics.lifetime_years))


def _estimates(figures: Figures) -> pd.DataFrame:
    columns: dict[str, list[float]] = {}
    for name, by_portfolio in figures.items():
        estimates = list(map(estimate, by_portfolio))
        columns |= {name + end: [e[part] for e in estimates] for part, end in (("mean", ""), ("se", "_se"))}
    return pd.DataFrame(columns)


def _across_models(under_models: pd.DataFrame, priced: bool) -> pd.DataFrame:
    """By portfolio: its range of benefit over cost, and its worst regret."""
    by_portfolio = under_models.groupby("portfolio")
    worst = under_models.loc[by_portfolio["regret"].idxmax()].set_index("portfolio")
    table = worst[["regret", "regret_se"]].add_prefix("worst_").assign(worst_regret_model=worst["model"])
    if priced:
        ratios = by_portfolio["benefit_over_cost"]
        table = table.assign(benefit_over_cost_lowest=ratios.min(), benefit_over_cost_highest=ratios.max())
    return table


def listed(grid: Grid, packages: Iterable[Package]) -> pd.DataFrame:
    """A row for each package, in the order given."""
    ids, rows = grid.substations["id"].tolist(), list[Any]()
    for package in packages:
        item = package.item
        ends = [*(ids[site] for site in item.sites), "", ""][:2]
        rows.append([item.kind, item.id, item.name, package.name, package.cost, item.type, item.detail, *ends])
    return pd.DataFrame(rows, columns=_ITEM_COLUMNS)


def purchases(grid: Grid, portfolio: Portfolio, best_by_model: Sequence[Portfolio]) -> pd.DataFrame:
    """What to buy and, if there are several models, how many of them would buy each item, or more at its place."""
    packages = in_order(portfolio)
    table = listed(grid, packages)
    if len(best_by_model) < 2:
        return table
    buying = [
        sum(any(p.asset == package.asset and p.options >= package.options for p in best) for best in best_by_model)
        for package in packages
    ]
    return table.assign(models_buying=buying, whichever_model=np.array(buying) == len(best_by_model))


def gains(grid: Grid, places: pd.DataFrame, by_place: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> pd.DataFrame:
    """Who gains: by scope, the places that are saved most first."""
    names = places["id"].map(grid.substations.set_index("id")["name"])
    table = places[["scope", "id"]].assign(name=names.where(places["scope"] == "substation", places["id"]))
    for column, (mean, se) in (("loss_before_mwh", by_place["lost"]), ("saving_mwh", by_place["saved"])):
        table[column], table[f"{column}_se"] = mean, se
    return table.sort_values(["scope", "saving_mwh"], ascending=[True, False], kind="stable", ignore_index=True)
