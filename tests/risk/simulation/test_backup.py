"""A load's own backup, against sums by hand."""

import pytest

from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from tests.grids import grid
from tests.risk.worked import by_hour, every_engine, scenario, study


def hospital(folder, backup, repair_hours=5.5):
    """The hospital at b draws 10, 4, 10, 4, ... MW, and is out until the repair. The town beside it draws 1 MW."""
    loads = [("b", 10, {"profile": "swing"} | backup), ("b", 1)]
    case = grid([("a", "b", 0.1)], [("a", 90)], loads, {"swing": [1, 0.4]})
    return scenario(folder, case, [{"curve": "b", "repair_hours": repair_hours}], damage={"times": "lognormal"})


@every_engine
def test_a_backup_gives_up_to_its_power_until_its_energy_is_spent(tmp_path, engine):
    """6 MW for 3 hours are 18 MWh: 6, 4 and 6, and then the last 2."""
    lost = by_hour(hospital(tmp_path, {"backup_mw": 6, "backup_hours": 3}), engine)
    assert lost == {"connection_lost": [5, 1, 5, 3, 11, 2.5]}


@pytest.mark.parametrize(
    ("mw", "hours", "repair_hours", "left_mwh"),
    [(6, 3, 5.5, 40 - 18), (6, 100, 5.5, 3 * 4), (50, 100, 5.5, 0), (50, 1000, 800, 80 * 7)],
)
def test_both_models_book_the_backup_to_its_own_load(tmp_path, mw, hours, repair_hours, left_mwh):
    backed = study(hospital(tmp_path, {"backup_mw": mw, "backup_hours": hours}, repair_hours))
    for lost in (backed.losses(backed.outcome(0)), backed.estimated_losses(backed.outcome(0))):
        assert lost.load_mwh.sum(axis=1) == pytest.approx([left_mwh, repair_hours])
        assert lost.hourly_mw.sum() == pytest.approx(left_mwh + repair_hours)


def test_half_a_backup_is_warned_of(tmp_path):
    inputs = Inputs.read(load_scenario(hospital(tmp_path, {"backup_mw": 6})))
    assert any("only one of backup_mw and backup_hours" in warning for warning in inputs.warnings)
