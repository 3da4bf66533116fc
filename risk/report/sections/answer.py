"""The answer in plain words, and its few figures."""

from typing import NamedTuple

from risk.report.blocks import estimated, listed, measured, money
from risk.report.events import MAGNITUDE_STEP
from risk.report.run import Run
from risk.report.sections.drivers import by_magnitude
from risk.simulation.declared.causes import CAUSES


class Card(NamedTuple):
    label: str
    figure: str
    unit: str


def sentences(run: Run) -> list[str]:
    """The sentences that open the report. The first is the headline."""
    summary = run.summary
    if not run.has_loss:
        count, damaging = summary["events"], run.events.damaging
        damage = f"Equipment was damaged in {damaging:,} of them, but no demand went unserved as a result."
        return [
            f"No energy went unserved in any of the {count:,} simulated events.",
            (damage if damaging else "No substation or generator was damaged.")
            + " That does not rule out a loss too rare for this many events to show. If you expected one, check the "
            "hazard, the coordinates and the fragility under Inputs and assumptions.",
        ]
    energy, hours = f"{estimated(run.ens_mwh, run.scale).text} {run.unit}", estimated(summary[run.hours]).text
    within = " in the first hour" if run.first_hour else ""
    if run.annual:
        share, century = estimated(summary["eal_ens_share"], 100).text, summary["return_periods"]["100"]["ens_gwh"]
        headline = f"Earthquakes are expected to leave {energy} of demand unserved a year"
        headline += ", counting only the first hour after each." if run.first_hour else "."
        size = f"That is {share} % of the demand."
        if not run.first_hour:
            size += f" Some load is without supply for {hours} hours a year."
        if century["mean"]:
            rare = estimated(century, 1000 * run.scale).text
            size += f" Once in 100 years, on average, a single earthquake leaves more than {rare} {run.unit} unserved."
    else:
        headline = f"This earthquake is expected to leave {energy} of demand unserved{within}."
        size = f"It damages {estimated(summary['damaged_substations_percent']).text} % of the substations, and "
        size += f"{estimated(summary['resilience']['unserved_demand']['lambda_percent']).text} % of the demand is lost"
        size += " at once."
        if not run.first_hour:
            size += f" Some load stays without supply for {hours} hours."
    return [headline, size, " ".join(_where(run) + _why(run))]


def _where(run: Run) -> list[str]:
    said = []
    if len(run.regions) > 1:
        top = run.regions.iloc[0]
        energy = f"{measured(top, run.ens, run.scale).text} {run.unit}{run.a_year}"
        said.append(f"The region with the highest estimate is {top['id']}, at {energy}.")
    if len(names := run.sites[run.sites[run.ens] > 0].nlargest(3, run.ens)["name"].tolist()) > 1:
        said.append(f"Among substations, {listed(names)} lose most.")
    if "fussell_vesely" in run.sites and run.sites["fussell_vesely"].max() > 0:
        top = run.sites.loc[run.sites["fussell_vesely"].idxmax()]
        saved = measured(top, "fussell_vesely", 100).text
        said.append(f"If {top['name']} could not fail, {saved} % of the loss would be saved.")
    return said


def _why(run: Run) -> list[str]:
    cause = max(run.causes, key=lambda name: run.causes[name]["mean"])
    said = [f"The largest part of the loss arises where {CAUSES[cause].explanation}."]
    for peril in run.perils:
        added = estimated(run.causes[peril], run.basis.total_in_mwh * run.scale).text
        said.append(f"{CAUSES[peril].label} accounts for {added} {run.unit}{run.a_year}.")
    if run.annual and len(magnitudes := by_magnitude(run)) > 1:
        low = magnitudes["mean"].idxmax()
        said.append(f"Earthquakes of magnitude {low:.1f} to {low + MAGNITUDE_STEP:.1f} contribute most.")
    return said


def cards(run: Run) -> list[Card]:
    summary = run.summary
    shown = [Card("Energy not supplied", estimated(run.ens_mwh, run.scale).text, run.unit + run.a_year)]
    if not run.first_hour:
        shown.append(Card("Time with loss", estimated(summary[run.hours]).text, "hours" + run.a_year))
    if run.annual:
        century = estimated(summary["return_periods"]["100"]["ens_gwh"], 1000 * run.scale)
        shown.append(Card("Share of demand lost", estimated(summary["eal_ens_share"], 100).text, "%"))
        shown.append(Card("100-year loss", century.text, f"{run.unit} in one earthquake"))
    else:
        shown.append(Card("Substations damaged", estimated(summary["damaged_substations_percent"]).text, "%"))
        shown.append(Card("Samples with a loss", estimated(summary["probability_of_ens"], 100).text, "%"))
    if value := summary.get("customers"):
        of_all = f"of {value['total']:,.0f},{run.a_year or ' at once'}"
        shown.append(Card("Customers out", estimated(value["out"]).text, of_all))
        shown.append(Card("Customer-hours", estimated(value["hours"]).text, "hours" + run.a_year))
    if value := summary.get("money"):
        figure, size = money(value["loss" + run.basis.per_year])
        shown.append(Card("Value of the lost load", figure, f"{size}{value['currency']}{run.a_year}"))
    if value := summary.get("repair_cost"):
        figure, size = money(value["cost" + run.basis.per_year])
        shown.append(Card("Cost of repairs", figure, f"{size}{value['currency']}{run.a_year}"))
    return shown
