"""What to buy with a budget, judged on earthquakes that played no part in the choice."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from risk.decisions.buying.aims import Aim
from risk.decisions.buying.offers import offer_of, overloading, read_portfolio
from risk.decisions.buying.packages import Offer, Package, Portfolio, cost, in_order
from risk.decisions.buying.portfolios import Evaluator
from risk.decisions.buying.search import affordable
from risk.decisions.buying.simulating import Alternatives
from risk.decisions.options import read_options
from risk.decisions.prices import relative_worth, usual_price
from risk.plots.retrofit import plot_budgets
from risk.report.retrofit import publish_retrofit
from risk.results.tables.portfolios import RETROFIT_PLOT, RETROFIT_SUMMARY, RETROFIT_TABLES, YOURS, costing
from risk.scenario.loading import ScenarioSource, stated
from risk.scenario.schema import MAX_EVENTS
from risk.signatures import spread
from risk.simulation.levels import ALL_EXACT, NONE_EXACT
from risk.simulation.progress import progress_bar
from risk.simulation.store import FORMAT_VERSION
from risk.simulation.workers import Workers
from risk.studies.job import Execution, scenario_with
from risk.studies.models import Model, ModelRuns, read_models, running_models, with_all_models
from risk.studies.retrofit.choosing import Chooser, Chosen
from risk.studies.retrofit.judging import discounted_years, gains, judged, listed, purchases

_USUAL_MOST_EVENTS = 2000
_LONGEST_RETURN_PERIOD = 10_000
_ROUGH_ERROR = 1 / 3  # Of the saving. Beyond it, fewer than about ten events carry the saving in effect.


@dataclass(frozen=True)
class Retrofit:
    """A retrofit's results. Each table is the file retrofit_NAME.csv in the `folder`, beside the report retrofit.html.

    `portfolio` lists what to buy, and `comparison` sets it beside its rivals, whose items are in `purchases`. `budgets`
    gives the loss against the cost, `models` each portfolio under each model, `options` what each purchase saves by
    itself, and `gains` who gains.
    """

    folder: Path
    summary: dict[str, Any]
    portfolio: pd.DataFrame
    comparison: pd.DataFrame
    budgets: pd.DataFrame
    models: pd.DataFrame = field(default_factory=pd.DataFrame)
    purchases: pd.DataFrame = field(default_factory=pd.DataFrame)
    options: pd.DataFrame = field(default_factory=pd.DataFrame)
    gains: pd.DataFrame = field(default_factory=pd.DataFrame)


@spread(Execution)
def retrofit(
    scenario: ScenarioSource,
    options: str | Path | pd.DataFrame,
    budget: float | None = None,
    *,
    portfolio: str | Path | pd.DataFrame | None = None,
    all_models: bool = False,
    return_period: float | None = None,
    events: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    execution: Execution,
) -> Retrofit:
    """Choose the options that save most within the budget, and judge them on as many fresh events.

    Returns a `Retrofit`, and writes its tables and report. The aim is the least energy not supplied or, where lost
    load has a price, the least of its value and of any priced repairs. With a `return_period` in years, the aim is the
    mean of that loss in the years that are rarer than this. With `all_models`, it is the weighted mean over the
    scenario's `uncertainty`, or else over its preset's draws.

    `portfolio` is a table of your own purchases, with the columns `option` and `id`. It is priced beside the chosen
    one, or alone if there is no budget. `events` defaults to the scenario's, up to 2,000. The other arguments are
    those of `run`.

    >>> import pandas as pd, risk
    >>> options = pd.DataFrame({"substation": ["3", "9", "15"], "anchored": True, "cost": 400_000})
    >>> advice = risk.retrofit("rts24_annual", options, 800_000, events=100, workers=1)
    >>> len(advice.portfolio), advice.summary["enumerated"]
    (2, True)
    """
    _check_arguments(budget, portfolio is not None, return_period)
    study = scenario_with(scenario, overrides, events, seed)
    study.name += "-retrofit"
    if events is None and study.simulation.events > _USUAL_MOST_EVENTS:
        study.simulation.events = _USUAL_MOST_EVENTS
    study = with_all_models(study) if all_models else study
    models, warnings = read_models(study, all_models), list[str]()
    _check_models(models, return_period)
    file = read_options(options, warnings)
    offer, digest = offer_of(file, [model.inputs for model in models], warnings)
    yours = None if portfolio is None else read_portfolio(portfolio, offer, warnings)
    offered = _within(offer, budget) if budget else in_order(yours or ())
    if budget and yours and not affordable(cost(yours), budget):
        warnings.append(f"Your portfolio costs {cost(yours):,.10g}, which is over the budget.")
    if models[0].inputs.hazard.given_fields:
        warnings.append("Ready-made shaking has no other earthquakes, so only the damage and repairs are fresh.")

    with running_models(study, models, execution) as finished:
        studies, count = [job.study for job in finished.jobs], min(run.summary["events"] for run in finished.runs)
        prices = [model.inputs.scenario.economics.value_of_lost_load for model in models]
        aims = [Aim(price, return_period) for price in map(usual_price, studies, prices)]
        shared = Alternatives(offer, [model.inputs for model in models], studies)
        with (
            Workers(shared, execution.workers, execution.scheduler) as pool,
            progress_bar("Portfolios", count, execution.progress, resumable=True) as update,
        ):
            fresh = Evaluator(
                workers=pool,
                stores=[job.store for job in finished.jobs],
                splits=[job.split(count - 1) for job in finished.jobs],
                priced=[relative_worth(model_study) is not None for model_study in studies],
                options_digest=digest,
                events=(MAX_EVENTS, count),
                levels=return_period is not None,
                advance=_counter(update),
            )
            tables, enumerated = _tables(finished, fresh, aims, offered, budget, yours, warnings)
        summary = {"format_version": FORMAT_VERSION, "description": file.description, "budget": budget, "events": count}
        summary |= _described(finished, aims) | {"enumerated": enumerated}
        if any(split != ALL_EXACT for split in fresh.splits):
            summary["screened"] = True
        summary["warnings"] = finished.results.summary["warnings"] + warnings
        advice = Retrofit(finished.results.folder, summary, **tables)
        _save(advice, tables)
    return advice


def _check_arguments(budget: float | None, has_portfolio: bool, return_period: float | None) -> None:
    if budget is None and not has_portfolio:
        raise InputError("Give a budget to spend, or a portfolio of your own to price.")
    if budget is not None and not 0 < budget < np.inf:
        raise InputError(f"The budget is {budget:g}, but must be above 0.")
    if return_period is not None and not 1 < return_period <= _LONGEST_RETURN_PERIOD:
        raise InputError(
            f"The return period is {return_period:g}, but must be above 1 and at most {_LONGEST_RETURN_PERIOD:,} years."
        )


def _check_models(models: Sequence[Model], return_period: float | None) -> None:
    if return_period and not models[0].inputs.hazard.annual:
        raise InputError("A return period needs a catalogue of earthquakes, but the scenario has one earthquake.")
    units = set()
    for inputs in (model.inputs for model in models):
        economics = inputs.scenario.economics
        is_priced = bool(economics.value_of_lost_load or inputs.grid.loads["value_per_mwh"].notna().any())
        units.add((is_priced, economics.currency))
    if len(units) > 1:
        raise InputError(
            "The models' savings cannot be averaged: give lost load a price in all of them or in none, in one currency."
        )


def _within(offer: Offer, budget: float) -> list[Package]:
    offered = [package for package in offer.packages if affordable(package.cost, budget)]
    if not offered:
        cheapest = min(package.cost for package in offer.packages)
        raise InputError(f"The budget of {budget:g} buys nothing: the cheapest option costs {cheapest:g}.")
    return offered


def _counter(update: Callable[..., None]) -> Callable[[int, int], None]:
    """Adds events done and events to do to a progress bar, since a search learns of its work as it goes."""
    counts = np.zeros(2, np.int64)

    def advance(done: int, added: int) -> None:
        counts[:] += done, added
        if counts.any():
            update(*counts.tolist())

    return advance


def _tables(
    finished: ModelRuns,
    fresh: Evaluator,
    aims: list[Aim],
    offered: list[Package],
    budget: float | None,
    yours: Portfolio | None,
    warnings: list[str],
) -> tuple[dict[str, pd.DataFrame], bool]:
    """Choose, and judge the choice. Gives the tables, and whether every affordable portfolio was tried."""
    # Where the cheap model serves, it alone screens the candidates, and the power flow corrects what they save.
    screening = [split if split == ALL_EXACT else NONE_EXACT for split in fresh.splits]
    chooser = Chooser(finished, replace(fresh, events=(0, fresh.events[1]), splits=screening), aims)
    alone = chooser.alone(offered)
    chosen = chooser.chosen(offered, alone, budget) if budget else Chosen({}, [yours or frozenset()], [], False)
    rivals = chosen.rivals | ({YOURS: yours} if yours else {})
    harmful = overloading(list(rivals.values()), [model.inputs for model in finished.models])
    warnings += [
        f"The lines of the portfolio '{name}' together make the undamaged grid shed more load. Its saving is too high."
        for name, rival in rivals.items()
        if rival in harmful
    ]
    bought, grid = next(iter(rivals.values())), finished.models[0].inputs.grid
    tables = {"portfolio": purchases(grid, bought, chosen.best_by_model)}
    tables |= judged(finished.models, aims, fresh, rivals, list(dict.fromkeys([frozenset(), *chosen.path])))
    named = rivals | {costing(cost(step)): step for step in chosen.path[:-1]}
    tables["purchases"] = listed(grid, [package for portfolio in named.values() for package in in_order(portfolio)])
    tables["purchases"].insert(0, "portfolio", [name for name, portfolio in named.items() for _ in portfolio])
    saving, error = tables["comparison"].loc[0, ["saving_mwh", "saving_mwh_se"]]
    if bought and error > _ROUGH_ERROR * abs(saving):
        warnings.append(
            "The saving rests on few events, so its error is rough and the choice may be luck. Simulate more events."
        )
    on_offer = listed(grid, offered).assign(saving_alone=alone.mean, saving_alone_se=alone.se)
    on_offer["bought"] = [package in bought for package in offered]
    tables["options"] = on_offer.iloc[np.argsort(-alone.mean / on_offer["cost"], kind="stable")].reset_index(drop=True)
    by_place = fresh.by_place(bought, [model.weight for model in finished.models])
    tables["gains"] = gains(grid, finished.jobs[0].study.places.table, by_place)
    return tables, chosen.enumerated


def _described(finished: ModelRuns, aims: list[Aim]) -> dict[str, Any]:
    """The summary's keys on the study, its aim and its models."""
    first, currency = finished.runs[0].summary, finished.models[0].inputs.scenario.economics.currency
    models = []
    for model, aim, run in zip(finished.models, aims, finished.runs, strict=True):
        economics = model.inputs.scenario.economics
        described = {"label": model.label, "weight": model.weight, "settings": stated(model.settings)}
        described |= {"folder": str(run.folder.relative_to(finished.results.folder)), "price_per_mwh": aim.price}
        described |= {"discount_rate": economics.discount_rate, "lifetime_years": economics.lifetime_years}
        models.append(described | {"discounted_years": discounted_years(model.inputs)})
    summary = {key: first[key] for key in ("name", "seed", "grid", "kind", "versions")}
    summary |= {"currency": currency, "notes": finished.results.summary["notes"], "models": models}
    return summary | {"aim": {"unit": currency if aims[0].price else "MWh", "return_period": aims[0].return_period}}


def _save(advice: Retrofit, tables: dict[str, pd.DataFrame]) -> None:
    RETROFIT_TABLES.save(advice.folder, {f"retrofit_{name}": table for name, table in tables.items()})
    in_summary = {name: tables[name] for name in ("portfolio", "comparison", "budgets")}
    RETROFIT_SUMMARY.save(advice.folder, advice.summary | in_summary)
    plot_budgets(RETROFIT_PLOT.path(advice.folder), advice.summary, advice.budgets, advice.comparison)
    publish_retrofit(advice.folder)
