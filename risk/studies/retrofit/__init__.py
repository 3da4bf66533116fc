"""What to strengthen with a budget, judged on earthquakes that played no part in the choice."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from network.topology.measures import degree
from quakebase.errors import InputError
from risk.decisions.options import options_digest, packages, read_options
from risk.decisions.portfolios import ENERGY, REPAIRS, WORTH, Alternatives, Evaluator, Portfolio, cost
from risk.decisions.prices import relative_worth, usual_price
from risk.decisions.search import affordable, by_ranking, choose
from risk.notebook.results import Results
from risk.plots.canvas import figure
from risk.results.basis import basis_for, basis_of
from risk.results.estimates import Z95, estimate
from risk.results.outputs import Output, Tables
from risk.results.tables.assets import asset_table
from risk.scenario.loading import ScenarioSource
from risk.scenario.schema import MAX_EVENTS
from risk.signatures import spread
from risk.simulation.inputs import Inputs
from risk.simulation.levels import ALL_EXACT, NONE_EXACT, Split
from risk.simulation.progress import progress_bar
from risk.simulation.store import FORMAT_VERSION
from risk.simulation.workers import Workers
from risk.studies.job import Execution, running, scenario_with

_USUAL_MOST_EVENTS = 2000
_BESIDE_THE_CHOSEN = [f"less_than_chosen_{unit}{end}" for unit in ("mwh", "value") for end in ("", "_se")]
_TABLES = Tables("retrofit_portfolio", "retrofit_comparison", "retrofit_budgets")
_SUMMARY, _PLOT = Output("retrofit.json"), Output("retrofit.png")


@dataclass(frozen=True)
class Retrofit:
    """`portfolio` lists what to buy; `comparison` sets it beside simple rankings; `budgets` gives loss against cost."""

    folder: Path
    summary: dict[str, Any]
    portfolio: pd.DataFrame
    comparison: pd.DataFrame
    budgets: pd.DataFrame


@spread(Execution)
def retrofit(
    scenario: ScenarioSource,
    options: str | Path | pd.DataFrame,
    budget: float,
    *,
    events: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    execution: Execution,
) -> Retrofit:
    """Choose the options that save most energy within the budget, and evaluate them on as many fresh events.

    Where lost load has a price, the aim is the least of its value, together with repairs if those have one too.
    `events` defaults to the scenario's, up to 2,000. The other arguments are those of `run`.
    """
    if not 0 < budget < np.inf:
        raise InputError(f"The budget is {budget:g}, but must be above 0.")
    study = scenario_with(scenario, overrides, events, seed)
    study.name += "-retrofit"
    if events is None and study.simulation.events > _USUAL_MOST_EVENTS:
        study.simulation.events = _USUAL_MOST_EVENTS
    inputs, warnings = Inputs.read(study), list[str]()
    file = read_options(options, warnings)
    offered, fleets = packages(file, inputs, warnings)
    cheapest, offered = min(p.cost for p in offered), [p for p in offered if affordable(p.cost, budget)]
    if not offered:
        raise InputError(f"The budget of {budget:g} buys nothing: the cheapest option costs {cheapest:g}.")
    if inputs.hazard.given_fields:
        warnings.append("Ready-made shaking has no other earthquakes, so only the damage and repairs are fresh.")

    with running(inputs, execution) as job:
        results = job.finish()
        job.workers.close()
        count, done, digest = results.summary["events"], 0, options_digest(file, fleets)
        # Where the cheap model serves, it alone screens the candidates, and the power flow corrects what they save.
        split = job.split(count - 1)
        screened = split != ALL_EXACT
        worth, price = relative_worth(job.study), usual_price(job.study, study.economics.value_of_lost_load)
        with (
            Workers(Alternatives(job.study, fleets), execution.workers, execution.scheduler) as pool,
            progress_bar("Portfolios", count, execution.progress, resumable=True) as update,
        ):

            def advance(more: int) -> None:
                nonlocal done
                done += more
                update(done, (done // count + 1) * count)

            def evaluator(first: int, split: Split) -> Evaluator:
                return Evaluator(pool, job.store, digest, first, count, advance, split, worth is not None)

            def gains(present: Portfolio, others: Sequence[Portfolio]) -> np.ndarray:
                if not others:
                    return np.empty(0)
                saved = evaluator(0, NONE_EXACT if screened else split)(present, others)[1].mean(axis=-1)
                return saved[WORTH] + saved[REPAIRS] / (price or np.inf)

            alone = gains(frozenset(), [frozenset([package]) for package in offered])
            scores, neighbours, own_loss = _grid_knowledge(inputs, results, worth)
            path, enumerated = choose(offered, alone, budget, gains, neighbours, own_loss)
            rivals = {"chosen": path[-1]} | {
                f"by {k}": by_ranking(offered, alone, v, budget) for k, v in scores.items()
            }
            path = list(dict.fromkeys([frozenset(), *path]))
            loss, saved = evaluator(MAX_EVENTS, split)(frozenset(), [*rivals.values(), *path])
            update(done, done)

        rows = [
            _row(inputs, portfolio, loss[ENERGY], saved[:, i], saved[:, 0], price)
            for i, portfolio in enumerate([*rivals.values(), *path])
        ]
        comparison = pd.DataFrame(rows[: len(rivals)])
        comparison.insert(0, "portfolio", list(rivals))
        budgets = pd.DataFrame(rows[len(rivals) :]).drop(columns=_BESIDE_THE_CHOSEN, errors="ignore")
        summary = {"format_version": FORMAT_VERSION, "description": file.description, "budget": budget, "events": count}
        summary |= {"grid": results.summary["grid"], "kind": results.summary["kind"], "enumerated": enumerated}
        summary["versions"] = results.summary["versions"]
        summary |= {"screened": True} if screened else {}
        summary |= {"currency": study.economics.currency, "warnings": results.summary["warnings"] + warnings}
        found = Retrofit(results.folder, summary, _listed(inputs, rivals["chosen"]), comparison, budgets)
        _save(found)
    return found


def _grid_knowledge(
    inputs: Inputs, results: Results, worth: np.ndarray | None
) -> tuple[dict[str, np.ndarray], dict[int, set[int]], dict[int, float]]:
    """The simple rankings by asset, which assets adjoin, and the loss at each substation's own loads."""
    a, site, measures = inputs.grid.arrays, inputs.fleet.assets.site, results.table("topology")
    demand = np.bincount(a.bus_substation[a.load_bus], a.annual_demand_mwh, a.substation_count)
    scores = {
        "degree": degree(inputs.grid)[site],
        "demand": demand[site],
        "DCI": measures["dci"].to_numpy()[site],
    }
    neighbours = defaultdict(set)
    lines = zip(a.bus_substation[a.from_bus].tolist(), a.bus_substation[a.to_bus].tolist(), strict=True)
    for first, second in (*lines, *enumerate(site.tolist())):
        if first != second:
            neighbours[first].add(second)
            neighbours[second].add(first)
    lost = results.table("substations").set_index("id")[basis_of(results.summary).ens]
    lost = lost.reindex(measures["id"]).fillna(0)
    if worth is not None:
        valued = np.bincount(a.bus_substation[a.load_bus], a.annual_demand_mwh * worth, a.substation_count)
        lost *= valued / np.where(demand > 0, demand, 1)
    return scores, neighbours, dict(enumerate(lost))


def _row(
    inputs: Inputs,
    portfolio: Portfolio,
    loss: np.ndarray,
    savings: np.ndarray,
    chosen: np.ndarray,
    per_mwh: float | None,
) -> dict[str, float]:
    price, economics, annual = cost(portfolio), inputs.scenario.economics, inputs.hazard.annual
    saved, avoided, saved_value = savings[ENERGY], savings[REPAIRS], savings[WORTH] * (per_mwh or 0)
    values = {basis_for(annual).ens: loss - saved, "saving_mwh": saved, "less_than_chosen_mwh": chosen[ENERGY] - saved}
    values["saving_mwh_per_cost"] = saved / (price or np.nan)
    if per_mwh:
        values["saving_value"] = saved_value
        values["less_than_chosen_value"] = chosen[WORTH] * per_mwh + chosen[REPAIRS] - saved_value - avoided
    if inputs.fleet.has_values:
        values["avoided_repairs"] = avoided
    if per_mwh or inputs.fleet.has_values:
        years = (
            sum((1 + economics.discount_rate) ** -(year + 1) for year in range(economics.lifetime_years))
            if annual
            else 1
        )
        values["benefit_over_cost"] = (saved_value + avoided) * years / (price or np.nan)
    row = {"cost": price, "assets": len(portfolio)}
    return row | {
        name + end: v
        for name, by_event in values.items()
        for end, v in zip(("", "_se"), estimate(by_event).values(), strict=True)
    }


def _listed(inputs: Inputs, portfolio: Portfolio) -> pd.DataFrame:
    chosen = sorted(portfolio, key=lambda package: package.asset)
    table = asset_table(inputs).loc[[package.asset for package in chosen], ["kind", "id", "name"]]
    return table.assign(option=[p.name for p in chosen], cost=[p.cost for p in chosen]).reset_index(drop=True)


def _save(found: Retrofit) -> None:
    basis = basis_of(found.summary)
    tables = {"portfolio": found.portfolio, "comparison": found.comparison, "budgets": found.budgets}
    _TABLES.save(found.folder, {f"retrofit_{name}": table for name, table in tables.items()})
    _SUMMARY.save(found.folder, found.summary | tables)
    with figure(_PLOT.path(found.folder)) as axes:
        steps = found.budgets
        axes.errorbar(
            steps["cost"], steps[basis.ens], Z95 * steps["saving_mwh_se"], marker="o", capsize=2, label="chosen"
        )
        for row, marker in zip(found.comparison[1:].to_dict("records"), "s^D", strict=True):
            axes.errorbar(
                row["cost"], row[basis.ens], Z95 * row["saving_mwh_se"], fmt=marker, capsize=2, label=row["portfolio"]
            )
        unit = basis.unit("MWh")
        axes.set(xlabel=f"Cost, {found.summary['currency']}", ylabel=f"Expected energy not supplied, {unit}")
        axes.set_title("Loss against cost on fresh earthquakes, with 95 % intervals of the saving", fontsize="medium")
        axes.legend()
