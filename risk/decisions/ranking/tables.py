"""The tables of a ranking, from the tallies of its models."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from risk.decisions.ranking.blocks import Blocks
from risk.decisions.ranking.ranks import ranked
from risk.decisions.ranking.tally import Tally, weighted
from risk.decisions.ranking.trials import Figures
from risk.results.basis import Basis
from risk.results.tables.ranking import ALL_KINDS, outage_rate

_ASSET = ["kind", "id"]  # What makes an asset the same in two models


@dataclass(frozen=True)
class RankedModel:
    """One model's part in a ranking."""

    label: str
    weight: float
    assets: pd.DataFrame
    energy: Tally
    by_worth: Tally | None  # With each load's MWh times its price over `price`, if the loads have their own prices
    price: float | None  # Of a MWh
    focused: bool


class Ranking(NamedTuple):
    """The tables criticality, criticality_noise and, if there are several models, criticality_models."""

    assets: pd.DataFrame
    noise: pd.DataFrame
    models: pd.DataFrame | None


def ranking(models: Sequence[RankedModel], basis: Basis, events: int) -> Ranking:
    """The ranking by the models' weighted mean: in money if their prices make a difference, and otherwise in energy."""
    table = pd.concat([model.assets for model in models]).drop_duplicates(_ASSET, ignore_index=True)
    every = pd.MultiIndex.from_frame(table[_ASSET])
    places = [every.get_indexer(pd.MultiIndex.from_frame(model.assets[_ASSET])) for model in models]
    energy = weighted([model.energy for model in models], [model.weight for model in models], places, len(table))
    value, by_value = None, False
    if all(model.price for model in models):
        weights = [model.weight * (model.price or 0) for model in models]
        value = weighted([model.by_worth or model.energy for model in models], weights, places, len(table))
        by_value = any(model.by_worth or model.price != models[0].price for model in models)
    deciding = value if value and by_value else energy

    table[basis.saved], table[f"{basis.saved}_se"] = energy.means.saved, energy.means.saved_se
    table["fussell_vesely"], table["fussell_vesely_se"] = deciding.means.share, deciding.means.share_se
    if value:
        table["saved_value"], table["saved_value_se"] = value.means.saved, value.means.saved_se
    ranks, noise = _ranks(deciding, table["kind"])
    table = table.assign(rank=ranks.pop("rank"), events=events).join(ranks).join(_reasons(energy.figures, basis))
    noise = noise.assign(events=events, by="value" if by_value else "energy", focused=models[0].focused)
    by_model = None
    if len(models) > 1:
        by_model = pd.concat([_of_model(model, basis, by_value) for model in models], ignore_index=True)
        table = table.join(_rank_ranges(by_model), on=_ASSET)
    return Ranking(table.sort_values("rank", kind="stable"), noise, by_model)


def _ranks(tally: Tally, kinds: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns of the ranks among all assets and within each kind, and a row on the noise of each such ranking."""
    groups = {ALL_KINDS: np.arange(len(kinds))} | {kind: np.flatnonzero(kinds == kind) for kind in kinds.unique()}
    tables, noise = [], []
    for among, rows in groups.items():
        blocks = tally.saved.with_sums(tally.saved.sums[:, rows])
        table, seeds = ranked(tally.means.saved[rows], tally.means.saved_se[rows], blocks)
        tables.append(table.set_axis(rows))
        noise.append({"among": among, **seeds._asdict()})
    return tables[0].join(pd.concat(tables[1:]).add_prefix("kind_")), pd.DataFrame(noise)


def _reasons(blocks: Blocks, basis: Basis) -> pd.DataFrame:
    """By asset, the figures that explain its saving in energy."""
    saved, outages, own_loads, trips, tipping = map(blocks.with_sums, Figures(*blocks.sums.swapaxes(0, 1)))
    estimates = {
        outage_rate(basis): (outages.mean, outages.se),
        "saved_per_outage_mwh": saved.over(outages),
        "own_loads_share": own_loads.over(saved),
        "trips_share": trips.over(saved),
        "tipping_share": tipping.over(saved),
    }
    columns = {}
    for name, (mean, se) in estimates.items():
        columns[name], columns[f"{name}_se"] = mean, se
    return pd.DataFrame(columns)


def _of_model(model: RankedModel, basis: Basis, by_value: bool) -> pd.DataFrame:
    """The rows of criticality_models.csv for one model."""
    energy, priced = model.energy.means, (model.by_worth or model.energy).means
    table = model.assets[[*_ASSET, "name"]].assign(variant=model.label, weight=model.weight)
    table[basis.saved], table[f"{basis.saved}_se"] = energy.saved, energy.saved_se
    if model.price:
        table["saved_value"], table["saved_value_se"] = model.price * priced.saved, model.price * priced.saved_se
    saved = table["saved_value" if by_value else basis.saved]
    table["rank"] = saved.rank(method="min", ascending=False).astype(int)
    table["kind_rank"] = saved.groupby(table["kind"]).rank(method="min", ascending=False).astype(int)
    return table.sort_values("rank", kind="stable")


def _rank_ranges(by_model: pd.DataFrame) -> pd.DataFrame:
    """By asset, its best and worst rank under the models that have it."""
    return by_model.groupby(_ASSET).agg(
        best_model_rank=("rank", "min"),
        worst_model_rank=("rank", "max"),
        kind_best_model_rank=("kind_rank", "min"),
        kind_worst_model_rank=("kind_rank", "max"),
    )
