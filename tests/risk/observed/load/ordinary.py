"""Simulated load on ordinary days, made otherwise than the baseline models it, and outages of known size in it."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def ordinary_load(days, random, start="2021-03-01"):
    """Hourly MW with two peaks, weekends and air conditioning, and a neighbour that shares the weather."""
    times = pd.date_range(start, periods=24 * days, freq="h", name="time") + pd.Timedelta(days=int(random.integers(7)))
    hour = times.hour.to_numpy()

    def wander(memory_hours):
        kept = np.exp(-1 / memory_hours)
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=len(times) + 500))[500:]

    work = np.exp(-(((hour - 12) / 5) ** 4)) * np.select([times.weekday == 5, times.weekday == 6], [0.6, 0.4], 1)
    shape = 0.7 + 0.25 * work + 0.15 * np.exp(-(((hour - 19) / 2) ** 2))
    weather = 0.03 * wander(60) * (1 + work)
    columns = {
        name: size * shape * np.exp(weather + 0.01 * wander(6) + 0.003 * random.normal(size=len(times)))
        for name, size in (("demand_mw", 1000), ("control_mw", 3000))
    }
    return pd.DataFrame(columns, times)


def with_outage(load, column, at, hours, share):
    """The load with this share of it lost at `at`, and restored evenly over half the `hours`; and the MWh lost."""
    step_hours = (load.index[1] - load.index[0]) / pd.Timedelta(hours=1)
    start = ((load.index - at) / pd.Timedelta(hours=1)).to_numpy()
    first, last = (np.clip(time / (hours / 2), 0, 1) for time in (start, start + step_hours))
    lost_mwh = share * load[column] * ((1 - first) ** 2 - (1 - last) ** 2) * hours / 4
    return load.assign(**{column: load[column] - lost_mwh / step_hours}), lost_mwh.sum()
