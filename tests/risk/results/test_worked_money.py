"""Losses in energy and money, against values worked by hand."""

import numpy as np
import pandas as pd
import pytest

import risk
from tests.grids import grid, one_site
from tests.risk.worked import ALWAYS, scenario
from tests.substations.cases import assert_share

pytestmark = pytest.mark.usefixtures("no_report")


def two_towns(tmp_path, prices=(None, None), **sections):
    """b loses 10 MW for 6 hours, and c 5 MW for 2."""
    loads = [("b", 10, {"value_per_mwh": prices[0]}), ("c", 5, {"value_per_mwh": prices[1]})]
    case = grid([("a", "b", 0.1), ("a", "c", 0.1)], [("a", 90)], loads)
    rows = [{"curve": "b", "repair_hours": 6}, {"curve": "c", "repair_hours": 2}]
    return scenario(tmp_path, case, rows, **sections)


def twice_a_year(tmp_path, source):
    (tmp_path / "pga.csv").write_text("event,rate_per_year,a,b,c\n1,2,0.3,0.3,0.3\n")
    return source | {"hazard": {"pga_table": tmp_path / "pga.csv"}}


def test_each_load_is_lost_at_its_own_price(tmp_path):
    source = two_towns(tmp_path, (1000, 100), economics={"value_of_lost_load": 7})
    summary = risk.run(source, events=2, out=tmp_path / "out").summary
    assert summary["money"]["loss"]["mean"] == pytest.approx(60 * 1000 + 10 * 100)


def test_a_retrofits_yearly_benefit_is_discounted_from_the_end_of_each_year(tmp_path):
    economics = {"value_of_lost_load": 100, "discount_rate": 0.1, "lifetime_years": 2}
    source = twice_a_year(tmp_path, two_towns(tmp_path, economics=economics))
    options = pd.DataFrame({"substation": ["b"], "curve": "never", "cost": 500})
    chosen = risk.retrofit(source, options, 500, events=2, out=tmp_path / "out").comparison.iloc[0]
    assert chosen["saving_mwh"] == pytest.approx(2 * 60)
    assert chosen["benefit_over_cost"] == pytest.approx((12_000 / 1.1 + 12_000 / 1.21) / 500)


def test_an_event_with_two_levels_counts_once_in_the_exceedance_curve(tmp_path):
    """At one site both levels lose the same, so the curve is that of the events, each taken once."""
    results = risk.run(one_site(simulation={"sampling": "two_level"}), events=300, out=tmp_path)
    rows, curve = results.table("events"), results.table("exceedance")
    events = rows.drop_duplicates("event")
    assert (rows["event"].duplicated() & (rows["ens_mwh"] > 0)).any()

    def rates(thresholds):
        return np.array([events["event_weight"][events["ens_mwh"] > threshold].sum() / 300 for threshold in thresholds])

    assert curve["one_event"].to_numpy() == pytest.approx(1 - np.exp(-rates(curve["threshold"])), abs=1e-9)
    by_place = results.table("maf").query("measure == 'ens_mwh'")
    assert by_place["maf_per_year"].to_numpy() == pytest.approx(rates(by_place["threshold"]), abs=1e-9)


def test_return_periods_and_shares_of_demand(tmp_path):
    """70 MWh are lost 0.007 times a year, and c's 10 alone 0.096 times."""
    (tmp_path / "pga.csv").write_text("event,rate_per_year,a,b,c\n1,0.007,0.3,0.3,0.3\n2,0.096,0.3,0.0001,0.3\n")
    source = two_towns(tmp_path) | {"hazard": {"pga_table": tmp_path / "pga.csv"}}
    results = risk.run(source, events=2, out=tmp_path / "out")
    periods = results.table("return_periods").set_index("years")
    assert periods["one_event"].to_dict() == pytest.approx({10: 10, 100: 10, 1000: 70})
    # A year has a loss with the chance 1 - exp(-0.103), which is above 1 - exp(-1 / 10) but below 1 / 10.
    assert 7.94 <= periods.at[10, "whole_year"] <= 10  # The curve is read between these two thresholds.
    shares = [0.007 * 60 / (10 * 8760), 0.103 * 10 / (5 * 8760)]
    assert results.table("substations")["eal_ens_share"].tolist() == pytest.approx(shares)


def test_an_events_repair_cost_is_the_sum_over_substations_and_units(tmp_path):
    """Moderate damage costs 11 % of a substation, and 35 % of a unit."""
    damage = {"replacement_values": {"substation": 1000, "generator": 10_000}, "assign": {"generator": "b"}}
    summary = risk.run(two_towns(tmp_path, damage=damage), events=2, out=tmp_path / "out").summary
    assert summary["repair_cost"]["cost"]["mean"] == pytest.approx(110 + 110 + 3500)


def test_an_option_costs_its_price_and_that_of_each_bay(tmp_path):
    """b has a bay for its line and one for its load."""
    options = pd.DataFrame({"substation": ["b"], "curve": "never", "cost": 100, "cost_per_bay": 30})
    bought = risk.retrofit(two_towns(tmp_path), options, 500, events=2, out=tmp_path / "out").portfolio
    assert bought["cost"].tolist() == [160]


def test_alternatives_weigh_hours_and_money(tmp_path):
    alternatives = {"damage.time_factor": {1: 0.75, 3: 0.25}}
    source = two_towns(tmp_path, uncertainty=alternatives, economics={"value_of_lost_load": 100})
    summary = risk.run(source, events=2, out=tmp_path / "out").summary
    assert summary["expected_hours"]["mean"] == pytest.approx(0.75 * 6 + 0.25 * 18)
    assert summary["money"]["loss"]["mean"] == pytest.approx(0.75 * 7000 + 0.25 * 21_000)


def test_alternatives_that_err_together_give_a_place_their_weighted_error(tmp_path):
    """b loses 60 MWh in one sample of two, which is 30 ± 30; or three times that."""
    (tmp_path / "pga.csv").write_text("event,a,b,c\n1,0.3,0.3,0.3\n2,0.3,0.0001,0.3\n")
    source = two_towns(tmp_path, uncertainty={"damage.time_factor": {1: 0.75, 3: 0.25}})
    results = risk.run(source | {"hazard": {"pga_table": tmp_path / "pga.csv"}}, events=2, out=tmp_path / "out")
    town = results.table("substations").set_index("id").loc["b"]
    assert (town["eens_mwh"], town["eens_mwh_se"]) == pytest.approx((45, 45))


def swinging_town(tmp_path, start_hour):
    """b takes 10, 5, 2 and 8 MW in turn, and is out for 3 hours."""
    loads, profiles = [("b", 10, {"profile": "swing"})], {"swing": [1, 0.5, 0.2, 0.8]}
    case = grid([("a", "b", 0.1)], [("a", 90)], loads, profiles)
    return scenario(tmp_path, case, [{"curve": "b", "repair_hours": 3}], simulation={"start_hour": start_hour})


def test_an_earthquake_strikes_at_any_hour_alike_and_loses_what_follows_that_hour(tmp_path):
    events = risk.run(swinging_town(tmp_path, "random"), events=120, out=tmp_path / "out").table("events")
    assert_share(np.bincount(events["start_hour"], minlength=4), 120, 0.25)
    by_start = events.groupby("start_hour")[["ens_mwh", "peak_shed_mw", "ssi"]].mean()
    assert by_start.to_numpy() == pytest.approx(np.array([[17, 10, 0], [15, 8, 0], [20, 10, 0], [23, 10, 0]]))


def test_circuits_are_charged_with_the_demand_from_the_start_hour_on(tmp_path):
    """Half of the circuits are out in the first hour, of 2 MW."""
    source = swinging_town(tmp_path, 2)
    circuits = pd.DataFrame([{"curve": "net", "state": "extensive", "repair_hours": 1} | ALWAYS])
    circuits.to_csv(tmp_path / "net.csv", index=False)
    source["damage"] |= {"curves": [tmp_path / "curves.csv", tmp_path / "net.csv"], "distribution": {"curve": "net"}}
    by_cause = risk.run(source, events=2, out=tmp_path / "out").summary["eens_by_cause_mwh"]
    assert (by_cause["distribution"]["mean"], by_cause["connection_lost"]["mean"]) == pytest.approx((1, 19))
