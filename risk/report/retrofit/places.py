"""Where a retrofit's purchases stand, and who gains."""

from dataclasses import replace
from typing import Any

import pandas as pd

from risk.report import charts
from risk.report.blocks import Block, Figure, Map, Row, Table, exact, measured
from risk.report.labels import Quantity
from risk.report.retrofit.advice import Advice, amount
from risk.report.sections import maps
from risk.results.estimates import Z95
from risk.results.tables.portfolios import TYPES

_MOST_BARS, _MOST_ROWS = 15, 200
_SYMBOLS = ("square-open", "circle-open", "diamond-open", "x-thin-open", "star-open", "triangle-up-open")
_COLOURS = ("#0b4f8a", "#007a58", "#5b4b8a", "#0072e5", "#111111", "#00838f")  # None is on the map's own scale.


def quantities(advice: Advice) -> dict[str, Quantity]:
    unit = advice.basis.unit("MWh")
    return {"saving_mwh": Quantity("Saved at its loads", unit), "loss_before_mwh": Quantity("Lost as things are", unit)}


def sites(advice: Advice) -> pd.DataFrame:
    """The substations, with what their loads lose and gain."""
    gains = advice.gains[advice.gains["scope"] == "substation"].drop(columns=["scope", "name"])
    return advice.run.sites.filter(["id", "name", "region", "lon", "lat", "x_km", "y_km"]).merge(gains, "left", on="id")


def portfolio_map(advice: Advice, places: pd.DataFrame, warnings: list[str]) -> Block:
    # A place that loses a little more is drawn as saving nothing, so that the scale can be logarithmic.
    block = maps.grid_map(
        advice.run, places.assign(saving_mwh=places["saving_mwh"].clip(lower=0)), quantities(advice), warnings
    )
    if not isinstance(block, Map):
        return block
    position = dict(zip(places["id"], zip(block.content["x"], block.content["y"], strict=True), strict=True))
    marks = []
    for (kind, label), symbol, colour in zip(TYPES.items(), _SYMBOLS, _COLOURS, strict=False):
        points: list[tuple[Any, Any, str]] = []
        for row in advice.portfolio[advice.portfolio["type"] == kind].to_dict("records"):
            text = charts.plain(f"{row['name']}: {row['option']}, {amount(row['cost'])} {advice.currency}")
            points += [(*position[row[end]], text) for end in ("substation", "to_substation") if row[end]]
            points.append((None, None, ""))
        if points:
            x, y, texts = map(list, zip(*points, strict=True))
            marker = {"symbol": symbol, "size": 15, "color": colour, "line": {"width": 2}}
            mark = {"name": label, "x": x, "y": y, "hovertext": texts, "marker": marker}
            marks.append(mark | {"mode": "lines+markers", "line": {"color": colour, "width": 3}})
    note = "The outlined symbols are the purchases; those for the whole grid have no place. " + block.note
    return replace(block, title="The portfolio on the map", content=block.content | {"marks": marks}, note=note)


def gains(advice: Advice) -> list[Block]:
    unit, blocks = advice.basis.unit("MWh"), list[Block]()
    for scope, title in (("region", "By region"), ("class", "By class of load")):
        top = advice.gains[advice.gains["scope"] == scope].head(_MOST_BARS)
        if len(top) > 1:
            series = {
                label: (top[column], top[f"{column}_se"])
                for label, column in (("Lost as things are", "loss_before_mwh"), ("Saved", "saving_mwh"))
            }
            blocks.append(Figure(f"gains-{scope}", title, [charts.bars(top["name"].tolist(), series, unit)]))
    places = advice.gains[advice.gains["scope"] == "substation"]
    worse = places[places["saving_mwh"] < -Z95 * places["saving_mwh_se"]]
    shown = pd.concat([places[places["saving_mwh"] > 0].head(_MOST_ROWS), worse])
    rows: list[Row] = [
        [
            row["name"],
            measured(row, "saving_mwh"),
            exact(round(100 * row["saving_mwh"] / (row["loss_before_mwh"] or 1))),
        ]
        for row in shown.to_dict("records")
    ]
    note = "All are in retrofit_gains.csv."
    if len(worse):
        note = f"The loads of {len(worse):,} substations lose more than before, and are listed last. {note}"
    headings = ["Substation", f"Saved at its loads, {unit}", "% of their loss"]
    return [*blocks, Table("gains", "By substation", headings, rows, note, sortable=True)] if rows else blocks
