"""Rows that can be read, but probably not as their author meant."""

import pandas as pd

from quakebase.files.columns import some

_SAME_OBSERVATION = ["earthquake", "id", "measure", "unit", "statistic", "hours_from", "hours_to", "out", "out_to"]


def doubts(points: pd.DataFrame, file: str) -> list[str]:
    """Warnings about the points, which are indexed by their rows in the file."""
    placed, before = (points["region"] != "") | (points["substations"] != ""), points.shift()
    # A person names an area once, over the series that follows it.
    follows = (points["unit"] == before["unit"]) & (points["hours_from"] > before["hours_from"])
    follows &= placed.shift(fill_value=False) & (points["earthquake"] == before["earthquake"])
    unnamed = ~placed & follows & ((points["label"] == points["id"]) | (points["label"] == before["label"]))
    percent = points.loc[points["unit"] == "percent", "out_to"]
    fractions = percent[(percent > 0) & (percent.max() <= 1)]
    checks = (
        (points.index[unnamed], "no area is named, so the whole grid is taken. Name the area in every row."),
        (points.index[points.duplicated(_SAME_OBSERVATION)], "an earlier row is repeated, and counts again."),
        (fractions.index, "out is read as 1 per cent or less. If 0.8 stands for 80 %, write 80."),
    )
    return [f"{file}, row {some(rows)}: {doubt}" for rows, doubt in checks if len(rows)]
