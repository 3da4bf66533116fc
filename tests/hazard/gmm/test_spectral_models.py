"""Spectral accelerations and PGV. test_crustal_models.py compares every row with hazardlib, where it is installed."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from hazard import GroundMotionModel, ground_motion_model
from hazard.gmm import MODELS
from hazard.gmm.measures import function_for


def predict(model, measure, type="interface", magnitude=7.0, km=20.0, vs30=300.0):
    one = np.ones(1)
    context = SimpleNamespace(magnitude=magnitude, type=type, depth_km=10.0, rake_deg=0, vs30=vs30 * one)
    context.rrup_km = context.rhypo_km = context.repi_km = context.rjb_km = km * one
    context.dip_deg, context.ztor_km, context.width_km, context.rx_km, context.site_values = 90, 0, 15, -km * one, {}
    context.vs30_measured, context.z1pt0_m, context.z2pt5_km, context.backarc = False, np.nan, 2.0, one < 0
    motion = function_for(MODELS[model] if isinstance(model, str) else model, measure)(context)
    return motion.median_g.item(), np.hypot(motion.tau, motion.phi).item()


# The median and sigma that pygmm 0.8.0 gives for the defaults of `predict`
PYGMM = [
    ("bchydro", "interface", {0.2: (0.47149, 0.73817), 1: (0.223189, 0.73817)}),
    ("bchydro", "intraslab", {0.2: (0.986265, 0.73817), 1: (0.270137, 0.73817)}),
    ("bssa14", "crustal", {0.2: (0.476619, 0.62129), 1: (0.226969, 0.69241), "PGV": (24.1536, 0.65148)}),
    ("ask14", "crustal", {0.2: (0.527459, 0.56771), 1: (0.232479, 0.71874), "PGV": (23.2323, 0.63554)}),
    ("cb14", "crustal", {0.2: (0.437939, 0.54933), 1: (0.248438, 0.70891), "PGV": (25.2794, 0.56031)}),
    ("cy14", "crustal", {0.2: (0.483134, 0.55937), 1: (0.245138, 0.66382), "PGV": (21.8697, 0.5195)}),
    ("akkar2014", "crustal", {0.2: (0.396384, 0.7676), 1: (0.221718, 0.7849), "PGV": (19.4354, 0.6865)}),
]


@pytest.mark.parametrize(("name", "type", "expected"), PYGMM)
def test_models_meet_pygmm(name, type, expected):
    for measure, (median, sigma) in expected.items():
        assert predict(name, measure, type) == (pytest.approx(median, rel=1e-5), pytest.approx(sigma, abs=1e-4))


@pytest.mark.parametrize(
    ("name", "given", "medians"),
    [
        ("parker_sa_south", (8.8, 123, 987), {"PGV": 10.241986, 0.05: 0.21654159, 0.2: 0.29444514, 1: 0.13978282}),
        ("parker_sa_south", (8.5, 123, 987), {"PGV": 6.8754693, 0.1: 0.22657351, 0.5: 0.16462172, 5: 0.01289633}),
        ("montalva", (6, 20, 180), {0.05: 0.29376575, 0.2: 0.26002598, 1: 0.06976213, 3: 0.01016032}),
        ("montalva", (5, 10, 1200), {0.05: 0.35250454, 0.075: 0.53028021, 0.1: 0.51120836, 0.5: 0.03895418}),
    ],
)
def test_models_meet_values_of_openquakes_verification_tables(name, given, medians):
    assert {measure: predict(name, measure, "interface", *given)[0] for measure in medians} == pytest.approx(medians)


@pytest.mark.parametrize(
    ("year", "given", "medians"),
    [
        # Magnitude, km and Vs30, and medians from OpenQuake's AB06_MEAN.csv and, by Boore, AB06_UPDATE2011_MEAN.csv
        (2006, (5, 1, 150), {"PGA": 0.53736371, "PGV": 33.99041367, 0.1: 1.05305457, 1: 0.21596122}),
        (2006, (5, 10, 250), {"PGA": 0.17812751, "PGV": 5.81058693, 0.1: 0.33589864, 1: 0.02949427}),
        (2006, (5, 100, 1000), {"PGA": 0.00372413, "PGV": 0.11407852, 0.5: 0.00276313, 2: 0.00017762}),
        (2006, (8, 150, 500), {"PGA": 0.08549206, "PGV": 10.60971069, 0.5: 0.12385631, 5: 0.02183444}),
        (2006, (8, 200, 2000), {"PGA": 0.04713118, "PGV": 6.56607103, 0.1: 0.09617487, 1: 0.03836435}),
        (2011, (4, 2, 760), {"PGA": 0.523114417, "PGV": 10.0, 0.1: 1.17267364, 1: 0.0175391189}),
        (2011, (4.1, 300, 760), {"PGA": 0.000335486634, "PGV": 0.00957, 0.5: 0.000213120689, 5: 1.00340075e-6}),
        (2011, (8, 30, 760), {"PGA": 0.169272891, "PGV": 15.6, 0.1: 0.40380762, 1: 0.0917744592}),
        (2011, (8, 250, 760), {"PGA": 0.0263086783, "PGV": 4.43, 0.5: 0.0400748472, 5: 0.00881034808}),
    ],
)
def test_atkinson_and_boore_meet_their_verification_tables(year, given, medians):
    """To 1 %, as OpenQuake holds itself to the second table, which has three digits."""
    found = {measure: predict(f"atkinson_boore{year}", measure, "stable", *given)[0] for measure in medians}
    assert found == pytest.approx(medians, rel=0.01)


def test_between_two_periods_logarithms_are_straight():
    (short, first), (long, second) = (predict("montalva", period) for period in (1, 1.5))
    median, sigma = predict("montalva", 1.5**0.5)
    assert median == pytest.approx(np.sqrt(short * long)) and min(first, second) < sigma < max(first, second)


@pytest.mark.parametrize("name", MODELS)
def test_every_row_is_in_its_unit_and_survives_the_way_to_a_worker(name):
    model = pickle.loads(pickle.dumps(MODELS[name]))
    pga = predict(model, "PGA")[0]
    for measure in model.function.functions:
        median, sigma = predict(model, measure)
        low, high = (20, 300) if measure == "PGV" else (1e-3 if measure in model.function.periods_s else 1, 5)
        assert low <= median / pga < high and 0.3 < sigma < 1.2, measure


def test_a_measure_that_a_model_lacks_is_never_made_up():
    own = GroundMotionModel("own", lambda context: None)
    lacking = [(MODELS["zhao"], 0.04), (MODELS["zhao"], 5.1), (MODELS["bchydro"], "PGV"), (own, 1.0)]
    assert [function_for(*pair) for pair in lacking] == [None] * 4


def test_an_openquake_name_keeps_its_form_at_every_period():
    assert predict(ground_motion_model("ZhaoEtAl2006SSlab"), 1, "interface") == predict("zhao", 1, "intraslab")
