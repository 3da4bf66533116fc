"""The report of a retrofit, made from its stored files."""

import json
from pathlib import Path

from quakebase.waiting import waiting
from risk.report.blocks import Block, Section, Table, Text, exact
from risk.report.page import Page, render
from risk.report.retrofit import figures, places, verdict
from risk.report.retrofit.advice import Advice
from risk.report.sections import inputs
from risk.results.plain import bearing_on_decisions
from risk.results.tables.portfolios import RETROFIT_REPORT, RETROFIT_SUMMARY


def has_retrofit(folder: Path) -> bool:
    """Whether the folder holds all that a retrofit's report needs. A release before 0.3.0 stored less."""
    path = RETROFIT_SUMMARY.path(folder)
    return path.is_file() and "aim" in json.loads(path.read_bytes())


@waiting("Writing the retrofit's report")
def publish_retrofit(folder: Path) -> None:
    """Write retrofit.html, in a folder whose lock the caller holds."""
    advice = Advice(folder)
    summary, sites = advice.summary, places.sites(advice)
    warnings = bearing_on_decisions(summary["warnings"])
    sections = [
        Section("buy", "What to buy", [places.portfolio_map(advice, sites, warnings), *figures.purchases(advice)]),
        Section("budget", "What the money buys", figures.budgets(advice) + figures.rivals(advice)),
        Section("uncertainty", "Under each model", figures.models(advice)),
        Section("who", "Who gains", places.gains(advice)),
        Section("offer", "What was on offer", figures.options(advice)),
        Section("inputs", "What was assumed", _assumed(advice)),
    ]
    under = f", under {len(summary['models'])} models" if advice.has_models else ""
    subtitle = f"What to buy, judged on {summary['events']:,} fresh events{under}"
    answer, cards = verdict.sentences(advice), verdict.cards(advice)
    summary = summary | {"description": f"{advice.run.summary['description']} {summary['description']}".strip()}
    page = Page(summary, subtitle, answer, cards, warnings, sections, sites, places.quantities(advice))
    RETROFIT_REPORT.save(folder, render(page))


def _assumed(advice: Advice) -> list[Block]:
    blocks: list[Block] = [Text("The choice and its prices", items=verdict.assumptions(advice))]
    if advice.has_models:
        rows = [
            [model["label"], exact(model["weight"]), ", ".join(f"{k} = {v}" for k, v in model["settings"].items())]
            for model in advice.summary["models"]
        ]
        note = "The settings below are those of the first model."
        blocks.append(Table("model-keys", "The models", ["Model", "Weight", "Keys that it sets"], rows, note, True))
    return blocks + inputs.blocks(advice.run)
