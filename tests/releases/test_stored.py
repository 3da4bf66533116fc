"""The second promise: what a release stored opens, and extends to the results that it would have given."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import risk
from network import load_grid, schema
from quakebase.files.columns import Column
from quakebase.files.documents import Section
from risk.report import report
from risk.scenario.identity import differences, with_defaults_marked
from risk.scenario.loading import stated
from risk.studies.job import owned_files
from tests.releases.studies import BUNDLED_EVENTS, STUDIES, figures

STORED = Path(__file__).parent / "stored"
RUNS = [(release, name) for release, studies in STUDIES.items() for name in studies if name != "calibration"]


def recorded(found, expected):
    """Both as flat tables of the recorded figures. Later releases may add others."""
    found, expected = (pd.json_normalize(_keyed(one)).iloc[0].to_dict() for one in (found, expected))
    near = {key: pytest.approx(v, rel=1e-7, abs=1e-9) for key, v in expected.items() if isinstance(v, float)}
    return {key: found.get(key) for key in expected}, expected | near


def _arrays(path):
    with np.load(path) as archive:
        return {name: archive[name].tobytes() for name in archive.files}


def _keyed(value):
    value = dict(enumerate(value)) if isinstance(value, list) else value
    return {str(key): _keyed(item) for key, item in value.items()} if isinstance(value, dict) else value


def expected_of(release, name):
    return json.loads((STORED / release / "expected.json").read_bytes())[name]


@pytest.fixture
def enter(tmp_path, monkeypatch, no_report):
    """Goes into a copy of a release's folder."""

    def enter(release):
        shutil.copytree(STORED / release, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)

    return enter


@pytest.mark.parametrize(("release", "name"), RUNS)
def test_a_stored_folder_opens_rebuilds_its_report_and_extends(release, name, enter):
    enter(release)
    study, stored = STUDIES[release][name], risk.Results(name)
    assert stored.summary["events"] == study.stored_events
    for path in Path(name).glob("*.csv"):
        assert stored.table(path.stem).shape == pd.read_csv(path).shape
    assert "unserved" in report(name).read_text(encoding="utf-8")
    chunks = {path: _arrays(path) for path in Path(name).rglob("*.npz")}
    study.run(events=study.extended_events, out=name, workers=1)
    found, expected = recorded(figures(name), expected_of(release, name))
    assert found == expected
    assert {path.name for path in Path(name).glob("[!.]*.*") if path.is_file()} <= owned_files()
    assert chunks and all(arrays.items() <= _arrays(path).items() for path, arrays in chunks.items())


@pytest.mark.parametrize("name", STUDIES["58814d3"])
def test_an_interrupted_study_resumes_to_what_was_stored(name, enter):
    enter("58814d3")
    study, stored = STUDIES["58814d3"][name], figures(name)
    max(Path(name).rglob("*.npz")).unlink()
    Path(name, "calibration.json" if name == "calibration" else "summary.json").unlink()
    study.run(events=study.stored_events, out=name, workers=1)
    found, expected = recorded(figures(name), stored)
    assert found == expected


def test_a_stored_scenario_gives_its_results_again_and_takes_another_preset(enter):
    enter("58814d3")
    variants = {"observed": "uncertainty/1-preset=observed", "none": "uncertainty/2-preset=none"}
    for preset, folder in variants.items():
        for source in variants.values():
            again = risk.run(f"{source}/scenario.yaml", overrides={"preset": preset}, out="again", overwrite=True)
            assert again.summary["eal_ens_gwh"] == pytest.approx(risk.Results(folder).summary["eal_ens_gwh"])


def test_stored_samples_of_one_earthquake_gain_the_columns_that_a_fresh_run_has(enter):
    enter("format_1")
    study = STUDIES["format_1"]["earthquake"]
    old, new = (study.run(events=study.stored_events, out=out, workers=1) for out in ("earthquake", "fresh"))
    assert new.table("events")["isolated_substations_area_percent_hours"].any()
    pd.testing.assert_frame_equal(old.table("events"), new.table("events"), check_like=True)


def test_stored_ids_stay_text_and_stored_events_read():
    stored = risk.Results(STORED / "format_1/results")
    assert len(stored.table("events")) == 100 and stored.table("substations")["id"].tolist() == ["007", "b"]


@pytest.mark.parametrize(
    ("release", "name"),
    [
        pytest.param(release, name, marks=() if "rts" in name else pytest.mark.slow)
        for release, names in BUNDLED_EVENTS.items()
        for name in names
    ],
)
def test_a_bundled_scenario_gives_the_released_results(release, name, tmp_path, no_report):
    results = risk.run(name, events=BUNDLED_EVENTS[release][name], out=tmp_path, workers=1)
    found, expected = recorded(figures(results.folder), expected_of(release, name))
    assert found == expected


class _Part(Section):
    size: int
    young: float = 1.5


class _Younger(Section):
    seed: int = 1
    young: bool = False
    part: _Part = _Part(size=2)
    parts: list[_Part] = []


@pytest.mark.parametrize(
    ("given", "differing"),
    [
        ({}, []),
        ({"young": False}, []),
        ({"young": True}, ["young"]),
        ({"seed": 2}, ["seed"]),
        ({"part": {"size": 3}}, ["part"]),
        ({"parts": [{"size": 4, "young": 2}]}, ["parts.1.young"]),
        ({"parts": []}, ["parts"]),
    ],
)
def test_a_key_that_a_folder_lacks_strands_it_only_when_set(given, differing):
    settings = _Younger(**{"parts": [{"size": 4}]} | given)
    wanted = with_defaults_marked(settings, stated(settings, everything=True))
    assert differences({"seed": 1, "parts": [{"size": 4}]}, wanted) == differing


def test_a_new_column_changes_a_grids_digest_only_where_it_is_used(monkeypatch):
    released = json.loads((STORED / "format_1/results/chunks/identity.json").read_bytes())["network"]["source"]
    monkeypatch.setitem(schema.TABLES, "loads", (*schema.TABLES["loads"], Column("young", default="usual")))
    grid = load_grid(STORED / "format_1/grid")
    assert grid.digest == released
    assert grid.replace(loads=grid.loads.assign(young="other")).digest != released
