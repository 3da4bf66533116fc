import numpy as np
import pandas as pd
import pytest

import risk
from risk.commands.terminal.results import show_results
from risk.decisions.buying.offers import offer_of
from risk.decisions.options import OptionsFile
from risk.decisions.prices import relative_worth, usual_price
from risk.decisions.screening import savings
from risk.scenario.loading import alternative_scenarios, load_scenario, stated
from risk.simulation.inputs import Inputs
from risk.simulation.levels import NONE_EXACT
from substations.damage.jobs import NO_DAMAGE
from tests.grids import grid, one_site
from tests.risk.worked import ALWAYS, scenario, study


def town(tmp_path, **sections):
    """10 MW are out for 6 hours."""
    case = grid([("a", "b", 0.1)], [("a", 90)], [("b", 10)])
    return scenario(tmp_path, case, [{"curve": "b", "repair_hours": 6}], **sections)


def test_the_mean_range_and_tornado_of_worked_alternatives(tmp_path):
    lists = {"recovery.inspection_hours": {0: 0.5, 2: 0.5}, "damage.time_factor": {1: 0.75, 3: 0.25}}
    results = risk.run(town(tmp_path, uncertainty=lists), events=2, workers=1, out=tmp_path / "out")
    summary, spread = results.summary, results.summary["uncertainty"]
    assert summary["eens_mwh"] == {"mean": 10 * (1 + 6 * 1.5), "se": 0}
    assert [spread[end]["eens_mwh"]["mean"] for end in ("lowest", "highest")] == [60, 200]
    tornado = results.table("tornado")
    assert tornado["key"].tolist() == ["damage.time_factor"] * 2 + ["recovery.inspection_hours"] * 2
    assert tornado["eens_mwh"].tolist() == [70, 190, 90, 110]
    assert results.table("substations").filter(like="eens").to_numpy().tolist() == [[100, 0, 60, 200]]
    assert "to leave 60 to 200 MWh of demand unserved" in (results.folder / "report.html").read_text(encoding="utf-8")


def test_alternatives_share_their_earthquakes_so_the_mean_is_taken_event_by_event(tmp_path, no_report):
    source = one_site(uncertainty={"damage.model": {"binary": 0.6, "monolithic": 0.4}})
    summary = risk.run(source, events=100, workers=1, out=tmp_path).summary
    one, other = (risk.Results(tmp_path / v["folder"]).table("events") for v in summary["variants"])
    loss = one["weight"] * (0.6 * one["ens_mwh"] + 0.4 * other["ens_mwh"]) / 1000
    assert one["magnitude"].equals(other["magnitude"])
    assert summary["eal_ens_gwh"] == pytest.approx({"mean": loss.mean(), "se": loss.sem()})
    assert len(summary["notes"]) == 1


def test_a_run_on_hazus_times_says_so_once(cli, tmp_path):
    shown = cli("run", "rts24_annual", "--events", 5, "--out", "o")
    assert (shown.out + shown.err).count("five real earthquakes") == 1
    assert (tmp_path / "o/report.html").read_text(encoding="utf-8").count("five real earthquakes") == 1


@pytest.mark.parametrize("keys", [{"preset": "observed"}, {"damage.model": "layout"}, {"damage.restoration.hours": 2}])
def test_other_models_do_not(keys):
    assert Inputs.read(load_scenario("rts24_annual", keys)).notes == []


def test_money_and_a_whole_years_loss(tmp_path):
    """Each of two earthquakes a year loses 60 MWh at 100, and 11 % of 1,000."""
    source = town(tmp_path, damage={"replacement_values": {"substation": 1000}}, economics={"value_of_lost_load": 100})
    (tmp_path / "pga.csv").write_text("event,rate_per_year,a,b\n1,2,0.3,0.3\n")
    results = risk.run(source | {"hazard": {"pga_table": tmp_path / "pga.csv"}}, events=4, out=tmp_path / "out")
    cost = results.summary["repair_cost"]
    assert [cost[key]["mean"] for key in ("cost_per_year", "with_lost_load_per_year")] == pytest.approx([220, 12_220])
    curve = results.table("exceedance").query("measure == 'total'").set_index("threshold")
    assert curve.loc[[5010, 10_000, 15_800], "one_event"].tolist() == pytest.approx([1 - np.exp(-2), 0, 0])
    assert curve.loc[[5010, 10_000, 15_800], "whole_year"].tolist() == pytest.approx(
        1 - np.exp(-2) * np.array([1, 3, 5])
    )


def test_a_retrofit_counts_avoided_repairs_and_its_search_resumes(tmp_path, monkeypatch, no_report):
    """Strengthening c saves less energy than b, but far dearer repairs."""
    case = grid([("a", "b", 0.1), ("a", "c", 0.1)], [("a", 90)], [("b", 10), ("c", 5)], replacement_value=[0, 100, 1e4])
    trip = {"trips": {"substations": ALWAYS | {"reset_hours": 0.5}}}
    source = scenario(tmp_path, case, [{"curve": name, "repair_hours": 6} for name in "bc"], damage=trip)
    options = pd.DataFrame({"substation": ["b", "c"], "curve": "never", "cost": 50})
    how = {"events": 2, "workers": 1, "out": tmp_path / "out", "overrides": {"economics.value_of_lost_load": 10}}
    found = risk.retrofit(source, options, 50, **how)
    chosen = found.comparison.iloc[0]
    assert found.portfolio["id"].tolist() == ["c"]
    assert chosen[["saving_mwh", "avoided_repairs", "benefit_over_cost"]].tolist() == pytest.approx(
        [27.5, 1100, 1375 / 50]
    )
    monkeypatch.setattr("risk.decisions.buying.portfolios.answer", None)
    assert risk.retrofit(source, options, 50, **how).comparison.equals(found.comparison)


def hospital_and_smelter(tmp_path, **sections):
    """For 6 hours, b loses 10 MW at 100 a MWh, and c 30 MW at 1."""
    loads = [("b", 10, {"value_per_mwh": 100}), ("c", 30, {"value_per_mwh": 1})]
    case = grid([("a", "b", 0.1), ("a", "c", 0.1)], [("a", 90)], loads)
    return scenario(tmp_path, case, [{"curve": name, "repair_hours": 6} for name in "bc"], **sections)


@pytest.mark.parametrize("price", [None, 10])
def test_decisions_take_the_loads_own_prices_as_a_run_does(price, tmp_path, no_report):
    source = hospital_and_smelter(tmp_path, economics={"value_of_lost_load": price})
    options, how = pd.DataFrame({"substation": ["b", "c"], "curve": "never", "cost": 50}), {"events": 2, "workers": 1}
    found = risk.retrofit(source, options, 50, out=tmp_path / "retrofit", **how)
    assert found.portfolio["id"].tolist() == ["b"]
    chosen = found.comparison.iloc[0][["saving_mwh", "saving_value", "benefit_over_cost"]]
    assert chosen.tolist() == pytest.approx([60, 6000, 6000 / 50])
    by_demand = found.comparison.set_index("portfolio").loc["by demand"]
    assert by_demand[["less_than_chosen_mwh", "less_than_chosen_value"]].tolist() == pytest.approx([-120, 5820])
    top = risk.criticality(source, out=tmp_path / "ranking", **how).table("criticality").head(2)
    assert top[["id", "rank"]].to_numpy().tolist() == [["b", 1], ["c", 2]]
    figures = top[["eens_saved_mwh", "saved_value", "fussell_vesely"]].to_numpy()
    assert figures == pytest.approx(np.array([[60, 6000, 6000 / 6180], [180, 180, 180 / 6180]]))


def test_the_cheap_model_screens_by_the_loads_own_prices_too(tmp_path):
    priced = study(hospital_and_smelter(tmp_path))
    outcome, worth = priced.outcome(0), relative_worth(priced)
    saved = savings(priced, outcome, [NO_DAMAGE, outcome.damage], {}, [{1: 0}, {2: 0}], NONE_EXACT, worth)
    assert saved * usual_price(priced, None) == pytest.approx([6180, 6000, 180])


@pytest.mark.parametrize(
    ("preset", "option", "warned"),
    [("observed", {"curve": "tested"}, 1), ("observed", {"anchored": True}, 0), ("none", {"curve": "tested"}, 0)],
)
def test_a_preset_that_strengthens_an_options_own_curve_says_so(preset, option, warned, tmp_path):
    (tmp_path / "tested.csv").write_text("curve,state,median_g,beta\ntested,complete,1.4,0.4\n")
    file = OptionsFile(curves=tmp_path / "tested.csv", options=[{"substations": "a", "cost": 1} | option])
    inputs, warnings = Inputs.read(load_scenario(one_site(preset=preset), {"damage.anchored": False})), []
    offer_of(file, [inputs], warnings)
    assert len(warnings) == warned and all("3.9 times as strong" in text and "tested" in text for text in warnings)


def test_an_options_curve_in_a_measure_that_the_shaking_lacks_is_refused(tmp_path):
    (tmp_path / "tested.csv").write_text("curve,state,median_g,beta,measure\ntested,complete,1.4,0.4,SA(1.0)\n")
    file = OptionsFile(curves=tmp_path / "tested.csv", options=[{"substations": "a", "cost": 1, "curve": "tested"}])
    with pytest.raises(risk.InputError, match=r"curve is in SA\(1\), but .* only PGA"):
        offer_of(file, [Inputs.read(load_scenario(one_site()))], [])


def test_alternative_prices_give_a_range_in_money_and_no_one_price(tmp_path, capsys):
    source = town(tmp_path, uncertainty={"economics.value_of_lost_load": [10, 300]})
    results = risk.run(source, events=2, workers=1, out=tmp_path / "out")
    assert results.summary["money"] == {"currency": "USD", "value_of_lost_load": None, "loss": {"mean": 9300, "se": 0}}
    ends = results.summary["uncertainty"]["money"]["lost_load"]
    assert [ends[end]["money"]["mean"] for end in ("lowest", "highest")] == [600, 18_000]
    assert results.table("tornado")["money"].tolist() == [600, 18_000]
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert "unserved, under every model" in page and "from 600.0 ± 0.0 USD to 18,000 ± 0 USD" in page
    show_results(results, as_json=False)
    assert "18,000" in capsys.readouterr().out


def test_money_that_only_some_models_have_is_left_out_with_a_warning(tmp_path, no_report):
    prices = {"economics.value_of_lost_load": [{"value": 10, "weight": 0.5}, {"value": None, "weight": 0.5}]}
    source = town(tmp_path, damage={"replacement_values": {"substation": 1000}}, uncertainty=prices)
    summary = risk.run(source, events=2, workers=1, out=tmp_path / "out").summary
    assert "money" not in summary and list(summary["repair_cost"]) == ["currency", "cost"]
    assert "no weighted mean: value of lost load; lost load and repairs" in summary["warnings"][-1]


def test_the_folder_of_alternatives_has_a_scenario_that_gives_the_same_models(tmp_path, no_report):
    lists = {"preset": ["none", "observed"], "economics.value_of_lost_load": [None, 10]}
    risk.run("rts24", overrides={"uncertainty": lists}, events=1, workers=1, out=tmp_path)
    given = load_scenario("rts24", {"uncertainty": lists, "simulation.events": 1})
    first, again = (alternative_scenarios(one)[1] for one in (given, load_scenario(tmp_path / "scenario.yaml")))
    assert [stated(one, everything=True) for one in again] == [stated(one, everything=True) for one in first]


def test_return_periods_are_read_off_the_weighted_curve(tmp_path, no_report):
    """An earthquake in 50 years loses 60 MWh or, with a weight of a quarter, 180: that is once in 200 years."""
    (tmp_path / "pga.csv").write_text("event,rate_per_year,a,b\n1,0.02,0.3,0.3\n")
    source = town(tmp_path, uncertainty={"damage.time_factor": {1: 0.75, 3: 0.25}})
    source["hazard"] = {"pga_table": tmp_path / "pga.csv"}
    periods = risk.run(source, events=4, workers=1, out=tmp_path / "out").summary["return_periods"]
    assert [value["ens_gwh"]["mean"] for value in periods.values()] == pytest.approx([0, 0.06, 0.18])


def test_a_ranking_from_other_events_than_its_report_says_so(tmp_path):
    risk.criticality(town(tmp_path), events=2, out=tmp_path / "out")
    page = risk.run(town(tmp_path), events=5, out=tmp_path / "out").folder / "report.html"
    assert "rests on 2 events, not on this report&#39;s 5" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"hazard.sources.1.position": [900, 0]}, "Nothing is damaged"),
        ({"hazard.sources.1.rate_per_year": 2000}, "more than a year has"),
    ],
)
def test_a_study_that_cannot_be_meant_says_so_in_check_and_run(tmp_path, keys, words, no_report):
    said = (
        risk.check(one_site(), overrides=keys).warnings,
        risk.run(one_site(), overrides=keys, events=50, out=tmp_path).summary["warnings"],
    )
    assert all(words in " ".join(warnings) for warnings in said) and risk.check(one_site()).warnings == []
