import numpy as np
import pytest
from scipy.stats import norm

from substations.damage.models.states import damage_states
from substations.damage.timing import repair_hours
from tests.substations.cases import CURVE_HEADER, assert_share, element_ids, fleet, grid, hub, outages, shake, write

EVEN = (np.arange(100_000) + 0.5) / 100_000


def state_shares(pga_g, medians, betas):
    curves = (np.repeat(np.array(values, float)[:, None], len(EVEN), 1) for values in (np.log(medians), betas))
    return np.bincount(damage_states(np.full(len(EVEN), pga_g), *curves, EVEN), minlength=5) / len(EVEN)


@pytest.mark.parametrize("pga_g", [0.1, 0.3, 0.8])
def test_states_follow_the_lognormal_curves(pga_g):
    medians, betas = np.array([0.15, 0.25, 0.35, 0.70]), [0.6, 0.5, 0.4, 0.4]
    reached = np.minimum.accumulate(norm.cdf(np.log(pga_g / medians) / betas))
    assert state_shares(pga_g, medians, betas) == pytest.approx(-np.diff([1, *reached, 0]), abs=1e-5)


def test_crossing_curves_give_no_negative_probability():
    """Medians 0.3 and 0.4 g, beta 0.2 and 0.8: at 0.1 g the curves give slight 2e-8 but moderate 0.04."""
    curves = [0.3, 0.4, np.inf, np.inf], [0.2, 0.8, 1, 1]
    assert state_shares(0.1, *curves).tolist() == [1, 0, 0, 0, 0]
    slight = norm.cdf(np.log(0.22 / 0.3) / 0.2)
    assert state_shares(0.22, *curves) == pytest.approx([1 - slight, 0, slight, 0, 0], abs=1e-5)


def test_downtimes_are_normal_rounded_up_and_at_least_an_hour():
    hours = repair_hours(np.array(86.4), np.array(86.4), EVEN)
    assert hours.min() == 1
    for limit in (1, 50, 87, 200):
        assert (hours <= limit).mean() == pytest.approx(norm.cdf(limit, 86.4, 86.4), abs=1e-5)


def test_a_fleet_draws_hazus_states_and_their_downtimes():
    network = hub([10], copies=500)
    models = fleet(network, only=set(range(500)), model="monolithic")
    samples = [shake(models, network, 0.4, event) for event in range(40)]
    share, hours = np.concatenate([d.share for d in samples]), np.concatenate([d.hours for d in samples])
    chances = -np.diff([*norm.cdf(np.log(0.4 / np.array([0.15, 0.25, 0.35, 0.70])) / [0.6, 0.5, 0.4, 0.4]), 0])
    for left, chance, days in zip((0.95, 0.6, 0.3, 0), chances, (1, 3, 7, 30), strict=True):
        own = hours[share == left]
        assert_share(len(own), 20_000, chance)
        assert_share([(own <= 24 * days).sum(), (own <= 36 * days).sum()], len(own), [0.5, norm.cdf(1)])


@pytest.mark.parametrize(
    ("model", "state", "share"),
    [
        ("binary", "slight", 0),
        ("monolithic", "slight", 0.95),
        ("monolithic", "moderate", 0.6),
        ("monolithic", "extensive", 0.3),
        ("monolithic", "complete", 0),
    ],
)
def test_a_state_derates_everything_that_the_substation_connects(tmp_path, model, state, share):
    curves = write(tmp_path / "c.csv", CURVE_HEADER + f"sure,{state},0.001,0.01,9.2,0\n")
    network = grid(curve=["", "sure", ""])
    damage = shake(fleet(network, model=model, curves=curves), network, [0, 0.3, 0])
    assert outages(network, damage) == dict.fromkeys(["l1", "l2", "t", "l3", "d1", "d2"], (share, 10))
    assert damage.asset.tolist() == [1]
    assert damage.needs_spare.tolist() == [state == "complete"]


def test_a_unit_is_out_in_any_state_and_its_size_picks_its_curve():
    network = grid()
    for large_unit_mw, beta in ((200, 0.55), (100, 0.6)):
        models = fleet(network, only={3}, model="monolithic", large_unit_mw=large_unit_mw)
        samples = [shake(models, network, 0.03, event) for event in range(12_000)]
        assert_share(sum(len(d.asset) for d in samples), 12_000, norm.cdf(np.log(0.3) / beta))
        assert {(element_ids(network)[d.element[0]], d.share[0]) for d in samples if len(d.asset)} == {("g", 0)}
