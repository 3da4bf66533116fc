"""`two_level` against `importance`, which solves the same events exactly."""

import numpy as np
import pandas as pd
import pytest

import risk
from risk.report import events as report_events
from risk.scenario.loading import load_scenario
from risk.simulation import batches
from risk.simulation.inputs import Inputs
from risk.simulation.levels import ALL_EXACT, Split, next_split, per_event
from risk.simulation.study import Study
from tests.risk.results.test_design import textbook
from tests.risk.studies.test_runs import same

EVENTS = 600
TWO_LEVEL = {"simulation.sampling": "two_level"}


def run(out, events=EVENTS, **options):
    return risk.run("rts24_annual", events=events, out=out, **{"workers": 1, "overrides": TWO_LEVEL} | options)


@pytest.fixture(scope="module")
def two_level(tmp_path_factory):
    return run(tmp_path_factory.mktemp("two_level"))


def test_exact_rows_are_those_of_a_plain_run_and_the_figures_follow_from_the_rows(two_level, tmp_path, no_report):
    rows, plain, summary = two_level.table("events"), run(tmp_path, overrides={}), two_level.summary
    exact = rows[rows["exact"]]
    assert 150 < len(exact) == summary["exact_events"] < 400 and summary["events"] == EVENTS
    columns = ["magnitude", "damaged_substations", "ens_mwh", "ens_congestion_mwh", "hours_with_ens"]
    assert exact[columns].to_numpy() == pytest.approx(plain.table("events").loc[exact["event"], columns].to_numpy())
    assert rows.groupby("event")["factor"].sum().to_numpy() == pytest.approx(1)

    eal = summary["eal_ens_gwh"]
    by_event = (rows["event_weight"] * rows["factor"] * rows["ens_mwh"] / 1000).groupby(rows["event"]).sum()
    assert [eal["mean"], eal["se"]] == pytest.approx(textbook(by_event.to_numpy()))
    assert rows["rate_per_year"] @ rows["ens_mwh"] / 1000 == pytest.approx(eal["mean"])
    assert (rows["weight"] * rows["ens_mwh"]).mean() / 1000 == pytest.approx(eal["mean"])
    assert sum(cause["mean"] for cause in summary["eal_ens_by_cause_gwh"].values()) == pytest.approx(eal["mean"])
    for name in ("regions", "substations"):
        ours, theirs = (results.table(name) for results in (two_level, plain))
        assert ours["eal_ens_mwh"].sum() / 1000 == pytest.approx(eal["mean"])
        assert (abs(ours["eal_ens_mwh"] - theirs["eal_ens_mwh"]) <= 2 * ours["eal_ens_mwh_se"]).all()


def test_a_loss_by_congestion_that_few_events_carry_is_warned_of(two_level):
    summary = two_level.summary
    congestion = summary["eal_ens_by_cause_gwh"]["congestion"]
    assert congestion["se"] > 0.2 * congestion["mean"] > 0
    assert sum("by congestion rests on few" in warning for warning in summary["warnings"]) == 1


def test_the_report_counts_events_and_not_rows(two_level, monkeypatch):
    monkeypatch.setattr(report_events, "_BATCH", 41)
    sums, events = (
        report_events.sum_events(two_level.folder / "events.parquet", ()),
        per_event(two_level.table("events")),
    )
    loss = events["weight"] * events["ens_mwh"]
    assert sums.count == EVENTS
    assert sums.drivers[["total", "squares"]].sum().tolist() == pytest.approx([loss.sum(), loss @ loss])
    assert f"A random {two_level.summary['exact_events']} went" in (two_level.folder / "report.html").read_text("utf-8")


def test_it_extends_to_the_same_results_however_it_is_cut_up(two_level, tmp_path, monkeypatch, no_report):
    monkeypatch.setattr(batches, "_PIECE_SECONDS", 0.005)
    run(tmp_path, 130)
    same(run(tmp_path), two_level)


@pytest.mark.slow
def test_processes_threads_and_dask_give_the_same_results(two_level, tmp_path, monkeypatch, no_report):
    from distributed import Client, LocalCluster

    same(run(tmp_path / "processes", workers=2), two_level)
    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, local_directory=tmp_path / "scratch") as cluster, Client(cluster) as client:
        same(run(tmp_path / "dask", scheduler=client), two_level)
    monkeypatch.setattr(batches, "_LARGE_GRID", 0)
    same(run(tmp_path / "threads", workers=None), two_level)


def test_under_the_preset_both_levels_have_every_cause(tmp_path, no_report):
    settings = {"preset": "observed", "collapse.threshold": 0.1}
    rows = run(tmp_path, 160, overrides=TWO_LEVEL | settings).table("events")
    exact = rows[rows["exact"] & (rows["factor"] > 1)]
    for cause in ("trips", "collapse"):
        column = f"ens_{cause}_mwh"
        assert exact[column].sum() > 0
        assert rows.loc[exact.index - 1, column].sum() == pytest.approx(exact[column].sum(), rel=0.3)
    assert rows.filter(regex="^ens_.+_mwh").sum(axis=1).to_numpy() == pytest.approx(rows["ens_mwh"].to_numpy())


def test_one_earthquake_is_solved_exactly(tmp_path, no_report):
    ours, plain = (
        risk.run("rts24", events=5, overrides=keys, out=tmp_path / str(len(keys))) for keys in (TWO_LEVEL, {})
    )
    pd.testing.assert_frame_equal(ours.table("events"), plain.table("events"))


def pilot(cheap, exact, cheap_work, exact_work):
    columns = {"exact": [False, True], "factor": [0.0, 1.0], "work": [cheap_work, exact_work], "foreseen_work": [0, 4]}
    chunk = {f"event/{name}": np.tile(values, len(cheap)) for name, values in columns.items()}
    return [chunk | {"event/weight": np.ones(2 * len(cheap)), "event/ens_mwh": np.column_stack([cheap, exact]).ravel()}]


def test_the_split_is_the_optimum_rounded_up_and_all_is_exact_where_the_cheap_model_cannot_help():
    cheap = np.array([0.0, 20])  # Its variance is 100, and its mean square 200.
    assert next_split(pilot(cheap, cheap + 4, 1, 16), 0.01) == pytest.approx((2**-4, 2**-6))  # The best chance is 0.1.
    assert next_split(pilot(cheap, cheap, 1, 16), 0.25) == (0.25, 0)
    assert next_split(pilot(cheap, cheap + 40, 1, 16), 0.01) == ALL_EXACT  # Congestion rules.
    assert next_split(pilot(cheap, cheap + 4, 16, 1), 0.01) == ALL_EXACT  # Ordering the repairs is the work.
    assert next_split(pilot(0 * cheap, cheap, 1, 16), 0.01) == ALL_EXACT


def test_the_factors_of_an_event_average_one_whatever_its_chance():
    study = Study(Inputs.read(load_scenario("rts24_annual")))
    outcomes = [study.outcome(number) for number in range(600)]
    factors = np.array([Split(0.1, 0.1).drawn(study, one, 100.0 * len(one.damage.asset)) for one in outcomes])
    assert {0, 1, 10} < set(factors)
    assert abs(factors.mean() - 1) <= 3 * factors.std() / len(factors) ** 0.5
