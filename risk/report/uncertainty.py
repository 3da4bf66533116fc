"""A study's weighted alternatives: their mean and range, and what matters most."""

from dataclasses import replace
from typing import Any

import numpy as np

from risk.report import charts
from risk.report.blocks import Block, Figure, Row, Section, Table, View, estimated, exact, measured, money
from risk.report.page import Page
from risk.report.sections.answer import Card
from risk.results.basis import basis_of
from risk.results.folder import ResultsFolder
from risk.results.plain import MONEY, Money, bracket, energy_unit

_MOST_PLACES = 200


def page(results: ResultsFolder, variants: Page) -> Page:
    """The page of the variants, led by what they say together."""
    summary, spread, basis = results.summary, results.summary["uncertainty"], basis_of(results.summary)
    key, stored = basis.total, basis.total_in_mwh
    name, to_unit = energy_unit(summary[key]["mean"] * stored)
    scale, unit, a_year = stored * to_unit, basis.unit(name), basis.a_year
    ends = lowest, highest = spread["lowest"][key], spread["highest"][key]
    span, mean = bracket(*(end["mean"] * scale for end in ends)), estimated(summary[key], scale).text
    subject = "Earthquakes are" if basis.annual else "This earthquake is"
    top, count = spread["factors"][0], len(summary["variants"])
    least, most = (pick(top["alternatives"], key=lambda alternative: alternative[key]["mean"]) for pick in (min, max))
    answer = [
        f"{subject} expected to leave {span} {name} of demand unserved{a_year}, depending on the model; the weighted "
        f"mean is {mean} {name}.",
        f"What matters most is {top['key']}: the mean is {estimated(least[key], scale).text} {name} with "
        f"“{least['label']}” and {estimated(most[key], scale).text} {name} with “{most['label']}”.",
    ]
    if lowest == highest:
        answer = [f"{subject} expected to leave {mean} {name} of demand unserved{a_year}, under every model."]
    priced = [kind for kind in MONEY if kind.name in spread.get("money", ())]
    answer += [_in_money(kind, spread["money"][kind.name], a_year) for kind in priced]
    answer.append(
        f"The range covers the {count} models that were listed, and nothing that they all leave out. Their weights "
        "are judgements."
    )
    cards = [
        Card("Weighted mean", mean, unit),
        Card("Lowest model", estimated(lowest, scale).text, unit),
        Card("Highest model", estimated(highest, scale).text, unit),
    ]
    for kind in MONEY[:2]:
        if kind.part in summary:
            figure, size = money(summary[kind.part][kind.key + basis.per_year])
            cards.append(Card(kind.label, figure, f"{size}{summary[kind.part]['currency']}{a_year}"))
    headings, scales = ["Key", "Alternative", "Weight", unit], {key: scale}
    if priced:
        headings.append(f"{priced[-1].label}, {spread['money'][priced[-1].name]['currency']}{a_year}")
        scales["money"] = 1
    rows: list[Row] = [
        [
            factor["key"],
            alternative["label"],
            exact(alternative["weight"]),
            *(estimated(alternative[k], by) for k, by in scales.items()),
        ]
        for factor in spread["factors"]
        for alternative in factor["alternatives"]
    ]
    note = "Each bar spans the weighted means with that key held at one alternative. The line is the mean of all."
    views = [_tornado(spread["factors"], key, summary[key]["mean"], scale, unit, "Energy")] if top["swing"] else []
    if any(factor.get("money_swing") for factor in spread["factors"]):
        factors = sorted(spread["factors"], key=lambda factor: -factor["money_swing"])
        weighted = spread["money"][priced[-1].name]["weighted"]["mean"]
        views.append(_tornado(factors, "money", weighted, 1, headings[-1], "Money"))
    blocks: list[Block] = [
        *([Figure("tornado", "What matters most", views, note)] if views else []),
        Table("alternatives", "The mean under each alternative", headings, rows),
        *(_places(results, table, basis.ens, a_year) for table in ("regions", "substations") if results.has(table)),
    ]
    if periods := summary.get("return_periods"):
        rows = [[f"{int(years):,} years", estimated(loss["ens_gwh"], scale)] for years, loss in periods.items()]
        title, headings = "The loss in one earthquake, over all the models", ["Exceeded once in", name]
        blocks.append(Table("weighted-periods", title, headings, rows))
    subtitle = f"{count} weighted models, each over the same {summary['events']:,} events"
    sections = [Section("uncertainty", "Uncertainty of the model", blocks), *variants.sections]
    return replace(variants, subtitle=subtitle, answer=answer, cards=cards, sections=sections)


def _in_money(kind: Money, ends: dict[str, Any], a_year: str) -> str:
    figures = map(money, (ends["lowest"]["money"], ends["highest"]["money"], ends["weighted"]))
    low, high, mean = (f"{figure} {size}{ends['currency']}" for figure, size in figures)
    if low == high:
        return f"{kind.label}: {mean}{a_year} under every model."
    return f"{kind.label}: from {low} to {high}{a_year}; the weighted mean is {mean}."


def _tornado(factors: list[dict[str, Any]], key: str, mean: float, scale: float, unit: str, label: str) -> View:
    from matplotlib.ticker import MaxNLocator

    mean, data = mean * scale, list[charts.Trace]()
    for number, pick in enumerate((min, max)):
        ends = [pick(factor["alternatives"], key=lambda alternative: alternative[key]["mean"]) for factor in factors]
        value, se = np.array([[end[key][part] for end in ends] for part in ("mean", "se")], float) * scale
        labels = [end["label"] for end in ends]
        bar = {"type": "bar", "orientation": "h", "y": list(range(len(ends))), "base": mean, "cliponaxis": False}
        bar |= {"x": charts.numbers(value - mean), "marker": {"color": charts.colour(number)}}
        bar |= {"text": [charts.plain(label) for label in labels], "textposition": "outside"}
        data.append(bar | charts.hover(labels, value, se, unit))
    low, high = (mean + pick(0, *trace["x"]) for pick, trace in zip((min, max), data, strict=True))
    line = {"type": "line", "x0": mean, "x1": mean, "yref": "paper", "y0": 0, "y1": 1, "line": {"color": charts.INK}}
    room = 0.45 * (high - low) or 1  # For the bars' labels, even if that is below zero
    ticks = charts.numbers(MaxNLocator(5).tick_values(max(low - room, 0), high + room))
    layout = {
        "xaxis": charts.axis(unit, range=[low - room, high + room], tickvals=ticks),
        "shapes": [line],
        "barmode": "overlay",
    }
    return View(
        data,
        layout | {"yaxis": charts.named_rows([factor["key"] for factor in factors])},
        label,
        140 + 50 * len(factors),
    )


def _places(results: ResultsFolder, table: str, ens: str, a_year: str) -> Table:
    places = results.table(table).nlargest(_MOST_PLACES, ens)
    rows: list[Row] = [
        [row.get("name", row["id"]), measured(row, ens), exact(row[f"{ens}_lowest"]), exact(row[f"{ens}_highest"])]
        for row in places.to_dict("records")
    ]
    headings = [table[:-1].capitalize(), f"Weighted mean, MWh{a_year}", "Lowest model", "Highest model"]
    return Table(f"weighted-{table}", f"By {table[:-1]}", headings, rows, f"All are in {table}.csv.", sortable=True)
