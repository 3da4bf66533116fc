import os
import shutil

import pandas as pd
import pytest

import risk
from quakebase.files.tables import write_csv
from risk import Results
from risk.report import report
from risk.studies.compare import compare
from risk.studies.run import run
from tests.risk.report.studies import CATALOGUE, EARTHQUAKE, HOSTILE, towns


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Runs a scenario on the grid of `towns`, and gives its folder."""

    def study(scenario, events, grid=None, **overrides):
        folder = tmp_path_factory.mktemp("results")
        scenario = scenario | {"network": {"source": grid or towns()}} | overrides
        return run(scenario, events=events, workers=1, out=folder).folder

    return study


@pytest.fixture(scope="session")
def catalogue(study):
    """With crews by region, classes, money, a logic tree and a criticality table."""
    folder = study(CATALOGUE, 300)
    sites = Results(folder).table("topology")
    share = pd.Series([0.02, 0.4, 0.1, 0.2, 0.05, 0.3, 0.01, 0.03])
    table = sites[["id", "name", "region"]].assign(kind="substation", substation=sites["id"])
    table = table.assign(eal_saved_mwh=100 * share, eal_saved_mwh_se=1.0, fussell_vesely=share, fussell_vesely_se=0.01)
    # A generator may have a substation's id.
    unit = table.iloc[:1].assign(kind="generator", name="Unit 1", eal_saved_mwh=35.0, fussell_vesely=0.35)
    table = pd.concat([table, unit], ignore_index=True)
    write_csv(table.assign(rank=table["eal_saved_mwh"].rank(ascending=False).astype(int)), folder / "criticality.csv")
    return report(folder).parent


@pytest.fixture(scope="session")
def earthquake(study):
    return study(EARTHQUAKE, 60, towns(geographic=False))


@pytest.fixture(scope="session")
def undamaged(study):
    far = {"earthquake": {"magnitude": 5, "hypocentre": [900, 900, 10]}, "ground_motion": "bchydro"}
    return study(EARTHQUAKE, 20, towns(geographic=False), hazard=far)


@pytest.fixture(scope="session")
def comparison(tmp_path_factory):
    folder = tmp_path_factory.mktemp("comparison")
    scenario = CATALOGUE | {"network": {"source": towns()}, "name": HOSTILE}
    compare(scenario, {"damage.anchored": [False, True]}, events=100, workers=1, out=folder)
    return report(folder).parent


@pytest.fixture(scope="session")
def hindcast(tmp_path_factory):
    seen = pd.DataFrame({"label": HOSTILE, "region": ["<u>West", ""], "hours_from": [2, 9], "out": 40, "unit": "%"})
    scenario = EARTHQUAKE | {
        "network": {"source": towns(False)},
        "preset": "observed",
        "damage": {"strength_factor": 1},
    }
    return risk.hindcast(scenario, seen, events=30, workers=1, out=tmp_path_factory.mktemp("hindcast")).folder


@pytest.fixture(scope="session")
def listed(tmp_path_factory):
    seen = pd.DataFrame({"event": [HOSTILE, "=1+1"], "magnitude": [6.5, 7], "lon": -71.3, "lat": -33, "depth_km": 10})
    scenario, folder = CATALOGUE | {"network": {"source": towns()}}, tmp_path_factory.mktemp("listed")
    return risk.hindcast(scenario, seen.assign(out=0, unit="MWh"), events=5, workers=1, out=folder).folder


@pytest.fixture(scope="session")
def uncertain(study):
    presets = [{"value": "observed", "label": HOSTILE}, "none"]
    return study(CATALOGUE, 50, uncertainty={"preset": presets, "hazard.vs30": [750, 900]})


@pytest.fixture
def copy(tmp_path):
    """A results folder that a test may change."""
    return lambda folder: shutil.copytree(folder, tmp_path / "copy")


@pytest.fixture(scope="module")
def tab():
    """One for all tests, since it loads a report much sooner the second time."""
    names = os.environ.get("QUAKEGRID_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, filter(None, names))), None)
    if path is None:
        pytest.skip("Chromium is not on the PATH: install it, or set QUAKEGRID_CHROMIUM")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser.new_page(offline=True)
        browser.close()


@pytest.fixture
def opened(tab):
    """Opens a report, offline, and fails the test on any console message or request."""
    addresses, faults = [], []
    watched = {
        "console": lambda message: faults.append(message.text),
        "pageerror": lambda error: faults.append(str(error)),
        "request": lambda request: request.url in addresses or faults.append(request.url),
    }

    def opened(folder, width=1280):
        addresses.append((folder / "report.html").as_uri())
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto(addresses[-1])
        tab.wait_for_selector("body:not(:has(figure:not([data-drawn])))")
        return tab

    for event, listener in watched.items():
        tab.on(event, listener)
    yield opened
    for event, listener in watched.items():
        tab.remove_listener(event, listener)
    assert not faults
