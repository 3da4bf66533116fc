"""The tables of Open Results Data, version 1, with the columns that the Oasis framework writes."""

from collections.abc import Iterable

import pandas as pd

from quakebase.writing import Described
from risk.insurance.curves import EP_TYPES

_EVENT = {"EventId": "The event, which `events.csv` describes."}
_SUMMARY = {"SummaryId": "Which loss the row is about, as the `summary-info` file says."}
_SAMPLE_TYPE = {"SampleType": "2, since the losses are sampled."}
_BLANK = "Blank, since Quakegrid knows no insured values."
_FILES = (
    Described(
        "gul_S{level}_melt.csv",
        "The table of events (MELT), with a row for each event that has a loss.",
        {
            **_EVENT,
            **_SUMMARY,
            **_SAMPLE_TYPE,
            "EventRate": "How many times a year the event strikes.",
            "ChanceOfLoss": "1, since an event is one draw of an earthquake, its shaking and its damage.",
            "MeanLoss": "The event's loss.",
            "SDLoss": "0, for the same reason.",
            "MaxLoss": "The event's loss again.",
            **dict.fromkeys(("FootprintExposure", "MeanImpactedExposure", "MaxImpactedExposure"), _BLANK),
        },
    ),
    Described(
        "gul_S{level}_splt.csv",
        "The table of years (SPLT), with a row for each time that an event with a loss strikes.",
        {
            "Period": "The number of the simulated year, from 1.",
            "PeriodWeight": "One over the number of years.",
            **_EVENT,
            "Year": "The same as `Period`.",
            **{part: f"The {part.lower()} of the event's random date." for part in ("Month", "Day", "Hour", "Minute")},
            **_SUMMARY,
            "SampleId": "1, since each event has one loss.",
            "Loss": "The event's loss.",
            "ImpactedExposure": _BLANK,
        },
    ),
    Described(
        "gul_S{level}_palt.csv",
        "The average loss table (ALT).",
        {
            **_SUMMARY,
            **_SAMPLE_TYPE,
            "MeanLoss": "The mean of a year's loss.",
            "SDLoss": "The standard deviation of a year's loss, which is not the error of the mean.",
        },
    ),
    Described(
        "gul_S{level}_ept.csv",
        "The table of exceedance (EPT).",
        {
            **_SUMMARY,
            "EPCalc": "2, since the curve holds the full uncertainty of the losses.",
            "EPType": "1 for a year's largest event and 3 for a year's sum; 2 and 4 for their tail means.",
            "ReturnPeriod": "One over the chance that a year exceeds the loss.",
            "Loss": "The loss, or the tail mean beyond it.",
        },
    ),
    Described(
        "gul_S{level}_summary-info.csv",
        "What each summary of the level stands for.",
        {
            "SummaryId": "The summary's number in the level's other files.",
            "Description": "Which loss the summary holds.",
            "Unit": "The unit of its losses: a currency, or MWh.",
        },
    ),
)
COLUMNS = {file.name.removeprefix("gul_S{level}_").removesuffix(".csv"): list(file.columns) for file in _FILES}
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
