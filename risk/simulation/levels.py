"""Two-level sampling: which events go through the power flow as well as the cheap model.

With a chance p, an event's loss is taken as cheap + (exact - cheap) / p, and otherwise as cheap, which is unbiased. The
variance is then V + R (1 / p - 1), where R is the mean square of the difference, and the cost c + p C. Their product is
least at p = sqrt(R c / (V C)). For one event, R is taken to grow as the square of its cheap loss, and C is its own.
Costs are counted and not timed, so that the chances are the same on every machine.

The samples of one earthquake all have the same chance, and are corrected as `regression.py` says.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from risk.simulation.declared.columns import Sums, that_sum
from risk.simulation.regression import REGRESSORS, Regression, standardised
from risk.simulation.study import Outcome, Study

# The first event of each stage, and the least chance in it. A stage's split follows from all the events before it.
STAGES = {0: 1.0, 100: 1 / 4, 400: 1 / 8, 1600: 1 / 16, 6400: 1 / 32, 25_600: 1 / 32}
# Likewise for one earthquake. Its first stage begins with `FIRST_EXACT` samples that are all solved.
EVEN_STAGES = dict(zip(STAGES, (1 / 16, 1 / 8, 1 / 16, 1 / 32, 1 / 32, 1 / 32), strict=True))
_NOT_WORTH_IT = 0.5  # If the best chance is above this, every event is solved exactly.
# Microseconds, roughly: a fixed part, and one for each element of the grid.
_AN_EVENT, _A_STATE = (1000, 0.4), (50, 0.06)
_AN_HOUR = {"balanced": (0.3, 0.001), "few_rows": (3, 0.008), "highs": (100, 1), "pypsa": (50_000, 60)}
_A_PAIR_OF_JOBS = (2, 0)  # In ordering them by the network
_SPLIT_COLUMNS = ("exact", "factor", "work", "foreseen_work", "weight", "ens_mwh")
SPLIT_BY = tuple(f"event/{name}" for name in (*_SPLIT_COLUMNS, *REGRESSORS))


class Split(NamedTuple):
    least: float
    gain: float = 0.0  # The chance for each unit of weighted cheap loss, at one unit of work

    def drawn(self, study: Study, outcome: Outcome, cheap_mwh: float) -> float:
        """One over the event's chance if it is to go through the power flow, and otherwise 0."""
        if not self.gain and self.least in (0, 1):
            return self.least
        wanted = self.gain * outcome.event.weight * cheap_mwh / math.sqrt(foreseen_work(study, outcome))
        chance = min(max(wanted, self.least), 1)
        return float(outcome.draws("exact", 1)[0] < chance) / chance


ALL_EXACT, NONE_EXACT = Split(1.0), Split(0.0)


def stage_of(number: int) -> int:
    """The first event of the stage that this event is in."""
    return max(first for first in STAGES if first <= number)


def _work(study: Study, *parts: tuple[int, tuple[float, float]]) -> float:
    return float(sum(count * (fixed + each * study.grid.element_count) for count, (fixed, each) in parts))


def cheap_work(study: Study, outcome: Outcome) -> float:
    """The counted cost of the event as far as the cheap model, in rough microseconds."""
    ordered = study.recovery.limited and study.recovery.settings.order == "network"
    pairs = len(outcome.damage.asset) ** 2 if ordered else 0
    return _work(study, (1, _AN_EVENT), (pairs, _A_PAIR_OF_JOBS))


def exact_work(study: Study, outcome: Outcome, settled: Mapping[str, int]) -> float:
    """The counted cost of the event's power flows, in rough microseconds. `settled` has its hours by way of solving."""
    states = 1 + len(np.unique(outcome.schedule.finish))
    return _work(study, (states, _A_STATE), *((settled.get(way, 0), cost) for way, cost in _AN_HOUR.items()))


def foreseen_work(study: Study, outcome: Outcome) -> float:
    """The cost that `exact_work` would give if every hour were settled in the quickest way."""
    return exact_work(study, outcome, {"balanced": min(outcome.outages.hours, study.grid.hour_count)})


def next_split(chunks: Iterable[Mapping[str, np.ndarray]], least: float) -> Split:
    """The split for a catalogue's next stage, with a chance of at least `least`, from the events stored so far."""
    sums = np.zeros(7)
    for chunk in chunks:
        exact, factor, work, foreseen, weight, ens_mwh = (chunk[f"event/{name}"] for name in _SPLIT_COLUMNS)
        loss = weight * ens_mwh
        cheap, difference = loss[~exact], loss[exact] - loss[np.flatnonzero(exact) - 1]
        of_cheap_level = len(cheap), cheap.sum(), cheap @ cheap, work[~exact].sum()
        sums += *of_cheap_level, *np.array([difference**2, work[exact], foreseen[exact]]) @ factor[exact]
    _, mean, squares, cheap_cost, residual, exact_cost, foreseen_cost = sums / max(sums[0], 1)
    if not (variance := squares - mean**2) > 1e-9 * squares:
        return ALL_EXACT
    if (best := math.sqrt(residual * cheap_cost / (variance * exact_cost))) > _NOT_WORTH_IT:
        return ALL_EXACT
    return Split(_coarse(max(best / 2, least)), _coarse(best * math.sqrt(foreseen_cost / squares)))


def _coarse(value: float) -> float:
    """The value rounded up to a power of the root of 2, so that earlier events' last digits do not matter."""
    return 2 ** (math.ceil(2 * math.log2(value) - 1e-9) / 2) if value > 1e-30 else 0.0


def by_regression(study: Study) -> bool:
    """Whether the study is of one earthquake under two levels, whose factors come from a `Regression`."""
    return study.two_level and not study.hazard.annual


def next_even_split(chunks: Iterable[Mapping[str, np.ndarray]], least: float) -> Split:
    """The split for one earthquake's next stage: one chance for all, so that the exact samples are alike.

    It follows from the stored samples. If the regression explains a share e of the exact energy's variance, the best
    chance is sqrt((1 - e) c / (e C)).
    """
    columns = [[chunk[f"event/{name}"] for name in ("exact", "work", "ens_mwh", *REGRESSORS)] for chunk in chunks]
    if not columns:
        return Split(least)
    exact, work, ens_mwh, *regressors = map(np.concatenate, zip(*columns, strict=True))
    solved, terms = ens_mwh[exact], standardised(np.column_stack(regressors), exact)[exact]
    if np.ptp(solved) <= 1e-9 * solved.max():
        return ALL_EXACT
    explained = np.clip(((solved @ terms / len(solved)) ** 2).sum() / solved.var(), 1e-9, 1)
    best = math.sqrt((1 - explained) * work[~exact].mean() / (explained * work[exact].mean()))
    return ALL_EXACT if best > _NOT_WORTH_IT else Split(_coarse(max(best, least)))


def by_event(rows: pd.DataFrame, values: ArrayLike) -> np.ndarray:
    """Values by row, or by row and figure, as values by event. Only their mean and its error have a meaning."""
    if "factor" not in rows:
        return np.asarray(values, float)
    first = np.flatnonzero(rows["event"].diff() != 0)
    totals = np.add.reduceat((np.asarray(values, float).T * rows["factor"].to_numpy()).T, first)
    regression = Regression.of(rows)
    return regression.adjusted(totals) if regression else totals


def per_event(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each event, with each loss as `by_event` gives it."""
    if "factor" not in rows:
        return rows
    losses = rows[that_sum(rows, Sums.LOSS)].join(rows[that_sum(rows, Sums.EXACT)].fillna(0))
    events = rows[rows["event"].diff() != 0].drop(columns=that_sum(rows, Sums.LEVEL)).reset_index(drop=True)
    events[list(losses)] = by_event(rows, losses)
    return events.assign(weight=events.pop("event_weight")) if "event_weight" in events else events
