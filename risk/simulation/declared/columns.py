"""The columns of the table of events, in their order. `risk/simulation/records.py` computes them."""

from collections.abc import Collection, Iterable
from enum import Enum, auto
from typing import NamedTuple

from risk.simulation.declared.causes import CAUSES
from substations.damage.jobs import PERIL_REPAIRS


class Sums(Enum):
    """How a column's rows make one value for an event that has a cheap and an exact row."""

    FACT = auto()  # Both rows have the same value, which needs no power flow.
    LOSS = auto()  # Each row has its own model's value. They are summed, each times its `factor`.
    EXACT = auto()  # As a loss, but the cheap model gives no value: its row is blank, and counts as 0.
    LEVEL = auto()  # The value describes the row, and the event has none.


class Column(NamedTuple):
    """The declaration of a column of the events.

    `older` is the value for events that were stored before the column existed, if one value is true of them all.
    Without it, those events are worked out again when their run is resumed or extended, and until then their table
    lacks the column.
    """

    name: str
    unit: str
    label: str
    sums: Sums
    older: float | None = None
    counts: str = ""  # "damage" or "trips", if the column counts the assets that suffer that
    detail: str = ""  # What the manual's reference adds to the label

    @property
    def meaning(self) -> str:
        unit = f", in {self.unit}" if self.unit else ""
        return f"{self.label}{unit}. {self.detail}".strip()


# The resilience of one earthquake has a column for each indicator and metric. Every indicator is a percentage.
INDICATORS = {
    "lost_production": "Generating capacity lost",
    "lost_load": "Load disconnected",
    "outaged_lines": "Lines out",
    "outaged_substations": "Substations with an outage",
    "unserved_demand": "Demand unserved",
    "isolated_substations": "Substations with no line left",
}
METRICS = {
    "lambda_percent": ("%", "size of the drop"),
    "e_hours": ("h", "wait for recovery"),
    "recovery_hours": ("h", "length of the recovery"),
    "area_percent_hours": ("% h", "area"),
}


def _resilience_sums(indicator: str, metric: str) -> Sums:
    if indicator != "unserved_demand":
        return Sums.FACT
    return Sums.LOSS if metric == "lambda_percent" else Sums.EXACT


COLUMNS = {
    column.name: column
    for column in (
        Column("event", "", "Number of the event", Sums.FACT),
        Column(
            "weight",
            "",
            "Rate or probability, times the number of rows",
            Sums.FACT,
            detail="The mean over the rows of a loss times this is the expected loss.",
        ),
        Column(
            "rate_per_year", "1/year", "Rate that the row stands for", Sums.LEVEL, detail="A catalogue has this column."
        ),
        Column(
            "probability",
            "",
            "Probability that the row stands for",
            Sums.LEVEL,
            detail="One earthquake has this column.",
        ),
        Column("source", "", "Seismic source", Sums.FACT),
        Column("type", "", "Type of earthquake", Sums.FACT),
        Column("ground_motion_model", "", "Ground-motion model", Sums.FACT),
        Column(
            "tectonic_region",
            "",
            "Tectonic region",
            Sums.FACT,
            detail="A source model's region, by the name that its file gives.",
        ),
        Column(
            "source_branch",
            "",
            "Branches of the source model",
            Sums.FACT,
            detail="They are those of the logic tree under which this form of the source exists.",
        ),
        Column("magnitude", "", "Moment magnitude", Sums.FACT),
        # Chunks hold x and y, which the table names by the grid's kind of coordinates.
        Column("x", "", "Epicentre, east", Sums.FACT),
        Column("y", "", "Epicentre, north", Sums.FACT),
        Column("lon", "degrees", "Longitude of the epicentre", Sums.FACT),
        Column("lat", "degrees", "Latitude of the epicentre", Sums.FACT),
        Column("x_km", "km", "Epicentre, east", Sums.FACT),
        Column("y_km", "km", "Epicentre, north", Sums.FACT),
        Column("depth_km", "km", "Depth of the hypocentre", Sums.FACT),
        Column("max_pga_g", "g", "Largest PGA at a substation", Sums.FACT),
        Column("start_hour", "h", "Hour of the profiles at which the earthquake strikes", Sums.FACT),
        Column("damaged_substations", "", "Substations damaged", Sums.FACT, counts="damage"),
        Column("damaged_generators", "", "Generators damaged", Sums.FACT, counts="damage"),
        Column("damaged_lines", "", "Lines damaged", Sums.FACT, counts="damage"),
        Column("damaged_distribution", "", "Loads whose circuits are damaged", Sums.FACT, counts="damage"),
        *(Column(f"damaged_by_{peril}", "", f"Assets damaged by {peril}", Sums.FACT) for peril in PERIL_REPAIRS),
        Column("tripped_substations", "", "Substations tripped", Sums.FACT, counts="trips"),
        Column("tripped_generators", "", "Generators tripped", Sums.FACT, counts="trips"),
        Column("simulated_hours", "h", "Time simulated", Sums.FACT, detail="It runs to the event's last repair."),
        Column("ens_mwh", "MWh", "Energy not supplied", Sums.LOSS),
        Column("hours_with_ens", "h", "Time for which any load is unserved", Sums.LOSS),
        Column("peak_shed_mw", "MW", "Most demand unserved at one time", Sums.LOSS),
        Column(
            "ssi",
            "",
            "Share of demand served at the first instant",
            Sums.LOSS,
            detail="This is the System Serviceability Index.",
        ),
        *(
            Column(
                cause.column,
                "MWh",
                f"Energy not supplied: {cause.label}",
                Sums.LOSS,
                detail=f"The loss arises where {cause.explanation}.",
            )
            for cause in CAUSES.values()
        ),
        Column("lost_load_value", "currency", "Value of the lost load", Sums.LOSS),
        Column("repair_cost", "currency", "Cost of repairs", Sums.FACT),
        Column("customers_out", "", "Customers out at once", Sums.LOSS),
        Column("customer_hours", "h", "Customer-hours without supply", Sums.LOSS),
        Column(
            "exact",
            "",
            "Whether the row is from the power flow",
            Sums.LEVEL,
            detail="Under two levels, the other rows are from the cheap model.",
        ),
        Column(
            "factor",
            "",
            "What the row counts for in its event",
            Sums.LEVEL,
            detail="Under two levels, an event's loss is the sum of its rows' losses, each times this.",
        ),
        Column(
            "cheap_ens_mwh",
            "MWh",
            "Energy not supplied by the cheap model",
            Sums.FACT,
            detail="Only a run under two levels has it.",
        ),
        Column("work", "µs", "Counted cost of the row", Sums.LEVEL),
        Column("foreseen_work", "µs", "Cost of the power flow, as foreseen", Sums.LEVEL),
        *(
            Column(
                f"{indicator}_{metric}",
                unit,
                f"{label}: {words}",
                _resilience_sums(indicator, metric),
            )
            for indicator, label in INDICATORS.items()
            for metric, (unit, words) in METRICS.items()
        ),
        Column(
            "event_weight",
            "",
            "Weight of the row's event",
            Sums.FACT,
            detail="Under two levels, it is the event's `weight` before the `factor`.",
        ),
    )
}
ONLY_IN_CHUNKS = ("x", "y", "work", "foreseen_work")


def in_order(names: Collection[str]) -> list[str]:
    """The names in the order of their declarations."""
    if undeclared := [name for name in names if name not in COLUMNS]:
        raise LookupError(f"Declare the events' columns {undeclared} in risk/simulation/declared/columns.py.")
    return [name for name in COLUMNS if name in names]


def that_sum(names: Iterable[str], *ways: Sums) -> list[str]:
    """Those of the names whose columns sum in one of these ways."""
    return [name for name in names if COLUMNS[name].sums in ways]


def that_count(*harms: str) -> list[str]:
    """The names of the columns that count assets with "damage", with "trips", or with either."""
    return [name for name, column in COLUMNS.items() if column.counts in harms]


def require(names: Collection[str], *ways: Sums) -> None:
    """Refuse columns that are undeclared, or are computed in the place for another kind."""
    if misplaced := [name for name in in_order(names) if COLUMNS[name].sums not in ways]:
        raise LookupError(f"The events' columns {misplaced} are computed as {ways[0]}, but are not declared so.")
