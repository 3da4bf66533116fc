"""The tables of Open Results Data, version 1, with the columns that the Oasis framework writes.

Quakegrid has no insured values, so the columns of exposure are blank.
"""

from collections.abc import Iterable

import pandas as pd

from risk.insurance.curves import EP_TYPES

COLUMNS = {
    "melt": [
        *("EventId", "SummaryId", "SampleType", "EventRate", "ChanceOfLoss", "MeanLoss", "SDLoss", "MaxLoss"),
        *("FootprintExposure", "MeanImpactedExposure", "MaxImpactedExposure"),
    ],
    "splt": [
        *("Period", "PeriodWeight", "EventId", "Year", "Month", "Day", "Hour", "Minute"),
        *("SummaryId", "SampleId", "Loss", "ImpactedExposure"),
    ],
    "palt": ["SummaryId", "SampleType", "MeanLoss", "SDLoss"],
    "ept": ["SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss"],
    "summary-info": ["SummaryId", "Description", "Unit"],
}
_SAMPLED = 2  # The SampleType of losses that are drawn at random, and not integrated
_FULL_UNCERTAINTY = 2  # The EPCalc of a curve over such losses


def file_name(level: int, table: str) -> str:
    """The name, without its ending, of a table of ground-up losses at a summary level."""
    return f"gul_S{level}_{table}"


def melt(events: pd.DataFrame, column: str) -> pd.DataFrame:
    """Each event is one draw of an earthquake, its shaking and its damage, so its loss has no spread of its own."""
    events = events[events[column] > 0]
    fixed = {"SampleType": _SAMPLED, "ChanceOfLoss": 1.0, "SDLoss": 0.0}
    return events.assign(EventRate=events["rate"], MeanLoss=events[column], MaxLoss=events[column], **fixed)


def splt(struck: pd.DataFrame, column: str, years: int) -> pd.DataFrame:
    struck = struck[struck[column] > 0]
    return struck.assign(Period=struck["Year"], PeriodWeight=1 / years, SampleId=1, Loss=struck[column])


def palt(mean: float, standard_deviation: float) -> pd.DataFrame:
    return pd.DataFrame([{"SampleType": _SAMPLED, "MeanLoss": mean, "SDLoss": standard_deviation}])


def ept(figures: pd.DataFrame) -> pd.DataFrame:
    """`figures` has the rows of the table of precision for one summary."""
    curves = figures[figures["figure"].isin(EP_TYPES)]
    return curves.assign(EPCalc=_FULL_UNCERTAINTY, EPType=curves["figure"].map(EP_TYPES), Loss=curves["loss"])


def stacked(table: str, by_summary: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One level's table in the published columns, from the rows of each summary in turn."""
    numbered = [rows.assign(SummaryId=number) for number, rows in enumerate(by_summary, start=1)]
    rows = pd.concat(numbered).sort_index(kind="stable") if table in ("melt", "splt") else pd.concat(numbered)
    return rows.reindex(columns=COLUMNS[table]).reset_index(drop=True)
