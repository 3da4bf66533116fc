"""A retrofit's loss against its cost."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from risk.plots.canvas import figure
from risk.results.basis import basis_of
from risk.results.estimates import Z95
from risk.results.tables.portfolios import BEST_UNDER


def plot_budgets(path: Path, summary: Mapping[str, Any], budgets: pd.DataFrame, comparison: pd.DataFrame) -> None:
    basis, leader = basis_of(summary), comparison["portfolio"].iat[0]
    rivals = comparison[1:][~comparison["portfolio"][1:].str.startswith(BEST_UNDER)]
    with figure(path) as axes:
        error = Z95 * budgets["saving_mwh_se"]
        axes.errorbar(budgets["cost"], budgets[basis.ens], error, marker="o", capsize=2, label=leader)
        for row, marker in zip(rivals.to_dict("records"), "s^DvP", strict=False):
            error = Z95 * row["saving_mwh_se"]
            axes.errorbar(row["cost"], row[basis.ens], error, fmt=marker, capsize=2, label=row["portfolio"])
        unit = basis.unit("MWh")
        axes.set(xlabel=f"Cost, {summary['currency']}", ylabel=f"Expected energy not supplied, {unit}")
        axes.set_title("Loss against cost on fresh earthquakes, with 95 % intervals of the saving", fontsize="medium")
        axes.legend()
