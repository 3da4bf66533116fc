"""Simulated years, each with the events that strike in it."""

import math

import numpy as np
import pandas as pd

from quakebase.draws import Draws
from quakebase.errors import InputError
from risk.insurance.curves import PERIODS

_MOST_OCCURRENCES = 10_000_000
_MINUTES_A_YEAR = 365 * 24 * 60


def occurrences(events: pd.DataFrame, years: int, seed: int) -> pd.DataFrame:
    """The `events`, each repeated as often as it strikes, in the order of time. The columns of the date are added.

    An event strikes its rate times `years` times on average. That count is rounded up or down by systematic sampling in
    the order of the losses, so the count of events above any loss is within one of what their rates give. Each
    occurrence then falls at a random time, whatever the others do.
    """
    rate = events["rate"].sum()
    if rate * years > _MOST_OCCURRENCES:
        raise InputError(
            f"{years:,} years would have {rate * years:,.0f} events with a loss, and the table of years can hold "
            f"{_MOST_OCCURRENCES:,}. Ask for at most {math.floor(_MOST_OCCURRENCES / rate):,} years."
        )
    draws = Draws(seed, 0)
    events = events.sort_values("whole", ascending=False, kind="stable")
    so_far = np.floor(events["rate"].cumsum().to_numpy() * years + draws("rounding of occurrences", 1)[0])
    struck = events.iloc[np.repeat(np.arange(len(events)), np.diff(so_far, prepend=0).astype(int))]
    minutes = (draws("time of occurrence", len(struck)) * years * _MINUTES_A_YEAR).astype(np.int64)
    order = np.argsort(minutes, kind="stable")
    year, minute = np.divmod(minutes[order], _MINUTES_A_YEAR)
    date = pd.Timestamp("2001-01-01") + pd.to_timedelta(minute, unit="min")  # Any year of 365 days
    calendar = {"Year": year + 1, "Month": date.month, "Day": date.day, "Hour": date.hour, "Minute": date.minute}
    return struck.iloc[order].reset_index(drop=True).assign(**calendar)


def ranked_figures(struck: pd.DataFrame, column: str, years: int) -> dict[tuple[str, float], float]:
    """The figures of `YearlyLoss`, as a tool gets them by ranking the years. Periods beyond `years` are left out."""
    by_year, figures = struck.groupby("Year")[column], {}
    for name, losses in (("OEP", by_year.max()), ("AEP", by_year.sum())):
        ranked = np.append(np.sort(losses.to_numpy(float))[::-1], 0)
        for period in PERIODS:
            if (worst_years := years / period.years) >= 1:
                threshold = ranked[min(int(worst_years), len(ranked) - 1)]
                figures[name, period.years] = threshold
                figures[f"{name} TVaR", period.years] = threshold + (ranked - threshold).clip(0).sum() / worst_years
    return figures
