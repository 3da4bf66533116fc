"""The fourteen records, ready to be simulated again and again with other values of the preset's keys."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from benchmarks.observed.earthquakes import NAMES, scenario
from hazard.shaking import Event
from opf.outages.timeline import Outages
from quakebase.draws import Draws
from risk.observed.parameters import with_value
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study

# What was observed. The ranges are model-labelled judgements from the records that `basis` names.
EVIDENCE = pd.read_csv(Path(__file__).with_name("evidence.csv")).fillna({"area": ""})
RECORDS = EVIDENCE["record"].unique().tolist()
LISTS = ("japan_moderate_2016_2023", "pge_small_2019_2021")
COURSE_HOURS = np.append(0, 0.25 * 1.25 ** np.arange(36))  # At which the hours to 90 % are looked for


class Part:
    """A record's earthquakes on one grid, with a pool of samples of their shaking."""

    def __init__(self, source: Any, points: pd.DataFrame, pool: int, overrides: Mapping[str, Any]) -> None:
        inputs = Inputs.read(load_scenario(source, {"preset": "measured", **overrides}))
        self.scenario, self.study, self.points = inputs.scenario, Study(inputs), points
        grid, a = inputs.grid, inputs.grid.arrays
        self.load_site = a.bus_substation[a.load_bus]
        region = self.region = grid.substations["region"].to_numpy(str)[self.load_site]
        self.areas = np.array(
            [np.isin(region, area.split(";")) if area else region != "outside" for area in points["area"]]
        )
        self.mean_mw = a.profiles.mean(axis=0)[a.load_profile] * a.peak_mw
        self.window = np.nan_to_num(points["hours"].iloc[0], nan=np.inf)
        # A list's earthquakes are sources of one rate. Without that rate, the weights give the sum of their losses.
        rate = self.scenario.hazard.sources[0].rates_per_year[0] if inputs.hazard.annual else 1
        events = [self.study.hazard.event(i, Draws(self.study.settings.seed, i)) for i in range(pool)]
        self.events = [replace(event, weight=event.weight / rate) for event in events]
        stake = np.array([event.weight * self._exposed_mw(event) for event in self.events])
        self._chances = (stake + stake.mean() / 2) / (1.5 * stake.sum())
        self._order = np.argsort(stake)

    def _exposed_mw(self, event: Event) -> float:
        """A rough size of the event's loss, which only aims the sampling."""
        felt = event.pga_g[self.load_site] * np.exp(0.5 * (min(event.magnitude, 7.5) - 7))
        return float((self.mean_mw * self.areas[0]) @ ndtr(np.log(np.maximum(felt, 1e-9) / 0.3) / 0.7))

    def sample(self, count: int, random: np.random.Generator) -> list[tuple[int, Event]]:
        """Events spread from the pool's mildest to its worst, with numbers for new draws and weights for a sum."""
        places = self._chances[self._order].cumsum().searchsorted((np.arange(count) + random.uniform()) / count)
        chosen = self._order[np.minimum(places, len(self._order) - 1)]
        shares = 1 / (count * len(self.events) * self._chances[chosen])
        events = [
            replace(self.events[i], weight=self.events[i].weight * s) for i, s in zip(chosen, shares, strict=True)
        ]
        return list(zip(random.integers(2**31, size=count).tolist(), events, strict=True))

    def tuned(self, keys: Mapping[str, Any]) -> Study:
        changed = self.scenario
        for key, value in keys.items():
            changed = with_value(changed, key, value)
        return self.study.retuned(changed)

    def values(self, study: Study, number: int, event: Event, exact: bool = False) -> np.ndarray:
        """One sample's value of each point, in its unit."""
        outcome, hours = study.outcome(number, event), self.points["hours"].to_numpy()
        if not len(outcome.outages.until):
            return np.zeros(len(hours))
        times = np.unique(hours[1:])
        model = study.operator if exact else self.study.connectivity
        lost = model.run(_until(outcome.outages, self.window), outcome.start_hour, times)
        values = np.empty(len(hours))
        for i, (area, unit) in enumerate(zip(self.areas, self.points["unit"], strict=True)):
            if i == 0:
                values[i] = lost.load_mwh.sum(axis=1) @ area / (1000 if unit == "GWh" else self.mean_mw @ area)
            else:
                values[i] = lost.watched_mw[times.searchsorted(hours[i])] @ area
                if unit == "percent":
                    values[i] *= 100 / (study.grid.demand_mw(np.array([outcome.start_hour + int(hours[i])]))[0] @ area)
        return values

    def share_in(self, region: str, keys: Mapping[str, Any]) -> float:
        """This region's share of the energy lost within the window."""
        study, mwh = self.tuned(keys), np.zeros(len(self.region))
        for outcome in (study.outcome(number, event) for number, event in enumerate(self.events)):
            mwh += self.study.connectivity.run(_until(outcome.outages, self.window), outcome.start_hour).load_mwh.sum(
                axis=1
            )
        return mwh[self.region == region].sum() / mwh[self.areas[0]].sum()

    def course(self, number: int, event: Event) -> np.ndarray:
        """The share of the total's area that is out at each of `COURSE_HOURS`."""
        outcome = self.study.outcome(number, event)
        if not len(outcome.outages.until):
            return np.zeros(len(COURSE_HOURS))
        lost = self.study.connectivity.run(outcome.outages, outcome.start_hour, COURSE_HOURS)
        demand = self.study.grid.demand_mw(outcome.start_hour + COURSE_HOURS.astype(int))
        return lost.watched_mw @ self.areas[0] / (demand @ self.areas[0])


def _until(outages: Outages, hours: float) -> Outages:
    return outages._replace(until=np.minimum(outages.until, hours))


class Record:
    """One row of the table. Its `points` are the total, and then the load out at stated times."""

    def __init__(self, name: str, data: Path, pool: int, overrides: Mapping[str, Any]) -> None:
        self.name, self.points = name, fitted_points(name)
        self._pools = 3 if name in LISTS else 1  # A list's loss lies in few of its samples.
        sources = [scenario(name, data)] if name in NAMES else sorted((data / "outages" / name).glob("scenario*.yaml"))
        self.parts = [Part(source, self.points, pool * self._pools, overrides) for source in sources]

    def mean(self, keys: Mapping[str, Any], count: int, random: np.random.Generator) -> np.ndarray:
        """An unbiased estimate of each point's mean by the cheap model, from `count` samples on each grid."""
        total = np.zeros(len(self.points))
        for part in self.parts:
            study = part.tuned(keys)
            for number, event in part.sample(count, random):
                total += event.weight * part.values(study, number, event)
        return total

    def estimate(self, keys: Mapping[str, Any], most: int | None = None) -> np.ndarray:
        """Each point's mean by the cheap model, and below it its standard error, from the pool or `most` of it."""
        samples = []
        for part in self.parts:
            study, events = part.tuned(keys), part.events[: most and most * self._pools]
            samples.append([event.weight * part.values(study, i, event) for i, event in enumerate(events)])
        return _summed(samples)

    def power_flow_adds(self, count: int) -> np.ndarray:
        """Likewise, what the exact model adds to the cheap one."""
        samples = []
        for part in self.parts:
            first = list(enumerate(part.events[:count]))
            values = [[part.values(part.study, i, event, exact) for i, event in first] for exact in (False, True)]
            samples.append(np.diff(values, axis=0)[0] * [[event.weight] for _, event in first])
        return _summed(samples)

    def courses(self) -> tuple[np.ndarray, np.ndarray]:
        """The share out by sample and each of `COURSE_HOURS`, and weights that add up to the number of earthquakes."""
        samples = [(part, i, event) for part in self.parts for i, event in enumerate(part.events)]
        shares = np.array([part.course(i, event) for part, i, event in samples])
        return shares, np.array([event.weight / len(part.events) for part, _, event in samples])


def _summed(samples: Sequence[Any]) -> np.ndarray:
    """The sum over the grids of their samples' means, and its standard error."""
    variance = sum(np.var(part, axis=0, ddof=1) / len(part) for part in samples)
    return np.array([sum(np.mean(part, axis=0) for part in samples), np.sqrt(variance)])


def fitted_points(name: str | None = None) -> pd.DataFrame:
    """The points that the fit sees: of one record, or of all."""
    points = EVIDENCE[EVIDENCE["quantity"] != "hours_to_90"]
    return (points[points["record"] == name] if name else points).reset_index(drop=True)
