"""A results folder's events, each with a yearly rate and a loss in one unit."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from quakebase.errors import InputError
from risk.results.basis import basis_of
from risk.results.estimates import Design
from risk.results.folder import ResultsFolder
from risk.results.plain import MONEY

ENERGY = "ens_mwh"
LABELS = {ENERGY: "Energy not supplied"} | {money.name: money.label for money in MONEY}
_DESCRIBING = ["source", "magnitude", "lon", "lat", "x_km", "y_km", "depth_km"]


@dataclass(frozen=True)
class EventLosses:
    """The rows of a study's events, in the order of the events.

    `rows` has `EventId`, `event`, `rate`, a column for each of the `parts`, and `whole`, which is their sum.
    Under two levels an event can have a second row, which corrects its first.
    """

    rows: pd.DataFrame
    parts: list[str]  # Keys of LABELS
    unit: str
    design: Design

    @property
    def is_signed(self) -> bool:
        """Whether any loss has a negative rate, as a correction gives it."""
        return bool(((self.rows["rate"] < 0) & (self.rows["whole"] > 0)).any())

    @property
    def label(self) -> str:
        """What the whole loss is."""
        return LABELS["total" if len(self.parts) > 1 else self.parts[0]]


def event_losses(results: ResultsFolder, in_mwh: bool) -> EventLosses:
    """The events of a catalogue, or those of all the weighted models of a run with `uncertainty`."""
    _refuse_without_rates(results)
    summary = results.summary
    priced = [] if in_mwh else [money for money in MONEY[:2] if money.part in summary]
    parts = [money.name for money in priced] or [ENERGY]
    unit = summary[priced[0].part]["currency"] if priced else "MWh"
    count = summary["events"]
    if "uncertainty" not in summary:
        rows = _rows(results, parts, count)
        return EventLosses(rows, parts, unit, Design(count, two_level="exact_events" in summary))
    by_model = []
    for number, variant in enumerate(summary["variants"]):
        rows = _rows(ResultsFolder(results.folder / Path(variant["folder"]).name), parts, count)
        rows["EventId"] += number * count
        rows["rate"] *= variant["weight"]
        by_model.append(rows.assign(variant=variant["variant"]))
    rows = pd.concat(by_model).sort_values("event", kind="stable", ignore_index=True)
    # An event's rows in all the models err together, as the two rows of a two-level event do.
    return EventLosses(rows, parts, unit, Design(count, two_level=True))


def _refuse_without_rates(results: ResultsFolder) -> None:
    summary, folder = results.summary, results.folder
    if summary["kind"] == "deficit":
        raise InputError(f"{folder} holds a measured deficit, which has no events. Give the folder of a run.")
    if not basis_of(summary).annual:
        raise InputError(
            f"{folder} holds samples of a given earthquake, which has no yearly rate, so it has no loss tables. Run "
            "a scenario with hazard.sources. The loss in each sample of an earthquake is in its events.parquet."
        )
    if summary["kind"] == "comparison" and "uncertainty" not in summary:
        first = folder / summary["variants"][0]["folder"]
        raise InputError(
            f"{folder} holds a comparison, whose variants have no weights. Give the folder of one variant, such as "
            f"{first}, or weight the variants under `uncertainty` in the scenario."
        )


def _rows(run: ResultsFolder, parts: list[str], count: int) -> pd.DataFrame:
    stored = run.table("events")
    stored = stored[stored["event"] < count]
    weight = stored.get("event_weight", stored["weight"]) * stored.get("factor", 1)
    rows = stored.filter(["event", *_DESCRIBING])
    rows = rows.assign(EventId=stored["event"] + 1, rate=weight / count)
    for part in parts:
        rows[part] = _loss(run, stored, part)
    return rows.assign(whole=rows[parts].sum(axis=1))


def _loss(run: ResultsFolder, stored: pd.DataFrame, part: str) -> pd.Series:
    if part == ENERGY:
        return stored["ens_mwh"]
    if part == "repairs":
        return stored["repair_cost"]
    price = run.summary["money"]["value_of_lost_load"]  # None where loads have prices of their own
    return stored["ens_mwh"] * price if price else stored["lost_load_value"]
