"""What a portfolio is to make least: the mean loss or that of the worst years, in money or else in MWh."""

from dataclasses import dataclass

import numpy as np

from risk.decisions.buying.portfolios import Evaluation
from risk.decisions.buying.simulating import ENERGY, REPAIRS, WORTH
from risk.decisions.buying.tails import tail_means


@dataclass(frozen=True)
class Aim:
    """Under one model. With a `price` for each MWh, a loss is the value of the lost load together with the repairs."""

    price: float | None
    return_period: float | None

    def __call__(self, evaluation: Evaluation) -> tuple[np.ndarray, np.ndarray]:
        """By event, the aim with the present portfolio; and by portfolio and event, what each other one saves of it.

        The mean over the events is the figure, and their spread gives its error.
        """
        if self.return_period is None:
            return self._valued(evaluation.loss), self._valued(evaluation.saved)
        cheap, factor, weight = evaluation.cheap, evaluation.factor, evaluation.weight
        assert cheap and factor is not None and weight is not None
        corrected, estimated = (
            self._by_portfolio(level) / np.where(weight, weight, 1) for level in (evaluation, cheap)
        )
        exact = estimated + (corrected - estimated) / np.where(factor, factor, 1)
        losses = np.stack([estimated, exact], axis=1)
        losses[losses < 1e-9 * losses[0]] = 0
        by_event = tail_means(losses, weight * np.array([1 - factor, factor]), self.return_period)
        return by_event[0], by_event[0] - by_event[1:]

    def _valued(self, by_measure: np.ndarray) -> np.ndarray:
        return by_measure[WORTH] * self.price + by_measure[REPAIRS] if self.price else by_measure[ENERGY]

    def _by_portfolio(self, evaluation: Evaluation) -> np.ndarray:
        """The weighted loss by portfolio and event, the present portfolio's first."""
        loss = self._valued(evaluation.loss)
        return np.vstack([loss, loss - self._valued(evaluation.saved)])
