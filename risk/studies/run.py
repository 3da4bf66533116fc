"""A study from scenario to results folder."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

from quakebase.errors import InputError
from risk.results.folder import Results
from risk.results.outputs import Tables
from risk.results.tables.weighted import variant_weights, weighted_summary, weighted_tables
from risk.results.writing import save_scenario
from risk.scenario.loading import ScenarioSource, alternative_scenarios
from risk.scenario.schema import Scenario
from risk.signatures import spread
from risk.simulation.inputs import Inputs
from risk.studies.job import Execution, running, scenario_with
from risk.studies.variants import label_of, run_variants

_MOST_AUDITED = 10_000
_WEIGHTED = Tables("tornado", "regions", "substations")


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
    if loaded.uncertainty:
        return _run_alternatives(loaded, execution, audit)
    with running(Inputs.read(loaded), execution) as job:
        return job.finish(audit)


def _run_alternatives(scenario: Scenario, execution: Execution, audit: int) -> Results:
    settings, scenarios = alternative_scenarios(scenario)
    factors = {
        key: [(one.label or label_of(one.value), one.weight) for one in alternatives]
        for key, alternatives in scenario.uncertainty.items()
    }
    labels = [
        ", ".join(f"{key}={label}" for key, (label, _) in zip(factors, chosen, strict=True))
        for chosen in product(*factors.values())
    ]

    def weigh(folder: Path, runs: list[Results], summary: dict[str, Any]) -> None:
        for variant, weight in zip(summary["variants"], variant_weights(factors), strict=True):
            variant["weight"] = weight
        summary |= weighted_summary(factors, runs, summary)
        save_scenario(folder, scenario)
        _WEIGHTED.save(folder, weighted_tables(factors, runs, summary))

    return run_variants(scenarios, settings, labels, execution, "", weigh, audit)
