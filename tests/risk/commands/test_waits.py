"""What a user waits for, and is told meanwhile."""

import os
import re
import subprocess
import sys
import time

import pandas as pd
import pytest

import risk
from quakebase.waiting import announcing, waiting
from risk.simulation import progress, records
from risk.simulation.study import Study
from risk.studies import init
from tests.manual import ROOT

SMALL_JOBS = """
import sys, pandas, risk
outages = pandas.DataFrame({"kind": ["substation", "bus"], "id": ["15", "23"], "hours": [100, 700]})
risk.check("rts24_annual"), risk.dispatch("rts24")
losses = {risk.replay("rts24", outages).ens_mwh for _ in range(30)}  # No job's path depends on those before it.
print(len(losses) == 1 and min(losses) > 0, "numba" in sys.modules)
"""


@pytest.mark.slow
def test_check_dispatch_and_replay_on_a_small_grid_need_no_compiler():
    done = subprocess.run([sys.executable, "-c", SMALL_JOBS], cwd=ROOT, env=os.environ, capture_output=True, text=True)
    assert done.stdout == "True False\n", done.stderr


def test_only_a_long_step_is_named_and_only_when_that_is_wanted(capsys, monkeypatch):
    with announcing(), waiting("Brief"):
        pass
    monkeypatch.setattr("quakebase.waiting.PATIENCE_SECONDS", 0)
    with waiting("Unasked"):
        time.sleep(0.01)
    said = ""
    with announcing(), waiting("Long"):
        for _ in range(1000):
            if "\n" in (said := said + capsys.readouterr().err):
                break
            time.sleep(0.01)
    assert said == "Long...\n"


def test_a_log_shows_the_estimate_and_the_time_left_before_the_first_chunk_is_whole(cli, monkeypatch, no_report):
    monkeypatch.setattr(progress, "_FIRST_LOG_SECONDS", 0)
    monkeypatch.setattr("risk.simulation.batches._PIECE_SECONDS", 0)
    line = cli("run", "rts24", "--events", 100).err.splitlines()[0]
    assert re.fullmatch(r"Events: \d\d? of 100, about \d+ (s|min) left\. So far [\d,.]+ ± [\d,.]+ [MG]Wh", line)


def test_the_curves_of_slow_events_are_kept_for_the_examples(tmp_path, monkeypatch, no_report):
    keys, solved, losses = {"simulation.horizon": "recovery"}, [], Study.losses
    monkeypatch.setattr(Study, "losses", lambda *given: solved.append(1) or losses(*given))
    tables = []
    for seconds in (1e9, 0):
        monkeypatch.setattr(records, "_SLOW_SECONDS", seconds)
        tables.append(risk.run("rts24", events=4, overrides=keys, out=tmp_path / str(seconds)).table("recovery"))
    assert len(solved) == (4 + 2) + 4
    pd.testing.assert_frame_equal(*tables)


def test_init_leaves_out_the_topological_measures_of_a_large_grid_and_the_report_does_without(tmp_path, monkeypatch):
    assert "topology" not in risk.init("rts24", tmp_path / "small.yaml").read_text()
    monkeypatch.setattr(init, "_LARGE_GRID", 10)
    results = risk.run(risk.init("rts24", tmp_path / "large.yaml"), events=60, workers=1, out=tmp_path / "out")
    assert results.summary["exact_events"] == 60 and results.summary["eal_ens_gwh"]["mean"] > 0
    assert "dci" in results.table("topology") and "betweenness" not in results.table("topology")
    assert results.table("correlations").empty and "Betweenness" not in (results.folder / "report.html").read_text(
        "utf-8"
    )
