"""Regions, reach, doubtful rates, and faults from GIS files."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from hazard.inputs.regions import named_type
from hazard.rupture import Context
from quakebase.errors import InputError
from tests.hazard import support as s

POINT = {"kind": "point", "position": [20, 40.2]}
SOUTHWARD = [[20, 40.4], [20, 40]]


def faults(folder, *properties, **keys):
    line = {"type": "LineString", "coordinates": SOUTHWARD}
    features = [{"type": "Feature", "properties": one, "geometry": line} for one in properties]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    return s.hazard(sources=s.written(folder, "faults.geojson", text), **keys)


@pytest.mark.parametrize(
    ("type", "names"),
    [
        ("interface", ["Subduction Interface", "Subduction Interface - North East Correction"]),
        ("intraslab", ["Subduction IntraSlab30", "Subduction Inslab", "Non-Subduction Deep"]),
        ("stable", ["Stable Continental Crust", "Craton", "Non_cratonic", "Shield"]),
        ("crustal", ["Active Shallow Crust", "Shallow Default", "Volcanic", "Deep crust"]),
        (None, ["Subduction", "Tectonic_Type_C", ""]),
    ],
)
def test_a_regions_name_gives_its_type(type, names):
    assert {named_type(name) for name in names} == {type}


def test_a_region_is_mapped_to_a_type_and_models_or_else_warned_of(tmp_path):
    text = s.model(s.point(), "Zone 7")
    assert (
        "the region 'Zone 7' does not say its type, and is taken as crustal" in s.from_xml(tmp_path, text).warnings[0]
    )
    found = s.from_xml(tmp_path, text, regions={"Zone 7": {"type": "stable", "ground_motion": "cy14"}})
    (event,) = s.events(found, 1)
    assert (event.type, event.model, event.labels, found.warnings) == (
        "stable",
        "cy14",
        {"tectonic_region": "Zone 7"},
        [],
    )
    assert "Did you mean 'Zone 7'" in s.from_xml(tmp_path, text, regions={"zone7": "crustal"}).warnings[-1]


def test_stable_crust_keeps_the_crustal_models_that_a_scenario_chose_with_a_warning(tmp_path):
    found = s.from_xml(tmp_path, s.model(s.point(), "Stable Shallow Crust"), ground_motion="bssa14")
    assert (s.rates(found) == s.rates(s.from_xml(tmp_path, s.model(s.point())))).all()
    assert found.warnings == ["The stable model bssa14 is used outside its range: stable earthquakes."]


def test_dropping_far_sources_changes_no_rate(tmp_path):
    """Against each source typed in the scenario, where none is dropped."""
    random = np.random.default_rng(3)
    places = (np.array([20, 40]) + random.uniform(-2, 2, (40, 2))).round(3).tolist()
    text = s.model("".join(s.point(i, s.ONE_M6.replace("6.0", "7.5"), f"{x} {y}") for i, (x, y) in enumerate(places)))
    typed = {
        "depth_km": 8,
        "depths_km": [0, 20],
        "strike_deg": 0,
        "rake_deg": 0,
        "magnitudes": 7.5,
        "rates_per_year": 0.01,
    }
    found = s.from_xml(tmp_path, text, maximum_distance_km=40)
    whole = s.hazard(sources=[POINT | typed | {"position": place} for place in places], maximum_distance_km=40)
    assert s.rates(found, [1e-3]) == pytest.approx(s.rates(whole, [1e-3])) and s.rates(found, [1e-3]).all()
    dropped = 40 - len(found.cells.sources)
    assert (
        dropped > 10 and f"{dropped} of 40 sources are beyond the maximum distance, and are left out" in found.defaults
    )
    with pytest.raises(InputError, match="the nearest is at least"):
        s.from_xml(tmp_path, s.model(s.point(at="40.2 20")), maximum_distance_km=300)


def test_many_sources_are_bundled_without_changing_their_rates(tmp_path, monkeypatch):
    text = s.model("".join(s.point(i, s.ONE_M6.replace("0.01", f"0.0{i + 1}"), f"20.{i} 40.2") for i in range(9)))
    apart = s.from_xml(tmp_path, text)
    monkeypatch.setattr("hazard.inputs.sources.MAX_SOURCES", 5)
    monkeypatch.setattr("hazard.inputs.reach.MOST_BUNDLES", 3)
    together = s.from_xml(tmp_path, text)
    assert (len(apart.cells.sources), len(together.cells.sources)) == (9, 1)
    assert s.rates(together, [0.1], 1000) == pytest.approx(s.rates(apart, [0.1]), rel=0.01)
    assert {event.source for event in s.events(together, 200)} == set("012345678")


@pytest.mark.slow
def test_a_finely_drawn_fault_gives_the_distances_to_its_whole_mesh():
    random = np.random.default_rng(0)
    edges = [
        [
            (19 + 2 * t + 0.3 * np.sin(lat / 2), lat, 8 + 45 * t**2)
            for lat in (34, *np.sort(random.uniform(34, 38, 12)), 38)
        ]
        for t in np.linspace(0, 1, 30)
    ]
    source = {
        "kind": "fault",
        "type": "interface",
        "edges": edges,
        "magnitudes": [8, 8.6, 9.5],
        "rates_per_year": [0.01] * 3,
    }
    found = s.hazard(random.uniform((18, 34), (22, 38), (40, 2)), sources=[source])
    for index in (0, 0, 1, 1, 2):
        rupture = found.cells.rupture(index, random.random(6))
        quick, whole = Context(rupture, found.sites), Context(replace(rupture, distance=None), found.sites)
        assert (quick.rrup_km == whole.rrup_km).all() and quick.rjb_km == pytest.approx(whole.rjb_km, abs=1e-9)
    assert rupture.meshes()[0].size > 3 * 5000


@pytest.mark.parametrize(
    ("rates", "doubted"),
    [
        ({"rate_per_year": 475, "b": 1, "mmin": 6.5, "mmax": 7.5}, True),
        ({"rate_per_year": 100, "b": 1, "mmin": 5, "mmax": 7}, True),
        ({"magnitudes": [6, 7], "rates_per_year": [0.01, 2500]}, True),
        ({"rate_per_year": 15, "b": 1, "mmin": 5, "mmax": 8}, False),
        ({"rate_per_year": 200, "b": 1, "mmin": 3, "mmax": 8}, False),
    ],
)
def test_a_rate_that_looks_like_a_return_period_warns(rates, doubted):
    assert ["a return period?" in warning for warning in s.hazard(sources=[POINT | rates]).warnings] == [True] * doubted


@pytest.mark.parametrize(
    ("direction", "east"), [("E", True), ("south-east", True), (80, True), ("W", False), (None, False)]
)
def test_a_fault_dips_the_way_that_its_file_says(tmp_path, direction, east):
    given = {
        "dip_deg": 30,
        "dip_dir": direction,
        "top_km": 0,
        "bottom_km": 15,
        "magnitudes": 7,
        "rates_per_year": 0.005,
    }
    found = faults(tmp_path, given)
    assert (found.cells.sources[0].surface.mesh[0, -1, 0] > 20) == east and not found.warnings


@pytest.mark.parametrize(
    "slip",
    [
        {"net_slip_rate": "(2,1,3)"},
        {"slip_rate_mm_per_year": 2},
        {"vert_slip_rate": "(0.8,,)", "strike_slip_rate": "(-1.2,-1,-2)"},
        {"shortening_rate": 3**0.5},
    ],
)
def test_a_slip_rate_is_balanced_by_the_moment_of_the_earthquakes(tmp_path, slip):
    found = faults(tmp_path, {"name": "x", "average_dip": "(30,20,50)", "dip_dir": "E", "slip_type": "Reverse"} | slip)
    (source,), area = found.cells.sources, 0.4 * 111.195 * 30
    law = source.recurrence
    assert (law.mmax, source.rake_deg) == pytest.approx((4.33 + 0.9 * np.log10(area), 90), abs=0.005)
    sizes = stats.truncexpon(np.log(10) * (law.mmax - 5), 5, 1 / np.log(10))
    moment = law.rate_per_year * quad(lambda m: sizes.pdf(m) * 10 ** (1.5 * m + 9.05), 5, law.mmax)[0]
    assert moment == pytest.approx(30e9 * area * 1e6 * 0.002, rel=5e-3) and not found.warnings


@pytest.mark.parametrize(
    "pieces",
    [
        [[(179.7, 0), (180, 0)], [(-180, 0), (-179.9, 0)]],
        [[(-179.9, 0), (-180, 0)], [(179.7, 0), (180, 0)]],
        [[(179.7, 0), (179.9, 0)], [(180, 0), (179.9, 0)], [(180, 0), (180.1, 0)]],
    ],
)
def test_a_trace_in_pieces_that_meet_is_one_fault(tmp_path, pieces):
    geometry = {"type": "MultiLineString", "coordinates": pieces}
    feature = {"type": "Feature", "properties": {"slip_rate": 1, "dip": 30}, "geometry": geometry}
    path = s.written(tmp_path, "f.geojson", json.dumps({"type": "FeatureCollection", "features": [feature]}))
    (source,) = s.hazard([(180, 0.1)], sources=path).cells.sources
    assert source.surface.cell_area.sum() == pytest.approx(0.4 * 111.195 * 30, rel=5e-3)
    assert (source.surface.mesh[:, -1, 1] < 0).all()  # Most of it runs east, so it dips south.


def test_faults_without_slip_and_attributes_without_use_are_named(tmp_path):
    found = faults(tmp_path, {"name": "a", "net_slip_rate": 1, "m_max": 7, "notes": "x"}, {"name": "b"})
    assert found.warnings == [
        "faults.geojson: 1 of 2 faults have no slip rate and are left out, so the hazard near them is too low: b.",
        "faults.geojson: the attribute 'm_max' is not used, in 1 of 2 features. Did you mean 'mmax'?",
    ]
    with pytest.raises(InputError, match="give rate_per_year"):
        faults(tmp_path, {"name": "b"})


def test_a_region_of_two_types_takes_its_models_from_one_place(tmp_path):
    shallow = s.fault().replace("WC1994", "StrasserInterface")
    text = s.model(shallow + s.point().replace("WC1994", "StrasserIntraslab"), "Subduction")
    tree = s.written(tmp_path, "tree.xml", s.tree(s.models_for("Subduction", {"ZhaoEtAl2006SSlab": 1})))
    assert {one.type for one in s.events(s.from_xml(tmp_path, text, ground_motion_tree=tree), 20)} == {
        "interface",
        "intraslab",
    }
    with pytest.raises(InputError, match="has intraslab earthquakes as well as the interface ones"):
        s.from_xml(tmp_path, text, ground_motion_tree=tree, ground_motion={"interface": "parker"})
    found = s.from_xml(tmp_path, s.model(s.point()), regions={s.CRUST: {"ground_motion": "bchydro"}})
    assert "outside its range: crustal earthquakes" in found.warnings[0]


def test_quiet_sources_do_not_starve_an_active_one_of_ruptures():
    """Only a tenth of the long fault is within reach, and the 100 points are not. It gets 64 evenly spread places."""
    fault = {"kind": "fault", "trace": [[20, 40], [20, 49]], "dip_deg": 90, "depths_km": [0, 1], "scaling": "point"}
    quiet = POINT | {"position": [30, 40], "magnitudes": 5, "rates_per_year": 1e-6}
    found = s.hazard(
        [(20, 44.5)],
        sources=[fault | {"magnitudes": 7, "rates_per_year": 0.5}, *[quiet] * 100],
        maximum_distance_km=50.04,
    )
    assert s.rates(found, [1e-6], 800)[0, 0] == pytest.approx(0.05, abs=0.5 / 64)
