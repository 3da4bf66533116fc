"""What weighted alternatives of a study say together."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from risk.results.basis import basis_of
from risk.results.estimates import estimate
from risk.results.folder import Results
from risk.simulation.levels import per_event

# By key, the label and the weight of each alternative
Factors = Mapping[str, Sequence[tuple[str, float]]]


def variant_weights(factors: Factors) -> np.ndarray:
    """For every combination, with the last key changing fastest."""
    weights = np.array([np.prod([weight for _, weight in chosen]) for chosen in product(*factors.values())])
    return weights / weights.sum()


def weighted_summary(factors: Factors, runs: Sequence[Results], variants: list[dict[str, Any]]) -> dict[str, Any]:
    """The variants share their events, so a mean over them is taken event by event, with that error."""
    basis, weights = basis_of(runs[0].summary), variant_weights(factors)
    key, hours = basis.total, basis.hours
    tables = [per_event(run.table("events")) for run in runs]
    count = min(map(len, tables))
    loss, time = (
        np.array([(t["weight"] * t[column])[:count] for t in tables]) for column in ("ens_mwh", "hours_with_ens")
    )
    loss = loss * basis.from_mwh
    choice, found = np.array(list(product(*(range(len(own)) for own in factors.values())))), []
    for (name, alternatives), chosen in zip(factors.items(), choice.T, strict=True):
        rows: list[dict[str, Any]] = []
        for i, (label, _) in enumerate(alternatives):
            own = weights * (chosen == i)
            rows.append({"label": label, "weight": own.sum(), key: estimate(own @ loss / own.sum())})
        found.append({"key": name, "swing": np.ptp([row[key]["mean"] for row in rows]), "alternatives": rows})
    ends = {
        end: {field: pick(variants, key=lambda one: one[key]["mean"])[field] for field in ("variant", key)}
        for end, pick in (("lowest", min), ("highest", max))
    }
    summary = {key: estimate(weights @ loss), hours: estimate(weights @ time)}
    for part in ("money", "repair_cost"):
        if all(part in run.summary for run in runs):
            summary[part] = _weighted([run.summary[part] for run in runs], weights)
    return summary | {"uncertainty": ends | {"factors": sorted(found, key=lambda one: -one["swing"])}}


def _weighted(parts: list[dict[str, Any]], weights: np.ndarray) -> dict[str, Any]:
    """Errors are averaged too, which is exact if the variants err together, and too large otherwise."""
    found = dict(parts[0])
    for name, value in found.items():
        if isinstance(value, dict) and all(name in part for part in parts):
            found[name] = {end: weights @ np.array([part[name][end] for part in parts], float) for end in value}
    return found


def weighted_tables(factors: Factors, runs: Sequence[Results], summary: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """The tornado's figures and, if the variants have the same places, each one's mean and range."""
    basis, weights = basis_of(runs[0].summary), variant_weights(factors)
    key, ens = basis.total, basis.ens
    rows = [
        (factor["key"], one["label"], one["weight"], *one[key].values())
        for factor in summary["uncertainty"]["factors"]
        for one in factor["alternatives"]
    ]
    tables = {"tornado": pd.DataFrame(rows, columns=["key", "alternative", "weight", key, f"{key}_se"])}
    for name in ("regions", "substations"):
        own = [run.table(name) for run in runs]
        if all(table["id"].equals(own[0]["id"]) for table in own):
            mean, se = (np.array([table[column] for table in own], float) for column in (ens, f"{ens}_se"))
            figures = {
                "": weights @ mean,
                "_se": weights @ se,
                "_lowest": mean.min(axis=0),
                "_highest": mean.max(axis=0),
            }
            tables[name] = (
                own[0].filter(["id", "name", "region"]).assign(**{ens + end: v for end, v in figures.items()})
            )
    return tables
