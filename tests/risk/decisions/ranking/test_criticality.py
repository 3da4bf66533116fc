"""The ranking's reasons, its models and its words, on studies that can be worked out by hand."""

import shutil

import numpy as np
import pandas as pd
import pytest

import risk
from quakebase.errors import InputError
from risk.studies import criticality as ranking_study
from tests.grids import grid
from tests.risk.studies.test_measured import QUAKE
from tests.risk.worked import ALWAYS, scenario

HOW = {"events": 12, "workers": 1}
FOCUS = pytest.mark.parametrize("focus", [False, pytest.param(True, marks=pytest.mark.slow)])


@pytest.fixture
def no_report(no_report, monkeypatch):
    monkeypatch.setattr(ranking_study, "publish", lambda folder: None)


def feeders(tmp_path, load_at_d=(), **sections):
    """b is out for 6 hours with its own 10 MW and the 30 MW of c behind it, and d for 4 hours with 20 MW."""
    loads = [("b", 10), ("c", 30), ("d", 20, dict(load_at_d))]
    case = grid([("a", "b", 0.1), ("b", "c", 0.1), ("a", "d", 0.1)], [("a", 90)], loads)
    return scenario(tmp_path, case, [{"curve": "b", "repair_hours": 6}, {"curve": "d", "repair_hours": 4}], **sections)


def ranked(source, folder, **more):
    return risk.criticality(source, out=folder / "out", **HOW, **more).table("criticality").set_index("id")


@FOCUS
def test_the_reasons_tell_own_loads_from_others(tmp_path, no_report, focus):
    table = ranked(feeders(tmp_path, criticality={"focus": focus}), tmp_path)
    columns = ["eens_saved_mwh", "outage_probability", "saved_per_outage_mwh", "own_loads_share", "trips_share"]
    assert table.loc[["b", "d"], columns].to_numpy() == pytest.approx(
        np.array([[240, 1, 240, 0.25, 0], [80, 1, 80, 1, 0]])
    )
    assert table.loc[["b", "d"], ["rank", "rank_low", "rank_high"]].to_numpy().tolist() == [[1, 1, 1], [2, 2, 2]]


def test_a_trip_that_blacks_the_grid_out_is_said_to(tmp_path, no_report):
    """Without b's unit the rest is dark for 3 hours, though a's unit could have carried it."""
    units = [("a", 100, {"cost_per_mwh": 9}), ("b", 100, {"cost_per_mwh": 1})]
    trip = {"substations": {"b": {"trip": ALWAYS | {"reset_hours": 1}}}}
    collapse = {"threshold": 0.3, "restart_hours": 3, "restart_shares": [0]}
    source = scenario(tmp_path, grid([("a", "b", 0.1)], units, [("a", 50)]), damage=trip, collapse=collapse)
    first = ranked(source, tmp_path).iloc[0]
    assert first.name == "b"
    assert first[["eens_saved_mwh", "tipping_share", "trips_share", "own_loads_share"]].tolist() == [150, 1, 1, 0]


@pytest.mark.parametrize("sampling", ["importance", "two_level_always"])
def test_a_backup_takes_its_energy_off_the_saving(tmp_path, no_report, sampling):
    source = feeders(tmp_path, {"backup_mw": 15, "backup_hours": 2})
    table = ranked(source, tmp_path, overrides={"simulation.sampling": sampling})
    assert table.loc[["b", "d"], "eens_saved_mwh"].tolist() == pytest.approx([240, 80 - 30])


@FOCUS
def test_all_models_rank_by_the_weighted_mean_and_keep_each_models_own(tmp_path, no_report, focus):
    uncertainty = {"damage.substations.b.curve": {"b": 0.25, "never": 0.75}}
    source = feeders(tmp_path, uncertainty=uncertainty, criticality={"focus": focus})
    results = risk.criticality(source, all_models=True, out=tmp_path / "out", **HOW)
    table = results.table("criticality").head(2)
    assert table["id"].tolist() == ["d", "b"]
    columns = ["eens_saved_mwh", "fussell_vesely", "best_model_rank", "worst_model_rank"]
    assert table[columns].to_numpy() == pytest.approx(np.array([[80, 80 / 140, 1, 2], [60, 60 / 140, 1, 2]]))
    of_b = results.table("criticality_models").query("id == 'b'")
    assert of_b[["weight", "eens_saved_mwh", "rank"]].to_numpy() == pytest.approx(
        np.array([[0.25, 240, 1], [0.75, 0, 2]])
    )


def test_without_the_flag_the_alternatives_are_left_out_and_without_alternatives_it_is_refused(tmp_path, no_report):
    source = feeders(tmp_path, uncertainty={"damage.substations.b.curve": {"b": 0.25, "never": 0.75}})
    assert ranked(source, tmp_path).loc["b", "eens_saved_mwh"] == pytest.approx(240)
    with pytest.raises(InputError, match="has only one"):
        ranked(feeders(tmp_path), tmp_path, all_models=True)


def test_models_with_other_prices_rank_by_value(tmp_path, no_report):
    """b is at risk only in the model in which a MWh is dear."""
    cheap = {"damage.substations.b.curve": "never", "economics.value_of_lost_load": 1}
    models = [{"set": cheap, "weight": 0.75}, {"set": {"economics.value_of_lost_load": 100}, "weight": 0.25}]
    table = ranked(feeders(tmp_path, uncertainty={"model": models}), tmp_path, all_models=True).head(2)
    assert table["saved_value"].to_dict() == pytest.approx({"b": 6000, "d": 2060})
    assert table["eens_saved_mwh"].tolist() == pytest.approx([60, 80]) and table["rank"].tolist() == [1, 2]


def test_an_asset_that_a_model_lacks_saves_nothing_there_and_errors_allow_for_shared_events(tmp_path, no_report):
    source = QUAKE | {"uncertainty": {"damage.distribution": [False, True]}}
    both = ranked(source, tmp_path, all_models=True).reset_index().set_index(["kind", "id"])
    by_model = risk.Results(tmp_path / "out").table("criticality_models").set_index(["kind", "id"])
    assert both["eens_saved_mwh"].to_dict() == pytest.approx(
        (by_model["eens_saved_mwh"].groupby(["kind", "id"]).sum() / 2).to_dict()
    )
    circuits = by_model["eens_saved_mwh_se"].xs("distribution") / 2
    assert both["eens_saved_mwh_se"].xs("distribution").to_dict() == pytest.approx(circuits.to_dict())
    assert circuits.max() > 0


def test_chunks_of_a_release_are_kept_and_extended(tmp_path, no_report, monkeypatch):
    how = {"workers": 1, "overrides": {"report.topology": False}}
    whole = risk.criticality("rts24_annual", events=50, out=tmp_path / "whole", **how).table("criticality")
    shutil.copytree(tmp_path / "whole", tmp_path / "old")
    first, second = sorted((tmp_path / "old/chunks").glob("criticality-*"))
    with np.load(first) as chunk:
        released = {key: chunk[key] for key in ("savings", "loss")}
    np.savez(first, **released)
    second.unlink()
    made, make = [], ranking_study.plain_chunk
    monkeypatch.setattr(
        ranking_study, "plain_chunk", lambda study, item, worth: made.append(item[0]) or make(study, item, worth)
    )
    resumed = risk.criticality("rts24_annual", events=50, out=tmp_path / "old", **how).table("criticality")
    assert made == [(25, 25)]
    pd.testing.assert_frame_equal(resumed.loc[:, :"events"], whole.loc[:, :"events"])
    assert resumed["rank"].between(resumed["rank_low"], resumed["rank_high"]).all()


def test_a_noisy_ranking_says_so_first_in_the_terminal_and_in_the_report(cli, tmp_path):
    printed = cli(
        "criticality", "rts24_annual", "--events", 4, "--workers", 1, "--set", "preset=measured", "--out", "out"
    )
    first_line = printed.out.strip().splitlines()[0]
    assert "is mostly noise" in first_line and "events to settle" in first_line
    assert "Topology" not in printed.err
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert page.index(first_line) < page.index('id="grid-map"')
