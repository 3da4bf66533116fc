"""Cases worked out on paper, on every engine."""

import numpy as np
import pandas as pd
import pytest

from risk import dispatch, replay
from tests.grids import grid, outages


@pytest.fixture(params=["fast", "highs", pytest.param("pypsa", marks=pytest.mark.slow)])
def lose(request):
    return lambda case, *rows, **more: replay(case, outages(*rows), engine=request.param, **more)


def causes(result):
    return result.hourly.iloc[:, 3:].sum().tolist()


def test_every_line_out_leaves_each_island_what_it_can_serve(lose):
    case = grid([("a", "b", 0.1), ("b", "c", 0.1)], [("a", 500), ("b", 20)], [("a", 10), ("b", 50), ("c", 7)])
    result = lose(case, ("branch", "L1", 1), ("branch", "L2", 1))
    assert result.loads["ens_mwh"].tolist() == pytest.approx([0, 30, 7])
    assert causes(result) == pytest.approx([0, 7, 30, 0])


def test_a_grid_with_no_load_left_loses_all_of_it(lose):
    case = grid([("a", "b", 0.1)], [("a", 500)], [("b", 50)])
    assert causes(lose(case, ("substation", "b", 3))) == [150, 0, 0, 0]
    assert lose(grid([("a", "b", 0.1)], [("a", 500)]), ("bus", "b", 3)).ens_mwh == 0


def test_40_mw_short_for_2_hours_is_80_mwh_shared_pro_rata(lose):
    case = grid([("a", "b", 0.1)], [("a", 60), ("a", 90)], [("a", 25), ("b", 75)])
    result = lose(case, ("generator", "G2", 2))
    assert (result.ens_mwh, result.hours_with_ens) == (pytest.approx(80), 2)
    assert result.loads["ens_mwh"].tolist() == pytest.approx([20, 60])


def test_ens_is_demand_without_the_loss_factor(lose):
    case = grid(generators=[("a", 55), ("a", 90)], loads=[("a", 100)])
    assert lose(case, ("generator", "G2", 1), loss_factor=1.1).ens_mwh == pytest.approx(100 - 55 / 1.1)


def test_renewables_follow_their_profile_and_the_year_wraps(lose):
    units = [("a", 100, {"profile": "sun"}), ("a", 100)]
    case = grid(generators=units, loads=[("a", 80)], profiles={"sun": [0, 0.5, 1]})
    result = lose(case, ("generator", "G2", 7), start_hour=2)
    assert result.hourly["shed_mw"].tolist() == pytest.approx([0, 80, 30, 0, 80, 30, 0])
    assert causes(result) == pytest.approx([0, 0, 220, 0])


def test_a_branch_without_reactance_equalises_angles_and_keeps_its_rating(lose):
    # With the coupler closed the parallel line carries nothing.
    case = grid([("a", "b", 0, 30), ("a", "b", 0.1, 500)], [("a", 500), ("b", 100)], [("b", 100)])
    assert causes(lose(case, ("generator", "G2", 1))) == pytest.approx([0, 0, 0, 70])


def test_a_ring_of_couplers_carries_what_its_ratings_allow(lose):
    ring = [("a", "b", 0, 30), ("b", "c", 0, 20), ("c", "a", 0, 25)]
    assert lose(grid(ring, [("a", 500), ("b", 100)], [("b", 100)]), ("generator", "G2", 1)).ens_mwh == pytest.approx(50)
    unrated = grid([row[:3] for row in ring], [("a", 500), ("b", 100)], [("b", 100)])
    assert lose(unrated, ("generator", "G2", 1)).ens_mwh == 0
    assert np.isfinite(dispatch(unrated).branches["flow_mw"]).all()


def test_series_compensation_draws_flow(lose):
    # 0.1 - 0.03 beside 0.14 takes two thirds, so 40 MW on it delivers 60.
    branches = [("a", "m", 0.1, 40), ("m", "b", -0.03), ("a", "b", 0.14)]
    case = grid(branches, [("a", 500), ("b", 100)], [("b", 100)])
    assert lose(case, ("generator", "G2", 1)).ens_mwh == pytest.approx(40)


def test_reactances_that_cancel_act_as_a_coupler(lose):
    branches = [("a", "m", 0.1, 40), ("m", "b", -0.1), ("a", "b", 0.14), ("a", "c", 0.1), ("c", "b", 0.1)]
    assert lose(
        grid(branches, [("a", 500), ("b", 100)], [("b", 100)]), ("generator", "G2", 1)
    ).ens_mwh == pytest.approx(60)


def test_a_shift_of_ten_degrees_parts_parallel_flows_by_174_5_mw(lose):
    case = grid([("a", "b", 0.1, 150), ("a", "b", 0.1, 150, {"shift_deg": 10})], [("a", 500), ("b", 200)], [("b", 200)])
    first, second = dispatch(case).branches["flow_mw"]
    assert first - second == pytest.approx(174.533, abs=1e-3)
    assert lose(case, ("generator", "G2", 1)).ens_mwh == pytest.approx(200 - (300 - 174.533), abs=1e-3)


def test_a_shifter_that_must_overload_is_set_to_neutral_with_a_warning(lose):
    branches = [("a", "b", 0.1, 60), ("a", "b", 0.1, 60, {"shift_deg": 10})]
    result = lose(grid(branches, [("a", 500), ("b", 200)], [("b", 200)]), ("generator", "G2", 1))
    assert result.ens_mwh == pytest.approx(80)
    assert "phase shifters" in result.warnings[-1]


def test_an_hvdc_link_feeds_an_island_up_to_its_rating(lose):
    case = grid([("b", "a", None, 30, {"kind": "hvdc"})], [("a", 500), ("b", 100)], [("b", 100)])
    assert lose(case, ("generator", "G2", 1)).ens_mwh == pytest.approx(70)


@pytest.mark.parametrize(("column", "values"), [("priority", (3, 1, 3)), ("value_per_mwh", (900, 20000, 900))])
def test_the_less_valued_loads_are_shed_first(lose, column, values):
    loads = [("a", mw, {column: value}) for mw, value in zip((10, 50, 30), values, strict=True)]
    result = lose(grid(generators=[("a", 70), ("a", 70)], loads=loads), ("generator", "G2", 1))
    assert result.loads["ens_mwh"].tolist() == pytest.approx([5, 0, 15])


def test_only_shed_beyond_the_undamaged_grids_counts(lose):
    case = grid(generators=[("a", 60), ("a", 30)], loads=[("a", 50), ("a", 50)])
    result = lose(case, ("generator", "G2", 2))
    assert result.ens_mwh == pytest.approx(60)
    assert "already sheds" in result.warnings[0]
    assert lose(case, ("load", "D1", 1)).ens_mwh == pytest.approx(50 - 10)


def test_a_derated_load_loses_only_its_share():
    table = pd.DataFrame({"kind": "load", "id": "D1", "hours": [2, 1], "share": [0.6, 0.3]})
    assert replay(grid(generators=[("a", 100)], loads=[("a", 100)]), table).hourly["shed_mw"].tolist() == pytest.approx(
        [70, 40]
    )


def test_dispatch_sheds_least_first_and_then_costs_least():
    units = [("a", 100, {"cost_per_mwh": 10}), ("b", 30, {"cost_per_mwh": 5e6}), ("a", 100, {"cost_per_mwh": 20})]
    result = dispatch(grid([("a", "b", 0.1, 50)], units, [("b", 100)]))
    assert (result.shed_mwh, result.cost) == pytest.approx((20, 50 * 10 + 30 * 5e6))
