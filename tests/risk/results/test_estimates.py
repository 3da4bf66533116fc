"""Whole studies against quadrature and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import risk
from hazard import GroundMotion, GroundMotionModel
from risk.results.basis import YEARLY
from risk.results.estimates import Design, Exceedance, estimate
from risk.results.tables.exposure import exposure
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study
from tests.grids import grid, one_site

pytestmark = pytest.mark.usefixtures("no_report")
MEDIANS, BETAS = np.array([0.15, 0.25, 0.35, 0.70]), np.array([0.6, 0.5, 0.4, 0.4])
DOWNTIMES = [stats.norm(24 * days, 12 * days) for days in (1, 3, 7, 30)]


def state_chances(pga):
    reached = np.minimum.accumulate(stats.norm.cdf(np.log(np.asarray(pga)[..., None] / MEDIANS) / BETAS), axis=-1)
    return -np.diff(reached, append=0)


def rate_of_outages_longer_than(hours):
    """For `one_site`, by quadrature over magnitude and residual, with Sadigh's model written out again."""
    m, z = np.linspace(5, 7.5, 501)[:-1] + 0.0025, np.linspace(-7, 7, 281)
    density = 0.5 * 0.005 * stats.truncexpon.pdf(m, 2.5 * np.log(10), 5, 1 / np.log(10))
    r = np.hypot(20, 10)
    small, large = (
        -0.624 + m - 2.1 * np.log(r + np.exp(1.29649 + 0.25 * m)),
        -1.274 + 1.1 * m - 2.1 * np.log(r + np.exp(-0.48451 + 0.524 * m)),
    )
    pga = np.exp(np.where(m <= 6.5, small, large)[:, None] + np.maximum(1.39 - 0.14 * m, 0.38)[:, None] * z)
    rates = np.einsum("m,z,mzs->s", density, 0.05 * stats.norm.pdf(z), state_chances(pga))
    return rates @ np.array([np.where(hours < 1, 1, downtime.sf(hours)) for downtime in DOWNTIMES])


EAL_HOURS = rate_of_outages_longer_than(np.arange(5000)).sum()


def within(value, expected, errors=3):
    return abs(value["mean"] - expected) <= errors * value["se"] < 0.5 * expected


@pytest.mark.parametrize("sampling", ["uniform", "importance"])
def test_a_one_site_study_meets_quadrature(tmp_path, sampling):
    results = risk.run(one_site(simulation={"sampling": sampling}), events=6000, out=tmp_path, workers=1)
    summary, curves = results.summary, results.table("maf").query("measure == 'hours' and threshold in (0, 24, 168)")
    assert within(summary["eal_ens_gwh"], 0.1 * EAL_HOURS) and within(summary["eal_hours"], EAL_HOURS)
    assert within(summary["eal_ens_share"], EAL_HOURS / 8760)
    assert set(curves["scope"]) == {"nation", "region", "substation"}
    assert (
        abs(curves["maf_per_year"] - rate_of_outages_longer_than(curves["threshold"].to_numpy())) < 3 * curves["se"]
    ).all()
    thousand_years = np.argmax(rate_of_outages_longer_than(np.arange(5000)) <= 1e-3)
    assert within(summary["return_periods"]["1000"]["hours"], thousand_years)
    events = results.table("events")
    assert (events["rate_per_year"] * events["ens_mwh"]).sum() / 1000 == pytest.approx(summary["eal_ens_gwh"]["mean"])
    assert summary["simulated_hours"] == events["hours_with_ens"].sum()


@pytest.mark.slow
def test_the_95_percent_interval_covers_the_eal_in_about_95_percent_of_seeds():
    covered, scenario = [], one_site()
    for seed in range(100):
        study = Study(Inputs.read(load_scenario(scenario, {"simulation.seed": seed})))
        outcomes = map(study.outcome, range(1000))
        value = estimate([o.event.weight * o.outages.hours for o in outcomes])
        covered.append(abs(value["mean"] - EAL_HOURS) <= 1.96 * value["se"])
    print(f"covered in {sum(covered)} of {len(covered)} seeds")
    assert stats.binomtest(sum(covered), len(covered), 0.95).pvalue > 0.01


def fixed(g, name="fixed"):
    return GroundMotionModel(name, lambda context: GroundMotion(g, 0, 0))


def earthquake(g=0.3, **sections):
    hazard = {"earthquake": {"magnitude": 7, "hypocentre": [0, 0, 10]}, "ground_motion": fixed(g)}
    return one_site(hazard=hazard) | sections


def test_one_earthquake_meets_its_closed_form_under_each_model(tmp_path):
    found = risk.compare(
        earthquake(simulation={"horizon": "first_hour"}),
        {"damage.model": ["binary", "monolithic"]},
        events=2000,
        out=tmp_path,
        workers=1,
    )
    binary, monolithic = found.summary["variants"]
    chances = state_chances(0.3)
    assert within(binary["eens_mwh"], 100 * chances.sum()) and within(
        monolithic["eens_mwh"], chances @ [5, 40, 70, 100]
    )
    difference = monolithic["eens_mwh_difference"]
    assert abs(difference["mean"] + chances @ [95, 60, 30, 0]) < 3 * difference["se"]
    spread = chances @ np.array([95, 60, 30, 0]) ** 2 - (chances @ [95, 60, 30, 0]) ** 2
    assert difference["se"] == pytest.approx((spread / 2000) ** 0.5, rel=0.05)
    assert found.table("comparison")["variant"].tolist() == ["binary", "monolithic"]


def test_a_logic_tree_gives_the_loss_of_each_branch(tmp_path):
    tree = [{"model": fixed(0.1, "weak"), "weight": 0.7}, {"model": fixed(0.4, "strong"), "weight": 0.3}]
    scenario = earthquake(simulation={"horizon": "first_hour"})
    summary = risk.run(scenario, overrides={"hazard.ground_motion": tree}, events=3000, out=tmp_path, workers=1).summary
    weak, strong = (100 * state_chances(g).sum() for g in (0.1, 0.4))
    branches = {row["model"]: row["eens_mwh"] for row in summary["ground_motion_branches"]}
    assert within(branches["weak"], weak) and within(branches["strong"], strong)
    assert within(summary["eens_mwh"], 0.7 * weak + 0.3 * strong)


def certain(tmp_path, **hours):
    """Substations of these names fail for certain, for so many hours; the others never."""
    rows = [f"out_{name},complete,0.001,0.01,{h},0" for name, h in hours.items()] + ["never,complete,1000,0.01,1,0"]
    (tmp_path / "curves.csv").write_text("curve,state,median_g,beta,repair_hours,repair_sd_hours\n" + "\n".join(rows))
    own = {name: {"curve": f"out_{name}"} for name in hours}
    return {
        "curves": tmp_path / "curves.csv",
        "assign": {"substation": "never"},
        "substations": own,
        "generators_fail": False,
    }


def test_resilience_metrics_of_a_worked_recovery(tmp_path):
    case = grid(
        [("a", "b", 0.1), ("a", "c", 0.1), ("c", "d", 0.1)], [("a", 150), ("b", 50)], [("b", 20), ("c", 30), ("d", 50)]
    )
    scenario = earthquake(network={"source": case}, damage=certain(tmp_path, b=4, c=10))
    results = risk.run(scenario, events=2, out=tmp_path / "out")
    metrics = {name: {key: v["mean"] for key, v in row.items()} for name, row in results.summary["resilience"].items()}
    assert [row["lambda_percent"] for row in metrics.values()] == pytest.approx([25, 50, 100, 50, 100, 100])
    assert metrics["isolated_substations"]["area_percent_hours"] == pytest.approx(4 * 100 + 6 * 50)
    # All is out for 4 hours and 80 % for 6 more: 7 steps take it from the first gain to the last.
    expected = {
        "lambda_percent": 100,
        "phi_percent_per_hour": -100,
        "e_hours": 4,
        "pi_percent_per_hour": 100 / 7,
        "area_percent_hours": 880,
    }
    assert metrics["unserved_demand"] == pytest.approx(expected)
    assert results.table("substations").set_index("id")["eens_cut_off_mwh"].to_dict() == {"b": 0, "c": 0, "d": 500}


def test_ramp_limits_hold_units_near_their_output_before_the_earthquake(tmp_path):
    units = [("a", 100, {"cost_per_mwh": 1}), ("b", 200, {"cost_per_mwh": 9})]
    scenario = earthquake(
        network={"source": grid([("a", "b", 0.1)], units, [("b", 120)])}, damage=certain(tmp_path, a=5)
    )
    free, ramped = (
        risk.run(scenario, overrides={"simulation.ramp_share": share}, events=1, out=tmp_path / str(share)).summary[
            "eens_mwh"
        ]["mean"]
        for share in (None, 0.1)
    )
    assert (free, ramped) == pytest.approx((0, 120 - 20 - 0.1 * 200))


def test_exceedance_of_a_worked_sample():
    curve = Exceedance(np.array([5.0, 1, 9, 5]), np.array([1.0, 4, 0.5, 1.5]), np.arange(4), Design(10))
    assert curve.at(np.array([0.0, 1, 4.9, 5, 9]))[0] == pytest.approx([0.7, 0.3, 0.3, 0.05, 0])
    assert [curve.value(rate)["mean"] for rate in (1, 0.5, 0.1, 0.01)] == [0, 1, 5, 9]
    assert np.isnan(curve.value(0.01)["se"])


def test_dci_and_its_error_against_the_definition_and_a_jackknife():
    random = np.random.default_rng(1)
    w, hit = random.uniform(0.1, 2, 3000), random.uniform(size=3000) < 0.3
    d = random.uniform(0, 0.2, 3000) + 0.3 * hit

    def dci(keep):
        mean, given = (np.average(1 - d[chosen], weights=w[chosen]) for chosen in (keep, keep & hit))
        return (mean - given) / (1 - mean)

    sums = np.array([[v[hit].sum()] for v in (w, w * d, w * w, w * w * d, (w * d) ** 2)])
    found = exposure(pd.DataFrame({"weight": w, "ssi": 1 - d}), sums, np.zeros((2, 1)), YEARLY)
    assert found["dci"][0] == pytest.approx(dci(np.ones(3000, bool)))
    assert found["dci_se"][0] == pytest.approx(
        np.std([dci(np.arange(3000) != i) for i in range(3000)]) * 2999**0.5, rel=0.01
    )


def test_a_few_hundred_events_on_chile_sen_cover_the_papers_eal(reference):
    study = Study(Inputs.read(load_scenario("chile2017", {"network.source": reference / "chile-sen"})))
    losses = [o.event.weight * study.losses(o).hourly_mw.sum() / 1000 for o in map(study.outcome, range(400))]
    assert within(estimate(losses), 45.18)


@pytest.mark.slow
def test_chile_sen_is_within_15_percent_of_the_papers_eal(reference, tmp_path):
    results = risk.run("chile2017", overrides={"network.source": reference / "chile-sen"}, events=1500, out=tmp_path)
    eal, events = results.summary["eal_ens_gwh"]["mean"], results.table("events")
    assert eal == pytest.approx(45.18, rel=0.15)
    for parts in (results.table("regions"), results.table("substations")):
        assert parts["eal_ens_mwh"].sum() / 1000 == pytest.approx(eal)
    assert events.filter(regex="ens_.+_mwh").sum(axis=1).to_numpy() == pytest.approx(events["ens_mwh"].to_numpy())
