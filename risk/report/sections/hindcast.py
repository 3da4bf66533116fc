"""The model beside what was observed, and what it loses in each earthquake of a list."""

import pandas as pd

from risk.report import charts
from risk.report.blocks import Block, Cell, Figure, Row, Table, View, exact, measured
from risk.report.sections.outages import band_view, stretched
from risk.results.folder import ResultsFolder
from risk.results.plain import bracket, miss_text, observed_text, when_text

_MOST_ROWS, _MOST_BARS = 2000, 20
_NOTE = (
    "The miss is the factor by which the model's mean lies outside the observed range. The band spans a point's time "
    "bracket. A bound (≤ or ≥) is in the band unless all of the band lies beyond it. In hours, a loss is the energy "
    "over the area's mean demand. All rows are in hindcast.csv."
)


def listed_earthquakes(results: ResultsFolder) -> list[Block]:
    earthquakes = results.table("hindcast_earthquakes").sort_values("eens_mwh", ascending=False, kind="stable")
    worst = earthquakes.head(_MOST_BARS)
    bars = charts.bars(worst["name"].tolist(), {"": (worst["eens_mwh"], worst["eens_mwh_se"])}, "MWh")
    rows: list[Row] = [
        [row["name"], exact(row["magnitude"]), measured(row, "eens_mwh"), measured(row, "chance_of_loss", 100)]
        for row in earthquakes.head(_MOST_ROWS).to_dict("records")
    ]
    headings = ["Earthquake", "Magnitude", "Expected loss, MWh", "Chance of any loss, %"]
    return [
        Figure("listed-losses", "The earthquakes in which the model loses most", [bars], wide=True),
        Table("listed-earthquakes", "Every earthquake", headings, rows, wide=True, sortable=True),
    ]


def blocks(results: ResultsFolder) -> list[Block]:
    if "hindcast" not in results.summary:
        return []
    points = results.table("hindcast")
    if "statistic" not in points:  # Release 0.2.0 stored instants and totals, and no misses.
        points = points.assign(statistic=points["hours_from"].isna().map({True: "total", False: "instant"}), miss=None)
    rows: list[Row] = [
        [
            *(row["label"], when_text(row), row["unit"], Cell(observed_text(row), row["observed"])),
            *(measured(row, "modelled"), miss_text(row["miss"]), Cell(bracket(row["p05"], row["p95"]), row["p95"])),
            *("Yes" if row["inside"] else "No", row["source"]),
        ]
        for row in points.head(_MOST_ROWS).to_dict("records")
    ]
    headings = ["Area", "Hours", "Unit", "Observed", "Modelled", "Miss", "5 to 95 %", "In the band", "Source"]
    table = Table("hindcast-points", "The observations", headings, rows, _NOTE, wide=True)
    if not results.has("outage_bands"):
        return [table]
    views = _views(points, results.table("outage_bands"))
    note = "Nine in ten samples lie in the band."
    return [Figure("hindcast-band", "Modelled and observed", views, note, wide=True), table]


def _views(points: pd.DataFrame, bands: pd.DataFrame) -> list[View]:
    views = []
    for (name, measure), band in bands[bands["scope"] == "observed"].groupby(["id", "measure"], sort=False):
        of_area = points[(points["id"] == name) & (points["measure"] == measure)]
        timed = of_area[of_area["statistic"] != "total"]
        view = band_view(band, of_area["label"].iloc[0], max(timed["hours_to"], default=0))
        view.data.extend(_dots(some, str(bound)) for bound, some in timed.groupby(timed["bound"].replace("none", "")))
        view.layout["showlegend"] = True
        views.append(view)
    return views


def _dots(points: pd.DataFrame, bound: str) -> charts.Trace:
    first, last, scale = points["hours_from"], points["hours_to"], 100 / points["whole"]
    x, shade = stretched((first + last) / 2), charts.colour(1)
    across = charts.error_bars(stretched(last) - x, shade) | {"arrayminus": charts.numbers(x - stretched(first))}
    texts = [charts.plain(p.label) + f"<br>{bracket(p.out, p.out_to)} {p.unit}" for p in points.itertuples()]
    symbol = {"upper": "triangle-down", "lower": "triangle-up"}.get(bound, "circle")
    return {
        "x": charts.numbers(x),
        "y": charts.numbers(points["observed"] * scale),
        "error_x": across | {"symmetric": False},
        "error_y": charts.error_bars((points["observed"] - points["out"]) * scale, shade),
        "mode": "markers",
        "marker": {"color": shade, "size": 10 if len(points) < 20 else 5, "symbol": symbol},
        "name": f"Observed, {bound} bound" if bound else "Observed",
        "hoverinfo": "text",
        "hovertext": texts,
        "cliponaxis": False,
    }
