"""A measured load beside its baseline, and the deficit between them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from risk.plots.canvas import figure
from risk.results.plain import with_error

_FEWEST_BEFORE = 7  # Steps


def plot_deficit(steps: pd.DataFrame, summary: dict[str, Any], path: Path) -> None:
    before_hours = max(summary["hours"], 48, _FEWEST_BEFORE * summary["step_hours"])
    shown, window = steps[steps["hours_to"] > -before_hours], steps.dropna(subset="baseline_mw")
    margin = window["baseline_high_mw"] - window["baseline_mw"]

    def level(values: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """Each step's value from its start to its end, broken where steps were left out."""
        rows = steps.loc[values.index]
        broken = np.where(rows["hours_from"].shift(-1) > rows["hours_to"], np.nan, values)
        times = rows[["hours_from", "hours_to", "hours_to"]].to_numpy()
        return times.ravel(), np.column_stack([values, values, broken]).ravel()

    with figure(path, columns=2) as (loads, deficits):
        loads.plot(*level(shown["load_mw"]), color="0.15", linewidth=1.2, label="Measured")
        loads.plot(*level(window["baseline_mw"]), color="C0", label="Baseline, in its 90 % interval")
        low, high = level(window["baseline_low_mw"]), level(window["baseline_high_mw"])
        loads.fill_between(*low, high[1], color="C0", alpha=0.2, linewidth=0)
        loads.axvline(0, color="C3", linewidth=0.8)
        loads.set(ylabel="Load, MW", title=f"The load around {pd.Timestamp(summary['at']):%Y-%m-%d %H:%M}")
        loads.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)
        deficits.plot(*level(window["deficit_mw"]), color="C3", label="Baseline less measured, in its 90 % interval")
        low, high = level(window["deficit_mw"] - margin), level(window["deficit_mw"] + margin)
        deficits.fill_between(*low, high[1], color="C3", alpha=0.2, linewidth=0)
        deficits.axhline(0, color="0.15", linewidth=0.8)
        total = with_error(summary["deficit_gwh"]["mean"], summary["deficit_gwh"]["se"])
        deficits.set(ylabel="Deficit, MW", title=f"A deficit of {total} GWh in {summary['hours']:g} hours")
        deficits.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15))
        for panel in (loads, deficits):
            panel.set_xlabel("Hours after the earthquake")
