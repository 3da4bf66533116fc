"""Studies whose damage is certain, so that they can be worked out by hand."""

import pandas as pd
import pytest

from hazard import GroundMotion, GroundMotionModel
from opf.losses import ENGINES
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study

ALWAYS = {"median_g": 0.001, "beta": 0.01}
every_engine = pytest.mark.parametrize(
    "engine", [pytest.param(name, marks=[pytest.mark.slow] if name == "pypsa" else []) for name in ENGINES]
)


def scenario(folder, case, rows=(), **sections):
    """Each row is a curve's state that occurs for certain at the substation of that `curve`; nothing else fails."""
    curves = [{"state": "moderate"} | ALWAYS | row for row in rows]
    never = {"curve": "never", "state": "complete", "median_g": 1000, "beta": 0.01}
    pd.DataFrame([*curves, never]).to_csv(folder / "curves.csv", index=False)
    damage = {"curves": folder / "curves.csv", "assign": {"substation": "never", "generator": "never"}}
    damage["substations"] = {row["curve"]: {"curve": row["curve"]} for row in rows}
    for key, value in sections.pop("damage", {}).items():
        damage[key] = damage.get(key, {}) | value if isinstance(value, dict) else value
    shaking = GroundMotionModel("fixed", lambda context: GroundMotion(0.3, 0, 0))
    hazard = {"earthquake": {"magnitude": 7, "hypocentre": [0, 0, 10]}, "ground_motion": shaking}
    return {"network": {"source": case}, "hazard": hazard, "damage": damage, "simulation": {"start_hour": 0}} | sections


def study(source, overrides=None):
    return Study(Inputs.read(load_scenario(source, overrides)))


def by_hour(source, engine="fast", overrides=None):
    """MWh in each hour, for each cause that has any, without the hours after the last loss."""
    one = study(source, {"simulation.engine": engine} | (overrides or {}))
    hourly = pd.DataFrame(one.losses(one.outcome(0)).hourly_mw, columns=one.causes).round(6)
    hourly = hourly.loc[: hourly.index[hourly.any(axis=1)].max(), hourly.any()] if hourly.any(axis=None) else hourly[[]]
    return hourly.to_dict("list")
