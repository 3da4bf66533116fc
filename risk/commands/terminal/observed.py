"""The model beside observations."""

from typing import TYPE_CHECKING

from risk.commands.common import figure, say, show_table
from risk.results.plain import bracket, with_error

if TYPE_CHECKING:
    import pandas as pd

    from risk.results.folder import Results


def show_deficit(results: "Results") -> None:
    summary, lost = results.summary, results.summary["deficit_gwh"]
    at = summary["at"].replace("T", " ").removesuffix(":00")
    say(f"Deficit in the {summary['hours']:g} hours from {at}: {figure(lost)} GWh", "bold")
    say(f"Its 90 % interval is {lost['low_90']:,.4g} to {lost['high_90']:,.4g} GWh.")
    if lost["low_90"] <= 0:
        say("The interval reaches zero, so the record does not show a loss.")
    step_hours = summary["step_hours"]
    rows = [
        ("Load", " + ".join(f"{name} ({unit})" for name, unit in summary["columns"].items())),
        ("Controls", ", ".join(summary["controls"]) or "none"),
        ("Step", f"{step_hours:g} h" if step_hours >= 1 else f"{60 * step_hours:.3g} min"),
        ("Ordinary days for the baseline", f"{summary['ordinary_days']:.3g}"),
        ("Independent trials on them, for the error", summary["error_trials"]),
    ]
    show_table(f"From {summary['source']}", ["", ""], rows)
    for note in summary["notes"]:
        say(f"\nNote: {note}", "yellow")
    say(f"\n± is one standard error. Look at {results.folder / 'deficit.png'}.")
    say(f"For a hindcast, give --observed {results.folder / 'deficit_observed.csv'}.")


def show_points(title: str, points: "pd.DataFrame") -> None:
    left_out = "left_out" in points
    rows = [
        (
            row.label,
            bracket(row.hours_from, row.hours_to),
            row.unit,
            "<" * (row.bound == "upper") + bracket(row.out, row.out_to),
            with_error(row.modelled, row.modelled_se),
            bracket(row.p05, row.p95),
            "" if row.inside else "outside",
            *([with_error(row.left_out, row.left_out_se)] if left_out else []),
        )
        for row in points.itertuples()
    ]
    headings = ["", "hours", "unit", "observed", "modelled", "5 to 95 %", "", *["if left out"] * left_out]
    show_table(title, headings, rows)
