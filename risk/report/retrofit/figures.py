"""The tables and charts of a retrofit's purchases, budgets, rivals and models."""

from typing import Any

import pandas as pd

from risk.report import charts
from risk.report.blocks import Block, Cell, Figure, Row, Table, View, exact, measured
from risk.report.retrofit.advice import Advice, amount
from risk.results.tables.portfolios import BEST_UNDER, STRENGTHENING_ALONE, TYPES, costing

_MOST_OPTIONS = 200


def _item(row: dict[str, Any]) -> Row:
    return [row["name"], Cell(row["option"], detail=row["detail"]), exact(row["cost"])]


def purchases(advice: Advice) -> list[Block]:
    if advice.portfolio.empty:
        return []
    bought, cost = advice.portfolio.sort_values("cost", ascending=False, kind="stable"), f"Cost, {advice.currency}"
    by_type = bought.groupby("type")["cost"].agg(["size", "sum"]).sort_values("sum", ascending=False)
    totals: list[Row] = [[TYPES[kind], exact(count), exact(spent)] for kind, count, spent in by_type.itertuples()]
    headings, rows, note = ["Where", "What", cost], list(map(_item, bought.to_dict("records"))), ""
    if "models_buying" in bought:
        count = len(advice.summary["models"])
        headings.append("Models that buy it")
        for row, buying in zip(rows, bought["models_buying"], strict=True):
            row.append(Cell("all" if buying == count else f"{buying} of {count}", buying))
        note = "Each model also chose by itself. What all of them buy does not depend on which is true."
    if smaller := advice.enough:
        headings.append(f"Among those for {amount(smaller['cost'])}")
        listed = advice.purchases[advice.purchases["portfolio"] == costing(smaller["cost"])]
        kept = set(listed[["kind", "id", "option"]].itertuples(index=False, name=None))
        for row, key in zip(rows, bought[["kind", "id", "option"]].itertuples(index=False, name=None), strict=True):
            row.append("yes" if key in kept else "")
        note += f" The smaller portfolio is listed whole in retrofit_purchases.csv, as “{costing(smaller['cost'])}”."
    return [
        Table("types", "By kind of purchase", ["Kind", "Purchases", cost], totals, wide=True),
        Table("purchases", "Every purchase", headings, rows, note.strip(), wide=True, sortable=True),
    ]


def _columns(advice: Advice, table: pd.DataFrame) -> dict[str, tuple[str, float]]:
    """The figures that are shown of a portfolio: each one's heading and scale."""
    columns: dict[str, tuple[str, float]] = {"saving_mwh": (f"Energy saved, {advice.energy_unit}", advice.scale)}
    if advice.return_period:
        columns["tail_saving"] = _of_aim(advice, "Saved", table["tail_saving"])
    if "benefit_over_cost" in table:
        columns["benefit_over_cost"] = "Benefit over cost", 1
    return columns


def _of_aim(advice: Advice, title: str, values: pd.Series) -> tuple[str, float]:
    unit, scale = advice.in_aim(values)
    return f"{title}, {unit}", scale


def budgets(advice: Advice) -> list[Block]:
    if len(advice.budgets) < 2:
        return []
    rivals = advice.comparison[1:][~advice.comparison["portfolio"][1:].str.startswith(BEST_UNDER)]
    series = [(advice.leader["portfolio"], advice.budgets), *rivals.groupby("portfolio", sort=False)]
    views = []
    for column, (heading, scale) in _columns(advice, advice.budgets).items():
        data = []
        for number, (name, table) in enumerate(series):
            mean, se, shade = table[column] * scale, table[f"{column}_se"] * scale, charts.colour(number)
            trace: charts.Trace = {
                "name": charts.plain(name),
                "x": charts.numbers(table["cost"]),
                "y": charts.numbers(mean),
            }
            trace |= {"mode": "lines+markers", "error_y": charts.error_bars(se, shade)}
            trace |= {"line": {"color": shade}, "marker": {"size": 9 if number else 6}}
            data.append(trace | charts.hover([f"{name}, {cost:,.0f}" for cost in table["cost"]], mean, se, ""))
        layout = {"xaxis": charts.axis(f"Cost, {advice.currency}", rangemode="tozero"), "showlegend": True}
        layout["yaxis"] = charts.axis(heading, rangemode="tozero")
        views.append(View(data, layout, heading.partition(",")[0], 380))
    note = "The line joins portfolios for smaller budgets. Where it flattens, more money buys little."
    return [Figure("budgets", "Saving against budget", views, note, wide=True)]


def rivals(advice: Advice) -> list[Block]:
    if len(advice.comparison) < 2:
        return []
    columns = _columns(advice, advice.comparison)
    behind = "tail" if advice.return_period else "value" if advice.aim_is_money else "mwh"
    behind = f"less_than_chosen_{behind}"
    columns[behind] = _of_aim(advice, "Less than the chosen", advice.comparison[behind])
    if advice.has_models:
        columns["worst_regret"] = _of_aim(advice, "Worst regret", advice.comparison["worst_regret"])
    rows: list[Row] = [
        [row["portfolio"], exact(row["cost"]), *(measured(row, name, scale) for name, (_, scale) in columns.items())]
        for row in advice.comparison.to_dict("records")
    ]
    note = "All met the same fresh earthquakes, so a difference is known better than either figure. "
    if advice.comparison["portfolio"].str.startswith("by ").any():
        note += "“By degree”, “by demand” and “by DCI” buy down a simple ranking of the substations. "
    if (advice.comparison["portfolio"] == STRENGTHENING_ALONE).any():
        note += "“Strengthening alone” is the best that was found without the other kinds of option. "
    if advice.has_models:
        note += "A regret is how much more the best of these portfolios saves if one model is true. "
    headings = ["Portfolio", f"Cost, {advice.currency}", *(heading for heading, _ in columns.values())]
    note += "Each one's purchases are in retrofit_purchases.csv."
    return [Table("rivals", "Beside other portfolios", headings, rows, note, wide=True)]


def models(advice: Advice) -> list[Block]:
    if not advice.has_models:
        return []
    leader, columns = advice.under_models, _columns(advice, advice.models)
    named = [name for name in advice.comparison["portfolio"] if not name.startswith((BEST_UNDER, "by "))]
    tables, views = dict(list(advice.models.groupby("portfolio"))), []
    for column, (heading, scale) in reversed(columns.items()):
        series = {name: (tables[name][column] * scale, tables[name][f"{column}_se"] * scale) for name in named}
        views.append(charts.bars(leader["model"].tolist(), series, heading, heading.partition(",")[0]))
        if column == "benefit_over_cost":
            line = {"type": "line", "x0": 1, "x1": 1, "yref": "paper", "y0": 0, "y1": 1}
            views[-1].layout["shapes"] = [line | {"line": {"color": charts.INK, "dash": "dot", "width": 1}}]
    columns = {advice.basis.ens: (f"Loss left, {advice.energy_unit}", advice.scale)} | columns
    if len(advice.comparison) > 1:
        columns["regret"] = _of_aim(advice, "Regret", leader["regret"])
    rows: list[Row] = [
        [row["model"], exact(row["weight"]), *(measured(row, name, scale) for name, (_, scale) in columns.items())]
        for row in leader.to_dict("records")
    ]
    headings = ["Model", "Weight", *(heading for heading, _ in columns.values())]
    note = "Purchases pay to the right of the dotted line." if "benefit_over_cost" in columns else ""
    return [
        Figure("by-model", "If one model is true", views, note, wide=True),
        Table("models", "The portfolio under each model", headings, rows, "All are in retrofit_models.csv.", wide=True),
    ]


def options(advice: Advice) -> list[Block]:
    shown = advice.options.head(_MOST_OPTIONS)
    heading, scale = _of_aim(advice, "Saves alone", shown["saving_alone"] / 100)
    rows: list[Row] = [
        [*_item(row), measured(row, "saving_alone", scale), "yes" if row["bought"] else ""]
        for row in shown.to_dict("records")
    ]
    headings = ["Where", "What", f"Cost, {advice.currency}", heading, "Bought"]
    note = (
        f"These are the {len(shown):,} of {len(advice.options):,} that save most for their cost; all are in "
        "retrofit_options.csv. The figures are from the earthquakes that the choice was made on, which flatters the "
        "leaders. They do not add up, since purchases help and hinder each other."
    )
    return [Table("options", "Each purchase by itself", headings, rows, note, wide=True, sortable=True)]
