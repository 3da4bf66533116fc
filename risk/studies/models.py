"""The weighted models of a scenario, each run on the same earthquakes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from quakebase.errors import InputError
from risk.notebook.results import Results
from risk.results.outputs import Tables
from risk.results.tables.weighted import WEIGHTED_TABLES, variant_weights, weighted_summary, weighted_tables
from risk.results.writing import save_scenario
from risk.scenario.loading import alternative_scenarios, load_scenario
from risk.scenario.presets import has_draws
from risk.scenario.schema import Scenario
from risk.simulation.inputs import Inputs
from risk.simulation.store import Store
from risk.studies.job import Execution, Job, running
from risk.studies.variants import label_of, read_variants, running_variants

_WEIGHTED = Tables(*WEIGHTED_TABLES)
ONLY_MODEL = "the scenario"


@dataclass(frozen=True)
class Model:
    """One model that may be true. The weights of a scenario's models add up to 1."""

    label: str
    weight: float
    inputs: Inputs
    settings: dict[str, Any]  # The keys that its alternatives set


@dataclass(frozen=True)
class ModelRuns:
    """A finished run of each model. `results` and `store` are those of the folder that holds them all.

    With one model that folder is the run's own. `jobs` and `runs` are by model, and each job's workers are stopped.
    """

    models: list[Model]
    jobs: list[Job]
    runs: list[Results]
    results: Results
    store: Store


def with_all_models(scenario: Scenario) -> Scenario:
    """The scenario if it has alternatives, and otherwise the scenario with its preset's draws as alternatives."""
    if scenario.uncertainty:
        return scenario
    if not has_draws(scenario.preset) or scenario.preset_draw:
        raise InputError(
            "All models were asked for, but the scenario has only one. List alternatives under `uncertainty`, or use "
            "a preset that comes with the spread of its fit, such as `measured`."
        )
    return load_scenario(scenario, {"uncertainty": {"preset_draw": "all"}})


def read_models(scenario: Scenario, all_models: bool) -> list[Model]:
    """Every combination of the scenario's alternatives or, without `all_models`, the scenario alone."""
    if not all_models:
        return [Model(ONLY_MODEL, 1.0, Inputs.read(scenario), {})]
    settings, scenarios = alternative_scenarios(scenario)
    factors = _factors(scenario)
    labels = [
        ", ".join(f"{key}={label}" for key, (label, _) in zip(factors, chosen, strict=True))
        for chosen in product(*factors.values())
    ]
    return list(map(Model, labels, variant_weights(factors).tolist(), read_variants(scenarios, settings), settings))


@contextmanager
def running_models(
    scenario: Scenario, models: list[Model], execution: Execution, audit: int = 0
) -> Iterator[ModelRuns]:
    """Run the scenario's `models`, resuming what the folder holds, and keep the folder locked for further work."""
    if len(models) == 1:
        with running(models[0].inputs, execution) as job:
            results = job.finish(audit)
            job.workers.close()
            yield ModelRuns(models, [job], [results], results, job.store)
        return
    factors = _factors(scenario)

    def weigh(folder: Path, runs: list[Results], summary: dict[str, Any]) -> None:
        for variant, model in zip(summary["variants"], models, strict=True):
            variant["weight"] = model.weight
        summary |= weighted_summary(factors, runs, summary)
        save_scenario(folder, scenario)
        _WEIGHTED.save(folder, weighted_tables(factors, runs, summary))

    variants, settings = [model.inputs for model in models], [model.settings for model in models]
    labels = [model.label for model in models]
    with running_variants(variants, settings, labels, execution, "", weigh, audit) as (store, jobs, runs):
        yield ModelRuns(models, jobs, runs, Results(store.folder), store)


def _factors(scenario: Scenario) -> dict[str, list[tuple[str, float]]]:
    """By name under `uncertainty`, the label and the weight of each alternative."""
    return {
        name: [
            (alternative.label or _label(alternative.settings(name), name), alternative.weight) for alternative in of
        ]
        for name, of in scenario.uncertainty.items()
    }


def _label(settings: dict[str, Any], name: str) -> str:
    if list(settings) == [name]:
        return label_of(settings[name])
    return " and ".join(f"{key} {label_of(value)}" for key, value in settings.items()) or "as given"
