"""OpenSHA's fault-system solutions, and the USGS's own format."""

import json
import zipfile

import numpy as np
import pytest

import risk
from benchmarks.published import new_zealand
from quakebase.errors import InputError
from tests.grids import grid
from tests.hazard import support as s

KM = 1 / 111.195 / np.cos(np.radians(40.1))  # In degrees of longitude
LEVELS = [0.1, 0.4]


def members(depth=(), **changes):
    """Two sections that dip east, and three ruptures on them, of which one has no rate."""
    about = {"DipDeg": 45, "Rake": 90, "UpDepth": 0, "LowDepth": 12, "DipDir": 90, "ParentName": "Made up"} | changes
    traces = [[[20, lat, *depth], [20, lat + 0.1, *depth]] for lat in (40, 40.1)]
    features = [
        {"type": "Feature", "id": i, "properties": about, "geometry": {"type": "LineString", "coordinates": trace}}
        for i, trace in enumerate(traces)
    ]
    return {
        "ruptures/fault_sections.geojson": json.dumps({"type": "FeatureCollection", "features": features}),
        "ruptures/indices.csv": "Rupture Index,Num Sections\n0,1,0,\n1,2,0,1\n2,1,1\n",
        "ruptures/properties.csv": "Index,Magnitude,Rake,Area,Length\n0,6.2,90,1,1\n1,6.6,90,1,1\n2,6.2,90,1,1\n",
        "solution/rates.csv": "Rupture Index,Annual Rate\n0,0.004\n1,1.0E-3\n2,0.0\n",
    }


def zipped(folder, files, prefix=""):
    with zipfile.ZipFile(folder / "solution.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(prefix + name, text)
    return folder / "solution.zip"


def typed(top_km=0, top_east_km=0, east=1):
    """The same ruptures as the scenario's own sources."""
    ends = [(top_east_km, top_km), (top_east_km + east * (12 - top_km), 12)]
    return [
        {"kind": "characteristic", "magnitudes": magnitude, "rates_per_year": rate, "rake_deg": 90}
        | {"surfaces": {"edges": [[[20 + km * KM, lat, depth] for lat in (40, north)] for km, depth in ends]}}
        for magnitude, rate, north in ((6.2, 0.004, 40.1), (6.6, 0.001, 40.2))
    ]


@pytest.mark.parametrize(
    ("changes", "same"),
    [
        ({}, {}),
        ({"DipDir": None}, {}),
        ({"DipDir": 270}, {"east": -1}),
        ({"AseismicSlipFactor": 0.25}, {"top_km": 3, "top_east_km": 3}),
        ({"UpDepth": 4}, {"top_km": 4}),
        ({"UpDepth": 4, "depth": [0]}, {"top_km": 4, "top_east_km": 4}),
    ],
)
def test_a_solution_gives_the_hazard_of_its_ruptures(tmp_path, changes, same):
    found = s.hazard(sources=zipped(tmp_path, members(**changes)), ground_motion="cy14")
    expected = s.rates(s.hazard(sources=typed(**same), ground_motion="cy14"), LEVELS)
    assert s.rates(found, LEVELS) == pytest.approx(expected, rel=0.01) and not found.warnings


def test_a_solution_is_the_same_zipped_in_a_folder_or_unzipped(tmp_path):
    expected = s.rates(s.hazard(sources=zipped(tmp_path, members())))
    with zipfile.ZipFile(zipped(tmp_path, members(), "model/")) as archive:
        archive.extractall(tmp_path)
    for name in ("solution.zip", "model", "model/ruptures/fault_sections.geojson"):
        found = s.hazard(sources=tmp_path / name)
        assert (s.rates(found) == expected).all()
    assert tmp_path / "model/solution/rates.csv" in found.files


def test_ruptures_take_the_trees_region_of_their_regime(tmp_path):
    sets = s.models_for("Crustal", {"ChiouYoungs2014": 1}), s.models_for("Megathrust", {"ZhaoEtAl2006SInter": 1})
    tree = s.written(tmp_path, "tree.xml", s.tree(*sets))
    regimes = {"ruptures/tectonic_regimes.csv": "Index,Regime\n0,SUBDUCTION_INTERFACE\n1,ACTIVE_SHALLOW\n2,\n"}
    for files, regions in (
        (members(), {"Crustal"}),
        (members() | regimes, {"Crustal", "Megathrust"}),
        (members(UpDepth=30, LowDepth=35), {"Megathrust"}),
    ):
        found = s.hazard(sources=zipped(tmp_path, files), ground_motion_tree=tree)
        assert found.tree.keys() == regions and not found.warnings


def test_gridded_seismicity_that_is_not_read_is_warned_of(tmp_path):
    found = s.hazard(sources=zipped(tmp_path, members() | {"solution/grid_unassociated_mfds.csv": ""}))
    assert "its gridded seismicity is not read" in found.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"solution/rates.csv": None}, "solution/rates.csv: the file is missing"),
        ({"solution/rates.csv": "a,b\n0,-1\n"}, "rates.csv, row 2: a rate cannot be -1"),
        ({"solution/rates.csv": "a,b\n7,0.1\n"}, "the ruptures 7 have a rate, but"),
        ({"ruptures/indices.csv": "a,b\n0,2,0,5\n"}, "indices.csv, row 2: the rupture must list 2 sections"),
        (members(DipDeg=0), "section 0: DipDeg must be above 0"),
        ({"ruptures/fault_sections.geojson": "[]"}, "not as an OpenSHA fault-system solution has it"),
        ({"rup_sections.bin": ""}, "older binary format"),
    ],
)
def test_a_faulty_solution_is_refused_with_the_place(tmp_path, changes, message):
    files = {name: text for name, text in (members() | changes).items() if text is not None}
    with pytest.raises(InputError, match=message):
        s.hazard(sources=zipped(tmp_path, files))


def test_a_solutions_sections_alone_and_the_usgss_files_are_named(tmp_path):
    sections = s.written(tmp_path, "fault_sections.geojson", members()["ruptures/fault_sections.geojson"])
    with pytest.raises(InputError, match=r"sections of an OpenSHA fault-system solution.*Give the whole solution"):
        s.hazard(sources=sections)
    s.written(tmp_path, "model-info.json", "{}")
    for keys in (
        {"sources": s.written(tmp_path, "a.xml", "<FaultSourceSet/>")},
        {"sources": s.written(tmp_path, "a.geojson", sections.read_text().replace("UpDepth", "upper-depth"))},
        {"sources": tmp_path},
        {"sources": typed(), "ground_motion_tree": s.written(tmp_path, "gmm.xml", "<GroundMotionModels/>")},
    ):
        with pytest.raises(InputError, match=r"the USGS's own format.*Give the same model as an OpenSHA"):
            s.hazard(**keys)


@pytest.mark.hazardlib
@pytest.mark.slow
def test_new_zealands_solution_and_tree_give_the_plain_sum_and_a_report(reference, tmp_path):
    """The expected rates of 0.05, 0.1 and 0.2 g are those of `new_zealand.summed`, which takes minutes."""
    expected = [[0.01169, 0.009245, 0.005504], [0.003715, 0.0009638, 0.0001154], [0.00272, 0.002011, 0.001404]]
    assert new_zealand.sampled(reference, tmp_path, 200)[0][:, :3] == pytest.approx(np.array(expected), rel=0.05)
    lon, lat = np.transpose(list(new_zealand.PLACES.values()))
    case = grid([("a", "b", 0.1), ("b", "c", 0.1)], [("a", 100)], [("b", 10), ("c", 10)], lon=lon, lat=lat)
    scenario = {
        "network": {"source": case},
        "hazard": new_zealand.files(reference),
        "simulation": {"sampling": "uniform"},
    }
    summary = risk.run(scenario, events=50, out=tmp_path / "out", workers=1).summary
    assert summary["eal_ens_gwh"]["mean"] > 0 and (tmp_path / "out/report.html").is_file()
    assert len(summary["ground_motion_branches"]) == 21
