"""One device under one ground motion after another."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from substations.equipment.failure import Check, Model
from substations.equipment.nonlinear.equations import equations, gauges
from substations.equipment.nonlinear.stepping import integrate
from substations.equipment.response import RIGID_HZ

ENERGIES = ("input", "kinetic", "strain", "damped", "plastic")


@dataclass(frozen=True, eq=False)
class Outcome:
    """`energy_j` is at the end, by ENERGIES; the input includes the work of weight.

    `imbalance` is what the others miss of the input, over the largest input. `history` is the first check's response
    by direction and step, if it was asked for.
    """

    demands: np.ndarray
    energy_j: dict[str, float]
    imbalance: float
    history: np.ndarray


class Integrator:
    """Each mode is integrated exactly for loads, and so hinges' rotations, that are linear over a step."""

    def __init__(self, model: Model, checks: list[Check]) -> None:
        self._motion, responses = equations(model)
        self._gauges = gauges(responses, checks)
        self._period_s = 1 / model.frequency_hz
        first, last = np.sqrt(self._motion.squares[[0, -1]]) / (2 * np.pi)
        self.rate_hz = max(32 * min(first, RIGID_HZ), 8 * min(last, RIGID_HZ))  # As in the linear model
        if model.device.hinges:
            # A hinge turns the way its moment points at the step's end, which is right only to first order. And with
            # under two steps in its period, a mode would push a turning hinge the wrong way.
            self.rate_hz = max(self.rate_hz, min(200 * first, 5000), 5 * last)

    def run(
        self,
        ground_g: np.ndarray,
        step_s: float,
        ends: np.ndarray | None = None,
        parts: int | None = None,
        history: bool = False,
    ) -> Outcome:
        """`ground_g` has a row for each component, the third being vertical. Each of its steps is cut into `parts`.

        The run stops where a demand reaches its `ends`.
        """
        parts = parts or int(np.ceil(self.rate_hz * step_s))
        step_s /= parts
        kept = np.zeros((min(len(ground_g), 2), ground_g.shape[1] * parts * history))
        demands, energies = integrate(
            self._motion,
            self._gauges,
            self._recurrence(step_s),
            np.ascontiguousarray(ground_g, float),
            parts,
            step_s,
            int(self._period_s / step_s) + 2,
            np.full(len(self._gauges.static), np.inf) if ends is None else ends,
            kept,
        )
        imbalance = abs(energies[0] - np.sum(energies[1:5])) / (energies[5] or 1)
        return Outcome(demands, dict(zip(ENERGIES, energies[:5], strict=True)), float(imbalance), kept)

    def _recurrence(self, step_s: float) -> np.ndarray:
        """By mode, the exponential of its equation, with time in steps and the load and its rise as further states."""
        angles = np.sqrt(self._motion.squares) * step_s
        system = np.tile(np.eye(4, k=1), (len(angles), 1, 1))
        system[:, 1, 0], system[:, 1, 1] = -(angles**2), -2 * self._motion.damping * angles
        return expm(system)[:, :2] * np.outer([1, 1 / step_s], [1, step_s, step_s**2, step_s**2])
