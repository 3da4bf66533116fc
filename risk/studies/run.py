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
    """Simulate a scenario, and write its results folder. Returns the `Results`.

    `scenario` is a YAML file, a bundled name or a dict, and `overrides` changes its keys, as in
    `{"damage.model": "bay"}`. `events`, `seed` and `engine` override the keys of those names. `audit` is the number of
    simulated hours to solve again through PyPSA. A scenario with `uncertainty` gives a comparison of its alternatives,
    whose summary has their weighted mean and range.

    `out` is the results folder, by default results/NAME. The run resumes from whatever that folder holds of the same
    study, and `overwrite` lets it replace another study's results. `workers` is the number of processes, by default one
    for each core, and `scheduler` is a Dask address or client. `progress` shows a progress bar.

    >>> import risk
    >>> results = risk.run("rts24_annual", events=100, overrides={"damage.model": "bay"}, workers=1)
    >>> results.summary["damage_model"], sorted(results.summary["eal_ens_gwh"])
    ('bay', ['mean', 'se'])
    >>> results.folder.as_posix()
    'results/rts24_annual'
    """
    if not 0 <= audit <= _MOST_AUDITED:
        raise InputError(f"audit is {audit}, but must be from 0 to {_MOST_AUDITED:,}.")
    loaded = scenario_with(scenario, overrides, events, seed, engine)
    with running_models(loaded, read_models(loaded, bool(loaded.uncertainty)), execution, audit) as finished:
        return finished.results
