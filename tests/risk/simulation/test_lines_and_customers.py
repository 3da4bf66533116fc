"""Lines that fail, junctions that do not, and losses in customers, on a grid that can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import risk
from hazard import GroundMotion, GroundMotionModel
from network import Grid, InputError
from network.routes import points_along
from quakebase.draws import Draws
from quakebase.shaking import Shaking
from risk.results.summary import describe_grid
from risk.scenario.loading import load_scenario
from risk.simulation.chunks import simulate
from risk.simulation.inputs import Inputs
from tests.risk.worked import ALWAYS, by_hour, scenario, study

DETOUR = "LINESTRING (0 0, 0 30, 20 30, 20 0)"


def chain(profile=(1,), **sites):
    """A unit at A feeds 10 MW at B by two circuits on a detour of 80 km, and from there 30 MW at C, 10 km on."""
    return Grid(
        pd.DataFrame({"id": list("ABC"), "x_km": [0, 20, 30], "y_km": 0, "region": list("WWE"), **sites}),
        pd.DataFrame({"id": list("ABC"), "substation": list("ABC"), "kv": 220}),
        pd.DataFrame(
            {"id": ["AB2", "AB1", "BC"], "from_bus": list("AAB"), "to_bus": list("BBC"), "x_pu": 0.1}
            | {"route_wkt": [DETOUR, DETOUR, ""]}
        ),
        pd.DataFrame({"id": ["G"], "bus": ["A"], "capacity_mw": 100}),
        pd.DataFrame(
            {"id": list("bc"), "bus": list("BC"), "peak_mw": [10, 30], "customers": [100, 500], "profile": "p"}
        ),
        pd.DataFrame({"p": profile}),
    )


def with_towers(folder, curve=None, lines=None, grid=None, **sections):
    """Only lines fail, by default for certain and for 4 hours."""
    source = scenario(folder, grid or chain(), **sections)
    pd.DataFrame([{"curve": "tower", "repair_hours": 4} | ALWAYS | (curve or {})]).to_csv(folder / "t.csv", index=False)
    source["damage"] |= {
        "curves": [folder / "curves.csv", folder / "t.csv"],
        "lines": {"curve": "tower"} | (lines or {}),
    }
    return source


def total(source):
    return {cause: sum(hours) for cause, hours in by_hour(source).items()}


def test_points_are_the_middles_of_equal_stretches():
    points = points_along(chain(), np.array([0, 2]), 20, 100)
    assert points.xy.tolist() == [[0, 10], [0, 30], [20, 30], [20, 10], [25, 0]]
    assert points.km.tolist() == [20, 20, 20, 20, 10] and points.substation.tolist()[:4] == [0, 0, 1, 1]


@pytest.mark.parametrize("step_km", [2, 40])
def test_a_line_fails_as_a_chain_of_towers_whatever_the_step(tmp_path, step_km):
    source = with_towers(tmp_path, {"median_g": 1.2, "beta": 0.5}, {"span_km": 0.4, "step_km": step_km})
    inputs = Inputs.read(load_scenario(source))
    pga, samples = np.full(len(inputs.hazard.sites.vs30), 0.3), 3000
    out = np.concatenate([inputs.fleet.sample(Shaking.of_pga(pga), Draws(1, n)).element for n in range(samples)])
    expected = 1 - norm.sf(np.log(0.3 / 1.2) / 0.5) ** np.array([200, 200, 25])
    seen = np.bincount(out) / samples
    assert seen[0] == seen[1] and (abs(seen - expected) < 4 * np.sqrt(expected * (1 - expected) / samples)).all()


def test_a_line_is_shaken_along_its_route_and_not_at_its_ends(tmp_path):
    source = with_towers(tmp_path, {"median_g": 0.5})
    local = GroundMotionModel("local", lambda context: GroundMotion(np.where(context.rjb_km < 15, 1, 0.01), 0, 0))
    source["hazard"] = {"earthquake": {"magnitude": 5, "hypocentre": [10, 30, 5]}, "ground_motion": local}
    outcome = study(source).outcome(0)
    assert outcome.event.pga_g[:3].max() < 0.02 and outcome.damage.element.tolist() == [0, 1]


def test_lines_change_neither_the_hazard_curves_nor_a_resumed_run(tmp_path, no_report):
    source = with_towers(tmp_path, {"median_g": 0.5})
    law = {"name": "near the route", "type": "crustal", "mmin": 5, "mmax": 6, "b": 1, "rate_per_year": 1}
    source["hazard"] = {"sources": [law | {"kind": "point", "position": [10, 30], "depth_km": 5}]}
    with_lines, without = (
        risk.hazard_curves(source, ruptures=8, overrides=keys).curves for keys in ({}, {"damage.lines": False})
    )
    pd.testing.assert_frame_equal(with_lines, without)
    for events in (100, 101):
        assert risk.run(source, events=events, out=tmp_path / "out", workers=1).summary["events"] == events


def test_a_table_of_pga_shakes_each_half_as_its_end(tmp_path):
    source = with_towers(tmp_path, {"median_g": 0.5})
    (tmp_path / "pga.csv").write_text("event,A,B,C\n1,0,0.01,1")
    source["hazard"] = {"pga_table": tmp_path / "pga.csv"}
    assert study(source).outcome(0).damage.element.tolist() == [2]


def test_lines_wait_for_crews_and_can_be_restored(tmp_path):
    assert total(with_towers(tmp_path)) == {"cut_off": 4 * 40}
    assert total(with_towers(tmp_path, recovery={"crews": 1})) == {"cut_off": 4 * 10 + 8 * 30}
    assert total(with_towers(tmp_path, {"restore_hours": 1.5})) == {"cut_off": 1.5 * 40}
    assert total(with_towers(tmp_path, lines={"invulnerable": "AB2"})) == {"cut_off": 4 * 30}


def test_lines_work_with_trips_and_collapse(tmp_path, no_report):
    lines, trip = {"invulnerable": "AB1"}, ALWAYS | {"reset_hours": 6}
    tripped = with_towers(tmp_path, lines=lines, damage={"trips": {"generators": trip}})
    assert total(tripped) == {"cut_off": 4 * 30, "trips": 6 * 40 - 4 * 30}
    collapse = {"threshold": 0.5, "restart_hours": 2, "restart_shares": [0]}
    assert total(with_towers(tmp_path, lines=lines, collapse=collapse)) == {"cut_off": 4 * 30, "collapse": 2 * 10}


def test_lines_move_no_other_damage(tmp_path):
    source = with_towers(tmp_path, {"median_g": 1.5, "beta": 0.5})
    source["hazard"] = {"earthquake": {"magnitude": 7, "hypocentre": [0, 0, 10]}, "correlation": "none"}
    source["damage"]["assign"] = {}
    both = study(source), study(source, {"damage.lines": False})
    for number in range(20):
        more, plain = (one.outcome(number).damage for one in both)
        assert more.hours[more.asset < 4].tolist() == plain.hours.tolist()


@pytest.mark.parametrize(
    ("curve", "lines", "said"),
    [({"repair_hours": None}, {}, "repair_hours"), ({}, {"invulnerable": "BD"}, "Did you mean 'BC'|no branch")],
)
def test_faults_of_lines(tmp_path, curve, lines, said):
    with pytest.raises(InputError, match=said):
        study(with_towers(tmp_path, curve, lines))


def test_a_junction_neither_fails_nor_trips(tmp_path):
    rows, trips = [{"curve": "B", "repair_hours": 3}], {"substations": {"B": {"trip": ALWAYS | {"reset_hours": 5}}}}
    assert total(scenario(tmp_path, chain(), rows)) == {"connection_lost": 30, "cut_off": 90}
    junction = chain(kind=["", "junction", ""])
    assert "junctions" not in describe_grid(chain()) and describe_grid(junction)["junctions"] == 1
    assert total(scenario(tmp_path, junction, rows)) == total(scenario(tmp_path, junction, damage=trips)) == {}


def test_customer_hours_do_not_depend_on_the_demand_of_those_hours(tmp_path, no_report):
    source = with_towers(tmp_path, {"restore_hours": 3.5}, grid=chain([1, 0.2, 0.6]), recovery={"crews": 1})
    chunk = simulate(study(source, {"simulation.start_hour": 2, "recovery.order": "shortest"}), (0, 1))
    first, second = sorted(chunk["loss/hours"][:2])
    assert second == 7 and first in (3.5, 7)
    assert chunk["event/customers_out"].tolist() == [600]
    assert chunk["event/customer_hours"].tolist() == pytest.approx([100 * first + 500 * 7])


def test_customers_are_out_as_far_as_their_load_is(tmp_path, no_report):
    source = scenario(tmp_path, chain(), [{"curve": "C", "repair_hours": 5}], damage={"model": "monolithic"})
    chunk = simulate(study(source), (0, 1))  # Moderate damage leaves 60 %.
    assert (chunk["event/customers_out"][0], chunk["event/customer_hours"][0]) == pytest.approx((200, 1000))


@pytest.mark.slow
def test_lines_and_customers_reach_the_ranking_and_the_report(tmp_path):
    results = risk.criticality(with_towers(tmp_path), events=3, workers=1, out=tmp_path / "out")
    ranking = results.table("criticality").query("kind == 'line'").set_index("id")
    assert ranking["eens_saved_mwh"].to_dict() == {"AB1": 4 * 10, "BC": 0}
    assert results.table("lines")[["name", "damage_probability"]].to_numpy().tolist() == [
        ["AB1", 1],
        ["AB1", 1],
        ["BC", 1],
    ]
    assert results.table("regions").set_index("id")["expected_customer_hours"].to_dict() == {"E": 2000, "W": 400}
    assert results.summary["customers"]["hours"]["mean"] == 2400 and results.summary["damaged_lines"]["mean"] == 2
    assert set(results.table("repairs")["kind"]) == {"line"}
    assert "Customer-hours" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
