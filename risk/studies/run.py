"""A study from scenario to results folder."""

from collections.abc import Mapping
from typing import Any

from quakebase.errors import InputError
from risk.notebook.results import Results
from risk.scenario.loading import ScenarioSource
from risk.signatures import spread
from risk.studies.job import Execution, scenario_with
from risk.studies.models import read_models, running_models

_MOST_AUDITED = 10_000


@spread(Execution)
def run(
    scenario: ScenarioSource,
    *,
    events: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    audit: int = 0,
    execution: Execution,
) -> Results:
    """Simulate a scenario and write its results folder, resuming from whatever that folder already holds.

    `scenario` is a YAML file, a bundled name or a dict; `overrides` changes its keys, as in {"damage.model": "bay"}.
    `workers` defaults to all cores; `scheduler` is a Dask address or client. `audit` is the number of simulated hours
    to solve again through PyPSA. A scenario with `uncertainty` gives a comparison of its alternatives, whose summary
    has their weighted mean and range.
    """
    if not 0 <= audit <= _MOST_AUDITED:
        raise InputError(f"audit is {audit}, but must be from 0 to {_MOST_AUDITED:,}.")
    loaded = scenario_with(scenario, overrides, events, seed, engine)
    with running_models(loaded, read_models(loaded, bool(loaded.uncertainty)), execution, audit) as finished:
        return finished.results
