"""One observed earthquake or a list of them, ready to be simulated again and again on the same random numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hazard.shaking import Event
from hazard.sources.catalogue import Catalogue
from hazard.sources.kinds import UNIFORMS
from quakebase.draws import Draws
from risk.observed.gauge import Gauge
from risk.observed.parameters import with_value
from risk.observed.reading import Observed
from risk.observed.table.events import ALL
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.study import RETUNABLE, Study

MOST_LISTED_SAMPLES = 10_000  # Of each earthquake of a list, whose events are numbered this far apart


class Case:
    """One scenario to simulate, with its observations as `points`, in the form in which this model is scored."""

    def __init__(self, inputs: Inputs, observed: Observed, samples: int, keeps_shaking: bool = True) -> None:
        """`keeps_shaking` saves time in later simulations, for memory."""
        self._scenario, self._grid, self._study = inputs.scenario, inputs.grid, Study(inputs)
        self.name, self.points = inputs.scenario.name, observed.beside(self._study.causes).points
        self.causes, self.samples = self._study.causes, samples
        self._shaking: dict[int, Event] | None = {} if keeps_shaking else None
        self._rows: dict[int, np.ndarray] = {}  # By earthquake, as are the gauges
        self._gauges: dict[tuple[int, bool], Gauge] = {}
        for earthquake in range(max(len(observed.earthquakes), 1)):
            if len(rows := np.flatnonzero(self.points["earthquake"].isin([earthquake, ALL]))):
                self._rows[earthquake] = rows
                given = inputs.grid, observed.areas, self.points.iloc[rows], inputs.start_hour or 0
                self._gauges |= {(earthquake, brackets): Gauge(*given, brackets) for brackets in (False, True)}

    def simulate(
        self, keys: Mapping[str, Any], exact: bool, samples: slice = slice(None), brackets: bool = True
    ) -> np.ndarray:
        """Each point's modelled value, in its unit, with these keys changed: sample by bracket time by point."""
        study, numbers = self._changed(keys), range(self.samples)[samples]
        same_shaking = all(key.startswith((*RETUNABLE, "recovery")) for key in keys)
        kept = self._shaking if same_shaking else None
        values = np.zeros((len(numbers), 3 if brackets else 1, len(self.points)))
        for earthquake, rows in self._rows.items():
            gauge = self._gauges[earthquake, brackets]
            for sample, sampled in zip(numbers, values, strict=True):
                number = earthquake * MOST_LISTED_SAMPLES + sample
                event = kept[number] if kept and number in kept else _event(study, earthquake, number)
                if kept is not None:
                    kept[number] = event
                sampled[:, rows] += gauge.read(study, study.outcome(number, event), exact)
        return values

    def values(self, keys: Mapping[str, Any], exact: bool, samples: slice = slice(None)) -> np.ndarray:
        """Each point's modelled value in the middle of its time bracket, in its unit, sample by point."""
        return self.simulate(keys, exact, samples, brackets=False)[:, 0]

    def _changed(self, keys: Mapping[str, Any]) -> Study:
        if not keys:
            return self._study
        if all(key.startswith(RETUNABLE) for key in keys):
            scenario = self._scenario
            for key, value in keys.items():
                scenario = with_value(scenario, key, value)
            study = self._study.retuned(scenario)
        else:
            study = Study(Inputs.read(load_scenario(self._scenario, keys), self._grid), intact=self._study.intact)
        study.connectivity = self._study.connectivity  # The grid is the same.
        return study


def _event(study: Study, earthquake: int, number: int) -> Event:
    """A sample of the study's one earthquake, or of this one among its sources."""
    hazard, draws = study.hazard, Draws(study.settings.seed, number)
    if not isinstance(hazard, Catalogue):
        return hazard.event(number, draws)
    source, rupture = hazard.cells.draw(earthquake, draws("rupture", 1 + UNIFORMS))
    return hazard.shaker.event(rupture, 1.0, source.name, draws)
