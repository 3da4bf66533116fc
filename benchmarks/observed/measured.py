"""The fit of `preset: measured`, and its figures in docs/validation/observed.md.

python -m benchmarks.observed.measured PART DATA OUT, where DATA is the folder of reference data. OUT keeps the trials.

table       The preset on each record: as shipped, left out of the fit, and beside its rivals.
mechanisms  The same fit without each mechanism in turn.
component   The two ShakeMaps' totals with their larger component, which the preset converts.
values      The fitted values, and the draws of their spread as OUT/measured.csv.
"""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import table
from benchmarks.observed.fit import MEASURED, WITHOUT, Fit, fit, fit_without
from benchmarks.observed.inference import misses, typical
from benchmarks.observed.no_network import Curve, fitted_and_left_out
from benchmarks.observed.records import COURSE_HOURS, EVIDENCE, LISTS, RECORDS, Record, fitted_points
from risk.results.plain import bracket, with_error

_POOL, _FRESH_POOL, _DRAWS = 200, 400, 16
_WAVES = (120, 120, 200)
_FRESH = {"simulation.seed": 2}  # Shaking and damage that the fit did not see
# Samples that go through the power flow too. Only the Chilean and Californian grids have ratings.
_EXACT = {"maule2010": 30, "iquique2014": 30, "coquimbo2019": 30, "lomaprieta1989": 6, "northridge1994": 6}


def _records(data: Path, pool: int, overrides: Mapping[str, Any]) -> list[Record]:
    return [Record(name, data, pool, overrides) for name in RECORDS]


def _simulated(records: Sequence[Record], keys: Mapping[str, Mapping[str, Any]], most: int | None = None) -> np.ndarray:
    """The mean of every point by the cheap model, with each record under its own keys."""
    return np.concatenate([record.estimate(keys.get(record.name, {}), most)[0] for record in records])


def _left_out_keys(found: Fit) -> dict[str, dict[str, Any]]:
    return {name: found.model.keys(place) for name, place in found.left_out.items()}


def compare(seen: Sequence[Record], fresh: Sequence[Record], older: Sequence[Record], out: Path) -> None:
    points = fitted_points()
    cheap, cheap_se = np.hstack([record.estimate({}) for record in fresh])
    more, more_se = np.hstack([record.power_flow_adds(_EXACT.get(record.name, 3)) for record in fresh])
    points["fitted"], points["se"] = cheap + more, np.hypot(cheap_se, more_se)
    points["left_out"] = _simulated(fresh, _left_out_keys(fit(MEASURED, seen, _WAVES, out))) + more
    points["observed"], points["power_flow"] = _simulated(older, {}), more
    totals, curves = points[points["quantity"] == "total"].copy(), (Curve(seen), Curve(fresh))
    totals["curve"], totals["curve_left_out"] = fitted_and_left_out(*curves, scaled=False)
    totals["scaled"], totals["scaled_left_out"] = fitted_and_left_out(*curves, scaled=True)
    points.to_csv(out / "points.csv", index=False)
    totals.to_csv(out / "totals.csv", index=False)
    _print_totals(totals)
    _print_courses(points, fresh)


def _print_totals(totals: pd.DataFrame) -> None:
    columns = {
        "fitted": "`measured`",
        "left_out": "`measured`, left out",
        "observed": "`observed`",
        "curve": "No network",
        "curve_left_out": "No network, left out",
        "scaled": "No network, scaled",
        "scaled_left_out": "No network, scaled, left out",
    }
    factors, rows = {name: misses(totals, totals[name].to_numpy()) for name in columns}, []
    for i, point in enumerate(totals.to_dict("records")):
        values = [with_error(point["fitted"], point["se"]), *(_short(point[name]) for name in list(columns)[1:])]
        rows.append([point["record"], _seen(point), *values, *(_short(factors[name][i]) for name in columns)])
    rows.append(["Typical miss", "", *[""] * len(columns), *(f"{typical(factors[name]):.2f}" for name in columns)])
    headings = ["Record", "Observed", *columns.values(), *(f"Miss of {name}" for name in columns.values())]
    table(headings, rows, record="observed/totals")
    largest = (totals["power_flow"] / totals["fitted"]).abs().nlargest(3)
    print("The power flow's part:", dict(zip(totals["record"][largest.index], largest.round(3), strict=True)))


def _short(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def _seen(point: Mapping[str, Any]) -> str:
    span = f"{point['low']:,g}" + (f" to {point['high']:,g}" if point["high"] > point["low"] else "")
    return f"{span} {point['unit'].replace('percent', '%')}"


def _print_courses(points: pd.DataFrame, fresh: Sequence[Record]) -> None:
    at_once = points[points["quantity"] == "at_once"].set_index("record").to_dict("index")
    ninety = EVIDENCE[EVIDENCE["quantity"] == "hours_to_90"].set_index("record").to_dict("index")
    rows = []
    for record in fresh:
        shares, weights = record.courses()
        mean, first = weights @ shares, at_once.get(record.name)
        hours = COURSE_HOURS[np.argmax((mean <= 0.1 * mean.max()) & (np.arange(len(mean)) > mean.argmax()))]
        lost = [_seen(first), _short(first["fitted"]), _short(first["left_out"])] if first else [""] * 3
        chances = (f"{weights @ (shares.max(axis=1) >= least):.2f}" for least in (0.5, 0.99))
        seen = _seen(ninety[record.name]) if record.name in ninety else ""
        rows.append([record.name, *lost, seen, "" if record.name in LISTS else _short(hours), *chances])
    headings = ["Record", "Lost at once: observed", "Lost at once: model", "Lost at once: left out"]
    headings += ["Hours to 90 %: observed", "Hours to 90 %: model", "Chance of half out", "Chance of all out"]
    table(headings, rows, record="observed/courses")
    for quantity, rows_of in points.groupby("quantity"):
        scores = {
            name: typical(misses(points, points[name].to_numpy())[rows_of.index])
            for name in ("fitted", "left_out", "observed")
        }
        print(f"Typical miss of {quantity}:", {name: round(score, 2) for name, score in scores.items()})


def mechanisms(seen: Sequence[Record], fresh: Sequence[Record], out: Path) -> None:
    whole, points, rows = fit(MEASURED, seen, _WAVES, out), fitted_points(), []
    for found in (whole, *(fit_without(model, whole, seen, out) for model in WITHOUT)):
        factors = pd.Series(misses(points, _simulated(fresh, _left_out_keys(found), _POOL)))
        scores = factors.groupby(points["quantity"], sort=False).agg(typical)
        tokyo = fresh[RECORDS.index("fukushima2021")].parts[0].share_in("tokyo", _left_out_keys(found)["fukushima2021"])
        rows.append([found.model.name, *(f"{score:.2f}" for score in scores), f"{tokyo:.0%}"])
    table(["Model", "Totals", "Lost at once", "Still out later", "Tokyo's share of Fukushima's loss"], rows)


def values(seen: Sequence[Record], out: Path) -> None:
    found = fit(MEASURED, seen, _WAVES, out)
    rows = [
        (
            f"`{one.key}`",
            one.setting(at, 3),
            bracket(*one.value(np.quantile(places, [0.05, 0.95]))),
            bracket(one.low, one.high),
        )
        for one, at, places in zip(MEASURED.parameters, found.centre, found.places.T, strict=True)
    ]
    table(["Key", "Fitted", "90 % interval", "Range tried"], rows)
    # The draws are spread evenly from the mildest to the harshest, by the mean logarithm of the records' totals.
    harshness = found.surface(found.places)[:, fitted_points()["quantity"] == "total"].mean(axis=1)
    chosen = np.argsort(harshness)[((np.arange(_DRAWS) + 0.5) / _DRAWS * len(harshness)).astype(int)]
    pd.json_normalize([MEASURED.keys(place, 3) for place in found.places[chosen]]).to_csv(
        out / "measured.csv", index=False
    )


def main(part: str, data: Path, out: Path) -> None:
    if part == "component":
        for name in ("lomaprieta1989", "northridge1994"):
            record = Record(name, data, _FRESH_POOL, _FRESH | {"hazard.component": "as_given"})
            print(name, with_error(*record.estimate({})[:, 0]), "GWh")
        return
    out.mkdir(parents=True, exist_ok=True)
    seen = _records(data, _POOL, {})
    if part == "values":
        values(seen, out)
    elif part == "mechanisms":
        mechanisms(seen, _records(data, _FRESH_POOL, _FRESH), out)
    elif part == "table":
        compare(seen, _records(data, _FRESH_POOL, _FRESH), _records(data, _POOL, _FRESH | {"preset": "observed"}), out)
    else:
        raise SystemExit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1], *map(Path, sys.argv[2:]))
