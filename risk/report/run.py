"""One study's stored results, as the report reads them."""

from functools import cached_property
from typing import Any

import pandas as pd
from ruamel.yaml import YAML, YAMLError

from quakebase.errors import InputError
from risk.report.events import EventSums, sum_events
from risk.results.folder import Results
from risk.results.places import names
from risk.results.tables.correlations import by_substation


class Run:
    def __init__(self, results: Results, scenario: dict[str, Any] | None = None) -> None:
        if scenario:
            self.scenario = scenario
        self.results, self.summary = results, results.summary
        self.annual = self.summary["kind"] == "catalogue"
        self.first_hour = self.summary["horizon"] == "first_hour"
        self.ens, self.hours, self.rate = (names(self.annual)[key] for key in ("ens", "hours", "rate"))
        self.customer_hours = names(self.annual)["customers"]
        self.a_year = " a year" * self.annual
        total, scale = (self.summary["eal_ens_gwh"], 1000) if self.annual else (self.summary["eens_mwh"], 1)
        self.ens_mwh = {key: None if value is None else value * scale for key, value in total.items()}
        self.causes = self.summary["eal_ens_by_cause_gwh" if self.annual else "eens_by_cause_mwh"]
        self.has_loss = bool(total["mean"])
        # One unit for the whole grid's energy, and what a MWh is in it
        self.unit, self.scale = ("GWh", 1e-3) if total["mean"] * scale >= 1000 else ("MWh", 1.0)

    @cached_property
    def sites(self) -> pd.DataFrame:
        return by_substation(self.results)

    @cached_property
    def lines(self) -> pd.DataFrame:
        """The branches between substations, with the criticality of those that can fail, if that is known."""
        lines = self.results.table("lines")
        if "name" not in lines or not self.results.has("criticality"):
            return lines
        ranked = self.results.table("criticality").query("kind == 'line'")
        ranked = ranked.set_index("id").filter(like="fussell_vesely")
        return lines.join(ranked, on="name")

    @cached_property
    def regions(self) -> pd.DataFrame:
        return self.results.table("regions").sort_values(self.ens, ascending=False, kind="stable")

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The exceedance curves of the nation, the regions and the classes."""
        table = self.results.table("maf")
        return table[table["scope"] != "substation"]

    @cached_property
    def recovery(self) -> pd.DataFrame:
        return self.results.table("recovery")

    @cached_property
    def events(self) -> EventSums:
        return sum_events(self.results.folder / "events.parquet", set(self.recovery["event"]))

    @cached_property
    def scenario_text(self) -> str:
        return (self.results.folder / "scenario.yaml").read_text(encoding="utf-8")

    @cached_property
    def scenario(self) -> dict[str, Any]:
        try:
            return dict(YAML(typ="safe").load(self.scenario_text))
        except (OSError, YAMLError, TypeError, ValueError):
            raise InputError(f"{self.results.folder} has no readable scenario.yaml. Run the study again.") from None
