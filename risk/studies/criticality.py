"""Fussell-Vesely importance: the loss that would be saved if one asset could not fail."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from risk.decisions.screening import savings
from risk.report import publish
from risk.results.basis import basis_of
from risk.results.estimates import from_sums
from risk.results.folder import Results
from risk.results.outputs import Output
from risk.results.tables.assets import asset_table
from risk.scenario.loading import ScenarioSource
from risk.signatures import spread
from risk.simulation.chunks import Chunk, Span, spans
from risk.simulation.inputs import Inputs
from risk.simulation.levels import Split
from risk.simulation.progress import progress_bar
from risk.simulation.study import Study
from risk.studies.job import Execution, running, scenario_with
from substations.damage.jobs import NO_DAMAGE

_CHUNK_EVENTS = 25
_RANKING = Output("criticality.csv")


def _sums(study: Study, item: tuple[Span, Split]) -> Chunk:
    """By asset, sums of the weighted saving, its square and its product with the loss; then the loss and its square."""
    (span, split), sums, loss = item, np.zeros((3, len(study.fleet.assets))), np.zeros(2)
    for number in range(span[0], sum(span)):
        outcome = study.outcome(number)
        assets = np.unique(outcome.damage.asset)
        spared = [{asset: 0} for asset in assets.tolist()]
        found = outcome.event.weight * savings(study, outcome, [NO_DAMAGE, outcome.damage], {}, spared, split)
        lost, saved = found[0], found[1:]
        loss += lost, lost**2
        sums[:, assets] += saved, saved**2, saved * lost
    return {"savings": sums, "loss": loss}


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

    The arguments are those of `run`. A finished run in the folder is reused.
    """
    inputs = Inputs.read(scenario_with(scenario, overrides, events, seed))
    with running(inputs, execution) as job:
        results = job.finish()
        count = results.summary["events"]
        sums, loss = np.zeros((3, len(inputs.fleet.assets))), np.zeros(2)
        with progress_bar("Criticality", count, execution.progress, resumable=True) as update:
            for span in job.chunks(_sums, spans(count, _CHUNK_EVENTS), "criticality"):
                chunk = job.store.load(span, kind="criticality")
                sums, loss = sums + chunk["savings"], loss + chunk["loss"]
                update(sum(span))
        name = basis_of(results.summary).saved
        mean, se = from_sums(sums[0], sums[1], count)
        share = sums[0] / (loss[0] or 1)
        residual = sums[1] - 2 * share * sums[2] + share**2 * loss[1]
        table = (
            asset_table(inputs)
            .assign(
                **{
                    name: mean,
                    f"{name}_se": se,
                    "fussell_vesely": share,
                    "fussell_vesely_se": from_sums(0, residual, count)[1] * count / (loss[0] or 1),
                }
            )
            .sort_values(name, ascending=False, kind="stable")
        )
        _RANKING.save(
            results.folder, table.assign(rank=table[name].rank(method="min", ascending=False).astype(int), events=count)
        )
        publish(results.folder)
    return results
