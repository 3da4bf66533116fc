"""Fussell-Vesely importance: the loss that would be saved if one asset could not fail."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from risk.decisions.prices import relative_worth, usual_price
from risk.decisions.screening import savings
from risk.notebook.results import Results
from risk.report import publish
from risk.results.basis import basis_of
from risk.results.estimates import from_sums
from risk.results.outputs import Output
from risk.results.tables.assets import asset_table
from risk.scenario.loading import ScenarioSource
from risk.signatures import spread
from risk.simulation.chunks import Chunk, Span, spans
from risk.simulation.inputs import Inputs
from risk.simulation.levels import Split
from risk.simulation.progress import progress_bar
from risk.simulation.study import Study
from risk.studies.job import Execution, Job, running, scenario_with
from substations.damage.jobs import NO_DAMAGE

_CHUNK_EVENTS = 25
_RANKING = Output("criticality.csv")


def _sums(study: Study, item: tuple[Span, Split], worth: np.ndarray | None = None) -> Chunk:
    """By asset, sums of the weighted saving, its square and its product with the loss; then the loss and its square."""
    (span, split), sums, loss = item, np.zeros((3, len(study.fleet.assets))), np.zeros(2)
    for number in range(span[0], sum(span)):
        outcome = study.outcome(number)
        assets = np.unique(outcome.damage.asset)
        spared = [{asset: 0} for asset in assets.tolist()]
        found = outcome.event.weight * savings(study, outcome, [NO_DAMAGE, outcome.damage], {}, spared, split, worth)
        lost, saved = found[0], found[1:]
        loss += lost, lost**2
        sums[:, assets] += saved, saved**2, saved * lost
    return {"savings": sums, "loss": loss}


def _priced_sums(study: Study, item: tuple[Span, Split]) -> Chunk:
    return _sums(study, item, relative_worth(study))


def _savings(job: Job, count: int, priced: bool) -> pd.DataFrame:
    """By asset: the mean saving and its share of the loss, with their errors."""
    kind, title = ("criticality-priced", "Criticality in money") if priced else ("criticality", "Criticality")
    sums, loss = np.zeros((3, len(job.study.fleet.assets))), np.zeros(2)
    with progress_bar(title, count, job.progress, resumable=True) as update:
        for span in job.chunks(_priced_sums if priced else _sums, spans(count, _CHUNK_EVENTS), kind):
            chunk = job.store.load(span, kind=kind)
            sums, loss = sums + chunk["savings"], loss + chunk["loss"]
            update(sum(span))
    mean, se = from_sums(sums[0], sums[1], count)
    share = sums[0] / (loss[0] or 1)
    residual = sums[1] - 2 * share * sums[2] + share**2 * loss[1]
    share_se = from_sums(0, residual, count)[1] * count / (loss[0] or 1)
    return pd.DataFrame({"mean": mean, "se": se, "share": share, "share_se": share_se})


@spread(Execution)
def criticality(
    scenario: ScenarioSource,
    *,
    events: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    execution: Execution,
) -> Results:
    """Run a study, and add to its results the table `criticality`, which ranks every asset that can fail.

    If the loads have their own prices, the ranking is by the value saved. The arguments are those of `run`.
    A finished run in the folder is reused.
    """
    inputs = Inputs.read(scenario_with(scenario, overrides, events, seed))
    with running(inputs, execution) as job:
        results = job.finish()
        count, basis, table = results.summary["events"], basis_of(results.summary), asset_table(inputs)
        energy = ranked = _savings(job, count, priced=False)
        if relative_worth(job.study) is not None:
            ranked = _savings(job, count, priced=True)
        table[[basis.saved, f"{basis.saved}_se"]] = energy[["mean", "se"]]
        table[["fussell_vesely", "fussell_vesely_se"]] = ranked[["share", "share_se"]]
        if price := usual_price(job.study, inputs.scenario.economics.value_of_lost_load):
            table[["saved_value", "saved_value_se"]] = price * ranked[["mean", "se"]]
        table = table.assign(rank=ranked["mean"].rank(method="min", ascending=False).astype(int), events=count)
        _RANKING.save(results.folder, table.sort_values("rank", kind="stable"))
        publish(results.folder)
    return results
