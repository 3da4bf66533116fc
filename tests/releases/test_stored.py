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
from tests.releases.studies import BUNDLED_EVENTS, EXTENDED_EVENTS, STORED_EVENTS, STUDIES, figures

STORED = Path(__file__).parent / "stored" / "format_1"
EXPECTED = json.loads((STORED / "expected.json").read_text(encoding="utf-8"))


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


@pytest.mark.parametrize("name", STUDIES)
def test_a_stored_folder_opens_rebuilds_its_report_and_extends(name, tmp_path, monkeypatch, no_report):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    stored = risk.Results(name)
    assert stored.summary["events"] == STORED_EVENTS
    assert all(len(stored.table(path.stem)) for path in Path(name).glob("*.csv"))
    assert "unserved" in report(name).read_text(encoding="utf-8")
    chunks = {path: _arrays(path) for path in Path(name).rglob("*.npz")}
    STUDIES[name](events=EXTENDED_EVENTS, out=name, workers=1)
    found, expected = recorded(figures(name), EXPECTED[name])
    assert found == expected
    assert {path.name for path in Path(name).glob("[!.]*.*") if path.is_file()} <= owned_files()
    assert chunks and all(arrays.items() <= _arrays(path).items() for path, arrays in chunks.items())


def test_stored_samples_of_one_earthquake_gain_the_columns_that_a_fresh_run_has(tmp_path, monkeypatch, no_report):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    old, new = (STUDIES["earthquake"](events=STORED_EVENTS, out=out, workers=1) for out in ("earthquake", "fresh"))
    assert new.table("events")["isolated_substations_area_percent_hours"].any()
    pd.testing.assert_frame_equal(old.table("events"), new.table("events"), check_like=True)


def test_stored_ids_stay_text_and_stored_events_read():
    stored = risk.Results(STORED / "results")
    assert len(stored.table("events")) == 100 and stored.table("substations")["id"].tolist() == ["007", "b"]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("rts" not in name)) for name in BUNDLED_EVENTS]
)
def test_a_bundled_scenario_gives_the_released_results(name, tmp_path, no_report):
    results = risk.run(name, events=BUNDLED_EVENTS[name], out=tmp_path, workers=1)
    found, expected = recorded(figures(results.folder), EXPECTED[name])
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
    released = json.loads((STORED / "results/chunks/identity.json").read_bytes())["network"]["source"]
    monkeypatch.setitem(schema.TABLES, "loads", (*schema.TABLES["loads"], Column("young", default="usual")))
    grid = load_grid(STORED / "grid")
    assert grid.digest == released
    assert grid.replace(loads=grid.loads.assign(young="other")).digest != released
