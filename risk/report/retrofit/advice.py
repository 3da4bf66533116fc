"""A retrofit's stored results, as its report reads them."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from risk.report.run import Run
from risk.results.basis import basis_of
from risk.results.folder import ResultsFolder
from risk.results.plain import energy_unit, money_size
from risk.results.tables.portfolios import RETROFIT_SUMMARY


class Advice:
    def __init__(self, folder: Path) -> None:
        self._results = ResultsFolder(folder)
        self.summary: dict[str, Any] = json.loads(RETROFIT_SUMMARY.path(folder).read_text(encoding="utf-8"))
        self.basis, self.currency = basis_of(self.summary), self.summary["currency"]
        self.portfolio, self.comparison, self.budgets, self.models, self.purchases, self.options, self.gains = (
            self._results.table(f"retrofit_{name}")
            for name in ("portfolio", "comparison", "budgets", "models", "purchases", "options", "gains")
        )
        self.leader: dict[str, Any] = self.comparison.to_dict("records")[0]  # The chosen portfolio, or the user's
        self.loss_before_mwh: float = self.budgets[self.basis.ens].iat[0]
        name, self.scale = energy_unit(self.loss_before_mwh)  # `scale` is one MWh in that unit.
        self.energy_unit = self.basis.unit(name)
        self.return_period: float | None = self.summary["aim"]["return_period"]
        self.aim_is_money = any(model["price_per_mwh"] for model in self.summary["models"])
        self.has_models = len(self.summary["models"]) > 1

    def in_aim(self, values: pd.Series) -> tuple[str, float]:
        """The unit in which these figures of the aim read best, and one of the stored unit in it."""
        largest = values.abs().max()
        if self.aim_is_money:
            word, scale = money_size(largest)
            unit = f"{word} {self.currency}".strip()
        else:
            unit, scale = energy_unit(largest)
        return f"{unit} in the worst years" if self.return_period else self.basis.unit(unit), scale

    @cached_property
    def enough(self) -> dict[str, Any] | None:
        """The row of the budgets that gains most net of its cost, if that is a smaller portfolio than the chosen."""
        steps = self.budgets
        if "benefit_over_cost" not in steps or self.return_period:
            return None
        best = steps.loc[((steps["benefit_over_cost"] - 1) * steps["cost"]).fillna(0).idxmax()].to_dict()
        return best if 0 < best["cost"] < self.leader["cost"] else None

    @property
    def under_models(self) -> pd.DataFrame:
        """The leading portfolio's row under each model."""
        return self.models[self.models["portfolio"] == self.leader["portfolio"]]

    @cached_property
    def run(self) -> Run:
        """The first model's run, which has the grid's map and the settings."""
        return Run(ResultsFolder(self._results.folder / self.summary["models"][0]["folder"]))


def amount(value: float) -> str:
    """An exact amount of money in few words, such as '49.8 million'."""
    word, scale = money_size(value)
    return f"{value * scale:,.3g} {word}" if 1e6 <= value < 999e9 else f"{value:,.10g}"
