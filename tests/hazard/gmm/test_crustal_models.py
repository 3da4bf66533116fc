"""The crustal models against published verification values, and all of ours against hazardlib where it is installed."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from hazard import ground_motion_model
from hazard.gmm import MODELS, hazardlib
from hazard.gmm.measures import function_for
from hazard.gmm.names import OPENQUAKE_MODELS
from hazard.rupture import Context, Rupture, Sites
from hazard.sources.kinds import rectangle

NAN = np.nan
# From the tests of the USGS's nshmp-haz: M, Rjb, Rrup, Rx, dip, width, top, hypocentre's depth, rake, Vs30, whether
# measured, Z1.0 and Z2.5; then the median and sigma of ask14, cb14 and cy14.
NGA_WEST2 = [
    ((3.5, 0, 4, 0, 45, 2.4, 4, 5, 90, 760, 0, NAN, NAN),
     (0.0131824593, 0.8884908553, 0.0109119053, 0.8395240659, 0.0107637149, 0.7705817304)),
    ((5, 1.5, 5.7, 5, 45, 5, 3, 4.5, 90, 760, 0, NAN, NAN),
     (0.1518916403, 0.7916242796, 0.0939190633, 0.7089939417, 0.1261872174, 0.7688322431)),
    ((6, 8, 12.1, 15, 45, 10, 2, 5.5, 90, 760, 0, NAN, NAN),
     (0.1505201332, 0.6653006839, 0.1765637466, 0.5819384113, 0.1665355651, 0.6332013550)),
    ((7, 0, 4.2, 5, 45, 15, 1, 6.2, 90, 760, 0, NAN, NAN),
     (0.6803945348, 0.6324555320, 0.7601014409, 0.5718297730, 0.6529915110, 0.5653006866)),
    ((8, 286, 286.3, 300, 45, 20, 0, 7, 90, 760, 0, NAN, NAN),
     (0.0102402807, 0.6324555320, 0.0089819311, 0.5876433564, 0.0149223261, 0.5674458262)),
    ((6, 0, 2, 5, 20, 8, 2, 5, 90, 760, 0, NAN, NAN),
     (0.6075589449, 0.6653006839, 0.5722969519, 0.5739296770, 0.4537363119, 0.6324927144)),
    ((6.5, 0, 5, 5, 45, 10, 2, 5.5, -90, 760, 0, NAN, NAN),
     (0.5282259223, 0.6485030840, 0.5805893745, 0.5738192415, 0.3529981087, 0.5655955002)),
    ((7, 10, 23.3, -10, 90, 12, 21, 27, 0, 760, 0, NAN, NAN),
     (0.3800906235, 0.6324555320, 0.2161329959, 0.5808367773, 0.2729193791, 0.5657496582)),
    ((7, 5, 5.1, -5, 90, 12, 1, 7, 0, 180, 0, NAN, NAN),
     (0.3447076356, 0.4621366770, 0.3126804096, 0.4028981087, 0.4075315354, 0.4406106486)),
    ((7, 5, 5.1, -5, 90, 12, 1, 7, 0, 2000, 0, NAN, NAN),
     (0.2726497596, 0.6324555320, 0.3158761797, 0.5880034014, 0.3168744344, 0.5677566310)),
    ((7, 5, 5.1, -5, 90, 12, 1, 7, 0, 180, 1, 40, 0.5),
     (0.2830357237, 0.4574278794, 0.3096972105, 0.4028981087, 0.4075315354, 0.4242465081)),
    ((7, 5, 5.1, -5, 90, 12, 1, 7, 0, 760, 1, 800, 4),
     (0.3289871988, 0.6169286831, 0.4426477182, 0.5764699521, 0.3852737555, 0.5528931685)),
]  # fmt: skip
_FIELDS = (
    "magnitude rjb_km rrup_km rx_km dip_deg width_km ztor_km depth_km rake_deg vs30 vs30_measured z1pt0_m z2pt5_km"
)


@pytest.mark.parametrize(("given", "expected"), NGA_WEST2)
def test_nga_west2_models_meet_the_usgs_values(given, expected):
    context = SimpleNamespace(**dict(zip(_FIELDS.split(), map(np.float64, given), strict=True)))
    # The USGS tapers ask14's hanging wall by Rjb / 30, the paper's form for an unknown Ry0. This Ry0 tapers alike.
    context.ry0_km = context.rx_km * np.tan(np.radians(20)) + 5 * context.rjb_km / 30
    motions = [MODELS[name].function(context) for name in ("ask14", "cb14", "cy14")]
    found = [value for motion in motions for value in (motion.median_g, np.hypot(motion.tau, motion.phi))]
    assert found == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize(
    ("name", "given", "median_g"),
    [
        # From OpenQuake's verification tables of the two models.
        ("akkar2014_repi", {"magnitude": 5, "rake_deg": -90, "repi_km": 0, "vs30": 180}, 1.73844783e-01),
        ("akkar2014_repi", {"magnitude": 5, "rake_deg": -90, "repi_km": 200, "vs30": 180}, 9.57624292e-04),
        ("akkar2014_repi", {"magnitude": 5, "rake_deg": -90, "repi_km": 20, "vs30": 300}, 3.73264995e-02),
        (
            "kotha2020_eshm20",
            {"depth_km": 5, "rjb_km": 20, "vs30": 300, "vs30_measured": True, "region": 0},
            9.17645387e-03,
        ),
        (
            "kotha2020_eshm20",
            {"depth_km": 5, "rjb_km": 120, "vs30": 900, "vs30_measured": False, "region": 4},
            2.04372403e-04,
        ),
        (
            "kotha2020_eshm20",
            {"depth_km": 15, "rjb_km": 60, "vs30": 600, "vs30_measured": True, "region": 2},
            9.21315952e-04,
        ),
    ],
)
def test_european_models_meet_their_verification_values(name, given, median_g):
    context = SimpleNamespace(**{"magnitude": 4, "site_values": given} | given)
    assert MODELS[name].function(context).median_g == pytest.approx(median_g, rel=1e-6)


def test_atkinson_and_boore_meet_a_worked_value():
    """At 10 km and 760 m/s only the magnitude and the direct wave are left. At M 6.52 the revision changes nothing."""
    m = (3.45 - np.log10(140)) / 0.2
    context = SimpleNamespace(magnitude=m, rrup_km=np.array([10.0]), vs30=np.array([760.0]))
    log_gal = 0.5233 + 0.9686 * m - 0.06196 * m**2 - 2.439 + 0.1465 * m - 0.006304
    for name in ("atkinson_boore2006", "atkinson_boore2011"):
        assert MODELS[name].function(context).median_g == pytest.approx(10**log_gal / 980.665)


def contexts(count):
    random = np.random.default_rng(0)
    for _ in range(count):
        values = {"vs30measured": random.integers(2, size=40), "region": random.integers(6, size=40)}
        values |= {"z1pt0": random.uniform(5, 900, 40), "z2pt5": random.uniform(0.2, 6, 40)}
        xy, vs30 = random.normal(0, 1, (40, 2)) * np.geomspace(0.02, 2, 40)[:, None], np.exp(random.uniform(5, 7.8, 40))
        start, dip, size = np.array([0, 0, random.uniform(2, 30)]), random.uniform(15, 90), random.uniform(2, 30, 2)
        mesh = rectangle(start, random.uniform(0, 360), dip, *size, (0, 99), True)
        rupture = Rupture(random.uniform(4, 8.5), "crustal", start, random.uniform(-180, 180), [mesh].copy)
        yield Context(rupture, Sites(xy, True, vs30, random.random(40) < 0.3, np.arange(40), values))


@pytest.mark.hazardlib
@pytest.mark.parametrize(
    "name", [*OPENQUAKE_MODELS, "[KothaEtAl2020ESHM20]; sigma_mu_epsilon = -1.3; c3_epsilon = 1.7"]
)
def test_a_built_in_model_is_hazardlibs_of_that_name(name, tmp_path):
    ours, theirs = ground_motion_model(name), hazardlib.model(name, name.replace("; ", "\n"), tmp_path)
    for context in contexts(60):
        found, expected = (model.function(context) for model in (ours, theirs))
        # hazardlib rounds ask14's a6, 2.1541, which matters below M 5, and BC Hydro's total sigma, 0.738.
        rounded = name == "AbrahamsonEtAl2014" and context.magnitude < 5
        sigmas = 3e-3 if "2015" in name else 1e-4 if rounded else 1e-6
        assert found.median_g == pytest.approx(expected.median_g, rel=1e-4 if rounded else 1e-6)
        assert np.broadcast_to(found.tau, 40) == pytest.approx(expected.tau, rel=sigmas)
        assert np.broadcast_to(found.phi, 40) == pytest.approx(expected.phi, rel=sigmas)


PARKER = {
    f"[ParkerEtAl2020{form}]; region = 'SA'; saturation_region = 'SA_{side[0].upper()}'": (f"parker_sa_{side}", type)
    for form, type in (("SInter", "interface"), ("SSlab", "intraslab"))
    for side in ("north", "south")
}


@pytest.mark.hazardlib
@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [*OPENQUAKE_MODELS, *PARKER, "[KothaEtAl2020ESHM20]; sigma_mu_epsilon = -1.3; c3_epsilon = 1.7"]
)
def test_every_row_of_a_table_is_hazardlibs(name, tmp_path):
    own_name, type = PARKER.get(name, (name, "crustal"))
    ours, theirs = ground_motion_model(own_name), hazardlib.model(name, name.replace("; ", "\n"), tmp_path)
    # hazardlib rounds ask14's b, m1 and a44, so test_spectral_models.py holds that model closer, to pygmm.
    medians, sigmas = (0.02, 0.01) if name == "AbrahamsonEtAl2014" else (1e-6, 3e-3 if "2015" in name else 1e-6)
    sampled = list(contexts(8))
    for measure in ours.function.functions:
        functions = [function_for(model, measure) for model in (ours, theirs)]
        for context in sampled:
            context.type = type
            found, expected = (np.array(np.broadcast_arrays(*function(context))) for function in functions)
            np.testing.assert_allclose(found[0], expected[0], rtol=medians)
            np.testing.assert_allclose(found[1:], expected[1:], rtol=sigmas)


@pytest.mark.hazardlib
def test_any_of_hazardlibs_models_can_be_named_and_sent_to_a_worker():
    model, context = ground_motion_model("ToroEtAl2002"), next(contexts(1))
    motion = pickle.loads(pickle.dumps(model)).function(context)
    assert (
        (motion.median_g == model.function(context).median_g).all() and motion.phi.min() > 0.5 and not motion.tau.any()
    )
    with pytest.raises(ValueError, match="Did you mean 'ToroEtAl2002'"):
        ground_motion_model("ToroEtAl202")
    with pytest.raises(ValueError, match="needs xvf"):
        ground_motion_model("BCHydroESHM20SInter").function(context)
