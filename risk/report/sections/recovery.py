"""Supply after the typical and the worst event, their repairs, and one earthquake's resilience metrics."""

import math

import numpy as np
import pandas as pd

from risk.report import charts
from risk.report.blocks import Block, Figure, Row, Table, View, estimated, exact
from risk.report.run import Run
from risk.simulation.declared.columns import INDICATORS

_HOURS_IN_DETAIL = 20 * 24
_LONGEST_JOBS = 10
_MOST_ROWS_NAMED = 60
_JOB_COLOURS = {
    "Substation": 0,
    "Generator": 2,
    "Needs a spare transformer": 1,
    "Restoration before repair": 3,
    "Line": 4,
    "Distribution": 7,
}
_METRICS = {
    "lambda_percent": "Λ: size of the drop, %",
    "phi_percent_per_hour": "Φ: rate of the drop, % an hour",
    "e_hours": "E: wait for recovery, hours",
    "pi_percent_per_hour": "Π: rate of recovery, % an hour",
    "area_percent_hours": "Area, % × hours",
}


def blocks(run: Run) -> list[Block]:
    shown: list[Block] = []
    if not run.first_hour:
        shown += [_supply(run, label, curve) for label, curve in run.recovery.groupby("label", sort=False)]
        repairs = run.results.table("repairs")
        repairs = repairs[repairs["job"] != "reset"] if "job" in repairs else repairs.assign(job="repair")
        if views := [_schedule(run, label, jobs) for label, jobs in repairs.groupby("label", sort=False)]:
            note = "Each bar is one job. " if repairs["crew"].notna().any() else ""
            if repairs["crew"].isna().any():
                note += f"Crews are unlimited, so up to {_LONGEST_JOBS} of the last repairs of each kind are shown. "
            shown.append(Figure("repairs", "Repair schedule", views, note + "All are in repairs.csv.", wide=True))
    if resilience := run.summary.get("resilience"):
        metrics = [key for key in _METRICS if key in resilience["lost_load"]]
        rows: list[Row] = [
            [INDICATORS[key], *(estimated(resilience[key][m]) for m in metrics)]
            for key in sorted(resilience, key=lambda name: name != "unserved_demand")
        ]
        note = "The ΦΛEΠ metrics of Panteli et al. (2017)."
        if run.first_hour:
            note += " Only the first hour was simulated, so there is no recovery to measure."
        headings = ["Indicator", *(_METRICS[key] for key in metrics)]
        shown.append(Table("resilience", "Resilience", headings, rows, note, wide=True))
    return shown


def _supply(run: Run, label: str, curve: pd.DataFrame) -> Figure:
    event, shed = run.events.examples[curve["event"].iloc[0]], curve["demand_mw"] - curve["supplied_mw"]
    # The view opens on the hours that hold nearly all of the loss; a long thin tail would hide them.
    bulk = min(int(np.searchsorted(shed.cumsum(), 0.97 * shed.sum()) * 1.2) + 6, len(curve))
    # Over weeks the daily swing of demand would hide the gap.
    hourly, hour = _HOURS_IN_DETAIL if bulk <= _HOURS_IN_DETAIL else 0, curve["hour"]
    curve = curve[["demand_mw", "supplied_mw"]].groupby(hour.where(hour < hourly, hour // 24 * 24)).mean().reset_index()
    hours, unit = (24, "Days") if bulk > 120 else (1, "Hours")
    x = charts.numbers([*curve["hour"] / hours, len(shed) / hours], 6)

    def line(column: str, name: str, shade: str) -> charts.Trace:
        y = charts.numbers([*curve[column], curve[column].iloc[-1]])
        style = {"mode": "lines", "line": {"color": shade, "width": 1.3, "shape": "hv"}}
        return {"x": x, "y": y, "name": name, "hovertemplate": "%{y:,.0f} MW"} | style

    data = [
        line("supplied_mw", "Supplied", charts.colour(0)) | {"fill": "tozeroy", "fillcolor": "#e3eef6"},
        line("demand_mw", "Demand; the gap is unserved", charts.colour(1))
        | {"fill": "tonexty", "fillcolor": "#f0b489"},
    ]
    x_axis = charts.axis(f"{unit} after the earthquake", range=[0, bulk / hours], hoverformat=".1f")
    layout = {"xaxis": x_axis, "yaxis": charts.axis("MW"), "showlegend": True, "hovermode": "x unified"}
    what = "It"
    if run.annual and math.isfinite(event["magnitude"]):
        what = f"An earthquake of magnitude {event['magnitude']:.1f}"
        if event["source"]:
            what += f" ({event['source']})"
    note = f"{what} damages {event['damaged_substations']:,} of the substations and leaves "
    note += f"{exact(event['ens_mwh'] * run.scale).text} {run.unit} unserved over "
    note += f"{exact(event['hours_with_ens']).text} hours. "
    if label == "typical":
        half = "Half of the expected loss comes from larger events. "
        note += half if run.annual else "It is the median of the samples with a loss. "
    if bulk < len(shed):
        note += "Double-click to see the whole recovery. "
    if len(shed) > hourly:
        note += f"After day {hourly // 24} the curves are daily means." if hourly else "The curves are daily means."
    title = "A typical event" if label == "typical" else "The worst event simulated"
    return Figure(f"recovery-{label}", f"{title}: demand and supply", [View(data, layout)], note.strip())


def _schedule(run: Run, label: str, jobs: pd.DataFrame) -> View:
    """The chart of an event's jobs: a row for each crew, then one for each of the last repairs that have none."""
    names = jobs["id"].map(run.sites.set_index("id")["name"]).where(jobs["kind"] == "substation", jobs["id"])
    by_region = isinstance(run.scenario["recovery"]["crews"], dict)
    jobs = jobs.assign(name=names, pool=jobs["region"] + ", crew" if by_region else "Crew")
    crewed = jobs.dropna(subset="crew").sort_values(["pool", "crew"], kind="stable")
    free = jobs[jobs["crew"].isna()].sort_values("finish_hour", ascending=False, kind="stable")
    free = free.groupby(["kind", "job"]).head(_LONGEST_JOBS)
    row, crews = pd.factorize(pd.Series([f"{job.pool} {job.crew:.0f}" for job in crewed.itertuples()], dtype=object))
    labels = [*crews, *free["name"]]
    jobs = pd.concat([crewed.assign(row=row), free.assign(row=np.arange(len(crews), len(labels)))])
    hours, unit = (24, "Days") if jobs["finish_hour"].max() > 120 else (1, "Hours")
    kinds = jobs["kind"].str.capitalize().where(~jobs["needs_spare"], "Needs a spare transformer")
    kinds, data = kinds.where(jobs["job"] != "restoration", "Restoration before repair"), []
    for kind, colour in _JOB_COLOURS.items():
        of_kind = jobs[kinds == kind]
        text = [
            f"{charts.plain(j.name)}<br>Hours {j.start_hour:,g} to {j.finish_hour:,g}" for j in of_kind.itertuples()
        ]
        bar = {"type": "bar", "orientation": "h", "name": kind, "y": of_kind["row"].tolist(), "hovertext": text}
        bar |= {"base": charts.numbers(of_kind["start_hour"] / hours), "hoverinfo": "text"}
        bar |= {"x": charts.numbers((of_kind["finish_hour"] - of_kind["start_hour"]) / hours)}
        bar |= {"marker": {"color": charts.colour(colour), "line": {"color": "white", "width": 0.5}}}
        data += [bar] if len(of_kind) else []
    y_axis = charts.named_rows(labels) | {"showticklabels": len(labels) <= _MOST_ROWS_NAMED}
    layout = {"xaxis": charts.axis(f"{unit} after the earthquake", rangemode="tozero"), "yaxis": y_axis}
    height = 130 + 17 * min(len(labels), _MOST_ROWS_NAMED)
    return View(data, layout | {"barmode": "overlay", "showlegend": True}, f"{label.capitalize()} event", height)
