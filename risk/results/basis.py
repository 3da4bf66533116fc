"""Whether results are for a year or for one earthquake, and the keys and units that follow from that."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Basis:
    annual: bool
    kind: str  # As the summary names it
    a_year: str  # Follows a unit in text
    per_year: str  # Ends the summary's keys for money

    # The summary's energy: its keys, and its unit
    total: str
    total_by_cause: str
    total_name: str
    total_unit: str
    total_in_mwh: float  # One of that unit, in MWh

    # Columns of the tables. The summary has `hours` too.
    ens: str
    ens_of_cause: str  # With {} for the cause's name
    hours: str
    customer_hours: str
    saved: str  # In criticality.csv
    exceeded: str  # In maf.csv
    event_rate: str  # In events.parquet
    damage_rate: str
    shaking: str

    @property
    def from_mwh(self) -> float:
        """One MWh in the unit of the summary's energy."""
        return 1 / self.total_in_mwh

    def damage_rate_by(self, peril: str) -> str:
        """The column that says how often this peril damages a substation."""
        return f"{self.damage_rate}_by_{peril}"

    def unit(self, name: str) -> str:
        """'MWh a year' or 'MWh', for the name 'MWh'."""
        return name + self.a_year


YEARLY = Basis(
    annual=True,
    kind="catalogue",
    a_year=" a year",
    per_year="_per_year",
    total="eal_ens_gwh",
    total_by_cause="eal_ens_by_cause_gwh",
    total_name="ENS",
    total_unit="GWh",
    total_in_mwh=1000,
    ens="eal_ens_mwh",
    ens_of_cause="eal_{}_mwh",
    hours="eal_hours",
    customer_hours="eal_customer_hours",
    saved="eal_saved_mwh",
    exceeded="maf_per_year",
    event_rate="rate_per_year",
    damage_rate="damage_rate_per_year",
    shaking="strong_shaking_per_year",
)
ONE_EARTHQUAKE = Basis(
    annual=False,
    kind="earthquake",
    a_year="",
    per_year="",
    total="eens_mwh",
    total_by_cause="eens_by_cause_mwh",
    total_name="EENS",
    total_unit="MWh",
    total_in_mwh=1,
    ens="eens_mwh",
    ens_of_cause="eens_{}_mwh",
    hours="expected_hours",
    customer_hours="expected_customer_hours",
    saved="eens_saved_mwh",
    exceeded="probability",
    event_rate="probability",
    damage_rate="damage_probability",
    shaking="mean_pga_g",
)


def basis_for(annual: bool) -> Basis:
    """The basis of a study whose hazard is, or is not, `annual`."""
    return YEARLY if annual else ONE_EARTHQUAKE


def basis_of(summary: Mapping[str, Any]) -> Basis:
    """The basis of a stored run, retrofit or comparison."""
    return basis_for(summary.get("of", summary["kind"]) == YEARLY.kind)
