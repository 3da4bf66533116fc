"""Restoration, trips and collapse on grids worked by hand, hour by hour."""

import numpy as np
import pytest

from opf.economic import economic_dispatch
from opf.fast.merit import merit_dispatch
from substations.damage.jobs import REPAIR, RESET, RESTORATION
from tests.grids import grid
from tests.risk.worked import ALWAYS, by_hour, every_engine, scenario, study
from tests.substations import cases

HALF_BACK = {"curve": "b", "repair_hours": 4, "restore_hours": 1.25, "restored_share": 0.5}


def chain():
    """A plant at a feeds 40 MW at b and, through b, 80 MW at c, half of that in odd hours."""
    loads = [("b", 40), ("c", 80, {"profile": "swing"})]
    return grid([("a", "b", 0.1, 140), ("b", "c", 0.1, 100)], [("a", 200)], loads, {"swing": [1, 0.5]})


@every_engine
def test_a_restoration_brings_back_its_share_within_the_hour(tmp_path, engine):
    # From 1.25 h, b keeps 20 MW and the line to it 70: room for c's 40 MW, but for only 50 of its 80.
    assert by_hour(scenario(tmp_path, chain(), [HALF_BACK]), engine) == {
        "connection_lost": [40, 0.25 * 40 + 0.75 * 20, 20 + 0, 20],
        "cut_off": [80, 0.25 * 40, 0, 0],
        "congestion": [0, 0, 30, 0],
    }


@every_engine
def test_a_trip_is_charged_with_what_it_adds_to_the_damage(tmp_path, engine):
    trip = {"substations": {"b": {"trip": ALWAYS | {"reset_hours": 1.5}}}}
    source = scenario(tmp_path, chain(), [{"curve": "c", "repair_hours": 1}], damage=trip)
    assert by_hour(source, engine) == {"connection_lost": [80, 0], "trips": [40, 0.5 * (40 + 40)]}


def two_plants(cheap_mw):
    """100 MW at c, fed by a cheap plant at a as far as it can, and by a dear one of 100 MW at b."""
    units = [("a", cheap_mw, {"cost_per_mwh": 1}), ("b", 100, {"cost_per_mwh": 9})]
    return grid([("a", "c", 0.1), ("b", "c", 0.1)], units, [("c", 100)])


COLLAPSE = {"threshold": 0.3, "restart_hours": 3, "restart_shares": [0, 0.6]}


@every_engine
def test_an_island_that_loses_much_of_its_dispatch_blacks_out_despite_its_reserve(tmp_path, engine):
    source = scenario(tmp_path, two_plants(35), [{"curve": "a", "repair_hours": 1}], collapse=COLLAPSE)
    assert by_hour(source, engine) == {"collapse": [100, 0.5 * 100 + 0.5 * 40, 40]}


def test_an_island_that_loses_less_or_only_idle_capacity_does_not(tmp_path):
    for cheap_mw, lost in ((25, "a"), (100, "b")):
        source = scenario(tmp_path, two_plants(cheap_mw), [{"curve": lost, "repair_hours": 1}], collapse=COLLAPSE)
        assert by_hour(source) == {}


@every_engine
def test_all_three_together(tmp_path, engine):
    # b is dead for 0.5 h, and its 40 MW are a third of the load; c is cut off by that, and tripped for 2 h.
    trip = {"substations": {"c": {"trip": ALWAYS | {"reset_hours": 2}}}}
    rows = [{"curve": "b", "repair_hours": 100, "restore_hours": 0.5}]
    assert by_hour(scenario(tmp_path, chain(), rows, damage=trip, collapse=COLLAPSE), engine) == {
        "connection_lost": [20, 0, 0],
        "cut_off": [40, 0, 0],
        "trips": [40, 40, 0],
        "collapse": [20, 0.5 * 40 + 0.5 * 16, 0.4 * 120],
    }


def test_a_blacked_out_island_is_picked_up_when_it_rejoins_a_live_one(tmp_path):
    # d imported 40 of its 50 MW through c. The 500 MW at a carry on.
    units = [("a", 900, {"cost_per_mwh": 1}), ("d", 10)]
    case = grid([("a", "c", 0.1), ("c", "d", 0.1)], units, [("a", 500), ("d", 50)])
    source = scenario(tmp_path, case, [{"curve": "c", "repair_hours": 1}], collapse=COLLAPSE)
    assert by_hour(source) == {"generation_short": [40], "collapse": [10]}


def test_a_failed_power_transformer_is_not_bypassed(tmp_path):
    """B's loads and C's all hang on B's transformer."""
    damage = {"restoration": {"hours": 1}}
    for state, hours in (("extensive", 1), ("complete", 3)):
        rows = [{"curve": "B", "state": state, "repair_hours": 3}]
        lost = by_hour(scenario(tmp_path, cases.grid(), rows, damage=damage))
        assert np.sum(list(lost.values()), axis=0).tolist() == [100] * hours


@every_engine
def test_a_restoration_with_a_spare_brings_the_transformer_back_or_waits_for_one(tmp_path, engine):
    rows = [{"curve": "B", "state": "complete", "repair_hours": 9}]
    for spares, hours in ((1, 1), (0, 2 + 1)):
        recovery = {"spare_transformers": spares, "spare_lead_hours": 2}
        damage = {"restoration": {"hours": 1, "with_spare": True}}
        lost = by_hour(scenario(tmp_path, cases.grid(), rows, damage=damage, recovery=recovery), engine)
        assert np.sum(list(lost.values()), axis=0).tolist() == [100] * hours


@pytest.mark.parametrize(("broken", "back"), [("CB", 2.5), ("TF", 7)])
def test_components_are_bypassed_but_for_transformers(tmp_path, broken, back):
    curves = cases.write(tmp_path / "c.csv", cases.GLASS_AND_STEEL)
    settings = {"curves": curves, "assign": cases.ALL_STEEL | {broken: "glass"}, "generators_fail": False}
    fleet = cases.fleet(case := cases.grid(), model="layout", restoration={"hours": {"component": 2.5}}, **settings)
    assert cases.outages(case, cases.shake(fleet, case, 0.3))["t"] == (0, back)


@pytest.mark.parametrize("model", ["binary", "monolithic", "bay", "layout", "archetype"])
def test_restoration_and_trips_move_no_other_number_and_restoration_only_helps(model):
    case = cases.grid()
    trips = {"substations": {"median_g": 0.9, "reset_hours": 1, "spread": 1}}
    restoration = {"hours": 1, "share": {"slight": 0.3, "moderate": 0.7, "component": 0.5}, "spread": 1}
    plain, full = (
        cases.fleet(case, model=model, **more) for more in ({}, {"restoration": restoration, "trips": trips})
    )
    kinds, count = set(), case.arrays.element_count
    for event in range(25):
        before, after = (cases.shake(fleet, case, 0.7, event) for fleet in (plain, full))
        repairs, kinds = after.kind == REPAIR, kinds | set(after.kind.tolist())
        assert (before.key.tolist(), before.hours.tolist()) == (
            after.key[repairs].tolist(),
            after.hours[repairs].tolist(),
        )
        after = after.only(after.kind != RESET)
        for time in (0, 0.5, 1, 2, 30):
            shares = np.ones((2, count))
            for share, one in zip(shares, (before, after), strict=True):
                holds = one.until(one.hours) > time
                np.minimum.at(share, one.element[holds], one.share[holds])
            assert (shares[1] >= shares[0]).all() and (time > 0 or (shares[1] == shares[0]).all())
    assert kinds == {REPAIR, RESTORATION, RESET}


@pytest.mark.parametrize(
    ("order", "lost"),
    # After 1 h of inspection the crew bypasses both, before any repair. d's reset waits for neither.
    [("shortest", 10 * 1.5 + 90 * 3.5), ("largest_load", 90 * 3 + 10 * 3.5), ("network", 90 * 3 + 10 * 3.5)],
)
def test_a_crew_restores_before_it_repairs(tmp_path, order, lost):
    case = grid([("a", name, 0.1) for name in "bcd"], [("a", 200)], [("b", 10), ("c", 90), ("d", 4)])
    rows = [
        {"curve": "b", "repair_hours": 1, "restore_hours": 0.5},
        {"curve": "c", "repair_hours": 9, "restore_hours": 2},
    ]
    trip = {"substations": {"d": {"trip": ALWAYS | {"reset_hours": 0.25}}}}
    source = scenario(tmp_path, case, rows, damage=trip, recovery={"crews": 1, "order": order, "inspection_hours": 1})
    found, schedule = by_hour(source), study(source).outcome(0).schedule
    assert (sum(found["connection_lost"]), sum(found["trips"])) == (lost, 1)
    assert schedule.finish.max() == 1 + 0.5 + 2 + 1 + 9


def test_very_long_repairs_are_ordered_without_stepping_through_them(tmp_path):
    case = grid([("a", name, 0.1) for name in "bcd"], [("a", 200)], [("b", 10), ("c", 90), ("d", 40)])
    one = study(scenario(tmp_path, case, [{"curve": n, "repair_hours": 1e5} for n in "bcd"], recovery={"crews": 1}))
    assert one.outcome(0).schedule.finish.tolist() == [3e5, 1e5, 2e5]
    assert sum(one._planner.settled.values()) < 20


def test_the_dispatch_before_the_earthquake_is_the_cheapest_or_else_within_the_ratings():
    units = [("a", 60, {"cost_per_mwh": 1}), ("a", 90, {"cost_per_mwh": 5}), ("b", 100, {"cost_per_mwh": 9})]
    a = grid([("a", "b", 0.1, 100)], units, [("b", 120, {"profile": "day"})], {"day": [0.25, 0.7, 1]}).arrays
    found, cheapest = (
        merit_dispatch(a, 1.1, np.arange(3)),
        [one.output_mw for one in economic_dispatch(a, 1.1, range(3))],
    )
    assert found[:2] == pytest.approx(np.array(cheapest[:2]), abs=1e-4)
    assert (found[2, :2].sum(), found[2, 2]) == pytest.approx((100, 32), abs=1e-4)
