"""Losses under each branch of the hazard's logic trees, all from the one set of events."""

import math
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hazard.inputs import HazardInput
from hazard.settings.section import DEFAULT_VS30
from hazard.sources.branches import SourceTree, stratified
from risk.results.basis import basis_for
from risk.results.estimates import estimate
from risk.simulation.inputs import Inputs

FRACTILES = (0.05, 0.16, 0.5, 0.84, 0.95)
_MOST_LISTED = 2000  # Paths through both trees. Of more, a sample is drawn.
_DRAWN = 2000
_RESAMPLES = 100


def branch_summary(inputs: Inputs, events: pd.DataFrame) -> dict[str, Any]:
    """The keys that the hazard adds to summary.json."""
    hazard, basis = inputs.hazard, basis_for(inputs.hazard.annual)
    region = events.get("tectonic_region", events["type"])
    table = pd.DataFrame(
        {
            "loss": events["weight"] * events["ens_mwh"] * basis.from_mwh,
            "group": region.where(region.isin(list(hazard.tree)), events["type"]),
            "model": events["ground_motion_model"],
            "form": events.get("source_branch", ""),
        }
    )
    keys: dict[str, Any] = {
        "ground_motion_branches": _by_model(hazard, table, basis.total),
        "source_branches": _by_source_branch(hazard.source_tree, table, basis.total),
    }
    if any(keys.values()):
        keys["branch_fractiles"] = _fractiles(hazard, table, basis.total)
    keys["default_vs30"] = DEFAULT_VS30 if hazard.default_vs30_everywhere else None
    return {name: value for name, value in keys.items() if value}


def _by_model(hazard: HazardInput, events: pd.DataFrame, key: str) -> list[dict[str, Any]]:
    """The loss if one model served its type of earthquake or its region alone, and the others kept their trees."""
    rows = []
    for group, branches in hazard.tree.items():
        for model, weight in branches if len(branches) > 1 else ():
            share = np.where(events["group"] == group, (events["model"] == model.name) / weight, 1)
            rows.append({"type": group, "model": model.name, "weight": weight, key: estimate(events["loss"] * share)})
    return rows


def _by_source_branch(tree: SourceTree, events: pd.DataFrame, key: str) -> list[dict[str, Any]]:
    """The mean loss over the paths through a branch: by Bayes's rule, events count by P(branch | form) / P(branch)."""
    lost = events[events["loss"] != 0]
    form, labels = pd.factorize(lost["form"])
    rows = []
    for number, choice in enumerate(tree.sets):
        if len(choice.branches) == 1:
            continue
        chances, given = tree.branch_chances(number), np.empty((len(labels), len(choice.branches)))
        for i, label in enumerate(labels):
            given[i] = tree.branch_chances(number, label) if tree.bears_on(number, label) else chances
        rows += [
            {"set": choice.name, "kind": choice.kind, "branch": choice.branches[b], "value": choice.descriptions[b]}
            | {"weight": float(chances[b]), key: estimate(lost["loss"] * given[form, b] / chances[b], len(events))}
            for b in np.flatnonzero(chances).tolist()
        ]
    return rows


def _paths(hazard: HazardInput, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whole paths: each one's branch in every source set, its model in every group, and its weight."""
    tree, weights = hazard.source_tree, [[weight for _, weight in branches] for branches in hazard.tree.values()]
    most = math.prod(map(len, weights)) * math.prod(len(choice.branches) for choice in tree.sets)
    if most > _MOST_LISTED:
        models = np.column_stack([stratified(of_group, _DRAWN, random) for of_group in weights])
        return tree.sample(_DRAWN, random), models, np.full(_DRAWN, 1 / _DRAWN)
    whole = list(product(tree.paths(range(len(tree.sets))), product(*(range(len(of_group)) for of_group in weights))))
    return (
        np.array([list(path.values()) for (path, _), _ in whole], int),
        np.array([models for _, models in whole]),
        np.array(
            [
                chance * math.prod(of_group[m] for of_group, m in zip(weights, models, strict=True))
                for (_, chance), models in whole
            ]
        ),
    )


def _fractiles(hazard: HazardInput, events: pd.DataFrame, key: str) -> dict[str, Any]:
    """The fractiles of the loss over whole paths, with errors from resampling the events.

    A path's loss rests on fewer events than the mean does. Its error, `path_se`, widens the fractiles.
    """
    random, lost = np.random.default_rng(0), events[events["loss"] != 0]
    sources, models, weight = _paths(hazard, random)
    cell, cells = pd.factorize(
        pd.Series(list(zip(lost["form"], lost["group"], lost["model"], strict=True)), dtype=object)
    )
    by_form = {label: hazard.source_tree.factors(label, sources) for label in set(lost["form"])}
    by_model = {
        (group, model.name): (models[:, g] == m) / share
        for g, (group, branches) in enumerate(hazard.tree.items())
        for m, (model, share) in enumerate(branches)
    }
    factors = np.reshape([by_form[form] * by_model[group, model] for form, group, model in cells], (-1, len(weight)))
    by_cell = sparse.csr_array((lost["loss"] / len(events), (cell, np.arange(len(lost)))), (len(cells), len(lost)))
    # The first row is the sample itself. In the others each event counts a Poisson number of times.
    sums = [by_cell @ np.ones(len(lost))]
    for _ in range(_RESAMPLES):
        counts = random.poisson(size=len(lost))
        drawn = counts.sum() + random.poisson(len(events) - len(lost))
        sums.append(by_cell @ counts * len(events) / max(drawn, 1))
    losses = np.array(sums) @ factors
    fractiles = np.array([np.quantile(row, FRACTILES, weights=weight, method="inverted_cdf") for row in losses])
    return {
        "paths": len(weight),
        key: {
            f"{q:g}": {"mean": float(fractiles[0, i]), "se": float(fractiles[1:, i].std(ddof=1))}
            for i, q in enumerate(FRACTILES)
        },
        "path_se": float(np.sqrt(weight @ losses[1:].var(axis=0, ddof=1))),
    }


def widest_sets(rows: list[dict[str, Any]], key: str, most: int) -> list[dict[str, Any]]:
    """The summary's source branches that belong to the `most` sets whose branches differ most in loss."""
    losses = pd.Series([row[key]["mean"] for row in rows], [row["set"] for row in rows], float).groupby(level=0)
    kept = (losses.max() - losses.min()).nlargest(most).index
    return [row for row in rows if row["set"] in kept]
