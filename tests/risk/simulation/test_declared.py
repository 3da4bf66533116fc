"""A column or a cause is added as a newcomer would add it: by one declaration, and one line that computes it."""

import pandas as pd
import pyarrow.parquet as pq
import pytest

import risk
from risk.simulation import chunks, records
from risk.simulation.declared.causes import CAUSES
from risk.simulation.declared.columns import COLUMNS, Column, Sums
from risk.simulation.levels import per_event
from tests.grids import one_site

CONGESTED = Column("congested_mwh", "MWh", "Energy lost to full lines", Sums.LOSS)


def compute(monkeypatch, place, name, line):
    before = getattr(records, place)
    monkeypatch.setattr(records, place, lambda *given: before(*given) | {name: line(*given)})


def add_congested(monkeypatch):
    monkeypatch.setitem(COLUMNS, CONGESTED.name, CONGESTED)
    compute(monkeypatch, "loss_columns", CONGESTED.name, lambda study, outcome, lost: lost.hourly_mw[:, 3].sum())


def run(out, events, scenario="rts24_annual", sampling="two_level"):
    return risk.run(scenario, events=events, overrides={"simulation.sampling": sampling}, out=out, workers=1)


def test_a_new_loss_is_corrected_under_two_levels_and_filled_in_an_extended_folder(tmp_path, monkeypatch, no_report):
    older = run(tmp_path, 300)
    add_congested(monkeypatch)
    assert CONGESTED.name not in older.table("events")
    results = run(tmp_path, 400)
    rows = results.table("events")
    events = per_event(rows)
    assert (rows.loc[(rows["factor"] > 1) & (rows["event"] < 300), CONGESTED.name] > 0).any()
    assert events[CONGESTED.name].to_numpy() == pytest.approx(events["ens_congestion_mwh"].to_numpy())
    congestion_mwh = 1000 * results.summary["eal_ens_by_cause_gwh"]["congestion"]["mean"]
    assert (events["weight"] * events[CONGESTED.name]).mean() == pytest.approx(congestion_mwh)
    described = pq.read_schema(tmp_path / "events.parquet").field(CONGESTED.name).metadata
    assert described == {b"unit": b"MWh", b"label": b"Energy lost to full lines"}


def test_a_new_fact_is_filled_in_without_a_power_flow(tmp_path, monkeypatch, no_report):
    run(tmp_path / "older", 130, one_site())
    monkeypatch.setitem(COLUMNS, "jobs", Column("jobs", "", "Jobs", Sums.FACT))
    compute(monkeypatch, "fact_columns", "jobs", lambda study, number, outcome: len(outcome.damage.asset))
    fresh = run(tmp_path / "fresh", 130, one_site()).table("events")
    monkeypatch.setattr(chunks, "fact_columns", records.fact_columns)
    monkeypatch.setattr(chunks, "simulate", None)
    assert fresh["jobs"].any()
    pd.testing.assert_frame_equal(run(tmp_path / "older", 130, one_site()).table("events"), fresh)


def test_older_events_take_a_declared_value_when_opened_and_when_extended(tmp_path, monkeypatch, no_report):
    older = run(tmp_path, 100, one_site(), "importance")
    monkeypatch.setitem(COLUMNS, "flooded_mwh", Column("flooded_mwh", "MWh", "Flooded", Sums.LOSS, older=0.0))
    compute(monkeypatch, "loss_columns", "flooded_mwh", lambda *given: 7.0)
    assert older.table("events")["flooded_mwh"].tolist() == [0] * 100
    assert run(tmp_path, 102, one_site(), "importance").table("events")["flooded_mwh"].tolist() == [0] * 100 + [7, 7]


def test_a_column_that_is_undeclared_or_declared_as_another_kind_is_an_error(tmp_path, monkeypatch):
    compute(monkeypatch, "loss_columns", CONGESTED.name, lambda *given: 0.0)
    with pytest.raises(LookupError, match=r"Declare .*congested_mwh.*columns\.py"):
        run(tmp_path, 2, one_site())
    monkeypatch.setitem(COLUMNS, CONGESTED.name, CONGESTED._replace(sums=Sums.FACT))
    with pytest.raises(LookupError, match=r"congested_mwh.*computed as Sums\.LOSS"):
        run(tmp_path, 2, one_site())


def test_the_terminal_and_the_report_show_a_cause_as_it_is_declared(cli, monkeypatch, tmp_path):
    cause = CAUSES["connection_lost"]._replace(label="Unplugged", explanation="the plug is out", colour="#123456")
    monkeypatch.setitem(CAUSES, cause.name, cause)
    assert "Unplugged" in cli("run", "rts24", "--events", 5, "--out", "out").out
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert all(text in page for text in ("Unplugged", "the plug is out", "#123456"))
