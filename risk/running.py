"""A study from scenario to results folder."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hazard.catalogue import Plan
from network.errors import InputError
from risk.report import publish
from risk.results.estimates import from_sums
from risk.results.folder import Results, save_json
from risk.results.writing import write_tables
from risk.scenario.loading import ScenarioSource, load_scenario
from risk.scenario.schema import Scenario
from risk.simulation.audit import audit as audit_hours
from risk.simulation.chunks import Chunk, Span, simulate, spans
from risk.simulation.inputs import Inputs
from risk.simulation.progress import progress_bar
from risk.simulation.store import Store, open_store, usual_folder
from risk.simulation.study import Study
from risk.simulation.workers import Workers

_FEWEST_FOR_TARGET = 1000  # With fewer events the standard error is itself too unsure to stop on.
_MOST_AUDITED = 10_000


@dataclass(frozen=True)
class Execution:
    """How and where a study runs. None of it changes the results."""

    out: str | Path | None = None
    workers: int | None = None
    scheduler: Any = None
    overwrite: bool = False
    progress: bool = False


def scenario_with(
    source: ScenarioSource,
    overrides: Mapping[str, Any] | None,
    events: int | None,
    seed: int | None,
    engine: str | None = None,
) -> Scenario:
    """The scenario with the shorthand arguments applied. With a target error, `events` is the most to simulate."""
    given = {
        f"simulation.{key}": v for key, v in (("events", events), ("seed", seed), ("engine", engine)) if v is not None
    }
    scenario = load_scenario(source, {**(overrides or {}), **given})
    if events and scenario.simulation.target_error:
        scenario.simulation.max_events = events
    return scenario


def run(
    scenario: ScenarioSource,
    *,
    events: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
    audit: int = 0,
    progress: bool = False,
) -> Results:
    """Simulate a scenario and write its results folder, resuming from whatever that folder already holds.

    `scenario` is a YAML file, a bundled name or a dict; `overrides` changes its keys, as in {"damage.model": "bay"}.
    `workers` defaults to all cores; `scheduler` is a Dask address or client. `audit` is the number of simulated hours
    to solve again through PyPSA.
    """
    if not 0 <= audit <= _MOST_AUDITED:
        raise InputError(f"audit is {audit}, but must be from 0 to {_MOST_AUDITED:,}.")
    inputs = Inputs.read(scenario_with(scenario, overrides, events, seed, engine))
    with running(inputs, Execution(out, workers, scheduler, overwrite, progress)) as job:
        return job.finish(audit)


@dataclass
class Job:
    """A study with its folder locked and its workers at hand."""

    inputs: Inputs
    study: Study
    store: Store
    workers: Workers
    progress: bool

    def chunks(self, function: Callable[[Study, Span], Chunk], wanted: list[Span], kind: str) -> Iterator[Span]:
        """Each span in turn, once it is stored."""
        missing = {span for span in wanted if not self.store.has(span, kind)}
        with closing(self.workers.map(function, sorted(missing))) as fresh:  # type: ignore[type-var]
            for span in wanted:
                if span in missing:
                    self.store.save(span, next(fresh), kind)
                yield span

    def simulate(self) -> list[Span]:
        """Simulate what is missing. A target error ends the run at the first chunk that meets it."""
        target, most = self.inputs.scenario.simulation.target_error, self.inputs.events
        done, total, squares = [], 0.0, 0.0
        with progress_bar("Events", most, self.progress, resumable=True) as update:
            for span in self.chunks(simulate, spans(most), "events"):
                done.append(span)
                count, expected = sum(span), most
                if target:
                    chunk = self.store.load(span, ("event/weight", "event/ens_mwh"))
                    loss = chunk["event/weight"] * chunk["event/ens_mwh"]
                    total, squares = total + loss.sum(), squares + (loss**2).sum()
                    mean, se = from_sums(total, squares, count)
                    if total and count >= _FEWEST_FOR_TARGET and se <= target * mean:
                        update(count, count)
                        break
                    if total and count > 1:
                        expected = min(max(int(count * (se / mean / target) ** 2), count, _FEWEST_FOR_TARGET), most)
                update(count, expected)
        return done

    def finish(self, audit: int = 0) -> Results:
        done = self.simulate()
        summary_file = self.store.folder / "summary.json"
        summary_file.unlink(missing_ok=True)  # Until it is back, the folder does not pass for finished.
        summary, events = write_tables(self.inputs, self.study, self.store, done)
        if audit:
            summary["audit"] = audit_hours(events, audit, self.workers, self.study.settings.seed)
            if summary["audit"]["largest_difference_share"] > 1e-6:
                summary["warnings"].append("The audit differs from PyPSA by more than 1e-6 of demand.")
        save_json(summary_file, summary)
        publish(self.store.folder)
        return Results(self.store.folder)


@contextmanager
def running(inputs: Inputs, execution: Execution, plan: Plan | None = None, **identity: Any) -> Iterator[Job]:
    identity = inputs.identity() | identity
    folder = Path(execution.out) if execution.out is not None else usual_folder(inputs.scenario.name, identity)
    if execution.workers is not None and execution.workers < 1:
        raise InputError(f"workers is {execution.workers}, but must be at least 1.")
    with open_store(folder, identity, execution.overwrite) as store:
        study = Study(inputs, plan)
        with Workers(study, execution.workers, execution.scheduler) as workers:
            yield Job(inputs, study, store, workers, execution.progress)
