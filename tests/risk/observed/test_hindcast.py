import numpy as np
import pandas as pd
import pytest
from scipy import stats

import risk
from risk.observed.likelihood import Likelihood
from risk.observed.reading import read_observed, read_record
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from tests.grids import grid, one_site
from tests.manual import blocks
from tests.risk.worked import scenario

OBSERVED = """\
label,region,substations,hours_from,hours_to,out,out_to,unit,bound
Early,North,,0,,100,,percent of load,
Bracket,North,,2,30,75,,%,
People,,b; c,12,,100,,customers,
Too low,South,,12,,5,,MW,
Bounded,North,,100,,50,,percent,upper
All,,,,,5,9,GWh,
Lasting,,c,,,30,,hours,
"""


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    """In the north, b (10 MW) is out for 3 h and c (30 MW) for 30 h. In the south, e (60 MW) waits 100 h for d."""
    loads = [("b", 10, {"customers": 900}), ("c", 30, {"customers": 100}), ("e", 60, {"customers": 0})]
    lines = [("a", "b", 0.1), ("a", "c", 0.1), ("a", "d", 0.1), ("d", "e", 0.1)]
    case, folder = grid(lines, [("a", 500)], loads, region=["North"] * 3 + ["South"] * 2), tmp_path_factory.mktemp("in")
    rows = [{"curve": name, "repair_hours": hours} for name, hours in (("b", 3), ("c", 30), ("d", 100))]
    (folder / "observed.csv").write_text(OBSERVED)
    return scenario(folder, case, rows), folder


@pytest.fixture(scope="module")
def hindcast(worked):
    source, folder = worked
    return risk.hindcast(source, folder / "observed.csv", events=3, out=folder / "out")


def test_each_unit_and_area_meets_the_worked_value(hindcast):
    table = hindcast.table("hindcast")
    assert table["modelled"].tolist() == pytest.approx([100, 75, 100, 60, 0, 6.93, 30])
    assert table.loc[1, ["p05", "p95"]].tolist() == [0, 100]
    assert table["inside"].tolist() == [True, True, True, False, True, True, True]
    assert table["crps"].tolist() == pytest.approx([0, 0, 0, 55, 50, 0.07, 0], abs=1e-4)
    score = hindcast.summary["hindcast"]
    assert (score["points"], score["inside_band"]) == (7, 6)
    assert score["crps_percent"] == pytest.approx((100 * 55 / 60 + 50) / 5, abs=1e-4)
    assert (hindcast.folder / "hindcast.png").read_bytes().startswith(b"\x89PNG")
    assert "6 of the 7 observations" in (hindcast.folder / "report.html").read_text(encoding="utf-8")


def test_every_region_has_its_band_and_every_substation_its_chances(hindcast):
    bands = hindcast.table("outage_bands").query("scope == 'region' and id == 'North' and hours in (0, 3, 24, 30)")
    assert bands.groupby("measure")["p50"].agg(list).to_dict() == {
        "load": [1, 0.75, 0.75, 0],
        "customers": [1, 0.1, 0.1, 0],
    }
    chances = hindcast.table("outage_chances").set_index("id").filter(regex="h$")
    assert chances.to_numpy().tolist() == [[0] * 5, [1, 0, 0, 0, 0], [1, 1, 1, 0, 0], *[[1, 1, 1, 1, 0]] * 2]


def test_the_band_and_the_chances_follow_the_distribution_of_the_times(tmp_path, no_report):
    rows = [{"curve": "b", "median_g": 0.3, "beta": 0.5, "repair_hours": 24, "repair_sd_hours": 24}]
    source = scenario(tmp_path, grid([("a", "b", 0.1)], [("a", 9)], [("b", 5)]), rows, damage={"times": "lognormal"})
    results = risk.run(source, events=600, workers=1, out=tmp_path / "out")
    expected = 0.5 * stats.lognorm.sf([1, 6, 24, 72], np.log(2) ** 0.5, scale=24 / 2**0.5)
    found = results.table("outage_chances").set_index("id").loc["b"].filter(regex="h$").to_numpy(float)[:4]
    assert (abs(found - expected) < 3 * np.sqrt(expected * (1 - expected) / 600)).all()
    band = results.table("outage_bands").query("scope == 'nation'").set_index("hours")
    assert band.loc[[24, 168], "p95"].tolist() == [1, 0] and band.loc[24, "share_out"] == pytest.approx(
        found[2], abs=1e-6
    )


def test_the_grid_is_taken_as_it_was(worked):
    changes = {"network.demand_scale": 0.5, "network.leave_out": {"substations": "d", "loads": ["D1"]}}
    a = Inputs.read(load_scenario(worked[0], changes)).grid.arrays
    assert (a.peak_mw.tolist(), a.branch_in_service.tolist()) == ([0, 15, 30], [True, True, False, False])
    with pytest.raises(risk.InputError, match=r"leave_out\.generators: 'G11' is not in the grid. Did you mean 'G1'"):
        Inputs.read(load_scenario(worked[0], {"network.leave_out.generators": "G11"}))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"region": "Nort"}, "Did you mean 'North'"),
        ({"unit": "homes"}, "none of percent"),
        ({"out": 120}, "more than all of"),
        ({"hours_to": 1}, "below where"),
        ({"unit": "GWh"}, "Give its end in hours_to, or leave the hours empty"),
        ({"hours_from": None}, "give hours_from"),
        ({"substations": "e", "unit": "customers"}, "no count of its customers"),
        ({"substations": "d"}, "no demand"),
    ],
)
def test_a_faulty_observation_is_named(worked, row, message):
    table = pd.DataFrame([{"hours_from": 5, "out": 10, "unit": "percent"} | row])
    with pytest.raises(risk.InputError, match=f"row 1: .*{message}"):
        read_observed(table, Inputs.read(load_scenario(worked[0])))


def test_one_table_serves_several_earthquakes_and_no_catalogue(worked):
    table = pd.DataFrame({"event": ["one", "two"], "hours_from": 5, "out": [10, 20], "unit": "%"})
    assert read_observed(table, Inputs.read(load_scenario(worked[0], {"name": "two"}))).points["out"].tolist() == [20]
    for source, message in ((worked[0], "none is the scenario's name"), (one_site(), "beside one earthquake")):
        with pytest.raises(risk.InputError, match=message):
            read_observed(table, Inputs.read(load_scenario(source)))


def test_the_likelihood_is_normal_in_logs_and_lenient_below_an_upper_bound():
    of_one_instant = {"statistic": "instant", "hours_from": 0, "earthquake": 0, "is_limit": False, "least": 1}

    def points(bound):
        fixed = {"out": 49, "out_to": 49, "observed": 49, "whole": 100, "unit": "percent", "area": 0, "error": 0.2}
        return pd.DataFrame([fixed | {"bound": bound, "fit_to": "sample"} | of_one_instant])

    def at(bound, log_ratio):
        return Likelihood(points(bound))(np.full((9, 1), 49.98 * np.exp(log_ratio) - 0.98))

    assert at("", 1) - at("", 0) == pytest.approx(-0.5 / 0.2**2) == at("upper", 1) - at("upper", 0)
    assert at("upper", -2) - at("upper", -1) == pytest.approx(-1 / np.log(2))


@pytest.mark.slow
def test_the_bundled_hindcast_runs_and_can_be_fitted(cli):
    given = "maule2010_hindcast", "--observed", "maule2010", "--events", 10, "--workers", 1
    assert cli("hindcast", *given, "--json").json["hindcast"]["points"] == 5
    fitted = cli("calibrate", *given, "--trials", 32, "--fit", "collapse.restart_hours=3,100")
    assert fitted.code == 0 and "90 % interval" in fitted.out and "Santiago" in fitted.out


def test_the_manuals_tables_fit_the_bundled_grid(tmp_path):
    for text, source in zip(
        blocks("how-to/observed/hindcast.md", "csv"), ("maule2010_hindcast", "chile2017_measured"), strict=True
    ):
        (tmp_path / "observed.csv").write_text(text, encoding="utf-8")
        seen = read_record(load_scenario(source), tmp_path / "observed.csv")[1]
        assert len(seen.points) + len(seen.earthquakes) in (5, 3 + 3) and not seen.warnings


def test_the_bundled_observations_fit_the_bundled_grid():
    assert len(read_observed("maule2010", Inputs.read(load_scenario("maule2010_hindcast"))).areas) == 3
