"""The loss by cause, magnitude, source and ground-motion model, and how far the estimate has settled."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from risk.report import charts
from risk.report.blocks import Block, Figure, Text, View
from risk.report.events import MAGNITUDE_STEP
from risk.report.labels import QUANTITIES
from risk.report.run import Run
from risk.report.sections import branches
from risk.results.estimates import Z95, from_sums
from risk.simulation.declared.causes import CAUSES

_SOURCES_NAMED = 7
_TOP = 10


def blocks(run: Run) -> list[Block]:
    if not run.has_loss:
        return []
    unit = run.unit + run.a_year
    causes = [CAUSES[name] for name in run.causes]
    view = charts.bars([cause.label for cause in causes], {"": by_cause(run, run.causes, run.scale)}, unit)
    view.data[0]["marker"] = {"color": [cause.colour for cause in causes]}
    top = run.sites[run.sites[run.ens] > 0].nlargest(_TOP, run.ens)
    sites = charts.bars(top["name"].tolist(), {"": (top[run.ens], top[f"{run.ens}_se"])}, QUANTITIES[run.ens].unit)
    meaning = "; ".join(f"{cause.label.lower()}: {cause.explanation}" for cause in causes)
    shown: list[Block] = [
        Figure("by-cause", "Energy not supplied by cause", [view], meaning.capitalize() + "."),
        Figure("by-substation", "The substations that lose most", [sites]),
    ]
    if run.annual:
        shown += _earthquakes(run, unit)
    return shown + branches.blocks(run, unit)


def by_cause(run: Run, names: Iterable[str], scale: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean loss of each named cause and its standard error, in MWh times `scale`."""
    causes = [run.causes.get(name, {"mean": 0, "se": 0}) for name in names]
    mean, se = np.array([[cause[part] for cause in causes] for part in ("mean", "se")], float)
    scale *= run.basis.total_in_mwh
    return mean * scale, se * scale


def _grouped(run: Run, sums: pd.DataFrame, key: str) -> pd.DataFrame:
    """Each group's mean loss and standard error, in the run's unit. No event is in two groups, so their sums add."""
    sums = sums.groupby(key)[["total", "squares"]].sum()
    mean, se = from_sums(sums["total"], sums["squares"], run.events.count)
    return pd.DataFrame({"mean": mean, "se": se}, sums.index) * run.scale


def by_magnitude(run: Run) -> pd.DataFrame:
    return _grouped(run, run.events.drivers, "magnitude")


def _earthquakes(run: Run, unit: str) -> list[Block]:
    sums = run.events.drivers.replace({"source": {"": "Unnamed"}})
    order = _grouped(run, sums, "source").sort_values("mean", ascending=False, kind="stable").index.tolist()
    if len(order) > _SOURCES_NAMED + 1:
        others = f"{len(order) - _SOURCES_NAMED:,} other sources"
        order = [*order[:_SOURCES_NAMED], others]
        sums["source"] = sums["source"].where(sums["source"].isin(order), others)
    shown: list[Block] = []
    if len(whole := by_magnitude(run)):
        data = []
        for number, source in enumerate(order):
            of_source = _grouped(run, sums[sums["source"] == source], "magnitude")
            labels = [f"{source}, magnitude {low:.1f} to {low + MAGNITUDE_STEP:.1f}" for low in of_source.index]
            data.append(
                {
                    "type": "bar",
                    "x": charts.numbers(of_source.index + MAGNITUDE_STEP / 2),
                    "y": charts.numbers(of_source["mean"]),
                }
                | {"name": charts.plain(source), "width": 0.9 * MAGNITUDE_STEP}
                | {"marker": {"color": charts.colour(number)}}
                | charts.hover(labels, of_source["mean"], of_source["se"], unit)
            )
        totals: charts.Trace = {
            "x": charts.numbers(whole.index + MAGNITUDE_STEP / 2),
            "y": charts.numbers(whole["mean"]),
        }
        totals |= {"mode": "markers", "marker": {"size": 3, "color": charts.INK}, "showlegend": False}
        data.append(totals | {"error_y": charts.error_bars(whole["se"]), "hoverinfo": "skip"})
        layout = {"xaxis": charts.axis("Magnitude", dtick=MAGNITUDE_STEP), "yaxis": charts.axis(unit)}
        view = View(data, layout | {"barmode": "stack", "showlegend": True}, height=360)
        note = "Events with no magnitude are not shown here." if sums["magnitude"].isna().any() else ""
        shown.append(Figure("by-magnitude", "Expected loss by magnitude", [view], note))
    if len(order) > 1:
        sources = _grouped(run, sums, "source").loc[order]
        view = charts.bars(order, {"": (sources["mean"], sources["se"])}, unit)
        view.data[0]["marker"] = {"color": charts.COLOURS[: len(order)]}
        shown.append(Figure("by-source", "Expected loss by seismic source", [view]))
    return shown


def precision(run: Run) -> list[Block]:
    summary, figures = run.summary, list[Block]()
    words = [f"The study simulated {summary['events']:,} events and {summary['simulated_hours']:,} hours."]
    if run.has_loss and summary["events"] > 1:
        running = run.events.running
        steps = [from_sums(total, squares, count) for count, total, squares in running.itertuples(index=False)]
        mean, se = np.array(steps).T * run.scale
        data = charts.band(running["events"], mean, mean - Z95 * se, mean + Z95 * se, "Estimate", charts.colour(0))
        y_axis = charts.axis(run.unit + run.a_year, rangemode="nonnegative")
        view = View(data, {"xaxis": charts.axis("Events simulated"), "yaxis": y_axis}, height=280)
        figures.append(Figure("convergence", "Convergence of the expected loss", [view], "With its 95 % interval."))
        if run.ens_mwh["se"]:
            share = run.ens_mwh["se"] / run.ens_mwh["mean"]
            words[0] += f" The standard error of the expected loss is {100 * share:.1f} % of it."
            words[0] += " Four times the events would halve that."
    if "exact_events" in summary:
        words.append(
            "Every event went through a model of islands and their balance, in which no line is ever full. A random "
            f"{summary['exact_events']:,} went through the power flow too, and correct the rest; the "
            "errors include that. The example earthquakes are among those."
        )
    words.append(
        "Unless a caption says otherwise, ± and error bars are one standard error of the sampling. They say nothing "
        "of errors in the grid data, the hazard or the fragility curves, which can be larger."
    )
    if audit := summary.get("audit"):
        words.append(
            f"Audit: {audit['hours']:,} simulated hours, {audit['congested_hours']:,} of them congested, were solved "
            f"again through PyPSA. The load shed differs by at most {audit['largest_difference_mw']:.2g} MW, "
            f"{audit['largest_difference_share']:.2g} of demand."
        )
    return [*figures, Text("What the errors mean", words, wide=not figures)]
