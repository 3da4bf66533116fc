"""One observed earthquake, ready to be simulated again and again on the same random numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quakebase.draws import Draws
from risk.observed.parameters import with_value
from risk.observed.reading import Observed
from risk.observed.scoring import modelled
from risk.scenario.loading import load_scenario
from risk.simulation.accounts.watch import Watch
from risk.simulation.inputs import Inputs
from risk.simulation.study import RETUNABLE, Study


class Case:
    def __init__(self, inputs: Inputs, observed: Observed, samples: int) -> None:
        self.name, self.points = inputs.scenario.name, observed.points
        self._scenario, self._grid, self._study = inputs.scenario, inputs.grid, Study(inputs)
        self.watch = Watch(inputs.grid, observed.areas, observed.times)
        self._events = [self._study.hazard.event(i, Draws(self._study.settings.seed, i)) for i in range(samples)]

    def simulate(
        self, keys: Mapping[str, Any], exact: bool, samples: slice = slice(None)
    ) -> tuple[np.ndarray, np.ndarray]:
        """With these keys changed: shares out by sample, time and area, and MWh by sample and area."""
        retunable = all(key.startswith(RETUNABLE) for key in keys)
        if retunable:
            scenario = self._scenario
            for key, value in keys.items():
                scenario = with_value(scenario, key, value)
            study = self._study.retuned(scenario)
        else:
            study = Study(Inputs.read(load_scenario(self._scenario, keys), self._grid), intact=self._study.intact)
        demand, shares, energy = self.watch.demand_mw(study.start_hour or 0), [], []
        for number in range(len(self._events))[samples]:
            outcome = study.outcome(number, self._events[number] if retunable else None)
            model = study.operator if exact else self._study.connectivity
            losses = model.run(outcome.outages, outcome.start_hour, self.watch.times)
            shares.append(self.watch.shares(losses.watched_mw, demand))
            energy.append(losses.load_mwh.sum(axis=1) @ self.watch.members)
        return np.array(shares), np.array(energy)

    def values(self, keys: Mapping[str, Any], exact: bool, samples: slice = slice(None)) -> np.ndarray:
        """Sample by point."""
        return modelled(self.points, self.watch, *self.simulate(keys, exact, samples))
