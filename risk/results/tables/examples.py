"""The hourly curves and repair schedules of a few events."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from risk.results.outputs import Output
from risk.simulation.chunks import whole_if_possible
from risk.simulation.study import Study
from substations.damage.jobs import JOB_NAMES

_EXAMPLE = {
    "label": "`worst` is the event that lost most. `typical` is that which halves the EAL or, for one earthquake, "
    "the median of the samples with a loss.",
    "event": "The event's number in `events.parquet`.",
}
RECOVERY = Output(
    "recovery.csv",
    "Demand and supply, hour by hour, in two example events. Both are among those that went through the power flow.",
    {
        **_EXAMPLE,
        "hour": "The hours since the earthquake.",
        "demand_mw": "The grid's demand in that hour.",
        "supplied_mw": "The demand less what the earthquake leaves unserved.",
    },
)
REPAIRS = Output(
    "repairs.csv",
    "The jobs that bring the grid back in the same two events.",
    {
        **_EXAMPLE,
        "kind": "The kind of asset: `substation`, `generator`, `line` or `distribution`.",
        "id": "The asset's id.",
        "substation": "The id of the substation at which the job is done.",
        "region": "That substation's region.",
        "crew": "The number of the crew that does it, from 1 within its region's crews or the grid's. It is "
        "empty if crews are unlimited, or the job needs none.",
        "start_hour": "When the job starts, in hours since the earthquake.",
        "finish_hour": "When it ends.",
        "needs_spare": "Whether it takes a spare transformer.",
        "job": "`repair`, `restoration`, `reset` of a trip, `circuit repair`, or `repair after` a peril.",
    },
)
_RECOVERY, _REPAIRS = list(RECOVERY.columns), list(REPAIRS.columns)


def chosen_events(rows: pd.DataFrame, annual: bool) -> dict[str, int]:
    """The numbers of two example events, both among those that went through the power flow.

    `typical` halves the EAL, or is the median of one earthquake's samples with a loss. `worst` lost most.
    """
    hit = rows[(rows["ens_mwh"] > 0) & rows.get("exact", True)].sort_values("ens_mwh", kind="stable")
    if hit.empty:
        return {}
    running = (hit["weight"] * (hit.get("factor", 1) * hit["ens_mwh"] if annual else 1)).cumsum().to_numpy()
    return {
        "typical": int(hit["event"].iloc[running.searchsorted(running[-1] / 2)]),
        "worst": int(hit["event"].iloc[-1]),
    }


def example_tables(
    study: Study, assets: pd.DataFrame, chosen: dict[str, int], kept: Mapping[int, np.ndarray]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """An event whose shed by hour was not `kept` is simulated again."""
    a, curves, repairs = study.grid, [], []
    for label, number in chosen.items():
        outcome = study.outcome(number)
        shed = kept[number] if number in kept else study.losses(outcome).hourly_mw.sum(axis=1)
        hours = np.arange(len(shed))
        demand = a.total_demand_mw[(outcome.start_hour + hours) % a.hour_count]
        curves.append(pd.DataFrame(dict(zip(_RECOVERY, (label, number, hours, demand, demand - shed), strict=True))))
        asset, (start, finish, crew) = outcome.damage.asset, outcome.schedule
        named = assets[["kind", "id", "substation", "region"]].to_numpy()[asset]
        crew = pd.array([number + 1 if number >= 0 else None for number in crew], "Int64")
        times, job = map(whole_if_possible, (start, finish)), np.array(JOB_NAMES)[outcome.damage.kind]
        values = label, number, *named.T, crew, *times, outcome.damage.needs_spare, job
        repairs.append(
            pd.DataFrame(dict(zip(_REPAIRS, values, strict=True))).sort_values(["start_hour", "finish_hour"])
        )
    if not chosen:
        return pd.DataFrame(columns=_RECOVERY), pd.DataFrame(columns=_REPAIRS)
    return pd.concat(curves, ignore_index=True), pd.concat(repairs, ignore_index=True)
