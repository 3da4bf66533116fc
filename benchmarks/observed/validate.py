"""The tables of docs/validation/five-earthquakes.md: python -m benchmarks.observed.validate PART DATA OUT.

PART is fit, hindcasts, chile or cost; DATA is the folder of reference data. `hindcasts` reads the fit in OUT.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import risk
from benchmarks.common import figure, study, table
from benchmarks.observed.earthquakes import NAMES, chile, observations, scenario
from risk.observed.cases import Case
from risk.observed.reading import read_observed
from risk.results.plain import bracket, with_error
from risk.scenario.loading import load_scenario
from risk.simulation.chunks import simulate
from risk.simulation.inputs import Inputs

RANGES = {
    "damage.strength_factor": (2, 5),
    "damage.restoration.hours.slight": (2, 26),
    "damage.trips.substations.median_g": (0.1, 0.5),
    "damage.trips.substations.reset_hours": (0.25, 4),
    "collapse.threshold": (0.15, 0.7),
    "collapse.restart_hours": (3, 100),
}
TRANSMISSION_SHARE = 0.75  # Of a utility's count, which includes distribution faults; assumed
# The smaller the earthquake, the more of its mean lies in rare samples.
SAMPLES = dict(zip(NAMES, (30, 80, 360, 16, 16), strict=True))


def _targets(name: str) -> pd.DataFrame:
    """The points are upper bounds on one sample. The model's mean total is held to transmission's part of the count."""
    points = observations(name)
    total, part = points["hours_from"].isna(), TRANSMISSION_SHARE * (points["out"] + points["out_to"]) / 2
    held = points.assign(out=part, out_to=part, bound="none", fit_to="mean", error=0.25)
    return pd.concat([points[~total], held[total]])


def fit(data: Path, out: Path) -> None:
    sources = [scenario(name, data) | {"preset": "observed", "simulation": {"events": SAMPLES[name]}} for name in NAMES]
    found = risk.calibrate(sources, list(map(_targets, NAMES)), RANGES, trials=360, out=out / "fit")
    rows = [
        (f"`{p.key}`", f"{p.fitted:.3g}", bracket(p.low_90, p.high_90), bracket(p.range_low, p.range_high))
        for p in found.parameters.itertuples()
    ]
    table(["Key", "Fitted", "90 % interval", "Range tried"], rows)
    print(*found.warnings, sep="\n")


# Samples on the balance model, and how many of them go through the power flow too
FRESH = dict(zip(NAMES, ((400, 40), (1200, 150), (4000, 400), (200, 10), (200, 10)), strict=True))


def _estimate(name: str, data: Path, keys: dict[str, Any], part: float = 1) -> tuple[pd.DataFrame, np.ndarray]:
    """The points with the model's mean and error, and the balance model's samples. The fit saw none of them."""
    inputs = Inputs.read(load_scenario(scenario(name, data), keys | {"simulation.seed": 2}))
    many, few = (max(int(part * count), 3) for count in FRESH[name])
    case = Case(inputs, read_observed(observations(name), inputs), many)
    cheap = case.values({}, exact=False)
    more = case.values({}, True, slice(few)) - cheap[:few]
    se = np.sqrt(cheap.var(axis=0, ddof=1) / many + more.var(axis=0, ddof=1) / few)
    return case.points.assign(mean=cheap.mean(axis=0) + more.mean(axis=0), se=se, more=more.mean(axis=0)), cheap


def _total(points: pd.DataFrame) -> tuple[str, str]:
    """The model's total, and that total over the middle of the observed range."""
    last = points.iloc[-1]
    return with_error(last["mean"], last["se"]), f"{last['mean'] / last['observed']:.2g}"


def hindcasts(data: Path, out: Path) -> None:
    left_out = json.loads((out / "fit/calibration.json").read_bytes())["left_out"]
    preset, totals, firsts, others = {"preset": "observed"}, [], [], []
    for name in NAMES:
        (fitted, samples), (blind, _) = (_estimate(name, data, preset | keys) for keys in ({}, left_out[name]))
        first, last, band = fitted.iloc[0], fitted.iloc[-1], np.quantile(samples, [0.05, 0.95], axis=0)
        seen = f"{bracket(last['out'], last['out_to'])} {last['unit']}"
        default = _estimate(name, data, {}, 0.3)[0]
        totals.append((name, seen, *_total(default), *_total(fitted), *_total(blind), bracket(*band[:, -1])))
        at_once = (with_error(*points.iloc[0][["mean", "se"]]) for points in (default, fitted, blind))
        firsts.append(
            (name, f"{bracket(first['out'], first['out_to'])} {first['unit']}", *at_once, bracket(*band[:, 0]))
        )
        inside = (band[0] <= fitted["out_to"] + 1e-6) & (
            (fitted["out"] <= band[1] + 1e-6) | (fitted["bound"] == "upper")
        )
        others.append((name, f"{inside.sum()} of {len(inside)}", f"{last['more'] / last['mean']:.1%}", left_out[name]))
    models, band_heading = ("Papers' model", "Preset", "Preset, left out"), "Preset's 5 to 95 %"
    with_ratios = [heading for model in models for heading in (model, f"{model} / observed")]
    table(["Earthquake", "Observed", *with_ratios, band_heading], totals, record="observed/five-totals")
    table(["Earthquake", "Observed", *models, band_heading], firsts, record="observed/five-at-once")
    table(["Earthquake", "Points that agree", "The power flow's part of the total", "Keys if left out"], others)
    unscaled = preset | {"network.demand_scale": 1}
    rows = [(name, *_total(_estimate(name, data, unscaled, 0.3)[0])) for name in NAMES[3:]]
    table(["With all 44 GW", "Preset", "Preset / observed"], rows)


def chile_risk(data: Path, out: Path) -> None:
    rows, tops = [], {}
    for preset in ("none", "observed"):
        for soil in ("760", "inferred"):
            keys = {"preset": preset, "network.source": chile(data, soil == "inferred")}
            how = {"overrides": keys, "out": out / f"{preset}-{soil}", "workers": 1}
            ranking = (
                risk.criticality("chile2017", events=600, **how).table("criticality").query("kind == 'substation'")
            )
            summary = risk.run("chile2017", events=5000, **how).summary
            tops[preset, soil] = ranking["name"].head(10).tolist()
            shared = len(set(tops[preset, soil]) & set(tops["none", "760"]))
            losses = summary["eal_ens_gwh"], summary["return_periods"]["100"]["ens_gwh"]
            rows.append((preset, soil, *map(figure, losses), shared, ", ".join(tops[preset, soil])))
    table(["Preset", "Vs30", "EAL, GWh", "100-year loss, GWh", "Of the first ten", "The ten most critical"], rows)


def cost(data: Path, out: Path) -> None:
    """CPU time of the same events with the preset and without, in turns."""
    keys, seconds, studies = {"network.source": chile(data, False)}, np.zeros((2, 2)), []
    for warm in (False, True):
        studies.clear()
        for i, preset in enumerate(("none", "observed")):
            start = time.process_time()
            studies.append(study("chile2017", keys | {"preset": preset}))
            seconds[i, 0] = time.process_time() - start
            if not warm:
                simulate(studies[i], (0, 100))  # Loads the compiled code.
    for first in range(0, 2000, 100):
        for i, one in enumerate(studies):
            start = time.process_time()
            simulate(one, (first, 100))
            seconds[i, 1] += time.process_time() - start
    rows = [
        (name, *(f"{s:.1f}" for s in own), f"{own.sum() / seconds[0].sum():.2f}")
        for name, own in zip(("none", "observed"), seconds, strict=True)
    ]
    table(["Preset", "Set-up, s", "2,000 events, s", "Ratio"], rows)


if __name__ == "__main__":
    {"fit": fit, "hindcasts": hindcasts, "chile": chile_risk, "cost": cost}[sys.argv[1]](*map(Path, sys.argv[2:]))
