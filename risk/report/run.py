"""One study's stored results, as the report reads them."""

from functools import cached_property
from typing import Any

import pandas as pd
from ruamel.yaml import YAML, YAMLError

from quakebase.errors import InputError
from risk.report.events import EventSums, sum_events
from risk.results.basis import basis_of
from risk.results.folder import ResultsFolder
from risk.results.plain import energy_unit
from risk.results.tables.cells import dci_grid
from risk.results.tables.correlations import by_substation, correlation_tables
from substations.damage.jobs import PERIL_REPAIRS


class Run:
    def __init__(self, results: ResultsFolder, scenario: dict[str, Any] | None = None) -> None:
        if scenario:
            self.scenario = scenario
        self.results, self.summary = results, results.summary
        self.basis = basis = basis_of(self.summary)
        self.annual, self.a_year, self.first_hour = basis.annual, basis.a_year, self.summary["horizon"] == "first_hour"
        self.ens, self.hours, self.customer_hours = basis.ens, basis.hours, basis.customer_hours
        total, self.causes = self.summary[basis.total], self.summary[basis.total_by_cause]
        self.ens_mwh: dict[str, Any] = {
            key: None if value is None else value * basis.total_in_mwh for key, value in total.items()
        }
        self.perils = [name for name in self.causes if name in PERIL_REPAIRS]
        self.has_loss = bool(total["mean"])
        # One unit for the whole grid's energy, and what a MWh is in it
        self.unit, self.scale = energy_unit(self.ens_mwh["mean"])

    @property
    def exact_alone(self) -> str:
        """A sentence for the caption of what two levels cannot correct for one earthquake, or nothing."""
        solved = self.summary.get("exact_events", self.summary["events"])
        if self.annual or solved == self.summary["events"]:
            return ""
        return f" This rests only on the {solved:,} samples that went through the power flow."

    @cached_property
    def sites(self) -> pd.DataFrame:
        return by_substation(self.results)

    @cached_property
    def correlations(self) -> dict[str, pd.DataFrame]:
        """The tables that set topology against risk, and that of DCI by cell, by their files' names."""
        return correlation_tables(self.sites) | dci_grid(self.sites)

    @cached_property
    def lines(self) -> pd.DataFrame:
        """The branches between substations, with the criticality of those that can fail, if that is known."""
        lines = self.results.table("lines")
        if "name" not in lines or not self.results.has("criticality"):
            return lines
        ranked = self.results.table("criticality").query("kind == 'line'")
        ranked = ranked.set_index("id")[["fussell_vesely", "fussell_vesely_se"]]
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
