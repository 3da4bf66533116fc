"""PGV and spectral accelerations beside PGA, and the horizontal component."""

import json
from itertools import combinations

import numpy as np
import pytest

from hazard import GroundMotion, GroundMotionModel
from hazard.gmm.measures import Measures
from hazard.measures import loadings, period_correlation, pgv_correlation
from quakebase.draws import Draws
from quakebase.errors import InputError
from tests.hazard import support as s

TAU, PHI, KM = 0.4, 0.6, 1 / 111.195
MEDIANS = {"PGA": 0.1, "PGV": 10.0, 0.3: 0.2, 1.0: 0.08}
FLAT = GroundMotionModel("flat", Measures({m: lambda _, g=g: GroundMotion(g, TAU, PHI) for m, g in MEDIANS.items()}))
QUAKE = {"magnitude": 6.5, "hypocentre": [20, 40, 10], "type": "crustal"}
POINT = {"kind": "point", "position": [20, 40], "magnitudes": [5.5, 7], "rates_per_year": [0.1, 0.01]}
# Baker and Jayaram (2008), with PGA at 0.01 s, and Bradley (2012), as hazardlib evaluates them
PUBLISHED = {
    ("PGA", "PGV"): 0.733,
    ("PGA", 0.3): 0.7954,
    ("PGA", 1.0): 0.5191,
    ("PGV", 0.3): 0.6889,
    ("PGV", 1.0): 0.7856,
    (0.3, 1.0): 0.5735,
}


def correlation(first, second):
    return sum(weight * loadings(second).get(name, 0) for name, weight in loadings(first).items())


def logarithms(found, count):
    events = s.events(found, count)
    return {measure: np.log([event.shaking[measure] for event in events]) for measure in found.measures}


def shakemap(folder, event='magnitude="6.8"', **fields):
    """The same values at every node."""
    names = ["LON", "LAT", *fields]
    columns = "".join(
        f'<grid_field index="{i}" name="{name}" units="{"cms" if name == "PGV" else "pctg"}"/>'
        for i, name in enumerate(names, 1)
    )
    rows = " ".join(" ".join(map(str, [lon, lat, *fields.values()])) for lat in (41, 40) for lon in (20, 21))
    extent = '<grid_specification lon_min="20" lon_max="21" lat_min="40" lat_max="41" nlon="2" nlat="2"/>'
    text = f"<shakemap_grid><event {event}/>{extent}{columns}<grid_data>{rows}</grid_data></shakemap_grid>"
    return s.written(folder, "grid.xml", text)


def test_every_period_has_unit_variance_and_the_published_correlations():
    periods = [*np.geomspace(0.02, 10, 40).tolist(), 0.3, 1.0]
    for period in periods:
        assert correlation(period, period) == pytest.approx(1)
        assert correlation(period, "PGA") == pytest.approx(period_correlation(0.01, period))
        assert period > 3 or correlation(period, "PGV") == pytest.approx(pgv_correlation(period))
    assert max(abs(correlation(*pair) - period_correlation(*pair)) for pair in combinations(periods, 2)) < 0.06
    assert correlation(0.01, "PGA") == pytest.approx(1) == correlation(0.01, 0.01)


def test_sampled_residuals_have_the_published_correlations_between_and_within_events():
    sites, count = [(20 + i, 40) for i in range(200)], 600
    found = s.hazard(sites, measures=MEDIANS, earthquake=QUAKE, ground_motion=FLAT, correlation="none")
    ln = logarithms(found, count)
    between = {measure: values.mean(axis=1) for measure, values in ln.items()}
    within = {measure: (values - between[measure][:, None]).ravel() for measure, values in ln.items()}
    for (first, second), rho in PUBLISHED.items():
        assert np.corrcoef(within[first], within[second])[0, 1] == pytest.approx(rho, abs=0.015)
        assert np.corrcoef(between[first], between[second])[0, 1] == pytest.approx(
            rho, abs=3 * (1 - rho**2) / count**0.5
        )
    for measure, median in MEDIANS.items():
        assert between[measure].mean() == pytest.approx(np.log(median), abs=3 * TAU / count**0.5)
        assert (between[measure].std(), within[measure].std()) == pytest.approx((TAU, PHI), rel=0.08)


def test_jayaram_and_bakers_range_grows_with_the_period():
    sites = [(20, 40), (20, 40 + 5 * KM)]
    found = s.hazard(sites, measures=[1.0], earthquake=QUAKE, ground_motion=FLAT, correlation="jayaram_baker")
    ln = logarithms(found, 1500)
    for measure, range_km in (("PGA", 8.5), (1.0, 25.7)):
        expected = 2 * PHI**2 * (1 - np.exp(-3 * 5 / range_km))
        assert np.diff(ln[measure]).var() == pytest.approx(expected, rel=0.11)


@pytest.mark.parametrize("kind", ["sources", "earthquake", "stations", "shakemap"])
def test_a_measure_does_not_depend_on_which_others_are_asked_for(tmp_path, kind):
    stations = s.written(tmp_path, "s.csv", "lon,lat,pga_g,pgv\n20,40.1,0.3,25\n20.2,40,0.2,\n")
    keys = {
        "sources": {"sources": [POINT], "truncation_sigma": 3, "ground_motion": {"bssa14": 0.5, "cy14": 0.5}},
        "earthquake": {"earthquake": QUAKE},
        "stations": {"earthquake": QUAKE, "stations": stations},
        "shakemap": {"shakemap": shakemap(tmp_path, PGA=30, PGV=20, PSA03=60, PSA10=20, STDPGA=0.5)},
    }[kind]
    together = logarithms(s.hazard(measures=[0.45, "PGV", 1], **keys), 4)
    for measure in ("PGA", "PGV", 0.45):
        assert (logarithms(s.hazard(measures=[measure], **keys), 4)[measure] == together[measure]).all()


def test_importance_sampling_leaves_the_other_measures_unbiased():
    found = s.hazard(measures=["PGV"], earthquake=QUAKE, ground_motion=FLAT)
    quake = found.sampler(None)
    events = [quake.shaker.event(quake.rupture, 1, "", Draws(1, i), eta_shift=1) for i in range(2000)]
    residuals = np.array([np.log(event.shaking["PGV"] / 10).mean() for event in events])
    assert residuals.mean() == pytest.approx(0.733 * TAU, abs=0.04)
    assert np.average(residuals, weights=[event.weight for event in events]) == pytest.approx(0, abs=0.06)


def test_a_station_fixes_the_measures_that_it_recorded_and_its_pga_informs_the_rest(tmp_path):
    stations = s.written(tmp_path, "s.csv", "lon,lat,pga_g,SA(1.0)_VALUE,SA(10)_VALUE\n20,40,0.3,0.04,9\n")
    keys = {"measures": ["PGV", 1], "earthquake": QUAKE, "ground_motion": FLAT, "stations": stations}
    ln, rho, count = logarithms(s.hazard([(20, 40)], **keys), 1500), 0.733, 1500
    assert np.exp(ln[1]) == pytest.approx(0.04, rel=0.01)
    sigma = np.hypot(TAU, PHI) * (1 - rho**2) ** 0.5
    assert ln["PGV"].mean() == pytest.approx(np.log(10) + rho * np.log(3), abs=3 * sigma / count**0.5)
    assert ln["PGV"].std() == pytest.approx(sigma, rel=0.06)


def test_stations_with_and_without_a_measure_condition_it_as_the_closed_form_does(tmp_path):
    stations = s.written(tmp_path, "s.csv", "lon,lat,pga_g,pgv_larger_cm_s\n20,40,0.3,22\n23,40,0.05,\n")
    keys = {"earthquake": QUAKE, "ground_motion": FLAT, "correlation": "none", "shaking": "median"}
    # Only the between-event term is shared: by the site's PGV, the first station's PGV and the second's PGA.
    among = np.array([[TAU**2 + PHI**2, 0.733 * TAU**2], [0.733 * TAU**2, TAU**2 + PHI**2]])
    expected = 10 * np.exp(np.array([1, 0.733]) * TAU**2 @ np.linalg.solve(among, np.log([2, 0.5])))
    assert s.fields(s.hazard(measures=["PGV"], stations=stations, **keys), 1, "PGV") == pytest.approx(expected, 1e-4)


def test_shakemaps_station_list_gives_its_other_measures(tmp_path):
    peaks = [
        {"name": "pga", "value": 20},
        {"name": "pgv", "value": 30, "units": "cm/s"},
        {"name": "sa(0.3)", "value": 50},
    ]
    about = {"channels": [{"name": "HNE", "amplitudes": peaks}]}
    text = json.dumps({"features": [{"geometry": {"coordinates": [20, 40]}, "properties": about}]})
    found = s.hazard([(20, 40)], measures=["PGV", 0.3], earthquake=QUAKE, stations=s.written(tmp_path, "s.json", text))
    assert [np.exp(ln[0, 0]) for ln in logarithms(found, 1).values()] == pytest.approx([0.2, 30, 0.5], rel=0.01)


def test_a_shakemap_gives_its_measures_with_their_own_scatter(tmp_path):
    path = shakemap(tmp_path, PGA=30, PGV=20, PSA03=90, PSA10=40, STDPGA=0.5, STDPGV=0.25)
    between = 0.3**0.5
    medians = logarithms(s.hazard(measures=["PGV", 1, between], shakemap=path, shaking="median"), 1)
    assert [np.exp(ln[0, 0]) for ln in medians.values()] == pytest.approx([0.3, 20, 0.4, 0.6])
    found = s.hazard(measures=["PGV", 1], shakemap=path)
    ln = {measure: values[:, 0] for measure, values in logarithms(found, 1000).items()}
    assert [values.std() for values in ln.values()] == pytest.approx([0.5, 0.25, 0.5], rel=0.07)
    assert np.corrcoef(ln["PGA"], ln["PGV"])[0, 1] == pytest.approx(0.733, abs=0.045)
    assert found.warnings == ["grid.xml has no STDPSA10, so STDPGA stands in for it."]


def test_given_fields_give_the_measures_that_they_have(tmp_path):
    table = "event,substation,pga_g,PGV (cm/s),Sa(1.0) (%g),sa_10_g\n1,a,0.3,25,20,0.01\n"
    mesh = "site_id,lon,lat\n0,20.05,40.1\n"
    s.written(tmp_path, "gmf-data.csv", "event_id,site_id,gmv_PGA,gmv_SA(1.0),gmv_PGV\n0,0,0.3,0.2,25\n")
    s.written(tmp_path, "sitemesh.csv", mesh)
    for keys in ({"pga_table": s.written(tmp_path, "table.csv", table)}, {"openquake": tmp_path}):
        shaking = s.events(s.hazard(measures=["PGV", 1], **keys), 1)[0].shaking
        assert [shaking[measure][0] for measure in ("PGA", "PGV", 1)] == pytest.approx([0.3, 25, 0.2])
        with pytest.raises(InputError, match=r"csv has no Sa\(0.3\), .* or use curves in PGA"):
            s.hazard(measures=[0.3], **keys)


def test_what_cannot_give_a_measure_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"'bchydro' gives no PGV.*hazard.ground_motion.interface.*such as parker"):
        s.hazard(measures=["PGV"], earthquake=QUAKE | {"type": "interface"})
    with pytest.raises(InputError, match=r"'zhao' gives no Sa\(8\). Its periods run from 0.05 to 5 s"):
        s.hazard(measures=[8], earthquake=QUAKE | {"type": "interface"}, ground_motion="zhao")
    with pytest.raises(InputError, match=r"grid.xml has no Sa\(0.1\).*It has PGA, Sa\(0.3\)"):
        s.hazard(measures=[0.1], shakemap=shakemap(tmp_path, PGA=30, PSA03=60))
    with pytest.raises(InputError, match=r"Sa\(20\) is no measure"):
        s.hazard(measures=[20], earthquake=QUAKE)


def test_on_request_a_shakemap_has_the_component_that_stations_have(tmp_path):
    path = shakemap(tmp_path, PGA=33, PSA10=24)
    stations = s.written(tmp_path, "s.csv", "lon,lat,pga_larger_g,sa(1.0)_larger_g\n20.5,40.5,0.33,0.24\n")
    keys = {"measures": [1], "shaking": "median", "component": "geometric_mean"}
    for source in ({"shakemap": path}, {"earthquake": QUAKE, "stations": stations}):
        ln = logarithms(s.hazard([(20.5, 40.5)], **keys, **source), 1)
        assert np.exp([ln["PGA"], ln[1]]).ravel() == pytest.approx([0.3, 0.2], rel=1e-4)
    unconverted = s.hazard(shakemap=path)
    assert s.fields(unconverted, 1) == pytest.approx(0.33) and "used as it is" in unconverted.defaults[0]
    converted = s.hazard(sources=[POINT], component="geometric_mean")
    assert (s.fields(converted, 3) == s.fields(s.hazard(sources=[POINT]), 3)).all()


def test_one_earthquake_that_lacks_a_magnitude_can_be_given_one(tmp_path):
    table = s.written(tmp_path, "pga.csv", "event,a,b,c\n1,0.3,0.2,0.1\n")
    for keys in ({"pga_table": table}, {"shakemap": shakemap(tmp_path, event="", PGA=30)}):
        stated = s.hazard(magnitude=7.2, **keys)
        assert not s.hazard(**keys).has_magnitudes
        assert stated.has_magnitudes and s.events(stated, 1)[0].magnitude == 7.2
    assert s.hazard(sources=[POINT]).has_magnitudes
    assert "replaces the file's own 6.8" in s.hazard(shakemap=shakemap(tmp_path, PGA=30), magnitude=5).warnings[-1]
    with pytest.raises(InputError, match="these events have yearly rates"):
        s.hazard(pga_table=s.written(tmp_path, "pga.csv", "event,rate_per_year,a\n1,0.01,0.3\n"), magnitude=7)
