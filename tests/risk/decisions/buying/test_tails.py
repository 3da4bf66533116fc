"""The mean of the worst years, against Poisson sums in closed form."""

import numpy as np
import pytest
from scipy.stats import poisson

from risk.decisions.buying.tails import tail_means


def exact_tail_mean(losses, rates, years):
    """By enumerating the counts of two kinds of event."""
    counts = np.arange(60)
    sums = np.add.outer(counts * losses[0], counts * losses[1]).ravel()
    chances = np.outer(poisson.pmf(counts, rates[0]), poisson.pmf(counts, rates[1])).ravel()
    order = np.argsort(-sums)
    taken = np.diff(np.minimum(chances[order].cumsum(), 1 / years), prepend=0)
    return years * taken @ sums[order]


@pytest.mark.parametrize("years", [2, 10, 100, 1000])
@pytest.mark.parametrize("rates", [(3, 0.02), (0.004, 0.001)])
def test_the_tail_mean_is_that_of_the_enumerated_years(rates, years):
    cases = np.array([[1.0, 47.3], [0.7, 20.0], [5.0, 300.0], [0.0, 0.0]])
    by_event = tail_means(cases[:, None], 2 * np.array([rates]), years)
    assert by_event.mean(axis=1) == pytest.approx([exact_tail_mean(c, rates, years) for c in cases], rel=2e-3, abs=1e-3)


def test_a_level_of_negative_weight_cancels_the_cheap_loss():
    """Two equal events lose 10 by the cheap model and 30 in truth. One of them is solved, at twice the weight."""
    losses, weights = np.array([[[10.0, 10], [30, 0]]]), 0.1 * np.array([[-1, 1], [2, 0]])
    assert tail_means(losses, weights, 50).mean() == pytest.approx(exact_tail_mean([30, 0], [0.1, 0], 50), rel=2e-3)


def test_the_error_is_the_spread_between_samples():
    samples = np.random.default_rng(1).lognormal(0, 1, (150, 400))
    by_event = np.array([tail_means(sample[None, None], np.full((1, 400), 2.0), 10)[0] for sample in samples])
    claimed = np.sqrt((by_event.var(axis=1, ddof=1) / 400).mean())
    assert claimed == pytest.approx(by_event.mean(axis=1).std(), rel=0.2)
