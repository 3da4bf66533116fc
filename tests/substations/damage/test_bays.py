from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom, chisquare

from network import InputError
from substations.damage.models.bay_sampler import CLASSES, witness
from tests.substations.cases import CURVE_HEADER, assert_share, fleet, grid, hub, outages, shake, write

# Table II of the bay-level paper: the percentage of capacity that is left.
LEFT = {"slight": (60, 95), "moderate": (30, 60), "extensive": (0, 30)}


def kept_sets(tmp_path, peaks_mw, state, copies=50, events=200):
    """A row for each damaged substation, which says of each bay whether it is left."""
    network = hub(peaks_mw, copies)
    curves = write(tmp_path / "c.csv", CURVE_HEADER + f"sure,{state},0.001,0.01,5,0\n")
    models = fleet(network, only=set(range(copies)), model="bay", curves=curves, assign={"substation": "sure"})
    kept = np.ones((events, copies * len(peaks_mw)), bool)
    for event in range(events):
        kept[event, shake(models, network, 1, event).element - network.arrays.loads.start] = False
    return kept.reshape(-1, len(peaks_mw))


def members(peaks_mw, low, high):
    sets = product((False, True), repeat=len(peaks_mw))
    return [s for s in sets if low * sum(peaks_mw) < 100 * np.dot(s, peaks_mw) <= high * sum(peaks_mw)]


@pytest.mark.parametrize("state", LEFT)
@pytest.mark.parametrize("peaks_mw", [[175, 175, 400, 500, 108, 76, 20, 1], [5, 10, 15, 30, 40], [10] * 10])
def test_the_sampler_is_uniform_over_the_enumerated_class(tmp_path, peaks_mw, state):
    """The last two have sets exactly on the classes' limits."""
    seen = Counter(map(tuple, kept_sets(tmp_path, peaks_mw, state).tolist()))
    expected = members(peaks_mw, *LEFT[state])
    assert set(seen) == set(expected)
    assert chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize("state", LEFT)
def test_a_hub_of_40_bays_keeps_a_truncated_binomial_number_of_each_size(tmp_path, state):
    kept = kept_sets(tmp_path, [10] * 30 + [70] * 10, state, copies=20)
    small, large = np.ogrid[:31, :11]
    low, high = LEFT[state]
    chance = (
        binom.pmf(small, 30, 0.5) * binom.pmf(large, 10, 0.5) * (low < small + 7 * large) * (small + 7 * large <= high)
    )
    chance /= chance.sum()
    seen = np.zeros(chance.shape)
    np.add.at(seen, (kept[:, :30].sum(axis=1), kept[:, 30:].sum(axis=1)), 1)
    assert not seen[chance == 0].any()
    common = chance * len(kept) >= 5
    pooled = [[*table[common], table[~common].sum()] for table in (seen, chance * len(kept))]
    assert chisquare(*pooled).pvalue > 0.001
    assert_share(kept[:, :30].sum(axis=0), len(kept), (chance * small).sum() / 30)


def test_the_largest_hub_is_still_sampled_and_a_larger_one_is_refused(tmp_path):
    kept = kept_sets(tmp_path, [10] * 500, "slight", copies=1, events=20)
    assert kept.sum(axis=1).min() > 300
    assert len(np.unique(kept, axis=0)) == 20
    with pytest.raises(InputError, match=r"'s0' has 501 bays; the limit .* is 500"):
        fleet(hub([10] * 501), model="bay")


@pytest.mark.parametrize(
    ("peaks_mw", "state", "left"),
    [([10], "slight", {0}), ([10, 10], "slight", {10}), ([10, 10], "extensive", {0}), ([97, 3], "slight", {3})],
)
def test_an_empty_class_takes_the_next_worse_one(tmp_path, peaks_mw, state, left):
    assert set(kept_sets(tmp_path, peaks_mw, state, copies=5, events=10) @ peaks_mw) == left


def test_a_class_is_called_empty_only_if_it_is():
    rng = np.random.default_rng(0)
    for _ in range(150):
        peaks = np.ceil(rng.lognormal(3, 2, rng.integers(1, 7)))
        for limits, percent in zip(CLASSES[1:], LEFT.values(), strict=True):
            found, expected = witness(peaks / peaks.sum(), *limits), members(peaks, *percent)
            assert tuple(found) in expected if expected else found is None


def test_complete_damage_loses_every_bay_and_no_damage_none():
    network = grid()
    models = fleet(network, model="bay")
    assert set(outages(network, shake(models, network, [0, 50, 0]))) == {"l1", "l2", "t", "l3", "d1", "d2"}
    assert not any(len(shake(models, network, 0.002, event).element) for event in range(200))
