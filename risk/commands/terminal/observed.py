"""The model beside observations."""

from typing import TYPE_CHECKING

from risk.commands.common import figure, say, show_table
from risk.results.plain import bracket, miss_text, observed_text, score_sentences, when_text, with_error

if TYPE_CHECKING:
    import pandas as pd

    from risk.notebook.results import Results

_MOST_POINTS, _MOST_EARTHQUAKES = 20, 5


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


def show_hindcast(results: "Results") -> None:
    verdict, *reasons = score_sentences(results.summary)
    say(verdict, "bold")
    for reason in reasons:
        say(reason)
    show_points("Beside the observed", results.table("hindcast"))
    say()


def show_earthquake_list(results: "Results") -> None:
    summary, earthquakes = results.summary, results.table("hindcast_earthquakes")
    say(f"A list of {summary['earthquakes']:,} earthquakes, {summary['events']:,} samples of each.")
    rows = [
        (row.name, f"{row.magnitude:g}", with_error(row.eens_mwh, row.eens_mwh_se))
        for row in earthquakes.nlargest(_MOST_EARTHQUAKES, "eens_mwh").itertuples()
    ]
    total = "All of the list", "", figure(summary["eens_mwh"])
    show_table("Earthquakes in which the model loses most", ["", "magnitude", "expected MWh"], [*rows, total])


def show_points(title: str, points: "pd.DataFrame") -> None:
    if len(points) > _MOST_POINTS:
        count, points = len(points), _telling(points)
        title += f", {len(points)} of {count:,} rows"
    headings, rows = ["", "when", "unit", "observed", "modelled", "5 to 95 %", "miss"], []
    for row in points.to_dict("records"):
        cells = [row["label"], when_text(row), row["unit"], observed_text(row)]
        cells += [with_error(row["modelled"], row["modelled_se"]), bracket(row["p05"], row["p95"])]
        cells.append(miss_text(row["miss"]))
        if "left_out" in row:
            cells.append(with_error(row["left_out"], row["left_out_se"]))
        rows.append(cells)
    show_table(title, [*headings, "if left out"] if "left_out" in points else headings, rows)


def _telling(points: "pd.DataFrame") -> "pd.DataFrame":
    """The points of a long table to show: the row and the totals that miss most, and others from all along it."""
    size = points["miss"].clip(lower=1 / points["miss"])
    totals = size[points["statistic"] == "total"].nlargest(_MOST_POINTS // 2).index
    along = points.index[:: -(-len(points) // (_MOST_POINTS - len(totals) - 1))]
    return points.loc[sorted({size.idxmax(), *totals, *along})]
