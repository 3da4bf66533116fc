import numpy as np
import pandas as pd
import pytest
from scipy import stats

import risk
from hazard import GroundMotion, GroundMotionModel
from risk.observed.cases import Case
from risk.observed.likelihood import Likelihood
from risk.observed.reading import read_observed, read_record
from risk.observed.scoring import miss_score, thinned
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from tests.grids import grid
from tests.risk.worked import scenario, study

COLUMNS = ["substations", "hours_from", "hours_to", "statistic", "unit"]
WORKED = [  # Each with its value
    ("", 2, 4, "mean", "MW", 35),
    ("", 2.5, 3.25, "mean", "percent", 100 * (0.5 * 40 + 0.25 * 30) / (0.75 * 40)),
    ("", 0, 6, "mean", "customers", 100 + 900 / 2),
    ("", None, 48, "", "GWh", 0.93),
    ("c", 29.5, 500, "", "kWh", 15_000),
    ("b", 1, 5, "", "hours", 2),
    ("", 0, 10, "", "customer-hours", 900 * 3 + 100 * 10),
    ("", 40, 50, "", "MWh", 0),
    ("", 12, None, "", "MW", 30),
    ("", None, None, "", "MWh", 930),
]


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    """b (10 MW, 900 customers) is out for 3 h, and c (30 MW, 100 customers) for 30 h."""
    loads = [("b", 10, {"customers": 900}), ("c", 30, {"customers": 100})]
    case = grid([("a", "b", 0.1), ("a", "c", 0.1)], [("a", 500)], loads)
    rows = [{"curve": "b", "repair_hours": 3}, {"curve": "c", "repair_hours": 30}]
    return scenario(tmp_path_factory.mktemp("in"), case, rows)


def case_of(source, table, samples=1, overrides=None):
    return Case(*read_record(load_scenario(source, overrides), table), samples)


@pytest.mark.parametrize("exact", [True, False])
def test_each_period_meets_its_worked_value(worked, exact):
    table = pd.DataFrame([row[:-1] for row in WORKED], columns=COLUMNS).assign(out=0)
    assert case_of(worked, table).values({}, exact)[0] == pytest.approx([row[-1] for row in WORKED])


@pytest.mark.parametrize("exact", [True, False])
def test_hourly_means_are_a_runs_hourly_losses_as_the_demand_changes(exact):
    hours = pd.DataFrame(
        {"hours_from": range(30), "hours_to": range(1, 31), "statistic": "mean", "unit": "MW", "out": 0}
    )
    keys = {"preset": "observed", "network.demand_scale": 0.5, "damage.strength_factor": 1.5}
    keys["simulation.horizon"] = "recovery"
    case = case_of("rts24", hours, 4, keys)

    one = study("rts24", keys)
    hourly = np.array([np.pad(one.losses(one.outcome(n)).hourly_mw.sum(axis=1), (0, 30))[:30] for n in range(4)])
    assert hourly.any() and case.values({}, exact) == pytest.approx(
        hourly, rel=1e-6, abs=1e-3 if exact else 0.05 * hourly.max()
    )


def test_a_hindcast_takes_the_table_of_a_deficit_and_can_fail(worked, cli, tmp_path):
    load = pd.Series(40.0, pd.date_range("2021-03-09", "2021-03-16", freq="15min"), name="load_mw")
    load["2021-03-13 09:00":"2021-03-14 14:45"] -= 30
    load["2021-03-13 09:00":"2021-03-13 11:45"] -= 10
    observed = risk.deficit(load, "2021-03-13 09:00", 48, out=tmp_path / "deficit").folder / "deficit_observed.csv"
    results = risk.hindcast(worked, observed, events=2, workers=1, out=tmp_path / "out")
    score, table = results.summary["hindcast"], results.table("hindcast")
    assert (score["miss_factor"], score["passed"], score["points"]) == (1, True, 49)
    assert "deficit_observed" not in " ".join(results.summary["warnings"])
    assert table["modelled"].tolist() == pytest.approx([40] * 3 + [30] * 27 + [0] * 18 + [0.93])
    assert next(iter(results.summary)) == "hindcast" and next(iter(score)) == "miss_factor"
    quick = risk.hindcast(
        worked, observed, events=2, workers=1, overrides={"damage.time_factor": 0.1}, out=tmp_path / "q"
    )
    assert not quick.summary["hindcast"]["passed"] and quick.summary["hindcast"]["worst_miss"] < 1 / 4
    assert 'headline">The model fails this hindcast' in (quick.folder / "report.html").read_text(encoding="utf-8")
    assert "has no report" in cli("report", tmp_path / "deficit").err


def test_the_miss_is_the_factor_outside_each_range(worked):
    rows = [(90, 190, ""), (1990, 3000, ""), (390, None, "lower"), (390, None, "upper")]
    table = pd.DataFrame(rows, columns=["out", "out_to", "bound"]).assign(unit="MWh", substations=["", "b", "c", "c"])
    points = read_observed(table, Inputs.read(load_scenario(worked, {"network.demand_scale": 100}))).points
    # With 10 MWh added to both sides: 800 / 200, 250 / 2000, and two within their bounds
    score = miss_score(points, np.broadcast_to([790.0, 240, 5000, 0], (2, 3, 4)))
    assert score["miss_factor"] == pytest.approx(np.exp(np.sqrt((np.log(4) ** 2 + np.log(8) ** 2) / 4)))
    assert (score["worst_miss"], score["worst_point"]["label"], score["passed"]) == (pytest.approx(1 / 8), "b", False)


def test_a_long_series_is_scored_whole_and_thinned_for_a_fit(worked, tmp_path, no_report):
    hours = np.arange(3000) / 6
    table = pd.DataFrame(
        {"hours_from": hours, "out": np.where(hours < 3, 1000, 100 * (hours < 30)), "unit": "customers"}
    )
    results = risk.hindcast(worked, table, events=2, workers=1, out=tmp_path)
    assert results.table("hindcast")["modelled"].tolist() == pytest.approx(table["out"].tolist())
    seen = read_observed(table, Inputs.read(load_scenario(worked)))
    # Weeks of zeros that agree do not hide a first day that does not.
    assert miss_score(seen.points, np.zeros((2, 3, 3000)))["miss_factor"] > 4
    kept = thinned(seen).points["hours_from"]
    assert len(kept) == 18 and kept.min() < 0.5 and kept.max() > 400


def test_with_distribution_a_count_of_customers_is_no_upper_bound(worked):
    table = pd.DataFrame({"hours_from": 1, "out": 20, "unit": ["customers", "% of customers", "MW"], "bound": "upper"})
    seen = read_observed(table, Inputs.read(load_scenario(worked)))
    assert seen.beside(["trips"]).points["bound"].tolist() == ["upper"] * 3
    assert seen.beside(["distribution"]).points["bound"].tolist() == ["none", "none", "upper"]


def test_a_limit_is_as_likely_as_the_samples_that_keep_it(worked):
    table = pd.DataFrame({"hours_to": [2], "out": [0], "out_to": [5], "unit": "MWh", "error": 0.01})
    likelihood = Likelihood(read_observed(table, Inputs.read(load_scenario(worked))).points)
    assert np.exp(likelihood(np.array([[0], [0], [4.0], [70]]))) == pytest.approx(0.75)


@pytest.fixture(scope="module")
def quiet(tmp_path_factory):
    """A 10 MW load that is lost for 4 hours by a curve of median 0.3 g. The PGA is 0.2 g in M5, and 0.3 g in M6."""
    rows = [{"curve": "b", "median_g": 0.3, "beta": 0.5, "repair_hours": 4}]
    source = scenario(tmp_path_factory.mktemp("in"), grid([("a", "b", 0.1)], [("a", 50)], [("b", 10)]), rows)
    shaking = GroundMotionModel("rising", lambda context: GroundMotion((context.magnitude - 3) / 10, 0, 0))
    point = {"kind": "point", "position": [0, 0], "rates_per_year": [0.1]}
    sources = [point | {"name": name, "magnitudes": [magnitude]} for name, magnitude in (("m5", 5), ("m6", 6))]
    return source | {"hazard": {"sources": sources, "ground_motion": shaking}, "simulation": {}}


def test_a_list_expects_each_earthquakes_loss_and_their_sum(quiet, tmp_path):
    table = pd.DataFrame({"event": ["m5", "m6", "all"], "hours_to": [2, None, None], "out_to": 1, "unit": "MWh"})
    results = risk.hindcast(quiet, table, events=400, workers=1, out=tmp_path)
    small, large = stats.norm.cdf(np.log([0.2 / 0.3, 1]) / 0.5)
    points = results.table("hindcast")
    assert (abs(points["modelled"] - [20 * small, 40 * large, 40 * (small + large)]) < 3 * points["modelled_se"]).all()
    assert results.summary["eens_mwh"]["mean"] == pytest.approx(points["modelled"][2])
    assert results.table("hindcast_earthquakes")["eens_mwh"][1] == pytest.approx(points["modelled"][1])
    assert not results.summary["hindcast"]["passed"]
    assert "a model that loses nothing would pass" in risk.report.report(tmp_path).read_text(encoding="utf-8")


def test_a_table_can_place_its_own_earthquakes(quiet):
    named = pd.DataFrame({"event": ["m5", "m6"], "out": 0, "unit": "MWh"})
    placed = named.assign(event=["one", "two"], mag=[5, 6], x_km=0, y_km=0, depth=10)
    values = case_of(quiet, named, 20).values({}, exact=True)
    assert values.any() and (case_of(quiet, placed, 20).values({}, exact=True) == values).all()
    for table, message in (
        (placed.assign(depth=[10, None]), "row 2: give each earthquake one event, magnitude, x_km, y_km, depth_km"),
        (named.assign(event=["m5", ""]), "row 2: name the event"),
        (named.assign(event="all", unit="%", hours_from=0), "percentages do not add up"),
        (named.assign(event="m7"), "observes none of the earthquakes"),
    ):
        with pytest.raises(risk.InputError, match=message):
            case_of(quiet, table)


def test_quiet_earthquakes_set_a_least_strength(quiet, tmp_path):
    table = pd.DataFrame({"event": [f"q{i}" for i in range(10)], "magnitude": 6, "x_km": 0, "y_km": 0, "depth_km": 10})
    fit, how = {"damage.strength_factor": (0.25, 4)}, {"trials": 40, "events": 30, "workers": 1, "out": tmp_path}
    fitted = risk.calibrate(quiet, table.assign(out=0, unit="MWh"), fit, **how).parameters.iloc[0]
    # All ten must have left the load on, each with the chance that the curve gives.
    factors = np.geomspace(0.25, 4, 2001)
    posterior = np.cumsum(stats.norm.cdf(np.log(factors) / 0.5) ** 10)
    assert fitted["low_90"] == pytest.approx(np.interp(0.05, posterior / posterior[-1], factors), rel=0.2)
