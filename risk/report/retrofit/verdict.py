"""A retrofit's answer in plain words, and what it assumed."""

from typing import Any

from risk.report.blocks import measured, money
from risk.report.retrofit.advice import Advice, amount
from risk.report.sections.answer import Card
from risk.results.estimates import Z95
from risk.results.plain import bracket
from risk.results.tables.portfolios import STRENGTHENING_ALONE, YOURS

_LONG_LIST = 5


def sentences(advice: Advice) -> list[str]:
    """The first is the headline."""
    leader, count = advice.leader, len(advice.portfolio)
    if not count:
        return [
            "Nothing on offer is worth buying: no purchase within the budget saved anything in these earthquakes.",
            "A saving that is too rare for this many events may still exist.",
        ]
    whose = "Your portfolio" if leader["portfolio"] == YOURS else "The chosen portfolio"
    purchases = "one purchase" if count == 1 else f"{count:,} purchases"
    before = measured(advice.budgets.iloc[0], advice.basis.ens, advice.scale).text
    cause = "earthquakes leave" if advice.basis.annual else "this earthquake leaves"
    said = [
        f"{whose}, {purchases} for {amount(leader['cost'])} {advice.currency}, saves "
        f"{measured(leader, 'saving_mwh', advice.scale).text} of the {before} "
        f"{advice.energy_unit} that {cause} unserved."
    ]
    if not leader["saving_mwh"] > Z95 * leader["saving_mwh_se"]:
        said.append("That saving cannot be told from none with this many events.")
    if advice.return_period:
        said.append(
            f"The aim was the worst year in {advice.return_period:g}, whose mean loss falls by "
            f"{_in_aim(advice, leader, 'tail_saving')} to {_in_aim(advice, leader, 'tail_mean')}."
        )
    said += _whether_it_pays(advice) + _enough(advice)
    for rival in advice.comparison[1:].to_dict("records"):
        if subject := {
            STRENGTHENING_ALONE: "Strengthening alone, on the same budget,",
            YOURS: "Your own portfolio",
        }.get(rival["portfolio"]):
            saved = measured(rival, "saving_mwh", advice.scale).text
            pays = f", and returns {measured(rival, 'benefit_over_cost').text}" if "benefit_over_cost" in rival else ""
            said.append(f"{subject} saves {saved} {advice.energy_unit}{pays}.")
    if "whichever_model" in advice.portfolio:
        robust = advice.portfolio[advice.portfolio["whichever_model"]]
        said.append(
            f"Of the purchases, {len(robust):,} would be made whichever model is true, for "
            f"{amount(robust['cost'].sum())} {advice.currency}."
        )
    return said + _how_sure(advice)


def _whether_it_pays(advice: Advice) -> list[str]:
    leader = advice.leader
    if "benefit_over_cost" not in leader:
        return ["Lost load has no price in this scenario, so the report cannot say whether the purchases pay."]
    ratio, margin = leader["benefit_over_cost"], Z95 * leader["benefit_over_cost_se"]
    verdict = "pays for itself" if ratio - margin > 1 else "does not pay for itself"
    if not (ratio - margin > 1 or ratio + margin < 1):
        verdict = "may or may not pay for itself"
    when = "Over its lifetime" if advice.basis.annual else "If this earthquake comes,"
    said = [
        f"{when} it returns {measured(leader, 'benefit_over_cost').text} for each {advice.currency} spent, so it "
        f"{verdict}{' on the weighted mean of the models' if advice.has_models else ''}."
    ]
    if not advice.has_models:
        return [*said, "This rests on one model, and another may give a very different return."]
    ratios = advice.under_models["benefit_over_cost"]
    return [
        *said,
        f"The return is {_span(ratios.min(), ratios.max())}, depending on the model, and is above 1 under "
        f"{(ratios > 1).sum()} of the {len(ratios)}.",
    ]


def _enough(advice: Advice) -> list[str]:
    if not (best := advice.enough):
        return []
    return [
        f"A smaller budget does better, net of its cost: {amount(best['cost'])} {advice.currency} save "
        f"{measured(best, 'saving_mwh', advice.scale).text} {advice.energy_unit} and return "
        f"{measured(best, 'benefit_over_cost').text}. What is spent beyond that returns less than it costs."
    ]


def _span(lowest: float, highest: float) -> str:
    """A range over the models, to two digits, since each end has an error of its own."""
    return bracket(*(float(f"{end:.2g}") for end in (lowest, highest)))


def _how_sure(advice: Advice) -> list[str]:
    """A sentence if most of a long list of purchases could be the luck of the sampled earthquakes."""
    bought = advice.options[advice.options["bought"]]
    clear = int((bought["saving_alone"] > Z95 * bought["saving_alone_se"]).sum())
    if not advice.summary["budget"] or len(bought) < _LONG_LIST or clear > len(bought) / 2:
        return []
    return [
        f"Only {clear:,} of the {len(bought):,} purchases save, by themselves, clearly more than their error. "
        "Trust the portfolio's total more than its list of sites, which another seed would change."
    ]


def _in_aim(advice: Advice, row: dict[str, Any], column: str) -> str:
    """A figure in the aim's unit, with its error and that unit."""
    if not advice.aim_is_money:
        return f"{measured(row, column).text} MWh"
    figure, size = money({"mean": row[column], "se": row[f"{column}_se"]})
    return f"{figure} {size}{advice.currency}"


def cards(advice: Advice) -> list[Card]:
    leader, budget = advice.leader, advice.summary["budget"]
    shown = [
        Card("Cost", amount(leader["cost"]), f"{advice.currency}, of {amount(budget)}" if budget else advice.currency),
        Card("Energy saved", measured(leader, "saving_mwh", advice.scale).text, advice.energy_unit),
    ]
    if "benefit_over_cost" in leader and leader["cost"]:
        shown.append(Card("Benefit over cost", measured(leader, "benefit_over_cost").text, "above 1 pays"))
        if advice.has_models:
            ends = _span(leader["benefit_over_cost_lowest"], leader["benefit_over_cost_highest"])
            shown.append(Card("Benefit over cost, by model", ends, f"across {len(advice.summary['models'])} models"))
    return shown


def assumptions(advice: Advice) -> list[str]:
    summary, models, types = advice.summary, advice.summary["models"], set(advice.options["type"])
    loss = "cost of lost load and of any priced repairs" if advice.aim_is_money else "energy not supplied"
    years = f"in the worst year in {advice.return_period:g}" if advice.return_period else "on average"
    said = [f"Every saving was simulated on {summary['events']:,} fresh events, with the whole portfolio in place."]
    if summary["budget"]:
        how = (
            "Every affordable portfolio was tried"
            if summary["enumerated"]
            else "A search made the choice, and need not have found the very best"
        )
        said.append(f"The aim was the least {loss}, {years}. {how}. The choice was made on other events.")
        said.append("The budget is spent on whatever still saves anything, whether or not the last purchases pay.")
    if summary.get("screened") and summary["budget"]:
        said.append(
            "The search used a cheap model that ignores the lines' limits, so it cannot see a gain that lies only in "
            "relieving congestion, and may overrate a weak new line. The savings shown are corrected by the power flow."
        )

    def span(key: str, scale: float = 1) -> str:
        values = [model[key] * scale for model in models]
        return bracket(min(values), max(values))

    if advice.aim_is_money:
        said.append(
            f"A MWh of lost load is worth {span('price_per_mwh')} {advice.currency}, as a mean over the demand."
        )
    if "benefit_over_cost" in advice.leader and advice.basis.annual:
        said.append(
            f"Benefits run for {span('lifetime_years')} years and are discounted at {span('discount_rate', 100)} %, "
            f"which makes them worth {span('discounted_years')} years' savings. The whole cost is paid at once."
        )
    if "benefit_over_cost" in advice.leader and "avoided_repairs" not in advice.leader:
        said.append("The assets have no replacement values, so repairs that strengthening avoids are not counted.")
    if types & {"line", "generator", "backup", "crews"}:
        said.append(
            "Only savings after earthquakes count. What a line, unit, backup or crew is worth on other days does not."
        )
    if "armed_share" in types:
        said.append("The cost of shedding more load in disturbances that are no earthquakes is not counted.")
    if advice.has_models:
        said.append("The models' weights are judgements. Their range covers nothing that they all leave out.")
    return said
