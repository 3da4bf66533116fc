import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import softmax

import risk
from quakebase.files.documents import read_yaml
from risk.observed.cases import Case
from risk.observed.likelihood import Likelihood
from risk.observed.parameters import Parameter, read_parameters
from risk.observed.posterior import Trials, explore, quantiles
from risk.observed.reading import read_observed
from risk.observed.verdicts import doubts, parameter_table
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from tests.grids import grid
from tests.risk.worked import scenario

MEDIAN, RESET = "damage.trips.substations.median_g", "damage.trips.substations.reset_hours"
TRUTH = {MEDIAN: 0.25, RESET: 4.0}
RANGES = {MEDIAN: (0.08, 0.8), RESET: (1, 16)}
POINTS = pd.DataFrame({"hours_from": [0, 2, 5], "out": 50.0, "unit": "percent", "error": 0.01})


@pytest.fixture(scope="module")
def star(tmp_path_factory):
    """Sixty equal loads round a plant, which only trip."""
    case = grid([("a", f"s{i}", 0.1) for i in range(60)], [("a", 500)], [(f"s{i}", 1) for i in range(60)])
    trips = {"substations": {"median_g": 0.5, "reset_hours": 1, "spread": 0.8}}
    damage = {"trips": trips, "substations": {"a": {"invulnerable": True}}}
    return scenario(tmp_path_factory.mktemp("star"), case, damage=damage)


def case_of(source, samples, seed):
    inputs = Inputs.read(load_scenario(source, {"simulation.seed": seed}))
    return Case(inputs, read_observed(POINTS, inputs), samples)


def test_known_parameters_are_recovered_written_and_not_tried_twice(star, tmp_path, monkeypatch):
    seen = [POINTS.assign(out=values) for values in case_of(star, 2, seed=99).values(TRUTH, exact=True)]
    sources, how = (
        [star | {"name": name} for name in "ab"],
        {"trials": 160, "events": 15, "workers": 1, "out": tmp_path},
    )
    found = risk.calibrate(sources, seen, RANGES, **how)
    table = found.parameters.set_index("key")
    for key, value in TRUTH.items():
        # One interval misses one time in ten, so this allows three standard errors; their coverage is tested below.
        error = np.log(table.at[key, "high_90"] / table.at[key, "low_90"]) / 3.29
        assert abs(np.log(table.at[key, "fitted"] / value)) < 3 * error < 0.6
    written = read_yaml(tmp_path / "fitted.yaml", [])["damage"]["trips"]["substations"]
    assert written == {"median_g": found.keys[MEDIAN], "reset_hours": found.keys[RESET]}
    assert set(found.left_out) == {"a", "b"} and found.points["left_out"].notna().all()
    assert found.points["power_flow_adds"].abs().max() < 1e-6 and "apart" not in " ".join(found.warnings)
    monkeypatch.setattr("risk.studies.calibrate._log_likelihoods", None)
    assert risk.calibrate(sources, seen, RANGES, **how).keys == found.keys


def test_keys_that_act_alike_or_not_at_all_are_named(star, tmp_path):
    seen = POINTS.assign(out=[20, 12, 4], error=0.1)
    fit = {RESET: (1, 16), "damage.time_factor": (0.25, 4), "damage.strength_factor": (0.5, 2)}
    said = " ".join(risk.calibrate(star, seen, fit, trials=160, events=10, workers=1, out=tmp_path).warnings)
    assert f"cannot tell {RESET} and damage.time_factor apart" in said
    assert "say little about damage.strength_factor" in said and "With 10 samples" in said


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        ({"collapse.threshold": (0.1, 0.5)}, "Switch its section on"),
        ({"damage.trips.substations.median": (0.1, 0.5)}, "Did you mean 'median_g'"),
        ({"damage.model": (1, 2)}, "neither a number"),
        ({MEDIAN: (0.5, 0.1)}, "two rising numbers"),
        ({MEDIAN: (0, 0.1)}, "greater than 0"),
        ({"network.loss_factor": (1, 2)}, "only keys of"),
    ],
)
def test_a_key_that_cannot_be_fitted_is_refused(star, fit, message):
    with pytest.raises(risk.InputError, match=message):
        risk.calibrate(star, POINTS, fit)


def test_a_key_that_needs_the_study_built_again_gives_what_a_plain_study_does(star):
    keys = {"hazard.vs30": 300.0} | TRUTH
    plain = case_of(load_scenario(star, keys), 5, 1).values({}, exact=True)
    assert plain.any() and (case_of(star, 5, 1).values(keys, exact=True) == plain).all()


def test_a_fit_that_one_trial_carries_has_no_intervals():
    tried = Trials(np.array([[0.2], [0.5], [0.8]]), np.array([[-90.0], [0], [-90]]), np.ones(3))
    keys = [Parameter("key", 1, 100, None)]
    row = parameter_table(keys, tried).iloc[0]
    assert row["fitted"] == pytest.approx(10) and row[["low_90", "high_90"]].isna().all()
    assert "no intervals" in doubts(keys, tried)[0]


def test_the_sampler_finds_a_narrow_normal_and_what_it_is_without_one_part():
    parts = [stats.multivariate_normal(mean, 0.03**2) for mean in ([0.3, 0.6], [0.34, 0.6])]
    tried = explore(lambda points: np.column_stack([part.logpdf(points) for part in parts]), 2, 800, seed=1)
    for without, mean, sd in ((None, 0.32, 0.03 / 2**0.5), (1, 0.3, 0.03)):
        found = quantiles(tried.points[:, 0], tried.weights(without), [0.05, 0.5, 0.95])
        assert found == pytest.approx(stats.norm.ppf([0.05, 0.5, 0.95], mean, sd), abs=0.3 * sd)


@pytest.mark.slow
def test_the_90_percent_intervals_cover_the_truth_in_about_90_percent_of_earthquakes(star):
    """All are fitted on one set of trials and samples. The samples' own error is then shared, so it must be small."""
    case, places = case_of(star, 240, seed=1), stats.qmc.Halton(2, seed=1).random(700)
    low, high = np.array(list(RANGES.values())).T
    tried = low * (high / low) ** places
    tried = tried[(abs(np.log(tried / list(TRUTH.values()))) < [0.6, 1]).all(axis=1)]  # The rest have no weight.
    values = [case.values(dict(zip(RANGES, one, strict=True)), exact=False) for one in tried]
    covered = []
    for seen in case_of(star, 100, seed=2).values(TRUTH, exact=True):
        likelihood = Likelihood(case.points.assign(out=seen, out_to=seen, observed=seen))
        weights = softmax([likelihood(one) for one in values])
        ends = np.array([quantiles(column, weights, [0.05, 0.95]) for column in tried.T])
        covered.append((ends[:, 0] < list(TRUTH.values())) & (list(TRUTH.values()) < ends[:, 1]))
    print("covered in", np.sum(covered, axis=0), "of 100")
    assert all(stats.binomtest(int(count), 100, 0.9).pvalue > 0.01 for count in np.sum(covered, axis=0))


def test_a_whole_number_is_fitted_with_rounded_trials(tmp_path):
    """Twelve equal loads take a crew 2 hours each, so with four crews a third of them are back every 2 hours."""
    case = grid([("a", f"s{i}", 0.1) for i in range(12)], [("a", 500)], [(f"s{i}", 1) for i in range(12)])
    source = scenario(tmp_path, case, [{"curve": f"s{i}", "repair_hours": 2} for i in range(12)])
    seen = pd.DataFrame({"hours_from": [3, 5], "out": [8, 4], "unit": "MW", "error": 0.05})
    how = {"trials": 32, "events": 10, "workers": 1, "out": tmp_path / "out", "overrides": {"recovery.order": "random"}}
    fitted = risk.calibrate(source, seen, {"recovery.crews": (1, 10)}, **how)
    assert fitted.keys == {"recovery.crews": 4} and (fitted.trials["recovery.crews"] % 1 == 0).all()
    assert read_yaml(fitted.folder / "fitted.yaml", []) == {"recovery": {"crews": 4}}


def test_a_keys_type_decides_whether_it_is_rounded(star):
    keys = {"recovery.crews": {"all": 3}, "collapse": {"threshold": 0.5, "restart_hours": 3}}
    ranges = {"recovery.inspection_hours": (0, 2), "recovery.crews": (0.1, 3), "collapse.spread": (0, 1)}
    hours, crews, spread = read_parameters(ranges, [load_scenario(star, keys)])
    assert [hours.setting(place) for place in (0, 0.33, 0.34, 0.66, 0.67, 1)] == [0, 0, 1, 1, 2, 2]
    assert (crews.setting(0), crews.setting(1), spread.setting(0.25)) == ({"all": 1}, {"all": 9}, 0.25)
