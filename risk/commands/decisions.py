"""Commands that say what to strengthen."""

from typing import Annotated

import typer

from risk.commands import options as o
from risk.commands.common import Json, print_json, say, show_table, warn
from risk.commands.terminal.results import show_grid
from risk.results.basis import basis_of
from risk.results.plain import with_error
from risk.signatures import spread


@spread(o.StudyOptions)
def retrofit(
    scenario: o.ScenarioName,
    options: Annotated[
        str, typer.Option(metavar="FILE", help="The options and their costs: YAML, CSV or a bundled name.")
    ],
    budget: Annotated[float, typer.Option(help="The most to spend, in the unit of the costs.")],
    *,
    shared: o.StudyOptions,
    as_json: Json = False,
) -> None:
    """Choose what to strengthen within a budget, and test the choice on fresh earthquakes."""
    from risk.studies.retrofit import retrofit

    found = retrofit(scenario, options, budget, **shared.keywords())
    summary = found.summary
    warn(summary["warnings"])
    if as_json:
        print_json(summary | {"portfolio": found.portfolio, "comparison": found.comparison, "budgets": found.budgets})
        return
    show_grid(summary["grid"])
    say(summary["description"])
    how = "the best of all that the budget allows" if summary["enumerated"] else "found by search"
    show_table(
        f"Portfolio ({how})",
        ["", "option", "cost"],
        [(r.name, r.option, f"{r.cost:,.10g}") for r in found.portfolio.itertuples()],
    )
    basis = basis_of(summary)
    labels = {
        basis.ens: basis.unit("loss, MWh"),
        "saving_mwh": "saving",
    }
    labels |= {"saving_value": basis.unit("value saved")} if "saving_value" in found.budgets else {}
    labels |= {"avoided_repairs": "repairs avoided" + basis.a_year} if "avoided_repairs" in found.budgets else {}
    # The shortfall is shown in what the choice aims at.
    labels["less_than_chosen_value" if "saving_value" in labels else "less_than_chosen_mwh"] = "less than chosen"
    labels |= {"benefit_over_cost": "benefit / cost"} if "benefit_over_cost" in found.budgets else {}
    for title, table in (
        (f"On {summary['events']:,} fresh events", found.comparison),
        ("Against the budget", found.budgets),
    ):
        keys = [key for key in labels if key in table]
        rows = [
            (r.get("portfolio", ""), f"{r['cost']:,.10g}", *(with_error(r[key], r[f"{key}_se"]) for key in keys))
            for r in table.to_dict("records")
        ]
        show_table(title, ["", "cost", *(labels[key] for key in keys)], rows)
    hint = " Set economics.value_of_lost_load for benefit over cost." * ("benefit_over_cost" not in labels)
    say(f"\n± is one standard error. The tables and retrofit.png are in {found.folder}.{hint}")


COMMANDS = {"retrofit": retrofit}
