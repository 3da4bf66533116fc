"""The words for stored columns."""

from typing import NamedTuple

from risk.results.basis import ONE_EARTHQUAKE, YEARLY
from risk.simulation.accounts.watch import CHANCE_HOURS
from substations.damage.jobs import PERIL_REPAIRS


class Quantity(NamedTuple):
    name: str
    unit: str = ""
    scale: float = 1  # From the stored value to the unit

    @property
    def heading(self) -> str:
        return ", ".join(filter(None, (self.name, self.unit)))


def _of_peril(peril: str) -> dict[str, Quantity]:
    return {
        YEARLY.ens_of_cause.format(peril): Quantity(f"Loss added by {peril}", "MWh a year"),
        ONE_EARTHQUAKE.ens_of_cause.format(peril): Quantity(f"Loss added by {peril}", "MWh"),
        YEARLY.damage_rate_by(peril): Quantity(f"Damaged by {peril}", "times a year"),
        ONE_EARTHQUAKE.damage_rate_by(peril): Quantity(f"Chance of damage by {peril}", "%", 100),
    }


QUANTITIES = {
    "eal_ens_mwh": Quantity("Expected loss (EAL)", "MWh a year"),
    "eal_ens_share": Quantity("Share of demand lost", "%", 100),
    "eal_hours": Quantity("Time with loss", "hours a year"),
    "eens_mwh": Quantity("Expected loss (EENS)", "MWh"),
    "eens_share": Quantity("Share of a year's demand lost", "%", 100),
    "expected_hours": Quantity("Time with loss", "hours"),
    "eal_customer_hours": Quantity("Customer-hours", "a year"),
    "expected_customer_hours": Quantity("Customer-hours"),
    "dci": Quantity("Damage consequence (DCI)"),
    "fussell_vesely": Quantity("Criticality", "% of the loss", 100),
    "mean_pga_g": Quantity("Mean PGA", "g"),
    "strong_shaking_per_year": Quantity("PGA over 0.2 g", "times a year"),
    "damage_rate_per_year": Quantity("Damaged", "times a year"),
    "damage_probability": Quantity("Chance of damage", "%", 100),
    **{f"out_after_{hours}h": Quantity(f"Chance of being out after {hours} h", "%", 100) for hours in CHANCE_HOURS},
    **{name: quantity for peril in PERIL_REPAIRS for name, quantity in _of_peril(peril).items()},
    "annual_demand_mwh": Quantity("Demand", "GWh a year", 1e-3),
    "degree": Quantity("Degree"),
    "betweenness": Quantity("Betweenness"),
    "closeness": Quantity("Closeness", "1/km"),
    "distance_to_source_km": Quantity("Distance to a source", "km"),
    "entropy_degree": Quantity("Entropy degree", "MW"),
    "electrical_betweenness": Quantity("Electrical betweenness", "MW"),
}
