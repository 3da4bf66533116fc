"""The main figures of the insurers' tables."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from risk.commands.common import print_json, say, show_table, warn
from risk.results.plain import with_error

if TYPE_CHECKING:
    from risk.insurance.tables import LossTables

_YEARS_SHOWN = (100, 250, 1000)
_WORDS = {
    "OEP": "Largest event (OEP)",
    "OEP TVaR": "  its tail mean",
    "AEP": "Year's sum (AEP)",
    "AEP TVaR": "  its tail mean",
}


def show_loss_tables(exported: "LossTables", folder: Path, as_json: bool) -> None:
    about, precision = exported.about, exported.tables["precision"]
    warn(about["warnings"])
    if as_json:
        print_json(about | {"folder": folder, "precision": precision})
        return
    whole = precision[precision["level"] == 1]
    shown = whole[whole["ReturnPeriod"].isin(_YEARS_SHOWN) | (whole["figure"] == "mean")]
    unit, scale = (f"million {about['unit']}", 1e-6) if shown["loss"].max() >= 1e7 else (about["unit"], 1)
    rows = [
        (
            _WORDS.get(row.figure, "Mean a year"),
            "" if row.figure == "mean" else f"{row.ReturnPeriod:,.0f}",
            with_error(row.loss * scale, row.loss_se * scale),
            _difference(row.from_melt, row.loss),
            _difference(row.from_splt, row.loss),
        )
        for row in shown.sort_values("ReturnPeriod", kind="stable", na_position="first").itertuples()
    ]
    show_table(about["loss"], ["", "years", unit, "event table", f"{about['years']:,} years"], rows)
    for note in about["notes"]:
        say(f"\nNote: {note}", "yellow")
    say(
        "\n± is the study's standard error. The last two columns say how far the table of events and the simulated "
        f"years (seed {about['seed']}) are from the study. The tables are in {folder}."
    )


def _difference(value: float, study: float) -> str:
    if math.isnan(value) or (value and not study):
        return "-"
    return f"{100 * (value / study - 1) if study else 0:+z.1f} %"
