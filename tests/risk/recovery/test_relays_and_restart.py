"""Shedding by relays, external supplies and restarts by technology, on grids worked by hand."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import risk
from network import load_grid
from risk.recovery.restart import start_of, unknown_technologies
from risk.scenario.aftermath import RestartSettings
from tests.grids import grid
from tests.risk.worked import ALWAYS, by_hour, every_engine, scenario, study

# A blackout loses everything for one hour, so that it is easily told from shedding.
COLLAPSE = {"threshold": 0.5, "restart_hours": 1, "restart_shares": [0]}
RELAYS = COLLAPSE | {"shedding": {"reserve_share": 0.05, "armed_share": 0.25, "step_share": 0.1, "hours": 1.5}}
A_FAILS = [{"curve": "a", "repair_hours": 50}]


def two_plants(lost_mw, spare_mw=100, **second):
    """100 MW at c. The plant at a gives `lost_mw` of it, and that at b the rest, with `spare_mw` in hand."""
    units = [("a", lost_mw, {"cost_per_mwh": 1}), ("b", 100 - lost_mw + spare_mw, {"cost_per_mwh": 9} | second)]
    return grid([("a", "c", 0.1), ("b", "c", 0.1)], units, [("c", 100)])


@every_engine
def test_relays_shed_whole_steps_of_what_the_reserve_leaves(tmp_path, engine):
    # 17 MW are lost and 5 are in reserve. The other 12 take two steps of 10.
    assert by_hour(scenario(tmp_path, two_plants(17), A_FAILS, collapse=RELAYS), engine) == {"shedding": [20, 10]}


@pytest.mark.parametrize(
    ("lost_mw", "expected"),
    [
        (5, {}),
        (15, {"shedding": [10, 5]}),
        (28, {"shedding": [25, 12.5]}),  # The last step is only what is left of the armed load.
        (30, {"shedding": [25, 12.5]}),
        (31, {"collapse": [100]}),
    ],
)
def test_an_island_uses_its_reserve_then_its_relays_and_then_blacks_out(tmp_path, lost_mw, expected):
    assert by_hour(scenario(tmp_path, two_plants(lost_mw), A_FAILS, collapse=RELAYS)) == expected


def test_the_reserve_is_no_more_than_the_plants_have_left(tmp_path):
    # 14 MW are lost and only 2 are spare, so 12 are short until the repair. The relays take 20.
    source = scenario(tmp_path, two_plants(14, 2), [{"curve": "a", "repair_hours": 2}], collapse=RELAYS)
    assert by_hour(source) == {"generation_short": [12, 12], "shedding": [8, 4]}


def test_a_marked_source_holds_an_island_up_only_if_it_could_carry_all_of_it(tmp_path):
    for spare_mw, expected in ((60, {}), (59, {"generation_short": [1], "collapse": [99]})):
        case = two_plants(60, spare_mw, technology="marked_source")
        assert by_hour(scenario(tmp_path, case, [{"curve": "a", "repair_hours": 1}], collapse=RELAYS)) == expected


def test_lost_load_offsets_lost_supply_and_too_much_of_it_blacks_the_island_out(tmp_path):
    def lost(load_at_a):
        units = [("a", 40, {"cost_per_mwh": 1}), ("b", 500, {"cost_per_mwh": 9})]
        case = grid([("a", "c", 0.1), ("b", "c", 0.1)], units, [("a", load_at_a), ("c", 60)])
        return by_hour(scenario(tmp_path, case, [{"curve": "a", "repair_hours": 1}], collapse=RELAYS))

    assert lost(40) == {"connection_lost": [40]}
    assert lost(100) == {"connection_lost": [100]}  # b must drop just half of its 120 MW.
    assert lost(101) == {"connection_lost": [101], "collapse": [60]}


@every_engine
def test_relays_shed_a_share_of_what_the_circuits_still_deliver(tmp_path, engine):
    # A fifth of the load is gone for an hour. 41 - 20 - 4 = 17 MW of the 80 left are short: the armed quarter goes.
    rows = [*A_FAILS, {"curve": "c", "repair_hours": 1}]
    source = scenario(tmp_path, two_plants(41), rows, collapse=RELAYS)
    source["damage"] |= {
        "substations": {"a": {"curve": "a"}},
        "distribution": {"curve": "c", "failed_share": {"moderate": 0.2}},
    }
    assert by_hour(source, engine) == {"shedding": [20, 12.5], "distribution": [20, 0]}


def ring():
    net = pp.create_empty_network()
    bus = {name: pp.create_bus(net, 110, name=name) for name in "abcd"}
    pp.create_ext_grid(net, bus["a"])
    for start, end in ("ab", "bc", "cd", "da"):
        pp.create_line(net, bus[start], bus[end], 20, "243-AL1/39-ST1A 110.0")
    for name in "bcd":
        pp.create_load(net, bus[name], 30)
    return load_grid(net, pd.DataFrame({"bus": range(4), "x_km": [0, 20, 20, 0], "y_km": [0, 0, 20, 20]}))


@every_engine
def test_an_external_grid_is_no_plant_and_holds_its_island_up(tmp_path, engine):
    case = ring()
    rows = [{"curve": case.substations["id"][2], "repair_hours": 2}]
    trips = {"trips": {"generators": ALWAYS | {"reset_hours": 12}}}
    source = scenario(tmp_path, case, rows, damage=trips, collapse=COLLAPSE | {"threshold": 0.2})
    source["damage"]["assign"]["generator"] = rows[0]["curve"]
    assert by_hour(source, engine) == {"connection_lost": [30, 30]}


def test_a_town_is_picked_up_as_soon_as_its_external_supply_is_back(tmp_path):
    case = ring()
    rows = [{"curve": case.substations["id"][0], "repair_hours": 2}]
    source = scenario(tmp_path, case, rows, collapse=COLLAPSE | {"restart_hours": 9, "units": True})
    assert by_hour(source) == {"cut_off": [90, 90]}


def test_a_scenario_can_mark_any_generator_as_external(tmp_path):
    source = scenario(tmp_path, two_plants(60), A_FAILS, collapse=RELAYS)
    assert by_hour(source) == {"collapse": [100]}
    assert by_hour(source, overrides={"network.external": "G2"}) == {}
    with pytest.raises(risk.InputError, match="'G7' is no generator"):
        study(source, {"network.external": "G7"})


STARTS = {"hydro": {"hours": 0.5, "black_start": True}, "coal": {"hours": 1.5}, "oil": {"hours": 1}}
RESTART = {"threshold": 0.3, "restart_hours": 0, "units": {"technologies": STARTS, "idle_factor": 4}}


def four_plants(first="hydro"):
    """100 MW at c take 20 from hydro at h, 30 from coal at k and 50 from a. The oil at o is idle."""
    units = [("h", 20, first, 0), ("k", 30, "coal", 1), ("a", 50, "coal", 2), ("o", 50, "oil", 9)]
    rows = [(bus, mw, {"technology": kind, "cost_per_mwh": cost}) for bus, mw, kind, cost in units]
    return grid([(bus, "c", 0.1) for bus in "hkao"], rows, [("c", 100)])


@every_engine
def test_hydro_starts_itself_then_running_units_follow_and_idle_ones_last(tmp_path, engine):
    # Hydro is back at 0.5 h, coal 1.5 h after it, and the idle oil 4 h after it.
    expected = {"collapse": [90, 80, 50, 50, 25]}
    assert by_hour(scenario(tmp_path, four_plants(), A_FAILS, collapse=RESTART), engine) == expected


def test_a_plant_that_only_tripped_makes_the_restart_shorter(tmp_path):
    # a is connected again at 1 h, and gives power 1.5 h later.
    trip = {"substations": {"a": {"trip": ALWAYS | {"reset_hours": 1}}}}
    assert by_hour(scenario(tmp_path, four_plants(), damage=trip, collapse=RESTART)) == {"collapse": [90, 80, 25]}


def test_thermal_units_wait_for_the_black_start_unit_or_for_the_stated_hours(tmp_path):
    def lost(case, rows, **keys):
        source = scenario(tmp_path, case, rows, collapse=RESTART | {"units": RESTART["units"] | keys})
        return np.sum(list(by_hour(source).values()))

    # Hydro is cut off until 3 h. Coal then follows at 4.5 h and oil at 7 h.
    assert lost(four_plants(), [*A_FAILS, {"curve": "h", "repair_hours": 3}]) == 20 * 3 + 30 * 4.5 + 50 * 7
    assert lost(four_plants("coal"), A_FAILS, without_black_start_hours=2) == 50 * 3.5 + 50 * 6


@every_engine
def test_load_is_picked_up_more_slowly_the_more_of_the_output_is_lost(tmp_path, engine):
    instant = {name: {"hours": 0, "black_start": True} for name in STARTS}
    collapse = COLLAPSE | {"threshold": 0.3, "units": {"technologies": instant, "delay_hours": 3}}
    for repair_hours, expected in ((25, [100, 100, 50]), (24, [100])):  # Half of the output is lost, or none is.
        source = scenario(tmp_path, four_plants(), [{"curve": "a", "repair_hours": repair_hours}], collapse=collapse)
        assert by_hour(source, engine) == {"collapse": expected}


def test_technologies_are_known_by_a_word_and_the_others_are_named(tmp_path):
    settings = RestartSettings(technologies={"Run of River": {"hours": 9}})
    names = ("Hydro", "hard_coal", "run of river", "pumped hydro")
    assert [start_of(name, settings).hours for name in names] == [0.5, 6, 9, 0.5]
    assert unknown_technologies(["gas", "fusion", "other", "gasoline"], settings) == ["fusion", "gasoline", "other"]
    assert not unknown_technologies(["fusion"], RestartSettings(technologies={"other": {"hours": 1}}))
    warnings = risk.check(scenario(tmp_path, four_plants("fusion"), collapse=RESTART)).warnings
    assert any("20 MW" in warning and "fusion" in warning for warning in warnings)
