import copy
import gc
import hashlib
import json
import os
import sys
from functools import cache, wraps
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import cloudpickle
import pytest

ROOT = Path(__file__).parent.parent
REFERENCE = Path(os.environ.get("QUAKEGRID_REFERENCE_DATA", ROOT.parent / "shared" / "data")).resolve()
NO_DATA = "the reference data is absent: set QUAKEGRID_REFERENCE_DATA"
gc.set_threshold(50_000)  # As the command line does
for library in ("OMP", "OPENBLAS", "MKL"):  # The tests fill the cores, and a waiting thread spins.
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")
os.environ.setdefault("MALLOC_TOP_PAD_", str(2**26))  # Else glibc gives memory back, and must clear it again.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")  # Only a test that asks for workers starts any.


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail if a test is skipped, unless for absent data.")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "reference" in item.fixturenames:
            item.add_marker(pytest.mark.reference)
        if item.get_closest_marker("hazardlib") and not find_spec("openquake"):
            item.add_marker(pytest.mark.skip(reason="hazardlib is not installed: run `make test-hazardlib`"))


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if not reporter or not session.config.getoption("--no-skips"):
        return
    if skipped := [report for report in reporter.stats.get("skipped", []) if NO_DATA not in str(report.longrepr)]:
        reporter.write_line(f"\n--no-skips: {len(skipped)} skipped, such as {skipped[0].nodeid}", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


def pytest_collection_finish():
    gc.freeze()  # The modules stay, and need not be searched for garbage again and again.


@pytest.fixture(scope="session")
def reference():
    """The folder of other people's data. Asking for it gives a test the `reference` marker."""
    if not REFERENCE.is_dir():
        pytest.skip(NO_DATA)
    return REFERENCE


@pytest.fixture(scope="session", autouse=True)
def shared_set_ups():
    """Hundreds of tests build and solve the same grids, and read the same scenarios. Each is done once, and copied."""
    import typer.main

    from hazard import correlation
    from hazard.inputs import hazard
    from network.cases import chile2017, rts24
    from opf.losses import Intact
    from quakebase.files import documents
    from risk.report import coast

    def remembered(function):
        known = {}

        @wraps(function)
        def call(*arguments, **keywords):
            key = hashlib.sha256(cloudpickle.dumps((arguments, keywords))).digest()
            if key not in known:
                known[key] = function(*arguments, **keywords)
                getattr(known[key], "digest", None)  # So that a grid's copies have it
            return copy.deepcopy(known[key])

        return call

    with pytest.MonkeyPatch.context() as patch:
        for owner, name in (
            (rts24, "build"),
            (chile2017, "build"),
            (hazard, "importance_plan"),
            (correlation, "_root"),
            (Intact, "solve"),
            (documents, "parse_yaml"),
            (coast, "packaged"),
        ):
            patch.setattr(owner, name, remembered(getattr(owner, name)))
        patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
        patch.setattr(os, "fsync", lambda file: None)
        yield


@pytest.fixture(autouse=True)
def endless_patience(monkeypatch):
    """What a command prints must not depend on how busy the machine is."""
    monkeypatch.setattr("quakebase.waiting.PATIENCE_SECONDS", 1e5)


@pytest.fixture
def no_report(monkeypatch):
    """For tests that read only a study's tables: the report and the plots are most of a small run's time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, path, **how: path.touch())
    for module in ("job", "variants"):
        monkeypatch.setattr(f"risk.studies.{module}.publish", lambda *given: None)
    monkeypatch.setattr("risk.studies.retrofit.publish_retrofit", lambda folder: None)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """Runs the command line in this process, in an empty working folder. What a C library prints is caught too."""
    from risk.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["quakegrid", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capfd.readouterr())

    return run
