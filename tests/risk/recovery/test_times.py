"""How long repairs, restorations, resets, shedding and restarts take, against values worked by hand."""

import numpy as np
import pytest

from substations.damage.jobs import CIRCUIT_REPAIR, REPAIR, RESTORATION
from tests.grids import grid
from tests.risk.worked import by_hour, scenario, study
from tests.substations import cases


def town():
    return grid([("a", "b", 0.1)], [("a", 90)], [("b", 10)])


def assert_moments(hours, mean, sd):
    assert hours.mean() == pytest.approx(mean, abs=4 * sd / np.sqrt(len(hours)))
    assert hours.std() == pytest.approx(sd, rel=0.2)


def certain_damage(tmp_path, outage_chance="", **settings):
    """A thousand substations, each moderately damaged, with repairs of 1,000 ± 200 hours."""
    header = "curve,state,median_g,beta,repair_hours,repair_sd_hours,outage_chance\n"
    curves = cases.write(tmp_path / "c.csv", f"{header}weak,moderate,0.001,0.01,1000,200,{outage_chance}\n")
    settings |= {"curves": curves, "assign": {"substation": "weak"}, "substations": {"plant": {"invulnerable": True}}}
    case = cases.hub([1], copies=1000)
    return cases.shake(cases.fleet(case, generators_fail=False, **settings), case, 0.3)


def test_a_restoration_has_its_scaled_mean_and_spread_whatever_the_repair_takes(tmp_path):
    damage = certain_damage(tmp_path, restoration={"hours": 4, "spread": 0.5}, time_factor=2)
    repairs, restorations = (damage.hours[damage.kind == kind] for kind in (REPAIR, RESTORATION))
    assert_moments(repairs, 2000, 400)
    assert_moments(restorations, 8, 4)
    assert abs(np.corrcoef(repairs, restorations)[0, 1]) < 4 / np.sqrt(1000)


def test_the_failures_that_interrupt_take_as_long_to_repair_as_any(tmp_path):
    damage = certain_damage(tmp_path, outage_chance=0.25)
    cases.assert_share(len(damage.element), 1000, 0.25)
    assert_moments(damage.until(damage.hours), 1000, 200)


def test_circuits_take_their_curves_mean_and_deviation(tmp_path):
    damage = certain_damage(tmp_path, distribution={"curve": "weak"})
    assert_moments(damage.hours[damage.kind == CIRCUIT_REPAIR], 1000, 200)


def test_the_time_factor_lengthens_a_restoration(tmp_path):
    rows = [{"curve": "b", "repair_hours": 10, "restore_hours": 1.25}]
    assert by_hour(scenario(tmp_path, town(), rows, damage={"time_factor": 2})) == {"connection_lost": [10, 10, 5]}


def test_a_reset_takes_its_mean_time_however_rarely_substations_trip():
    """One in six trips. Were the same number drawn for both, these would be the quickest sixth to reset."""
    case, trip = cases.hub([1], copies=3000), {"median_g": 0.5, "beta": 0.5, "reset_hours": 4, "spread": 0.5}
    fleet = cases.fleet(case, trips={"substations": trip}, strength_factor=100, time_factor=3)
    hours = cases.shake(fleet, case, 0.3).hours
    assert 400 < len(hours) < 550
    assert_moments(hours, 12, 6)


def test_a_restart_has_its_mean_and_spread(tmp_path):
    collapse = {"threshold": 0.3, "restart_hours": 40, "spread": 0.5}
    blackouts = study(scenario(tmp_path, town(), [{"curve": "a", "repair_hours": 1}], collapse=collapse))
    hours = np.array([blackouts.outcome(number).outages.until.max() for number in range(400)])
    assert_moments(hours, 40, 20)


def test_shedding_by_relays_has_its_mean_and_spread(tmp_path):
    units = [("a", 20, {"cost_per_mwh": 1}), ("b", 200, {"cost_per_mwh": 9})]
    case = grid([("a", "c", 0.1), ("b", "c", 0.1)], units, [("c", 100)])
    collapse = {"threshold": 0.5, "restart_hours": 1, "shedding": {"hours": 40, "spread": 0.5}}
    shedding = study(scenario(tmp_path, case, [{"curve": "a", "repair_hours": 1}], collapse=collapse))
    assert_moments(np.array([shedding.outcome(number).outages.until.max() for number in range(400)]), 40, 20)


@pytest.mark.parametrize(("capacity_mw", "loss_factor"), [(200, 1.25), (60, 1)])
def test_neither_the_grids_losses_nor_a_standing_shortage_start_a_blackout(tmp_path, capacity_mw, loss_factor):
    """Only an empty spur fails. What the plant gave before still meets all that was served before."""
    case = grid([("a", "b", 0.1), ("b", "spur", 0.1)], [("a", capacity_mw)], [("b", 100)])
    collapse = {"threshold": 0.1, "restart_hours": 3}
    source = scenario(tmp_path, case, [{"curve": "spur", "repair_hours": 1}], collapse=collapse)
    assert by_hour(source, overrides={"network.loss_factor": loss_factor}) == {}
