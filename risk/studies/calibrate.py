"""A few keys of a scenario, fitted to observed earthquakes."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.files.documents import as_list
from quakebase.version import VERSION
from risk.observed.cases import Case
from risk.observed.likelihood import Likelihood
from risk.observed.parameters import Parameter, nested, read_parameters
from risk.observed.posterior import Trials, explore
from risk.observed.reading import Observed, read_record
from risk.observed.scoring import POINT_COLUMNS, side_by_side, thinned
from risk.observed.table.rows import ObservedSource
from risk.observed.verdicts import doubts, exact_doubts, parameter_table
from risk.results.outputs import ABOUT, Output, Tables
from risk.results.summary import versions
from risk.scenario.loading import ScenarioSource, load_scenario, to_yaml
from risk.scenario.schema import Scenario
from risk.signatures import spread
from risk.simulation.progress import progress_bar
from risk.simulation.store import FORMAT_VERSION, Store, open_store
from risk.simulation.workers import Workers
from risk.studies.hindcast import listed_samples
from risk.studies.job import Execution, owned_files, scenario_with

_TABLES = Tables(
    Output(
        "calibration_parameters.csv",
        "Each fitted key with its 90 % interval.",
        {
            "key": "The scenario's key.",
            "kind": "`value`, or `factor` for a key of several numbers that was scaled as a whole.",
            "fitted": "The fitted value or factor.",
            "low_90": "The lower end of its 90 % interval. It is empty if under five trials carry the fit.",
            "high_90": "The upper end.",
            "range_low": "The lower end of the range that `--fit` gave.",
            "range_high": "The upper end of that range.",
        },
    ),
    Output(
        "calibration_points.csv",
        "The fitted model beside each observation.",
        {
            "event": "The name of the earthquake's scenario.",
            **POINT_COLUMNS,
            "left_out": "With several scenarios: the model's mean under a fit to the others alone.",
            "left_out_miss": "The miss of that mean.",
            "power_flow_adds": "What the power flow adds to the cheap model's figure, over 20 samples. "
            "`--exact` leaves it out.",
        },
    ),
    Output(
        "calibration_trials.csv",
        "Every set of values that was tried.",
        {
            "{section}.{key}": "The value or factor that was tried for each fitted key.",
            "log_likelihood_{number}": "The log-likelihood of each scenario's observations, counted from 1.",
            "weight": "The trial's weight in the fit.",
        },
    ),
)
_SUMMARY = Output(
    "calibration.json",
    "The fit as one JSON object.",
    {
        "earthquakes": "The names of the scenarios.",
        "events": "How many samples of each a trial simulated.",
        "keys": "The fitted keys with their values.",
        "parameters": "The rows of `calibration_parameters.csv`.",
        "left_out": "For each scenario, the keys of a fit to the others alone.",
        **{key: ABOUT[key] for key in ("format_version", "warnings", "versions")},
    },
)
_KEYS = Output("fitted.yaml", "The fitted keys, to put into a scenario.")
_USUAL_SAMPLES, _MOST_SAMPLES, _CHECKED_SAMPLES = 100, 5000, 20
_TRIALS_A_PARAMETER, _MOST_TRIALS = 120, 20_000
_RELEASED_COLUMNS = [
    *("event", "label", "region", "substations", "hours_from", "hours_to", "out", "out_to", "unit", "customers"),
    *("bound", "fit_to", "error", "source", "measure", "observed", "whole", "area", "id"),
]


@dataclass(frozen=True)
class Calibration:
    """A fit of some keys, whose files are in `folder`.

    `keys` has the fitted values, as `overrides` takes them, and `parameters` their 90 % intervals. `points` sets the
    fitted model beside each observation. With several earthquakes, `left_out` has for each the keys of a fit to the
    others alone. `trials` has every set of values that was tried, with its weight. `warnings` lists the doubts.
    """

    folder: Path
    keys: dict[str, Any]
    parameters: pd.DataFrame
    points: pd.DataFrame
    trials: pd.DataFrame
    left_out: dict[str, dict[str, Any]]
    warnings: list[str]


@spread(Execution)
def calibrate(
    scenarios: ScenarioSource | Sequence[ScenarioSource],
    observed: ObservedSource | Sequence[ObservedSource],
    fit: Mapping[str, Sequence[float]],
    *,
    trials: int | None = None,
    exact: bool = False,
    events: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    execution: Execution,
) -> Calibration:
    """Fit a few keys of a scenario to observed earthquakes. Returns the fitted keys, with their intervals.

    `fit` gives each key's range. `observed` has a table for each scenario, or one for all. `trials` sets of values are
    tried, by default 120 for each key. Every trial simulates the same samples of each earthquake: `events` of them, or
    else as many as its scenario states, or else 100. A scenario with sources stands for a list of earthquakes, as in
    `hindcast`. Unless `exact` is set, trials ignore the lines' limits, and the result is checked on the power flow. The
    other arguments are those of `run`.

    >>> import pandas as pd
    >>> import risk
    >>> observed = pd.DataFrame({"hours_from": [0], "out": [30], "unit": ["percent"]})
    >>> ranges, keys = {"damage.strength_factor": (0.5, 4)}, {"simulation.horizon": "recovery"}
    >>> fit = risk.calibrate("rts24", observed, ranges, overrides=keys, trials=32, events=10, workers=1)
    >>> 0.5 < fit.keys["damage.strength_factor"] < 4
    True
    """
    sources, tables = as_list(scenarios), as_list(observed)
    trials = trials or _TRIALS_A_PARAMETER * len(fit)
    if not sources or len(tables) not in (1, len(sources)):
        raise InputError(f"Give one table of observations, or one for each of the {len(sources)} scenarios.")
    loaded = [scenario_with(source, overrides, events, seed) for source in sources]
    samples = [
        listed_samples(events, overrides) if scenario.hazard.sources else _stated_samples(scenario)
        for scenario in loaded
    ]
    parameters = read_parameters(fit, loaded)
    if not (10 <= min(samples) <= max(samples) <= _MOST_SAMPLES and 32 <= trials <= _MOST_TRIALS):
        raise InputError(f"events must be from 10 to {_MOST_SAMPLES:,}, and trials from 32 to {_MOST_TRIALS:,}.")
    for end in (0, 1):
        load_scenario(
            loaded[0], {parameter.key: parameter.setting(end) for parameter in parameters}
        )  # Refuses an impossible range.
    names = [scenario.name for scenario in loaded]
    records = [read_record(scenario, tables[i % len(tables)], names) for i, scenario in enumerate(loaded)]
    inputs, seen = [given for given, _ in records], [_fitted_points(table) for _, table in records]
    if len(tables) < len(loaded) and any(a.points.equals(b.points) for a, b in combinations(seen, 2)):
        seen[0].warnings.append(
            "The same rows are fitted to several earthquakes. Give each row the `event` that it is about, by its "
            "scenario's name."
        )
    identity = {
        "earthquakes": [given.identity() for given in inputs],
        "observed": [_digest(table.points) for table in seen],
        "fit": {parameter.key: [parameter.low, parameter.high] for parameter in parameters}
        | {"how": [samples, trials, exact]},
    }
    folder = execution.folder(f"{loaded[0].name}-calibration", identity)
    with open_store(folder, identity, execution.overwrite, owned_files()) as store:
        cases = [Case(*parts) for parts in zip(inputs, seen, samples, strict=True)]
        with (
            Workers(cases, execution.workers, execution.scheduler) as workers,
            progress_bar("Trials", trials, execution.progress, resumable=True) as update,
        ):
            evaluate = _Evaluator(cases, parameters, exact, workers, store, update)
            tried = explore(evaluate, len(parameters), trials, loaded[0].simulation.seed)
            keys = _fitted(parameters, tried)
            others = [_fitted(parameters, tried, i) if len(cases) > 1 else {} for i in range(len(cases))]
            items = [(i, keys, without_it, exact) for i, without_it in enumerate(others)]
            points = pd.concat(workers.map(_case_points, items), ignore_index=True)
        left_out = {case.name: without_it for case, without_it in zip(cases, others, strict=True) if without_it}
        warnings = [text for given, table in zip(inputs, seen, strict=True) for text in given.warnings + table.warnings]
        warnings = list(dict.fromkeys(warnings + doubts(parameters, tried) + exact_doubts(points)))
        if min(samples) < _USUAL_SAMPLES:
            warnings.append(
                f"With {min(samples)} samples of an earthquake the intervals tend to be too narrow. Give --events "
                f"{_USUAL_SAMPLES} or more."
            )
        every = {parameter.key: parameter.value(tried.points[:, i]) for i, parameter in enumerate(parameters)}
        every |= {f"log_likelihood_{i + 1}": column for i, column in enumerate(tried.log_likelihood.T)}
        weighted = pd.DataFrame(every | {"weight": tried.weights()})
        calibration = Calibration(
            folder, keys, parameter_table(parameters, tried), points, weighted, left_out, warnings
        )
        _save(calibration, [case.name for case in cases], samples)
    return calibration


def _stated_samples(scenario: Scenario) -> int:
    return scenario.simulation.events if "events" in scenario.simulation.model_fields_set else _USUAL_SAMPLES


def _fitted_points(observed: Observed) -> Observed:
    fewer = thinned(observed)
    if len(fewer.points) < len(observed.points):
        fewer.warnings.append(
            f"The rows of a long series err together, so the fit takes {len(fewer.points):,} of the "
            f"{len(observed.points):,} observations, spread evenly over the logarithm of time. `hindcast` scores all."
        )
    return fewer


def _digest(points: pd.DataFrame) -> str:
    """The SHA-256 of the points, as release 0.2.0 made it for the tables that it took, so that its fits resume."""
    is_period = (points["statistic"] != "instant") & points["hours_from"].notna()
    if not (is_period | points["is_limit"] | (points["earthquake"] != 0)).any():
        points = points[_RELEASED_COLUMNS]
        if points["unit"].isin(["percent", "hours"]).all():
            points = points.astype({"whole": int})
    return hashlib.sha256(points.to_csv().encode()).hexdigest()


def _log_likelihoods(cases: list[Case], item: tuple[dict[str, Any], bool]) -> list[float]:
    return [Likelihood(case.points)(case.values(*item)) for case in cases]


@dataclass
class _Evaluator:
    """Each round of trials is stored, so that a fit resumes."""

    cases: list[Case]
    parameters: list[Parameter]
    exact: bool
    workers: Workers
    store: Store
    update: Callable[[int], None]
    done: int = 0

    def __call__(self, places: np.ndarray) -> np.ndarray:
        span, self.done = (self.done, len(places)), self.done + len(places)
        if not self.store.has(span, "trials"):
            items = [(_keys(self.parameters, place), self.exact) for place in places]
            rows = []
            for row in self.workers.map(_log_likelihoods, items):
                rows.append(row)
                self.update(span[0] + len(rows))
            self.store.save(span, {"log_likelihood": np.array(rows)}, "trials")
        self.update(self.done)
        return self.store.load(span, kind="trials")["log_likelihood"]


def _keys(parameters: list[Parameter], place: np.ndarray, digits: int = 12) -> dict[str, Any]:
    return {parameter.key: parameter.setting(at, digits) for parameter, at in zip(parameters, place, strict=True)}


def _fitted(parameters: list[Parameter], tried: Trials, without: int | None = None) -> dict[str, Any]:
    """The keys' values at the posterior's mean, which stays on a ridge where their separate medians might not."""
    return _keys(parameters, tried.weights(without) @ tried.points, digits=3)


def _case_points(cases: list[Case], item: tuple[int, dict[str, Any], dict[str, Any], bool]) -> pd.DataFrame:
    number, keys, without_it, exact = item
    case = cases[number]
    table = side_by_side(case.points, case.simulate(keys, exact))
    table.insert(0, "event", case.name)
    if without_it:
        other = side_by_side(case.points, case.simulate(without_it, exact))
        table[["left_out", "left_out_se", "left_out_miss"]] = other[["modelled", "modelled_se", "miss"]]
    if not exact:
        few = slice(_CHECKED_SAMPLES)
        table["power_flow_adds"] = (case.values(keys, True, few) - case.values(keys, False, few)).mean(axis=0)
    return table


def _save(calibration: Calibration, names: list[str], samples: list[int]) -> None:
    tables = {"parameters": calibration.parameters, "points": calibration.points, "trials": calibration.trials}
    _TABLES.save(calibration.folder, {f"calibration_{name}": table for name, table in tables.items()})
    about = {"format_version": FORMAT_VERSION, "earthquakes": names, "events": samples, "keys": calibration.keys}
    about["versions"] = versions()
    _SUMMARY.save(
        calibration.folder,
        about
        | {"parameters": calibration.parameters, "left_out": calibration.left_out, "warnings": calibration.warnings},
    )
    heading = f"# Fitted by Quakegrid {VERSION}. Put these keys into a scenario, beside those that were not fitted.\n"
    _KEYS.save(calibration.folder, heading + to_yaml(nested(calibration.keys)))
