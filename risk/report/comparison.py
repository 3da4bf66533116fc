"""The variants of a comparison, side by side."""

import math
from itertools import product
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from risk.report import charts
from risk.report.blocks import Block, Cell, Figure, Row, Section, Table, Text, View, estimated, listed, money
from risk.report.labels import QUANTITIES
from risk.report.page import Page
from risk.report.run import Run
from risk.report.sections import inputs, maps
from risk.report.sections.answer import Card
from risk.report.sections.drivers import by_cause
from risk.report.sections.losses import curve_of
from risk.results.basis import Basis, basis_of
from risk.results.estimates import Z95
from risk.results.folder import ResultsFolder
from risk.results.plain import energy_unit
from risk.simulation.declared.causes import CAUSES

_MOST_CARDS = 6
_MOST_REGIONS = 15
_MOST_OVERLAID = len(charts.COLOURS)


def variant_folders(results: ResultsFolder) -> dict[int, Path]:
    """The folders of the variants whose results are still there, by the variant's number."""
    folders = (results.folder / Path(variant["folder"]).name for variant in results.summary.get("variants", ()))
    return {
        i: folder
        for i, folder in enumerate(folders)
        if folder != results.folder and (folder / "summary.json").is_file()
    }


def page(results: ResultsFolder) -> Page:
    summary, warnings = results.summary, list(results.summary["warnings"])
    variants, basis, folders = _with_short_names(summary), basis_of(summary), variant_folders(results)
    if gone := [variant["folder"] for i, variant in enumerate(variants) if i not in folders]:
        warnings.append(f"These variants' folders hold no results, so only their totals are shown: {listed(gone)}.")
    runs = {
        f"{i + 1}. {variants[i]['variant']}": Run(ResultsFolder(folder))
        for i, folder in list(folders.items())[:_MOST_OVERLAID]
    }
    key, stored = basis.total, basis.total_in_mwh
    name, scale = energy_unit(max(variant[key]["mean"] for variant in variants) * stored)
    unit = basis.unit(name)
    sections, sites = (
        [Section("variants", "The variants", _totals(variants, folders, basis, unit, stored * scale))],
        pd.DataFrame(),
    )
    shown = {}
    if runs:
        first = next(iter(runs.values()))
        sites = first.sites.copy()
        for label, run in runs.items():
            column, by_id = f"{run.ens}:{label}", run.sites.set_index("id")
            shown[column] = QUANTITIES[run.ens]._replace(name=f"Expected loss: {label}")
            sites[column], sites[f"{column}_se"] = (sites["id"].map(by_id[run.ens + end]) for end in ("", "_se"))
        details = _details(runs, name, scale)
        if len(runs) < len(folders):
            details.insert(
                0, Text("", [f"These are the first {len(runs)} variants. The others have their own reports."])
            )
        same = Text(
            "",
            [f"These are the inputs of variant {next(iter(runs))}. The others differ in {listed(summary['varied'])}."],
        )
        sections += [
            Section("losses", "Side by side", details),
            Section("map", "Where", [maps.grid_map(first, sites, shown, warnings)]),
            Section("inputs", "Inputs and assumptions", [same, *inputs.blocks(first)]),
        ]
    cards = [Card(v["variant"], estimated(v[key], stored * scale).text, unit) for v in variants]
    cards = cards if len(cards) <= _MOST_CARDS else []
    kind = f"{len(variants)} variants of {listed(summary['varied'])}, over {summary['events']:,} events"
    return Page(summary, kind, _sentences(variants, key, unit, stored * scale), cards, warnings, sections, sites, shown)


def _with_short_names(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """The variants with shorter names: damage.model=bay becomes model=bay, unless two keys end alike."""
    short = {key: key.rpartition(".")[2] for key in summary["varied"]}
    variants = [dict(variant) for variant in summary["variants"]]
    if len(set(short.values())) == len(short):
        for variant, (key, end) in product(variants, short.items()):
            variant["variant"] = variant["variant"].replace(f"{key}=", f"{end}=")
    return variants


def _sentences(variants: list[dict[str, Any]], key: str, unit: str, scale: float) -> list[str]:
    least, most = (pick(variants, key=lambda variant: variant[key]["mean"]) for pick in (min, max))
    low, high = (estimated(variant[key], scale).text for variant in (least, most))
    headline = f"Energy not supplied ranges from {low} ({least['variant']}) to {high} {unit} ({most['variant']})."
    if least is most:
        same = f"Every variant leaves the same energy unserved: {low} {unit}."
        headline = same if most[key]["mean"] else "No energy went unserved in any variant."
    changes = []
    for variant in sorted(variants[1:], key=lambda v: -abs(v[f"{key}_difference"]["mean"]))[:2]:
        change = variant[f"{key}_difference"]
        size = estimated(change | {"mean": abs(change["mean"])}, scale)
        text = f"“{variant['variant']}” loses {size.text} {unit} {'more' if change['mean'] > 0 else 'less'} than "
        clear = change["se"] is not None and abs(change["mean"]) > Z95 * change["se"]
        text += f"“{variants[0]['variant']}”, " + ("a clear difference." if clear else "which could be sampling error.")
        changes += [text] if change["mean"] else []
    sentences = [headline, " ".join(changes)] if changes else [headline]
    if all(variant["same_earthquakes"] for variant in variants):
        sentences.append("All variants meet the same earthquakes, so each difference is taken event by event.")
    return sentences


def _totals(
    variants: list[dict[str, Any]], folders: dict[int, Path], basis: Basis, unit: str, scale: float
) -> list[Block]:
    key, hours, nothing = basis.total, basis.hours, Cell("–", math.nan)
    priced = {i: value for i, folder in folders.items() if (value := ResultsFolder(folder).summary.get("money"))}
    rows = []
    for i, variant in enumerate(variants):
        has_page = i in folders and (folders[i] / "report.html").is_file()
        row = [
            Cell(f"{i + 1}. {variant['variant']}", link=f"./{quote(folders[i].name)}/report.html" if has_page else "")
        ]
        for name, factor in (
            (key, scale),
            (f"{key}_difference", scale),
            (f"{key}_ratio", 1),
            (hours, 1),
            (f"{hours}_difference", 1),
        ):
            row.append(estimated(variant[name], factor) if i or name in (key, hours) else nothing)
        if i in priced:
            figure, size = money(priced[i]["loss" + basis.per_year])
            row.append(Cell(f"{figure} {size}{priced[i]['currency']}", 0))
        elif priced:
            row.append(nothing)
        rows.append(row)
    headings = [
        "Variant",
        f"Energy not supplied, {unit}",
        "Difference",
        "Ratio",
        f"Hours with loss{basis.a_year}",
        "Difference",
    ]
    if priced:
        headings.append(f"Value{basis.a_year}")
    labels = [row[0].text for row in rows]

    def chart(name: str, first: int) -> list[View]:
        mean, se = np.array([[v[name][part] for v in variants[first:]] for part in ("mean", "se")], float) * scale
        view = charts.bars(labels[first:], {"": (mean, se)}, unit)
        view.data[0]["marker"] = {"color": [charts.colour(i) for i in range(first, len(variants))]}
        return [view]

    note = (
        "Differences and ratios are against the first variant. A name opens that variant's own report, in its folder."
    )
    totals = Table("variant-totals", "Totals", headings, rows, note, wide=True)
    if not any(variant[key]["mean"] for variant in variants):
        return [totals]
    return [
        totals,
        Figure("variant-loss", "Energy not supplied", chart(key, 0)),
        Figure("variant-difference", "Difference from the first variant", chart(f"{key}_difference", 1)),
    ]


def _details(runs: dict[str, Run], name: str, scale: float) -> list[Block]:
    if not any(run.has_loss for run in runs.values()):
        return []
    first = next(iter(runs.values()))
    unit, shown = name + first.a_year, list[Block]()
    measures = [("ens_mwh", "loss", f"Energy not supplied, {name}", scale)]
    if not first.first_hour:
        measures.append(("hours", "duration", "Hours with load unserved", 1))
    for measure, word, title, factor in measures:
        curves = {label: curve_of(run, "nation", "all", measure) for label, run in runs.items()}
        heading = f"How often a {word} is exceeded" if first.annual else f"The chance of a larger {word}"
        view = charts.exceedance(curves, first.basis.exceeded, title, factor)
        shown.append(Figure(f"maf-{measure}", heading, [view], "The bands are 95 % intervals."))
    named = [cause for cause in CAUSES if any(cause in run.causes for run in runs.values())]
    causes = {label: by_cause(run, named, scale) for label, run in runs.items()}
    shown.append(Figure("by-cause", "By cause", [charts.bars([CAUSES[cause].label for cause in named], causes, unit)]))
    if len(first.regions) > 1:
        top = first.regions["id"].head(_MOST_REGIONS).tolist()
        tables = {label: run.regions.set_index("id").reindex(top) * scale for label, run in runs.items()}
        series = {label: (table[first.ens], table[f"{first.ens}_se"]) for label, table in tables.items()}
        note = f"The {len(top)} that lose most in the first variant." if len(top) < len(first.regions) else ""
        shown.append(Figure("by-regions", "By region", [charts.bars(top, series, unit)], note))
    if first.annual:
        periods = [run.summary["return_periods"] for run in runs.values()]
        rows: list[Row] = [
            [label, *(estimated(loss["ens_gwh"], 1000 * scale) for loss in losses.values())]
            for label, losses in zip(runs, periods, strict=True)
        ]
        headings = ["Variant", *(f"Once in {int(years):,} years" for years in periods[0])]
        shown.append(Table("return-periods", f"The loss in one earthquake, {name}", headings, rows, wide=True))
    return shown
