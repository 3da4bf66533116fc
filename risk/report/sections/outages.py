"""For one earthquake: who is without supply, and for how long."""

import numpy as np
import pandas as pd

from risk.report import charts
from risk.report.blocks import Block, Figure, Row, Table, View, measured
from risk.report.run import Run
from risk.results.tables.bands import CHANCES
from risk.simulation.accounts.watch import CHANCE_HOURS

_MOST_AREAS = 40
_MOST_ROWS = 2000
_TICKS = {0: "0", 1: "1 h", 3: "3 h", 6: "6 h", 12: "12 h", 24: "1 day", 72: "3 days", 168: "1 week", 720: "30 days"}


def stretched(hours: pd.Series | list[float]) -> np.ndarray:
    """The hours' positions on an axis that shows the first minutes as well as the last weeks."""
    return np.log10(1 + np.asarray(hours, float))


def band_view(band: pd.DataFrame, label: str, until_hours: float = 0) -> View:
    """The mean share out in its 5-95 % band, for as long as any of it shows."""
    last = (
        max(band.loc[band["p95"] > 0.002, "hours"].max(), until_hours, 6)
        if band["p95"].max() > 0.002
        else max(until_hours, 24)
    )
    band = band[band["hours"] <= band.loc[band["hours"] > last, "hours"].min()] if last < band["hours"].max() else band
    mean, low, high = (100 * band[column] for column in ("share_out", "p05", "p95"))
    area, line = charts.band(stretched(band["hours"]), mean, low, high, "Modelled mean", charts.colour(0))
    line |= {"text": [f"{hours:,g}" for hours in band["hours"]]}
    line["hovertemplate"] = line["hovertemplate"].replace(
        "%{text}<br>At %{x:,}: %{y:,.3~r}", "After %{text} h: %{y:.3~r} %"
    )
    ticks = {"tickvals": stretched(list(_TICKS)).tolist(), "ticktext": list(_TICKS.values())}
    y_axis = charts.axis(f"{band['measure'].iloc[0].capitalize()} out, %", rangemode="tozero")
    return View([area, line], {"xaxis": charts.axis("After the earthquake", **ticks), "yaxis": y_axis}, label, 340)


def _label(area: str, measure: str) -> str:
    return area if measure == "load" else f"{area}, customers"


def blocks(run: Run) -> list[Block]:
    if not run.has_loss or not run.results.has("outage_bands"):
        return []
    bands, rank = run.results.table("outage_bands"), pd.Index(run.regions["id"]).get_indexer
    wanted = (bands["scope"] == "nation") | ((bands["scope"] == "region") & (len(run.regions) > 1))
    bands = bands[wanted].assign(rank=lambda table: np.where(table["scope"] == "nation", -1, rank(table["id"])))
    views = [
        band_view(band, _label("Whole grid" if place < 0 else band["id"].iloc[0], measure))
        for (place, measure), band in bands.sort_values("rank", kind="stable").groupby(["rank", "measure"], sort=False)
        if place < _MOST_AREAS
    ]
    samples = f"{bands['samples'].iloc[0]:,} samples"
    if "exact_samples" in bands:
        samples = f"the {bands['exact_samples'].iloc[0]:,} samples that went through the power flow"
    note = f"The line is the mean, and nine in ten of {samples} lie in the band. "
    note += "The figures are in outage_bands.csv."
    sites = run.sites[run.sites[list(CHANCES)].any(axis=1)].sort_values(
        list(CHANCES[::-1]), ascending=False, kind="stable"
    )
    rows: list[Row] = [
        [row["name"], row["region"], *(measured(row, name, 100) for name in CHANCES)]
        for row in sites.head(_MOST_ROWS).to_dict("records")
    ]
    meaning = "A substation is out while half its demand or more is unserved or, if it has none, while it is dead. "
    meaning += "Those never out are not listed; all are in outage_chances.csv, and the map can be coloured by them."
    headings = ["Substation", "Region", *(f"After {hours} h" for hours in CHANCE_HOURS)]
    return [
        Figure("outage-band", "Share without supply over time", views, note, wide=True),
        Table("outage-chances", "Chance of being out, %", headings, rows, meaning, wide=True, sortable=True),
    ]
