"""What the studies that simulate events share: their folder, their workers and the run itself."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

import numpy as np

from opf.compiling import start_compiling
from quakebase.draws import Draws
from quakebase.errors import InputError
from quakebase.waiting import announcing, waiting
from risk.notebook.results import Results
from risk.report import publish
from risk.results.basis import basis_for
from risk.results.folder import SUMMARY
from risk.results.outputs import Output
from risk.results.running import NEEDED, Running, RunningRegression, in_words
from risk.results.writing import write_tables
from risk.scenario.loading import ScenarioSource, load_scenario
from risk.scenario.schema import Scenario
from risk.simulation.analyses.audit import audit as audit_hours
from risk.simulation.batches import Batches
from risk.simulation.chunks import Chunk, Span, completed, spans
from risk.simulation.inputs import Inputs
from risk.simulation.levels import (
    ALL_EXACT,
    EVEN_STAGES,
    SPLIT_BY,
    STAGES,
    Split,
    by_regression,
    next_even_split,
    next_split,
    stage_of,
)
from risk.simulation.progress import progress_bar
from risk.simulation.records import Record, computed_columns
from risk.simulation.store import Store, open_store, usual_folder
from risk.simulation.study import Study
from risk.simulation.workers import Workers

_FEWEST_FOR_TARGET = 1000  # With fewer events the standard error is itself too unsure to stop on.


@dataclass(frozen=True)
class Execution:
    """How and where a study runs. None of it changes the results."""

    out: str | Path | None = None
    workers: int | None = None
    scheduler: Any = None
    overwrite: bool = False
    progress: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers is {self.workers}, but must be at least 1.")

    def folder(self, name: str, identity: dict[str, Any]) -> Path:
        return Path(self.out) if self.out is not None else usual_folder(name, identity)


def owned_files() -> set[str]:
    """Every file that a study may write into a results folder. Each is declared as its writer is imported."""
    for module in iter_modules([str(Path(__file__).parent)], f"{__package__}."):
        import_module(module.name)
    return Output.declared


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
    start_compiling()
    if events and scenario.simulation.target_error:
        scenario.simulation.max_events = events
    return scenario


@dataclass
class Job:
    """A study with its folder locked and its workers at hand."""

    inputs: Inputs
    study: Study
    store: Store
    workers: Workers
    progress: bool
    _splits: dict[int, Split] = field(default_factory=dict)  # By a stage's first event

    def chunks(
        self, function: Callable[[Study, tuple[Span, Split]], Chunk], wanted: list[Span], kind: str
    ) -> Iterator[Span]:
        """Each span of a finished run in turn, once it is stored. `function` takes it with its `split`."""

        def make(missing: list[Span]) -> Iterator[Chunk]:
            return self.workers.map(function, [(span, self.split(span[0])) for span in missing])

        return self.store.filled(wanted, make, kind)

    def split(self, number: int) -> Split:
        """The split of the stage that this event is in, for a plain correction. All events before that are stored."""
        first = stage_of(number)
        if self.study.two_level and first not in self._splits:
            self._splits[first] = next_split(self._before(first), STAGES[first])
        return self._splits.get(first, ALL_EXACT)

    def _run_split(self, number: int) -> Split:
        """The event's split in the run itself, which unlike `split` corrects one earthquake by a regression."""
        if not by_regression(self.study):
            return self.split(number)
        first = stage_of(number)
        return next_even_split(self._before(first), EVEN_STAGES[first])

    def _before(self, first: int) -> Iterator[Chunk]:
        return (self.store.load(span, SPLIT_BY) for span in spans(first))

    def simulate(self) -> tuple[list[Span], dict[int, np.ndarray]]:
        """Simulate what is missing. A target error ends the run at the first chunk that meets it.

        Gives the spans, and the shed by hour of some slow events.
        """
        target, most = self.inputs.scenario.simulation.target_error, self.inputs.events
        done, basis = [], basis_for(self.study.hazard.annual)
        running = RunningRegression() if by_regression(self.study) else Running(self.study.two_level)
        self._refuse_other_shaking()
        columns = computed_columns(self.study)
        with progress_bar("Events", most, self.progress, resumable=True) as update:

            def show(more: list[Record]) -> bool:
                """Whether the target is met."""
                count, loss = running.estimate(more)
                needed = most
                if target and loss["mean"] > 0 and count > 1:
                    needed = max(math.ceil(count * (loss["se"] / loss["mean"] / target) ** 2), _FEWEST_FOR_TARGET)
                update(count, min(max(needed, count), most), in_words(loss, basis))
                return needed <= count

            batches = Batches(self.study, self.store, self.workers, show)
            stages = [first for first in STAGES if first < most] if self.study.two_level else [0]
            for first, end in pairwise([*stages, most]):
                for span in batches.stored(spans(end - first, first=first), self._run_split(first)):
                    done.append(span)
                    self._bring_up_to_date(span, columns)
                    running.add(self.store.load(span, NEEDED))
                    if show([]):
                        return done, batches.curves_mw
        return done, batches.curves_mw

    def _refuse_other_shaking(self) -> None:
        """A release that mends how a file is read gives other shaking for the same input, and the two must not mix."""
        if (span := self.store.first_span()) is None:
            return
        stored, seed = self.store.load(span, "event/"), self.study.settings.seed
        events = [self.study.hazard.event(number, Draws(seed, number)) for number in stored["event/event"].tolist()]
        now = [(event.weight, event.pga_g[: self.study.grid.substation_count].max()) for event in events]
        if not np.allclose(now, np.column_stack([stored["event/weight"], stored["event/max_pga_g"]]), rtol=1e-4):
            raise InputError(
                f"{self.store.folder} holds events whose shaking is not what this input now gives. Give another "
                "--out, or --overwrite to replace them."
            )

    def _bring_up_to_date(self, span: Span, columns: list[str]) -> None:
        stored = self.store.keys(span)
        if missing := [name for name in columns if f"event/{name}" not in stored]:
            self.store.save(span, completed(self.study, self.store.load(span), span, self._run_split(span[0]), missing))

    def finish(self, audit: int = 0, more: Callable[[dict[str, Any], list[Span]], None] | None = None) -> Results:
        """Simulate what is missing and write the results. `more` may add to them before the report is made."""
        done, curves_mw = self.simulate()
        # Until the summary is back, the folder does not pass for finished.
        SUMMARY.path(self.store.folder).unlink(missing_ok=True)
        with waiting("Writing the tables"):
            summary, events, scenario = write_tables(self.inputs, self.study, self.store, done, curves_mw)
        if audit:
            with waiting("Solving hours again through PyPSA"):
                summary["audit"] = audit_hours(events, audit, self.workers, self.study.settings.seed)
            if summary["audit"]["largest_difference_share"] > 1e-6:
                summary["warnings"].append("The audit differs from PyPSA by more than 1e-6 of demand.")
        if more:
            more(summary, done)
        SUMMARY.save(self.store.folder, summary)
        publish(self.store.folder, scenario)
        return Results(self.store.folder)


@contextmanager
def running(inputs: Inputs, execution: Execution, like: Study | None = None, **identity: Any) -> Iterator[Job]:
    """A job with its folder and workers open. `like` is another variant's study, whose earthquakes it shares."""
    identity = inputs.identity() | identity
    folder = execution.folder(inputs.scenario.name, identity)
    with announcing(execution.progress), open_store(folder, identity, execution.overwrite, owned_files()) as store:
        same_grid = like and like.grid is inputs.grid.arrays and like.loss_factor == inputs.scenario.network.loss_factor
        study = Study(inputs, getattr(like and like.hazard, "plan", None), like.intact if like and same_grid else None)
        with Workers(study, execution.workers, execution.scheduler) as workers:
            yield Job(inputs, study, store, workers, execution.progress)
