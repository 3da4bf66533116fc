"""The command that says what to buy."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from risk.commands import options as o
from risk.commands.common import Json, print_json, say, show_table, warn_of_decision
from risk.commands.terminal.results import show_grid
from risk.results.basis import basis_of
from risk.results.plain import bracket, money_size, with_error
from risk.signatures import spread

if TYPE_CHECKING:
    import pandas as pd

    from risk.studies.retrofit import Retrofit


@spread(o.StudyOptions)
def retrofit(
    scenario: o.ScenarioName,
    options: Annotated[
        str, typer.Option(metavar="FILE", help="The options and their costs: YAML, CSV or a bundled name.")
    ],
    budget: Annotated[float | None, typer.Option(help="The most to spend, in the unit of the costs.")] = None,
    *,
    portfolio: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Price your own purchases: a table of `option` and `id`.")
    ] = None,
    all_models: o.AllModels = False,
    return_period: Annotated[
        float | None, typer.Option(metavar="YEARS", help="Aim at the mean loss of the years rarer than this.")
    ] = None,
    shared: o.StudyOptions,
    as_json: Json = False,
) -> None:
    """Choose what to buy within a budget, and test the choice on fresh earthquakes."""
    from risk.studies.retrofit import retrofit

    how = {"portfolio": portfolio, "all_models": all_models, "return_period": return_period}
    advice = retrofit(scenario, options, budget, **how, **shared.keywords())
    summary = advice.summary
    warn_of_decision(summary["warnings"])
    if as_json:
        tables = {"portfolio": advice.portfolio, "comparison": advice.comparison, "budgets": advice.budgets}
        print_json(summary | tables | {"under_models": advice.models})
        return
    show_grid(summary["grid"])
    say(summary["description"])
    _show_purchases(advice)
    _show_figures(advice, f"On {summary['events']:,} fresh events", advice.comparison, "portfolio")
    if len(summary["models"]) > 1:
        _show_models(advice)
    if budget:
        _show_figures(advice, "Against the budget", advice.budgets, "")
    for note in summary["notes"]:
        say(f"\nNote: {note}")
    say(f"\n± is one standard error. Open {advice.folder / 'retrofit.html'}; the tables are beside it.")
    if "benefit_over_cost" not in advice.comparison:
        say("Set economics.value_of_lost_load for benefit over cost.")


def _cost(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1000 else f"{amount:g}"


def _show_purchases(advice: "Retrofit") -> None:
    summary, bought = advice.summary, advice.portfolio
    how = "the best of all that the budget allows" if summary["enumerated"] else "found by search"
    headings, rows = ["", "option", "cost"], [[r.name, r.option, _cost(r.cost)] for r in bought.itertuples()]
    if "models_buying" in bought:
        headings.append(f"bought under, of {len(summary['models'])} models")
        rows = [[*row, str(count)] for row, count in zip(rows, bought["models_buying"], strict=True)]
    show_table(f"Portfolio ({how})" if summary["budget"] else "Your portfolio", headings, rows)


def _show_figures(advice: "Retrofit", title: str, table: "pd.DataFrame", named_by: str) -> None:
    basis, aim = basis_of(advice.summary), advice.summary["aim"]
    labels = {basis.ens: basis.unit("loss, MWh"), "saving_mwh": "saving"}
    if aim["return_period"]:
        labels["tail_saving"] = "saved in the worst years"
    else:
        labels |= {"saving_value": basis.unit("value saved"), "avoided_repairs": basis.unit("repairs avoided")}
    if named_by == "portfolio" and len(table) > 1:  # The shortfall is shown in what the choice aims at.
        unit = "tail" if aim["return_period"] else "value" if "saving_value" in table else "mwh"
        labels[f"less_than_chosen_{unit}"] = "less than chosen"
    labels["benefit_over_cost"] = "benefit / cost"
    scales = {key: 1.0 for key in labels if key in table}
    in_money = [key for key in scales if key.endswith(("value", "repairs", "tail", "tail_saving"))]
    if in_money and aim["unit"] != "MWh":
        word, scale = money_size(table[in_money].abs().max(axis=None))
        scales |= dict.fromkeys(in_money, scale)
        title += f", with savings of money in {word}s" if word else ""
    rows = [
        (r.get(named_by, ""), _cost(r["cost"]), *(with_error(r[k] * by, r[f"{k}_se"] * by) for k, by in scales.items()))
        for r in table.to_dict("records")
    ]
    show_table(title, ["", "cost", *(labels[key] for key in scales)], rows)


def _show_models(advice: "Retrofit") -> None:
    leader = advice.models[advice.models["portfolio"] == advice.comparison["portfolio"].iat[0]]
    _show_figures(advice, "The first portfolio under each model", leader, "model")
    if len(advice.comparison) < 2:
        return
    rows = [
        (
            r["portfolio"],
            with_error(r["worst_regret"], r["worst_regret_se"]),
            r["worst_regret_model"],
            bracket(r.get("benefit_over_cost_lowest"), r.get("benefit_over_cost_highest")),
        )
        for r in advice.comparison.to_dict("records")
    ]
    priced = "benefit / cost" if "benefit_over_cost" in advice.comparison else ""
    show_table("Across the models", ["", f"worst regret, {advice.summary['aim']['unit']}", "under", priced], rows)


COMMANDS = {"retrofit": retrofit}
