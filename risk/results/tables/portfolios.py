"""The files of a retrofit, and the names of the portfolios in them."""

from risk.results.outputs import Output, Tables

CHOSEN, YOURS, STRENGTHENING_ALONE = "chosen", "yours", "strengthening alone"
BEST_UNDER = "best under "  # Followed by a model's label
STRENGTHEN = "strengthen"  # The type of every change to a substation or generator but that of its relays
# The types of purchase, and what a reader calls them
TYPES = {
    STRENGTHEN: "Strengthening",
    "trip": "Relays that ride through",
    f"{STRENGTHEN} + trip": "Strengthening and relays",
    "line": "New lines",
    "generator": "New units",
    "backup": "Backup at loads",
    "spare_transformers": "Spare transformers",
    "crews": "Crews",
    "armed_share": "Load armed for shedding",
}


def costing(cost: float) -> str:
    """The name of a portfolio for a smaller budget."""
    return f"costing {cost:.10g}"


_ITEM = {
    "kind": "What the purchase is for: a substation, generator, line or load, or the whole system.",
    "id": "The id of that. A new line without one goes by its two buses, and a new unit by its bus.",
    "name": "The name of the asset, or of the substations where the purchase stands.",
    "option": "The option's name. Options that are bought together for one asset are joined by +.",
    "cost": "The cost, in the unit of the budget.",
    "type": "strengthen, trip, line, generator, backup, spare_transformers, crews or armed_share.",
    "detail": "The size of what is added.",
    "substation": "The id of the substation where the purchase stands.",
    "to_substation": "For a line, the id of the substation at its other end.",
}
_FIGURES = {
    "cost": "The portfolio's cost, in the unit of the budget.",
    "assets": "How many purchases the portfolio has.",
    "eal_ens_mwh": "The energy not supplied in a mean year, with the portfolio built.",
    "eens_mwh": "For one earthquake: the expected energy not supplied, with the portfolio built.",
    "saving_mwh": "The energy that the portfolio saves in a mean year, or in the one earthquake.",
    "saving_mwh_per_cost": "That saving over the cost.",
    "saving_value": "The value of the energy saved, if lost load has a price.",
    "avoided_repairs": "The cost of the repairs that the portfolio avoids, if assets have replacement values.",
    "benefit_over_cost": "The value saved and the repairs avoided, discounted over the lifetime, over the cost.",
    "tail_mean": "With a return period: the mean loss of the worst years, in the unit of the aim.",
    "tail_saving": "What the portfolio saves of that.",
}
_AGAINST_THE_FIRST = {
    "less_than_chosen_{unit}": "How much less the portfolio saves than the table's first one does: in MWh, in value "
    "with repairs, or of the tail mean. Its error is that of the difference on shared earthquakes.",
}
_PORTFOLIO = {"portfolio": "chosen, yours, strengthening alone, by a simple ranking, or best under one model."}
RETROFIT_TABLES = Tables(
    Output(
        "retrofit_portfolio.csv",
        "What to buy, one row for each purchase. Without a budget it lists your own portfolio.",
        _ITEM
        | {
            "models_buying": "With all models: how many of them make this purchase when each chooses alone.",
            "whichever_model": "With all models: whether every one of them does.",
        },
    ),
    Output(
        "retrofit_comparison.csv",
        "The chosen portfolio beside its rivals, on fresh earthquakes. Figures are weighted means over the models.",
        _PORTFOLIO
        | _FIGURES
        | _AGAINST_THE_FIRST
        | {
            "benefit_over_cost_{end}": "With all models: the lowest and the highest model's benefit over cost.",
            "worst_regret": "With all models: the largest of the portfolio's regrets.",
            "worst_regret_model": "The model under which that is.",
        },
    ),
    Output("retrofit_budgets.csv", "The best portfolios for smaller budgets, on fresh earthquakes.", _FIGURES),
    Output(
        "retrofit_models.csv",
        "Each portfolio of the comparison under each model.",
        _PORTFOLIO
        | {"model": "The model's label.", "weight": "The chance that the model is true."}
        | _FIGURES
        | _AGAINST_THE_FIRST
        | {"regret": "How much more of the aim the best of the compared portfolios saves under this model."},
    ),
    Output(
        "retrofit_purchases.csv",
        "The purchases of every portfolio of the comparison, and of those for smaller budgets, named by their cost.",
        _PORTFOLIO | _ITEM,
    ),
    Output(
        "retrofit_options.csv",
        "Everything on offer within the budget, the best for its cost first. Proposed ties are listed here.",
        _ITEM
        | {
            "saving_alone": "What this purchase saves of the aim by itself, on the earthquakes that the choice was "
            "made on. The leaders are flattered by their luck. A screened search uses the cheap model here.",
            "bought": "Whether the purchase is in retrofit_portfolio.csv.",
        },
    ),
    Output(
        "retrofit_gains.csv",
        "Who gains from the purchases in retrofit_portfolio.csv, on fresh earthquakes.",
        {
            "scope": "substation, region or class.",
            "id": "The place or the class of load.",
            "name": "A substation's name, and otherwise the id again.",
            "loss_before_mwh": "The energy that its loads lose as things are, in a mean year or in the one earthquake.",
            "saving_mwh": "How much of that the portfolio saves. A negative figure is a place that loses more.",
        },
    ),
)
RETROFIT_SUMMARY = Output(
    "retrofit.json",
    "A retrofit's settings and warnings, with its three main tables.",
    {
        "format_version": "The version of the file's format.",
        "name": "The study's name.",
        "description": "The description of the options.",
        "budget": "The most that could be spent, or null if only your own portfolio was priced.",
        "events": "How many earthquakes the choice was made on. As many fresh ones judged it.",
        "seed": "The seed of the random numbers.",
        "grid": "The grid's name and size.",
        "kind": "catalogue or earthquake.",
        "enumerated": "Whether every affordable portfolio was tried.",
        "screened": "True if the search used the cheap model alone.",
        "currency": "The unit of the costs.",
        "aim": "The aim's `unit`, MWh or the currency, and its `return_period`, which is null for the mean.",
        "models": "Each model's label, weight, keys, prices and results folder.",
        "warnings": "Doubts about the input and the results.",
        "notes": "What is known of the models.",
        "versions": "The versions of Quakegrid and of its libraries.",
        "portfolio": "The rows of retrofit_portfolio.csv.",
        "comparison": "The rows of retrofit_comparison.csv.",
        "budgets": "The rows of retrofit_budgets.csv.",
    },
)
RETROFIT_PLOT = Output("retrofit.png", "A retrofit's loss against its cost.")
RETROFIT_REPORT = Output("retrofit.html", "A retrofit's report, in one file that needs nothing else.")
