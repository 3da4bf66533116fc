"""How long restorations, resets and restarts take, against values worked by hand."""

import numpy as np
import pytest

from tests.grids import grid
from tests.risk.worked import by_hour, scenario, study
from tests.substations import cases


def town():
    return grid([("a", "b", 0.1)], [("a", 90)], [("b", 10)])


def test_the_time_factor_lengthens_a_restoration(tmp_path):
    rows = [{"curve": "b", "repair_hours": 10, "restore_hours": 1.25}]
    assert by_hour(scenario(tmp_path, town(), rows, damage={"time_factor": 2})) == {"connection_lost": [10, 10, 5]}


def test_a_reset_takes_its_mean_time_however_rarely_substations_trip():
    """One in six trips. Were the same number drawn for both, these would be the quickest sixth to reset."""
    case, trip = cases.hub([1], copies=3000), {"median_g": 0.5, "beta": 0.5, "reset_hours": 4, "spread": 0.5}
    hours = cases.shake(cases.fleet(case, trips={"substations": trip}, strength_factor=100), case, 0.3).hours
    assert 400 < len(hours) < 550
    assert hours.mean() == pytest.approx(4, abs=4 * 2 / np.sqrt(len(hours)))
    assert hours.std() == pytest.approx(2, rel=0.2)


def test_a_restart_has_its_mean_and_spread(tmp_path):
    collapse = {"threshold": 0.3, "restart_hours": 40, "spread": 0.5}
    blackouts = study(scenario(tmp_path, town(), [{"curve": "a", "repair_hours": 1}], collapse=collapse))
    hours = np.array([blackouts.outcome(number).outages.until.max() for number in range(400)])
    assert hours.mean() == pytest.approx(40, abs=4 * 20 / np.sqrt(400))
    assert hours.std() == pytest.approx(20, rel=0.2)
