"""What weighted alternatives of a study say together."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from risk.results.basis import Basis, basis_of
from risk.results.estimates import RETURN_YEARS, Design, Exceedance, estimate
from risk.results.folder import ResultsFolder
from risk.results.outputs import Output
from risk.results.plain import MONEY, Money
from risk.simulation.levels import per_event

# By key, the label and the weight of each alternative
Factors = Mapping[str, Sequence[tuple[str, float]]]
Estimate = dict[str, float]  # A mean and its error
_PARTS = {"mean": "", "se": "_se"}

_RANGE = {
    "eal_ens_mwh": "For a catalogue: the weighted mean of the models' expected annual losses there.",
    "eens_mwh": "For one earthquake: the weighted mean of the expected energy not supplied there.",
    "{loss}_lowest": "The lowest of the models' losses there.",
    "{loss}_highest": "The highest.",
}
WEIGHTED_TABLES = (
    Output(
        "tornado.csv",
        "The weighted mean with each key held at each of its alternatives. The key that matters most comes first.",
        {
            "key": "The name under `uncertainty`.",
            "alternative": "The label of the alternative at which it is held.",
            "weight": "That alternative's weight.",
            "eal_ens_gwh": "For a catalogue: the weighted mean of the expected annual loss, over the other keys.",
            "eens_mwh": "For one earthquake: the same for the expected energy not supplied.",
            "money": "The same for lost load and repairs together, as far as they have prices.",
        },
    ),
    Output(
        "regions.csv",
        "Each region's loss over the weighted models.",
        {
            "id": "The region's name.",
            **_RANGE,
        },
    ),
    Output(
        "substations.csv",
        "Each load substation's loss over the weighted models.",
        {
            "id": "The substation's id.",
            "name": "Its name.",
            "region": "Its region.",
            **_RANGE,
        },
    ),
)


def variant_weights(factors: Factors) -> np.ndarray:
    """For every combination, with the last key changing fastest."""
    weights = np.array([np.prod([weight for _, weight in chosen]) for chosen in product(*factors.values())])
    return weights / weights.sum()


def weighted_summary(factors: Factors, runs: Sequence[ResultsFolder], summary: dict[str, Any]) -> dict[str, Any]:
    """The keys that the weights add to the `summary` of the variants' comparison.

    The variants share their events, so a mean over them is taken event by event, with that error.
    """
    basis, weights, variants = basis_of(summary), variant_weights(factors), summary["variants"]
    key, rows = basis.total, [run.table("events") for run in runs]
    tables = list(map(per_event, rows))
    count = min(map(len, tables))
    loss, time = (
        np.array([(t["weight"] * t[column])[:count] for t in tables]) for column in ("ens_mwh", "hours_with_ens")
    )
    loss = loss * basis.from_mwh
    priced, warnings = _money_by_variant(runs, basis)
    choice, by_key = np.array(list(product(*(range(len(listed)) for listed in factors.values())))), []
    for (name, alternatives), chosen in zip(factors.items(), choice.T, strict=True):
        means: list[dict[str, Any]] = []
        for i, (label, _) in enumerate(alternatives):
            held = weights * (chosen == i)
            means.append({"label": label, "weight": held.sum(), key: estimate(held @ loss / held.sum())})
            if priced:  # The last of the figures in money is the fullest.
                means[-1]["money"] = _mean([*priced.values()][-1], held / held.sum())
        swings = {"swing": _swing(means, key)} | ({"money_swing": _swing(means, "money")} if priced else {})
        by_key.append({"key": name, **swings, "alternatives": means})
    spread = _ends(variants, [variant[key] for variant in variants], key)
    spread["factors"] = sorted(by_key, key=lambda factor: (-factor["swing"], -factor.get("money_swing", 0)))
    added: dict[str, Any] = {key: estimate(weights @ loss), basis.hours: estimate(weights @ time)}
    for money, values in priced.items():
        currency, mean = {"currency": runs[0].summary[money.part]["currency"]}, _mean(values, weights)
        added.setdefault(money.part, dict(currency))[money.key + basis.per_year] = mean
        spread.setdefault("money", {})[money.name] = currency | {"weighted": mean} | _ends(variants, values, "money")
    if "money" in added:
        prices = {run.summary["money"]["value_of_lost_load"] for run in runs}
        added["money"]["value_of_lost_load"] = prices.pop() if len(prices) == 1 else None
    if basis.annual:
        added["return_periods"] = _return_periods(rows, weights, count)
    return added | {"uncertainty": spread, "warnings": summary["warnings"] + warnings}


def _money_by_variant(runs: Sequence[ResultsFolder], basis: Basis) -> tuple[dict[Money, list[Estimate]], list[str]]:
    """The figures in money that every variant has in one currency, and a warning if that leaves any out."""
    priced, left_out = {}, []
    for money in MONEY:
        parts = [run.summary.get(money.part, {}) for run in runs]
        values = [part.get(money.key + basis.per_year) for part in parts]
        if all(values) and len({part["currency"] for part in parts}) == 1:
            priced[money] = values
        elif any(values):
            left_out.append(money.label.lower())
    warning = f"Not every model has these in one currency, so they have no weighted mean: {'; '.join(left_out)}."
    return priced, [warning] if left_out else []


def _mean(values: list[Estimate], weights: np.ndarray) -> Estimate:
    """Errors are averaged too, which is exact if the variants err together, and too large otherwise."""
    return {part: weights @ np.array([value[part] for value in values], float) for part in ("mean", "se")}


def _swing(alternatives: list[dict[str, Any]], key: str) -> float:
    """The range of the alternatives' means. Rounding alone makes none."""
    means = np.array([alternative[key]["mean"] for alternative in alternatives])
    return np.ptp(means) if np.ptp(means) > 1e-12 * abs(means).max() else 0.0


def _ends(variants: list[dict[str, Any]], values: list[Estimate], key: str) -> dict[str, Any]:
    means = [value["mean"] for value in values]
    places = {"lowest": int(np.argmin(means)), "highest": int(np.argmax(means))}
    return {end: {"variant": variants[i]["variant"], key: values[i]} for end, i in places.items()}


def _return_periods(tables: list[pd.DataFrame], weights: np.ndarray, count: int) -> dict[str, dict[str, Estimate]]:
    """From the weighted mean of the variants' curves. An event's rows in all variants err together."""
    parts = []
    for rows, weight in zip(tables, weights, strict=True):
        weighted = rows.get("event_weight", rows["weight"]) * rows.get("factor", 1) * weight
        parts.append(rows[["event", "ens_mwh"]].assign(weight=weighted).query("ens_mwh > 0 and event < @count"))
    hit = pd.concat(parts).sort_values("event", kind="stable")
    loss, weight, event = (hit[name].to_numpy() for name in ("ens_mwh", "weight", "event"))
    curve = Exceedance(loss / 1000, weight, event, Design(count, two_level=True))
    return {str(years): {"ens_gwh": curve.value(1 / years)} for years in RETURN_YEARS}


def weighted_tables(
    factors: Factors, runs: Sequence[ResultsFolder], summary: dict[str, Any]
) -> dict[str, pd.DataFrame]:
    """The tornado's figures and, if the variants have the same places, each one's mean and range."""
    basis, weights = basis_of(runs[0].summary), variant_weights(factors)
    key, ens = basis.total, basis.ens
    rows = [
        {"key": factor["key"], "alternative": choice["label"], "weight": choice["weight"]}
        | {name + end: choice[name][part] for name in (key, "money") if name in choice for part, end in _PARTS.items()}
        for factor in summary["uncertainty"]["factors"]
        for choice in factor["alternatives"]
    ]
    tables = {"tornado": pd.DataFrame(rows)}
    for name in ("regions", "substations"):
        by_run = [run.table(name) for run in runs]
        if all(table["id"].equals(by_run[0]["id"]) for table in by_run):
            mean, se = (np.array([table[column] for table in by_run], float) for column in (ens, f"{ens}_se"))
            figures = {
                "": weights @ mean,
                "_se": weights @ se,
                "_lowest": mean.min(axis=0),
                "_highest": mean.max(axis=0),
            }
            tables[name] = (
                by_run[0].filter(["id", "name", "region"]).assign(**{ens + end: v for end, v in figures.items()})
            )
    return tables
