"""Every file that small real studies write is in the reference, with each of its columns."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import risk
from network import load_grid
from risk.equipment import write_synthetic_records
from tests.manual import DOCS
from tools.reference import outputs

RUN = ("A run", "The report")
QUICK = {"events": 30, "workers": 1}
PRICES = {"economics.value_of_lost_load": 1000, "damage.replacement_values": {"substation": 1e6}}
EVERYTHING = PRICES | {
    "preset": "measured",
    "damage.ground_failure": {"liquefaction": {"default_class": "high"}, "landslide": {"default_class": "X"}},
    "damage.lines": {"curve": "tower/lattice_110kV", "repair_hours": 24},
}
RECOVERY = {"simulation.horizon": "recovery"}
OBSERVED = pd.DataFrame({"hours_from": [0], "out": [30], "unit": ["percent"]})


@pytest.fixture(scope="module")
def declared():
    return {group.title: files for group, files in outputs.declared().items()}


@pytest.fixture
def undescribed(declared, tmp_path, monkeypatch):
    """Lists the files of a folder, and their columns, that these groups of the reference do not describe."""
    monkeypatch.chdir(tmp_path)

    def search(folder, *groups):
        files = [file for group in groups for file in declared[group]]
        written = [path for path in Path(folder).iterdir() if path.is_file() and not path.name.startswith(".")]
        assert written
        missing = []
        for path in written:
            same_name = [file for file in files if fits(path.name, file.name)]
            known = [name for file in same_name for name in file.columns]
            if not same_name:
                missing.append(path.name)
            elif known:
                missing += [f"{path.name}: {name}" for name in columns_of(path) if not is_described(name, known)]
        return missing

    return search


def fits(name, pattern):
    return re.fullmatch(".+".join(map(re.escape, re.split(r"\{.*?\}", pattern))), name)


def is_described(column, known):
    return any(fits(name, pattern) for pattern in known for name in (column, column.removesuffix("_se")))


def columns_of(path):
    if path.suffix == ".parquet":
        return list(pd.read_parquet(path))
    if path.suffix == ".csv":
        return list(pd.read_csv(path, nrows=0))
    content = json.loads(path.read_text(encoding="utf-8"))
    return list(content["features"][0]["properties"] if path.suffix == ".geojson" else content)


def with_customers():
    grid = load_grid("rts24")
    return {"network.source": grid.replace(loads=grid.loads.assign(customers=100, **{"class": "homes"}))}


def test_no_group_has_lost_its_files_to_another(declared):
    assert [title for title, files in declared.items() if not files] == []


def test_a_new_file_or_column_would_be_noticed(undescribed):
    Path("lines.csv").write_text("id,kv,kv_se,sag_m\n")
    Path("towers.csv").write_text("id\n")
    assert sorted(undescribed(".", *RUN)) == ["lines.csv: sag_m", "towers.csv"]


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["rts24", "rts24_annual"])
def test_a_run(scenario, undescribed):
    keys = EVERYTHING | RECOVERY | with_customers() | {"simulation.sampling": "two_level_always"}
    assert undescribed(risk.run(scenario, overrides=keys, **QUICK).folder, *RUN) == []


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["rts24", "rts24_annual"])
def test_alternatives(scenario, undescribed):
    keys = PRICES | {"uncertainty": {"damage.time_factor": [1, 2]}}
    folder = risk.run(scenario, overrides=keys, **QUICK).folder
    assert undescribed(folder, "Variants and alternatives", *RUN) == []


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["rts24", "rts24_annual"])
@pytest.mark.parametrize("all_models", [False, True])
def test_decisions(scenario, all_models, undescribed):
    keys = PRICES | RECOVERY | {"uncertainty": {"damage.time_factor": [1, 2]}, "damage.assign": {}}
    how = {"overrides": keys, "all_models": all_models} | QUICK
    groups = (*RUN, "Variants and alternatives")
    assert undescribed(risk.criticality(scenario, out="ranked", **how).folder, *groups, "Criticality") == []
    options = pd.DataFrame({"substation": ["3", "15"], "curve": "hazus/substation/low/anchored", "cost": 1000})
    assert undescribed(risk.retrofit(scenario, options, 1000, out="bought", **how).folder, *groups, "Retrofit") == []


@pytest.mark.slow
def test_the_insurers_tables(undescribed):
    results = risk.run("rts24_annual", overrides=PRICES, **QUICK)
    assert undescribed(risk.loss_tables(results, years=1000).save(), "Insurers' tables") == []


@pytest.mark.slow
def test_observed_earthquakes(undescribed):
    folder = risk.hindcast("rts24", OBSERVED, overrides=RECOVERY, **QUICK).folder
    assert undescribed(folder, *RUN, "Hindcast") == []
    listed = OBSERVED.assign(event="first", magnitude=6.5, x_km=60, y_km=60, depth_km=10)
    assert undescribed(risk.hindcast("rts24_annual", listed, **QUICK).folder, "Hindcast", "The report") == []
    ranges = {"damage.time_factor": (0.5, 2)}
    fit = risk.calibrate(["rts24"] * 2, [OBSERVED] * 2, ranges, overrides=RECOVERY, trials=32, events=10, workers=1)
    assert undescribed(fit.folder, "Calibration") == []


def test_a_deficit(undescribed):
    times = pd.date_range("2024-03-01", periods=96, freq="h")
    load = pd.Series(np.random.default_rng(1).normal(1000, 5, len(times)), times)
    assert undescribed(risk.deficit(load, "2024-03-04 06:00", 6, unit="MW").folder, "Deficit") == []


@pytest.mark.slow
def test_the_hazard(undescribed):
    risk.hazard_curves("rts24_annual", ruptures=200).save("hazard")
    risk.site_hazard("rts24_annual", "3", spectra=True, ruptures=200).save("hazard")
    assert undescribed("hazard", "Hazard") == []


@pytest.mark.slow
def test_grids_and_equipment(undescribed, cli):
    shutil.copytree(DOCS / "tutorial/coast", "coast")
    write_synthetic_records("records", count=12)
    for line in (
        "topology rts24 --out out/MEASURES.csv",
        "fragility equipment oscillator --records records --out out/CURVES.csv --analyses out/ANALYSES.csv",
        "fragility records --records records --stripes 0.3,0.6 --out scaled",
        "check coast --out map",
    ):
        answer = cli(*line.split())
        assert answer.code == 0, answer.err
    assert undescribed("out", "Grids", "Equipment") + undescribed("scaled", "Equipment") == []
    assert undescribed("map", "Grids") == []
