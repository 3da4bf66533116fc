"""Variants of a scenario on the same earthquakes."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from quakebase.errors import InputError
from risk.notebook.results import Results
from risk.scenario.loading import ScenarioSource
from risk.scenario.schema import MAX_VARIANTS
from risk.signatures import spread
from risk.studies.job import Execution, scenario_with
from risk.studies.variants import label_of, read_variants, running_variants


@spread(Execution)
def compare(
    scenario: ScenarioSource,
    vary: Mapping[str, Sequence[Any]],
    *,
    events: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    execution: Execution,
) -> Results:
    """Run variants of a scenario on the same earthquakes. Returns the `Results` of the comparison.

    `vary` lists the values of one or more keys, and every combination is a variant. The table `comparison` gives each
    variant's losses, and their paired difference from the first variant's. Each variant's own results are in a folder
    inside. The other arguments are those of `run`.

    >>> import risk
    >>> results = risk.compare("rts24", {"damage.model": ["monolithic", "binary"]}, events=50, workers=1)
    >>> monolithic, binary = results.table("comparison")["eens_mwh"]
    >>> monolithic < binary
    True
    """
    count = np.prod([len(values) for values in vary.values()])
    if not 2 <= count <= MAX_VARIANTS or any(isinstance(values, str) for values in vary.values()):
        raise InputError(
            f"Give lists of values that make from 2 to {MAX_VARIANTS} variants, as in damage.model=binary,bay."
        )
    settings = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
    labels = [
        ", ".join(label_of(v) if len(vary) == 1 else f"{k}={label_of(v)}" for k, v in keys.items()) for keys in settings
    ]
    if (events is not None and "simulation.events" in vary) or (seed is not None and "simulation.seed" in vary):
        raise InputError("The events or the seed are both given and varied. Keep one.")
    scenarios = [scenario_with(scenario, {**(overrides or {}), **keys}, events, seed) for keys in settings]
    with running_variants(read_variants(scenarios, settings), settings, labels, execution, "-compare") as (store, *_):
        return Results(store.folder)
