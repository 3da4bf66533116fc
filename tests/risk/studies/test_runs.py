"""A run gives the same results however it is carried out, and never mixes or loses any."""

import errno
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import risk
from risk.simulation.store import Store, locked
from tests.risk.results.test_estimates import fixed

ROOT = Path(__file__).parents[3]
EVENTS = 450
LONG_ENOUGH = 950  # For a worker to be killed on the way
pytestmark = pytest.mark.usefixtures("no_report")


def same(first, second):
    assert first.summary == second.summary
    pd.testing.assert_frame_equal(first.table("events"), second.table("events"), check_exact=True)
    for name in ("substations", "regions", "maf", "topology"):
        assert (first.folder / f"{name}.csv").read_bytes() == (second.folder / f"{name}.csv").read_bytes()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return risk.run("rts24_annual", events=EVENTS, workers=1, out=tmp_path_factory.mktemp("plain"))


@pytest.fixture(scope="module")
def longer(tmp_path_factory):
    return risk.run("rts24_annual", events=LONG_ENOUGH, workers=1, out=tmp_path_factory.mktemp("longer"))


@pytest.fixture
def kill_on_the_way(monkeypatch):
    """Takes a function that lists the workers. When the first chunk is stored, one is killed."""
    save, killed = Store.save, []

    def arrange(workers):
        def save_and_kill(store, *given):
            save(store, *given)
            if not killed:
                killed.append(workers()[0])
                killed[0].kill()
                assert not (store.folder / "summary.json").exists()

        monkeypatch.setattr(Store, "save", save_and_kill)
        return killed

    return arrange


@pytest.mark.slow
def test_three_workers_give_the_same_results(longer, tmp_path):
    same(risk.run("rts24_annual", events=LONG_ENOUGH, workers=3, out=tmp_path), longer)


@pytest.mark.parametrize("stop", [signal.SIGKILL, pytest.param(signal.SIGINT, marks=pytest.mark.slow)])
def test_a_stopped_run_resumes_to_the_same_results(plain, tmp_path, stop):
    """Most of the events are then the two workers'."""
    command = [sys.executable, "-m", "risk", "run", "rts24_annual", "--events", "100000", "--workers", "2", "--out"]
    process = subprocess.Popen(
        [*command, tmp_path], cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    deadline = time.monotonic() + 300
    while len(list(tmp_path.glob("chunks/events-*"))) < 3:
        assert process.poll() is None and time.monotonic() < deadline, process.stderr.read()
        time.sleep(0.05)
    children = psutil.Process(process.pid).children()
    process.send_signal(stop)
    assert "Traceback" not in process.communicate()[1] and process.returncode != 0
    assert not [child for child in psutil.wait_procs(children, 30)[1] if child.status() != psutil.STATUS_ZOMBIE]
    with pytest.raises(risk.InputError, match="did not finish"):
        risk.Results(tmp_path)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("chunks/events-*")}
    same(risk.run("rts24_annual", events=EVENTS, workers=1, out=tmp_path), plain)
    assert kept == {path: path.stat().st_mtime_ns for path in kept}


@pytest.mark.slow
def test_a_dead_worker_is_replaced(longer, cli, tmp_path, kill_on_the_way):
    killed = kill_on_the_way(
        lambda: [one for one in psutil.Process().children() if "LokyProcess" in " ".join(one.cmdline())]
    )
    answer = cli("run", "rts24_annual", "--events", LONG_ENOUGH, "--workers", 2, "--out", "out")
    assert answer.code == 0 and killed, answer.err
    same(risk.Results(tmp_path / "out"), longer)


@pytest.fixture
def cluster(tmp_path):
    """A client, and two workers that nothing restarts."""
    from distributed import Client, LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty, Client(empty) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", empty.scheduler_address, "--no-nanny"]
        command += ["--no-dashboard", "--host", "127.0.0.1", "--nthreads", "1", "--local-directory", tmp_path / "dask"]
        workers = [subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=300)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
def test_dask_gives_the_same_results_though_a_worker_is_killed(longer, cli, tmp_path, cluster, kill_on_the_way):
    client, workers = cluster
    killed = kill_on_the_way(lambda: workers)
    answer = cli(
        "run", "rts24_annual", "--events", LONG_ENOUGH, "--scheduler", client.scheduler.address, "--out", "out"
    )
    assert answer.code == 0 and killed, answer.err
    same(risk.Results(tmp_path / "out"), longer)
    same(risk.run("rts24_annual", events=LONG_ENOUGH, scheduler=client, out=tmp_path / "client"), longer)


def test_a_full_disk_and_a_damaged_chunk_lose_nothing(plain, tmp_path, monkeypatch):
    save = np.savez_compressed

    def fill_up(file, **arrays):
        if arrays["event/event"][0] == 300:
            file.write(b"PK")
            raise OSError(errno.ENOSPC, "No space left on device")
        save(file, **arrays)

    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"No space left.*resume"):
        patch.setattr(np, "savez_compressed", fill_up)
        risk.run("rts24_annual", events=EVENTS, workers=1, out=tmp_path)
    chunks = sorted(tmp_path.glob("chunks/events-*"))
    assert len(chunks) == 3
    chunks[1].write_bytes(chunks[1].read_bytes()[:500])
    same(risk.run("rts24_annual", events=EVENTS, workers=1, out=tmp_path), plain)


def test_more_events_extend_a_run_and_its_resolved_scenario_repeats_it(plain, tmp_path):
    risk.run("rts24_annual", events=230, workers=1, out=tmp_path / "a")
    same(risk.run("rts24_annual", events=EVENTS, workers=1, out=tmp_path / "a"), plain)
    again = risk.run(plain.folder / "scenario.yaml", out=tmp_path / "a")
    assert again.summary["eal_ens_gwh"] == plain.summary["eal_ens_gwh"]


def test_another_scenarios_folder_is_neither_mixed_in_nor_overwritten_unasked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = risk.run("rts24", events=10)
    (first.folder / "substations_notes.csv").write_text("mine")
    with pytest.raises(risk.InputError, match=r"another scenario.*simulation\.seed"):
        risk.run("rts24", events=10, seed=2, out=first.folder)
    assert risk.Results(first.folder).summary == first.summary
    second = risk.run("rts24", events=10, seed=2)
    assert (first.folder.name, second.folder.name) == ("rts24", "rts24-2")
    assert risk.run("rts24", events=10, seed=2, out=first.folder, overwrite=True).summary == second.summary
    assert (first.folder / "substations_notes.csv").read_text() == "mine"


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("name", ["substations.csv", "substations.geojson", "retrofit.png", "correlations_ranks.csv"])
def test_a_users_file_is_never_written_over(tmp_path, name, overwrite):
    (tmp_path / name).write_text("mine")
    with pytest.raises(risk.InputError, match=name):
        risk.run("rts24", events=10, out=tmp_path, overwrite=overwrite)
    assert (tmp_path / name).read_text() == "mine"


def test_events_with_other_shaking_are_not_mixed_in(tmp_path):
    risk.run("rts24", events=10, overrides={"hazard.ground_motion": fixed(0.2)}, out=tmp_path)
    with pytest.raises(risk.InputError, match="shaking is not what this input now gives"):
        risk.run("rts24", events=110, overrides={"hazard.ground_motion": fixed(0.3)}, out=tmp_path)


def test_two_runs_cannot_write_one_folder(tmp_path):
    with locked(tmp_path), pytest.raises(risk.InputError, match="Another run"):
        risk.run("rts24", events=10, out=tmp_path)


def test_a_target_error_stops_at_the_first_chunk_that_meets_it(tmp_path):
    results = risk.run("rts24_annual", overrides={"simulation.target_error": 0.07}, workers=1, out=tmp_path)
    loss = results.table("events").eval("weight * ens_mwh")
    assert loss.sem() / loss.mean() <= 0.07 < loss[:-100].sem() / loss[:-100].mean()
    capped = risk.run("rts24_annual", overrides={"simulation.target_error": 0.07}, events=200, out=tmp_path).summary
    assert capped["events"] == 200 and "not reached" in capped["warnings"][-1]


@pytest.mark.parametrize("model", ["binary", "monolithic", "bay", "layout", "archetype"])
@pytest.mark.parametrize("other", ["highs", pytest.param("pypsa", marks=pytest.mark.slow)])
def test_every_damage_model_gives_the_same_events_on_every_engine(tmp_path, model, other):
    changes = {"damage.model": model, "hazard.ground_motion": fixed(0.5 if model in ("layout", "archetype") else 0.2)}
    ens = [
        risk.run("rts24", events=3, engine=engine, overrides=changes, out=tmp_path / engine)
        .table("events")["ens_mwh"]
        .to_numpy()
        for engine in ("fast", other)
    ]
    assert ens[0].any()
    assert ens[1] == pytest.approx(ens[0], abs=1e-6 * 2850)


def test_the_audit_agrees_with_pypsa_and_would_notice_if_it_did_not(tmp_path, monkeypatch):
    audit = risk.run("rts24_annual", events=500, audit=4, workers=1, out=tmp_path).summary["audit"]
    assert audit["hours"] == 4 and audit["congested_hours"] >= 2 and audit["largest_difference_share"] < 1e-6
    monkeypatch.setattr("opf.pypsa_engine.PypsaEngine.vertex", lambda self, share, hours: np.zeros((len(hours), 17)))
    assert (
        "audit differs"
        in risk.run("rts24_annual", events=500, audit=4, workers=1, out=tmp_path).summary["warnings"][-1]
    )
