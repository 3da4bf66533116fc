"""A device's demands under a record scaled to a PGA: by proportion where that holds, or else by integrating again."""

import numpy as np

from substations.equipment.failure import Check, Model
from substations.equipment.motions.components import Shaking
from substations.equipment.response import peaks

_SEARCHED = 20  # Records enough to place the stripes
_SEARCH_G = (1e-4, 1e4)
_SEARCH_WITHIN = 1.05
# An analysis ends when a demand is this many times its capacity: a device that topples has no peak.
_LOST = 10.0


class Scaled:
    """A linear model under one component. Each record is integrated once."""

    imbalance = 0.0  # The integration is exact.

    def __init__(self, model: Model, records: list[Shaking]) -> None:
        self._model = model
        self._per_g = np.array([peaks(model.modes, record.horizontal[0]) / record.pga_g for record in records])

    def at(self, record: int, pga_g: float) -> np.ndarray:
        return np.array([c.static + c.factor * pga_g * self._per_g[record, c.response] for c in self._model.checks])

    def failing_pga(self) -> np.ndarray:
        return self._reaching(self._model.checks)

    def yielded(self, used: np.ndarray, highest_g: float) -> int:
        """How many of these records strain steel past yield before the device fails."""
        if not self._model.yielding:
            return 0
        reached = np.minimum(self.failing_pga(), highest_g)
        return int(np.sum((self._reaching(self._model.yielding) < reached * (1 - 1e-9))[used]))

    def _reaching(self, checks: list[Check]) -> np.ndarray:
        return np.min([(c.capacity - c.static) / (c.factor * self._per_g[:, c.response]) for c in checks], axis=0)


class Stepped:
    """Hinges, second-order effects or several components. Each record is integrated at each PGA."""

    def __init__(self, model: Model, records: list[Shaking]) -> None:
        from substations.equipment.nonlinear.integrator import Integrator

        self._records, self._modes = records, len(model.checks)
        self._capacity = np.array([check.capacity for check in model.checks + model.yielding])
        self._integrator = Integrator(model, model.checks + model.yielding)
        self._yielded: set[int] = set()
        self.imbalance = 0.0

    def at(self, record: int, pga_g: float) -> np.ndarray:
        demands, imbalance = self._run(record, pga_g, _LOST)
        reached = demands >= self._capacity
        if not reached[: self._modes].any() and reached.any():
            self._yielded.add(record)
        self.imbalance = max(self.imbalance, imbalance)
        return demands[: self._modes]

    def failing_pga(self) -> np.ndarray:
        """For a sample of the records, by bisection."""
        count, failing_g = len(self._records), [1.0]
        for record in np.linspace(0, count - 1, min(count, _SEARCHED)).astype(int):
            (held, failed), pga = _SEARCH_G, failing_g[-1]
            while failed > held * _SEARCH_WITHIN:
                fails = (self._run(record, pga, 1)[0] >= self._capacity)[: self._modes].any()
                held, failed = (held, pga) if fails else (pga, failed)
                pga = float(np.clip(np.sqrt(held * failed), pga / 2, pga * 2))
            failing_g.append(pga)
        return np.array(failing_g[1:])

    def yielded(self, used: np.ndarray, highest_g: float) -> int:
        """How many of these records strained steel past yield in an analysis that the device survived."""
        return len(self._yielded.intersection(used))

    def _run(self, record: int, pga_g: float, end_ratio: float) -> tuple[np.ndarray, float]:
        shaking = self._records[record]
        ends = np.where(np.arange(len(self._capacity)) < self._modes, end_ratio * self._capacity, np.inf)
        outcome = self._integrator.run(shaking.scaled_g(pga_g), shaking.step_s, ends)
        return outcome.demands, outcome.imbalance


def demands_of(model: Model, records: list[Shaking]) -> Scaled | Stepped:
    stepped = model.device.hinges or model.device.weight_acts or len(records[0].horizontal) > 1
    return (Stepped if stepped else Scaled)(model, records)
