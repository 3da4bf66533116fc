"""Fussell-Vesely importance: the loss that would be saved if one asset could not fail."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from hazard.sources.catalogue import Plan
from quakebase.waiting import waiting
from risk.decisions.prices import relative_worth, usual_price
from risk.decisions.ranking.focus import focus_of, focus_plan, focused_chunk
from risk.decisions.ranking.tables import RankedModel, ranking
from risk.decisions.ranking.tally import Tally, tally
from risk.decisions.ranking.trials import plain_chunk
from risk.notebook.results import Results
from risk.report import publish
from risk.results.basis import basis_of
from risk.results.tables.assets import asset_table
from risk.results.tables.ranking import BY_MODEL, NOISE, RANKING
from risk.scenario.loading import ScenarioSource
from risk.signatures import spread
from risk.simulation.chunks import Chunk, Span, spans
from risk.simulation.progress import progress_bar
from risk.studies.job import Execution, Job, scenario_with
from risk.studies.models import ModelRuns, read_models, running_models, with_all_models

_CHUNK_EVENTS = 25


@spread(Execution)
def criticality(
    scenario: ScenarioSource,
    *,
    events: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    all_models: bool = False,
    execution: Execution,
) -> Results:
    """Run a study, and rank every asset by the loss that would be saved if it could not fail.

    Returns the run's results with two more tables: `criticality` has each asset's saving, its rank with an interval
    and the reasons for it, and `criticality_noise` says how settled the ranking is. If the loads have their own prices,
    the ranking is by the value saved. A finished run in the folder is reused.

    With `all_models`, the ranking is by the weighted mean over the scenario's `uncertainty` or, if it has none, over
    the draws of its preset's fit. The table `criticality_models` then has each model's own ranking. The other
    arguments are those of `run`.

    >>> import risk
    >>> results = risk.criticality("rts24_annual", events=20, workers=1)
    >>> results.table("criticality")["rank"].head(3).tolist()
    [1, 2, 3]
    """
    loaded = scenario_with(scenario, overrides, events, seed)
    if all_models:
        loaded = with_all_models(loaded)
    with running_models(loaded, read_models(loaded, all_models), execution) as finished:
        results, count = finished.results, min(run.summary["events"] for run in finished.runs)
        tables = ranking(list(_ranked_models(finished, count)), basis_of(results.summary), count)
        RANKING.save(results.folder, tables.assets)
        NOISE.save(results.folder, tables.noise)
        if tables.models is not None:
            BY_MODEL.save(results.folder, tables.models)
        publish(results.folder)
    return results


def _ranked_models(finished: ModelRuns, count: int) -> Iterator[RankedModel]:
    """Each model's savings over its first `count` events."""
    shared_plan = None
    for number, (model, job) in enumerate(zip(finished.models, finished.jobs, strict=True), start=1):
        scenario, worth, plan = model.inputs.scenario, relative_worth(job.study), None
        if scenario.criticality.focus:
            with waiting("Planning which earthquakes to rank on"):
                plan = focus_plan(job.study, shared_plan)
            shared_plan = shared_plan or plan
        title = "Criticality" if len(finished.jobs) == 1 else f"Criticality, model {number} of {len(finished.jobs)}"
        with closing(job.workers):
            energy = _tally(job, count, plan, None, title)
            by_worth = None if worth is None else _tally(job, count, plan, worth, f"{title}, in money")
        yield RankedModel(
            label=model.label,
            weight=model.weight,
            assets=asset_table(model.inputs),
            energy=energy,
            by_worth=by_worth,
            price=usual_price(job.study, scenario.economics.value_of_lost_load),
            focused=scenario.criticality.focus,
        )


def _tally(job: Job, count: int, plan: Plan | None, worth: np.ndarray | None, title: str) -> Tally:
    """The sums of the savings, from the chunks that the folder holds and those that it still lacks."""
    kind, make = "criticality" if worth is None else "criticality-priced", partial(plain_chunk, worth=worth)
    if job.inputs.scenario.criticality.focus:
        with waiting("Planning which assets to try"):
            focus = focus_of(job.study, plan, worth)
        kind, make = f"{kind}-focused", partial(focused_chunk, worth=worth, focus=focus)

    def stored() -> Iterator[tuple[Span, Chunk]]:
        with progress_bar(title, count, job.progress, resumable=True) as update:
            for span in job.chunks(make, spans(count, _CHUNK_EVENTS), kind):
                yield span, job.store.load(span, kind=kind)
                update(sum(span))

    return tally(stored(), count, len(job.study.fleet.assets))
