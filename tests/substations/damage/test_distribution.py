"""The circuits behind the loads."""

import numpy as np
import pytest

import risk
from substations.damage.jobs import CIRCUIT_REPAIR
from tests.grids import grid
from tests.risk.worked import by_hour, every_engine, scenario, study
from tests.substations import cases


@pytest.mark.parametrize(
    ("pga_g", "share", "hours"),  # Hazus's standard circuits, from the normal distribution and its mean times
    [(0.2, 0.0098, 0.08), (0.3, 0.0579, 1.06), (0.4, 0.1083, 2.66), (0.6, 0.3451, 22.82), (0.8, 0.5655, 58.95)],
)
def test_the_mean_share_out_and_hours_lost_are_those_of_hazus(pga_g, share, hours):
    case = cases.hub([1] * 2000)
    fleet = cases.fleet(case, distribution={"curve": "hazus/distribution/standard"}, strength_factor=100, time_factor=9)
    damages = [cases.shake(fleet, case, pga_g, event) for event in range(10)]
    damages = [damage.only(damage.kind == CIRCUIT_REPAIR) for damage in damages]
    out = np.concatenate([1 - damage.share for damage in damages])
    lost = out * np.concatenate([damage.until(damage.hours) for damage in damages])
    for values, expected, rounding in ((out, share, 5e-5), (lost, hours, 5e-3)):
        values = np.pad(values, (0, 20_000 - len(values)))
        assert values.mean() == pytest.approx(expected, abs=4 * values.std() / 20_000**0.5 + rounding)


def with_circuits(folder, case, rows, hours, **sections):
    """Every load loses half of its circuits for these hours."""
    source = scenario(folder, case, [*rows, {"curve": "net", "state": "extensive", "repair_hours": hours}], **sections)
    del source["damage"]["substations"]["net"]
    source["damage"]["distribution"] = {"curve": "net"}
    return source


@every_engine
def test_demand_behind_failed_circuits_is_counted_once_and_frees_the_lines(tmp_path, engine):
    # b is out for 1 h. c then hangs on a line of 30 MW, but half of its demand is gone anyway until 2.5 h.
    loads = [("b", 40), ("c", 80, {"profile": "swing"})]
    case = grid([("a", "b", 0.1), ("b", "c", 0.1), ("a", "c", 9, 30)], [("a", 200)], loads, {"swing": [1, 0.5]})
    source = with_circuits(tmp_path, case, [{"curve": "b", "repair_hours": 1}], 2.5)
    expected = {"connection_lost": [20, 0, 0], "congestion": [10, 0, 0], "distribution": [60, 40, 30]}
    assert by_hour(source, engine) == expected
    cheap = (case_study := study(source)).estimated_losses(case_study.outcome(0))
    assert dict(zip(case_study.causes, cheap.hourly_mw[0], strict=True))["distribution"] == pytest.approx(130)
    assert cheap.load_mwh[:, -1] == pytest.approx([50, 80])


def test_circuits_wait_for_neither_our_crews_nor_the_inspection(tmp_path):
    case = grid([("a", "b", 0.1), ("a", "c", 0.1)], [("a", 200)], [("b", 40), ("c", 80)])
    source = with_circuits(
        tmp_path, case, [{"curve": "b", "repair_hours": 1}], 1, recovery={"crews": 1, "inspection_hours": 2}
    )
    assert by_hour(source) == {"connection_lost": [20, 40, 40], "distribution": [60, 0, 0]}


def test_loads_at_junctions_and_invulnerable_ones_have_no_circuits(tmp_path):
    loads = [("b", 40), ("c", 80), ("c", 6)]
    case = grid([("a", "b", 0.1), ("a", "c", 0.1)], [("a", 200)], loads, kind=["", "junction", ""])
    source = with_circuits(tmp_path, case, [], 1)
    assert by_hour(source, overrides={"damage.distribution.invulnerable": "D2"}) == {"distribution": [3]}
    with pytest.raises(risk.InputError, match="'D9' is no load"):
        study(source, {"damage.distribution.invulnerable": "D9"})


def test_circuits_leave_all_other_damage_as_it_was():
    case = cases.grid()
    plain, more = cases.fleet(case), cases.fleet(case, distribution=True)
    for event in range(10):
        before, after = (cases.shake(fleet, case, 0.6, event) for fleet in (plain, more))
        assert (after.kind == CIRCUIT_REPAIR).any()
        after = after.only(after.kind != CIRCUIT_REPAIR)
        assert (before.key.tolist(), before.hours.tolist()) == (after.key.tolist(), after.hours.tolist())
