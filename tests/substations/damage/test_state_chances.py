"""The chances of the damage states, which the ranking uses in place of an asset's own draw."""

import numpy as np
import pytest

from substations.damage.models.states import damage_states, state_chances


@pytest.mark.parametrize("seed", range(5))
def test_the_chances_are_those_of_a_sweep_of_the_draw_even_if_curves_cross_or_are_skipped(seed):
    random, count = np.random.default_rng(seed), 20_000
    ln_median, beta = random.normal(-1, 0.6, (4, 1)), random.uniform(0.2, 0.9, (4, 1))
    ln_median[seed : seed + 1] = np.inf
    states = damage_states(np.full(count, 0.6), ln_median, beta, (np.arange(count) + 0.5) / count)
    swept = np.bincount(states, minlength=5)[1:] / count
    assert state_chances(np.array([0.6]), ln_median, beta)[:, 0] == pytest.approx(swept, abs=2 / count)
