"""The chance of each size of loss in a year, in energy and money."""

from risk.report import charts
from risk.report.blocks import Block, Figure, Row, Table, View, measured
from risk.report.run import Run
from risk.results.estimates import interval

_NAMES = {"total": "Repairs and lost load", "repairs": "Repairs", "lost_load": "Lost load", "ens_mwh": "Energy"}
_BASES = {"one_event": "The largest earthquake's", "whole_year": "The whole year's"}


def blocks(run: Run) -> list[Block]:
    if not run.results.has("exceedance"):
        return []
    curves, periods = run.results.table("exceedance"), run.results.table("return_periods")
    currency = (run.summary.get("money") or run.summary.get("repair_cost") or {}).get("currency")
    views, rows = list[View](), list[Row]()
    for measure in (name for name in _NAMES if name in set(curves["measure"])):
        unit, scale = (run.unit, run.scale) if measure == "ens_mwh" else (f"million {currency}", 1e-6)
        curve, shown = curves[curves["measure"] == measure], {}
        for column, name in _BASES.items():
            low, high = interval(curve[column].to_numpy(float), curve[f"{column}_se"].to_numpy(float))
            shown[name] = curve.assign(chance=curve[column], low_95=low, high_95=high.clip(max=1))[
                curve["one_event"] > 0
            ]
        view = charts.exceedance(shown, "chance", f"{_NAMES[measure]}, {unit}", scale, _NAMES[measure])
        view.layout["yaxis"] |= charts.axis("Chance in a year of a larger loss")
        views.append(view)
        rows += [
            [f"{_NAMES[measure]}, {unit}", f"{row['years']:,} years", *(measured(row, key, scale) for key in _BASES)]
            for row in periods[periods["measure"] == measure].to_dict("records")
        ]
    note = "A year's loss is the sum over its earthquakes. The bands are 95 % intervals."
    headings = ["Loss", "Once in", "One earthquake", "A whole year"]
    return [
        Figure("yearly-curves", "One earthquake's loss, and a whole year's", views, note),
        Table("yearly-periods", "The same by return period", headings, rows),
    ]
