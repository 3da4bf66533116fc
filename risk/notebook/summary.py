"""The opening of a report as plain HTML, which takes its looks from the notebook."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined, Template

from risk.report.blocks import Table, estimated
from risk.report.page import Page

_TABLES_SHOWN = ("variant-totals",)


def page_html(page: Page) -> str:
    blocks = [block for section in page.sections for block in section.blocks]
    tables = [block for block in blocks if isinstance(block, Table) and block.id in _TABLES_SHOWN]
    # A comparison's cards only repeat its table, unless they are those of weighted models.
    cards = [] if tables and "uncertainty" not in page.summary else page.cards
    descriptions = page.summary["description"], page.summary["grid"]["description"]
    remarks = filter(None, [*descriptions, *page.summary.get("notes", ())])
    html = _template().render(page=page, cards=cards, tables=tables, remarks=remarks)
    # Notebooks set the text between two dollar signs, or after a backslash, as mathematics, unless a tag parts them.
    return html.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def deficit_html(summary: Mapping[str, Any]) -> str:
    """A measured deficit has no report, and one figure."""
    answer = f"The load fell short by {estimated(summary['deficit_gwh']).text} GWh in {summary['hours']:g} hours."
    undescribed = {"description": "", "grid": {"description": ""}, **summary}
    subtitle = f"The deficit from {summary['at']}"
    return page_html(Page(undescribed, subtitle, [answer], [], summary["warnings"], [], pd.DataFrame()))


def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(files("risk.notebook").joinpath("summary.html").read_text(encoding="utf-8"))
