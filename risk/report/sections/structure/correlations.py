"""The correlations of topology with risk, as tables and scatter plots."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from network.topology import MEASURES
from risk.report import charts
from risk.report.blocks import Block, Cell, Figure, Row, Table, Text, View, exact
from risk.report.labels import QUANTITIES
from risk.report.run import Run
from risk.results.tables.correlations import DEMAND, FEWEST_FOR_MEDIAN, LOSSES, paired

_RANKED = 4
_MOST_WITH_BARS = 1500


def blocks(run: Run, tables: Mapping[str, pd.DataFrame]) -> list[Block]:
    table = tables["correlations"]
    if table.empty:
        return []
    pairs = tables["correlations_measures"]
    among = _pair_table("among-measures", "The measures against each other", pairs)
    if table["pearson"].isna().all():
        why = "Correlations with risk need losses that differ among three substations or more, and there are none here."
        return [Text("", [why]), *([among] if pairs["pearson"].notna().any() else [])]
    table = table[table.groupby("target")["pearson"].transform("count") > 0]
    noise = ""
    if table["noisy"].any():
        noise = " † The estimates are noisy enough to weaken this column: simulate more events."
    interval = "With 95 % intervals; bold where the interval leaves out zero."
    held = "What is left when each substation's demand and local hazard are held fixed. "
    targets = table["target"].unique().tolist()
    return [
        Text("", [_finding(table)]),
        _matrix(table, "pearson", "Pearson correlation of each measure with risk", interval + noise),
        _scatter_figure(run, table, targets),
        _matrix(table, "spearman", "Spearman rank correlation", "Less swayed by a few large substations. " + interval),
        _matrix(table, "partial", "Partial correlation", held + interval),
        *_by_degree(tables["correlations_degree"], targets),
        *_against_demand(run, tables["correlations_demand"], targets),
        *_ranks(tables["correlations_ranks"], targets),
        among,
    ]


def _finding(table: pd.DataFrame) -> str:
    text = "Can the grid's layout alone tell which substations are at risk?"
    for rows in (table[table["target"].isin(LOSSES)], table[table["target"] == "fussell_vesely"]):
        if rows["pearson"].notna().any():
            best = rows.loc[rows["pearson"].abs().idxmax()]
            subject = "their losses" if best["target"] in LOSSES else "their criticality"
            text += f" The measure most correlated with {subject} is {QUANTITIES[best['measure']].name.lower()}"
            text += f", at {_strength(best)}"
            if abs(best["pearson"]) < 0.5:
                text += ": it explains less than a quarter of the variation"
            elif math.isfinite(best["partial"]):
                text += f"; with demand and local hazard held fixed, {_strength(best, 'partial')}"
            text += "."
    if (table["target"] == "dci").any():
        text += " DCI also counts what fails along with a substation, so it reflects its place as well as its role."
    return text


def _signed(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")


def _coefficient(row: Mapping[str, Any], name: str) -> Cell:
    r, low, high = (row[name + end] for end in ("", "_low_95", "_high_95"))
    if math.isnan(r):
        return exact(r)
    interval = f"{_signed(low)} to {_signed(high)}" if math.isfinite(low) else ""
    return Cell(_signed(r), order=r, detail=interval, shade=r if low * high > 0 else 0)


def _strength(row: Mapping[str, Any], name: str = "pearson") -> str:
    cell = _coefficient(row, name)
    return f"R = {cell.text} ({cell.detail})" if cell.detail else f"R = {cell.text}"


def _matrix(table: pd.DataFrame, name: str, title: str, note: str) -> Table:
    noisy = table.groupby("target", sort=False)["noisy"].any()
    headings = [QUANTITIES[target].name + (" †" if is_noisy else "") for target, is_noisy in noisy.items()]
    rows: list[Row] = [
        [QUANTITIES[measure].name, *(_coefficient(row, name) for row in of_measure.to_dict("records"))]
        for measure, of_measure in table.groupby("measure", sort=False)
    ]
    return Table(name, title, ["Measure", *headings], rows, note, wide=True)


def _pair_table(key: str, title: str, pairs: pd.DataFrame) -> Table:
    cells = {(row["first"], row["second"]): _coefficient(row, "pearson") for row in pairs.to_dict("records")}
    firsts, seconds = pairs["first"].unique(), pairs["second"].unique()
    rows: list[Row] = [[QUANTITIES[b].name, *(cells.get((a, b), Cell("", math.nan)) for a in firsts)] for b in seconds]
    headings = ["", *(QUANTITIES[name].name for name in firsts)]
    return Table(key, title, headings, rows, "Pearson, over all substations, with 95 % intervals.", wide=True)


def _scatter(run: Run, target: str, rows: Mapping[str, Mapping[str, Any]]) -> View:
    """A panel for each column in `rows`, which has its correlation. The page holds the substations' columns once."""
    data, layout = list[charts.Trace](), dict[str, Any]()
    for number, (measure, row) in enumerate(rows.items(), start=1):
        suffix = str(number) if number > 1 else ""
        axes = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
        pair = paired(run.sites, measure, target)[0] * [QUANTITIES[name].scale for name in (measure, target)]
        points = {
            "x": {"column": measure},
            "y": {"column": target},
            "hovertext": {"hover": target},
            "hoverinfo": "text",
        }
        marker = {"size": 5 if len(pair) > 100 else 8, "color": charts.faint(charts.colour(0), 0.65)}
        style: charts.Trace = {"mode": "markers", "marker": marker}
        if len(pair) <= _MOST_WITH_BARS:
            bars = {"color": charts.faint(charts.colour(0), 0.25), "thickness": 1, "width": 0}
            style["error_y"] = bars | {"array": {"column": f"{target}_se"}}
        x, y = pair.T
        ends = np.array([x.min(), x.max()])
        fit = {"x": charts.numbers(ends), "y": charts.numbers(np.polynomial.Polynomial.fit(x, y, 1)(ends))}
        line = {"mode": "lines", "line": {"color": charts.colour(1), "width": 1.5}, "hoverinfo": "skip"}
        data += [{**points, **style, **axes}, {**fit, **line, **axes}]
        layout[f"xaxis{suffix}"] = {
            "title": {"text": f"{QUANTITIES[measure].heading}<br>{_strength(row)}"},
            "nticks": 5,
        }
        layout[f"yaxis{suffix}"] = charts.axis(QUANTITIES[target].unit or "DCI")
    return View(data, layout, QUANTITIES[target].name, 290 if len(rows) > 1 else 320, len(rows))


def _scatter_figure(run: Run, table: pd.DataFrame, targets: list[str]) -> Figure:
    table = table.dropna(subset="pearson").set_index("measure")
    views = [_scatter(run, target, table[table["target"] == target].to_dict("index")) for target in targets]
    note = "Each point is a substation; the line is the least-squares fit. Point at one for its name and error."
    return Figure("scatter", "Risk against each measure", views, note, wide=True)


def _against_demand(run: Run, pairs: pd.DataFrame, targets: list[str]) -> list[Block]:
    rows = pairs[(pairs["first"] == DEMAND) & pairs["second"].isin(targets)].dropna(subset="pearson")
    views = [_scatter(run, row["second"], {DEMAND: row}) for row in rows.to_dict("records")]
    return [Figure("against-demand", "Loss against demand", views)] if views else []


def _by_degree(table: pd.DataFrame, targets: list[str]) -> list[Block]:
    views = []
    table = table[table["target"].isin(targets) & table["median_low_95"].notna()]
    for target, rows in table.groupby("target", sort=False):
        quantity = QUANTITIES[target]
        median, low, high = (rows[f"median{end}"] * quantity.scale for end in ("", "_low_95", "_high_95"))
        trace = {"x": rows["degree"].tolist(), "y": charts.numbers(median), "mode": "markers", "marker": {"size": 8}}
        trace |= {"error_y": charts.error_bars(high - median) | {"arrayminus": charts.numbers(median - low)}}
        trace |= {"text": rows["substations"].tolist(), "hovertemplate": "%{text} substations<extra></extra>"}
        r = rows["pearson_of_medians"].iloc[0]
        x_axis = charts.axis(f"Degree (R of the medians = {_signed(r)})" if math.isfinite(r) else "Degree", dtick=1)
        layout = {"xaxis": x_axis, "yaxis": charts.axis(quantity.unit, rangemode="tozero")}
        views.append(View([trace], layout, quantity.name))
    note = "With 95 % intervals, for degrees that six load substations or more have; "
    note += f"R is over those that {FEWEST_FOR_MEDIAN} or more have."
    return [Figure("by-degree", "Median loss by degree", views, note)] if views else []


def _ranks(ranks: pd.DataFrame, targets: list[str]) -> list[Block]:
    if not (losses := [name for name in targets if name in LOSSES]):
        return []
    columns = [name for name in (*losses, *MEASURES) if f"{name}_rank" in ranks]
    ranks = ranks.astype({f"{name}_rank": float for name in columns})
    top = pd.concat([ranks.nsmallest(_RANKED, f"{name}_rank") for name in losses]).drop_duplicates("id")
    rows: list[Row] = [
        [row["name"], *(exact(row[f"{name}_rank"]) for name in columns)] for row in top.to_dict("records")
    ]
    note = f"Among {len(ranks):,} load substations. 1 is the highest value, or the least distance; ties share a rank."
    note += " Losses within each other's errors may change places in a longer run."
    headings = ["Substation", *(QUANTITIES[name].name for name in columns)]
    return [Table("ranks", "How the substations most at risk rank on each measure", headings, rows, note, wide=True)]
