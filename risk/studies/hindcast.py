"""A real earthquake, or a list of them: the model beside what was observed."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from quakebase.waiting import announcing
from quakebase.writing import Described
from risk.notebook.results import Results
from risk.observed.cases import MOST_LISTED_SAMPLES, Case
from risk.observed.gauge import Gauge, from_bands
from risk.observed.reading import Observed, read_observed, read_record
from risk.observed.scoring import POINT_COLUMNS, score, side_by_side
from risk.observed.table.rows import ObservedSource
from risk.plots.hindcast import plot_hindcast
from risk.report import publish
from risk.results.estimates import from_sums
from risk.results.folder import SUMMARY
from risk.results.outputs import ABOUT, Output
from risk.results.summary import describe_grid, versions
from risk.results.tables.bands import load_watched
from risk.scenario.loading import ScenarioSource
from risk.signatures import spread
from risk.simulation.chunks import Chunk, Span, spans
from risk.simulation.inputs import Inputs
from risk.simulation.progress import progress_bar
from risk.simulation.store import FORMAT_VERSION, Store, open_store
from risk.simulation.study import Study
from risk.simulation.workers import Workers
from risk.studies.job import Execution, owned_files, running, scenario_with

_TABLE = Output("hindcast.csv", "Each observation beside the model.", POINT_COLUMNS)
_PLOT = Output("hindcast.png", "The observations, drawn on the model's band over time.")
_EARTHQUAKES = Output(
    "hindcast_earthquakes.csv",
    "For a list of earthquakes: each one's expected loss.",
    {
        "name": "The earthquake's name.",
        "magnitude": "Its moment magnitude.",
        "eens_mwh": "The expected energy not supplied in the whole grid.",
        "chance_of_loss": "The chance that it leaves any load unserved.",
    },
)
_SUMMARY = Described(
    "summary.json",
    "For a list of earthquakes: the score, in place of a run's summary.",
    {
        "hindcast": "The [score](method/observed/score.md), which starts with `miss_factor` and `passed`.",
        "kind": "`earthquake_list`.",
        "earthquakes": "How many earthquakes the list has.",
        "events": "How often each was sampled.",
        "eens_mwh": "The expected energy not supplied in all of them together.",
        **ABOUT,
    },
)
USUAL_LISTED_SAMPLES = 100
_CHUNK_SAMPLES = 10
_COUNTS_IN_FULL = "The model includes distribution, so counts of customers are scored as figures, not as upper bounds."


@spread(Execution)
def hindcast(
    scenario: ScenarioSource,
    observed: ObservedSource,
    *,
    events: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    execution: Execution,
) -> Results:
    """Run one past earthquake, and set it beside the outages that were observed. Returns the `Results`.

    `observed` is a file, a bundled name or a DataFrame. The results gain the table `hindcast`, with a row for each
    observation, a plot, and the score `hindcast` in the summary, which starts with `miss_factor` and `passed`. The
    other arguments are those of `run`.

    A scenario with sources stands for a list of earthquakes: those that the table places, or else the sources. Each is
    then sampled `events` times, or 100, and the results hold only the comparison. In this example the model passes,
    since the record says only that between 1 and 99 % of the load was lost at once:

    >>> import pandas as pd
    >>> import risk
    >>> observed = pd.DataFrame({"hours_from": [0], "out": [1], "out_to": [99], "unit": ["percent"]})
    >>> keys = {"simulation.horizon": "recovery"}
    >>> score = risk.hindcast("rts24", observed, overrides=keys, events=50, workers=1).summary["hindcast"]
    >>> score["miss_factor"], score["passed"]
    (1.0, True)
    """
    inputs, seen = read_record(scenario_with(scenario, overrides, events, seed), observed)
    if "hindcast" not in inputs.scenario.name:
        inputs.scenario.name += "-hindcast"
    if seen.earthquakes:
        return _of_a_list(inputs, seen, listed_samples(events, overrides), execution)
    return _of_one(inputs, seen, execution)


def listed_samples(events: int | None, overrides: Mapping[str, Any] | None) -> int:
    """How often each earthquake of a list is sampled. A scenario's own `events` is meant for a catalogue."""
    samples = events or (overrides or {}).get("simulation.events", USUAL_LISTED_SAMPLES)
    if samples > MOST_LISTED_SAMPLES:
        raise InputError(f"events is {samples:,}, but each earthquake of a list takes at most {MOST_LISTED_SAMPLES:,}.")
    return samples


def _of_one(inputs: Inputs, seen: Observed, execution: Execution) -> Results:
    with running(replace(inputs, areas=seen.areas, times=seen.times if seen.fits_bands else ()), execution) as job:

        def compare(summary: dict[str, Any], done: list[Span]) -> None:
            watch, watched = job.study.watch, load_watched(job.store, done)
            assert watch and watched
            if seen.fits_bands:
                rows = from_bands(seen.points, watch, watched.shares.astype(float), watched.ens_mwh)
            else:
                gauge = Gauge(inputs.grid, seen.areas, seen.points, inputs.start_hour or 0, brackets=True)
                levels = pd.DataFrame({"number": pd.factorize(watched.rows["event"])[0], "exact": watched.exact})

                def read(missing: list[Span]) -> Iterator[Chunk]:
                    within = (levels["number"].between(span[0], sum(span) - 1) for span in missing)
                    return job.workers.map(_read_one, [(gauge, levels[mask]) for mask in within])

                rows = _stored_samples(job.store, seen, watched.count, read, execution.progress)
            _add_score(summary, seen, job.study.causes, watched.by_sample(rows), job.store, rows[watched.exact])

        results = job.finish(more=compare)
        plot_hindcast(results.table("hindcast"), results.table("outage_bands"), _PLOT.path(results.folder))
    return results


def _of_a_list(inputs: Inputs, seen: Observed, count: int, execution: Execution) -> Results:
    scenario, identity = inputs.scenario, inputs.identity() | {"observed": "a list of earthquakes"}
    folder, with_totals = execution.folder(scenario.name, identity), _with_totals(inputs, seen)
    with announcing(execution.progress), open_store(folder, identity, execution.overwrite, owned_files()) as store:
        case = Case(inputs, with_totals, count, keeps_shaking=False)
        with Workers(case, execution.workers, execution.scheduler) as workers:
            samples = _stored_samples(
                store, with_totals, count, lambda missing: workers.map(_read_list, missing), execution.progress
            )
        summary: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "kind": "earthquake_list",
            "name": scenario.name,
            "description": scenario.description,
            "grid": describe_grid(inputs.grid),
            "earthquakes": len(seen.earthquakes),
            "events": count,
            "seed": scenario.simulation.seed,
            "warnings": inputs.warnings,
            "notes": inputs.notes,
            "versions": versions(),
        }
        mwh = samples[:, 1, len(seen.points) :]
        total = mwh.sum(axis=1)
        summary["eens_mwh"] = dict(zip(("mean", "se"), from_sums(total.sum(), total @ total, count), strict=True))
        _EARTHQUAKES.save(folder, _earthquake_table(inputs, seen.earthquakes, mwh))
        _add_score(summary, seen, case.causes, samples[:, :, : len(seen.points)], store)
        SUMMARY.save(folder, summary)
        publish(folder)
        results = Results(folder)
        plot_hindcast(results.table("hindcast"), None, _PLOT.path(folder))
    return results


def _with_totals(inputs: Inputs, seen: Observed) -> Observed:
    """The observations, and a further point for each earthquake of the list: all that the whole grid loses in it."""
    totals = read_observed(pd.DataFrame({"event": seen.earthquakes, "out": 0, "unit": "MWh"}), inputs)
    points = pd.concat([seen.points, totals.points.assign(area=len(seen.areas))], ignore_index=True)
    return replace(seen, points=points, areas=seen.areas + totals.areas)


def _earthquake_table(inputs: Inputs, names: list[str], mwh: np.ndarray) -> pd.DataFrame:
    assert inputs.hazard.cells
    table = {"name": names, "magnitude": [within.low for within in inputs.hazard.cells.bins]}
    for column, values in (("eens_mwh", mwh), ("chance_of_loss", (mwh > 0).astype(float))):
        table[column], table[f"{column}_se"] = from_sums(values.sum(axis=0), (values**2).sum(axis=0), len(values))
    return pd.DataFrame(table)


def _read_one(study: Study, item: tuple[Gauge, pd.DataFrame]) -> Chunk:
    """A row for each of some samples, and under two levels for each model that the run put it through."""
    gauge, levels = item
    return {"values": np.array([gauge.read(study, study.outcome(n), exact) for n, exact in levels.itertuples(False)])}


def _read_list(case: Case, span: Span) -> Chunk:
    return {"values": case.simulate({}, exact=True, samples=slice(span[0], sum(span)))}


def _stored_samples(
    store: Store, seen: Observed, count: int, read: Callable[[list[Span]], Iterator[Chunk]], progress: bool
) -> np.ndarray:
    """The samples at the points. They are stored under what was read, so that a changed table is read afresh."""
    what = seen.points[["earthquake", "area", "id", "measure", "statistic", "hours_from", "hours_to", "whole"]]
    digest = hashlib.sha256(what.to_csv().encode() + b"".join(area.loads.tobytes() for area in seen.areas))
    kind, parts = f"observed-{digest.hexdigest()[:12]}", []
    with progress_bar("Samples at the observed points", count, progress, resumable=True) as update:
        for span in store.filled(spans(count, _CHUNK_SAMPLES), read, kind):
            parts.append(store.load(span, kind=kind)["values"])
            update(sum(span))
    return np.concatenate(parts)


def _add_score(
    summary: dict[str, Any],
    seen: Observed,
    causes: tuple[str, ...],
    samples: np.ndarray,
    store: Store,
    exact: np.ndarray | None = None,
) -> None:
    """Write the table of points, and put the score at the head of the summary."""
    points = seen.beside(causes).points
    table = side_by_side(points, samples, exact)
    _TABLE.save(store.folder, table)
    summary["warnings"] += seen.warnings
    if (points["bound"] != seen.points["bound"]).any():
        summary["notes"] = [*summary.get("notes", ()), _COUNTS_IN_FULL]
    rest = dict(summary)
    summary.clear()
    summary |= {"hindcast": score(points, samples, table)} | rest
