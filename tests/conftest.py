import json
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parent.parent
REFERENCE = Path(os.environ.get("QUAKEGRID_REFERENCE_DATA", ROOT.parent / "shared" / "data")).resolve()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "reference" in item.fixturenames:
            item.add_marker(pytest.mark.reference)


@pytest.fixture(scope="session")
def reference():
    """The folder of other people's data. Asking for it gives a test the `reference` marker."""
    if not REFERENCE.is_dir():
        pytest.skip("the reference data is absent: set QUAKEGRID_REFERENCE_DATA")
    return REFERENCE


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command line in this process, in an empty working folder."""
    from risk.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["quakegrid", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
