"""Small seeded studies whose folders and figures a release records, and later ones must reproduce.

`python tests/releases/studies.py tests/releases/stored/NAME`, with that release installed, records them beside their
inputs.
"""

import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd

import risk


class Study(NamedTuple):
    run: Callable
    stored_events: int = 100
    extended_events: int = 130


def running(scenario, overrides=None):
    return lambda **how: risk.run(scenario, overrides=overrides, **how)


EARTHQUAKE = {"hazard": {"earthquake": {"type": "crustal", "magnitude": 6.8, "hypocentre": [5, 5, 8]}}}
ALTERNATIVES = {"uncertainty": {"preset": {"observed": 0.7, "none": 0.3}}, "damage.time_factor": 0.1}
TWO_LEVELS = {"simulation.sampling": "two_level", "damage.time_factor": 0.1}
FIT = {"damage.trips.substations.median_g": (0.05, 0.8), "collapse.restart_hours": (2, 20)}
# By the folder under stored/. format_1 is that of aba61ad.
STUDIES = {
    "format_1": {
        "results": Study(running("scenario.yaml")),
        "earthquake": Study(running("scenario.yaml", EARTHQUAKE)),
        "compare": Study(lambda **how: risk.compare("scenario.yaml", {"damage.model": ["binary", "bay"]}, **how)),
        "criticality": Study(lambda **how: risk.criticality("scenario.yaml", overrides={"recovery.crews": 1}, **how)),
        "retrofit": Study(
            lambda **how: risk.retrofit("scenario.yaml", "options.csv", 1, overrides={"damage.anchored": False}, **how)
        ),
    },
    "58814d3": {
        "hindcast": Study(lambda **how: risk.hindcast("earthquake.yaml", "observed.csv", **how)),
        "two_level": Study(running("yearly.yaml", TWO_LEVELS), 400, 700),
        "uncertainty": Study(running("yearly.yaml", ALTERNATIVES)),
        "map_study": Study(running("mapped.yaml")),
        # A fit resumes, but cannot be extended.
        "calibration": Study(
            lambda **how: risk.calibrate("earthquake.yaml", "observed.csv", FIT, trials=48, **how), 20, 20
        ),
    },
}
BUNDLED_EVENTS = {
    "format_1": {"chile2017": 60, "maule2010": 2, "rts24": 200, "rts24_annual": 200},
    "58814d3": {"chile2017_observed": 40, "maule2010_hindcast": 4},
}
_NOT_FIGURES = ("versions", "defaults", "warnings", "notes", "solved_hours")
_TABLES = ("events", "substations", "criticality", "comparison", "retrofit_comparison", "hindcast", "outage_bands")
_TABLES += ("exceedance", "return_periods", "tornado")


def figures(folder):
    """The summary's figures, and of each table's numbers a sum in which their order counts too."""
    if (fit := Path(folder, "calibration.json")).is_file():
        summary = json.loads(fit.read_bytes())
        tables = {name: pd.read_csv(Path(folder, f"calibration_{name}.csv")) for name in ("points", "trials")}
    else:
        results = risk.Results(folder)
        summary, tables = results.summary, {name: results.table(name) for name in filter(results.has, _TABLES)}
    kept = {key: value for key, value in summary.items() if key not in _NOT_FIGURES}
    for name, table in tables.items():
        numbers = table.select_dtypes("number")
        kept[f"{name} table"] = numbers.mul(range(1, len(numbers) + 1), axis=0).sum().to_dict()
    return kept


def record(release):
    """Store the release's studies in the working folder, and what it gives when they are extended."""
    expected = {}
    with TemporaryDirectory() as scratch:
        for name, study in STUDIES[release].items():
            if not Path(name).exists():
                study.run(events=study.stored_events, out=name, workers=1)
            expected[name] = figures(study.run(events=study.extended_events, out=Path(scratch, name), workers=1).folder)
        for name, events in BUNDLED_EVENTS[release].items():
            expected[name] = figures(risk.run(name, events=events, out=Path(scratch, name), workers=1).folder)
    Path("expected.json").write_text(json.dumps(expected, indent=1) + "\n", encoding="utf-8")
    for path in Path().glob("*/**/scenario.yaml"):  # So that the folder can move
        path.write_text(path.read_text().replace(str(Path.cwd()), os.path.relpath(".", path.parent)))
    for rebuilt in ("report.html", "correlations*", "*.gpkg", "*.png", ".lock"):
        for path in Path().rglob(rebuilt):
            path.unlink()


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    record(Path.cwd().name)
