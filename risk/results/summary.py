"""The content of summary.json."""

import platform
from collections import Counter
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np
import pandas as pd

from network.grid import Grid
from network.schema import HOURS_A_YEAR
from opf.engine import SHIFTERS_NEUTRAL
from opf.losses import Intact
from quakebase.version import VERSION
from quakebase.writing import Described
from risk.results.basis import basis_for
from risk.results.branches import branch_summary
from risk.results.estimates import RETURN_YEARS, Design, estimate, ratio
from risk.results.outputs import ABOUT
from risk.results.tables.money import money_summary
from risk.simulation.declared.columns import COLUMNS, INDICATORS, Sums, that_count
from risk.simulation.inputs import Inputs
from risk.simulation.levels import by_event, per_event
from risk.simulation.store import FORMAT_VERSION
from risk.simulation.study import Study

_FEW_EVENTS = 30
_FEW_EXACT = 100  # Samples of one earthquake
_FROM_EXACT_ALONE = (
    "Means and chances rest on all {count:,} samples, corrected by the {solved:,} that went through the power flow. "
    "Percentiles, bands, curves of exceedance and the spread of the loss rest on those {solved:,} alone. So do E, Pi "
    "and the area of unserved demand, which the cheap model does not give."
)

RUN_SUMMARY = Described(
    "summary.json",
    "The results for the whole grid, and what they rest on. `run --json` prints the same.",
    {
        "kind": "`catalogue` for yearly losses, or `earthquake` for the loss in one earthquake.",
        "damage_model": "The scenario's `damage.model`.",
        "horizon": "The scenario's `simulation.horizon`.",
        "events": "How many events the results rest on.",
        "exact_events": "Under two levels, how many of them went through the power flow.",
        "simulated_hours": "The hours of all events together, each to its last repair.",
        "eal_ens_gwh": "For a catalogue: the expected annual loss of energy.",
        "eal_ens_share": "That as a share of a year's demand.",
        "eal_ens_by_cause_gwh": "That by cause. The causes add up to the total.",
        "eal_hours": "The hours in a year for which any load is expected to be unserved.",
        "return_periods": "The `ens_gwh` and the `hours` of one earthquake that are exceeded once in 10, 100 and "
        "1,000 years.",
        "eens_mwh": "For one earthquake: the expected energy not supplied.",
        "eens_by_cause_mwh": "That by cause.",
        "expected_hours": "The hours for which any load is expected to be unserved in that earthquake.",
        "probability_of_ens": "The chance that it leaves any load unserved.",
        "damaged_substations_percent": "The expected percentage of the substations that it damages.",
        "resilience": "Its [resilience metrics](method/resilience.md), for each of six indicators.",
        "ssi": "The mean share of demand that is served at the first instant of an event.",
        "customers": "If loads have customers: their `total`, those `out` at once, and the customer-`hours`, in a "
        "year or in the earthquake.",
        "damaged_lines": "If lines can fail: how many are expected to, in a year or in the earthquake.",
        "money": "If lost load has a price: the `currency`, the `value_of_lost_load`, and the `loss_per_year` or "
        "`loss`.",
        "repair_cost": "If assets have values: the `cost_per_year` or `cost` of repairs, and that `with_lost_load`.",
        "ground_motion_branches": "With several ground-motion models: the loss if each served its type or region "
        "alone.",
        "source_branches": "With a logic tree of sources: the mean loss over the paths through each branch.",
        "branch_fractiles": "The 5, 16, 50, 84 and 95 % fractiles of the loss over whole paths through both trees.",
        "default_vs30": "The default Vs30, if every substation takes it.",
        "substations_outside": "The substations that ready-made shaking does not cover, and that are taken as "
        "unshaken.",
        "solved_hours": "How many hours the engine settled in each of its ways.",
        "audit": "After `--audit`: how many hours PyPSA solved again, and the largest difference.",
        "hindcast": "After `hindcast`: the [score](method/observed/score.md), which starts with `miss_factor` and "
        "`passed`.",
        "defaults": "Every value that was assumed, as `check` lists them.",
        **ABOUT,
    },
)


def versions() -> dict[str, str]:
    names = "numpy", "scipy", "pandas", "numba", "highspy", "pypsa"
    return {"python": platform.python_version(), "quakegrid": VERSION} | {name: _version(name) for name in names}


@cache
def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "not installed"


def describe_grid(grid: Grid) -> dict[str, Any]:
    a = grid.arrays
    return {
        "name": grid.name,
        "description": grid.description,
        "coordinates": None if grid.coordinates is None else "lon_lat" if grid.geographic else "km",
        "substations": a.substation_count,
        **({"junctions": int(grid.junctions.sum())} if grid.junctions.any() else {}),
        "load_substations": len(np.unique(a.bus_substation[a.load_bus])),
        "regions": grid.substations["region"].nunique(),
        "buses": a.bus_count,
        "branches": len(a.from_bus),
        "lines": int((grid.branches["kind"] == "line").sum()),
        "generators": len(a.generator_bus),
        "loads": len(a.load_bus),
        "capacity_mw": a.capacity_mw.sum(),
        "peak_demand_mw": a.total_demand_mw.max(),
        "annual_demand_gwh": a.annual_demand_mwh.sum() / 1000,
        "profile_hours": a.hour_count,
    }


def intact_warnings(intact: Intact, hours: int) -> list[str]:
    if not len(intact.shed_hours):
        return []
    return [
        f"The undamaged grid already sheds load in {len(intact.shed_hours):,} of {hours:,} hours, up to "
        f"{intact.shed_mw.sum(axis=1).max():,.4g} MW. Only what is shed beyond that is counted."
    ]


def shifter_warnings(hours: int) -> list[str]:
    if not hours:
        return []
    return [f"In {hours:,} hours phase shifters overloaded a line whatever the dispatch, and were set to 0."]


def unmeant_warnings(events: int, damaging: bool, hours_a_year: float) -> list[str]:
    """Signs in some events that the study is not what its author meant."""
    warnings = []
    if not damaging:
        warnings.append(
            f"Nothing is damaged in any of {events:,} events. If that is unexpected, check the hazard's place and "
            "units, and that the curves' medians are in g."
        )
    if hours_a_year > HOURS_A_YEAR:
        warnings.append(
            f"Load is out for about {hours_a_year:,.0f} hours a year, more than a year has. Is a rate given as a "
            "return period, or a repair time too long? Events are taken not to overlap."
        )
    return warnings


def summarise(
    inputs: Inputs, study: Study, rows: pd.DataFrame, design: Design, nation: pd.Series, settled: Counter[str]
) -> dict[str, Any]:
    """The content of summary.json. `rows` is the table of events, and `nation` the first row of estimates by place."""
    events = per_event(rows)
    scenario, basis, w = inputs.scenario, basis_for(inputs.hazard.annual), events["weight"]
    loss = w * events["ens_mwh"]

    def stored(column: str, scale: float = 1) -> dict[str, float]:
        return {"mean": nation[column] * scale, "se": nation[f"{column}_se"] * scale}

    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "kind": basis.kind,
        "name": scenario.name,
        "description": scenario.description,
        "grid": describe_grid(inputs.grid),
        "damage_model": scenario.damage.model,
        "horizon": scenario.simulation.horizon,
        "events": len(events),
        "seed": scenario.simulation.seed,
        "simulated_hours": int(events["simulated_hours"].sum()),
    }
    summary[basis.total] = stored(basis.ens, basis.from_mwh)
    summary[basis.hours] = stored(basis.hours)
    summary[basis.total_by_cause] = {
        cause: stored(basis.ens_of_cause.format(cause), basis.from_mwh) for cause in study.causes
    }
    if basis.annual:
        summary |= {
            "eal_ens_share": stored("eal_ens_share"),
            "return_periods": {
                str(years): {"ens_gwh": stored(f"ens_{years}y_mwh", 1e-3), "hours": stored(f"hours_{years}y")}
                for years in RETURN_YEARS
            },
        }
    else:
        summary |= {
            "probability_of_ens": _chance(rows, rows["ens_mwh"] > 0),
            "damaged_substations_percent": estimate(
                100 * events["damaged_substations"] / max((~inputs.grid.junctions).sum(), 1)
            ),
            "resilience": {
                name: _resilience(rows, events, name, scenario.simulation.horizon == "recovery") for name in INDICATORS
            },
        }
    if study.customers:
        total, out = inputs.grid.loads["customers"][study.grid.peak_mw > 0].sum(), estimate(w * events["customers_out"])
        summary["customers"] = {"total": total, "out": out, "hours": stored(basis.customer_hours)}
    if study.fleet.lines:
        summary["damaged_lines"] = estimate(w * events["damaged_lines"])
    summary["ssi"] = ratio(w * events["ssi"], w)
    summary |= branch_summary(inputs, events)
    summary |= money_summary(inputs, events, design)
    warnings = inputs.warnings + intact_warnings(study.intact, inputs.grid.arrays.hour_count)
    warnings += shifter_warnings(settled[SHIFTERS_NEUTRAL])
    damaging = events.filter(that_count("damage", "trips")).any(axis=None)
    warnings += unmeant_warnings(len(events), damaging, summary[basis.hours]["mean"] if basis.annual else 0)
    if study.customers and (blank := inputs.grid.loads["customers"].isna() & (study.grid.peak_mw > 0)).any():
        warnings.append(
            f"{blank.sum():,} loads have no number of customers, so the figures in customers leave them out."
        )
    mean, target = design.mean(loss), scenario.simulation.target_error
    if _rests_on_few(loss):
        warnings.append("The loss rests on few events, so the errors shown are rough. Simulate more events.")
    elif study.two_level and _rests_on_few(w * events["ens_congestion_mwh"]):
        warnings.append(
            "The loss by congestion rests on few of the events that were solved exactly, so its error may be too "
            "small. To study it, simulate more events or set simulation.sampling to importance."
        )
    if target and not mean["se"] <= target * mean["mean"] > 0:
        warnings.append(f"The target error of {target:g} was not reached within {len(events):,} events.")
    notes = list(inputs.notes)
    if study.two_level:
        summary["exact_events"] = int(rows["exact"].sum())
    if design.regression and (solved := design.regression.exact_count) < len(events):
        notes.append(_FROM_EXACT_ALONE.format(solved=solved, count=len(events)))
        if solved < _FEW_EXACT:
            warnings.append(
                f"Only {solved} samples were solved exactly, so the errors are rough, and too small where a few "
                "samples carry the loss by congestion, as at single substations. Simulate more events."
            )
    return summary | {
        "solved_hours": dict(sorted(settled.items())),
        "substations_outside": inputs.hazard.outside,
        "warnings": warnings,
        "notes": notes,
        "defaults": inputs.defaults,
        "versions": versions(),
    }


def _chance(rows: pd.DataFrame, holds: pd.Series) -> dict[str, float]:
    """The share of the samples for which something holds. A correction could take it past 0 or 1."""
    chance = estimate(by_event(rows, holds))
    return chance | {"mean": min(max(chance["mean"], 0.0), 1.0)}


def _rests_on_few(loss: pd.Series) -> bool:
    return bool(loss.any()) and loss.sum() ** 2 / (loss**2).sum() < _FEW_EVENTS


def _resilience(rows: pd.DataFrame, events: pd.DataFrame, name: str, through_recovery: bool) -> dict[str, Any]:
    """One indicator's metrics, each with its standard error.

    Lambda is over all samples, E and Pi over those with a drop. The drop takes one hour, so Phi is -Lambda.
    """
    drop = events[f"{name}_lambda_percent"]
    is_loss = COLUMNS[f"{name}_lambda_percent"].sums is Sums.LOSS
    dropped = by_event(rows, rows[f"{name}_lambda_percent"] > 1e-9) if is_loss else drop > 1e-9
    metrics = {"lambda_percent": estimate(drop)}
    if through_recovery:
        metrics |= {
            "phi_percent_per_hour": estimate(-drop),
            "e_hours": ratio(events[f"{name}_e_hours"], dropped),
            "pi_percent_per_hour": ratio(drop, events[f"{name}_recovery_hours"]),
            "area_percent_hours": estimate(events[f"{name}_area_percent_hours"]),
        }
    return metrics
