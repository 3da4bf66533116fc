"""The size of the loss: exceedance curves, return periods, regions, classes and, for one earthquake, its spread."""

from itertools import pairwise

import pandas as pd

from risk.report import charts
from risk.report.blocks import Block, Figure, Row, Table, View, estimated, exact, measured
from risk.report.run import Run
from risk.results.estimates import from_sums

_MOST_PLACES = 25
_BAND = "The band is the 95 % interval."


def blocks(run: Run) -> list[Block]:
    if not run.has_loss:
        return []
    shown: list[Block] = [] if run.annual else [_histogram(run)]
    shown.append(_curves(run, "ens_mwh"))
    if not run.first_hour and run.annual:
        shown.append(_curves(run, "hours"))
    if run.annual:
        shown.append(_return_periods(run))
    classes = run.results.table("classes") if run.results.has("classes") else pd.DataFrame()
    for name, word, table in (("regions", "Region", run.regions), ("classes", "Class", classes)):
        if len(table) > 1 or (len(table) and name == "classes"):
            table = table.sort_values(run.ens, ascending=False, kind="stable")
            shown += [_place_bars(run, name, word, table), _place_table(run, name, word, table)]
    return shown


def curve_of(run: Run, scope: str, place: str, measure: str) -> pd.DataFrame:
    curves = run.curves
    return curves[(curves["scope"] == scope) & (curves["id"] == place) & (curves["measure"] == measure)]


def _curves(run: Run, measure: str) -> Figure:
    energy = measure == "ens_mwh"
    unit, scale = (f"Energy not supplied, {run.unit}", run.scale) if energy else ("Hours with load unserved", 1)
    whole = {"Whole grid": curve_of(run, "nation", "all", measure)}
    views = [charts.exceedance(whole, run.basis.exceeded, unit, scale, "Whole grid")]
    regions = run.regions.loc[run.regions[run.ens] > 0, "id"].head(_MOST_PLACES)
    for region in regions if len(run.regions) > 1 else ():
        of_region = {f"Region {region}": curve_of(run, "region", region, measure)}
        views.append(charts.exceedance(whole | of_region, run.basis.exceeded, unit, scale, region))
    if not run.annual:
        return Figure(f"maf-{measure}", "The chance of a larger loss", views, _BAND + run.exact_alone)
    title = "How often a loss is exceeded" if energy else "How often a duration is exceeded"
    return Figure(f"maf-{measure}", title, views, f"The mean annual frequency, for single earthquakes. {_BAND}")


def _histogram(run: Run) -> Figure:
    edges = run.events.edges * run.scale
    total, squares = run.events.histogram
    mean, se = from_sums(100 * total, 100**2 * squares, run.events.histogram_count)
    labels = [f"{exact(a).text} to {exact(b).text} {run.unit}" for a, b in pairwise(edges)]
    trace: charts.Trace = {"type": "bar", "x": charts.numbers((edges[:-1] + edges[1:]) / 2), "y": charts.numbers(mean)}
    trace |= {"error_y": charts.error_bars(se)} | charts.hover(labels, mean, se, "%")
    layout = {"xaxis": charts.axis(f"Energy not supplied, {run.unit}"), "yaxis": charts.axis("Samples, %")}
    view = View([trace], layout | {"bargap": 0.06}, height=340)
    note = "Each sample is one way the earthquake could go."
    return Figure("histogram", "The spread of the loss", [view], note + run.exact_alone)


def _return_periods(run: Run) -> Table:
    value = run.summary.get("money") or {}
    price, periods = value.get("value_of_lost_load"), run.summary["return_periods"]
    headings = ["Exceeded once in", f"Energy not supplied, {run.unit}", "Hours with load unserved"]
    rows: list[Row] = [
        [f"{int(years):,} years", estimated(loss["ens_gwh"], 1000 * run.scale), estimated(loss["hours"])]
        for years, loss in periods.items()
    ]
    if price:
        headings.append(f"Value, million {value['currency']}")
        for row, loss in zip(rows, periods.values(), strict=True):
            row.append(estimated(loss["ens_gwh"], price / 1000))
    note = "The loss in one earthquake."
    if any("?" in str(cell) for row in rows for cell in row):
        note += " ± ? marks a return period that this many events cannot resolve."
    return Table("return-periods", "Return periods", headings, rows, note, wide=not run.first_hour)


def _place_bars(run: Run, name: str, word: str, table: pd.DataFrame) -> Figure:
    top = table.head(_MOST_PLACES)
    series = {"": (top[run.ens] * run.scale, top[f"{run.ens}_se"] * run.scale)}
    view = charts.bars(top["id"].tolist(), series, run.unit + run.a_year)
    note = f"The {len(top)} that lose most." if len(top) < len(table) else ""
    return Figure(f"by-{name}", f"Energy not supplied by {word.lower()}", [view], note)


def _place_table(run: Run, name: str, word: str, table: pd.DataFrame) -> Table:
    columns = {run.ens: (run.unit + run.a_year, run.scale), "eal_ens_share": ("% of demand", 100)}
    columns |= {run.hours: (f"Hours{run.a_year}", 1), "ens_100y_mwh": (f"100-year, {run.unit}", run.scale)}
    columns[run.customer_hours] = f"Customer-hours{run.a_year}", 1
    columns = {key: value for key, value in columns.items() if key in table}
    rows: list[Row] = [
        [row["id"], *(measured(row, key, scale) for key, (_, scale) in columns.items())]
        for row in table.to_dict("records")
    ]
    headings = [word, *(heading for heading, _ in columns.values())]
    return Table(f"table-{name}", name.capitalize(), headings, rows, sortable=True)
