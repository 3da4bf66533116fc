"""One earthquake's type, rupture files and stations."""

import json

import numpy as np
import pytest

from hazard import GroundMotion, GroundMotionModel
from hazard.formats.stations import read_stations
from hazard.settings import Earthquake
from quakebase.errors import InputError
from quakebase.files.columns import Findings
from tests.hazard import support as s

TAU, PHI = 0.4, 0.6
FLAT = GroundMotionModel("flat", lambda context: GroundMotion(0.1, TAU, PHI))
QUAKE = {"magnitude": 6.5, "hypocentre": [20, 40, 10], "type": "crustal"}
KM = 1 / 111.195  # In degrees of latitude


def rupture_file(folder, dip, rake, depth, magnitude=6.5, attributes="", surface=None):
    about = f'<magnitude>{magnitude}</magnitude><rake>{rake}</rake><hypocenter lon="20" lat="40.2" depth="{depth}"/>'
    surface = surface or s.geometry(dip, depth - 4, depth + 4)
    text = f"<multiPlanesRupture {attributes}>{about}{surface}</multiPlanesRupture>"
    return s.written(folder, "rupture.xml", s.nrml(text))


@pytest.mark.parametrize(
    ("shape", "type", "warning"),
    [
        ((90, 0, 6), "crustal", "taken as crustal"),
        ((60, 90, 15), "crustal", "taken as crustal"),
        ((69, 106, 96), "intraslab", None),
        ((15, 90, 25, 8.5), "interface", None),
        ((30, 90, 15), "interface", "interface, intraslab, crustal or stable"),
        ((60, -90, 40), "interface", "in doubt"),
        ((30, 90, 15, 6.5, 'tectonicRegion="Active Shallow Crust"'), "crustal", None),
    ],
)
def test_a_rupture_file_takes_the_type_that_is_plain_or_warns(tmp_path, shape, type, warning):
    quake = Earthquake(file=rupture_file(tmp_path, *shape))
    found = s.hazard(earthquake=quake, shaking="median")
    assert [warning in text for text in found.warnings] == [True] * bool(warning)
    assert quake.type == type  # Which the stored scenario then states
    stated = s.hazard(earthquake={"file": quake.file, "type": type}, shaking="median")
    assert (s.fields(found, 1) == s.fields(stated, 1)).all() and not stated.warnings


def test_the_scenarios_models_and_its_own_earthquake_keep_their_meaning(tmp_path):
    found = s.hazard(earthquake={"file": rupture_file(tmp_path, 90, 0, 6)}, ground_motion="bchydro")
    assert s.events(found, 1)[0].type == "interface" and "looks crustal" in found.warnings[0]
    found = s.hazard(earthquake={"magnitude": 7, "hypocentre": [20, 40, 100]})
    assert s.events(found, 1)[0].type == "interface" and "looks intraslab" in found.warnings[0]


@pytest.mark.parametrize(
    ("name", "type"),
    [
        ("national_models/popayan1983_usgs", "crustal"),
        ("national_models/roermond1992_usgs", "crustal"),
        ("national_models/vrancea1990_efehr", "intraslab"),
        ("chile_earthquakes/maule2010_rupture_usgs", "interface"),
        ("chile_earthquakes/iquique2014_rupture_usgs", "interface"),
    ],
)
def test_real_ruptures_get_their_types(reference, name, type):
    assert s.events(s.hazard(earthquake={"file": reference / "hazard" / f"{name}.xml"}), 1)[0].type == type


def test_a_kite_and_shakemaps_json_give_the_surface_that_the_scenario_would(tmp_path):
    top, bottom = [[20, 40, 1], [20, 40.3, 1]], [[20.1, 40, 14], [20.1, 40.3, 14]]
    shape = {"type": "MultiPolygon", "coordinates": [[[*top, *bottom[::-1], top[0]]]]}
    about = {"mag": 6.5, "lon": 20, "lat": 40.2, "depth": 8, "rake": 0, "mech": "RS"}
    as_json = s.written(tmp_path, "rupture.json", json.dumps({"metadata": about, "features": [{"geometry": shape}]}))
    typed = {"magnitude": 6.5, "hypocentre": [20, 40.2, 8], "rake_deg": 90, "surfaces": {"edges": [top, bottom]}}
    medians = [
        s.fields(s.hazard(earthquake=one | {"type": "crustal"}, shaking="median", ground_motion="cy14"), 1)
        for one in (typed, {"file": as_json}, {"file": rupture_file(tmp_path, 0, 90, 8, surface=s.kite())})
    ]
    assert medians[1] == pytest.approx(medians[0]) and medians[2] == pytest.approx(medians[0], rel=1e-3)
    with pytest.raises(InputError, match="it has no 'metadata'"):
        s.hazard(earthquake={"file": s.written(tmp_path, "rupture.json", "{}")})


@pytest.mark.parametrize("error", [0, 0.3])
def test_conditioned_fields_match_the_closed_form_for_two_sites(tmp_path, error):
    """One site is at the station, one 10 km from it, and one so far that only the between-event term reaches it."""
    stations = s.written(tmp_path, "stations.csv", f"lon,lat,pga_g,ln_sigma\n20,40,0.3,{error}\n")
    sites, count = [(20, 40), (20, 40 + 10 * KM), (20, 40 + 250 * KM)], 4000
    keys = {"earthquake": QUAKE, "ground_motion": FLAT, "correlation": "jayaram_baker_clustered", "stations": stations}
    km = np.array([0, 10, 250])
    prior = TAU**2 + PHI**2 * np.exp(-3 * abs(km - km[:, None]) / 40.7)
    gain = prior[0] / (prior[0, 0] + error**2)
    mean, covariance = np.log(0.1) + gain * np.log(3), prior - np.outer(gain, prior[0])
    assert np.log(s.fields(s.hazard(sites, shaking="median", **keys), 1)[0]) == pytest.approx(mean, abs=1e-4)
    ln = np.log(s.fields(s.hazard(sites, **keys), count))
    assert ln.mean(axis=0) == pytest.approx(mean, abs=3 * (0.52 / count) ** 0.5)
    assert np.cov(ln.T) == pytest.approx(covariance, abs=3 * 0.52 * (2 / count) ** 0.5)
    assert ln[:, 0].std() == pytest.approx(covariance[0, 0] ** 0.5, rel=0.05, abs=2e-3)


def test_every_form_of_station_list_gives_the_same_record(tmp_path):
    def channel(name, value, flag="0"):
        return {"name": name, "amplitudes": [{"name": "pga", "value": value, "units": "%g", "flag": flag}]}

    def feature(kind, lat, *channels):
        return {"geometry": {"coordinates": [20, lat]}, "properties": {"station_type": kind, "channels": channels}}

    recorded = feature(
        "seismic", 40, channel("HNE", 40), channel("HNN", 10), channel("HNZ", 90), channel("HHE", 99, "T")
    )
    texts = {
        "stationlist.json": json.dumps({"features": [recorded, feature("macroseismic", 41, channel("mmi", 5))]}),
        "a.csv": "Station;Longitude;Latitude;PGA (gal)\nx;20 E;40 N;196,1330\n",
        "b.csv": "STATION_ID,LONGITUDE,LATITUDE,STATION_TYPE,PGA_VALUE,VS30\nx,20,40,seismic,0.2,220-340\n",
        "c.csv": "lon,lat,pga_larger_g\n20,40,0.22\n",
        "d.csv": "lon,lat,pga_g\n20,40,0.4\n20,40,0.1\n",
    }
    for name, text in texts.items():
        found = Findings()
        table = read_stations(s.written(tmp_path, name, text), found)
        assert (
            table[["lon", "lat", "pga_g"]].to_numpy() == pytest.approx(np.array([[20, 40, 0.2]])) and not found.warnings
        )


def test_stations_that_cannot_be_meant_are_named(tmp_path):
    with pytest.raises(InputError, match="Are lon and lat swapped"):
        s.hazard(earthquake=QUAKE, stations=s.written(tmp_path, "s.csv", "lon,lat,pga_g\n40,20,0.2\n"))
    found = s.hazard(earthquake=QUAKE, stations=s.written(tmp_path, "s.csv", "station,lon,lat,pga_g\nx,20,41,12\n"))
    assert "%g or m/s²" in found.warnings[0] and "x (12 g) are over 4 standard deviations" in found.warnings[1]


def test_broken_records_are_left_out_on_request_and_all_are_listed(tmp_path):
    """The whole earthquake is eight times as strong as the model, which must not count against a station."""
    sound = "".join(f"s{i},20,{40 + i / 50},0.8\n" for i in range(20)) + "strong,21,40,1.9\n"
    dead = "".join(f"dead{i},20.1,{40 + i / 50},0.001\n" for i in range(7))
    keys = {"earthquake": QUAKE, "ground_motion": FLAT, "shaking": "median"}
    clean = s.hazard(stations=s.written(tmp_path, "a.csv", f"station,lon,lat,pga_g\n{sound}"), **keys)
    keys["stations"] = s.written(tmp_path, "b.csv", f"station,lon,lat,pga_g\n{sound}{dead}")
    kept, ruled = s.hazard(**keys), s.hazard(station_outlier_sigma=4, **keys)
    assert s.fields(ruled, 1) == pytest.approx(s.fields(clean, 1)) and s.fields(kept, 1) != pytest.approx(
        s.fields(clean, 1), 0.5
    )
    assert "7 of 28 stations are left out" in ruled.warnings[0] and "station_outlier_sigma" in kept.warnings[0]
    assert all(f"dead{i} (0.001 g)" in found.warnings[0] for i in range(7) for found in (kept, ruled))
