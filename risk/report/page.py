"""A page as one HTML file that needs nothing else."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined, Template

from risk.report import charts
from risk.report.blocks import Figure, Map, Section
from risk.report.labels import QUANTITIES, Quantity
from risk.report.sections.answer import Card
from risk.results.plain import with_error


@dataclass(frozen=True)
class Page:
    summary: Mapping[str, Any]
    subtitle: str
    answer: Sequence[str]
    cards: Sequence[Card]
    warnings: Sequence[str]
    sections: Sequence[Section]
    sites: pd.DataFrame
    quantities: Mapping[str, Quantity] = field(default_factory=lambda: QUANTITIES)  # Columns that figures refer to


def render(page: Page) -> str:
    blocks = [block for section in page.sections for block in section.blocks]
    reconstruction = "reconstruction" in page.summary["grid"]["description"].lower()
    caption = charts.plain(page.summary["name"])
    if reconstruction:
        caption += " (the grid is a reconstruction)"
    content = {
        "caption": caption,
        "colours": charts.COLOURS,
        "figures": {b.id: [vars(view) for view in b.views] for b in blocks if isinstance(b, Figure)},
        "map": next((block.content for block in blocks if isinstance(block, Map)), None),
        "sites": _columns(page.sites, page.quantities),
    }
    return _template().render(
        page=page,
        reconstruction=reconstruction,
        # With no "<" in it, no name can end the script element.
        content=json.dumps(content, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("report.css"),
        scripts=_scripts(),
    )


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(_asset("page.html"))


@cache
def _scripts() -> list[str]:
    plotly = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
    return [plotly, *map(_asset, ("figures.js", "map.js", "tables.js"))]


def _asset(name: str) -> str:
    return (files("risk.report") / "assets" / name).read_text(encoding="utf-8")


def _columns(sites: pd.DataFrame, quantities: Mapping[str, Quantity]) -> dict[str, Any]:
    """The substations' values in their shown units, and each estimate as text with its error."""
    values, texts = {}, {}
    for name, quantity in quantities.items():
        if name in sites:
            values[name] = charts.numbers(sites[name] * quantity.scale)
        if f"{name}_se" in sites:
            mean, se = sites[name] * quantity.scale, sites[f"{name}_se"] * quantity.scale
            values[f"{name}_se"] = charts.numbers(se, 3)
            figures = [with_error(*pair) if pd.notna(pair[0]) else None for pair in zip(mean, se, strict=True)]
            texts[name] = {"figures": figures, "unit": quantity.unit}
    return {"names": [charts.plain(name) for name in sites.get("name", ())], "values": values, "texts": texts}
