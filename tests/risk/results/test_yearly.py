import numpy as np
import pytest
from scipy import stats

from risk.results import yearly
from risk.results.estimates import Design


def yearly_exceedance(loss, weight, count, threshold):
    return yearly.yearly_exceedance(loss, weight, np.arange(len(loss)), Design(count), threshold)


@pytest.mark.parametrize("threshold", [0.5, 1.5, 4.5, 9.5])
def test_equal_losses_add_up_as_a_poisson_count(threshold):
    found = yearly_exceedance(np.ones(50), np.full(50, 4.0), 100, threshold)
    assert found["mean"] == pytest.approx(stats.poisson.sf(threshold, 2), rel=1e-5)


@pytest.mark.parametrize("threshold", [0.1, 3, 12])
def test_exponential_losses_add_up_as_a_poisson_sum_of_gammas(threshold):
    loss, counts = stats.expon.ppf((np.arange(20_000) + 0.5) / 20_000), np.arange(1, 60)
    expected = stats.poisson.pmf(counts, 3) @ stats.gamma.sf(threshold, counts)
    assert yearly_exceedance(loss, np.full(len(loss), 3.0), len(loss), threshold)["mean"] == pytest.approx(
        expected, rel=0.005
    )


def test_the_error_is_the_scatter_between_samples():
    random = np.random.default_rng(1)
    found = [yearly_exceedance(random.lognormal(0, 1, 500), random.uniform(0, 4, 500), 500, 8) for _ in range(300)]
    assert np.mean([one["se"] for one in found]) == pytest.approx(np.std([one["mean"] for one in found]), rel=0.1)
