"""Losses in money, and the chance of each size of loss in a year: from one earthquake, and from all together."""

from typing import Any

import numpy as np
import pandas as pd

from risk.results.basis import basis_for
from risk.results.estimates import RETURN_YEARS, Z95, Design, Exceedance
from risk.results.outputs import Output
from risk.results.yearly import yearly_exceedance
from risk.simulation.inputs import Inputs

_STEPS_A_DECADE = 10
_DECADES = 5

_MEASURE = {
    "measure": "`ens_mwh` for energy or, in money, `lost_load`, `repairs` and their `total`.",
}
YEARLY_TABLES = (
    Output(
        "exceedance.csv",
        "For a catalogue: the chance of each size of loss in a year. Earthquakes come as a Poisson process, and each "
        "meets a repaired grid.",
        {
            **_MEASURE,
            "threshold": "The size of the loss, in that measure.",
            "one_event": "The chance in a year that one earthquake's loss exceeds the threshold.",
            "whole_year": "The chance that the sum of the year's losses does.",
        },
    ),
    Output(
        "return_periods.csv",
        "For a catalogue: the losses with return periods of 10, 100 and 1,000 years.",
        {
            **_MEASURE,
            "years": "The return period.",
            "one_event": "The loss in one earthquake that is exceeded once in so many years.",
            "whole_year": "The sum of a year's losses that is exceeded with the same chance.",
        },
    ),
)


def in_money(inputs: Inputs, events: pd.DataFrame) -> dict[str, pd.Series]:
    """Each event's `lost_load`, `repairs` and their `total`, in money, as far as they have a price."""
    priced, price = {}, inputs.scenario.economics.value_of_lost_load
    if inputs.grid.loads["value_per_mwh"].notna().any():
        priced["lost_load"] = events["lost_load_value"]
    elif price:
        priced["lost_load"] = events["ens_mwh"] * price
    if "repair_cost" in events:
        priced["repairs"] = events["repair_cost"]
    return priced | ({"total": priced["lost_load"] + priced["repairs"]} if len(priced) == 2 else {})


def money_summary(inputs: Inputs, events: pd.DataFrame, design: Design) -> dict[str, Any]:
    """The keys that money adds to summary.json."""
    economics, per_year, summary = inputs.scenario.economics, basis_for(inputs.hazard.annual).per_year, {}
    means = {name: design.mean(events["weight"] * loss) for name, loss in in_money(inputs, events).items()}
    if "lost_load" in means:
        price = None if inputs.grid.loads["value_per_mwh"].notna().any() else economics.value_of_lost_load
        summary["money"] = {"value_of_lost_load": price, f"loss{per_year}": means["lost_load"]}
    if "repairs" in means:
        summary["repair_cost"] = {f"cost{per_year}": means["repairs"]}
    if "total" in means:
        summary["repair_cost"][f"with_lost_load{per_year}"] = means["total"]
    return {name: {"currency": economics.currency} | keys for name, keys in summary.items()}


def yearly_tables(inputs: Inputs, rows: pd.DataFrame, design: Design) -> dict[str, pd.DataFrame]:
    """The tables of yearly exceedance and of return periods, for energy in MWh and for each loss in money."""
    curves, periods = [], []
    weights = rows["weight"] * rows.get("factor", 1)
    for measure, by_row in ({"ens_mwh": rows["ens_mwh"]} | in_money(inputs, rows)).items():
        loss, weight, event = (column[by_row > 0].to_numpy() for column in (by_row, weights, rows["event"]))
        if not len(loss):
            continue
        top = np.ceil(_STEPS_A_DECADE * np.log10(3 * max(loss.max(), loss @ weight / design.count)))
        steps = np.arange(top - _STEPS_A_DECADE * _DECADES, top + 1) / _STEPS_A_DECADE
        thresholds, single = (
            np.array([float(f"{10**step:.3g}") for step in steps]),
            Exceedance(loss, weight, event, design),
        )
        rate, rate_se = single.at(thresholds)
        summed = pd.DataFrame([yearly_exceedance(loss, weight, event, design, x) for x in thresholds])
        columns = {"one_event": -np.expm1(-rate), "one_event_se": np.exp(-rate) * rate_se}
        columns |= {"whole_year": summed["mean"], "whole_year_se": summed["se"]}
        curves.append(pd.DataFrame({"measure": measure, "threshold": thresholds} | columns))
        for years in RETURN_YEARS:
            event_loss, year_loss = single.value(1 / years), _yearly_value(thresholds, summed, -np.expm1(-1 / years))
            year_loss["se"] = year_loss["se"] if event_loss["se"] == event_loss["se"] else np.nan
            periods.append((measure, years, *event_loss.values(), *year_loss.values()))
    if not curves:
        return {}
    headings = ["measure", "years", "one_event", "one_event_se", "whole_year", "whole_year_se"]
    return {
        "exceedance": pd.concat(curves, ignore_index=True),
        "return_periods": pd.DataFrame(periods, columns=headings),
    }


def _yearly_value(thresholds: np.ndarray, curve: pd.DataFrame, chance: float) -> dict[str, float]:
    """Where the curve falls to this chance, on logarithmic scales, and the error that follows from the curve's."""
    falling = -np.log(np.maximum(np.minimum.accumulate(curve["mean"].to_numpy()), 1e-12))

    def value(target: float) -> float:
        return float(np.exp(np.interp(-np.log(max(target, 1e-12)), falling, np.log(thresholds), left=-np.inf)))

    se = np.interp(-np.log(chance), falling, curve["se"])
    return {"mean": value(chance), "se": (value(chance - Z95 * se) - value(chance + Z95 * se)) / (2 * Z95)}
